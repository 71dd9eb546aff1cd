//! Which polygon lies on top in each cell of a coarse grid over a tile.

use tegel_content::NO_FEATURE;

use crate::{EXTENT, Geometry, VectorTile};

/// Cells along each side. One is 8 to 16 pixels wide.
const SIDE: i32 = 64;
const CELL: i32 = EXTENT / SIDE;

/// Empty for a tile without polygons.
#[derive(Clone, Debug, Default)]
pub(super) struct Cover(Vec<u32>);

/// The first row or column whose middle lies at `along` or after it.
fn first_after(along: f64) -> i32 {
    ((along / f64::from(CELL) - 0.5).ceil() as i32).clamp(0, SIDE)
}

impl Cover {
    pub fn of(tile: &VectorTile) -> Self {
        let (mut cells, mut crossings) = (Vec::new(), Vec::new());
        for shape in tile.shapes() {
            let Geometry::Polygons(polygons) = &shape.geometry else {
                continue;
            };
            cells.resize((SIDE * SIDE) as usize, NO_FEATURE);
            crossings.clear();
            for ring in polygons.iter().flatten() {
                for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                    let [top, bottom] = [a[1].min(b[1]), a[1].max(b[1])];
                    for row in first_after(top.into())..first_after(bottom.into()) {
                        let share =
                            f64::from(row * CELL + CELL / 2 - a[1]) / f64::from(b[1] - a[1]);
                        let column = first_after(f64::from(a[0]) + f64::from(b[0] - a[0]) * share);
                        crossings.push((row * SIDE + column) as usize);
                    }
                }
            }
            crossings.sort_unstable();
            for &[from, to] in crossings.as_chunks().0 {
                cells[from..to].fill(shape.feature);
            }
        }
        Self(cells)
    }

    /// The feature at a position in the tile, given from 0 to 1.
    pub fn at(&self, position: [f64; 2]) -> Option<u32> {
        let [x, y] = position.map(|along| (along * f64::from(SIDE)).floor() as i32);
        let is_inside = (0..SIDE).contains(&x) && (0..SIDE).contains(&y);
        let feature = is_inside.then(|| self.0.get((y * SIDE + x) as usize))??;
        Some(*feature).filter(|&feature| feature != NO_FEATURE)
    }
}
