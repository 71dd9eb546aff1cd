//! The tile tree and the inspector.

use serde_json::Value;

use super::*;

wire! {
    /// Names a tile.
    #[derive(Eq, Hash)]
    pub struct TileRef {
        pub layer: LayerId,
        /// Its path in the tree, as rows give it. The empty string also names the root.
        pub path: String,
    }

    /// The selected tile, shared by the viewport and every panel.
    pub struct Selection {
        pub tile: TileRef,
        /// The feature that was clicked, if any.
        pub feature: Option<PickedFeature>,
    }

    /// A feature and its properties.
    pub struct PickedFeature {
        /// Which of the tile's contents holds it.
        pub content: usize,
        /// Its place in that content.
        pub index: u32,
        pub properties: Vec<NamedValue>,
    }

    /// A name and a value, as text so that 64-bit integers stay exact.
    pub struct NamedValue {
        pub name: String,
        pub value: String,
    }

    /// Where a tile stands.
    #[derive(Copy, Eq)]
    pub enum TileState {
        /// Not in memory, and not asked for.
        Cold,
        /// Its change waits for its turn.
        Pending,
        Loading,
        /// In memory, but not drawn.
        Warm,
        Drawn,
        /// Drawn, and about to be restyled.
        Dirty,
        /// Drawn, and about to be removed.
        Leaving,
        Failed,
        /// It has no content of its own.
        Empty,
    }

    /// Which tiles the tree shows.
    #[derive(Copy, Default, Eq)]
    pub enum TreeFilter {
        #[default]
        All,
        Drawn,
        Loading,
        Failed,
    }

    /// A window on the tree. Every layer's root is a row of depth 0.
    pub struct TreeRows {
        /// How many rows there are in all.
        pub total: usize,
        pub offset: usize,
        pub rows: Vec<TreeRow>,
        /// The selected tile's row, for scrolling to it.
        pub selected: Option<usize>,
    }

    /// One tile in the tree.
    pub struct TreeRow {
        pub tile: TileRef,
        pub label: String,
        pub depth: usize,
        /// Whether it has, or may turn out to have, children.
        pub foldable: bool,
        pub open: bool,
        pub state: TileState,
        /// The geometric error in metres.
        pub error: f64,
        /// The screen-space error now; null where the camera is inside the volume.
        pub sse: Option<f64>,
        /// Bytes fetched; null until loaded.
        pub bytes: Option<usize>,
    }

    /// One cell of the icicle chart.
    pub struct IcicleCell {
        pub path: String,
        pub label: String,
        /// Counted from the chart's root.
        pub depth: usize,
        /// From 0 to 1.
        pub start: f64,
        pub width: f64,
        pub state: TileState,
        /// Its own bytes, where loaded.
        pub bytes: usize,
    }

    /// All that the inspector shows.
    pub struct TileDetails {
        pub row: TreeRow,
        pub parent: Option<TileRef>,
        pub children: usize,
        pub why: Why,
        /// `ADD` or `REPLACE`.
        pub refine: String,
        /// Metres from the camera.
        pub distance: f64,
        /// The kind of volume and its measures, ready to show.
        pub volume: Vec<NamedValue>,
        /// From the tile to the world, column by column; null for the identity.
        pub transform: Option<Vec<f64>>,
        pub contents: Vec<ContentDetails>,
        /// The rasters that may lie on it.
        pub overlays: Vec<TileOverlay>,
        pub metadata: Vec<MetadataGroup>,
        /// The tile as a tileset would state it, without its children.
        pub json: Value,
    }

    /// The selector's decision on a tile.
    pub struct Why {
        /// Such as `drawn`, `culled` or `detail-sufficient`.
        pub reason: String,
        /// One sentence, with the numbers.
        pub message: String,
    }

    /// One content of a tile.
    pub struct ContentDetails {
        pub uri: String,
        /// Null until it has been loaded.
        pub loaded: Option<LoadedContent>,
        pub http_status: Option<u16>,
        pub failure: Option<String>,
    }

    /// What a loaded content holds.
    #[derive(Default)]
    pub struct LoadedContent {
        /// Such as `glb` or `b3dm`.
        pub kind: String,
        pub bytes: usize,
        pub gpu_bytes: usize,
        pub triangles: usize,
        pub points: usize,
        pub features: usize,
        /// The width and height of each.
        pub textures: Vec<[u32; 2]>,
        pub cached: bool,
        pub phases: Phases,
        pub warnings: Vec<String>,
    }

    /// The metadata of a tileset, group, tile, content or subtree.
    pub struct MetadataGroup {
        pub title: String,
        pub fields: Vec<NamedValue>,
    }
}
