//! The index of a `.3tz`: for each file, the MD5 of its name and the offset of its local header.

use md5::{Digest, Md5};

/// The name of the index, which is the archive's last file.
pub(super) const NAME: &str = "@3dtilesIndex1@";
pub(super) const RECORD_BYTES: usize = 24;

/// A record. Its derived order is the format's: the hash as two little-endian numbers, first half first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record {
    hash: [u64; 2],
    offset: u64,
}

fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |number, byte| number << 8 | u64::from(*byte))
}

impl Record {
    pub(super) fn new(name: &str, offset: u64) -> Self {
        let hash = Md5::digest(name.as_bytes());
        Self {
            hash: [number(&hash[..8]), number(&hash[8..])],
            offset,
        }
    }

    pub(super) fn parse(bytes: &[u8; RECORD_BYTES]) -> Self {
        Self {
            hash: [number(&bytes[..8]), number(&bytes[8..16])],
            offset: number(&bytes[16..]),
        }
    }

    pub(super) fn bytes(self) -> impl Iterator<Item = u8> {
        [self.hash[0], self.hash[1], self.offset]
            .into_iter()
            .flat_map(u64::to_le_bytes)
    }
}
