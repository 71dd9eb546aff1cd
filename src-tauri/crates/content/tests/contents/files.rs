//! Builds small content files, independently of the crate's own writer.

use glam::DVec3;
use serde_json::{Value, json};
use tegel_content::{Content, DecodeOptions, FeatureIds, decode, no_resolver};

pub const TRIANGLE: [f32; 9] = [1.0, 2.0, 3.0, 4.0, 2.0, 3.0, 1.0, 5.0, 3.0];

pub fn read(bytes: &[u8]) -> Content {
    decode(bytes, &DecodeOptions::default(), &mut no_resolver).unwrap()
}

pub fn refusal(bytes: &[u8]) -> String {
    decode(bytes, &DecodeOptions::default(), &mut no_resolver)
        .unwrap_err()
        .to_string()
}

pub fn bytes_of<T: bytemuck::Pod>(values: &[T]) -> Vec<u8> {
    bytemuck::cast_slice(values).to_vec()
}

#[track_caller]
pub fn assert_placed(content: &Content, index: usize, expected: [f64; 3]) {
    let found = content.placed_positions().nth(index).unwrap();
    assert!(
        found.distance(DVec3::from(expected)) < 1e-6,
        "{found} is not {expected:?}"
    );
}

pub fn vertex_ids(content: &Content, primitive: usize) -> &[u32] {
    match &content.primitives[primitive].feature_ids {
        FeatureIds::PerVertex(ids) => ids,
        other => panic!("ids are {other:?}"),
    }
}

pub fn png(width: u32, rgba: &[u8]) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    let image =
        image::RgbaImage::from_raw(width, rgba.len() as u32 / 4 / width, rgba.to_vec()).unwrap();
    image.write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

/// A glTF with one node, one mesh and one primitive.
pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Gltf {
    pub fn new(positions: &[f32]) -> Self {
        let json = json!({
            "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{}] }], "accessors": [], "bufferViews": []
        });
        let mut gltf = Self {
            json,
            binary: Vec::new(),
        };
        gltf.attribute("POSITION", "VEC3", positions);
        gltf
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let items = self.json[list].as_array_mut().unwrap();
        items.push(item);
        items.len() - 1
    }

    pub fn view<T: bytemuck::Pod>(&mut self, values: &[T]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": size_of_val(values) });
        self.binary.extend(padded(bytes_of(values), 0));
        self.push("bufferViews", view)
    }

    pub fn accessor<T: bytemuck::Pod>(&mut self, kind: &str, values: &[T]) -> usize {
        let component = match std::any::type_name::<T>() {
            "u8" => 5121,
            "i16" => 5122,
            "u16" => 5123,
            _ => 5126,
        };
        let width = if kind == "MAT4" {
            16
        } else {
            kind.strip_prefix("VEC").map_or(1, |n| n.parse().unwrap())
        };
        let accessor = json!({ "bufferView": self.view(values), "componentType": component, "type": kind, "count": values.len() / width });
        self.push("accessors", accessor)
    }

    pub fn attribute<T: bytemuck::Pod>(&mut self, name: &str, kind: &str, values: &[T]) -> usize {
        let accessor = self.accessor(kind, values);
        self.primitive()["attributes"][name] = accessor.into();
        accessor
    }

    /// Adds texture 0, and coordinates for it.
    pub fn texture(&mut self, file: &[u8]) {
        self.attribute("TEXCOORD_0", "VEC2", &[0.0_f32, 0.0, 1.0, 0.0, 0.0, 1.0]);
        self.json["images"] = json!([{ "bufferView": self.view(file) }]);
        self.json["textures"] = json!([{ "source": 0 }]);
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        let chunk =
            |kind: &[u8], data: Vec<u8>| [&(data.len() as u32).to_le_bytes(), kind, &data].concat();
        framed(
            b"glTF",
            2,
            &[],
            &[
                chunk(b"JSON", text(&json)),
                chunk(b"BIN\0", self.binary.clone()),
            ]
            .concat(),
        )
    }

    pub fn read(&self) -> Content {
        read(&self.glb())
    }
}

fn padded(mut bytes: Vec<u8>, padding: u8) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(8), padding);
    bytes
}

pub fn text(json: &Value) -> Vec<u8> {
    if json.is_null() {
        Vec::new()
    } else {
        padded(json.to_string().into(), b' ')
    }
}

/// A magic, a version, the total length, more header words, and a body.
pub fn framed(magic: &[u8; 4], version: u32, words: &[u32], body: &[u8]) -> Vec<u8> {
    let length = 12 + 4 * words.len() + body.len();
    [
        &magic[..],
        &bytes_of(&[version, length as u32]),
        &bytes_of(words),
        body,
    ]
    .concat()
}

/// A b3dm, i3dm or pnts, from the JSON and the body of each of its tables.
pub fn tile(
    magic: &[u8; 4],
    features: (Value, &[u8]),
    batch: (Value, &[u8]),
    payload: &[u8],
) -> Vec<u8> {
    let sections = [
        text(&features.0),
        features.1.to_vec(),
        text(&batch.0),
        batch.1.to_vec(),
    ];
    let mut words: Vec<u32> = sections
        .iter()
        .map(|section| section.len() as u32)
        .collect();
    words.extend((magic == b"i3dm").then_some(u32::from(payload.starts_with(b"glTF"))));
    framed(magic, 1, &words, &[&sections.concat(), payload].concat())
}
