//! Memory sizes, budgets, and their division between layers.

use std::ops::{Add, AddAssign, SubAssign};

use serde::{Deserialize, Serialize};

/// An amount of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bytes {
    /// In main memory.
    pub cpu: u64,
    /// On the GPU.
    pub gpu: u64,
}

impl Bytes {
    /// Both together.
    pub fn total(self) -> u64 {
        self.cpu.saturating_add(self.gpu)
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self {
            cpu: (self.cpu as f64 * factor) as u64,
            gpu: (self.gpu as f64 * factor) as u64,
        }
    }
}

impl Add for Bytes {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            cpu: self.cpu.saturating_add(other.cpu),
            gpu: self.gpu.saturating_add(other.gpu),
        }
    }
}

impl AddAssign for Bytes {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Bytes {
    fn sub_assign(&mut self, other: Self) {
        *self = Self {
            cpu: self.cpu.saturating_sub(other.cpu),
            gpu: self.gpu.saturating_sub(other.gpu),
        };
    }
}

/// Limits that hold after every `tick`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct MemoryBudget {
    /// Bytes of content, CPU and GPU together.
    pub total: u64,
    /// A further limit on main memory alone.
    pub cpu: Option<u64>,
    /// A further limit on GPU memory alone.
    pub gpu: Option<u64>,
    /// Once the tree has more tiles than this, branches that have long gone unused are pruned.
    pub tiles: usize,
}

impl MemoryBudget {
    /// A budget of `total` bytes.
    pub fn new(total: u64) -> Self {
        Self {
            total,
            cpu: None,
            gpu: None,
            tiles: 30_000,
        }
    }

    /// Whether `bytes` keep within every limit.
    pub fn holds(&self, bytes: Bytes) -> bool {
        bytes.total() <= self.total
            && self.cpu.is_none_or(|cpu| bytes.cpu <= cpu)
            && self.gpu.is_none_or(|gpu| bytes.gpu <= gpu)
    }
}

impl Default for MemoryBudget {
    fn default() -> Self {
        Self::new(512 << 20)
    }
}

/// How a mapper stands against its budget.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MemoryUse {
    /// What is loaded.
    pub resident: Bytes,
    /// What the view needs, as far as sizes are known. The rest of `resident` is cache.
    pub needed: Bytes,
    /// The factor by which the maximum error has been raised to fit; 1 if it has not.
    pub coarsening: f64,
    /// Whether the budget is costing detail or tiles.
    pub constrained: bool,
}

/// Divides `total` bytes between layers. None gets less than it needs while another gets more
/// than an equal share, and what is left over is spread evenly.
pub fn share_budget(total: u64, layers: &[MemoryUse]) -> Vec<u64> {
    // The margin is that which a coarsened layer wants free before it takes on detail again.
    let demand = |i: usize| {
        if layers[i].constrained {
            u64::MAX
        } else {
            layers[i].needed.times(1.15).total()
        }
    };
    let mut order: Vec<usize> = (0..layers.len()).collect();
    order.sort_by_key(|&i| demand(i));
    let (mut shares, mut left) = (vec![0; layers.len()], total);
    for (served, &i) in order.iter().enumerate() {
        shares[i] = demand(i).min(left / (layers.len() - served) as u64);
        left -= shares[i];
    }
    shares
        .iter()
        .map(|share| share + left / layers.len() as u64)
        .collect()
}
