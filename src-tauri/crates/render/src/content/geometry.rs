//! Packs primitives' vertices, indices and instances into the bytes of one buffer.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Vec3, Vec4};
use tegel_content::{Content, FeatureIds, Instance, NO_FEATURE, Primitive, Topology};

use super::material::Shading;
use super::texture::texel_at;
use crate::bindings::BINDING_ALIGNMENT;

/// As many points as fit the 128 MiB that any GPU can bind as storage.
const POINTS_IN_A_BATCH: usize = 5_000_000;

/// `Vertex` in `mesh.wgsl` without its UVs, and `Point` in `points.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Vertex {
    pub(super) position: [f32; 3],
    normal: [i8; 4],
    color: [u8; 4],
    feature: u32,
}

/// `Instance` in `content.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct InstanceRecord {
    columns: [[f32; 4]; 3],
    high: [f32; 3],
    feature: u32,
}

impl InstanceRecord {
    /// From its vertices to the tile's frame, less the content's origin.
    pub(super) fn transform(&self) -> DMat4 {
        let [x, y, z] = self.columns.map(|column| Vec4::from(column).as_dvec4());
        let shift = Vec3::from(self.high).as_dvec3() + DVec3::new(x.w, y.w, z.w);
        let [x, y, z] = [x, y, z].map(|column| column.with_w(0.0));
        DMat4::from_cols(x, y, z, shift.extend(1.0))
    }
}

/// One draw call's worth of a primitive. Its ranges are bytes of the content's buffer.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub(crate) shading: Shading,
    /// Which of the content's bind groups it uses.
    pub(crate) binding: usize,
    pub(crate) vertices: Range<u64>,
    /// Where it has none, these are the vertices: bound, and never used.
    pub(crate) uvs: Range<u64>,
    pub(crate) id_uvs: Range<u64>,
    pub(crate) indices: Range<u64>,
    pub(crate) index_format: wgpu::IndexFormat,
    /// Indices; for points, vertices.
    pub(crate) count: u32,
    pub(crate) instances: Range<u64>,
    pub(crate) instance_count: u32,
    /// Whether its instances turn it inside out.
    pub(crate) mirrored: bool,
    /// The sphere around all its instances, in the tile's frame.
    pub(crate) centre: DVec3,
    pub(crate) radius: f64,
    /// Where it is a point cloud, the distance between its points.
    pub(crate) spacing: Option<f32>,
}

/// Two `f32` vectors whose sum holds about 48 bits of `value`.
pub(crate) fn split(value: DVec3) -> (Vec3, Vec3) {
    let high = value.as_vec3();
    (high, (value - high.as_dvec3()).as_vec3())
}

/// The content's buffer as it is being filled.
pub(super) struct Packer {
    pub(super) bytes: Vec<u8>,
    /// Instances are placed relative to this point of the tile's frame.
    pub(super) origin: DVec3,
}

impl Packer {
    pub(super) fn new(content: &Content) -> Self {
        let first_vertex = content.placed_positions().next();
        // Room for nearly all at once, as each growth would copy what is there.
        let bytes = |primitive: &Primitive| {
            primitive.positions.len() * size_of::<Vertex>()
                + size_of_val(&primitive.uvs[..])
                + size_of_val(&primitive.indices[..])
                + primitive.instances.len() * size_of::<InstanceRecord>()
                + 2 * BINDING_ALIGNMENT
        };
        Self {
            bytes: Vec::with_capacity(content.primitives.iter().map(bytes).sum()),
            origin: first_vertex.unwrap_or_default(),
        }
    }

    fn push<T: Pod>(&mut self, values: &[T]) -> Range<u64> {
        let start = self.bytes.len() as u64;
        self.bytes.extend_from_slice(bytemuck::cast_slice(values));
        let end = self.bytes.len() as u64;
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        start..end
    }

    /// [`Self::push`], for values that are made as they are needed.
    fn push_each<T: Pod>(&mut self, values: impl ExactSizeIterator<Item = T>) -> Range<u64> {
        let start = self.bytes.len();
        let end = start + values.len() * size_of::<T>();
        self.bytes.resize(end.next_multiple_of(4), 0);
        for (slot, value) in self.bytes[start..]
            .chunks_exact_mut(size_of::<T>())
            .zip(values)
        {
            slot.copy_from_slice(bytemuck::bytes_of(&value));
        }
        start as u64..end as u64
    }

    /// Appends values that a bind group will point at.
    pub(super) fn push_bound<T: Pod>(&mut self, values: &[T]) -> Range<u64> {
        self.bytes
            .resize(self.bytes.len().next_multiple_of(BINDING_ALIGNMENT), 0);
        self.push(values)
    }

    /// Appends a primitive. Each batch's `binding` is left for the caller to set.
    pub(super) fn push_primitive(
        &mut self,
        content: &Content,
        primitive: &Primitive,
        shading: Shading,
    ) -> Vec<Batch> {
        let (min, max) = extent(&primitive.positions);
        let pivot = pivot(min, max);
        let parts = if primitive.topology == Topology::Points {
            let mut points: Vec<_> = interleaved(primitive, pivot).collect();
            bake_textures(content, primitive, &mut points);
            let chunks = points.chunks(POINTS_IN_A_BATCH);
            chunks.map(|c| (self.push_bound(c), c.len())).collect()
        } else {
            vec![(
                self.push_each(interleaved(primitive, pivot)),
                primitive.indices.len(),
            )]
        };
        let is_mesh = primitive.topology != Topology::Points;
        let uvs = (is_mesh && shading.needs_uvs()).then(|| self.push(&primitive.uvs));
        let id_uvs = match &primitive.feature_ids {
            FeatureIds::Texture { uvs, .. } if shading.id_texture => Some(self.push(uvs)),
            _ => None,
        };
        let (indices, index_format) = if primitive.positions.len() < usize::from(u16::MAX) {
            let short = primitive.indices.iter().map(|&i| i as u16);
            (self.push_each(short), wgpu::IndexFormat::Uint16)
        } else {
            (self.push(&primitive.indices), wgpu::IndexFormat::Uint32)
        };

        let (mut batches, spacing) = (Vec::new(), super::spacing::measure(content, primitive));
        for mirrored in [false, true] {
            let placed = || {
                let instances = primitive.instances.iter();
                instances.filter(move |i| (i.transform.determinant() < 0.0) == mirrored)
            };
            let records: Vec<_> = placed().map(|i| self.record(i, pivot)).collect();
            if records.is_empty() {
                continue;
            }
            let instances = self.push(&records);
            let (low, high) = bounds(placed().flat_map(|i| placed_box(&i.transform, min, max)));
            batches.extend(parts.iter().map(|(vertices, count)| Batch {
                shading,
                binding: 0,
                vertices: vertices.clone(),
                uvs: uvs.as_ref().unwrap_or(vertices).clone(),
                id_uvs: id_uvs.as_ref().unwrap_or(vertices).clone(),
                indices: indices.clone(),
                index_format,
                count: *count as u32,
                instances: instances.clone(),
                instance_count: records.len() as u32,
                mirrored,
                centre: (low + high) / 2.0,
                radius: low.distance(high) / 2.0,
                spacing,
            }));
        }
        batches
    }

    fn record(&self, instance: &Instance, pivot: Vec3) -> InstanceRecord {
        let transform = instance.transform;
        let (high, low) = split(transform.transform_point3(pivot.as_dvec3()) - self.origin);
        let column = |i: usize| transform.col(i).truncate().as_vec3().extend(low[i]).into();
        InstanceRecord {
            columns: [0, 1, 2].map(column),
            high: high.into(),
            feature: instance.feature,
        }
    }
}

pub(super) fn bounds(points: impl Iterator<Item = DVec3>) -> (DVec3, DVec3) {
    let empty = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    points.fold(empty, |(min, max), p| (min.min(p), max.max(p)))
}

/// [`bounds`] of vertices, which are compared as they are stored.
fn extent(positions: &[[f32; 3]]) -> (DVec3, DVec3) {
    let (mut min, mut max) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
    for &position in positions {
        (min, max) = (min.min(position.into()), max.max(position.into()));
    }
    (min.as_dvec3(), max.as_dvec3())
}

/// The least and greatest corner of the box around a transformed box.
fn placed_box(transform: &DMat4, min: DVec3, max: DVec3) -> [DVec3; 2] {
    let centre = transform.transform_point3((min + max) / 2.0);
    let half = transform.abs().transform_vector3((max - min) / 2.0);
    [centre - half, centre + half]
}

/// What to subtract from vertices that lie far from their own origin, such as bare ECEF, so that
/// the shader does not round them again. Within a factor of two, the subtraction is exact.
fn pivot(min: DVec3, max: DVec3) -> Vec3 {
    let centre = (min + max) / 2.0;
    DVec3::select(centre.abs().cmpgt(max - min), centre, DVec3::ZERO).as_vec3()
}

fn interleaved(primitive: &Primitive, pivot: Vec3) -> impl ExactSizeIterator<Item = Vertex> {
    let pivot = pivot.to_array();
    // `round` is a library call on the x86-64 baseline.
    let snorm = |value: f32| (value * 127.0 + 0.5f32.copysign(value)) as i8;
    let vertex = move |(index, p): (usize, &[f32; 3])| Vertex {
        position: [p[0] - pivot[0], p[1] - pivot[1], p[2] - pivot[2]],
        normal: match primitive.normals.get(index) {
            Some(&[x, y, z]) => [snorm(x), snorm(y), snorm(z), 0],
            None => [0; 4],
        },
        color: primitive.colors.get(index).copied().unwrap_or([255; 4]),
        feature: match &primitive.feature_ids {
            FeatureIds::PerVertex(ids) => ids.get(index).copied().unwrap_or(NO_FEATURE),
            _ => NO_FEATURE,
        },
    };
    primitive.positions.iter().enumerate().map(vertex)
}

/// A point has one texel of each texture, so it is looked up once, here.
fn bake_textures(content: &Content, primitive: &Primitive, vertices: &mut [Vertex]) {
    let material = content.materials.get(primitive.material);
    if let Some(texture) = material.and_then(|material| material.base_color_texture) {
        for (vertex, &uv) in vertices.iter_mut().zip(&primitive.uvs) {
            let texel = texel_at(content, texture, uv).unwrap_or([255; 4]);
            let times = |i: usize| (u32::from(vertex.color[i]) * u32::from(texel[i]) / 255) as u8;
            vertex.color = [0, 1, 2, 3].map(times);
        }
    }
    if let FeatureIds::Texture { texture, uvs } = &primitive.feature_ids {
        for (vertex, &uv) in vertices.iter_mut().zip(uvs) {
            vertex.feature = texel_at(content, *texture, uv).map_or(NO_FEATURE, u32::from_le_bytes);
        }
    }
}
