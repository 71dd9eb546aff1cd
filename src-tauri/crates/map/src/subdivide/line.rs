//! Lines and rings to segments that know their neighbours, from which a shader makes joins.

use bytemuck::{Pod, Zeroable};

use super::grid::{Grid, Position, crossing, position};
use crate::{EXTENT, Point, TileAddress};

/// How far outside the tile a line goes on. Neighbours round it differently, and must overlap.
pub(super) const MARGIN: f64 = 4.0;

/// A straight piece of a line, in tile coordinates.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct Segment {
    /// The point before `start`; the same where the line begins.
    pub before: [f32; 2],
    /// One end.
    pub start: [f32; 2],
    /// The other.
    pub end: [f32; 2],
    /// The point after `end`; the same where the line ends.
    pub after: [f32; 2],
    /// The line's length up to `start`.
    pub distance: f32,
    /// An index into the tile's features.
    pub feature: u32,
}

impl Segment {
    pub(super) fn point(point: Point, feature: u32) -> Self {
        let at = point.map(|along| along as f32);
        Self {
            before: at,
            start: at,
            end: at,
            after: at,
            distance: 0.0,
            feature,
        }
    }
}

/// For each axis, whether the tile's low and high side are where polygons were cut off.
type Cuts = [[bool; 2]; 2];

/// The map's own sides are always such: nothing ends at the antimeridian or just short of a pole.
pub(super) fn cut_edges(address: TileAddress, is_buffered: bool) -> Cuts {
    [address.x, address.y].map(|index| {
        [index == 0, f64::from(index) + 1.0 == address.across()].map(|outer| outer || !is_buffered)
    })
}

/// Whether a point is this tile's to draw. One on a shared edge is the eastern or southern tile's.
pub(super) fn owns(address: TileAddress, point: Point) -> bool {
    let [[_, east], [north, south]] = cut_edges(address, true);
    let [x, y] = point;
    (0..EXTENT + i32::from(east)).contains(&x) && (north || y >= 0) && (south || y < EXTENT)
}

#[derive(Clone, Copy)]
pub(super) enum Path<'a> {
    Line(&'a [Point]),
    Ring(&'a [Point], Cuts),
}

/// The path's points, and those where it crosses the grid.
fn stops(points: impl Iterator<Item = Position>, grid: Grid) -> Vec<[f32; 2]> {
    let mut stops = Vec::with_capacity(points.size_hint().0 + 8);
    let mut last: Option<(Position, [i32; 2])> = None;
    for to in points {
        let cell = [grid[0].cell(to[0]), grid[1].cell(to[1])];
        if let Some((from, _)) = last.filter(|last| last.1 != cell) {
            let first = stops.len();
            for (axis, grid) in grid.into_iter().enumerate() {
                let lines = grid.lines_between(from[axis].min(to[axis]), from[axis].max(to[axis]));
                let crossings = lines.map(|line| crossing(from, to, axis, grid.line(line)));
                stops.extend(crossings.map(|at| at.map(|along| along as f32)));
            }
            let progress = |at: &[f32; 2]| {
                (f64::from(at[0]) - from[0]).abs() + (f64::from(at[1]) - from[1]).abs()
            };
            stops[first..].sort_unstable_by(|a, b| progress(a).total_cmp(&progress(b)));
        }
        stops.push(to.map(|along| along as f32));
        last = Some((to, cell));
    }
    stops.dedup();
    stops
}

/// Adds the segments of a path that lie in the tile.
pub(super) fn add_path(segments: &mut Vec<Segment>, path: Path, grid: Grid, feature: u32) {
    let (points, closing, cuts) = match path {
        Path::Line(points) => (points, None, Cuts::default()),
        Path::Ring(points, cuts) => (points, points.first(), cuts),
    };
    let stops = stops(points.iter().chain(closing).copied().map(position), grid);
    let (extent, last) = (EXTENT as f32, stops.len().saturating_sub(1));
    let is_closed = last > 2 && stops[0] == stops[last];
    let reach =
        grid.map(|axis| axis.line(axis.all().start) as f32..=axis.line(axis.all().end) as f32);
    let mut distance = 0.0;
    for (index, ends) in stops.windows(2).enumerate() {
        let (start, end) = (ends[0], ends[1]);
        let is_drawn = (0..2).all(|axis| {
            let (a, b) = (start[axis], end[axis]);
            let [low, high] = [0, 1].map(|side| cuts[axis][side] && grid[axis].polar[side] == 0);
            let is_cut = (low && a.max(b) <= 0.0) || (high && a.min(b) >= extent);
            reach[axis].contains(&a) && reach[axis].contains(&b) && !is_cut
        });
        if is_drawn {
            let (before, after) = if is_closed { (last - 1, 1) } else { (0, last) };
            segments.push(Segment {
                before: stops[index.checked_sub(1).unwrap_or(before)],
                start,
                end,
                after: stops[if index + 2 > last { after } else { index + 2 }],
                distance,
                feature,
            });
        }
        let [x, y] = [end[0] - start[0], end[1] - start[1]];
        distance += (x * x + y * y).sqrt();
    }
}
