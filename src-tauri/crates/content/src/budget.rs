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
pub(crate) struct Budget(Cell<u64>);

impl Budget {
    pub(crate) fn for_input(length: usize) -> Self {
        let budget = Self(Cell::new(BASE));
        budget.earn(length);
        budget
    }

    /// Allows for `length` more bytes of input.
    pub(crate) fn earn(&self, length: usize) {
        let earned = (length as u64).saturating_mul(EXPANSION);
        self.0.set(self.0.get().saturating_add(earned).min(CEILING));
    }

    pub(crate) fn spend(&self, count: usize, bytes_each: usize) -> Result<()> {
        let cost = (count as u64).saturating_mul(bytes_each as u64);
        self.0.set(
            self.0
                .get()
                .checked_sub(cost)
                .ok_or(DecodeError::TooLarge)?,
        );
        Ok(())
    }

    pub(crate) fn left(&self) -> u64 {
        self.0.get()
    }
}
