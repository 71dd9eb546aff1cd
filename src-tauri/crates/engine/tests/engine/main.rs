//! The engine against a scripted network.
#![allow(clippy::unwrap_used, reason = "test code")]

mod allocation;
mod debugger;
mod editing;
mod life_cycle;
mod memory;
mod overlays;
mod properties;
mod scene;
mod selection;
mod sources;
