//! The one API behind the window, the browser and the command line.
//!
//! [`Workbench`] is a running studio that takes JSON commands and sends events; [`batch`] does the
//! same jobs once, without a face. Both go through the same sources, engine and renderer.

pub mod batch;

mod api;
mod camera;
mod command_line;
mod compose;
mod draping;
mod export;
mod figures;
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
mod runtime;
mod server;
mod stream;
mod studio;
mod styling;
mod watch;

pub use api::{ColorBy, LayerSettings, MapProjection, Placement, Progress};
pub use export::ExportReport;
pub use handle::Workbench;
pub use hosting::Hosting;
pub use problem::{Problem, ProblemKind, Result};
pub use server::{Assets, Server};
pub use watch::Watch;
