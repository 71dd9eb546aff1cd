//! Availability bitstreams, with constant-time rank for finding a tile's metadata row.

/// A bit for each tile, content or child subtree, in Morton order.
#[derive(Clone, Debug, PartialEq)]
pub struct Availability {
    len: u64,
    bits: Bits,
}

#[derive(Clone, Debug, PartialEq)]
enum Bits {
    Constant(bool),
    /// Each word with the number of set bits before it.
    Words(Vec<(u64, u64)>),
}

impl Availability {
    /// `len` equal bits.
    pub fn constant(available: bool, len: u64) -> Self {
        Self {
            len,
            bits: Bits::Constant(available),
        }
    }

    /// The first `len` bits of `bytes`, least significant first; `None` if there are too few.
    pub fn from_bytes(bytes: &[u8], len: u64) -> Option<Self> {
        let bytes = bytes.get(..usize::try_from(len.div_ceil(8)).ok()?)?;
        let (mut before, mut left) = (0, len);
        let words = bytes.chunks(8).map(|chunk| {
            let mut padded = [0; 8];
            padded[..chunk.len()].copy_from_slice(chunk);
            let word = u64::from_le_bytes(padded) & u64::MAX >> 64u64.saturating_sub(left);
            left = left.saturating_sub(64);
            let entry = (word, before);
            before += u64::from(word.count_ones());
            entry
        });
        Some(Self {
            len,
            bits: Bits::Words(words.collect()),
        })
    }

    /// The bit at `index`; false past the end.
    pub fn get(&self, index: u64) -> bool {
        index < self.len
            && match &self.bits {
                Bits::Constant(available) => *available,
                Bits::Words(words) => words[(index / 64) as usize].0 >> (index % 64) & 1 == 1,
            }
    }

    /// The number of set bits before `index`.
    pub fn rank(&self, index: u64) -> u64 {
        match &self.bits {
            Bits::Constant(available) => index.min(self.len) * u64::from(*available),
            Bits::Words(words) => match words.get((index / 64) as usize) {
                Some((word, before)) => {
                    before + u64::from((word & ((1 << (index % 64)) - 1)).count_ones())
                }
                None => words
                    .last()
                    .map_or(0, |(word, before)| before + u64::from(word.count_ones())),
            },
        }
    }

    /// The number of set bits.
    pub fn count(&self) -> u64 {
        self.rank(self.len)
    }

    /// The indices of the set bits, ascending.
    pub fn ones(&self) -> impl Iterator<Item = u64> + '_ {
        let end = if self.count() == 0 { 0 } else { self.len };
        (0..end).filter(|&index| self.get(index))
    }
}
