//! One polygon to triangles: earcut, then the grid, then the polar caps.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use bytemuck::{Pod, Zeroable};
use earcut::Earcut;

use super::grid::{Granularity, Grid, Position, crossing, grid, position, twice_area};
use super::junctions;
use crate::{EXTENT, Point, TileAddress};

/// The `y` that stands for the north pole.
pub(super) const NORTH_POLE: f32 = -1e9;
/// The `y` that stands for the south pole.
pub(super) const SOUTH_POLE: f32 = 1e9;

/// How far outside the tile a polygon is kept: 2 to 4 pixels.
const BORDER: f64 = 32.0;
/// How far one that ends at the tile's edge is drawn out: under half a pixel.
const SKIRT: f64 = 4.0;
/// After this many triangles, the rest of a tile takes the least granularity. A few bytes can
/// describe a polygon that covers every cell.
const MOST_TRIANGLES: usize = 2_000_000;

/// A corner of a triangle.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct FillVertex {
    /// In tile coordinates.
    pub at: [f32; 2],
    /// An index into the tile's features.
    pub feature: u32,
}

/// A corner of a convex piece of a triangle.
#[derive(Clone, Copy, Default)]
struct Corner {
    at: Position,
    vertex: u32,
    /// The triangle's edge that leads on to the next corner; none where a cut does.
    edge: Option<u8>,
}

/// A triangle within a cell has at most seven corners.
#[derive(Clone, Copy, Default)]
struct Piece {
    corners: [Corner; 8],
    len: usize,
}

impl Piece {
    fn push(&mut self, corner: Corner) {
        if let Some(slot) = self.corners.get_mut(self.len) {
            (*slot, self.len) = (corner, self.len + 1);
        }
    }

    fn span(&self, axis: usize) -> (f64, f64) {
        let along = self.corners[..self.len]
            .iter()
            .map(|corner| corner.at[axis]);
        along.fold((f64::MAX, f64::MIN), |(low, high), at| {
            (low.min(at), high.max(at))
        })
    }
}

/// Mixes the bits of a position. The standard hasher would take most of the time.
#[derive(Default)]
struct PositionHasher(u64);

impl Hasher for PositionHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, bits: u64) {
        let product = u128::from(self.0 ^ bits) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Cuts a tile's polygons one by one, in the same storage.
pub(super) struct Filler {
    /// The last polygon's.
    pub vertices: Vec<FillVertex>,
    pub inside: Vec<[u32; 3]>,
    pub border: Vec<[u32; 3]>,
    /// Whether the north and south edges are those of the map.
    polar_edges: [bool; 2],
    coarsest: Grid,
    grid: Grid,
    feature: u32,
    made: usize,
    earcut: Earcut<f64>,
    points: Vec<Position>,
    holes: Vec<u32>,
    triangles: Vec<u32>,
    /// Each point's column and row.
    cells: Vec<[i32; 2]>,
    /// The vertices that cutting has added.
    added: HashMap<u64, u32, BuildHasherDefault<PositionHasher>>,
}

impl Filler {
    pub fn new(address: TileAddress, polar: Option<TileAddress>) -> Self {
        Self {
            vertices: Vec::new(),
            inside: Vec::new(),
            border: Vec::new(),
            polar_edges: address.polar_edges(),
            coarsest: grid(Granularity::FILL.minimum, BORDER, polar),
            grid: grid(Granularity::FILL.at(address.z), BORDER, polar),
            feature: 0,
            made: 0,
            earcut: Earcut::new(),
            points: Vec::new(),
            holes: Vec::new(),
            triangles: Vec::new(),
            cells: Vec::new(),
            added: HashMap::default(),
        }
    }

    /// Cuts an outer ring and its holes.
    pub fn cut(&mut self, rings: &[Vec<Point>], feature: u32) {
        self.made += self.inside.len();
        if self.made > MOST_TRIANGLES {
            self.grid = self.coarsest;
        }
        self.triangulate(rings);
        self.feature = feature;
        self.inside.clear();
        self.border.clear();
        if !self.added.is_empty() {
            self.added = HashMap::default();
        }
        let (grid, points) = (self.grid, &self.points);
        self.vertices.clear();
        self.vertices.extend(points.iter().map(|at| FillVertex {
            at: at.map(|along| along as f32),
            feature,
        }));
        self.cells.clear();
        (self.cells).extend(
            points
                .iter()
                .map(|at| [grid[0].cell(at[0]), grid[1].cell(at[1])]),
        );

        let triangles = std::mem::take(&mut self.triangles);
        for &[a, b, c] in triangles.as_chunks().0 {
            let area = twice_area([a, b, c].map(|index| self.points[index as usize]));
            let corners = if area < 0.0 { [a, b, c] } else { [a, c, b] };
            let [first, second, third] = corners.map(|index| self.cells[index as usize]);
            if area == 0.0 {
                continue;
            } else if first == second && first == third {
                self.keep(corners, first);
            } else {
                self.cut_triangle(corners);
            }
        }
        self.triangles = triangles;
        self.extend_edges();
    }

    fn triangulate(&mut self, rings: &[Vec<Point>]) {
        self.points.clear();
        self.holes.clear();
        let has_outline = rings.first().is_some_and(|outer| outer.len() >= 3);
        for ring in rings.iter().filter(|ring| has_outline && ring.len() >= 3) {
            if !self.points.is_empty() {
                self.holes.push(self.points.len() as u32);
            }
            self.points.extend(ring.iter().copied().map(position));
        }
        (self.earcut).earcut_slice(&self.points, &self.holes, &mut self.triangles);
        junctions::mend(&self.points, &self.holes, &mut self.triangles);
    }

    fn vertex(&mut self, at: Position) -> u32 {
        let at = at.map(|along| along as f32);
        let key = u64::from(at[0].to_bits()) << 32 | u64::from(at[1].to_bits());
        *self.added.entry(key).or_insert_with(|| {
            let feature = self.feature;
            self.vertices.push(FillVertex { at, feature });
            self.vertices.len() as u32 - 1
        })
    }

    fn keep(&mut self, triangle: [u32; 3], [column, row]: [i32; 2]) {
        let ([x, y], [north, south]) = (self.grid, self.polar_edges);
        let rows = y.own();
        if x.own().contains(&column) && rows.contains(&row) {
            return self.inside.push(triangle);
        }
        let is_capped = (north && row < rows.start) || (south && row >= rows.end);
        if x.all().contains(&column) && y.all().contains(&row) && !is_capped {
            self.border.push(triangle);
        }
    }

    fn cut_triangle(&mut self, corners: [u32; 3]) {
        let triangle = corners.map(|index| self.points[index as usize]);
        let mut whole = Piece::default();
        for ((at, vertex), edge) in triangle.into_iter().zip(corners).zip(0..) {
            let edge = Some(edge);
            whole.push(Corner { at, vertex, edge });
        }
        self.slice(&triangle, whole, 1, &mut |filler, strip, row| {
            filler.slice(&triangle, *strip, 0, &mut |filler, piece, column| {
                let vertex = |index: usize| piece.corners[index].vertex;
                for last in 2..piece.len {
                    filler.keep([vertex(0), vertex(last - 1), vertex(last)], [column, row]);
                }
            });
        });
    }

    /// Hands on the part of `rest` in each cell along `axis`.
    fn slice(
        &mut self,
        triangle: &[Position; 3],
        mut rest: Piece,
        axis: usize,
        each: &mut impl FnMut(&mut Self, &Piece, i32),
    ) {
        let (grid, (low, high)) = (self.grid[axis], rest.span(axis));
        let mut cell = grid.cell(low);
        for line in grid.lines_between(low, high) {
            let (before, after) = self.split(triangle, &rest, axis, grid.line(line));
            if grid.all().contains(&cell) {
                each(self, &before, cell);
            }
            (rest, cell) = (after, line);
        }
        if grid.all().contains(&cell) {
            each(self, &rest, cell);
        }
    }

    /// Cuts always start from the triangle's own edges, so that no rounding builds up.
    fn split(
        &mut self,
        triangle: &[Position; 3],
        piece: &Piece,
        axis: usize,
        line: f64,
    ) -> (Piece, Piece) {
        let (mut before, mut after) = (Piece::default(), Piece::default());
        let corners = &piece.corners[..piece.len];
        for (index, &corner) in corners.iter().enumerate() {
            let next = corners.get(index + 1).unwrap_or(&corners[0]);
            let (here, there) = (corner.at[axis] - line, next.at[axis] - line);
            let mut on_line = corner;
            if here != 0.0 {
                if here < 0.0 { &mut before } else { &mut after }.push(corner);
                if here * there >= 0.0 {
                    continue;
                }
                on_line.at[axis] = line;
                if let Some(edge) = corner.edge.map(usize::from) {
                    on_line.at = crossing(triangle[edge], triangle[(edge + 1) % 3], axis, line);
                }
                on_line.vertex = self.vertex(on_line.at);
            }
            // The half that the edge does not lead into goes on along the cut.
            let leading = |follows: bool| Corner {
                edge: on_line.edge.filter(|_| follows),
                ..on_line
            };
            before.push(leading(there < 0.0));
            after.push(leading(there > 0.0));
        }
        (before, after)
    }

    /// Gives each edge on the map's top or bottom its wedge of the polar cap, and each other
    /// edge with which the polygon ends on the tile's side a skirt.
    fn extend_edges(&mut self) {
        let (extent, [north, south]) = (f64::from(EXTENT), self.polar_edges);
        let (y, rows) = (self.grid[1], self.grid[1].own());
        let bounds = self
            .points
            .iter()
            .fold([[extent; 2], [0.0; 2]], |[low, high], at| {
                [
                    [0, 1].map(|i| low[i].min(at[i])),
                    [0, 1].map(|i| high[i].max(at[i])),
                ]
            });
        let sides = [
            (0, 0.0, -SKIRT, None),
            (0, extent, SKIRT, None),
            (1, y.line(rows.start), -SKIRT, north.then_some(NORTH_POLE)),
            (1, y.line(rows.end), SKIRT, south.then_some(SOUTH_POLE)),
        ];
        let cut = self.inside.len();
        for (axis, side, outward, pole) in sides {
            let past = (bounds[usize::from(outward > 0.0)][axis] - side) * outward;
            if past < 0.0 || (past > 0.0 && pole.is_none()) {
                continue;
            }
            for index in 0..cut {
                let [a, b, c] = self.inside[index];
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    let ends = [from, to].map(|end| self.vertices[end as usize].at.map(f64::from));
                    if ends.iter().any(|end| end[axis] != side) {
                        continue;
                    }
                    if let Some(pole) = pole {
                        let pole = self.vertex([0.0, pole.into()]);
                        self.inside.push([to, from, pole]);
                        continue;
                    }
                    let [past_from, past_to] = ends.map(|mut end| {
                        end[axis] += outward;
                        self.vertex(end)
                    });
                    (self.border).extend([[to, from, past_from], [to, past_from, past_to]]);
                }
            }
        }
    }
}
