//! The viewport's input, camera and display modes.

use super::*;

wire! {
    /// Input over the viewport. Positions are CSS pixels from its top left corner.
    #[serde(tag = "type")]
    pub enum ViewportInput {
        /// A drag begins. Released without moving, `pan` is a click of the current tool.
        Down { x: f64, y: f64, drag: Drag },
        /// The pointer moved, dragging or not.
        Move { x: f64, y: f64 },
        /// The pointer is about to be let go at this many pixels a second, and the ground glides on.
        Fling { vx: f64, vy: f64 },
        Up,
        /// A press ends without a click, as when a second finger joins it.
        Cancel,
        Leave,
        /// Towards the point under the pointer; 1 is a wheel notch inwards.
        Zoom { x: f64, y: f64, notches: f64 },
        /// A double click: eases in on the point under the pointer.
        Approach { x: f64, y: f64, notches: f64 },
        /// Keys: as if dragged by this much from the middle.
        Nudge { dx: f64, dy: f64, drag: Drag },
    }

    /// What dragging does.
    #[derive(Copy)]
    pub enum Drag {
        /// The grabbed point stays under the pointer.
        Pan,
        /// Turns and tilts around the grabbed point.
        Orbit,
    }

    /// Where the camera is.
    #[derive(Copy)]
    pub struct CameraPose {
        /// Whether `position` is longitude, latitude and height, rather than x, y and z.
        pub on_earth: bool,
        pub position: [f64; 3],
        /// Degrees clockwise from north.
        pub heading: f64,
        /// Degrees; -90 looks straight down.
        pub pitch: f64,
    }

    /// Somewhere to fly to.
    #[serde(tag = "type")]
    pub enum FlyTarget {
        /// Every visible layer.
        All,
        Layer { layer: LayerId },
        Tile { tile: TileRef },
        /// Looks at a longitude, latitude and height (x, y, z off the Earth) from `range` metres.
        Place { position: [f64; 3], range: f64 },
        Pose { pose: CameraPose },
        /// Turns to face north around the middle of the view.
        North,
        /// Tilts to look straight down on the middle of the view.
        Down,
    }

    /// A named camera.
    pub struct Bookmark {
        pub name: String,
        pub pose: CameraPose,
    }

    /// How the viewport draws. The backend draws the legend, labels and compass itself.
    #[serde(default)]
    pub struct Display {
        pub dark: bool,
        pub projection: MapProjection,
        /// Whether the built-in map of the countries shows from afar.
        pub basemap: bool,
        /// Shows where map layers are cut to follow the globe.
        pub subdivision: bool,
        /// Shows the collision boxes of labels and icons.
        pub symbol_boxes: bool,
        pub color_by: ColorBy,
        pub tile_volumes: bool,
        pub content_volumes: bool,
        pub wireframe: bool,
        pub labels: bool,
        /// Tiles are selected for the camera as it was when this was switched on.
        pub frozen: bool,
        /// The maximum screen-space error.
        pub max_sse: f64,
        /// Errors as `geometricError / distance` instead of pixels.
        pub factor_one: bool,
        pub isolate: Option<Isolate>,
        /// The camera jumps where it would fly.
        pub reduced_motion: bool,
    }

    /// The shape that the Earth is shown in.
    #[derive(Copy, Default)]
    pub enum MapProjection {
        /// The WGS84 ellipsoid.
        #[default]
        Globe,
        /// Flat Web Mercator.
        Mercator,
    }

    /// What a tile's colour shows.
    #[derive(Copy, Default)]
    pub enum ColorBy {
        /// Its own materials and the layer's style.
        #[default]
        Material,
        /// A colour of its own for each tile.
        Tile,
        /// Its depth in the tree.
        Depth,
        /// Its geometric error.
        Error,
        /// Its error on the screen now.
        ScreenSpaceError,
        /// Where its change stands.
        State,
        /// When it was loaded.
        LoadOrder,
        /// How much was fetched for it.
        Bytes,
    }

    /// Draws only a part of what is selected.
    #[serde(tag = "type")]
    pub enum Isolate {
        /// A tile and those under it.
        Tile { tile: TileRef },
        Level { depth: usize },
    }

    /// What a click in the viewport does.
    #[derive(Copy, Default)]
    pub enum Tool {
        #[default]
        Select,
        /// Each click adds a point to the measured line.
        Measure,
        /// A drag draws a rectangle, which becomes the session's `area`; the tool then ends.
        Area,
        /// The handles of `placeLayer` are dragged, and a click stands that layer there.
        Place,
    }

    /// A rectangle on the level ground.
    #[derive(Copy)]
    pub struct Area {
        /// Whether `bounds` is in degrees, rather than in metres along x and y.
        pub on_earth: bool,
        /// West, south, east and north. West is above east across the antimeridian.
        pub bounds: [f64; 4],
        /// The ground's height.
        pub height: f64,
    }

    /// The measured line, in metres.
    pub struct Measurement {
        pub points: usize,
        pub length: f64,
        /// From the first point to the last.
        pub horizontal: f64,
        /// From the first point to the last.
        pub vertical: f64,
    }
}

impl Default for Display {
    fn default() -> Self {
        Self {
            dark: true,
            projection: MapProjection::default(),
            basemap: true,
            subdivision: false,
            symbol_boxes: false,
            color_by: ColorBy::default(),
            tile_volumes: false,
            content_volumes: false,
            wireframe: false,
            labels: false,
            frozen: false,
            max_sse: 16.0,
            factor_one: false,
            isolate: None,
            reduced_motion: false,
        }
    }
}
