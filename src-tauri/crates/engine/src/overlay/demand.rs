//! The raster tiles that each layer wants, and how layers give way when they do not all fit.

use std::collections::BTreeMap;

/// A block of a raster's tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// Their level.
    pub level: u32,
    /// The first column and row.
    pub first: [u32; 2],
    /// The last column and row.
    pub last: [u32; 2],
}

impl Window {
    /// The block that covers it at a coarser `level`.
    pub fn at_level(&self, level: u32) -> Self {
        let shift = self.level.saturating_sub(level).min(31);
        Self {
            level: level.min(self.level),
            first: self.first.map(|index| index >> shift),
            last: self.last.map(|index| index >> shift),
        }
    }

    /// The level, column and row of each tile.
    pub fn tiles(self) -> impl Iterator<Item = [u32; 3]> {
        (self.first[1]..=self.last[1])
            .flat_map(move |y| (self.first[0]..=self.last[0]).map(move |x| [self.level, x, y]))
    }
}

/// What one layer wants.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// Each with its priority; lower is more urgent.
    pub windows: Vec<(Window, f64)>,
    /// The coarsest level that has tiles.
    pub first_level: u32,
    /// The memory that one tile takes.
    pub tile_bytes: u64,
    /// By how many levels every window is coarsened.
    pub dropped: u32,
}

impl Demand {
    /// The level, column and row of each tile, coarsest first, with its priority. Their ancestors
    /// are among them: those stand in while they load, and are what is seen at a slant.
    pub fn tiles(&self) -> BTreeMap<[u32; 3], f64> {
        let mut tiles = BTreeMap::new();
        for &(window, priority) in &self.windows {
            for level in (self.first_level..=self.level_of(&window)).rev() {
                let mut is_news = false;
                for tile in window.at_level(level).tiles() {
                    let known = tiles.entry(tile).or_insert(f64::INFINITY);
                    is_news |= priority < *known;
                    *known = priority.min(*known);
                }
                if !is_news {
                    break;
                }
            }
        }
        tiles
    }

    /// The level at which a window is shown.
    pub fn level_of(&self, window: &Window) -> u32 {
        (window.level.saturating_sub(self.dropped)).max(self.first_level)
    }

    /// The finest level that is shown anywhere.
    pub fn finest_level(&self) -> Option<u32> {
        (self.windows.iter().map(|(window, _)| self.level_of(window))).max()
    }

    fn bytes(&self) -> u64 {
        self.tiles().len() as u64 * self.tile_bytes
    }
}

/// Drops whole layers a level, the hungriest first, until all fit in `quota` bytes.
/// Returns whether they do; if not, every layer is at its first level.
pub fn fit_quota(demands: &mut [Demand], quota: u64) -> bool {
    let mut bytes: Vec<_> = demands.iter().map(Demand::bytes).collect();
    while bytes.iter().sum::<u64>() > quota {
        let can_drop = |&i: &usize| demands[i].finest_level() > Some(demands[i].first_level);
        let Some(hungriest) = (0..demands.len())
            .filter(can_drop)
            .max_by_key(|&i| bytes[i])
        else {
            return false;
        };
        demands[hungriest].dropped += 1;
        bytes[hungriest] = demands[hungriest].bytes();
    }
    true
}
