//! Draws small scenes on the real GPU, and compares pixels with what geometry and the
//! specifications say they must be.

#![expect(clippy::unwrap_used, reason = "the scene's helpers are test code too")]

mod backdrop;
mod clouds;
mod flat_map;
mod geometry;
mod globe;
mod ground_rasters;
mod map_scene;
mod materials;
mod overlay;
mod picking;
mod raster_looks;
mod raster_scene;
mod scene;
mod strokes;
mod styles;
mod targets;
mod virtual_texture;
