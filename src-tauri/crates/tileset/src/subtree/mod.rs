//! Subtree files: which tiles, contents and child subtrees of an implicit tree exist.

mod availability;
mod read;
mod write;

pub use availability::Availability;
pub use read::SubtreeFile;
pub use write::{SubtreeTile, SubtreeWriter};

use crate::{
    BoundingVolume, ImplicitTiling, MetadataEntity, PropertyTable, Schema, Subdivision, TileCoord,
};

const MAGIC: &[u8] = b"subt";
const HEADER_BYTES: usize = 24;

/// Why a subtree cannot be read or written.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct SubtreeError(pub String);

/// A subtree. Its methods take coordinates within it ([`TileCoord::relative_to`]).
#[derive(Clone, Debug)]
pub struct Subtree {
    subdivision: Subdivision,
    levels: u32,
    /// Which tiles exist.
    pub tiles: Availability,
    /// For each content template, which tiles have that content.
    pub contents: Vec<Availability>,
    /// Which subtrees exist below the last level.
    pub child_subtrees: Availability,
    /// A row for each available tile.
    pub tile_metadata: Option<PropertyTable>,
    /// For each content template, a row for each available content.
    pub content_metadata: Vec<PropertyTable>,
    /// Metadata of the subtree as a whole.
    pub metadata: Option<MetadataEntity>,
}

impl Subtree {
    /// Reads a binary or JSON subtree that needs no external buffers; [`SubtreeFile`] reads any.
    pub fn parse(
        bytes: &[u8],
        tiling: &ImplicitTiling,
        schema: Option<&Schema>,
    ) -> Result<Self, SubtreeError> {
        SubtreeFile::parse(bytes)?.read(tiling, schema)
    }

    /// Whether the tile exists.
    pub fn has_tile(&self, tile: TileCoord) -> bool {
        tile.level < self.levels && self.tiles.get(tile.bit(self.subdivision))
    }

    /// Whether the tile has the content of template `slot`.
    pub fn has_content(&self, tile: TileCoord, slot: usize) -> bool {
        tile.level < self.levels
            && self
                .contents
                .get(slot)
                .is_some_and(|bits| bits.get(tile.bit(self.subdivision)))
    }

    /// Whether a subtree starts at `tile`, one level below this subtree's last.
    pub fn has_child_subtree(&self, tile: TileCoord) -> bool {
        tile.level == self.levels && self.child_subtrees.get(tile.morton(self.subdivision))
    }

    /// The table and row with an available tile's metadata.
    pub fn tile_row(&self, tile: TileCoord) -> Option<(&PropertyTable, usize)> {
        Some((
            self.tile_metadata.as_ref()?,
            self.tiles.rank(tile.bit(self.subdivision)) as usize,
        ))
    }

    /// The table and row with an available content's metadata.
    pub fn content_row(&self, tile: TileCoord, slot: usize) -> Option<(&PropertyTable, usize)> {
        Some((
            self.content_metadata.get(slot)?,
            self.contents.get(slot)?.rank(tile.bit(self.subdivision)) as usize,
        ))
    }

    /// A tile's volume: `derived` (its share of the root), overridden by its metadata.
    pub fn tile_volume(&self, tile: TileCoord, derived: BoundingVolume) -> BoundingVolume {
        self.tile_row(tile)
            .and_then(|(table, row)| crate::volume::from_semantics("TILE", table, row, derived))
            .unwrap_or(derived)
    }

    /// A content's own volume, if its metadata gives one.
    pub fn content_volume(
        &self,
        tile: TileCoord,
        slot: usize,
        tile_volume: BoundingVolume,
    ) -> Option<BoundingVolume> {
        let (table, row) = self.content_row(tile, slot)?;
        crate::volume::from_semantics("CONTENT", table, row, tile_volume)
    }

    /// A tile's `TILE_GEOMETRIC_ERROR`, if it has one.
    pub fn tile_error(&self, tile: TileCoord) -> Option<f64> {
        let (table, row) = self.tile_row(tile)?;
        table.semantic("TILE_GEOMETRIC_ERROR", row)?.as_f64()
    }
}
