//! Triangles in memory or on disk, and how they are halved. Both ways give the same halves.

use std::{
    io,
    path::{Path, PathBuf},
};

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

use super::Triangle;
use crate::pile::Pile;

/// Fewer triangles than this are never worth a file.
const LEAST_CAPACITY: usize = 8192;

/// Centres are added up as whole numbers, so that their order does not matter: these to a metre.
const CENTRE_STEPS: f64 = (1u64 << 30) as f64;
/// Texels are too: these to a texel.
const TEXEL_STEPS: f64 = 1024.0;
/// The triangles that a thread deals at a time.
const HAND: usize = 16_384;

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

    pub fn tally(&self, texels: &[f64]) -> io::Result<Tally> {
        let batches = (0..self.pile.batches()).into_par_iter().map(|number| {
            let mut tally = Tally::EMPTY;
            for triangle in self.pile.batch(number)?.1.iter() {
                tally.add(triangle, texels);
            }
            Ok(tally)
        });
        batches.try_reduce(|| Tally::EMPTY, |a, b| Ok(a.and(&b)))
    }

    pub fn load(self) -> io::Result<Vec<Triangle>> {
        self.pile.load()
    }
}

/// What decides whether and where triangles are halved.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub count: usize,
    texels: u64,
    /// Of their centres.
    sum: [i128; 3],
    low: DVec3,
    high: DVec3,
}

impl Tally {
    pub const EMPTY: Self = Self {
        count: 0,
        texels: 0,
        sum: [0; 3],
        low: DVec3::MAX,
        high: DVec3::MIN,
    };

    /// `texels` are those in a unit square of each look's texture coordinates.
    #[inline]
    pub fn add(&mut self, triangle: &Triangle, texels: &[f64]) {
        let (centre, own) = (centre(triangle), texels[usize::from(triangle[0].look)]);
        *self = self.and(&Self {
            count: 1,
            texels: (mapped_area(triangle) * own * TEXEL_STEPS) as u64,
            sum: (centre * CENTRE_STEPS)
                .to_array()
                .map(|part| (part as i64).into()),
            low: centre,
            high: centre,
        });
    }

    #[inline]
    pub fn and(&self, other: &Self) -> Self {
        Self {
            count: self.count + other.count,
            texels: self.texels.saturating_add(other.texels),
            sum: std::array::from_fn(|axis| self.sum[axis] + other.sum[axis]),
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub fn texels(&self) -> f64 {
        self.texels as f64 / TEXEL_STEPS
    }
}

#[inline]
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
        let mean = || {
            (whole.sum[axis] as f64 / CENTRE_STEPS / whole.count as f64).clamp(low.next_up(), high)
        };
        Self {
            plane: (low < high).then(|| (axis, mean())),
            texels,
            tallies: [Tally::EMPTY; 2],
            seam: Vec::new(),
        }
    }

    /// Deals the `picks` of `all` as [`Self::deal`] would one by one, but on all threads.
    pub fn deal_all(&mut self, all: &[Triangle], picks: &[u32]) -> [Vec<u32>; 2] {
        // Dealing in turn starts afresh with each hand, which is the same as its size is even.
        let hands = picks.par_chunks(HAND).map(|picks| {
            let mut knife = Self {
                tallies: [Tally::EMPTY; 2],
                seam: Vec::new(),
                ..*self
            };
            let mut sides = [Vec::new(), Vec::new()];
            for &pick in picks {
                sides[knife.deal(&all[pick as usize])].push(pick);
            }
            (knife, sides)
        });
        let mut halves = [(); 2].map(|()| Vec::with_capacity(picks.len() / 2));
        for (knife, sides) in hands.collect::<Vec<_>>() {
            self.seam.extend(knife.seam);
            for (side, picks) in sides.iter().enumerate() {
                self.tallies[side] = self.tallies[side].and(&knife.tallies[side]);
                halves[side].extend_from_slice(picks);
            }
        }
        halves
    }

    /// The side that the next triangle goes to.
    #[inline]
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

#[test]
fn dealing_on_all_threads_gives_the_halves_of_dealing_one_by_one() {
    // Over two hands of triangles: spread out, and then all in one place.
    for spread in [0.37, 0.0] {
        let triangle = |number: u32| {
            [0, 1, 2].map(|corner| super::Vertex {
                position: [(number * 7919 % 1000 + corner) as f32 * spread, 0.0, 0.0],
                ..super::Vertex::default()
            })
        };
        let picks: Vec<u32> = (0..2 * HAND as u32 + 5).collect();
        let (all, mut whole): (Vec<_>, _) =
            (picks.iter().copied().map(triangle).collect(), Tally::EMPTY);
        all.iter().for_each(|triangle| whole.add(triangle, &[0.0]));
        let [mut single, mut parallel] = [(); 2].map(|()| Knife::new(&whole, &[0.0]));
        let mut halves = [Vec::new(), Vec::new()];
        for &pick in &picks {
            halves[single.deal(&all[pick as usize])].push(pick);
        }
        assert!(parallel.deal_all(&all, &picks) == halves && parallel.seam == single.seam);
        assert_eq!(
            parallel.tallies.map(|half| half.sum),
            single.tallies.map(|half| half.sum)
        );
    }
}
