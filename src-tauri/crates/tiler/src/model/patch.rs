//! One tile's geometry: distinct vertices, and triangles of them.

use std::{
    collections::BTreeMap,
    fs::File,
    io,
    sync::atomic::{AtomicU64, Ordering},
};

use bytemuck::{cast_slice, cast_slice_mut, zeroed_vec};
use glam::{DMat4, Vec3};
use tegel_content::{Content, FeatureIds, Instance, Primitive, Topology};

use super::{Look, Vertex};
use crate::positioned::{read_at, write_at};

pub(super) const WHITE: [u8; 4] = [u8::MAX; 4];
const UNSEEN: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Patch {
    pub vertices: Vec<Vertex>,
    /// Three for each triangle, line or point.
    pub indices: Vec<u32>,
}

impl Patch {
    /// From three vertices for each triangle.
    pub fn weld(corners: Vec<Vertex>) -> Self {
        let indices: Vec<u32> = (0..corners.len() as u32).collect();
        Self::of(&corners, &indices)
    }

    /// The vertices that `indices` use, each once, in order of first use.
    pub fn of(vertices: &[Vertex], indices: &[u32]) -> Self {
        if indices.is_empty() {
            return Self::default();
        }
        let (count, remap) = meshopt::generate_vertex_remap(vertices, Some(indices));
        let mut distinct = vec![Vertex::default(); count];
        for (vertex, &place) in vertices
            .iter()
            .zip(&remap)
            .filter(|(_, place)| **place != UNSEEN)
        {
            distinct[place as usize] = *vertex;
        }
        Self {
            vertices: distinct,
            indices: indices.iter().map(|&index| remap[index as usize]).collect(),
        }
    }

    pub fn join(patches: &[Self]) -> Self {
        let mut all = Self::default();
        for patch in patches {
            let first = all.vertices.len() as u32;
            all.indices
                .extend(patch.indices.iter().map(|index| first + index));
            all.vertices.extend_from_slice(&patch.vertices);
        }
        Self::of(&all.vertices, &all.indices)
    }

    /// Appends it to `file`, whose `length` it raises. Gives its offset there, and its numbers of
    /// vertices and indices.
    pub fn write(&self, file: &File, length: &AtomicU64) -> io::Result<(u64, usize, usize)> {
        let [vertices, indices]: [&[u8]; 2] =
            [cast_slice(&self.vertices), cast_slice(&self.indices)];
        let offset = length.fetch_add((vertices.len() + indices.len()) as u64, Ordering::Relaxed);
        write_at(file, vertices, offset)?;
        write_at(file, indices, offset + vertices.len() as u64)?;
        Ok((offset, self.vertices.len(), self.indices.len()))
    }

    pub fn read(file: &File, (offset, vertices, indices): (u64, usize, usize)) -> io::Result<Self> {
        let (mut vertices, mut indices): (Vec<Vertex>, _) =
            (zeroed_vec(vertices), zeroed_vec(indices));
        read_at(file, cast_slice_mut(&mut vertices), offset)?;
        let offset = offset + size_of_val(&vertices[..]) as u64;
        read_at(file, cast_slice_mut(&mut indices), offset)?;
        Ok(Self { vertices, indices })
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        self.indices.as_chunks().0
    }

    /// A primitive for each look, with objects as feature ids and missing normals as zero.
    pub fn content(&self, looks: &[Look]) -> Content {
        let mut by_look = BTreeMap::<u16, Vec<[u32; 3]>>::new();
        let look_of = |triangle: &[u32; 3]| self.vertices[triangle[0] as usize].look;
        for run in self.triangles().chunk_by(|a, b| look_of(a) == look_of(b)) {
            by_look.entry(look_of(&run[0])).or_default().extend(run);
        }
        let (mut content, mut places) = (Content::default(), vec![UNSEEN; self.vertices.len()]);
        for (look, triangles) in by_look {
            let Look { material, topology } = &looks[usize::from(look)];
            let corners = match topology {
                Topology::Triangles => 3,
                Topology::Lines => 2,
                Topology::Points => 1,
            };
            let (mut used, mut indices) =
                (Vec::new(), Vec::with_capacity(triangles.len() * corners));
            for &index in triangles.iter().flat_map(|triangle| &triangle[..corners]) {
                let place = &mut places[index as usize];
                if *place == UNSEEN || corners == 1 {
                    *place = used.len() as u32;
                    used.push(index as usize);
                }
                indices.extend((corners > 1).then_some(*place));
            }
            used.iter().for_each(|&index| places[index] = UNSEEN);

            let all = || used.iter().map(|&index| &self.vertices[index]);
            let some = |wanted: bool| all().take(if wanted { usize::MAX } else { 0 });
            let is_shaded = corners == 3 && !material.unlit;
            content.primitives.push(Primitive {
                topology: *topology,
                positions: all().map(|vertex| vertex.position).collect(),
                normals: some(is_shaded)
                    .map(|vertex| unit(vertex.normal).into())
                    .collect(),
                uvs: some(material.textures().iter().any(Option::is_some))
                    .map(|vertex| vertex.uv)
                    .collect(),
                colors: some(all().any(|vertex| vertex.colour != WHITE))
                    .map(|vertex| vertex.colour)
                    .collect(),
                indices,
                material: content.materials.len(),
                feature_ids: FeatureIds::PerVertex(all().map(|vertex| vertex.object).collect()),
                instances: vec![Instance::at(DMat4::IDENTITY)],
            });
            content.materials.push(material.clone());
        }
        content
    }
}

/// A stored normal as a unit vector, or zero.
pub(super) fn unit(normal: [i16; 3]) -> Vec3 {
    let normal = Vec3::from(normal.map(f32::from));
    normal / normal.length_squared().sqrt().max(1.0)
}
