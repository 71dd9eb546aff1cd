//! A volume between two meridians, two parallels and two heights.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;

use crate::ellipsoid::{SEMI_MAJOR, SEMI_MINOR};
use crate::{Geodetic, OrientedBox};

/// The `region` of 3D Tiles, in EPSG:4979. `west > east` crosses the antimeridian.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    /// Radians.
    pub west: f64,
    /// Radians.
    pub south: f64,
    /// Radians.
    pub east: f64,
    /// Radians.
    pub north: f64,
    /// Metres above the ellipsoid.
    pub min_height: f64,
    /// Metres above the ellipsoid.
    pub max_height: f64,
}

/// The same longitude, from -π to π.
fn wrap(lon: f64) -> f64 {
    if lon.abs() <= PI {
        lon
    } else {
        (lon + PI).rem_euclid(TAU) - PI
    }
}

impl Region {
    /// From the six numbers of a tileset.
    pub const fn from_array([west, south, east, north, min_height, max_height]: [f64; 6]) -> Self {
        Self {
            west,
            south,
            east,
            north,
            min_height,
            max_height,
        }
    }

    /// The six numbers of a tileset.
    pub const fn to_array(&self) -> [f64; 6] {
        [
            self.west,
            self.south,
            self.east,
            self.north,
            self.min_height,
            self.max_height,
        ]
    }

    /// From west, south, east and north in degrees.
    pub fn from_degrees(bounds: [f64; 4], min_height: f64, max_height: f64) -> Self {
        let [west, south, east, north] = bounds.map(f64::to_radians);
        Self::from_array([west, south, east, north, min_height, max_height])
    }

    /// West, south, east and north in degrees.
    pub fn to_degrees(&self) -> [f64; 4] {
        [self.west, self.south, self.east, self.north].map(f64::to_degrees)
    }

    /// A region that holds `points`, across the antimeridian where that is narrower.
    pub fn fit(points: impl IntoIterator<Item = Geodetic>) -> Option<Self> {
        // The fourth coordinate is the longitude counted from 0 to 2π.
        let (min, max) = points
            .into_iter()
            .map(|p| glam::DVec4::new(p.lon, p.lat, p.height, p.lon.rem_euclid(TAU)))
            .map(|p| (p, p))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let crosses = max.w - min.w < max.x - min.x - 1e-9;
        let (west, east) = if crosses {
            (wrap(min.w), wrap(max.w))
        } else {
            (min.x, max.x)
        };
        Some(Self::from_array([west, min.y, east, max.y, min.z, max.z]))
    }

    /// The narrowest region that holds both.
    pub fn union(&self, other: &Self) -> Self {
        let from = |a: &Self, b: &Self| {
            let reach = (b.west - a.west).rem_euclid(TAU) + b.width();
            if reach > a.width() {
                (reach, a.west, b.east)
            } else {
                (a.width(), a.west, a.east)
            }
        };
        let (ours, theirs) = (from(self, other), from(other, self));
        let (width, west, east) = if ours.0 <= theirs.0 { ours } else { theirs };
        let (west, east) = if width >= TAU {
            (-PI, PI)
        } else {
            (west, east)
        };
        Self {
            west,
            east,
            south: self.south.min(other.south),
            north: self.north.max(other.north),
            min_height: self.min_height.min(other.min_height),
            max_height: self.max_height.max(other.max_height),
        }
    }

    /// With at least `metres` more room on every side, across the antimeridian if need be.
    pub fn grown(&self, metres: f64) -> Self {
        // No radius of curvature is a hundredth less than the polar radius.
        let angle = 1.01 * metres / SEMI_MINOR;
        let (south, north) = (self.south - angle, self.north + angle);
        let sideways = angle / libm::cos(south.abs().max(north.abs()).min(FRAC_PI_2));
        let (west, east) = if self.width() + 2.0 * sideways < TAU {
            (wrap(self.west - sideways), wrap(self.east + sideways))
        } else {
            (-PI, PI)
        };
        let (south, north) = (south.max(-FRAC_PI_2), north.min(FRAC_PI_2));
        let (low, high) = (self.min_height - metres, self.max_height + metres);
        Self::from_array([west, south, east, north, low, high])
    }

    /// Radians from west to east.
    pub fn width(&self) -> f64 {
        self.east - self.west + if self.east < self.west { TAU } else { 0.0 }
    }

    /// The position at fractions `at` of the width, the length and the height.
    pub fn point(&self, at: DVec3) -> Geodetic {
        Geodetic::new(
            wrap(self.west + at.x * self.width()),
            self.south + at.y * (self.north - self.south),
            self.min_height + at.z * (self.max_height - self.min_height),
        )
    }

    /// The middle.
    pub fn centre(&self) -> Geodetic {
        self.point(DVec3::splat(0.5))
    }

    /// Radians by which `lon` lies outside; negative inside.
    fn lon_excess(&self, lon: f64) -> f64 {
        let half = self.width() / 2.0;
        wrap(lon - self.west - half).abs() - half
    }

    /// Whether `at` lies inside, whatever its height.
    pub fn covers(&self, at: Geodetic) -> bool {
        (self.south..=self.north).contains(&at.lat) && self.lon_excess(at.lon) <= 0.0
    }

    /// Metres by which `at` lies outside; zero or less inside.
    pub fn excess(&self, at: Geodetic) -> f64 {
        let sideways = if self.width() >= TAU {
            f64::NEG_INFINITY
        } else {
            self.lon_excess(at.lon) * libm::cos(at.lat)
        };
        let angle = sideways.max(self.south - at.lat).max(at.lat - self.north);
        (angle * SEMI_MAJOR)
            .max(self.min_height - at.height)
            .max(at.height - self.max_height)
    }

    /// The largest `direction · p` over the region's ECEF points.
    ///
    /// The best meridian is the one nearest the direction's own. Along it the product peaks at an
    /// end or where the normal is parallel to the direction, and it is linear in height.
    pub fn support(&self, direction: DVec3) -> f64 {
        let own = libm::atan2(direction.y, direction.x);
        let lon = if self.lon_excess(own) <= 0.0 {
            own
        } else if wrap(own - self.west).abs() < wrap(own - self.east).abs() {
            self.west
        } else {
            self.east
        };
        let outward = direction.dot(Geodetic::new(lon, 0.0, 0.0).up());
        let peak = libm::atan2(direction.z, outward)
            .max(self.south)
            .min(self.north);
        let mut best = f64::NEG_INFINITY;
        for lat in [self.south, self.north, peak] {
            let up = Geodetic::new(lon, lat, 0.0).up();
            for height in [self.min_height, self.max_height] {
                best = best.max(direction.dot(crate::ellipsoid::along_normal(up, height)));
            }
        }
        best
    }

    /// The tightest ECEF box along east, north and up in the middle of the region.
    pub fn bounding_box(&self) -> OrientedBox {
        let mut middle = self.centre();
        if self.width() > PI || (self.south < 0.0 && self.north > 0.0) {
            middle.lat = 0.0;
        }
        OrientedBox::around(middle.enu_axes(), |direction| self.support(direction))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_region_across_the_antimeridian_is_narrow() {
        let region = Region::from_degrees([170.0, -5.0, -170.0, 5.0], 0.0, 0.0);
        assert!((region.width().to_degrees() - 20.0).abs() < 1e-9);
        assert!(region.covers(Geodetic::from_degrees(-175.0, 0.0, 0.0)));
        assert!(!region.covers(Geodetic::from_degrees(0.0, 0.0, 0.0)));
        // Half the chord of 20° on the equator.
        let half_width = region.bounding_box().half_axes[0].length();
        assert!((half_width - SEMI_MAJOR * 10f64.to_radians().sin()).abs() < 1e-3);
    }

    #[test]
    fn fit_and_union_take_the_short_way_round() {
        let at = |lon| Geodetic::from_degrees(lon, 0.0, 0.0);
        let only = |lon| Region::fit([at(lon)]).unwrap();
        for (a, b, width) in [(179.0, -179.0, 2.0), (-1.0, 1.0, 2.0), (-20.0, -10.0, 10.0)] {
            for region in [
                Region::fit([at(a), at(b)]).unwrap(),
                only(b).union(&only(a)),
            ] {
                assert!((region.width().to_degrees() - width).abs() < 1e-9);
                assert!((region.west.to_degrees() - a).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn growing_crosses_the_antimeridian_and_rounds_a_pole() {
        // On the equator, 1 km is 0.00898° of longitude and 0.00904° of latitude.
        let grown = Region::from_degrees([179.0, 0.0, 180.0, 0.0], 0.0, 0.0).grown(1000.0);
        let [_, _, east, north] = grown.to_degrees();
        assert!((0.00898..0.0092).contains(&(east + 180.0)) && (0.00904..0.0092).contains(&north));
        let cap = Region::from_degrees([0.0, 89.0, 1.0, 89.999], 0.0, 0.0).grown(1000.0);
        assert_eq!((cap.width(), cap.north), (TAU, FRAC_PI_2));
    }

    #[test]
    fn the_bounding_box_holds_every_point() {
        for bounds in [
            [4.0, 52.0, 5.0, 53.0],
            [-180.0, -90.0, 180.0, 90.0],
            [100.0, 80.0, -60.0, 90.0],
            [-30.0, -60.0, 120.0, 10.0],
        ] {
            let region = Region::from_degrees(bounds, -100.0, 4000.0);
            let excess = region.bounding_box().excess_fn();
            for i in 0..21 * 21 * 2 {
                let at = DVec3::new(
                    f64::from(i % 21) / 20.0,
                    f64::from(i / 21 % 21) / 20.0,
                    f64::from(i / 441),
                );
                assert!(excess(region.point(at).to_ecef()) < 1e-6, "{bounds:?} {at}");
            }
        }
    }
}
