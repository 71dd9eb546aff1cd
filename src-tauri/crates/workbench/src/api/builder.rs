//! The builder wizard's view of a composed tileset, and the edits that it makes.

use tegel_sources::Refinement;

use super::*;

wire! {
    /// What a composition starts from.
    #[serde(tag = "type")]
    pub enum CompositionStart {
        /// A new layer: one empty tile over this area.
        Area { area: Area },
        /// A new layer: one tile around this model, point cloud or tileset.
        File { input: String },
        /// The root document of an open tileset, whose own files are never written to.
        Layer { layer: LayerId },
    }

    /// A composed tileset, as it is around one of its tiles.
    pub struct CompositionView {
        /// Whether it is someone's tileset, edited.
        pub adopted: bool,
        /// Its tiles, without those that a scheme makes.
        pub tiles: usize,
        /// All tiles of a small tree. Of a large one, the branches that lead to `tile`.
        pub rows: Vec<ComposedRow>,
        /// The tile that was asked for, or its nearest ancestor that exists.
        pub tile: ComposedTile,
        /// The structural rules that are broken.
        pub faults: Vec<TileFault>,
    }

    /// A line of the outline.
    pub struct ComposedRow {
        pub path: String,
        pub depth: usize,
        pub error: Option<f64>,
        pub contents: Vec<String>,
        pub scheme: TileScheme,
        pub children: usize,
    }

    /// One tile's form.
    pub struct ComposedTile {
        pub path: String,
        pub shape: VolumeShape,
        /// What `shape` says that these are.
        pub volume: Vec<f64>,
        /// Whether it has a place on Earth, and so can have a region.
        pub on_earth: bool,
        pub error: Option<f64>,
        /// Null where it is inherited.
        pub refine: Option<Refinement>,
        /// URIs, or templates under a scheme.
        pub contents: Vec<String>,
        pub scheme: TileScheme,
        pub sources: Vec<RangedSource>,
        pub metadata: Vec<TileProperty>,
        pub children: usize,
    }

    /// The kind of a bounding volume, and the numbers by which it is edited.
    #[derive(Copy)]
    pub enum VolumeShape {
        /// West, south, east and north in degrees; bottom and top.
        Region,
        /// Its centre's x, y and z in the tile's frame; its three sides.
        Box,
        /// Its centre's x, y and z in the tile's frame; its radius.
        Sphere,
        /// An S2 cell's bottom and top.
        Cell,
    }

    /// How a tile is divided.
    #[derive(Copy)]
    #[serde(tag = "type")]
    pub enum TileScheme {
        /// By the children that are given to it.
        Explicit,
        Quadtree { levels: u32 },
        Octree { levels: u32 },
        /// With `centred`, each cell's content has its origin in the middle of the cell.
        Grid { columns: u32, rows: u32, centred: bool },
        /// By subtree files that came with the tileset. It cannot be chosen.
        Implicit { levels: u32 },
    }

    /// A template for a part of a scheme.
    pub struct RangedSource {
        /// The first level of a tree that has it, or the metres within which a grid has it.
        pub limit: f64,
        pub uri: String,
    }

    /// A property of a tile's metadata. Anything but text is written as JSON.
    pub struct TileProperty {
        pub name: String,
        pub value: String,
    }

    /// A broken rule, and the setting beside which it is shown.
    pub struct TileFault {
        pub path: String,
        pub setting: TileSetting,
        pub message: String,
        /// Whether it stops an export.
        pub blocking: bool,
    }

    /// A part of a tile's form.
    #[derive(Copy)]
    pub enum TileSetting {
        Volume,
        Error,
        Scheme,
        Contents,
        Metadata,
    }

    /// A change to one tile. It may break a rule; only the export insists on them.
    #[serde(tag = "type")]
    pub enum TileEdit {
        /// Adds a child: around a file, over an area, or else in the next quarter of the tile.
        Add { input: Option<String>, area: Option<Area> },
        /// Removes the tile and those under it.
        Delete,
        /// Makes it child `index` of `parent`, where it is in the world.
        Reparent { parent: String, index: usize },
        /// Moves it with its contents and children: metres east, north and up.
        Shift { by: [f64; 3] },
        /// Sets one of the volume's numbers.
        Volume { index: usize, value: f64 },
        /// Replaces the volume by one of another kind around it.
        Shape { shape: VolumeShape },
        /// Lays the volume over an area, at the heights that it has.
        Cover { area: Area },
        /// Fits the volume to its contents and children; with `deep`, theirs first.
        Fit { deep: bool },
        Error { error: Option<f64> },
        /// Raises errors, from this tile's leaves to the root, until they decrease.
        MendErrors,
        Refine { refine: Option<Refinement> },
        /// Sets URIs or templates as they are. An absolute path is made relative.
        Contents { uris: Vec<String> },
        /// Adds a model, point cloud or external tileset, and makes room for it.
        Attach { input: String },
        Scheme { scheme: TileScheme },
        Sources { sources: Vec<RangedSource> },
        /// Turns the scheme's tiles into explicit children.
        WriteOut,
        Metadata { properties: Vec<TileProperty> },
    }
}
