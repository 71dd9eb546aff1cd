//! A glTF that is being edited. Whatever is not edited stays as it was.

use glam::DMat4;
use serde_json::{Value, json};
use tegel_content::gltf::{Chunk, Glb};

use crate::spec::natural;

pub(super) const FLOAT: u32 = 5126;
const VERTICES: u32 = 34962;

pub(super) struct Model {
    /// An object.
    pub(super) json: Value,
    pub(super) binary: Vec<u8>,
    pub(super) is_binary: bool,
    /// Chunks of extensions, with their types.
    others: Vec<([u8; 4], Vec<u8>)>,
}

/// `bytes`, filled up so that they end on a multiple of 8 when they begin at `start`.
pub(super) fn padded(bytes: &[u8], start: usize, filler: u8) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize((start + bytes.len()).next_multiple_of(8) - start, filler);
    padded
}

/// The same for text, whose own padding is made spaces.
pub(super) fn padded_text(text: &[u8], start: usize) -> Vec<u8> {
    padded(
        &text
            .iter()
            .map(|byte| if *byte == 0 { b' ' } else { *byte })
            .collect::<Vec<_>>(),
        start,
        b' ',
    )
}

/// The objects in the array `key`.
pub(super) fn objects<'a>(
    holder: &'a mut Value,
    key: &str,
) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    holder
        .get_mut(key)
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter(|item| item.is_object())
}

/// The member `key` of an object, made an object if it is anything else.
pub(super) fn object<'a>(holder: &'a mut Value, key: &str) -> &'a mut Value {
    if !holder[key].is_object() {
        holder[key] = json!({});
    }
    &mut holder[key]
}

impl Model {
    /// An empty GLB with one scene.
    pub(super) fn new() -> Self {
        Self {
            json: json!({ "asset": { "version": "2.0" }, "scene": 0, "scenes": [{}] }),
            binary: Vec::new(),
            is_binary: true,
            others: Vec::new(),
        }
    }

    /// Reads glTF 2, also where a GLB's header has the wrong length.
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let text = |text: &[u8]| {
            let text = padded_text(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text), 0);
            serde_json::from_slice(&text).ok().filter(|json: &Value| {
                json["asset"]["version"]
                    .as_str()
                    .is_some_and(|version| version.starts_with('2'))
            })
        };
        if !bytes.starts_with(b"glTF") {
            return Some(Self {
                json: text(bytes)?,
                is_binary: false,
                ..Self::new()
            });
        }
        let whole = [
            bytes.get(..8)?,
            &u32::try_from(bytes.len()).ok()?.to_le_bytes(),
            bytes.get(12..)?,
        ]
        .concat();
        let glb = Glb::parse(bytes).or_else(|_| Glb::parse(&whole)).ok()?;
        let others = glb
            .chunks
            .iter()
            .filter(|chunk| ![Chunk::JSON, Chunk::BINARY, [0; 4]].contains(&chunk.kind));
        let others = others
            .map(|chunk| (chunk.kind, chunk.data.to_vec()))
            .collect();
        Some(Self {
            json: text(glb.json())?,
            binary: glb.binary().unwrap_or_default().to_vec(),
            is_binary: true,
            others,
        })
    }

    /// Every chunk ends on a multiple of 8, which suits both metadata and the legacy tiles.
    pub(super) fn encode(&mut self) -> Vec<u8> {
        if !self.is_binary {
            return self.json.to_string().into_bytes();
        }
        let stored = (!self.binary.is_empty()).then(|| (Chunk::BINARY, padded(&self.binary, 0, 0)));
        if let (Some((_, chunk)), true) = (&stored, self.owns_first_buffer()) {
            // The chunk may be at most 3 bytes longer than its buffer.
            let stated = natural(&self.json["buffers"][0]["byteLength"]).unwrap_or(0);
            self.json["buffers"][0]["byteLength"] = stated.max(chunk.len()).into();
        }
        let text = (
            Chunk::JSON,
            padded(self.json.to_string().as_bytes(), 20, b' '),
        );
        let others = self
            .others
            .iter()
            .map(|(kind, data)| (*kind, padded(data, 0, 0)));
        let mut bytes = b"glTF\x02\0\0\0\0\0\0\0".to_vec();
        for (kind, data) in [text].into_iter().chain(stored).chain(others) {
            bytes.extend((data.len() as u32).to_le_bytes().into_iter().chain(kind));
            bytes.extend(data);
        }
        let length = (bytes.len() as u32).to_le_bytes();
        bytes[8..12].copy_from_slice(&length);
        bytes
    }

    pub(super) fn owns_first_buffer(&self) -> bool {
        let first = &self.json["buffers"][0];
        self.is_binary && !self.binary.is_empty() && first.is_object() && first.get("uri").is_none()
    }

    /// Appends to a top-level array, and gives the index.
    pub(super) fn push(&mut self, list: &str, item: Value) -> usize {
        let mut items = if let Value::Array(items) = self.json[list].take() {
            items
        } else {
            Vec::new()
        };
        items.push(item);
        let index = items.len() - 1;
        self.json[list] = items.into();
        index
    }

    /// Lists an extension, and gives whether that was needed.
    pub(super) fn declare(&mut self, list: &str, name: &str) -> bool {
        let is_missing = !self.json[list]
            .as_array()
            .is_some_and(|names| names.iter().any(|listed| listed == name));
        if is_missing {
            self.push(list, name.into());
        }
        is_missing
    }

    /// Takes an extension off both lists.
    pub(super) fn retract(&mut self, name: &str) {
        for list in ["extensionsUsed", "extensionsRequired"] {
            if let Some(names) = self.json.get_mut(list).and_then(Value::as_array_mut) {
                names.retain(|listed| listed != name);
            }
        }
        self.drop_empty();
    }

    pub(super) fn drop_empty(&mut self) {
        if let Some(top) = self.json.as_object_mut() {
            top.retain(|key, value| {
                key == "extras" || (*value != json!([]) && *value != json!({}))
            });
        }
    }

    /// Appends bytes to the binary chunk as a new buffer view. This makes the model a GLB.
    pub(super) fn add_view(&mut self, bytes: &[u8]) -> usize {
        if !self.owns_first_buffer() {
            // The binary chunk is always buffer 0, so the others move up.
            let last = self.push("buffers", json!({}));
            self.json["buffers"]
                .as_array_mut()
                .into_iter()
                .for_each(|buffers| buffers[..=last].rotate_right(1));
            for view in objects(&mut self.json, "bufferViews") {
                for pointer in [
                    "/buffer",
                    "/extensions/EXT_meshopt_compression/buffer",
                    "/extensions/KHR_meshopt_compression/buffer",
                ] {
                    if let Some(buffer) = view.pointer_mut(pointer) {
                        *buffer = natural(buffer).map(|index| index + 1).into();
                    }
                }
            }
            (self.is_binary, self.binary) = (true, Vec::new());
        }
        let start = self.binary.len().next_multiple_of(8);
        self.binary.resize(start, 0);
        self.binary.extend(bytes);
        self.push(
            "bufferViews",
            json!({ "buffer": 0, "byteOffset": start, "byteLength": bytes.len() }),
        )
    }

    /// Adds an accessor of floats, `N` to an element.
    pub(super) fn add_floats<const N: usize>(
        &mut self,
        elements: &[[f32; N]],
        of_vertices: bool,
    ) -> usize {
        let view = self.add_view(
            &elements
                .as_flattened()
                .iter()
                .flat_map(|number| number.to_le_bytes())
                .collect::<Vec<_>>(),
        );
        if of_vertices {
            self.json["bufferViews"][view]["target"] = VERTICES.into();
        }
        let bound = |pick: fn(f32, f32) -> f32| {
            (0..N)
                .map(|i| {
                    elements
                        .iter()
                        .map(|element| element[i])
                        .reduce(pick)
                        .map(f64::from)
                })
                .collect::<Vec<_>>()
        };
        let kind = if N == 1 {
            "SCALAR".into()
        } else {
            format!("VEC{N}")
        };
        self.push("accessors", json!({ "bufferView": view, "componentType": FLOAT, "count": elements.len(), "type": kind, "min": bound(f32::min), "max": bound(f32::max) }))
    }

    /// Puts every scene under a node with `matrix`.
    pub(super) fn wrap(&mut self, matrix: DMat4) {
        if matrix == DMat4::IDENTITY {
            return;
        }
        let roots: Vec<Value> = objects(&mut self.json, "scenes")
            .map(|scene| scene["nodes"].clone())
            .collect();
        let mut wrap = |roots: Value| {
            roots.get(0).is_some().then(|| {
                self.push(
                    "nodes",
                    json!({ "matrix": matrix.to_cols_array(), "children": roots }),
                )
            })
        };
        let wrappers: Vec<Option<usize>> = roots.into_iter().map(&mut wrap).collect();
        for (scene, wrapper) in objects(&mut self.json, "scenes").zip(wrappers) {
            if let Some(wrapper) = wrapper {
                scene["nodes"] = json!([wrapper]);
            }
        }
    }

    pub(super) fn primitives(&mut self) -> impl Iterator<Item = &mut Value> {
        objects(&mut self.json, "meshes").flat_map(|mesh| objects(mesh, "primitives"))
    }
}
