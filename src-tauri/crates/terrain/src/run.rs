//! The posts under a triangle, a row at a time, and how far it passes from them.

use std::ops::Range;

use glam::DVec2;

use crate::Posts;

impl Posts {
    /// The posts in or on a counter-clockwise triangle of (x, y, height), row by row.
    pub(crate) fn under(
        &self,
        [a, b, c]: [[f64; 3]; 3],
        curvature: DVec2,
    ) -> impl Iterator<Item = Run<'_>> {
        let span = |lines: &[f64], axis: usize| {
            let least = a[axis].min(b[axis]).min(c[axis]);
            let most = a[axis].max(b[axis]).max(c[axis]);
            lines.partition_point(|&line| line < least)..lines.partition_point(|&line| line <= most)
        };
        let (columns, rows) = (span(&self.xs, 0), span(&self.ys, 1));
        let [bx, by, cx, cy] = [b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]];
        let (area, [kx, ky]) = (bx * cy - by * cx, curvature.to_array());
        let facet = Facet {
            origin: a,
            sides: [bx, by, cx, cy],
            rises: [(b[2] - a[2]) / area, (c[2] - a[2]) / area],
            sags: [
                (kx * bx * bx + ky * by * by) / area,
                (kx * cx * cx + ky * cy * cy) / area,
            ],
            curvature: [kx, ky],
        };
        // Each corner's weight rises or falls along a row, and is negative outside the triangle.
        let rising = [cy > 0.0, by < 0.0, by > cy];
        let mut run = columns.start..columns.start;
        rows.filter_map(move |row| {
            let y = self.ys[row] - a[1];
            let is_beyond = |column: usize, side: bool| {
                let [of_b, of_c] = facet.weights(self.xs[column] - a[0], y);
                let outside = [of_b < 0.0, of_c < 0.0, of_b + of_c > area];
                (0..3).any(|corner| outside[corner] && rising[corner] == side)
            };
            // Both ends are near those of the row before.
            run = step_to(run.start, &columns, |column| is_beyond(column, true))
                ..step_to(run.end, &columns, |column| !is_beyond(column, false));
            (!run.is_empty()).then(|| Run {
                posts: self,
                facet,
                row,
                columns: run.clone(),
            })
        })
    }
}

/// The first of `columns` that is not `before`, or their end, sought from `near`.
#[inline]
fn step_to(mut near: usize, columns: &Range<usize>, before: impl Fn(usize) -> bool) -> usize {
    while near > columns.start && !before(near - 1) {
        near -= 1;
    }
    while near < columns.end && before(near) {
        near += 1;
    }
    near
}

/// A triangle, as seen from its first corner.
#[derive(Clone, Copy)]
struct Facet {
    origin: [f64; 3],
    /// The x and y of the second corner, and of the third.
    sides: [f64; 4],
    /// What a unit of each of their weights adds to the height, and to the sag.
    rises: [f64; 2],
    sags: [f64; 2],
    curvature: [f64; 2],
}

impl Facet {
    /// The weights of the second and third corner at a place. The three add up to twice the area.
    #[inline]
    fn weights(&self, x: f64, y: f64) -> [f64; 2] {
        let [bx, by, cx, cy] = self.sides;
        [x * cy - y * cx, bx * y - by * x]
    }

    /// How far it is from a post; NaN where that has no data.
    ///
    /// A chord also sinks under the curved Earth. With q(d) = `curvature` · d², it does so by the
    /// corners' interpolated q less the post's own, which is added to the difference in height.
    #[inline]
    fn off(&self, x: f64, y: f64, height: f32) -> f64 {
        let (x, y, [kx, ky]) = (x - self.origin[0], y - self.origin[1], self.curvature);
        let [of_b, of_c] = self.weights(x, y);
        let off = self.origin[2] + of_b * self.rises[0] + of_c * self.rises[1] - f64::from(height);
        off.abs() + (of_b * self.sags[0] + of_c * self.sags[1] - kx * x * x - ky * y * y)
    }
}

/// The posts of one row that lie under a triangle.
pub(crate) struct Run<'a> {
    posts: &'a Posts,
    facet: Facet,
    pub row: usize,
    pub columns: Range<usize>,
}

impl Run<'_> {
    /// How far the triangle is from the post in a column; NaN where that has no data.
    #[inline]
    pub fn off(&self, column: usize) -> f64 {
        let Self { posts, row, .. } = *self;
        self.facet
            .off(posts.xs[column], posts.ys[row], posts.at(column, row))
    }

    /// The greatest [`Self::off`], or 0 if that is more. Four at a time, for vector instructions.
    #[inline]
    pub fn greatest(&self) -> f64 {
        let Self {
            posts, facet, row, ..
        } = *self;
        let (xs, y) = (&posts.xs[self.columns.clone()], posts.ys[row]);
        let heights = &posts.heights[row * posts.xs.len()..][self.columns.clone()];
        let more = |most: f64, off: f64| if off > most { off } else { most };
        let ((xs, last_xs), (heights, last_heights)) =
            (xs.as_chunks::<4>(), heights.as_chunks::<4>());
        let mut lanes = [0.0; 4];
        for (xs, heights) in xs.iter().zip(heights) {
            for lane in 0..4 {
                lanes[lane] = more(lanes[lane], facet.off(xs[lane], y, heights[lane]));
            }
        }
        let rest = last_xs.iter().zip(last_heights);
        rest.map(|(&x, &height)| facet.off(x, y, height))
            .chain(lanes)
            .fold(0.0, more)
    }
}

#[test]
fn the_runs_under_a_triangle_hold_exactly_the_posts_in_or_on_it() {
    let lines = Vec::from([0.0, 1.0, 2.0, 4.0, 5.0, 9.0]);
    let posts = Posts {
        xs: lines.clone(),
        ys: lines,
        heights: vec![0.0; 36],
    };
    let at = |post: usize| [posts.xs[post % 6], posts.ys[post / 6], 0.0];
    let turn = |a: [f64; 3], b: [f64; 3], c: [f64; 3]| {
        (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    };
    for corners in 0..36 * 36 * 36 {
        let [a, b, c] = [corners % 36, corners / 36 % 36, corners / 36 / 36].map(at);
        if turn(a, b, c) > 0.0 {
            let is_in = |&post: &usize| {
                [(a, b), (b, c), (c, a)]
                    .iter()
                    .all(|&(from, to)| turn(from, to, at(post)) >= 0.0)
            };
            let runs = posts.under([a, b, c], DVec2::ZERO);
            let found = runs.flat_map(|run| run.columns.map(move |column| 6 * run.row + column));
            assert!(found.eq((0..36).filter(is_in)), "{a:?} {b:?} {c:?}");
        }
    }
}
