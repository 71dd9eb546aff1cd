//! Joins loaded schemas, subtrees and external tilesets to the tree.

use std::sync::Arc;

use super::{Document, Origin, Place, TileId, TileTree};
use crate::{Schema, SubtreeFile, TileCoord, Tileset, redact_uri};

/// Catches cycles whose URIs differ each time round.
const MAX_NESTING: usize = 256;

/// A file without which a tile's contents and children are unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Awaited {
    /// The metadata schema at its tileset's `schemaUri`.
    Schema,
    /// The subtree that it is the root of.
    Subtree,
}

/// Why a loaded file cannot join the tree.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct LinkError(pub String);

impl TileTree {
    /// The URI of what the tile [awaits](super::Node::awaits).
    pub fn awaited_uri(&self, id: TileId) -> Option<String> {
        let place = self.place(id);
        let reference = match (self.node(id).awaits?, &place.origin) {
            (Awaited::Subtree, Origin::Implicit { coord, .. }) => {
                coord.fill(&place.source().implicit_tiling.as_ref()?.subtrees)
            }
            _ => place.document.header.schema_uri.clone()?,
        };
        Some(place.document.resolve(&reference))
    }

    /// Supplies the schema that a tile awaits; `None` goes on without one.
    pub fn attach_schema(&mut self, id: TileId, schema: Option<Schema>) {
        if self.place(id).document.schema.set(schema).is_ok() {
            self.refresh(id);
        }
    }

    /// Supplies the subtree that a tile awaits.
    pub fn attach_subtree(&mut self, id: TileId, file: &SubtreeFile) -> Result<(), LinkError> {
        let mut place = self.place(id).clone();
        let (
            Some(tiling),
            Origin::Implicit {
                coord,
                subtree: None,
            },
        ) = (&place.source().implicit_tiling, &place.origin)
        else {
            return Err(LinkError(
                "a subtree came for a tile that awaits none".into(),
            ));
        };
        let subtree = file
            .read(tiling, place.document.schema())
            .map_err(|error| LinkError(error.0))?;
        if !subtree.has_tile(TileCoord::ROOT) {
            return Err(LinkError(
                "the subtree says that its own root tile does not exist".into(),
            ));
        }
        place.origin = Origin::Implicit {
            coord: *coord,
            subtree: Some(Arc::new(subtree)),
        };
        self.places[id.index()] = Some(place);
        self.refresh(id);
        Ok(())
    }

    /// Checks that the tile's content number `content` may be grafted as an external tileset.
    pub fn check_link(&self, id: TileId, content: usize) -> Result<String, LinkError> {
        let uri = self
            .content_uris(id)
            .into_iter()
            .nth(content)
            .ok_or_else(|| LinkError(format!("the tile has no content {content}")))?;
        let mut chain = self.place(id).document.chain();
        if chain.any(|document| document.uri == uri) {
            return Err(LinkError(format!(
                "the external tileset {} contains itself; remove the reference back to it",
                redact_uri(&uri)
            )));
        }
        if self.place(id).document.chain().count() >= MAX_NESTING {
            return Err(LinkError(format!(
                "external tilesets nest over {MAX_NESTING} deep, so they probably form a cycle"
            )));
        }
        Ok(uri)
    }

    /// Hangs the external tileset that the tile's content number `content` turned out to be below
    /// the tile, and returns its root. A tileset that contains itself is refused.
    pub fn graft(
        &mut self,
        id: TileId,
        content: usize,
        tileset: Tileset,
    ) -> Result<TileId, LinkError> {
        let uri = self.check_link(id, content)?;
        self.expand(id);
        let link = self.place(id);
        if let Some(root) = self
            .children(id)
            .find(|&child| self.place(child).step == link.own_steps() + content)
        {
            return Ok(root);
        }
        let document = Document::new(
            tileset,
            uri,
            link.document.frame.clone(),
            Some(link.document.clone()),
        );
        let place = Place::root(Arc::new(document), Some((id, link, content)));
        let root = self.append(id, self.children(id).last(), place);
        let node = &mut self.nodes[id.index()];
        (node.is_link, node.has_children) = (true, true);
        Ok(root)
    }

    /// Whether the tile is a cell of a sparse grid, whose content need not exist.
    pub fn may_be_absent(&self, id: TileId) -> bool {
        self.place(id)
            .source()
            .grid
            .as_ref()
            .is_some_and(|grid| grid.sparse)
    }
}
