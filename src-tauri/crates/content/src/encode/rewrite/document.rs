//! A GLB taken apart, so that its views can be replaced or dropped.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::RewriteError;
use crate::bytes::{Json, slice};
use crate::encode::{Buffer, TooLarge};
use crate::gltf::Glb;

pub(super) const MESHOPT: &str = "EXT_meshopt_compression";
pub(super) const METADATA: &str = "EXT_structural_metadata";
/// The members of a property table's column that name a view.
const COLUMN_VIEWS: [&str; 3] = ["values", "stringOffsets", "arrayOffsets"];

/// A buffer view, with the bytes that are stored for it: compressed ones if its JSON says so.
#[derive(Clone)]
pub(super) struct View<'a> {
    pub json: Value,
    pub bytes: Cow<'a, [u8]>,
}

#[derive(Clone)]
pub(super) struct Document<'a> {
    pub json: Value,
    pub views: Vec<View<'a>>,
}

/// The values of an array or an object.
fn members(json: Option<&mut Value>) -> Vec<&mut Value> {
    match json {
        Some(Value::Array(items)) => items.iter_mut().collect(),
        Some(Value::Object(members)) => members.values_mut().collect(),
        _ => Vec::new(),
    }
}

impl<'a> Document<'a> {
    pub fn parse(glb: &'a [u8]) -> Result<Self, RewriteError> {
        let glb = Glb::parse(glb)?;
        let mut json: Value = serde_json::from_slice(glb.json()).map_err(RewriteError::new)?;
        let view = |json: &mut Value| {
            let [offset, length] =
                ["byteOffset", "byteLength"].map(|name| json[name].natural().unwrap_or(0));
            let bytes = slice(
                glb.binary().unwrap_or_default(),
                offset,
                length,
                "a buffer view",
            )?;
            Ok(View {
                json: json.take(),
                bytes: bytes.into(),
            })
        };
        let views = members(json.get_mut("bufferViews")).into_iter().map(view);
        Ok(Self {
            views: views.collect::<Result<_, RewriteError>>()?,
            json,
        })
    }

    /// A copy whose scene is `nodes`, with only the meshes and accessors that those use.
    pub fn with_nodes(&self, mut nodes: Vec<Value>) -> Self {
        let adopt = |list: &str, reference: &mut Value, kept: &mut Vec<Value>| {
            kept.push(self.json[list][reference.natural().unwrap_or(usize::MAX)].clone());
            *reference = (kept.len() - 1).into();
        };
        let (mut copy, mut meshes, mut accessors) = (self.clone(), Vec::new(), Vec::new());
        for node in &mut nodes {
            adopt("meshes", &mut node["mesh"], &mut meshes);
        }
        copy.json["scenes"] = json!([{ "nodes": (0..nodes.len()).collect::<Vec<_>>() }]);
        (copy.json["nodes"], copy.json["meshes"]) = (nodes.into(), meshes.into());
        for primitive in copy.primitives_mut() {
            for reference in members(primitive.get_mut("attributes")) {
                adopt("accessors", reference, &mut accessors);
            }
            if let Some(reference) = primitive.get_mut("indices") {
                adopt("accessors", reference, &mut accessors);
            }
        }
        copy.json["accessors"] = accessors.into();
        copy
    }

    pub fn primitives(&self) -> impl Iterator<Item = &Value> {
        self.json["meshes"]
            .items()
            .iter()
            .flat_map(|mesh| mesh["primitives"].items())
    }

    pub fn primitives_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let meshes = members(self.json.get_mut("meshes")).into_iter();
        meshes.flat_map(|mesh| members(mesh.get_mut("primitives")))
    }

    /// The view of an accessor, which has it to itself.
    pub fn view_of(&self, accessor: usize) -> Result<usize, RewriteError> {
        let view = self.json["accessors"][accessor]["bufferView"].natural();
        view.filter(|&view| view < self.views.len())
            .ok_or_else(|| RewriteError::new(format!("accessor {accessor} has no data")))
    }

    /// An accessor's numbers, which are of type `T` and tightly packed.
    pub fn numbers<T: bytemuck::Pod>(&self, accessor: usize) -> Result<Vec<T>, RewriteError> {
        Ok(bytemuck::pod_collect_to_vec(
            &self.views[self.view_of(accessor)?].bytes,
        ))
    }

    pub fn indices(&self, accessor: usize) -> Result<Vec<u32>, RewriteError> {
        if self.json["accessors"][accessor]["componentType"] == crate::encode::mesh::U16 {
            Ok(self
                .numbers::<u16>(accessor)?
                .into_iter()
                .map(u32::from)
                .collect())
        } else {
            self.numbers(accessor)
        }
    }

    /// The longest side of the box that an accessor of positions states.
    pub fn extent(&self, accessor: usize) -> f32 {
        let bound = |name: &str, axis: usize| {
            self.json["accessors"][accessor][name][axis]
                .as_f64()
                .unwrap_or(0.0)
        };
        (0..3)
            .map(|axis| bound("max", axis) - bound("min", axis))
            .fold(0.0, f64::max) as f32
    }

    pub fn require(&mut self, extension: &str) {
        for list in ["extensionsUsed", "extensionsRequired"] {
            let mut names = self.json[list].items().to_vec();
            if !names.iter().any(|name| name == extension) {
                names.push(extension.into());
            }
            self.json[list] = names.into();
        }
    }

    /// Calls `visit` with each number that names a view.
    fn for_each_reference(&mut self, mut visit: impl FnMut(&mut Value)) {
        for list in ["accessors", "images"] {
            let holders = members(self.json.get_mut(list)).into_iter();
            holders
                .filter_map(|holder| holder.get_mut("bufferView"))
                .for_each(&mut visit);
        }
        let draco = format!("/extensions/{}/bufferView", super::draco::EXTENSION);
        self.primitives_mut()
            .filter_map(|primitive| primitive.pointer_mut(&draco))
            .for_each(&mut visit);
        for table in members(
            self.json
                .pointer_mut(&format!("/extensions/{METADATA}/propertyTables")),
        ) {
            for column in members(table.get_mut("properties")) {
                for name in COLUMN_VIEWS {
                    column.get_mut(name).into_iter().for_each(&mut visit);
                }
            }
        }
    }

    /// The GLB of the views that are still in use.
    pub fn into_glb(mut self) -> Result<Vec<u8>, TooLarge> {
        let mut old: Vec<_> = std::mem::take(&mut self.views)
            .into_iter()
            .map(Some)
            .collect();
        let (mut numbers, mut buffer) = (vec![0; old.len()], Buffer::default());
        // Compressed views also claim room in a second buffer, which has no bytes.
        let mut unpacked = 0;
        self.for_each_reference(|reference| {
            let Some(index) = reference.natural().filter(|&index| index < old.len()) else {
                return;
            };
            if let Some(View { mut json, bytes }) = old[index].take() {
                numbers[index] = buffer.view(bytes);
                let stored = buffer.view_json(numbers[index]);
                let place = match json.pointer_mut(&format!("/extensions/{MESHOPT}")) {
                    Some(extension) => extension,
                    None => &mut json,
                };
                for name in ["buffer", "byteOffset", "byteLength"] {
                    place[name] = stored[name].take();
                }
                if json["extensions"].is_object() {
                    (json["buffer"], json["byteOffset"]) = (1.into(), Value::from(unpacked));
                    unpacked += json["byteLength"]
                        .natural()
                        .unwrap_or(0)
                        .next_multiple_of(4);
                }
                *stored = json;
            }
            *reference = numbers[index].into();
        });
        let fallback = (unpacked > 0).then(
            || json!({ "byteLength": unpacked, "extensions": { MESHOPT: { "fallback": true } } }),
        );
        buffer.into_glb_with(self.json, fallback)
    }
}
