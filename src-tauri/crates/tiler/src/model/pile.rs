//! Triangles in memory or on disk, and how they are halved. Both ways give the same halves.

use std::{
    io,
    path::{Path, PathBuf},
};

use glam::{DVec3, Vec2, Vec3};

use super::Triangle;
use crate::pile::Pile;

/// Fewer triangles than this are never worth a file.
const LEAST_CAPACITY: usize = 8192;

/// A position, by its bits.
pub(super) type Spot = [u32; 3];

/// A pile of triangles that knows where it may spill.
pub(super) struct Heap {
    folder: PathBuf,
    capacity: usize,
    pile: Pile<Triangle>,
}

impl Heap {
    pub fn new(folder: &Path, capacity: usize) -> Self {
        let capacity = capacity.max(LEAST_CAPACITY);
        Self {
            folder: folder.into(),
            capacity,
            pile: Pile::new(0, capacity),
        }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn len(&self) -> usize {
        self.pile.count() as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn push(&mut self, triangle: &Triangle) -> io::Result<()> {
        self.pile.push(*triangle, &self.folder)
    }

    pub fn for_each(&self, mut visit: impl FnMut(&Triangle) -> io::Result<()>) -> io::Result<()> {
        self.pile
            .scan(|batch| batch.iter().try_for_each(&mut visit).map(|()| true))
    }

    pub fn load(self) -> io::Result<Vec<Triangle>> {
        self.pile.load()
    }
}

/// What decides whether and where triangles are halved.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub count: usize,
    pub texels: f64,
    /// Of their centres.
    sum: DVec3,
    low: DVec3,
    high: DVec3,
}

impl Tally {
    pub const EMPTY: Self = Self {
        count: 0,
        texels: 0.0,
        sum: DVec3::ZERO,
        low: DVec3::MAX,
        high: DVec3::MIN,
    };

    /// `texels` are those in a unit square of each look's texture coordinates.
    pub fn add(&mut self, triangle: &Triangle, texels: &[f64]) {
        let centre = centre(triangle);
        self.count += 1;
        self.texels += mapped_area(triangle) * texels[usize::from(triangle[0].look)];
        (self.sum, self.low, self.high) = (
            self.sum + centre,
            self.low.min(centre),
            self.high.max(centre),
        );
    }
}

fn centre(triangle: &Triangle) -> DVec3 {
    let [a, b, c] = triangle
        .each_ref()
        .map(|vertex| Vec3::from(vertex.position).as_dvec3());
    (a + b + c) * (1.0 / 3.0)
}

/// The share of its texture that a triangle shows.
pub(super) fn mapped_area(triangle: &Triangle) -> f64 {
    let [a, b, c] = triangle
        .each_ref()
        .map(|vertex| Vec2::from(vertex.uv).as_dvec2());
    (b - a).perp_dot(c - a).abs() / 2.0
}

/// Deals two or more triangles, whole, to two sides of a plane through their mean. Neither side
/// stays empty.
pub(super) struct Knife<'a> {
    /// `None` where all centres coincide, and the triangles are dealt in turn.
    plane: Option<(usize, f64)>,
    texels: &'a [f64],
    pub tallies: [Tally; 2],
    /// Vertices that lie across the plane from a triangle of theirs. Any vertex that both sides
    /// share is among them, since it lies on only one.
    pub seam: Vec<Spot>,
}

impl<'a> Knife<'a> {
    pub fn new(whole: &Tally, texels: &'a [f64]) -> Self {
        let axis = (whole.high - whole.low).max_position();
        let (low, high) = (whole.low[axis], whole.high[axis]);
        let mean = || (whole.sum[axis] / whole.count as f64).clamp(low.next_up(), high);
        Self {
            plane: (low < high).then(|| (axis, mean())),
            texels,
            tallies: [Tally::EMPTY; 2],
            seam: Vec::new(),
        }
    }

    /// The side that the next triangle goes to.
    pub fn deal(&mut self, triangle: &Triangle) -> usize {
        let side = match self.plane {
            Some((axis, at)) => centre(triangle)[axis] >= at,
            None => self.tallies[0].count > self.tallies[1].count,
        };
        for vertex in triangle {
            if self
                .plane
                .is_none_or(|(axis, at)| (f64::from(vertex.position[axis]) >= at) != side)
            {
                self.seam.push(vertex.position.map(f32::to_bits));
            }
        }
        self.tallies[usize::from(side)].add(triangle, self.texels);
        usize::from(side)
    }
}
