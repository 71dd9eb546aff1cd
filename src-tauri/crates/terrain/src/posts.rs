//! Heights on a rectilinear grid, and how a triangle passes over them.

use glam::DVec2;

/// Heights at the crossings of columns and rows. Seen from above, y is to the left of x.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Posts {
    /// Each column's coordinate, ascending. A [`crate::Tin`] needs whole numbers.
    pub xs: Vec<f64>,
    /// Each row's coordinate, likewise.
    pub ys: Vec<f64>,
    /// Metres, row by row; NaN where there is no data.
    pub heights: Vec<f32>,
}

impl Posts {
    /// The height in a column and a row.
    #[inline]
    pub fn at(&self, column: usize, row: usize) -> f32 {
        self.heights[row * self.xs.len() + column]
    }

    /// Calls `visit` with the column and row of each post with data in or on a counter-clockwise
    /// triangle of (x, y, height), and with how far the triangle is from it.
    ///
    /// A chord also sinks under the curved Earth. With q(d) = `curvature` · d², it does so by the
    /// corners' interpolated q less the post's own, which is added to the difference in height.
    pub(crate) fn scan(
        &self,
        [a, b, c]: [[f64; 3]; 3],
        curvature: DVec2,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let span = |lines: &[f64], axis: usize| {
            let least = a[axis].min(b[axis]).min(c[axis]);
            let most = a[axis].max(b[axis]).max(c[axis]);
            lines.partition_point(|&line| line < least)..lines.partition_point(|&line| line <= most)
        };
        let (columns, rows) = (span(&self.xs, 0), span(&self.ys, 1));
        let [bx, by, cx, cy] = [b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]];
        let (area, [kx, ky]) = (bx * cy - by * cx, curvature.to_array());
        let (rise_b, rise_c) = ((b[2] - a[2]) / area, (c[2] - a[2]) / area);
        let sag_b = (kx * bx * bx + ky * by * by) / area;
        let sag_c = (kx * cx * cx + ky * cy * cy) / area;
        let xs = &self.xs[..];
        for row in rows {
            let y = self.ys[row] - a[1];
            let heights = &self.heights[row * xs.len()..][..xs.len()];
            let (mut column, mut entered) = (columns.start, false);
            while column < columns.end {
                let x = xs[column] - a[0];
                let (of_b, of_c) = (x * cy - y * cx, bx * y - by * x);
                if of_b >= 0.0 && of_c >= 0.0 && of_b + of_c <= area {
                    entered = true;
                    let off = a[2] + of_b * rise_b + of_c * rise_c - heights[column] as f64;
                    let sag = of_b * sag_b + of_c * sag_c - kx * x * x - ky * y * y;
                    if !off.is_nan() {
                        visit(column, row, off.abs() + sag);
                    }
                } else if entered {
                    break;
                }
                column += 1;
            }
        }
    }

    /// Whether some of a post's eight neighbours have data and others, or the post itself, have none.
    pub(crate) fn is_on_shore(&self, column: usize, row: usize) -> bool {
        let missing = self.at(column, row).is_nan();
        (row - 1..=row + 1)
            .any(|y| (column - 1..=column + 1).any(|x| self.at(x, y).is_nan() != missing))
    }

    /// The rise for each unit of x and of y at a post, from those of its neighbours that have data.
    pub(crate) fn slope(&self, column: usize, row: usize) -> [f32; 2] {
        let along = |lines: &[f64], middle: usize, height: &dyn Fn(usize) -> f32| {
            let known = |line: usize| if height(line).is_nan() { middle } else { line };
            let (before, after) = (known(middle - 1), known(middle + 1));
            (height(after) - height(before)) / (lines[after] - lines[before]).max(1.0) as f32
        };
        [
            along(&self.xs, column, &|x| self.at(x, row)),
            along(&self.ys, row, &|y| self.at(column, y)),
        ]
    }
}
