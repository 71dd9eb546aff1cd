//! The `tegel` program, run as a user runs it.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod build;
mod builder;
mod corpus;
mod desk;
mod doctor;
mod doors;
#[cfg(target_os = "linux")]
mod faults;
mod fixtures;
mod globe;
mod host;
mod house;
#[cfg(target_os = "linux")]
mod limits;
mod maps;
mod models;
mod overlays;
mod overlays_corpus;
mod points;
mod projects;
mod query;
mod rasters;
mod remote;
mod render;
mod secrets;
mod select;
mod serve;
mod shards;
mod sharing;
mod terrain;
mod untidy;
