//! A project: layers and documents in one SQLite file, with undo that survives a restart.
//!
//! Internal to Tegel: only what another crate re-exports is promised.
//!
//! Every edit is one transaction, saved as it happens. Nothing is kept in memory, so several
//! processes can have one file open and each sees the others' edits.

mod edit;
mod error;
mod history;
mod paths;
mod project;
mod schema;

pub use self::{
    edit::{Edit, Layer, LayerId},
    error::ProjectError,
    history::History,
    project::Project,
    schema::is_project,
};
