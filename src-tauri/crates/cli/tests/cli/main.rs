//! The `tegel` program, run as a user runs it.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod build;
mod builder;
mod corpus;
mod desk;
mod doctor;
mod doors;
mod fixtures;
mod globe;
mod host;
mod maps;
mod models;
mod overlays;
mod points;
mod projects;
mod query;
mod rasters;
mod remote;
mod render;
mod select;
mod serve;
mod shards;
