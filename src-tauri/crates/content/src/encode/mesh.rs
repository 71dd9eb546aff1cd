//! Geometry on its way into a glTF primitive.

use std::{borrow::Cow, sync::LazyLock};

use bytemuck::cast_slice;
use glam::DVec3;
use serde_json::{Value, json};

use super::Buffer;

pub(super) const VERTICES: u32 = 34962;
pub(super) const INDICES: u32 = 34963;
pub(super) const U16: u32 = 5123;
pub(super) const U32: u32 = 5125;
pub(super) const F32: u32 = 5126;

/// What a mesh's indices join, by glTF's number for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// Nothing: each vertex is a point.
    Points = 0,
    /// Pairs.
    Lines = 1,
    /// Triples, counter-clockwise from outside.
    Triangles = 4,
}

/// A matt material.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finish {
    /// The sRGB colour of the whole mesh; with `None`, each vertex has its own.
    pub colour: Option<[u8; 3]>,
    /// Whether the vertices' alpha blends.
    pub translucent: bool,
    /// Whether back faces are drawn too, as an open surface needs.
    pub double_sided: bool,
}

impl Finish {
    pub(super) fn to_json(self) -> Value {
        let rounded = |channel| (linear(channel) * 1e4).round() / 1e4;
        let [r, g, b] = self.colour.map_or([1.0; 3], |colour| colour.map(rounded));
        let mut json = json!({ "pbrMetallicRoughness": {
            "baseColorFactor": [r, g, b, 1.0], "metallicFactor": 0.0, "roughnessFactor": 0.9,
        } });
        if self.translucent {
            json["alphaMode"] = "BLEND".into();
        }
        if self.double_sided {
            json["doubleSided"] = true.into();
        }
        json
    }
}

/// The sRGB transfer function, undone.
fn linear(channel: u8) -> f64 {
    crate::color::decoded(f64::from(channel) / 255.0)
}

/// 3D Tiles turns glTF's (x, y, z) into (x, −z, y); this is the way back.
fn y_up(v: DVec3) -> [f64; 3] {
    [v.x, v.z, -v.y]
}

fn y_up_f32(v: DVec3) -> [f32; 3] {
    [v.x as f32, v.z as f32, -v.y as f32]
}

/// Vertices given in the tileset's Z-up frame, kept in `f32` around an `f64` origin.
#[derive(Clone, Debug)]
pub struct Mesh {
    mode: Mode,
    finish: Finish,
    origin: DVec3,
    positions: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    colours: Vec<[u16; 4]>,
    features: Vec<f32>,
    indices: Vec<u32>,
    feature_count: u32,
    feature: f32,
    colour: [u16; 4],
}

impl Mesh {
    /// An empty mesh. Vertices within 8 km of `origin` are stored to a quarter of a millimetre.
    pub fn new(mode: Mode, finish: Finish, origin: DVec3) -> Self {
        Self {
            mode,
            finish,
            origin,
            positions: Vec::new(),
            normals: Vec::new(),
            colours: Vec::new(),
            features: Vec::new(),
            indices: Vec::new(),
            feature_count: 0,
            feature: 0.0,
            colour: [u16::MAX; 4],
        }
    }

    /// Makes room for so many more vertices and indices.
    pub fn reserve(&mut self, vertices: usize, indices: usize) {
        self.positions.reserve(vertices);
        self.normals.reserve(vertices);
        self.features.reserve(vertices);
        self.indices.reserve(indices);
    }

    /// Gives the vertices that follow to the table's `row`. A row's vertices must be consecutive.
    pub fn set_feature(&mut self, row: u32) {
        self.feature = row as f32;
    }

    /// Colours the vertices that follow, in sRGB and alpha, unless the finish has a colour.
    pub fn set_colour(&mut self, [r, g, b, a]: [u8; 4]) {
        static WIDE: LazyLock<[u16; 256]> = LazyLock::new(|| {
            std::array::from_fn(|byte| (linear(byte as u8) * 65535.0).round() as u16)
        });
        let wide = |channel| WIDE[usize::from(channel)];
        self.colour = [wide(r), wide(g), wide(b), u16::from(a) * 257];
    }

    /// Adds a vertex and returns its index. Only triangles keep the unit `normal`.
    #[inline]
    pub fn vertex(&mut self, position: DVec3, normal: DVec3) -> u32 {
        self.positions.push(y_up_f32(position - self.origin));
        if self.mode == Mode::Triangles {
            self.normals.push(y_up_f32(normal));
        }
        if self.finish.colour.is_none() {
            self.colours.push(self.colour);
        }
        self.feature_count += u32::from(self.features.last() != Some(&self.feature));
        self.features.push(self.feature);
        self.positions.len() as u32 - 1
    }

    /// Joins vertices into lines or triangles.
    #[inline]
    pub fn join(&mut self, indices: &[u32]) {
        self.indices.extend_from_slice(indices);
    }

    /// The index that the next vertex will get.
    pub fn vertex_count(&self) -> u32 {
        self.positions.len() as u32
    }

    /// The number of triangles.
    pub fn triangles(&self) -> u64 {
        if self.mode == Mode::Triangles {
            self.indices.len() as u64 / 3
        } else {
            0
        }
    }

    /// The number of points.
    pub fn points(&self) -> u64 {
        if self.mode == Mode::Points {
            self.positions.len() as u64
        } else {
            0
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.indices.is_empty() && self.points() == 0
    }

    pub(super) fn finish(&self) -> Finish {
        self.finish
    }

    pub(super) fn translation(&self) -> [f64; 3] {
        y_up(self.origin)
    }

    pub(super) fn write<'a>(&'a self, buffer: &mut Buffer<'a>, material: usize) -> Value {
        let count = self.positions.len();
        let layout = |component: u32, kind: &str| json!({ "componentType": component, "type": kind, "count": count });
        let (mut min, mut max) = ([f32::MAX; 3], [f32::MIN; 3]);
        for position in &self.positions {
            for axis in 0..3 {
                // Not `f32::min`, which may return either zero for 0 and −0.
                min[axis] = if position[axis] < min[axis] {
                    position[axis]
                } else {
                    min[axis]
                };
                max[axis] = if position[axis] > max[axis] {
                    position[axis]
                } else {
                    max[axis]
                };
            }
        }
        let mut positions = layout(F32, "VEC3");
        positions["min"] = json!(min.map(f64::from));
        positions["max"] = json!(max.map(f64::from));

        let mut attributes = json!({});
        let mut attribute = |name: &str, bytes: &'a [u8], json: Value| {
            if !bytes.is_empty() {
                attributes[name] = buffer.accessor(bytes, VERTICES, json).into();
            }
        };
        let mut colours = layout(U16, "VEC4");
        colours["normalized"] = true.into();
        attribute("POSITION", cast_slice(&self.positions), positions);
        attribute("NORMAL", cast_slice(&self.normals), layout(F32, "VEC3"));
        attribute("COLOR_0", cast_slice(&self.colours), colours);
        attribute(
            "_FEATURE_ID_0",
            cast_slice(&self.features),
            layout(F32, "SCALAR"),
        );

        let mut primitive = json!({
            "mode": self.mode as u32,
            "material": material,
            "attributes": attributes,
            "extensions": { "EXT_mesh_features": { "featureIds": [
                { "featureCount": self.feature_count, "attribute": 0, "propertyTable": 0 },
            ] } },
        });
        if self.mode != Mode::Points {
            // The largest value of an index type is reserved for restarting primitives.
            let (component, bytes) = if count <= usize::from(u16::MAX) {
                let mut bytes = vec![0; self.indices.len() * 2];
                for (slot, &index) in bytes.as_chunks_mut().0.iter_mut().zip(&self.indices) {
                    *slot = (index as u16).to_le_bytes();
                }
                (U16, Cow::Owned(bytes))
            } else {
                (U32, Cow::Borrowed(cast_slice(&self.indices)))
            };
            let json = json!({ "componentType": component, "type": "SCALAR", "count": self.indices.len() });
            primitive["indices"] = buffer.accessor(bytes, INDICES, json).into();
        }
        primitive
    }
}
