//! Rasters: the virtual texture that holds their tiles, and what a frame says of where they lie.

mod buffer;
mod drape;
mod paint;
mod staging;
mod texture;
mod tile;

pub use drape::Drape;
pub(crate) use paint::Painting;
pub use paint::RasterPaint;
pub(crate) use staging::{StagedRasters, raster_layout};
pub use texture::{BufferContents, MOST_RASTER_LAYERS, VirtualTexture, VirtualTile};
pub use tile::{PreparedTile, Storage, TileLayout};

use crate::OverlayUvs;

/// The raster layers of one frame.
pub struct Rasters<'a> {
    /// Holds their tiles.
    pub texture: &'a VirtualTexture,
    /// From the bottom up.
    pub layers: Vec<RasterLayer<'a>>,
}

/// One raster, and all that it lies on.
pub struct RasterLayer<'a> {
    /// Its number in the virtual texture.
    pub number: u8,
    /// How its samples become colours.
    pub paint: &'a RasterPaint,
    /// The finest level that it has in the index; `None` where it has none.
    pub finest_level: Option<u32>,
    /// Where it lies on the bare globe or the flat map.
    pub ground: Vec<(GroundTile, &'a Drape)>,
    /// Where it lies on contents.
    pub items: Vec<DrapedItem<'a>>,
}

/// A tile of Web Mercator, or of the squares above and below it, which reach to a kilometre from
/// the poles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GroundTile {
    /// The zoom.
    pub z: u32,
    /// The column.
    pub x: u32,
    /// The row, from −2^z up to 2·2^z.
    pub y: i64,
}

/// A raster on one of a frame's items.
#[derive(Clone, Copy)]
pub struct DrapedItem<'a> {
    /// An index into [`crate::Frame::items`].
    pub item: usize,
    /// Those of the item's content, where it is now.
    pub uvs: &'a OverlayUvs,
    /// From there to the raster.
    pub drape: &'a Drape,
    /// Whether its walls are darkened, so that it keeps its shape under the imagery.
    pub shades_walls: bool,
}
