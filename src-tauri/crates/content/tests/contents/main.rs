//! Decodes files that are built here byte by byte from the specifications, and the public corpus.

#![allow(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

mod cartesian;
mod corpus;
mod damage;
mod features;
mod files;
mod gltf;
mod legacy;
