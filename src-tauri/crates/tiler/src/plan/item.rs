//! A feature while it is being sorted into tiles, and finding the largest of many.

use bytemuck::{Pod, Zeroable};

use super::Extent;

/// A rank's low bits break ties between features of one size, so that picks spread evenly.
const TIE_BITS: u32 = 0xfff;
/// Ranks up to this belong to features without size. As `f32` bits it is next to nothing.
const POINT_RANKS: u32 = 0x7f_ffff;
/// Areas are added up as whole numbers, so that their order does not matter: these to a square metre.
pub(super) const COVER_STEPS: f64 = 1024.0;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Item {
    /// Its place in the index.
    pub place: u32,
    /// The bits of its size as an `f32`, which order as the sizes do.
    rank: u32,
    pub extent: Extent,
    /// What it is expected to add to a tile.
    pub bytes: u32,
}

impl Item {
    /// `size` is its diagonal in metres, and `centre` its position in index units.
    #[inline]
    pub fn new(place: u32, size: f32, centre: [i32; 2], extent: Extent, bytes: u32) -> Self {
        let [x, y] = centre.map(|units| u64::from(units.cast_unsigned()));
        let scatter = scatter(x << 32 | y);
        let rank = if size < 0.01 {
            scatter & POINT_RANKS
        } else {
            size.to_bits() & !TIE_BITS | scatter & TIE_BITS
        };
        Self {
            place,
            rank,
            extent,
            bytes,
        }
    }

    /// A total order, with the largest feature greatest.
    #[inline]
    pub fn importance(&self) -> u64 {
        u64::from(self.rank) << 32 | u64::from(self.place)
    }

    /// Its diagonal in metres; `None` for a point.
    #[inline]
    pub fn size(&self) -> Option<f64> {
        (self.rank > POINT_RANKS).then(|| f32::from_bits(self.rank | TIE_BITS).into())
    }

    /// Its squared size, in [`COVER_STEPS`].
    #[inline]
    pub fn cover(&self) -> u64 {
        let steps = |size: f64| ((size * size * COVER_STEPS) as i64).cast_unsigned();
        self.size().map_or(0, steps)
    }

    /// Its centre along an axis: in index units, or centimetres of height.
    #[inline]
    pub fn at(&self, axis: usize) -> i32 {
        let Extent { bounds, heights } = &self.extent;
        match axis {
            0 | 1 => ((i64::from(bounds[axis]) + i64::from(bounds[axis + 2])) >> 1) as i32,
            _ => ((heights[0] + heights[1]) * 50.0) as i32,
        }
    }
}

/// What is moved about in an item's stead, being under half its size.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    /// Its item's rank, above that item's number. Items are numbered in the order of their places,
    /// so this orders as [`Item::importance`] does.
    pub importance: u64,
    /// [`Item::at`] along the first two axes.
    pub at: [i32; 2],
}

impl Ticket {
    #[inline]
    pub fn new(number: usize, item: &Item) -> Self {
        Self {
            importance: u64::from(item.rank) << 32 | number as u64,
            at: [item.at(0), item.at(1)],
        }
    }

    #[inline]
    pub fn number(&self) -> usize {
        self.importance as u32 as usize
    }
}

/// Bits that look random but follow from the position alone.
#[inline]
fn scatter(position: u64) -> u32 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = position.wrapping_mul(GOLDEN);
    ((mixed ^ mixed >> 32).wrapping_mul(GOLDEN) >> 32) as u32
}

/// Finds the most important of the items that it is shown. Most of them cost one comparison.
pub(super) struct Podium {
    count: usize,
    /// The importance and the number of each candidate, in the order of showing.
    best: Vec<(u64, usize)>,
    bar: u64,
    seen: usize,
}

impl Podium {
    pub fn new(count: usize) -> Self {
        Self {
            count,
            best: Vec::new(),
            bar: 0,
            seen: 0,
        }
    }

    pub fn consider<T>(&mut self, items: &[T], importance: impl Fn(&T) -> u64) {
        let (mut bar, full) = (self.bar, self.count.saturating_mul(4));
        for (number, item) in items.iter().enumerate() {
            if importance(item) >= bar {
                self.best.push((importance(item), self.seen + number));
                if self.best.len() == full {
                    self.trim();
                    bar = self.bar;
                }
            }
        }
        self.seen += items.len();
    }

    fn trim(&mut self) {
        let surplus = self.best.len().saturating_sub(self.count);
        if surplus == 0 {
            return;
        }
        let mut importances: Vec<u64> = self.best.iter().map(|best| best.0).collect();
        self.bar = *importances.select_nth_unstable(surplus).1;
        // Without a branch, which would go either way at random.
        let mut kept = 0;
        for at in 0..self.best.len() {
            let candidate = self.best[at];
            self.best[kept] = candidate;
            kept += usize::from(candidate.0 >= self.bar);
        }
        self.best.truncate(kept);
    }

    /// The winners' numbers in the order of showing, ascending.
    pub fn finish(mut self) -> Vec<usize> {
        self.trim();
        self.best.into_iter().map(|best| best.1).collect()
    }
}
