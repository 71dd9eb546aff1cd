//! A ceiling on what decoding may allocate, so that a few lying bytes cannot claim gigabytes.

use std::cell::Cell;

use crate::error::{DecodeError, Result};

/// What any content may take: two 4,096² textures, however well they compress.
const BASE: u64 = 128 << 20;
/// Decoded bytes for each byte read. Draco meshes and JPEG images reach about 100.
const EXPANSION: u64 = 256;
const CEILING: u64 = 8 << 30;

/// The bytes that one content may still allocate. Work that repeats is charged too, which bounds time.
#[derive(Debug)]
pub(crate) struct Budget {
    left: Cell<u64>,
    /// What it may yet earn. One file can be named any number of times, and earns each time.
    unearned: Cell<u64>,
}

impl Budget {
    pub(crate) fn for_input(length: usize) -> Self {
        let budget = Self {
            left: BASE.into(),
            unearned: (CEILING - BASE).into(),
        };
        budget.earn(length);
        budget
    }

    /// For a content that is handed over piece by piece, so that the ceiling holds for each file read.
    pub(crate) fn streaming(self) -> Self {
        Self {
            unearned: u64::MAX.into(),
            ..self
        }
    }

    /// Allows for `length` more bytes of input.
    pub(crate) fn earn(&self, length: usize) {
        let earned = (length as u64)
            .saturating_mul(EXPANSION)
            .min(self.unearned.get())
            .min(CEILING - self.left());
        self.unearned.set(self.unearned.get() - earned);
        self.left.set(self.left() + earned);
    }

    pub(crate) fn spend(&self, count: usize, bytes_each: usize) -> Result<()> {
        let cost = (count as u64).saturating_mul(bytes_each as u64);
        self.left
            .set(self.left().checked_sub(cost).ok_or(DecodeError::TooLarge)?);
        Ok(())
    }

    pub(crate) fn left(&self) -> u64 {
        self.left.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn naming_a_file_again_and_again_ends_at_the_ceiling() {
        let gibibytes = |budget: Budget| {
            let load = |_: &u32| {
                budget.earn(1 << 30);
                budget.spend(1 << 30, 1).is_ok()
            };
            (0..100).take_while(load).count()
        };
        assert_eq!(gibibytes(Budget::for_input(0)), 8);
        assert_eq!(gibibytes(Budget::for_input(0).streaming()), 100);
    }
}
