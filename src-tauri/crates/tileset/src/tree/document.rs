//! One tileset JSON within a tree, flattened so that its tiles can be named by index.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::LayerFrame;
use crate::{Schema, Tile, Tileset, resolve_uri};

#[derive(Debug)]
pub(super) struct Document {
    /// The tileset; its root has no children here.
    pub header: Tileset,
    /// Level by level, so that siblings are adjacent. The root is the first.
    pub tiles: Vec<FlatTile>,
    /// Relative to the layer's root tileset.
    pub uri: String,
    pub frame: LayerFrame,
    /// The document that refers to this one.
    pub referrer: Option<Arc<Document>>,
    /// Unset while `schemaUri` has not been answered.
    pub schema: OnceLock<Option<Schema>>,
}

#[derive(Debug)]
pub(super) struct FlatTile {
    pub tile: Tile,
    /// The tile's own error, or else that of its nearest ancestor with one.
    pub error: f64,
    pub children: Range<usize>,
}

impl Document {
    pub fn new(
        mut header: Tileset,
        uri: String,
        frame: LayerFrame,
        referrer: Option<Arc<Self>>,
    ) -> Self {
        let flat = |tile: Tile, inherited| FlatTile {
            error: tile.geometric_error.unwrap_or(inherited),
            tile,
            children: 0..0,
        };
        let mut tiles = Vec::with_capacity(header.root.walk().count());
        let childless = header.root.without_children();
        tiles.push(flat(
            std::mem::replace(&mut header.root, childless),
            header.geometric_error,
        ));
        let mut next = 0;
        while next < tiles.len() {
            let (children, error) = (
                std::mem::take(&mut *tiles[next].tile.children),
                tiles[next].error,
            );
            tiles[next].children = tiles.len()..tiles.len() + children.len();
            tiles.extend(children.into_iter().map(|child| flat(child, error)));
            next += 1;
        }
        let schema = OnceLock::new();
        if header.schema.is_some() || header.schema_uri.is_none() {
            // A broken schema costs the metadata its types, but the tiles still draw.
            schema.get_or_init(|| {
                header
                    .schema
                    .as_ref()
                    .and_then(|json| Schema::from_json(json).ok())
            });
        }
        Self {
            header,
            tiles,
            uri,
            frame,
            referrer,
            schema,
        }
    }

    pub fn resolve(&self, reference: &str) -> String {
        resolve_uri(&self.uri, reference)
    }

    pub fn schema(&self) -> Option<&Schema> {
        self.schema.get()?.as_ref()
    }

    /// This document and those that lead to it.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |document| document.referrer.as_deref())
    }

    /// The tileset as it was given.
    pub fn to_tileset(&self) -> Tileset {
        let mut tiles: Vec<Tile> = self
            .tiles
            .iter()
            .map(|flat| flat.tile.without_children())
            .collect();
        // Going backwards, a tile's children are always the last tiles left.
        for (index, flat) in self.tiles.iter().enumerate().rev() {
            tiles[index].children = tiles.split_off(flat.children.start).into();
        }
        Tileset {
            root: tiles.swap_remove(0),
            ..self.header.clone()
        }
    }
}
