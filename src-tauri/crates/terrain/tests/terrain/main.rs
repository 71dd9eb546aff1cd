//! Meshes from seeded posts, and the quantized-mesh format.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod meshes;
mod quantized;
