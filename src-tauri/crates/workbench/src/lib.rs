//! The one API behind the window, the browser and the command line.
//!
//! Embedders start at [`batch`], which does the command line's jobs. It, and the types here that its
//! signatures name, are all that is promised. The running studio, which takes JSON commands and
//! sends events, is public only for Tegel's own window.

pub mod batch;

mod api;
mod camera;
mod command_line;
mod compose;
mod draping;
mod export;
mod figures;
mod flush;
mod ground;
mod handle;
mod hosting;
mod input;
mod live;
mod lookout;
mod map_layer;
mod opening;
mod output;
mod picture;
mod placement;
mod preferences;
mod problem;
mod query;
mod remedies;
mod runtime;
mod server;
mod stream;
mod studio;
mod styling;
mod watch;

pub use api::{
    ColorBy, Drapes, LayerSettings, MapProjection, OverlaySettings, Placement, Progress,
};
pub use export::ExportReport;
#[doc(hidden)]
pub use handle::Workbench;
pub use hosting::Hosting;
pub use problem::{Problem, ProblemKind, Result};
#[doc(hidden)]
pub use server::{Assets, Server};
pub use watch::Watch;
