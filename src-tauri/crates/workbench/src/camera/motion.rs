//! What the camera does by itself: fly, ease, turn or glide.
//!
//! A motion starts from wherever the camera is, so dropping one for another makes no jump. Each is
//! a function of time, and the same at any frame rate.

use glam::{DVec2, DVec3};

use super::rig::{Rig, wrapped};
use super::{Camera, flight::Path, zoom::fade};

const TURN_MS: f64 = 450.0;
/// A glide slows to 1/e of its speed in so many milliseconds.
const GLIDE_MS: f64 = 280.0;
/// The pixels a second under which a glide does not start, and those at which it stops.
const SLOWEST: [f64; 2] = [120.0, 12.0];
const FASTEST: f64 = 3000.0;

/// Times are milliseconds on the studio's clock.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Motion {
    Travel {
        path: Path,
        span: [f64; 2],
    },
    /// Around a point, by a heading and a pitch.
    Turn {
        from: Rig,
        pivot: DVec3,
        by: [f64; 2],
        span: [f64; 2],
    },
    /// At pixels a second and a [`Rig::pace`], as of a time.
    Glide {
        velocity: DVec2,
        pace: DVec2,
        at: f64,
    },
}

impl Motion {
    /// Up, over and down again.
    pub fn fly_to(rig: &Rig, to: Camera, now: f64) -> Self {
        Self::travel(Path::new(rig, to, true), now)
    }

    /// Straight there.
    pub fn ease_to(rig: &Rig, to: Camera, now: f64) -> Self {
        Self::travel(Path::new(rig, to, false), now)
    }

    fn travel(path: Path, now: f64) -> Self {
        let span = [now, now + path.duration()];
        Self::Travel { path, span }
    }

    /// Around `pivot`, by a heading the short way and a pitch.
    pub fn turn(rig: &Rig, pivot: DVec3, [heading, pitch]: [f64; 2], now: f64) -> Self {
        Self::Turn {
            from: *rig,
            pivot,
            by: [wrapped(heading), pitch],
            span: [now, now + TURN_MS],
        }
    }

    /// On after a drag, unless that ended slowly.
    pub fn glide(velocity: DVec2, pace: DVec2, now: f64) -> Option<Self> {
        (velocity.is_finite() && velocity.length() >= SLOWEST[0]).then(|| Self::Glide {
            velocity: velocity.clamp_length_max(FASTEST),
            pace,
            at: now,
        })
    }

    /// The camera at `now`, and what is left of the motion.
    pub fn step(self, rig: &Rig, now: f64) -> (Camera, Option<Self>) {
        match self {
            Self::Travel { path, span } if now >= span[1] => (path.to, None),
            Self::Travel { path, span } => (path.at(fade(span, now)), Some(self)),
            Self::Turn {
                from,
                pivot,
                by,
                span,
            } => {
                let [heading, pitch] = by.map(|angle| angle * fade(span, now));
                // The pivot's vertical is not quite the eye's, and it is the eye's angles that count.
                let camera = Camera {
                    heading: from.camera.heading + heading,
                    pitch: from.camera.pitch + pitch,
                    ..from.orbited(pivot, heading, pitch)
                };
                let pixel = from.project(pivot);
                let held = pixel.and_then(|pixel| from.with(camera).with_location_at(pivot, pixel));
                let is_far = from.is_far(camera.height_of(pivot));
                (
                    held.filter(|_| is_far).unwrap_or(camera),
                    (now < span[1]).then_some(self),
                )
            }
            Self::Glide { velocity, pace, at } => {
                let least = SLOWEST[1] / velocity.length();
                let left = ((at - now) / GLIDE_MS).exp().max(least);
                let pixels = velocity * (1.0 - left) * GLIDE_MS / 1e3;
                let rest = Self::Glide {
                    velocity: velocity * left,
                    pace,
                    at: now,
                };
                (rig.swept(pixels, pace), (left > least).then_some(rest))
            }
        }
    }
}
