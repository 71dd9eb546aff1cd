//! Makes a parent's geometry from its children's.

use bytemuck::cast_slice;
use glam::Vec3;
use meshopt::{SimplifyOptions, SimplifyVertex, VertexDataAdapter};
use tegel_content::{Topology, color};

use super::{
    Vertex,
    grow::{Grower, Seams},
    parts,
    patch::{Patch, WHITE, unit},
    pile::mapped_area,
};
use crate::TilerError;

/// A change of 1 in a normal or a colour counts as a deviation of this share of an edge.
const SHADE_WEIGHT: f32 = 0.25;
/// Vertex colours are taken from the first level of a texture that is at most this wide.
const SAMPLED_SIDE: u32 = 512;

pub(super) struct Simplifier<'a> {
    pub grower: &'a Grower<'a>,
    pub seams: &'a Seams<'a>,
    /// The triangles to aim for.
    pub target: usize,
}

pub(super) struct Simplified {
    pub patch: Patch,
    /// See [`super::Node::swelling`]; from the children, not the source.
    pub swelling: f64,
    /// See [`super::Node::grain`].
    pub grain: f64,
}

impl Simplifier<'_> {
    pub fn run(&self, patch: Patch) -> Result<Simplified, TilerError> {
        let is_surface = |triangle: &&[u32; 3]| {
            let look = patch.vertices[triangle[0] as usize].look;
            self.grower.looks[usize::from(look)].topology == Topology::Triangles
        };
        let (surface, loose): (Vec<[u32; 3]>, Vec<[u32; 3]>) =
            patch.triangles().iter().partition(is_surface);
        let (mut vertices, mut grain) = (patch.vertices, 0.0);
        let mut indices = self.collapse(&vertices, surface.as_flattened())?;

        // Seams between many small charts, materials or objects can hold nearly every vertex.
        let most = 3 * (2 * self.target).max(self.grower.max_triangles);
        let pinned = || {
            vertices
                .iter()
                .filter(|vertex| self.is_pinned(vertex))
                .count()
        };
        let swelling;
        if indices.len() > most && indices.len() > most + 6 * pinned() {
            let mut plain = self.without_seams(&Patch::of(&vertices, surface.as_flattened()))?;
            indices = self.collapse(&plain.vertices, &plain.indices)?;
            swelling = self.thin(&mut plain.vertices, &plain.indices, &mut indices);
            if indices.len() > most {
                indices = self.cluster(&Patch {
                    vertices: plain.vertices.clone(),
                    indices,
                })?;
            }
            grain = mean_edge(&plain.vertices, &indices);
            indices
                .iter_mut()
                .for_each(|index| *index += vertices.len() as u32);
            vertices.extend(plain.vertices);
        } else {
            swelling = self.thin(&mut vertices, surface.as_flattened(), &mut indices);
        }

        let step = loose.len().div_ceil(self.target).max(1);
        indices.extend(loose.iter().step_by(step).flatten());
        Ok(Simplified {
            patch: Patch::of(&vertices, &indices),
            swelling,
            grain,
        })
    }

    fn thin(&self, vertices: &mut [Vertex], before: &[u32], after: &mut Vec<u32>) -> f64 {
        if after.len() == before.len() {
            return 0.0;
        }
        parts::thin(vertices, before, after, self.target, |vertex| {
            self.is_pinned(vertex)
        })
    }

    fn is_pinned(&self, vertex: &Vertex) -> bool {
        let spot = vertex.position.map(f32::to_bits);
        self.seams.iter().any(|seam| seam.contains(&spot))
    }

    /// Collapses edges. Those between charts, materials or objects only shorten along themselves.
    fn collapse(&self, vertices: &[Vertex], indices: &[u32]) -> Result<Vec<u32>, TilerError> {
        if indices.len() <= 3 * self.target {
            return Ok(indices.to_vec());
        }
        let (count, spots) = spots(vertices, indices);
        let mut seen = vec![(None, SimplifyVertex::None); count];
        for (vertex, spot) in vertices.iter().zip(&spots) {
            if let Some((first, flags)) = seen.get_mut(*spot as usize) {
                let side = (vertex.uv, vertex.look, vertex.object);
                if first.is_none() && self.is_pinned(vertex) {
                    *flags |= SimplifyVertex::Lock;
                }
                if *first.get_or_insert(side) != side {
                    *flags |= SimplifyVertex::Protect;
                }
            }
        }
        let flags = |spot: &u32| {
            seen.get(*spot as usize)
                .map_or(SimplifyVertex::None, |seen| seen.1)
        };
        let flags: Vec<_> = spots.iter().map(flags).collect();

        let (attributes, width) = self.attributes(vertices, indices);
        let options = SimplifyOptions::ErrorAbsolute | SimplifyOptions::Permissive;
        let (positions, target) = (adapter(vertices)?, 3 * self.target);
        let kept = match width {
            0 => meshopt::simplify_with_locks(
                indices,
                &positions,
                &flags,
                target,
                f32::MAX,
                options,
                None,
            ),
            _ => meshopt::simplify_with_attributes_and_locks(
                indices,
                &positions,
                &attributes,
                &vec![1.0; width],
                4 * width,
                &flags,
                target,
                f32::MAX,
                options | SimplifyOptions::ErrorClamped,
                None,
            ),
        };
        Ok(kept)
    }

    /// Weighted normals, texture coordinates and colours, as far as there are any, and their
    /// number for each vertex.
    fn attributes(&self, vertices: &[Vertex], indices: &[u32]) -> (Vec<f32>, usize) {
        let has_normals = vertices.iter().any(|vertex| vertex.normal != [0; 3]);
        let has_colours = vertices.iter().any(|vertex| vertex.colour != WHITE);
        let has_uvs = vertices.iter().any(|vertex| vertex.uv != [0.0; 2]);
        // Counted in mean edges, a shift of the texture costs the distance by which it slides.
        let mut mapped = vec![(0.0, 0.0); self.grower.looks.len()];
        for triangle in indices.as_chunks::<3>().0.iter().filter(|_| has_uvs) {
            let triangle = triangle.map(|index| vertices[index as usize]);
            let (count, area) = &mut mapped[usize::from(triangle[0].look)];
            (*count, *area) = (*count + 1.0, *area + mapped_area(&triangle));
        }
        let mut attributes = Vec::new();
        for vertex in vertices {
            if has_normals {
                attributes.extend((unit(vertex.normal) * SHADE_WEIGHT).to_array());
            }
            if has_colours {
                attributes.extend(
                    vertex.colour[..3]
                        .iter()
                        .map(|&part| f32::from(part) / 255.0 * SHADE_WEIGHT),
                );
            }
            if has_uvs {
                let (count, area): (f64, f64) = mapped[usize::from(vertex.look)];
                let weight = if area > 0.0 {
                    (count / area).sqrt().min(1e4) as f32 / 2.0
                } else {
                    0.0
                };
                attributes.extend(vertex.uv.map(|part| part * weight));
            }
        }
        let width = attributes.len() / vertices.len();
        (attributes, width)
    }

    /// The patch with one vertex at each position, and all its colours in those.
    fn without_seams(&self, patch: &Patch) -> Result<Patch, TilerError> {
        let (count, spots) = spots(&patch.vertices, &patch.indices);
        let (mut vertices, store) = (vec![Vertex::default(); count], self.grower.textures);
        let mut reader = store.reader();
        for (vertex, &spot) in patch.vertices.iter().zip(&spots) {
            let material = &self.grower.looks[usize::from(vertex.look)].material;
            let texel = match material.base_color_texture {
                Some(texture) => reader.sample(
                    texture,
                    store.level_within(texture.image, SAMPLED_SIDE),
                    vertex.uv,
                )?,
                None => WHITE,
            };
            let [r, g, b] = [0, 1, 2].map(|part| {
                let light = color::linear(texel[part]) * color::linear(vertex.colour[part]);
                color::srgb_byte((light * material.base_color[part]).into())
            });
            vertices[spot as usize] = Vertex {
                normal: [0; 3],
                look: self.grower.plain,
                uv: [0.0; 2],
                colour: [r, g, b, u8::MAX],
                ..*vertex
            };
        }
        Ok(Patch {
            vertices,
            indices: patch
                .indices
                .iter()
                .map(|&index| spots[index as usize])
                .collect(),
        })
    }

    /// Merges the vertices in each cell of a grid, whatever joins them.
    fn cluster(&self, patch: &Patch) -> Result<Vec<u32>, TilerError> {
        let pinned: Vec<bool> = patch
            .vertices
            .iter()
            .map(|vertex| self.is_pinned(vertex))
            .collect();
        let positions = adapter(&patch.vertices)?;
        let target = 3 * (self.target + 2 * pinned.iter().filter(|&&is| is).count());
        let target = target.min(patch.indices.len());
        let kept = meshopt::simplify_sloppy_with_locks(
            &patch.indices,
            &positions,
            &pinned,
            target,
            1.0,
            None,
        );
        Ok(kept)
    }
}

fn adapter(vertices: &[Vertex]) -> Result<VertexDataAdapter<'_>, TilerError> {
    VertexDataAdapter::new(cast_slice(vertices), size_of::<Vertex>(), 0)
        .map_err(|error| TilerError::refusal(error, "please report this, with the input"))
}

/// The number of distinct positions in use, and which each vertex has; `u32::MAX` if it is unused.
pub(super) fn spots(vertices: &[Vertex], indices: &[u32]) -> (usize, Vec<u32>) {
    let positions: Vec<_> = vertices.iter().map(|vertex| vertex.position).collect();
    meshopt::generate_vertex_remap(&positions, Some(indices))
}

fn mean_edge(vertices: &[Vertex], indices: &[u32]) -> f64 {
    let at = |index: u32| Vec3::from(vertices[index as usize].position).as_dvec3();
    let lengths = indices
        .as_chunks()
        .0
        .iter()
        .map(|&[a, b, _]| at(a).distance(at(b)));
    3.0 * lengths.sum::<f64>() / indices.len().max(1) as f64
}
