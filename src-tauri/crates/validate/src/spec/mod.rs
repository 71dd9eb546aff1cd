//! The rules of the standards, one file at a time. Nothing here knows the tile tree.

mod content;
mod gltf;
mod json;
mod legacy;
mod log;
mod metadata;
mod node;
mod subtree;
mod tables;
mod tile;
mod tileset;

pub(crate) use self::{
    content::{check_alone, check_content},
    gltf::true_bounds,
    log::{Finding, Log},
    metadata::Classes,
    node::natural,
    subtree::check_subtree,
    tileset::{CONTENT_GLTF, KNOWN_EXTENSIONS, Survey, UNIFORM_GRID, check_tileset},
};
