//! A target picture, cut into cells within which a raster's texels lie as a bilinear function of
//! its pixels. Only the cells' corners, and a few points that test them, are truly transformed.

use glam::DVec2;

use crate::grid::wrapped;
use crate::{Description, TILE_SIDE, TileKey, from_mercator};

/// Pixels of the target by which a cell may misplace a texel.
const TOLERANCE: f64 = 0.1;
/// Texels by which it always may, as at a pole, where a pixel spans next to nothing.
const LEAST_TOLERANCE: f64 = 0.002;
/// A cell this small, in which no tested point has a place, is given up.
const HOPELESS: u32 = 8;
/// Where a cell is tested, after its corners. The last point shows an error that is odd about the
/// middle, as Mercator's is about the equator.
const PROBES: [[f64; 2]; 10] = [
    [0.0, 0.0],
    [1.0, 0.0],
    [0.0, 1.0],
    [1.0, 1.0],
    [0.5, 0.5],
    [0.5, 0.0],
    [0.0, 0.5],
    [1.0, 0.5],
    [0.5, 1.0],
    [0.25, 0.75],
];

type Placing<'a> = dyn Fn(DVec2) -> Option<DVec2> + Send + Sync + 'a;

/// A picture that is to be made, and where it lies on Earth.
pub struct Target<'a> {
    pub(crate) size: [u32; 2],
    place: Box<Placing<'a>>,
}

impl<'a> Target<'a> {
    /// `place` gives the longitude and latitude of a position, in which whole numbers are the
    /// corners of pixels.
    pub fn new(size: [u32; 2], place: impl Fn(DVec2) -> Option<DVec2> + Send + Sync + 'a) -> Self {
        Self {
            size,
            place: Box::new(place),
        }
    }

    /// North up, in equal steps of longitude and latitude; west > east crosses the antimeridian.
    pub fn geographic([west, south, east, north]: [f64; 4], size: [u32; 2]) -> Self {
        let width = east - west + if west > east { 360.0 } else { 0.0 };
        let span = DVec2::new(width, south - north);
        let pixels = DVec2::from(size.map(f64::from));
        Self::new(size, move |pixel| {
            Some(DVec2::new(west, north) + pixel / pixels * span)
        })
    }

    /// An XYZ tile, whose zoom is the key's level.
    pub fn mercator(key: TileKey) -> Self {
        let corner = DVec2::new(key.x.into(), key.y.into());
        let tiles = (1u64 << key.level) as f64;
        Self::new([TILE_SIDE as u32; 2], move |pixel| {
            Some(from_mercator((corner + pixel / TILE_SIDE as f64) / tiles))
        })
    }

    /// Its columns and rows.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }
}

/// A rectangle of the target's pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub start: [u32; 2],
    pub size: [u32; 2],
    /// Where its corners lie in the raster, row by row, in texels of the finest level.
    pub corners: [DVec2; 4],
}

impl Cell {
    /// The texel at a position in pixels from its first corner.
    pub fn at(&self, pixel: DVec2) -> DVec2 {
        let [a, b, c, d] = self.corners;
        let share = pixel / DVec2::from(self.size.map(f64::from));
        a.lerp(b, share.x).lerp(c.lerp(d, share.x), share.y)
    }

    /// Texels in a pixel's step to the right, and in one downward.
    pub fn steps(&self) -> [DVec2; 2] {
        let [a, b, c, d] = self.corners;
        let [width, height] = self.size.map(f64::from);
        [
            (b - a + d - c) / (2.0 * width),
            (c - a + d - b) / (2.0 * height),
        ]
    }

    /// Its parts, none of which is longer than `side`.
    pub fn parts(self, side: u32) -> impl Iterator<Item = Self> {
        let starts = move |axis: usize| (0..self.size[axis]).step_by(side as usize);
        starts(1).flat_map(move |y| {
            starts(0).map(move |x| {
                let size = [side.min(self.size[0] - x), side.min(self.size[1] - y)];
                let corners = [[0, 0], [size[0], 0], [0, size[1]], size].map(|[right, down]| {
                    self.at(DVec2::new((x + right).into(), (y + down).into()))
                });
                Self {
                    start: [self.start[0] + x, self.start[1] + y],
                    size,
                    corners,
                }
            })
        })
    }
}

/// Whether the area that `places` outline surely misses `bounds`. Far from its own area, a
/// projection may fold back onto the raster, so this is asked before any is used.
fn misses(places: &[DVec2], [west, south, east, north]: [f64; 4]) -> bool {
    let half_width = (east - west + if west > east { 360.0 } else { 0.0 }) / 2.0;
    let unwound = places
        .iter()
        .map(|place| DVec2::new(wrapped(place.x - places[0].x), place.y));
    let (least, most) = unwound.fold((DVec2::MAX, DVec2::MIN), |(a, b), at| {
        (a.min(at), b.max(at))
    });
    let (middle, reach) = ((least + most) / 2.0, (most - least) * 0.6);
    // A cell that wide may go round the Earth, or hold a pole.
    if most.x - least.x >= 100.0 {
        return false;
    }
    let slack = DVec2::new(half_width, (north - south) / 2.0) * 1.01 + reach;
    wrapped(places[0].x + middle.x - west - half_width).abs() > slack.x
        || (middle.y - (north + south) / 2.0).abs() > slack.y
}

/// The cells of `target` that may show some of the raster.
pub(crate) fn cells(target: &Target, description: &Description) -> Vec<Cell> {
    let (mut cells, mut open) = (Vec::new(), vec![([0, 0], target.size)]);
    while let Some((start, size)) = open.pop() {
        if size.contains(&0) {
            continue;
        }
        let [corner, span] = [start, size].map(|pair: [u32; 2]| DVec2::from(pair.map(f64::from)));
        let pixels = PROBES.map(|share| DVec2::from(share) * span);
        let places = pixels.map(|pixel| (target.place)(corner + pixel).filter(|at| at.is_finite()));
        let placed: Vec<DVec2> = places.iter().flatten().copied().collect();
        if placed.len() == PROBES.len() && misses(&placed, description.bounds) {
            continue;
        }
        let texels = places.map(|place| description.grid.locate(place?));
        let found: Vec<DVec2> = texels.iter().flatten().copied().collect();
        if found.len() == PROBES.len() {
            let corners = [found[0], found[1], found[2], found[3]];
            let cell = Cell {
                start,
                size,
                corners,
            };
            let [across, down] = cell.steps().map(DVec2::length);
            let tolerance = (TOLERANCE * across.min(down)).max(LEAST_TOLERANCE);
            let mut tests = pixels.iter().zip(&found).skip(4);
            if tests.all(|(&pixel, &texel)| cell.at(pixel).distance(texel) <= tolerance) {
                cells.push(cell);
                continue;
            }
        }
        if size == [1, 1] {
            let corners = texels[4].map(|middle| [middle; 4]);
            cells.extend(corners.map(|corners| Cell {
                start,
                size,
                corners,
            }));
        } else if !found.is_empty() || size[0].max(size[1]) > HOPELESS {
            let halves = |axis: usize| {
                let first = size[axis] / 2;
                [
                    (start[axis], first),
                    (start[axis] + first, size[axis] - first),
                ]
            };
            for (y, height) in halves(1) {
                open.extend(halves(0).map(|(x, width)| ([x, y], [width, height])));
            }
        }
    }
    cells
}
