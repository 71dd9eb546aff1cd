//! One tile's place, worked out in `f64`: its globeness, and the series of its local paths.

use std::f64::consts::TAU;

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3, Vec4};
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, Projection, mercator};
use tegel_map::EXTENT;

use crate::Frame;

/// The zoom by which the sphere has handed over to the local path. It begins one earlier.
const HANDED_OVER: f64 = 12.0;
/// The side in pixels of the whole map at zoom 0.
const MAP_PIXELS: f64 = 512.0;
/// A quadratic patch δ radians wide is out by up to δ²/3 of the distance from its anchor. From
/// this level on that is 1/5,000 of a radian of view, which is under half a pixel.
const FIRST_LOCAL_LEVEL: u32 = 8;
/// The step of the differences that give a patch's terms, on the map from 0 to 1.
const STEP: f64 = 2e-5;

/// `Tile` in `projections/tile.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct TileRecord {
    pub(super) corner: [f32; 2],
    side: f32,
    globeness: f32,
    anchor: [f32; 2],
    units_per_pixel: [f32; 2],
    curved: [Vec4; 6],
    level: [Vec4; 3],
}

/// The ground as one frame sees it.
pub(super) struct Surface {
    pub(super) projection: Projection,
    pub(super) height: f64,
    eye: DVec3,
    forward: DVec3,
    /// The eye on the map from 0 to 1.
    foot: DVec2,
    pixel_factor: f64,
    pixel_ratio: f64,
}

impl Surface {
    pub(super) fn new(frame: &Frame) -> Self {
        let under = Geodetic::from_ecef(frame.view.position);
        Self {
            projection: frame.projection(),
            height: frame.map_height(),
            eye: frame.view.position,
            forward: -frame.view.axes().z_axis,
            foot: unclamped(under),
            pixel_factor: frame.view.pixel_factor(),
            pixel_ratio: frame.pixel_ratio.into(),
        }
    }

    fn on_ellipsoid(&self, at: DVec2) -> DVec3 {
        let height = self.height;
        let place = mercator::from_unit(at);
        Geodetic { height, ..place }.to_ecef() - self.eye
    }

    fn on_map(&self, at: DVec2) -> DVec3 {
        let metres = (at - 0.5) * TAU * SEMI_MAJOR;
        let height = self.height * mercator::stretch(self.projection.foot.lat);
        self.projection.lay(DVec3::new(metres.x, -metres.y, height)) - self.eye
    }

    /// The series of the ellipsoid about `at`, for steps of `side`.
    fn patch(&self, at: DVec2, side: f64) -> [DVec3; 6] {
        let point = |x: f64, y: f64| self.on_ellipsoid(at + DVec2::new(x, y) * STEP);
        let (middle, k) = (point(0.0, 0.0), side / STEP);
        let (east, west) = (point(1.0, 0.0), point(-1.0, 0.0));
        let (south, north) = (point(0.0, 1.0), point(0.0, -1.0));
        let (xx, yy) = (east + west - 2.0 * middle, south + north - 2.0 * middle);
        let diagonal = point(1.0, 1.0) + point(-1.0, -1.0) - 2.0 * middle;
        [
            middle,
            (east - west) * k / 2.0,
            (south - north) * k / 2.0,
            xx * k * k / 2.0,
            (diagonal - xx - yy) * k * k / 2.0,
            yy * k * k / 2.0,
        ]
    }

    pub(super) fn place(&self, z: u32, x: u32, y: i64) -> TileRecord {
        let (side, extent) = (0.5f64.powi(z as i32), f64::from(EXTENT));
        let flatness = self.projection.flatness;
        let corner = DVec2::new(x.into(), y as f64) * side;
        let mut foot = self.foot;
        if flatness < 1.0 {
            // On the globe the way to a tile may lead across the antimeridian.
            foot.x += (corner.x + side / 2.0 - foot.x).round();
        }
        let nearest = ((foot - corner) / side).clamp(DVec2::ZERO, DVec2::ONE);
        let anchor = (nearest * extent).round();
        let at = corner + anchor / extent * side;

        let curved = self.patch(at, side);
        let origin = self.on_map(at);
        let along = |axis: DVec2| (self.on_map(at + axis) - origin) * side;
        let level = [origin, along(DVec2::X), along(DVec2::Y)];

        let [shown, width] = [0, 1].map(|term| curved[term].lerp(level[term], flatness));
        let depth = shown.dot(self.forward).max(shown.length() / 2.0);
        let pixels = width.length() * self.pixel_factor / depth.max(1e-3);
        let zoom = (pixels / side / MAP_PIXELS / self.pixel_ratio).log2();
        let globeness = if z < FIRST_LOCAL_LEVEL {
            1.0
        } else {
            (HANDED_OVER - zoom).clamp(0.0, 1.0)
        };
        let pack = |term: DVec3| term.as_vec3().extend(0.0);
        TileRecord {
            corner: corner.as_vec2().into(),
            side: side as f32,
            globeness: globeness as f32,
            anchor: anchor.as_vec2().into(),
            units_per_pixel: [(extent / pixels.max(1e-6)) as f32; 2],
            curved: curved.map(pack),
            level: level.map(pack),
        }
    }
}

/// Like [`mercator::to_unit`], with rows beyond the map towards the poles.
pub(super) fn unclamped(place: Geodetic) -> DVec2 {
    let y = 0.5 - place.lat.tan().asinh() / TAU;
    mercator::to_unit(place).with_y(y.clamp(-2.0, 3.0))
}
