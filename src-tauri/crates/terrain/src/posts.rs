//! Heights on a rectilinear grid.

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
