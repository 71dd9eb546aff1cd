//! Writes meshes and their features' properties as a GLB for 3D Tiles 1.1.
//!
//! The same input gives the same bytes on every platform.

mod buffer;
mod cloud;
mod instanced;
mod ktx2;
mod mesh;
mod rewrite;
mod table;
mod table_glb;
mod texture;
mod textured;

use serde_json::{Value, json};

pub use self::{
    cloud::{Cloud, CloudPoint},
    mesh::{Finish, Mesh, Mode},
    rewrite::{Compression, DRACO_POINTS, RewriteError, b3dm, cmpt},
    table::{Cell, ColumnType, Table, TableColumn},
    texture::TextureFormat,
    textured::textured_glb,
};
use buffer::Buffer;

/// A GLB's length is a 32-bit number.
#[derive(Debug, thiserror::Error)]
#[error("the tile would be larger than the 4 GiB that a GLB can hold")]
pub struct TooLarge;

/// One GLB with a node for each mesh, `EXT_mesh_features` and `EXT_structural_metadata`.
///
/// The meshes' feature numbers are rows of `table`. Empty meshes are left out.
pub fn glb(
    meshes: &[Mesh],
    table: &Table<'_>,
    copyright: Option<&str>,
) -> Result<Vec<u8>, TooLarge> {
    let mut buffer = Buffer::default();
    let (mut nodes, mut gltf_meshes, mut finishes) = (Vec::new(), Vec::new(), Vec::new());
    for mesh in meshes.iter().filter(|mesh| !mesh.is_empty()) {
        let material = finishes
            .iter()
            .position(|known| *known == mesh.finish())
            .unwrap_or_else(|| {
                finishes.push(mesh.finish());
                finishes.len() - 1
            });
        nodes.push(json!({ "mesh": gltf_meshes.len(), "translation": mesh.translation() }));
        gltf_meshes.push(json!({ "primitives": [mesh.write(&mut buffer, material)] }));
    }

    let mut json = json!({ "asset": { "version": "2.0", "generator": "Tegel" } });
    if let Some(copyright) = copyright {
        json["asset"]["copyright"] = copyright.into();
    }
    if !nodes.is_empty() {
        json["extensionsUsed"] = json!(["EXT_mesh_features", "EXT_structural_metadata"]);
        json["extensions"]["EXT_structural_metadata"] = table.write(&mut buffer);
        json["scene"] = 0.into();
        json["scenes"] = json!([{ "nodes": (0..nodes.len()).collect::<Vec<_>>() }]);
        json["nodes"] = Value::Array(nodes);
        json["meshes"] = Value::Array(gltf_meshes);
        json["materials"] = finishes.iter().copied().map(Finish::to_json).collect();
    }
    buffer.into_glb(json)
}
