//! A tile from the four below it. What has no data lends nothing to what has.

use std::sync::Arc;

use crate::tile::{Sample, with_values};
use crate::{Description, Meaning, Samples, TILE_SIDE, Texels, TileKey};

/// Calls `merge` with each texel of half an image, and the four that it stands for. Of the image,
/// which is `stride` wide, only `valid` counts; the last column or row of an odd number counts twice.
pub(crate) fn for_quads(
    stride: usize,
    valid: [usize; 2],
    mut merge: impl FnMut([usize; 2], [usize; 4]),
) {
    for y in 0..valid[1].div_ceil(2) {
        let [upper, lower] = [2 * y, (2 * y + 1).min(valid[1] - 1)].map(|row| row * stride);
        for x in 0..valid[0].div_ceil(2) {
            let (left, right) = (2 * x, (2 * x + 1).min(valid[0] - 1));
            merge(
                [x, y],
                [upper + left, upper + right, lower + left, lower + right],
            );
        }
    }
}

/// The mean of four colours by their alpha, which is rounded up so that nothing fades out altogether.
#[inline]
pub(crate) fn mean_colour(quad: [[u8; 4]; 4]) -> [u8; 4] {
    const LANES: u32 = 0x00ff_00ff;
    let [a, b, c, d] = quad.map(u32::from_le_bytes);
    if (a & b & c & d) >> 24 == 255 {
        let mean = |shift: u32| {
            let lanes = |texel: u32| texel >> shift & LANES;
            ((lanes(a) + lanes(b) + lanes(c) + lanes(d) + 0x0002_0002) >> 2 & LANES) << shift
        };
        return (mean(0) | mean(8)).to_le_bytes();
    }
    let alpha: u32 = quad.iter().map(|texel| u32::from(texel[3])).sum();
    let mean = |band: usize| {
        let weighed = quad
            .iter()
            .map(|texel| u32::from(texel[band]) * u32::from(texel[3]));
        ((weighed.sum::<u32>() + alpha / 2) / alpha.max(1)) as u8
    };
    [mean(0), mean(1), mean(2), alpha.div_ceil(4) as u8]
}

/// One band's sample for four texels with these coverages.
fn mean_sample<T: Sample>(quad: [T; 4], coverage: [u8; 4], description: &Description) -> T {
    let (mut sum, mut weights, mut fullest) = (0.0, 0.0, (0, quad[0]));
    for (sample, covered) in quad.into_iter().zip(coverage) {
        if covered > 0 && description.is_data(sample.widened()) {
            sum += sample.widened() * f64::from(covered);
            weights += f64::from(covered);
            if covered > fullest.0 {
                fullest = (covered, sample);
            }
        }
    }
    if weights == 0.0 {
        let covered = coverage.iter().position(|&covered| covered > 0);
        return quad[covered.unwrap_or(0)];
    }
    let mean = T::nearest(sum / weights);
    // Classes have no mean, and the mean of values on both sides of no-data must not become it.
    match description.meaning {
        Meaning::Values if description.is_data(mean.widened()) => mean,
        _ => fullest.1,
    }
}

impl Texels {
    /// The tile at `key` from those at [`TileKey::children`]; `None` where all are empty.
    pub fn reduced(
        description: &Description,
        key: TileKey,
        children: &[Option<Arc<Self>>],
    ) -> Option<Self> {
        let mut parent = children
            .iter()
            .flatten()
            .next()?
            .blank_like(TILE_SIDE * TILE_SIDE);
        let size = description.grid.level_size(key.level + 1);
        for (child, key) in children.iter().zip(key.children()) {
            let Some(child) = child else { continue };
            let valid = [(size[0], key.x), (size[1], key.y)].map(|(texels, tile)| {
                let rest = texels.saturating_sub(u64::from(tile) * TILE_SIDE as u64);
                rest.min(TILE_SIDE as u64) as usize
            });
            let corner = (key.y as usize % 2 * TILE_SIDE + key.x as usize % 2) * TILE_SIDE / 2;
            parent.shrink(child, corner, valid, description);
        }
        Some(parent)
    }

    /// Puts `child` at half its size in the quarter that starts at the texel `corner`.
    fn shrink(
        &mut self,
        child: &Self,
        corner: usize,
        valid: [usize; 2],
        description: &Description,
    ) {
        let bands = child.bands();
        match (self, child) {
            (Self::Rgba(to), Self::Rgba(from)) => {
                let (to, from) = (to.as_chunks_mut().0, from.as_chunks().0);
                for_quads(TILE_SIDE, valid, |[x, y], quad| {
                    to[corner + y * TILE_SIDE + x] = mean_colour(quad.map(|at| from[at]));
                });
            }
            (
                Self::Bands { samples, coverage },
                Self::Bands {
                    samples: from,
                    coverage: covered,
                },
            ) => {
                with_values!(from, from => {
                    let to = bytemuck::cast_slice_mut(samples.bytes_mut());
                    for_quads(TILE_SIDE, valid, |[x, y], quad| {
                        let (at, covered) = (corner + y * TILE_SIDE + x, quad.map(|at| covered[at]));
                        let total: u32 = covered.map(u32::from).iter().sum();
                        coverage[at] = total.div_ceil(4) as u8;
                        for band in 0..bands {
                            let quad = quad.map(|at| from[at * bands + band]);
                            to[at * bands + band] = mean_sample(quad, covered, description);
                        }
                    });
                });
            }
            _ => {}
        }
    }
}
