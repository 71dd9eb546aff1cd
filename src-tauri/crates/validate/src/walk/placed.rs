//! A tile as the walk meets it: in world space, with its metadata applied and its ancestors in reach.

use std::sync::OnceLock;

use glam::{DMat3, DMat4};
use serde_json::Value;
use tegel_geo::{BoundingVolume, Geodetic, ellipsoid::is_on_earth, max_scale};
use tegel_tileset::{
    Column, ImplicitTiling, MetadataEntity, PropertyTable, Refine, Subtree, Tile, TileContent,
    TileCoord, overhang, subdivide,
};

use super::Document;
use crate::Fault;

/// A table's value as a JSON entity holds it: before normalisation, scale and offset.
fn stored_value(column: &Column, row: usize) -> Value {
    let property = &column.property;
    if property.normalized || property.offset.is_some() || property.scale.is_some() {
        column.stored(row)
    } else {
        column.get(row)
    }
}

/// One of a tile's contents.
pub(crate) struct Slot {
    /// Its place among the contents of the tile's JSON.
    pub(crate) index: usize,
    pub(crate) uri: String,
    /// In the tile's frame.
    pub(crate) volume: Option<BoundingVolume>,
}

pub(crate) struct Placed<'a> {
    pub(crate) document: &'a Document<'a>,
    pub(crate) parent: Option<&'a Placed<'a>>,
    /// Its JSON; for an implicit tile, that of the tree's root.
    pub(crate) source: &'a Tile,
    /// For an implicit tile: its subtree, and its coordinates within that.
    pub(crate) subtree: Option<(&'a Subtree, TileCoord)>,
    /// Its path in the whole tree, as the engine names it.
    pub(crate) id: String,
    pub(crate) depth: usize,
    /// Whether it is its parent under another name: an external or implicit tree's root.
    pub(crate) stands_in: bool,
    pub(crate) transform: DMat4,
    /// East, north and up at the top of the tree; or the world's own axes, away from the Earth.
    pub(crate) axes: DMat3,
    /// Its volume in its own frame, and in the world's.
    pub(crate) local_volume: BoundingVolume,
    pub(crate) volume: BoundingVolume,
    /// Whether the volume is only its share of an implicit root's.
    pub(crate) is_cell: bool,
    /// Its error as stated, before the transform's scale.
    pub(crate) local_error: Option<f64>,
    pub(crate) refine: Refine,
    pub(crate) slots: Vec<Slot>,
    overhang: OnceLock<Option<f64>>,
}

impl<'a> Placed<'a> {
    pub(super) fn root(document: &'a Document<'a>) -> Self {
        Self {
            stands_in: true,
            ..Self::explicit(
                document,
                document.link,
                &document.tileset.root,
                document.root_id.clone(),
            )
        }
    }

    pub(super) fn explicit_child(&'a self, index: usize, source: &'a Tile) -> Self {
        Self::explicit(
            self.document,
            Some(self),
            source,
            format!("{}/children/{index}", self.id),
        )
    }

    fn explicit(
        document: &'a Document<'a>,
        parent: Option<&'a Self>,
        source: &'a Tile,
        id: String,
    ) -> Self {
        let entity = source.metadata.as_ref();
        let stated_transform = document
            .semantic(entity, "TILE_TRANSFORM")
            .and_then(|matrix| serde_json::from_value(matrix).ok());
        let own = stated_transform
            .map(|numbers| DMat4::from_cols_array(&numbers))
            .or(source.transform)
            .unwrap_or(DMat4::IDENTITY);
        let transform = parent.map_or(own, |parent| parent.transform * own);
        let local_volume = document
            .stated_volume(entity, "TILE", source.bounding_volume)
            .unwrap_or(source.bounding_volume);
        let volume = local_volume.transformed(&transform);
        let contents = source
            .contents
            .iter()
            .enumerate()
            .filter(|_| source.implicit_tiling.is_none());
        let slots = contents.map(|(index, content)| {
            let stated = document.stated_volume(
                content.metadata.as_ref(),
                "CONTENT",
                content.bounding_volume.unwrap_or(local_volume),
            );
            Slot {
                index,
                uri: content.uri.clone(),
                volume: stated.or(content.bounding_volume),
            }
        });
        let top_axes = || {
            Some(volume.bounding_sphere().centre)
                .filter(|centre| is_on_earth(*centre))
                .map_or(DMat3::IDENTITY, |centre| {
                    Geodetic::from_ecef(centre).enu_axes()
                })
        };
        Self {
            document,
            parent,
            source,
            subtree: None,
            id,
            depth: parent.map_or(0, |parent| parent.depth + 1),
            stands_in: false,
            transform,
            axes: parent.map_or_else(top_axes, |parent| parent.axes),
            local_volume,
            volume,
            is_cell: source.implicit_tiling.is_some(),
            local_error: document
                .semantic(entity, "TILE_GEOMETRIC_ERROR")
                .and_then(|error| error.as_f64())
                .or(source.geometric_error),
            refine: source
                .refine
                .or(parent.map(|parent| parent.refine))
                .unwrap_or_default(),
            slots: slots.collect(),
            overhang: OnceLock::new(),
        }
    }

    /// The tile at `coord` in the tree of `root`, which is `local` in `subtree`.
    pub(super) fn implicit_child(
        &'a self,
        root: &Placed,
        tiling: &ImplicitTiling,
        subtree: &'a Subtree,
        coord: TileCoord,
        local: TileCoord,
    ) -> Option<Self> {
        let (source, stands_in) = (self.source, coord.level == 0);
        let cell = subdivide(&root.local_volume, tiling.subdivision, coord)?;
        let local_volume = subtree.tile_volume(local, cell);
        let slots = source
            .contents
            .iter()
            .enumerate()
            .filter(|(index, _)| subtree.has_content(local, *index))
            .map(|(index, content)| {
                let uri = coord.fill(source.template(index, coord.level).unwrap_or(&content.uri));
                Slot {
                    index,
                    uri,
                    volume: subtree.content_volume(local, index, local_volume),
                }
            });
        let step = (coord.x & 1) | (coord.y & 1) << 1 | (coord.z & 1) << 2;
        Some(Self {
            parent: Some(self),
            subtree: Some((subtree, local)),
            id: if stands_in {
                self.id.clone()
            } else {
                format!("{}/children/{step}", self.id)
            },
            depth: self.depth + usize::from(!stands_in),
            stands_in,
            local_volume,
            volume: local_volume.transformed(&self.transform),
            is_cell: local_volume == cell,
            local_error: subtree.tile_error(local).or(root
                .local_error
                .map(|error| error / 2f64.powi(coord.level as i32))),
            slots: slots.collect(),
            overhang: OnceLock::new(),
            ..*self
        })
    }

    /// Whether it is the JSON that describes an implicit tree, whose one child is the real tile.
    pub(crate) fn is_template(&self) -> bool {
        self.source.implicit_tiling.is_some() && self.subtree.is_none()
    }

    /// Its error in the world's metres.
    pub(crate) fn error(&self) -> Option<f64> {
        self.local_error
            .filter(|error| *error >= 0.0)
            .map(|error| error * max_scale(&self.transform))
    }

    /// This tile, then its ancestors.
    pub(crate) fn ancestry(&self) -> impl Iterator<Item = &Placed<'a>> {
        std::iter::successors(Some(self), |tile| tile.parent)
    }

    /// Metres by which its volume sticks out of its parent's.
    pub(crate) fn overhang(&self) -> Option<f64> {
        *self.overhang.get_or_init(|| {
            let parent = self
                .parent
                .filter(|parent| !(self.subtree.is_some() && self.is_cell && parent.is_cell))?;
            overhang(&parent.volume, &self.volume)
        })
    }

    /// Its path within its own tileset JSON.
    pub(crate) fn pointer(&self) -> String {
        format!("/root{}", &self.id[self.document.root_id.len()..])
    }

    pub(crate) fn slot_pointer(&self, slot: &Slot) -> String {
        match self.source.contents.len() {
            1 => self.pointer() + "/content",
            _ => format!("{}/contents/{}", self.pointer(), slot.index),
        }
    }

    /// It as an explicit tile without children. What its metadata said of volumes and errors is in
    /// the tile itself, and no longer in the metadata.
    pub(crate) fn to_tile(&self) -> Tile {
        let mut tile = match self.subtree {
            Some(_) if !self.stands_in => Tile::new(self.local_volume, 0.0),
            _ => self.source.without_children(),
        };
        (tile.bounding_volume, tile.geometric_error) = (self.local_volume, self.local_error);
        if self.is_template() {
            return tile;
        }
        let entity = |(table, row): (&PropertyTable, usize)| {
            let properties = table
                .columns
                .iter()
                .map(|column| (column.property.id.clone(), stored_value(column, row)));
            MetadataEntity {
                class: table.class.clone(),
                properties: properties.filter(|(_, value)| !value.is_null()).collect(),
                ..Default::default()
            }
        };
        let content = |slot: &Slot| {
            let template = self.source.contents[slot.index].clone();
            let row = self
                .subtree
                .and_then(|(subtree, local)| subtree.content_row(local, slot.index));
            let metadata = self
                .document
                .without_overrides(row.map(entity).or(template.metadata));
            TileContent {
                uri: slot.uri.clone(),
                bounding_volume: slot.volume,
                metadata,
                ..template
            }
        };
        let row = self
            .subtree
            .and_then(|(subtree, local)| subtree.tile_row(local));
        tile.metadata = self
            .document
            .without_overrides(row.map(entity).or(tile.metadata));
        (tile.contents, tile.implicit_tiling, tile.level_sources) =
            (self.slots.iter().map(content).collect(), None, Vec::new());
        tile
    }

    /// Its volume, to draw.
    pub(crate) fn fault(&self) -> Fault {
        Fault::of(&self.volume, None)
    }
}
