//! What the backend pushes: the project, its layers and the jobs, and the running figures.

use tegel_fetch::Auth;
use tegel_sources::{Info, Recipe};
use tegel_style::Chain;

use super::*;
use crate::Problem;
use crate::export::ExportReport;

/// Names a layer within its project.
pub type LayerId = u32;
/// Names a background job.
pub type JobId = u32;

wire! {
    /// Something that the backend tells the page.
    #[serde(tag = "type")]
    pub enum Event {
        /// The session changed.
        Session { session: Box<Session> },
        /// Something moved, loaded or changed state: open panels pull again.
        Status { status: Box<Status> },
        /// Something failed outside any command.
        Problem { problem: Problem },
    }

    /// All that the studio shows apart from tiles.
    pub struct Session {
        /// Null until the project is first saved.
        pub project_path: Option<String>,
        /// Whether closing now would lose edits.
        pub unsaved: bool,
        /// What undo would take back.
        pub undo: Option<String>,
        /// What redo would make again.
        pub redo: Option<String>,
        /// Project files, latest first.
        pub recent: Vec<String>,
        pub layers: Vec<Layer>,
        pub bookmarks: Vec<Bookmark>,
        pub selection: Option<Selection>,
        /// The last click, where a server can say what is there.
        pub spot: Option<crate::studio::Spot>,
        pub display: Display,
        pub tool: Tool,
        /// What the area tool drew, until another tool is chosen.
        pub area: Option<Area>,
        pub conditions: Conditions,
        pub paused: bool,
        /// The layer being recorded.
        pub recording: Option<LayerId>,
        pub replay: Option<Replay>,
        pub jobs: Vec<Job>,
        /// The URL at which the live project is being served.
        pub serving: Option<String>,
        /// The graphics adapter's name, or why there is none.
        pub adapter: Result<String, Problem>,
    }

    /// One layer of the project.
    pub struct Layer {
        pub id: LayerId,
        pub name: String,
        /// The path or URL, without secrets.
        pub input: String,
        /// Where it is composed or edited in the project, a mark that changes with each edit.
        pub composition: Option<String>,
        pub settings: LayerSettings,
        pub state: LayerState,
        /// What the source holds; null until it has been read.
        pub info: Option<Info>,
        /// Whether Tegel tiles it, so that `settings.recipe` applies.
        pub tiled: bool,
        /// Whether it is drawn as vector tiles.
        pub is_map: bool,
        /// Generated data, of no real place.
        pub synthetic: bool,
        pub warnings: Vec<String>,
    }

    /// What the user can set on a layer. Stored in the project.
    #[serde(default)]
    #[non_exhaustive]
    pub struct LayerSettings {
        /// Whether it is loaded and drawn.
        pub visible: bool,
        /// How data is tiled. For an existing tileset only `crs` applies: its coordinate system.
        pub recipe: Recipe,
        /// Puts a model or a tileset that has only a frame of its own on the Earth.
        pub place: Option<Placement>,
        /// The middlewares that colour and filter its features.
        pub style: Chain,
        /// The file that the style follows, if it is linked to one.
        pub style_file: Option<String>,
        /// Whether an export holds the style, and so looks as the viewport does.
        pub bake: bool,
        /// How it is painted where it is drawn as a map.
        pub paint: tegel_map::Paint,
        /// CQL2 text: only these features belong to the layer. Empty for all.
        pub filter: String,
        /// Whether features are drawn as a map or in 3D.
        pub draw_as: tegel_sources::DrawAs,
        /// A map's labels and icons.
        pub symbols: tegel_map::SymbolLook,
        /// Where a raster is drawn, and how sharply.
        pub overlay: OverlaySettings,
        /// Heavier layers load first.
        pub weight: f64,
        /// Features with the same id in several tiles are one feature, and are drawn once.
        pub draw_once: bool,
        /// How to sign in to a protected URL. Holds names of secrets, never their values.
        pub auth: Option<Auth>,
        /// How a service is asked.
        pub service: tegel_sources::ServiceOptions,
        /// How a raster's values become colours.
        pub raster: tegel_raster::Look,
        /// How it is exported as map tiles.
        pub tiles: crate::export::TileOptions,
    }

    /// Where the origin of a local, z-up frame stands.
    #[derive(Copy)]
    pub struct Placement {
        /// Degrees east.
        pub lon: f64,
        /// Degrees north.
        pub lat: f64,
        /// Metres above the ellipsoid.
        pub height: f64,
        /// Degrees clockwise from north, of its y axis.
        pub heading: f64,
        /// The factor by which it is enlarged.
        #[serde(default = "Placement::unscaled")]
        pub scale: f64,
    }

    /// Whether a layer's source is open.
    #[serde(tag = "type")]
    pub enum LayerState {
        /// Earlier tiles stay in view meanwhile.
        Opening { progress: Progress },
        Ready,
        /// Earlier tiles, if any, stay in view.
        Failed { problem: Problem },
    }

    /// How far some work has come.
    #[derive(Default)]
    pub struct Progress {
        /// Such as "Reading" or "Validating".
        pub stage: String,
        /// From 0 to 1; null where the end is not known.
        pub fraction: Option<f64>,
    }

    /// Work in the background.
    pub struct Job {
        pub id: JobId,
        pub title: String,
        /// The layers that it works on.
        pub layers: Vec<LayerId>,
        pub state: JobState,
    }

    /// Where a job stands.
    #[serde(tag = "type")]
    pub enum JobState {
        Running { progress: Progress },
        Exported { path: String, report: ExportReport, seconds: f64 },
        Cancelled,
        Failed { problem: Problem },
    }

    /// The running figures, for the status bar and the charts.
    pub struct Status {
        /// Milliseconds on the studio's clock, which changes and requests also use.
        pub now: f64,
        pub camera: CameraPose,
        /// The ground under the pointer: longitude, latitude, height, or x, y, z off the Earth.
        pub cursor: Option<[f64; 3]>,
        /// The ground distance of one CSS pixel in the middle of the view.
        pub metres_per_pixel: f64,
        pub measurement: Option<Measurement>,
        /// Nothing is opening, loading or moving.
        pub settled: bool,
        pub drawn: usize,
        pub loading: usize,
        pub failed: usize,
        pub triangles: usize,
        pub points: usize,
        pub cpu_bytes: usize,
        pub gpu_bytes: usize,
        /// Frames drawn so far.
        pub frames: usize,
        /// The last frame, whole.
        pub frame_ms: f64,
        /// Staging and mapping within it.
        pub engine_ms: f64,
        /// Requests so far.
        pub requests: usize,
        /// Those that the cache answered.
        pub cache_hits: usize,
    }

    /// A folder's entries, folders first.
    pub struct Folder {
        pub path: String,
        pub parent: Option<String>,
        pub entries: Vec<FolderEntry>,
    }

    /// A file or a folder.
    pub struct FolderEntry {
        pub name: String,
        pub path: String,
        /// Null for a folder.
        pub bytes: Option<f64>,
    }
}

impl Default for LayerSettings {
    fn default() -> Self {
        Self {
            visible: true,
            recipe: Recipe::default(),
            place: None,
            style: Chain::default(),
            style_file: None,
            bake: true,
            paint: Default::default(),
            filter: String::new(),
            draw_as: Default::default(),
            symbols: Default::default(),
            overlay: OverlaySettings::default(),
            weight: 1.0,
            draw_once: false,
            auth: None,
            service: Default::default(),
            raster: Default::default(),
            tiles: Default::default(),
        }
    }
}
