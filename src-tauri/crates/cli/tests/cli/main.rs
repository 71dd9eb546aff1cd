//! The `tegel` program, run as a user runs it.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod build;
mod desk;
mod doors;
mod fixtures;
mod host;
mod render;
mod select;
