//! Buffers and buffer views.

use super::{Gltf, STRUCTURE};
use crate::{
    Code,
    spec::{natural, node::Node},
};

/// The meshopt extension object of a buffer or view; absent if it has none.
pub(super) fn meshopt(holder: Node) -> Node {
    let newer = holder.extension("KHR_meshopt_compression");
    if newer.exists() {
        newer
    } else {
        holder.extension("EXT_meshopt_compression")
    }
}

pub(super) fn check_buffers(gltf: &Gltf) {
    let compressed = gltf.all("bufferViews").any(|view| meshopt(view).exists());
    for (index, buffer) in gltf.root.get("buffers").items().enumerate() {
        let Some(length) = buffer
            .object()
            .and_then(|buffer| buffer.need("byteLength").count(1))
        else {
            continue;
        };
        let external = buffer.get("uri").string().is_some();
        match gltf.asset.buffer(index) {
            Ok(bytes) if bytes.len() < length => buffer.complain(
                Code::BinaryInvalidLength,
                format!("states {length} bytes, but has {}", bytes.len()),
            ),
            Ok(_) => {}
            // It only stands for the place where compressed views are unpacked.
            Err(_) if meshopt(buffer).exists() || (compressed && !external) => {}
            Err(error) => buffer.report(Code::IoError, error.to_string()),
        }
    }
    for (index, view) in gltf.root.get("bufferViews").items().enumerate() {
        let Some(view) = view.object() else { continue };
        view.get("target").constant(&[34962, 34963]);
        if view
            .get("byteStride")
            .whole(4.0..=252.0)
            .is_some_and(|stride| stride % 4.0 != 0.0)
        {
            view.get("byteStride")
                .complain(STRUCTURE, "must be a multiple of 4");
        }
        check_range(gltf, view);
        if let Some(extension) = meshopt(view).object()
            && check_range(gltf, extension).is_some()
            && let Err(error) = gltf.asset.view(index)
        {
            extension.report(Code::BinaryInvalid, error.to_string());
        }
    }
}

fn check_range(gltf: &Gltf, range: Node) -> Option<()> {
    let (start, length) = (
        range.get("byteOffset").count(0).unwrap_or(0),
        range.need("byteLength").count(1),
    );
    let size = natural(&gltf.item(range.need("buffer"), "buffers")?.value["byteLength"])?;
    match start + length? {
        end if end > size => range.reject(
            Code::BinaryInvalidLength,
            format!("ends at byte {end}, but its buffer has {size}"),
        ),
        _ => Some(()),
    }
}
