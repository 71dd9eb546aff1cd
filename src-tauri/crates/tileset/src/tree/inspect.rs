//! Names and describes tiles: paths, URIs, JSON and metadata.

use serde_json::Value;

use super::{LayerFrame, Origin, TileId, TileTree};
use crate::{
    BoundingVolume, JsonObject, MetadataEntity, PropertyTable, Tile, TileContent, TileCoord,
    Tileset, tile_path,
};

/// What a piece of metadata describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Granularity {
    /// The tileset that holds the tile.
    Tileset,
    /// The subtree that holds the tile.
    Subtree,
    /// The tile.
    Tile,
    /// The group of the tile's content with this number.
    Group(usize),
    /// The tile's content with this number.
    Content(usize),
}

/// Final metadata values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// What they describe.
    pub granularity: Granularity,
    /// The id of their class.
    pub class: String,
    /// The values, by property id.
    pub properties: JsonObject,
}

impl TileTree {
    /// The tile's path, such as `/root/children/2`, whatever has been loaded or pruned.
    ///
    /// An implicit child's number is its Morton index. An external tileset's root is a child of
    /// the tile that refers to it, numbered after that tile's own.
    pub fn path(&self, id: TileId) -> String {
        let steps: Vec<usize> = [id]
            .into_iter()
            .chain(self.ancestors(id))
            .map(|id| self.place(id).step)
            .collect();
        tile_path(steps.into_iter().rev().skip(1))
    }

    /// The URIs of the tile's contents, relative to the root tileset.
    pub fn content_uris(&self, id: TileId) -> Vec<String> {
        let place = self.place(id);
        place
            .slots()
            .map(|slot| place.document.resolve(&place.content_uri(slot)))
            .collect()
    }

    /// The world-space volumes of those contents that state one.
    pub fn content_volumes(&self, id: TileId) -> Vec<BoundingVolume> {
        let place = self.place(id);
        place
            .slots()
            .filter_map(|slot| place.content_volume(slot))
            .map(|volume| place.in_world(&volume))
            .collect()
    }

    /// The coordinates of an implicit tile.
    pub fn coord(&self, id: TileId) -> Option<TileCoord> {
        match self.place(id).origin {
            Origin::Implicit { coord, .. } => Some(coord),
            _ => None,
        }
    }

    /// A short name: implicit coordinates, a cell, the content's file name, or the tile's number.
    pub fn label(&self, id: TileId) -> String {
        let place = self.place(id);
        let octree = place
            .source()
            .implicit_tiling
            .as_ref()
            .is_some_and(|tiling| tiling.subdivision.axes() == 3);
        match place.origin {
            Origin::Implicit { coord, .. } => coord.fill(if octree {
                "{level}/{x}/{y}/{z}"
            } else {
                "{level}/{x}/{y}"
            }),
            Origin::Block { first: [x, y], .. } => format!("cells from {x}, {y}"),
            _ => match place.slots().next().map(|slot| place.content_uri(slot)) {
                Some(uri) if uri.starts_with("data:") => "embedded content".into(),
                Some(uri) => crate::redact_uri(&uri),
                None if place.tile == 0 => "root".into(),
                None => format!("tile {}", place.step),
            },
        }
    }

    /// The tile as a tileset would state it, without its children.
    pub fn json(&self, id: TileId) -> Value {
        let place = self.place(id);
        if matches!(place.origin, Origin::Explicit)
            || place
                .parent
                .is_none_or(|parent| place.is_source_root(self.place(parent)))
        {
            return place.source().to_json();
        }
        let mut tile = Tile::new(place.volume(), place.error()).with_refine(self.node(id).refine);
        tile.contents = place
            .slots()
            .map(|slot| TileContent {
                bounding_volume: place.content_volume(slot),
                ..TileContent::new(place.content_uri(slot))
            })
            .collect();
        tile.to_json()
    }

    /// The metadata that applies to the tile, from the widest to the narrowest.
    pub fn metadata(&self, id: TileId) -> Vec<Metadata> {
        let place = self.place(id);
        let (header, source, subtree) =
            (&place.document.header, place.source(), place.in_subtree());
        let entity = |granularity, entity: Option<&MetadataEntity>| {
            let entity = entity?;
            let properties = place.document.schema().map_or_else(
                || entity.properties.clone(),
                |schema| schema.resolve(entity),
            );
            Some(Metadata {
                granularity,
                class: entity.class.clone(),
                properties,
            })
        };
        let row = |granularity, row: Option<(&PropertyTable, usize)>| {
            row.map(|(table, row)| Metadata {
                granularity,
                class: table.class.clone(),
                properties: table.row(row),
            })
        };
        let stated_here = place
            .parent
            .is_none_or(|parent| place.is_source_root(self.place(parent)));
        let mut found = vec![
            entity(Granularity::Tileset, header.metadata.as_ref()),
            entity(
                Granularity::Subtree,
                subtree.and_then(|(subtree, _)| subtree.metadata.as_ref()),
            ),
            entity(
                Granularity::Tile,
                source.metadata.as_ref().filter(|_| stated_here),
            ),
            row(
                Granularity::Tile,
                subtree.and_then(|(subtree, local)| subtree.tile_row(local)),
            ),
        ];
        for (number, slot) in place.slots().enumerate() {
            let content = source.contents.get(slot);
            found.extend([
                entity(
                    Granularity::Group(number),
                    content.and_then(|content| header.groups.get(content.group?)),
                ),
                entity(
                    Granularity::Content(number),
                    content.and_then(|content| content.metadata.as_ref()),
                ),
                row(
                    Granularity::Content(number),
                    subtree.and_then(|(subtree, local)| subtree.content_row(local, slot)),
                ),
            ]);
        }
        found.into_iter().flatten().collect()
    }

    /// A copy of the tileset that holds the tile, with its URI and its frame.
    pub fn tileset(&self, id: TileId) -> (Tileset, &str, &LayerFrame) {
        let document = &self.place(id).document;
        (document.to_tileset(), &document.uri, &document.frame)
    }
}

impl super::Place {
    /// Whether this is the explicit tile itself, and not a tile derived from its parent's source.
    fn is_source_root(&self, parent: &Self) -> bool {
        self.tile != parent.tile || !std::sync::Arc::ptr_eq(&self.document, &parent.document)
    }
}
