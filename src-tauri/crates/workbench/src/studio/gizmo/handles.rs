//! The gizmo's handles: where they are, and what dragging each does to a placement.

use std::f64::consts::TAU;

use glam::{DMat3, DVec2, DVec3};
use tegel_geo::{Geodetic, View};
use tegel_render::{Label, Line, Marker, Overlay, Rgba};

use crate::{Placement, figures};

/// In CSS pixels: an arrow's length, and how near the pointer must come to a handle.
const LENGTH: f64 = 90.0;
const REACH: f64 = 10.0;
/// The ring's radius, in arrows, and its number of sides.
const RING: f64 = 0.65;
const SIDES: u32 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Handle {
    Move,
    East,
    North,
    Up,
    Scale,
    Turn,
}

impl Handle {
    /// Where two overlap, the earlier is taken.
    const ALL: [Self; 6] = [
        Self::Move,
        Self::Scale,
        Self::Up,
        Self::East,
        Self::North,
        Self::Turn,
    ];

    fn colour(self) -> Rgba {
        match self {
            Self::East => [239, 91, 91, 255],
            Self::North => [63, 178, 127, 255],
            Self::Up => [76, 159, 240, 255],
            Self::Turn => [224, 166, 60, 255],
            Self::Scale => [199, 116, 232, 255],
            Self::Move => [255; 4],
        }
    }

    /// Its name, or while it is held, the value that it sets.
    fn caption(self, held: Option<&Placement>) -> String {
        match (self, held) {
            (Self::Move | Self::East | Self::North, Some(at)) => {
                format!("{:.6}°, {:.6}°", at.lon, at.lat)
            }
            (Self::Up, Some(at)) => figures::metres(at.height),
            (Self::Turn, Some(at)) => format!("{:.1}°", at.heading),
            (Self::Scale, Some(at)) => format!("× {}", at.scale),
            (handle, None) => format!("{handle:?}"),
        }
    }
}

/// The handles of one placement in one view. Pixels are the view's.
pub(super) struct Handles {
    view: View,
    place: Placement,
    origin: DVec3,
    /// East, north and up, each as long as an arrow.
    arrows: DMat3,
    reach: f64,
}

impl Handles {
    pub fn new(place: Placement, view: View, pixel_ratio: f64) -> Self {
        let origin = place.origin().to_ecef();
        let length = LENGTH * pixel_ratio * origin.distance(view.position) / view.pixel_factor();
        Self {
            view,
            place,
            origin,
            arrows: place.origin().enu_axes() * length,
            reach: REACH * pixel_ratio,
        }
    }

    /// A handle's line, which ends in its knob.
    fn outline(&self, handle: Handle) -> Vec<DVec3> {
        let around = |side: u32| {
            let bearing =
                self.place.heading.to_radians() + TAU * f64::from(side) / f64::from(SIDES);
            DVec3::new(bearing.sin(), bearing.cos(), 0.0) * RING
        };
        let points = match handle {
            Handle::Move => vec![DVec3::ZERO],
            Handle::East => vec![DVec3::ZERO, DVec3::X],
            Handle::North => vec![DVec3::ZERO, DVec3::Y],
            Handle::Up => vec![DVec3::ZERO, DVec3::Z],
            Handle::Scale => vec![DVec3::ZERO, DVec3::NEG_X],
            Handle::Turn => (0..=SIDES).map(around).collect(),
        };
        points
            .into_iter()
            .map(|at| self.origin + self.arrows * at)
            .collect()
    }

    /// The handle at `pixel`: a knob before any line.
    pub fn at(&self, pixel: DVec2) -> Option<Handle> {
        let seen = |handle| {
            self.outline(handle)
                .into_iter()
                .filter_map(|at| self.view.project(at))
                .collect::<Vec<_>>()
        };
        let near = |a: DVec2, b: DVec2| {
            let along = ((pixel - a).dot(b - a) / a.distance_squared(b).max(1e-9)).clamp(0.0, 1.0);
            a.lerp(b, along).distance(pixel) <= self.reach
        };
        let on_knob = |&handle: &Handle| seen(handle).last().is_some_and(|&knob| near(knob, knob));
        let on_line = |&handle: &Handle| seen(handle).windows(2).any(|ends| near(ends[0], ends[1]));
        Handle::ALL
            .into_iter()
            .find(on_knob)
            .or_else(|| Handle::ALL.into_iter().find(on_line))
    }

    /// Where a pixel's ray meets the level of the origin, in arrows east and north.
    fn on_level(&self, pixel: DVec2) -> Option<DVec2> {
        let (ray, up) = (self.view.ray(pixel), self.arrows.z_axis);
        let distance = (self.origin - ray.origin).dot(up) / ray.direction.dot(up);
        // Near the horizon, a pixel would send the model out of sight.
        let is_near = distance > 0.0 && distance < 50.0 * self.origin.distance(ray.origin);
        is_near.then(|| (self.arrows.inverse() * (ray.at(distance) - self.origin)).truncate())
    }

    /// The placement moved by so many arrows east and north, at the same height.
    fn moved(&self, by: DVec2) -> Placement {
        let [lon, lat, _] =
            Geodetic::from_ecef(self.origin + self.arrows * by.extend(0.0)).to_degrees();
        Placement {
            lon: rounded(lon, 8),
            lat: rounded(lat, 8),
            ..self.place
        }
    }

    /// The placement after a drag; `None` where the pointer is somewhere that means nothing.
    pub fn dragged(&self, handle: Handle, from: DVec2, to: DVec2) -> Option<Placement> {
        let (place, centre) = (self.place, self.view.project(self.origin)?);
        // In arrows, along one as it shows on the screen. One that points at the eye cannot be dragged.
        let along = |arrow: DVec3| {
            let shown = self.view.project(self.origin + arrow)? - centre;
            (shown.length() > self.reach / 2.0)
                .then(|| (to - from).dot(shown) / shown.length_squared())
        };
        Some(match handle {
            Handle::Move => self.moved(self.on_level(to)? - self.on_level(from)?),
            Handle::East => self.moved(DVec2::X * along(self.arrows.x_axis)?),
            Handle::North => self.moved(DVec2::Y * along(self.arrows.y_axis)?),
            Handle::Up => {
                let rise = along(self.arrows.z_axis)? * self.arrows.z_axis.length();
                Placement {
                    height: rounded(place.height + rise, 3),
                    ..place
                }
            }
            Handle::Turn => {
                let bearing = |pixel| self.on_level(pixel).map(|at| at.x.atan2(at.y).to_degrees());
                let heading = place.heading + bearing(to)? - bearing(from)?;
                Placement {
                    heading: rounded(heading.rem_euclid(360.0), 1),
                    ..place
                }
            }
            Handle::Scale => {
                let [least, greatest] = Placement::SCALES;
                let scale = (place.scale * to.distance(centre) / from.distance(centre).max(1.0))
                    .clamp(least, greatest);
                Placement {
                    scale: rounded(scale, 3 - scale.log10().floor() as i32),
                    ..place
                }
            }
        })
    }

    pub fn draw(&self, overlay: &mut Overlay, lit: Option<Handle>, is_held: bool) {
        for handle in Handle::ALL.into_iter().rev() {
            let (outline, color) = (self.outline(handle), handle.colour());
            let width = if lit == Some(handle) { 4.5 } else { 2.5 };
            let line = |ends: &[DVec3]| Line {
                from: ends[0],
                to: ends[1],
                color,
                width,
                on_top: true,
            };
            overlay.lines.extend(outline.windows(2).map(line));
            let position = outline[outline.len() - 1];
            overlay.markers.push(Marker {
                position,
                color,
                size: 7.0 + 2.0 * width,
            });
            if lit == Some(handle) {
                let text = handle.caption(is_held.then_some(&self.place));
                overlay.labels.insert(
                    0,
                    Label {
                        position,
                        text,
                        color: None,
                    },
                );
            }
        }
    }
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let factor = 10f64.powi(decimals);
    (value * factor).round() / factor
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: Placement = Placement {
        lon: 0.0,
        lat: 0.0,
        height: 10.0,
        heading: 0.0,
        scale: 2.0,
    };
    /// Metres in a degree along the equator.
    const DEGREE: f64 = 111_319.49;

    /// Drags what is at one point to another; both are in arrows east, north and up.
    fn drag(from: [f64; 3], to: [f64; 3]) -> (Placement, f64) {
        let axes = START.origin().enu_axes();
        let back = axes * DVec3::new(30.0, -60.0, 70.0);
        let position = START.origin().to_ecef() + back;
        let view = View {
            position,
            direction: -back,
            up: axes.z_axis,
            fov_y_degrees: 60.0,
            width: 1200,
            height: 900,
        };
        let handles = Handles::new(START, view, 1.0);
        let [from, to] = [from, to].map(|at| {
            view.project(handles.origin + handles.arrows * DVec3::from(at))
                .unwrap()
        });
        (
            handles
                .dragged(handles.at(from).unwrap(), from, to)
                .unwrap(),
            handles.arrows.x_axis.length(),
        )
    }

    #[test]
    fn the_centre_follows_the_pointer_and_an_arrow_keeps_to_its_axis() {
        let (place, arrow) = drag([0.0; 3], [2.0, 0.0, 0.0]);
        assert!(
            (place.lon * DEGREE - 2.0 * arrow).abs() < 0.01 && place.lat == 0.0,
            "{place:?}"
        );
        let (place, _) = drag([0.0, 1.0, 0.0], [0.3, 2.0, 0.0]);
        assert!(
            place.lon == 0.0 && place.lat > 0.0 && place.height == 10.0,
            "{place:?}"
        );
        let (place, _) = drag([0.0, 0.0, 1.0], [0.0, 0.0, 0.5]);
        assert!(place.height < 10.0 && place.lat == 0.0, "{place:?}");
    }

    #[test]
    fn the_ring_turns_clockwise_and_the_knob_scales() {
        let side = RING * 0.5f64.sqrt();
        assert_eq!(
            drag([side, -side, 0.0], [-side, -side, 0.0]).0.heading,
            90.0
        );
        assert!((drag([-1.0, 0.0, 0.0], [-2.0, 0.0, 0.0]).0.scale - 4.0).abs() < 0.2);
    }
}
