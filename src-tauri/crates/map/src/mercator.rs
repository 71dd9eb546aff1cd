//! Web Mercator as a unit square, east and south from the north-west corner, and its tiles.

use std::f64::consts::TAU;

use tegel_geo::mercator;

use crate::{EXTENT, Point, TileAddress};

/// Degrees north and south at which the square ends.
pub const MAX_LATITUDE: f64 = mercator::MAX_LATITUDE.to_degrees();

/// The poles lie infinitely far outside the square, so they are taken to be at this latitude.
const NEAR_POLE: f64 = 89.9;

/// Where a longitude and latitude in degrees lie. Unlike in [`mercator::to_unit`], polar ones lie
/// outside the square, since the globe draws them.
pub fn project(lon: f64, lat: f64) -> [f64; 2] {
    let sine = libm::sin(lat.clamp(-NEAR_POLE, NEAR_POLE).to_radians());
    [lon / 360.0 + 0.5, 0.5 - libm::atanh(sine) / TAU]
}

/// The longitude and latitude, in degrees, of a position in the square.
pub fn unproject([x, y]: [f64; 2]) -> [f64; 2] {
    let lat = mercator::from_unit([x, y].into()).lat;
    [(x - 0.5) * 360.0, lat.to_degrees()]
}

impl TileAddress {
    /// The whole world.
    pub const ROOT: Self = Self { z: 0, x: 0, y: 0 };

    /// The tile of zoom `z` that holds a position in the square, or lies nearest to it.
    pub fn at(z: u32, position: [f64; 2]) -> Self {
        let across = Self { z, ..Self::ROOT }.across();
        let [x, y] = position.map(|along| (along * across).clamp(0.0, across - 1.0) as u32);
        Self { z, x, y }
    }

    /// How many tiles of its zoom go round the world.
    pub fn across(self) -> f64 {
        (1u64 << self.z.min(63)) as f64
    }

    /// Its four quarters, row by row.
    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|quarter| Self {
            z: self.z + 1,
            x: 2 * self.x + quarter % 2,
            y: 2 * self.y + quarter / 2,
        })
    }

    /// The tile of zoom `z` that holds it; itself where `z` is deeper.
    pub fn ancestor(self, z: u32) -> Self {
        let up = self.z.saturating_sub(z);
        Self {
            z: self.z - up,
            x: self.x.checked_shr(up).unwrap_or(0),
            y: self.y.checked_shr(up).unwrap_or(0),
        }
    }

    /// Where a position in the tile lies in the square.
    pub fn world(self, [x, y]: Point) -> [f64; 2] {
        let along = |tile: u32, within: i32| {
            (f64::from(tile) + f64::from(within) / f64::from(EXTENT)) / self.across()
        };
        [along(self.x, x), along(self.y, y)]
    }

    /// West, south, east and north in degrees.
    pub fn bounds(self) -> [f64; 4] {
        let [west, north] = unproject(self.world([0, 0]));
        let [east, south] = unproject(self.world([EXTENT, EXTENT]));
        [west, south, east, north]
    }

    /// Its content's URI in a generated tileset.
    pub fn path(self, extension: &str) -> String {
        format!("tiles/{self}.{extension}")
    }

    /// The tile that a path ending in `z/x/y.extension` names.
    pub fn from_path(path: &str) -> Option<Self> {
        let mut names = path.split('?').next()?.rsplit('/');
        let y = names.next()?.split('.').next()?.parse().ok()?;
        let x = names.next()?.parse().ok()?;
        let z = names.next()?.parse().ok().filter(|&z| z <= 30)?;
        Some(Self { z, x, y })
    }
}

impl std::fmt::Display for TileAddress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}/{}", self.z, self.x, self.y)
    }
}
