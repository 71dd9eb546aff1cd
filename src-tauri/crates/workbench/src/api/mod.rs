//! The commands and events that the window and the browser speak, as JSON.
//!
//! The page sends a [`Command`] and gets its reply or a [`crate::Problem`]. The backend pushes
//! [`Event`]s: the small [`Session`] when it changes, and a [`Status`] at most ten times a second
//! while anything moves. Large things are pulled: on each status, an open panel asks for the rows
//! in sight, or for what changed since its cursor. A closed panel and an idle studio cost nothing.

mod authoring;
mod builder;
mod command;
mod doctor;
mod overlays;
mod plan;
mod session;
mod tiles;
#[cfg(test)]
mod typescript;
mod viewport;

pub use authoring::*;
pub use builder::*;
pub use command::*;
pub use doctor::*;
pub use overlays::*;
pub use plan::*;
pub use session::*;
pub use tiles::*;
pub use viewport::*;

/// Derives what every type on the wire needs: camel-case JSON, and its TypeScript twin.
macro_rules! wire {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, ts_rs::TS)]
        #[serde(rename_all = "camelCase")]
        $item
    )*};
}
pub(crate) use wire;
