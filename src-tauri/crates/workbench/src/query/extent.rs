//! The box around a feature.

use glam::DVec3;
use tegel_geo::Geodetic;

use crate::api::FlyTarget;
use crate::{Problem, Result};

/// A feature is seen from this many times its diagonal, and never from nearer than the least range.
const RANGE_PER_DIAGONAL: f64 = 2.5;
const LEAST_RANGE_METRES: f64 = 30.0;

/// Longitude, latitude and height, where longitude runs on past 180°; or x, y and z off the Earth.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    min: DVec3,
    max: DVec3,
}

fn wrapped(lon: f64) -> f64 {
    if lon.abs() > 180.0 {
        lon - 360.0 * (lon / 360.0).round()
    } else {
        lon
    }
}

impl Extent {
    pub fn at(point: DVec3) -> Self {
        Self {
            min: point,
            max: point,
        }
    }

    pub fn of_bounds([west, south, east, north]: [f64; 4], [low, high]: [f64; 2]) -> Self {
        let east = if east < west { east + 360.0 } else { east };
        Self {
            min: DVec3::new(west, south, low),
            max: DVec3::new(east, north, high),
        }
    }

    pub fn of_area(area: [f64; 4]) -> Result<Self> {
        let [west, south, east, north] = area;
        if west.abs().max(east.abs()) <= 180.0 && -90.0 <= south && south <= north && north <= 90.0
        {
            return Ok(Self::of_bounds(area, [0.0; 2]));
        }
        Err(Problem::new("that is not an area on Earth")
            .help("give west,south,east,north in degrees, with south below north"))
    }

    /// The box around both, on Earth the short way round.
    pub fn union(self, other: Self, on_earth: bool) -> Self {
        let turns = if on_earth {
            ((self.min.x - other.min.x) / 360.0).round()
        } else {
            0.0
        };
        let shift = DVec3::X * 360.0 * turns;
        Self {
            min: self.min.min(other.min + shift),
            max: self.max.max(other.max + shift),
        }
    }

    /// Whether they meet when seen from above, or come within `gap` of it.
    pub fn touches(&self, other: &Self, gap: f64) -> bool {
        let (ahead, behind) = (other.min - self.max, self.min - other.max);
        ahead.max(behind).truncate().max_element() <= gap
    }

    pub fn touches_area(&self, area: &Self) -> bool {
        [0.0, -360.0, 360.0].into_iter().any(|turn| {
            let shift = DVec3::X * turn;
            self.touches(
                &Self {
                    min: area.min + shift,
                    max: area.max + shift,
                },
                0.0,
            )
        })
    }

    /// West, south, east, north; west > east crosses the antimeridian.
    pub fn bounds(&self) -> [f64; 4] {
        [
            wrapped(self.min.x),
            self.min.y,
            wrapped(self.max.x),
            self.max.y,
        ]
    }

    pub fn target(&self, on_earth: bool) -> FlyTarget {
        let place = |DVec3 { x, y, z }| {
            if on_earth {
                Geodetic::from_degrees(x, y, z).to_ecef()
            } else {
                DVec3::new(x, y, z)
            }
        };
        let range = RANGE_PER_DIAGONAL * place(self.min).distance(place(self.max));
        let DVec3 { x, y, z } = self.min.midpoint(self.max);
        FlyTarget::Place {
            position: [if on_earth { wrapped(x) } else { x }, y, z],
            range: range.max(LEAST_RANGE_METRES),
        }
    }
}

#[test]
fn boxes_meet_across_the_antimeridian() {
    let point = |lon| Extent::at(DVec3::new(lon, 0.0, 0.0));
    let island = point(179.0).union(point(-179.0), true);
    assert_eq!(island.bounds(), [179.0, 0.0, -179.0, 0.0]);
    let touches =
        |west, east| island.touches_area(&Extent::of_bounds([west, -1.0, east, 1.0], [0.0; 2]));
    assert_eq!(
        [
            touches(-179.5, -170.0),
            touches(170.0, -170.0),
            touches(-170.0, 170.0)
        ],
        [true, true, false]
    );
}
