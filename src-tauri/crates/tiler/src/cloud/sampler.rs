//! Even sampling: of the points in each cell of a grid, the one nearest to the cell's centre.

use super::Bounds;

/// The octree's root: a cube on the least corner of the points.
#[derive(Clone, Copy)]
pub(super) struct Cube {
    low: [i32; 3],
    /// In steps.
    pub side: u64,
    /// 2⁶³ divided by the side.
    scale: u64,
}

impl Cube {
    pub fn around(Bounds { low, high }: Bounds) -> Self {
        let side = (0..3)
            .map(|axis| u64::from(high[axis].abs_diff(low[axis])))
            .fold(0, u64::max)
            + 1;
        Self {
            low,
            side,
            scale: (1 << 63) / side,
        }
    }

    /// Where a position is in its tile of `level`, in 2⁻³² of the tile's side.
    #[inline]
    pub fn within(&self, position: [i32; 3], level: u32) -> [u32; 3] {
        let fraction = |axis: usize| {
            let steps = position[axis].wrapping_sub(self.low[axis]).cast_unsigned();
            (((u64::from(steps) * self.scale) >> 31) as u32) << level
        };
        [fraction(0), fraction(1), fraction(2)]
    }
}

/// The child that a place within a tile belongs to.
#[inline]
pub(super) fn octant([x, y, z]: [u32; 3]) -> usize {
    (x >> 31 | y >> 31 << 1 | z >> 31 << 2) as usize
}

/// The best point of one cell so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    /// The cell's number plus one; zero in a free slot.
    cell: u32,
    off_centre: u32,
    /// Its place among the points that were offered.
    pub ordinal: u64,
    pub position: [i32; 3],
}

/// A grid of 2^`bits` cells a side over one tile. Only cells with points take room.
pub(super) struct Sampler {
    bits: u32,
    slots: Vec<Choice>,
    pub chosen: usize,
}

impl Sampler {
    /// The finest grid that a cell's number has room for.
    pub const MOST_BITS: u32 = 9;

    /// `bits` is at least 1. The caller stops offering once more than `most` are chosen.
    pub fn new(bits: u32, most: usize) -> Self {
        Self {
            bits,
            slots: vec![Choice::default(); (2 * most + 2).next_power_of_two()],
            chosen: 0,
        }
    }

    #[inline]
    fn cell(&self, [x, y, z]: [u32; 3]) -> u32 {
        let shift = 32 - self.bits;
        1 + (x >> shift | y >> shift << self.bits | z >> shift << (2 * self.bits))
    }

    /// The slot that a cell has or may take.
    #[inline]
    fn slot(&self, cell: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = (u64::from(cell).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & mask;
        while self.slots[slot].cell != cell && self.slots[slot].cell != 0 {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Of points equally near the centre, the first stays.
    #[inline]
    pub fn offer(&mut self, place: [u32; 3], ordinal: u64, position: [i32; 3]) {
        let square = |fraction: u32| ((fraction << self.bits >> 17).abs_diff(1 << 14)).pow(2);
        let off_centre = square(place[0]) + square(place[1]) + square(place[2]);
        self.weigh(Choice {
            cell: self.cell(place),
            off_centre,
            ordinal,
            position,
        });
    }

    #[inline]
    fn weigh(&mut self, candidate: Choice) {
        let slot = self.slot(candidate.cell);
        let choice = &mut self.slots[slot];
        if choice.cell == 0 || candidate.off_centre < choice.off_centre {
            self.chosen += usize::from(choice.cell == 0);
            *choice = candidate;
        }
    }

    /// As if the points of `later` had been offered next, until more than `most` are chosen.
    pub fn absorb(&mut self, later: &Self, most: usize) {
        for &choice in later.slots.iter().filter(|choice| choice.cell != 0) {
            if self.chosen <= most {
                self.weigh(choice);
            }
        }
    }

    /// The point that was chosen in the cell of one that was offered.
    #[inline]
    pub fn choice(&self, place: [u32; 3]) -> &Choice {
        &self.slots[self.slot(self.cell(place))]
    }
}

#[test]
fn stretches_that_are_sampled_apart_give_the_sample_of_the_whole() {
    // Each place comes twice, so that ties are settled too.
    let place = |n: u64| {
        [0x9e37_79b9, 0x85eb_ca6b, 0xc2b2_ae35].map(|step: u32| step.wrapping_mul(n as u32 % 300))
    };
    let sample = |ordinals: std::ops::Range<u64>| {
        let mut sampler = Sampler::new(2, 64);
        ordinals.for_each(|n| sampler.offer(place(n), n, [0; 3]));
        sampler
    };
    let (whole, mut joined) = (sample(0..600), sample(0..100));
    joined.absorb(&sample(100..600), 64);
    assert_eq!(joined.chosen, whole.chosen);
    assert!(
        (0..300)
            .map(place)
            .all(|at| joined.choice(at).ordinal == whole.choice(at).ordinal)
    );
}
