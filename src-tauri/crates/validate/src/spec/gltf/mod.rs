//! glTF 2.0, and the extensions of it that 3D Tiles builds on.

mod accessors;
mod buffers;
mod features;
mod materials;
mod meshes;
mod metadata;
mod scene;

use std::{cell::OnceCell, collections::HashSet};

use tegel_content::{
    DecodeError, Image,
    gltf::{Asset, Chunk, Glb},
};

pub(crate) use self::accessors::true_bounds;
use super::{Finding, Log, json::Json, node::Node, tileset::check_extension_lists};
use crate::{Code, Fix, Severity, files::File};

const STRUCTURE: Code = Code::InvalidGltfStructure;

/// One glTF under examination.
struct Gltf<'a> {
    root: Node<'a>,
    asset: &'a Asset<'a>,
    file: &'a File<'a>,
    images: Vec<OnceCell<Result<Image, DecodeError>>>,
}

impl<'a> Gltf<'a> {
    /// The object of the top-level array `list` that `index` names.
    fn item(&self, index: Node, list: &str) -> Option<Node<'a>> {
        let items = self.root.get(list);
        Some(items.at(index.index(items, list)?))
    }

    /// The objects of a top-level array, once its own faults have been reported.
    fn all(&self, list: &str) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.root.get(list).iter()
    }

    fn primitives(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.all("meshes")
            .flat_map(|mesh| mesh.get("primitives").iter())
    }

    fn uses(&self, extension: &str) -> bool {
        self.all("extensionsUsed")
            .any(|name| name.value == extension)
    }
}

/// Checks the glTF `bytes`, which is at `pointer` in `file`. A b3dm's has a `batch_length`.
pub(super) fn check_gltf(
    file: &File,
    bytes: &[u8],
    pointer: &str,
    batch_length: Option<usize>,
    log: &Log,
) {
    let asset = match Asset::parse(bytes, &mut file.resolver()) {
        Ok(asset) => asset,
        Err(DecodeError::Unsupported(message)) => {
            log.uses("glTF 1.0");
            return log.report(STRUCTURE, pointer, message);
        }
        Err(error) => return log.report(Code::BinaryInvalid, pointer, error.to_string()),
    };
    if let Ok(glb) = Glb::parse(bytes) {
        check_container(&glb, bytes.len(), pointer, log);
    }
    let json = Json::new(&asset.json, pointer, log);
    let root = json.root();
    let gltf = Gltf {
        root,
        asset: &asset,
        file,
        images: vec![OnceCell::new(); root.get("images").len()],
    };
    root.object();
    check_version(root.need("asset"));
    let readable = log.passes(|| {
        buffers::check_buffers(&gltf);
        accessors::check_layout(&gltf);
    });
    let sound = log.passes(|| {
        materials::check_materials(&gltf);
        meshes::check_meshes(&gltf);
    });
    scene::check_scene(&gltf);
    if readable {
        accessors::check_data(&gltf, batch_length.filter(|_| sound));
    }
    if readable && sound {
        metadata::check_metadata(&gltf);
        features::check_features(&gltf);
    }
    let used: HashSet<&str> = check_extension_lists(root).0.into_iter().collect();
    used.iter().for_each(|name| log.uses(name));
    for name in json
        .extensions()
        .iter()
        .filter(|name| !used.contains(name.as_str()))
    {
        log.add(
            root.finding(
                STRUCTURE,
                format!("the extension {name} is used, but not listed in `extensionsUsed`"),
            )
            .fix(Fix::Extensions),
        );
    }
}

fn check_container(glb: &Glb, length: usize, pointer: &str, log: &Log) {
    let end = glb
        .chunks
        .last()
        .map_or(0, |chunk| chunk.offset + chunk.data.len());
    if glb.byte_length != length || end != length {
        let message = format!(
            "the GLB has {length} bytes, but its header states {} and its chunks end at {end}",
            glb.byte_length
        );
        log.add(Finding::new(Code::BinaryInvalidLength, pointer, message).fix(Fix::Alignment));
    }
    for (index, chunk) in glb.chunks.iter().enumerate() {
        if chunk.data.len() % 4 != 0 {
            log.report(
                Code::BinaryInvalidAlignment,
                pointer,
                format!(
                    "GLB chunk {index} has {} bytes; pad it to a multiple of 4",
                    chunk.data.len()
                ),
            );
        }
        if (chunk.kind == Chunk::BINARY && index != 1) || (chunk.kind == Chunk::JSON && index != 0)
        {
            log.report(
                Code::BinaryInvalid,
                pointer,
                format!(
                    "GLB chunk {index} is out of place: JSON comes first, then the binary chunk"
                ),
            );
        }
    }
    if glb.json().ends_with(&[0]) {
        log.report(
            Code::BinaryInvalidAlignment,
            pointer,
            "the GLB's JSON is padded with zeros; pad it with spaces",
        );
    }
}

fn check_version(asset: Node) -> Option<()> {
    let version = asset.object()?.need("version");
    match version.string()?.split_once('.') {
        Some(("2", "0")) => {}
        Some(("2", minor)) if minor.parse::<u32>().is_ok() => {
            let finding = version.finding(
                Code::AssetVersionUnknown,
                format!("glTF 2.{minor} is not known; it is checked as 2.0"),
            );
            asset.log().add(finding.severity(Severity::Warning));
        }
        _ => version.complain(Code::ValueNotInList, "must be \"2.0\""),
    }
    Some(())
}
