//! All the processor's work on a content before its upload.

use std::collections::HashMap;
use std::ops::Range;

use glam::DVec3;
use tegel_content::{Content, Material, Topology};

use super::geometry::{Batch, Packer};
use super::joining::joined;
use super::material::{self, TextureSlots};
use super::style_table::StyleTable;
use super::texture::{PreparedTexture, Textures};

/// A content laid out as the GPU wants it. Making one needs no GPU, and suits a worker thread.
pub struct PreparedContent {
    /// Vertices, indices, instances and materials.
    pub(super) buffer: Vec<u8>,
    pub(super) origin: DVec3,
    pub(super) batches: Vec<Batch>,
    pub(super) bindings: Vec<Binding>,
    pub(super) textures: Vec<std::sync::Arc<PreparedTexture>>,
    pub(super) features: u32,
}

/// What one bind group holds. Ranges are bytes of the content's buffer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Binding {
    pub(super) material: Range<u64>,
    pub(super) textures: TextureSlots,
    /// The vertices, where they are points.
    pub(super) points: Option<Range<u64>>,
}

impl PreparedContent {
    /// Joins primitives, interleaves the vertices and makes the mipmaps.
    pub fn new(content: &Content) -> Self {
        let mut packer = Packer::new(content);
        let mut textures = Textures::new(&content.images);
        let mut materials = HashMap::new();
        let mut known_bindings = HashMap::new();
        let (mut batches, mut bindings) = (Vec::new(), Vec::new());
        let plain = Material::default();

        for primitive in &joined(content) {
            let material = content.materials.get(primitive.material).unwrap_or(&plain);
            let (shading, uniform, slots) = material::resolve(primitive, material, &mut textures);
            let material = materials
                .entry(bytemuck::bytes_of(&uniform).to_vec())
                .or_insert_with(|| packer.push_bound(&[uniform]));
            for mut batch in packer.push_primitive(content, primitive, shading) {
                let binding = Binding {
                    material: material.clone(),
                    textures: slots,
                    points: (shading.topology == Topology::Points).then(|| batch.vertices.clone()),
                };
                batch.binding = *known_bindings.entry(binding.clone()).or_insert_with(|| {
                    bindings.push(binding);
                    bindings.len() - 1
                });
                batches.push(batch);
            }
        }
        Self {
            buffer: packer.bytes,
            origin: packer.origin,
            batches,
            bindings,
            textures: textures.prepared,
            features: content.features.len(),
        }
    }

    /// The most GPU memory that it will take: less where the GPU has one of its textures already.
    pub fn bytes(&self) -> u64 {
        self.geometry_bytes()
            + self
                .textures
                .iter()
                .map(|texture| texture.bytes())
                .sum::<u64>()
    }

    pub(super) fn geometry_bytes(&self) -> u64 {
        self.buffer.len() as u64 + StyleTable::bytes_for(self.features)
    }
}
