//! Packs polygons' triangles into runs that 16-bit indices can reach.

use std::ops::Range;

use super::{FillVertex, Meshes};

/// The greatest index restarts a strip on some GPUs, so it marks a vertex that is not yet placed.
const UNPLACED: u16 = u16::MAX;

/// One draw call's worth of triangles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Triangles {
    /// The vertex from which its indices count.
    pub base: u32,
    /// In [`Meshes::indices`].
    pub indices: Range<u32>,
}

#[derive(Default)]
struct Run {
    vertices: Vec<FillVertex>,
    triangles: Vec<[u16; 3]>,
}

#[derive(Default)]
pub(super) struct Packer {
    full: Vec<Run>,
    open: Run,
    /// Where the open run has each vertex of the polygon.
    places: Vec<u16>,
}

impl Packer {
    /// Adds triangles, and those of `vertices` that they use.
    pub fn add(&mut self, vertices: &[FillVertex], triangles: &[[u32; 3]]) {
        if triangles.is_empty() {
            return;
        }
        self.places.clear();
        self.places.resize(vertices.len(), UNPLACED);
        for triangle in triangles {
            if self.open.vertices.len() + 3 > usize::from(UNPLACED) {
                self.full.push(std::mem::take(&mut self.open));
                self.places.fill(UNPLACED);
            }
            let corners = triangle.map(|index| {
                let place = &mut self.places[index as usize];
                if *place == UNPLACED {
                    *place = self.open.vertices.len() as u16;
                    self.open.vertices.push(vertices[index as usize]);
                }
                *place
            });
            self.open.triangles.push(corners);
        }
    }

    /// Puts the last triangle first.
    pub fn reverse(&mut self) {
        self.full.push(std::mem::take(&mut self.open));
        self.full.reverse();
        self.full.iter_mut().for_each(|run| run.triangles.reverse());
    }

    pub fn append_to(self, meshes: &mut Meshes) -> Vec<Triangles> {
        let runs = self.full.into_iter().chain([self.open]);
        let append = |run: Run| {
            let (base, start) = (meshes.vertices.len() as u32, meshes.indices.len() as u32);
            meshes.vertices.extend(run.vertices);
            meshes.indices.extend(run.triangles.as_flattened());
            Triangles {
                base,
                indices: start..meshes.indices.len() as u32,
            }
        };
        runs.filter(|run| !run.triangles.is_empty())
            .map(append)
            .collect()
    }
}
