//! Where a pyramid's texels lie.

use std::f64::consts::TAU;

use glam::{DAffine2, DMat2, DVec2};
use tegel_geo::{Crs, Geodetic, ellipsoid::SEMI_MAJOR, mercator};

use crate::TILE_SIDE;

/// The latitude, in degrees, at which the square Web Mercator world ends.
pub const MERCATOR_LIMIT: f64 = mercator::MAX_LATITUDE.to_degrees();
const EQUATOR: f64 = TAU * SEMI_MAJOR;
/// Steps along each side of a raster, when its bounds are sought.
const OUTLINE_STEPS: u32 = 32;

/// A position on the Web Mercator world, which runs from 0 to 1 eastward and southward.
pub fn to_mercator(degrees: DVec2) -> DVec2 {
    // Longitude does not go by way of radians, so that the edges of tiles stay exact.
    let south = mercator::to_unit(Geodetic::from_degrees(0.0, degrees.y, 0.0)).y;
    DVec2::new(degrees.x / 360.0 + 0.5, south)
}

/// The inverse of [`to_mercator`].
pub fn from_mercator(at: DVec2) -> DVec2 {
    let latitude = mercator::from_unit(at).lat;
    DVec2::new((at.x - 0.5) * 360.0, latitude.to_degrees())
}

/// The same meridian, from −180° up to 180°.
pub(crate) fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

/// One tile of a pyramid. Level 0 is the coarsest; `x` and `y` count from the first texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TileKey {
    /// Each level has twice the resolution of the one before.
    pub level: u32,
    /// The column.
    pub x: u32,
    /// The row.
    pub y: u32,
}

impl TileKey {
    /// The tile that holds this one, a level coarser.
    pub fn parent(self) -> Option<Self> {
        Some(Self {
            level: self.level.checked_sub(1)?,
            x: self.x / 2,
            y: self.y / 2,
        })
    }

    /// Its quarters, row by row.
    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|quarter| Self {
            level: self.level + 1,
            x: self.x * 2 + quarter % 2,
            y: self.y * 2 + quarter / 2,
        })
    }
}

/// A pyramid's place on Earth. All levels share the corner of the first texel, and level 0 is one
/// tile, so the grid of an XYZ template has its zoom as the level.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The system that `transform` leads to, with east before north.
    pub crs: Crs,
    /// From texels of the finest level to the CRS. Whole numbers are texels' corners.
    pub transform: DAffine2,
    /// Columns and rows of the finest level.
    pub size: [u64; 2],
}

impl Grid {
    /// The grid of XYZ tiles, down to a zoom of at most 31.
    pub fn web_mercator(finest_level: u32) -> Self {
        let side = (TILE_SIDE as u64) << finest_level.min(31);
        let texel = EQUATOR / side as f64;
        Self {
            crs: Crs::from_epsg(3857).expect("the built-in catalogue has Web Mercator"),
            transform: DAffine2::from_cols(
                DVec2::X * texel,
                DVec2::NEG_Y * texel,
                DVec2::new(-EQUATOR, EQUATOR) / 2.0,
            ),
            size: [side; 2],
        }
    }

    /// Columns and rows of the finest level, as a position.
    pub fn extent(&self) -> DVec2 {
        DVec2::new(self.size[0] as f64, self.size[1] as f64)
    }

    /// Columns and rows of texels in `level`.
    pub fn level_size(&self, level: u32) -> [u64; 2] {
        self.size.map(|texels| texels.div_ceil(self.step(level)))
    }

    /// Whether there is such a tile.
    pub fn has(&self, key: TileKey) -> bool {
        let [columns, rows] = self.tiles(key.level);
        key.level <= self.finest_level() && key.x < columns && key.y < rows
    }

    /// The level that has the source's own resolution.
    pub fn finest_level(&self) -> u32 {
        let tiles = self.size[0].max(self.size[1]).div_ceil(TILE_SIDE as u64);
        tiles.next_power_of_two().ilog2()
    }

    /// Texels of the finest level along one texel of `level`.
    pub fn step(&self, level: u32) -> u64 {
        1 << self.finest_level().saturating_sub(level)
    }

    /// Columns and rows of tiles in `level`.
    pub fn tiles(&self, level: u32) -> [u32; 2] {
        let side = self.step(level) * TILE_SIDE as u64;
        self.size.map(|texels| texels.div_ceil(side) as u32)
    }

    /// Longitude and latitude, in degrees, of a position in texels of the finest level.
    pub fn place(&self, texel: DVec2) -> Option<DVec2> {
        let at = self.transform.transform_point2(texel);
        let [lon, lat, _] = self.crs.to_geographic([at.x, at.y, 0.0]).ok()?;
        Some(DVec2::new(lon, lat))
    }

    /// The inverse of [`Self::place`], on the turn of the Earth that is nearest to the raster.
    /// The result may lie outside the raster.
    pub fn locate(&self, degrees: DVec2) -> Option<DVec2> {
        let [mut x, y, _] = self.crs.from_geographic([degrees.x, degrees.y, 0.0]).ok()?;
        if let Some(turn) = self.turn() {
            let away = (x - self.transform.transform_point2(self.extent() / 2.0).x) / turn;
            if away.abs() > 0.5 + 1e-12 {
                x -= away.round() * turn;
            }
        }
        Some(self.transform.inverse().transform_point2(DVec2::new(x, y)))
    }

    /// The length of a turn of the Earth along x, in a CRS whose x is proportional to longitude.
    fn turn(&self) -> Option<f64> {
        match self.crs.code() {
            _ if self.crs.is_geographic() => Some(360.0),
            Some(3857 | 3395) => Some(EQUATOR),
            _ => None,
        }
    }

    /// Whether its last column borders on its first, around the Earth.
    pub fn wraps(&self) -> bool {
        let along = self.transform.matrix2.x_axis;
        let short = |turn: f64| (turn - along.x.abs() * self.extent().x).abs();
        along.y == 0.0
            && self
                .turn()
                .is_some_and(|turn| short(turn) < along.x.abs() / 2.0)
    }

    /// Metres east and north in a step along a row and down a column of the finest level.
    pub fn ground_steps(&self, texel: DVec2) -> Option<DMat2> {
        let reach = (self.extent().min_element() / 1024.0).min(0.5);
        let on_earth = |at: DVec2| {
            let degrees = self.place(at)?;
            Some(Geodetic::from_degrees(degrees.x, degrees.y, 0.0).to_ecef())
        };
        let here = self.place(texel)?;
        let (sin_lon, cos_lon) = libm::sincos(here.x.to_radians());
        let (sin_lat, cos_lat) = libm::sincos(here.y.to_radians());
        let along = |axis: DVec2| {
            let chord = on_earth(texel + axis * reach)? - on_earth(texel - axis * reach)?;
            let outward = chord.x * cos_lon + chord.y * sin_lon;
            let east = chord.y * cos_lon - chord.x * sin_lon;
            Some(DVec2::new(east, chord.z * cos_lat - outward * sin_lat) / (2.0 * reach))
        };
        Some(DMat2::from_cols(along(DVec2::X)?, along(DVec2::Y)?))
    }

    /// The width and height on the ground of a texel of the finest level; zero off the Earth.
    pub fn texel_metres(&self, texel: DVec2) -> DVec2 {
        self.ground_steps(texel).map_or(DVec2::ZERO, |steps| {
            DVec2::new(steps.x_axis.length(), steps.y_axis.length())
        })
    }

    /// West, south, east and north in degrees; west > east crosses the antimeridian. `None` where
    /// no part of it lies on Earth.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        let mut places = Vec::new();
        let (mut south, mut north, mut is_round) = (90.0f64, -90.0f64, false);
        // The inside counts too: the corners of a world map may lie off the Earth.
        for row in 0..=OUTLINE_STEPS {
            for column in 0..=OUTLINE_STEPS {
                let at = DVec2::new(column.into(), row.into()) / f64::from(OUTLINE_STEPS);
                let is_rim = at.min_element() == 0.0 || at.max_element() == 1.0;
                if is_rim || (row % 4 == 0 && column % 4 == 0) {
                    places.extend(self.place(at * self.extent()));
                }
            }
        }
        for place in &places {
            (south, north) = (south.min(place.y), north.max(place.y));
        }
        let holds =
            |texel: DVec2| texel.cmpge(DVec2::ZERO).all() && texel.cmple(self.extent()).all();
        for pole in [-90.0f64, 90.0] {
            let near = DVec2::new(places.first()?.x, pole - pole.signum() * 1e-7);
            let texel = self.locate(near).filter(|&texel| holds(texel));
            let back = texel.and_then(|texel| self.place(texel));
            if back.is_some_and(|back| (back.y - pole).abs() < 1e-3) {
                (south, north) = (south.min(pole), north.max(pole));
                is_round |= !self.crs.is_geographic();
            }
        }
        let width = self.transform.matrix2.x_axis.x.abs() * self.extent().x;
        is_round |= self.wraps() || self.turn().is_some_and(|turn| width >= turn);
        // It lies on the other side of the widest gap between its longitudes.
        let mut longitudes: Vec<f64> = places.iter().map(|place| wrapped(place.x)).collect();
        longitudes.sort_by(f64::total_cmp);
        let (first, last) = (*longitudes.first()?, *longitudes.last()?);
        let gaps = longitudes
            .windows(2)
            .map(|pair| (pair[1] - pair[0], pair[1], pair[0]));
        let around = (first + 360.0 - last, first, last);
        let (gap, west, east) = gaps.fold(around, |a, b| if b.0 > a.0 { b } else { a });
        let is_cylinder = self.turn().is_some();
        let step = 360.0 / f64::from(OUTLINE_STEPS);
        Some(match self.turn() {
            _ if is_round || (!is_cylinder && gap < 2.0 * step) => [-180.0, south, 180.0, north],
            // The gap of a raster that nearly goes round may be narrower than the steps.
            Some(turn) if width > turn * 0.75 => {
                let ends = [0.0, self.extent().x].map(|x| DVec2::new(x, self.extent().y / 2.0));
                let [west, east] = ends.map(|end| self.place(end).map(|place| place.x));
                [west?, south, east?, north]
            }
            _ if east == -180.0 => [west, south, 180.0, north],
            _ => [west, south, east, north],
        })
    }
}

/// The part of `bounds` that lies in `area`, both as west, south, east and north in degrees. Where
/// that is two pieces, it is the narrower of the two rectangles that hold both.
pub fn overlap(bounds: [f64; 4], area: [f64; 4]) -> Option<[f64; 4]> {
    let width = |[west, _, east, _]: [f64; 4]| east - west + if west > east { 360.0 } else { 0.0 };
    let starts_in = |a: [f64; 4], b: [f64; 4]| (a[0] - b[0]).rem_euclid(360.0) < width(b);
    let from =
        |a: [f64; 4], b: [f64; 4]| match (a[0] - b[0]).rem_euclid(360.0) + width(a) <= width(b) {
            true => (a[0], a[2]),
            false => (a[0], b[2]),
        };
    let (west, east) = match (starts_in(bounds, area), starts_in(area, bounds)) {
        (true, true) if width(bounds) <= width(area) => (bounds[0], bounds[2]),
        (true, true) => (area[0], area[2]),
        (true, false) => from(bounds, area),
        (false, true) => from(area, bounds),
        (false, false) => return None,
    };
    let (south, north) = (bounds[1].max(area[1]), bounds[3].min(area[3]));
    (south < north).then_some([west, south, east, north])
}
