//! An irregular mesh that stays within a tolerance of its posts, made by greedy insertion.

use std::collections::BinaryHeap;

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3};
use tegel_geo::Geodetic;

use crate::{Patch, Posts, delaunay::Delaunay, patch::renumber};

/// A post that a mesh uses.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// Its x and y.
    pub at: [u32; 2],
    /// Metres.
    pub height: f32,
    /// The posts' own rise for each unit of x and of y, which the neighbouring tile sees too.
    pub slope: [f32; 2],
}

/// A triangulated irregular network over one tile.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tin {
    /// The posts that it uses.
    pub vertices: Vec<Vertex>,
    /// Counter-clockwise from above.
    pub triangles: Vec<[u32; 3]>,
}

/// The metres by which a mesh misses posts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Deviation {
    /// The most anywhere.
    pub greatest: f64,
    /// The most along each of [`crate::SIDES`].
    pub sides: [f64; 4],
}

impl Deviation {
    /// Makes each figure at least `other`'s.
    #[inline]
    pub fn raise(&mut self, other: Self) {
        self.greatest = self.greatest.max(other.greatest);
        self.sides = std::array::from_fn(|side| self.sides[side].max(other.sides[side]));
    }
}

/// A mesh in the making.
struct Growth<'a> {
    posts: &'a Posts,
    tolerance: f64,
    curvature: DVec2,
    /// The last column and row that belong to the tile. The first are 1.
    last: [usize; 2],
    mesh: Delaunay,
    /// The column and row of each of the mesh's points.
    used: Vec<[usize; 2]>,
}

impl Tin {
    /// A mesh that misses no post by more than `tolerance`, and has a hole where they have no data.
    ///
    /// The outermost columns and rows are the neighbours', or repeat the tile's own where it has
    /// none; so there are at least four of each. The vertices along a side depend on nothing but
    /// that side and the lines next to it, so that two tiles with one tolerance meet exactly.
    /// `curvature` is the square of a unit's metres on each axis, over the Earth's diameter.
    pub fn new(posts: &Posts, tolerance: f64, curvature: DVec2) -> Self {
        let last = [posts.xs.len() - 2, posts.ys.len() - 2];
        let corners = [[1, 1], [last[0], 1], last, [1, last[1]]];
        let mut growth = Growth {
            posts,
            tolerance,
            curvature,
            last,
            mesh: Delaunay::new(
                corners.map(|post| point(posts, post)),
                corners.map(|[column, row]| posts.at(column, row).is_nan()),
            ),
            used: corners.into(),
        };
        let mut near = 0;
        for post in growth.obliged() {
            near = growth.mesh.locate(point(posts, post), near);
            growth.insert(post, near);
        }
        growth.refine();
        growth.finish()
    }

    /// Raises `deviation` to what it is from `posts`, which may be any part of the tile at any
    /// spacing. `extent` is the tile's least and greatest x and y.
    pub fn measure(
        &self,
        posts: &Posts,
        curvature: DVec2,
        extent: [[u32; 2]; 2],
        deviation: &mut Deviation,
    ) {
        let (Some(&bottom), Some(&top)) = (posts.ys.first(), posts.ys.last()) else {
            return;
        };
        let [[west, south], [east, north]] = extent.map(|corner| corner.map(f64::from));
        for triangle in &self.triangles {
            let corners = triangle.map(|index| {
                let Vertex { at, height, .. } = self.vertices[index as usize];
                [at[0].into(), at[1].into(), height.into()]
            });
            let rows: [f64; 3] = [corners[0][1], corners[1][1], corners[2][1]];
            if rows.iter().all(|&y| y < bottom) || rows.iter().all(|&y| y > top) {
                continue;
            }
            for run in posts.under(corners, curvature) {
                let (greatest, y) = (run.greatest(), posts.ys[run.row]);
                let (first, last) = (run.columns.start, run.columns.end - 1);
                let on = [
                    (posts.xs[first] == west).then(|| run.off(first)),
                    (y == south).then_some(greatest),
                    (posts.xs[last] == east).then(|| run.off(last)),
                    (y == north).then_some(greatest),
                ];
                deviation.raise(Deviation {
                    greatest,
                    sides: on.map(|off| off.unwrap_or(0.0)),
                });
            }
        }
    }

    /// The vertices on its outline and around its holes.
    pub fn outline(&self) -> impl Iterator<Item = &Vertex> {
        // An inner vertex has as many neighbours as triangles; any other has more.
        let mut neighbours = vec![Vec::new(); self.vertices.len()];
        for &[a, b, c] in &self.triangles {
            for (vertex, others) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
                neighbours[vertex as usize].extend(others);
            }
        }
        let is_open = |mut around: Vec<u32>| {
            let triangles = around.len() / 2;
            around.sort_unstable();
            around.dedup();
            around.len() > triangles
        };
        let open = neighbours.into_iter().map(is_open);
        self.vertices
            .iter()
            .zip(open)
            .filter_map(|(vertex, open)| open.then_some(vertex))
    }

    /// The mesh over the unit square that `extent` becomes, and where each vertex is on Earth.
    /// `place` takes an x, a y and a height there.
    pub fn patch(
        &self,
        extent: [[u32; 2]; 2],
        place: impl Fn(DVec3) -> Option<Geodetic>,
    ) -> Option<(Patch, Vec<Geodetic>)> {
        let [least, most] = extent.map(|corner| DVec2::from(corner.map(f64::from)));
        let position =
            |vertex: &Vertex| DVec2::from(vertex.at.map(f64::from)).extend(vertex.height.into());
        let positions: Vec<_> = self.vertices.iter().map(position).collect();
        let places: Vec<_> = positions
            .iter()
            .map(|&at| place(at))
            .collect::<Option<_>>()?;
        let mut patch = Patch {
            vertices: (positions.iter())
                .map(|at| ((at.truncate() - least) / (most - least)).extend(at.z))
                .collect(),
            normals: Vec::new(),
            triangles: self.triangles.clone(),
        };
        patch.smooth(&places);
        // On the border, only the posts' own slope gives both tiles the same normal.
        for (index, vertex) in self.vertices.iter().enumerate() {
            let at = patch.vertices[index].truncate();
            if at.min_element() > 0.0 && at.max_element() < 1.0 {
                continue;
            }
            let tangent = |axis: usize| {
                let inward = if at[axis] < 0.5 { 0.5 } else { -0.5 };
                let step = DVec2::AXES[axis].extend(vertex.slope[axis].into()) * inward;
                let beside = place(positions[index] + step)?;
                Some((beside.to_ecef() - places[index].to_ecef()) / inward)
            };
            let normal = tangent(0).zip(tangent(1)).map(|(x, y)| x.cross(y));
            let up = places[index].up();
            patch.normals[index] = (normal.and_then(DVec3::try_normalize))
                .filter(|normal| normal.dot(up) > 1e-3)
                .unwrap_or(up);
        }
        Some((patch, places))
    }
}

/// From the tile's first post, so that the numbers stay small.
fn point(posts: &Posts, [column, row]: [usize; 2]) -> [i64; 2] {
    [
        (posts.xs[column] - posts.xs[1]) as i64,
        (posts.ys[row] - posts.ys[1]) as i64,
    ]
}

impl Growth<'_> {
    fn insert(&mut self, post: [usize; 2], triangle: usize) {
        let void = self.posts.at(post[0], post[1]).is_nan();
        self.mesh.insert(point(self.posts, post), void, triangle);
        self.used.push(post);
    }

    /// The posts on both sides of the edge of the data, and those that the tile's sides need.
    fn obliged(&self) -> Vec<[usize; 2]> {
        let [columns, rows] = self.last;
        let has_gaps = self.posts.heights.iter().any(|height| height.is_nan());
        let is_on_shore = |&[x, y]: &[usize; 2]| has_gaps && self.posts.is_on_shore(x, y);
        let mut obliged = Vec::new();
        for (axis, line) in [(0, 1), (0, rows), (1, 1), (1, columns)] {
            let post = |along| {
                if axis == 0 {
                    [along, line]
                } else {
                    [line, along]
                }
            };
            let shore = (2..self.last[axis]).filter(|&along| is_on_shore(&post(along)));
            let fixed: Vec<_> = [1]
                .into_iter()
                .chain(shore)
                .chain([self.last[axis]])
                .collect();
            obliged.extend(fixed[1..fixed.len() - 1].iter().map(|&along| post(along)));
            let mut spans: Vec<_> = fixed.windows(2).map(|pair| [pair[0], pair[1]]).collect();
            while let Some([from, to]) = spans.pop() {
                if let Some(worst) = self.worst_between(from, to, axis, &post) {
                    obliged.push(post(worst));
                    spans.extend([[from, worst], [worst, to]]);
                }
            }
        }
        if has_gaps {
            let inner = (2..rows).flat_map(|y| (2..columns).map(move |x| [x, y]));
            obliged.extend(inner.filter(is_on_shore));
        }
        obliged
    }

    /// The post of a side that a straight edge misses most, if by more than the tolerance.
    fn worst_between(
        &self,
        from: usize,
        to: usize,
        axis: usize,
        post: &impl Fn(usize) -> [usize; 2],
    ) -> Option<usize> {
        let lines = [&self.posts.xs, &self.posts.ys][axis];
        let height = |along| f64::from(self.posts.at(post(along)[0], post(along)[1]));
        let off = |along: usize| {
            let (behind, ahead) = (lines[along] - lines[from], lines[to] - lines[along]);
            let edge = (height(from) * ahead + height(to) * behind) / (behind + ahead);
            (edge - height(along)).abs() + self.curvature[axis] * behind * ahead
        };
        (from + 1..to)
            .map(|along| (off(along), along))
            .filter(|(off, _)| *off > self.tolerance)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, along)| along)
    }

    fn corners(&self, triangle: usize) -> [[f64; 3]; 3] {
        self.mesh.triangles[triangle].map(|index| {
            let [column, row] = self.used[index];
            let height = self.posts.at(column, row).into();
            [self.posts.xs[column], self.posts.ys[row], height]
        })
    }

    /// Adds the post that is missed most, until none is missed by more than the tolerance.
    fn refine(&mut self) {
        // An entry is stale once its triangle has other corners.
        let mut queue = BinaryHeap::<(u64, usize, [usize; 3], [usize; 2])>::new();
        let [columns, rows] = self.last;
        loop {
            let mut touched = std::mem::take(&mut self.mesh.touched);
            touched.sort_unstable();
            touched.dedup();
            for triangle in touched {
                let (mut worst, mut post) = (self.tolerance, None);
                let corners = self.corners(triangle);
                let runs = self.posts.under(corners, self.curvature);
                for run in runs.filter(|run| run.row > 1 && run.row < rows) {
                    for column in run.columns.start.max(2)..run.columns.end.min(columns) {
                        let off = run.off(column);
                        if off > worst {
                            (worst, post) = (off, Some([column, run.row]));
                        }
                    }
                }
                let points = self.mesh.triangles[triangle];
                // Rounding may make even a corner seem missed, where heights are absurd.
                let post =
                    post.filter(|post| points.iter().all(|&index| self.used[index] != *post));
                queue.extend(post.map(|post| (worst.to_bits(), triangle, points, post)));
            }
            let mut entries = std::iter::from_fn(|| queue.pop());
            match entries.find(|entry| self.mesh.triangles[entry.1] == entry.2) {
                Some((_, triangle, _, post)) => self.insert(post, triangle),
                None => return,
            }
        }
    }

    /// Leaves out what has no data, and orders the rest along a curve, which compresses well.
    fn finish(self) -> Tin {
        let is_solid = |triangle: &usize| self.corners(*triangle).iter().all(|at| !at[2].is_nan());
        let mut triangles: Vec<[u32; 3]> = (0..self.mesh.triangles.len())
            .filter(is_solid)
            .map(|triangle| self.mesh.triangles[triangle].map(|index| index as u32))
            .collect();
        triangles.sort_by_cached_key(|triangle| {
            let sum = |axis: usize| -> usize {
                triangle
                    .iter()
                    .map(|&index| self.used[index as usize][axis])
                    .sum()
            };
            let (x, y) = (sum(0), sum(1));
            (0..12).fold(0, |key, bit| {
                key | (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1)
            })
        });
        let vertex = |index: usize| {
            let [column, row] = self.used[index];
            Vertex {
                at: [self.posts.xs[column] as u32, self.posts.ys[row] as u32],
                height: self.posts.at(column, row),
                slope: self.posts.slope(column, row),
            }
        };
        Tin {
            vertices: renumber(&mut triangles, self.used.len())
                .into_iter()
                .map(vertex)
                .collect(),
            triangles,
        }
    }
}
