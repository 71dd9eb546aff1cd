//! How a raster lies on other layers, and what the debugger shows of that.

use super::*;

/// A tile in a slot of a tile buffer.
pub type SlotTile = (LayerId, u32, u32, u32, bool);

wire! {
    /// Where a raster layer is drawn, and how sharply.
    #[derive(Copy)]
    #[serde(default)]
    #[non_exhaustive]
    pub struct OverlaySettings {
        /// Whether it lies on the bare globe.
        pub ground: bool,
        /// The 3D layers that it lies on.
        pub drapes: Drapes,
        /// The screen pixels that one texel may cover.
        pub max_error: f64,
        /// The most texels along a side of one tile's rectangle.
        pub max_texture_size: u32,
    }

    /// Which 3D layers a raster lies on.
    #[derive(Copy, Default, Eq, Hash)]
    pub enum Drapes {
        /// Terrain, and every layer that comes before it in the stack.
        #[default]
        Below,
        /// Terrain only.
        Terrain,
        /// Every 3D layer.
        All,
        /// None of them.
        Nothing,
    }

    /// Colours for a single band, from its least value to its greatest.
    pub struct RasterRamp {
        pub name: String,
        pub colors: Vec<[u8; 3]>,
    }

    /// What a raster holds at one place.
    pub struct RasterValues {
        pub layer: LayerId,
        pub name: String,
        /// Each band's true value.
        pub bands: Vec<NamedValue>,
    }

    /// One raster on one tile.
    pub struct TileOverlay {
        pub layer: LayerId,
        pub name: String,
        pub state: OverlayState,
        /// `Geographic` or `Web Mercator`: the texture coordinates that it uses.
        pub projection: String,
        /// West, south, east and north; null for a placeholder.
        pub rectangle: Option<[f64; 4]>,
        /// East and north; null for a placeholder.
        pub target_pixels: Option<[f64; 2]>,
        /// The finest level that it asks for; null where it asks for none.
        pub level: Option<u32>,
        /// How often it is cut into quarters, for finer imagery than its own error calls for.
        pub cuts: u32,
        /// The raster's tiles that it asks for.
        pub wanted: usize,
        /// Those that have come.
        pub loaded: usize,
    }

    /// Where a tile's overlay rectangle comes from.
    #[derive(Copy)]
    pub enum OverlayState {
        /// Its volume is no region, and its vertices are not known yet.
        Placeholder,
        /// Its region, so that imagery need not wait for geometry.
        Region,
        Vertices,
        /// The raster does not reach it.
        Outside,
    }

    /// The virtual texture.
    #[derive(Default)]
    pub struct TextureReport {
        pub quota_bytes: f64,
        /// Of the tiles that it holds.
        pub used_bytes: f64,
        /// With the buffers' free slots, and the index.
        pub allocated_bytes: f64,
        /// For rasters, in the last frame.
        pub draw_calls: usize,
        pub buffers: Vec<TileBufferReport>,
        pub layers: Vec<TextureLayer>,
        /// The tiles in use of the layer that was asked for, coarsest first.
        pub index: Vec<IndexEntry>,
    }

    /// The tiles of one sample type.
    pub struct TileBufferReport {
        pub name: String,
        pub slot_bytes: f64,
        /// The layer, the level, the column, the row, and whether it is in use; null where free.
        pub slots: Vec<Option<SlotTile>>,
    }

    /// One layer of the virtual texture.
    pub struct TextureLayer {
        pub layer: LayerId,
        pub name: String,
        /// The finest level in use; null where it is out of view.
        pub level: Option<u32>,
        /// The level of the raster's own resolution.
        pub finest_level: u32,
        /// The levels that it has given up to fit the quota.
        pub dropped: u32,
        pub wanted: usize,
        pub loading: usize,
        pub failed: usize,
        pub evictions: f64,
    }

    /// One tile in use.
    pub struct IndexEntry {
        pub level: u32,
        pub x: u32,
        pub y: u32,
        pub state: IndexState,
    }

    /// What the index gives for a tile.
    #[derive(Copy, Eq)]
    pub enum IndexState {
        /// Its slot.
        Resident,
        /// The null tile.
        Empty,
        /// Its ancestor, until it comes.
        Loading,
        /// Its ancestor: the source has no such tile.
        Absent,
        Failed,
    }
}

impl Default for OverlaySettings {
    fn default() -> Self {
        let sharpness = tegel_engine::overlay::Sharpness::default();
        Self {
            ground: true,
            drapes: Drapes::default(),
            max_error: sharpness.max_error,
            max_texture_size: sharpness.max_texture_size,
        }
    }
}
