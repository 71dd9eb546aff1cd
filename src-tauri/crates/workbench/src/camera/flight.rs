//! An eased flight from one camera to another.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{Camera, point_at};

const DURATION_MS: f64 = 700.0;

/// A flight that began at `started`, in milliseconds on the studio's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flight {
    pub from: Camera,
    pub to: Camera,
    pub started: f64,
}

impl Flight {
    /// The camera at `now`; `None` once it has arrived.
    pub fn at(&self, now: f64) -> Option<Camera> {
        let Self { from, to, started } = *self;
        let t = (now - started) / DURATION_MS;
        if t >= 1.0 || from.on_earth != to.on_earth {
            return None;
        }
        let t = t * t * (3.0 - 2.0 * t);
        let turn = |from: f64, to: f64| from + t * ((to - from + PI).rem_euclid(TAU) - PI);
        let mut position = from.position.lerp(to.position, t);
        if to.on_earth {
            // Follow the ground, and rise far enough to see where the flight is going.
            let [a, b] = [from, to].map(|camera| DVec3::from(camera.pose().position));
            let rise = (from.position.distance(to.position) / 3.0 - a.z.max(b.z)).max(0.0);
            let lon = turn(a.x.to_radians(), b.x.to_radians()).to_degrees();
            let between = a.lerp(b, t);
            position = point_at(true, [lon, between.y, between.z + rise * (t * PI).sin()]);
        }
        Some(Camera {
            position,
            heading: turn(from.heading, to.heading),
            pitch: turn(from.pitch, to.pitch),
            ..to
        })
    }
}

#[test]
fn a_flight_across_the_antimeridian_goes_the_short_way_above_ground() {
    let over = |lon| Camera {
        position: point_at(true, [lon, 0.0, 100.0]),
        ..Camera::default()
    };
    let flight = Flight {
        from: over(170.0),
        to: over(-170.0),
        started: 0.0,
    };
    let [lon, _, height] = flight.at(DURATION_MS / 2.0).unwrap().pose().position;
    assert!((lon.abs() - 180.0).abs() < 1e-6 && height > 100.0);
    assert_eq!(flight.at(DURATION_MS), None);
}
