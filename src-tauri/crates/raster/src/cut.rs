//! A rectangle of texels, gathered from the blocks of a larger image.

use std::{ops::Range, sync::Arc};

use crate::Texels;

/// Which column and row of an image each column and row of a rectangle shows. That makes it a copy,
/// a resampling, or a window that runs over an edge.
#[derive(Clone, Debug)]
pub struct Cut {
    /// The rectangle's columns and rows. Those past the lists have no coverage.
    pub size: [usize; 2],
    /// The image's column for each of the rectangle's.
    pub columns: Vec<u64>,
    /// The image's row for each of the rectangle's.
    pub rows: Vec<u64>,
}

/// The stretches of `places` that lie in one block, each with that block's number.
fn stretches(places: &[u64], block: u64) -> Vec<(u64, Range<usize>)> {
    let mut start = 0;
    let same_block = places.chunk_by(|a, b| a / block == b / block);
    same_block
        .map(|stretch| {
            start += stretch.len();
            (stretch[0] / block, start - stretch.len()..start)
        })
        .collect()
}

impl Cut {
    /// The texels, from an image in blocks of `block` columns and rows, which `read` gives by their
    /// column and row. A block may lack rows at its end. `None` where no block was there.
    pub fn gather<E>(
        &self,
        block: [u64; 2],
        mut read: impl FnMut([u64; 2]) -> Result<Option<Arc<Texels>>, E>,
    ) -> Result<Option<Arc<Texels>>, E> {
        let (across, down) = (
            stretches(&self.columns, block[0]),
            stretches(&self.rows, block[1]),
        );
        let across: Vec<_> = (across.into_iter())
            .map(|(x, columns)| (x, self.runs(columns, block[0])))
            .collect();
        let mut gathered = None;
        for (y, rows) in &down {
            for (x, runs) in &across {
                let Some(texels) = read([*x, *y])? else {
                    continue;
                };
                if self.is_whole(block, &texels) {
                    return Ok(Some(texels));
                }
                self.copy(&mut gathered, &texels, block, runs, rows.clone());
            }
        }
        Ok(gathered.map(Arc::new))
    }

    /// Whether the rectangle is this block as it stands.
    fn is_whole(&self, block: [u64; 2], texels: &Texels) -> bool {
        let is_block = |places: &[u64], side: u64| {
            let first = places[0] / side * side;
            places.iter().copied().eq(first..first + side)
        };
        self.size.map(|side| side as u64) == block
            && texels.count() == self.size[0] * self.size[1]
            && is_block(&self.columns, block[0])
            && is_block(&self.rows, block[1])
    }

    /// Each run of neighbours among `columns`: its start here and in its block, and its length.
    fn runs(&self, columns: Range<usize>, block: u64) -> Vec<[usize; 3]> {
        let mut next = columns.start;
        let runs = self.columns[columns].chunk_by(|a, b| a + 1 == *b);
        runs.map(|run| {
            next += run.len();
            [next - run.len(), (run[0] % block) as usize, run.len()]
        })
        .collect()
    }

    fn copy(
        &self,
        gathered: &mut Option<Texels>,
        from: &Texels,
        block: [u64; 2],
        runs: &[[usize; 3]],
        rows: Range<usize>,
    ) {
        let to = gathered.get_or_insert_with(|| from.blank_like(self.size[0] * self.size[1]));
        let count = from.count();
        for (to, from) in to.parts_mut().into_iter().zip(from.parts()) {
            let bytes = from.len() / count.max(1);
            for row in rows.clone() {
                let start = (self.rows[row] % block[1] * block[0]) as usize * bytes;
                let Some(from) = from.get(start..start + block[0] as usize * bytes) else {
                    continue;
                };
                let to = &mut to[row * self.size[0] * bytes..];
                for &[at, first, length] in runs {
                    to[at * bytes..][..length * bytes]
                        .copy_from_slice(&from[first * bytes..][..length * bytes]);
                }
            }
        }
    }
}
