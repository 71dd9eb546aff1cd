//! What the content shaders need to move vertices onto the flat map.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec4};
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Projection, mercator};

use crate::{Frame, Item};

/// `Flattening` in `projections/flatten.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Flattening {
    axes: [Vec4; 3],
    eye_and_flatness: Vec4,
    meridian_prime_and_northing: [f32; 4],
}

impl Flattening {
    pub(crate) fn new(frame: &Frame) -> Self {
        let Projection { foot, flatness, .. } = frame.projection();
        let axes = foot.enu_axes();
        let eye = axes.transpose() * (frame.view.position - foot.to_ecef());
        let (sin, cos) = foot.lat.sin_cos();
        let prime = SEMI_MAJOR / mercator::stretch(foot.lat) / cos;
        Self {
            axes: [0, 1, 2].map(|i| axes.col(i).as_vec3().extend(0.0)),
            eye_and_flatness: eye.extend(flatness).as_vec4(),
            meridian_prime_and_northing: [cos, sin, prime, sin.atanh()].map(|value| value as f32),
        }
    }
}

/// Radians from the eye eastwards to an item's middle, without crossing the antimeridian.
pub(crate) fn longitude_from_foot(item: &Item, eye: DVec3) -> f32 {
    let batch = item.content.batches.first();
    let middle = (item.transform).transform_point3(batch.map_or(DVec3::ZERO, |batch| batch.centre));
    (middle.y.atan2(middle.x) - eye.y.atan2(eye.x)) as f32
}
