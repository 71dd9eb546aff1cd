//! The camera as the shaders see it: projection, light and the colours of selection.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DMat4, DVec2, DVec3, Mat4, Vec4};
use tegel_geo::{Geodetic, View, ellipsoid};

use crate::color::{HIGHLIGHT, WIRE, to_linear};
use crate::projection::Flattening;
use crate::{Backdrop, Frame};

/// The near plane's distance in metres. Reversed `f32` depth is as precise at any setting.
pub(crate) const NEAR: f64 = 0.005;

/// Towards the sun, as east, north and up: south-south-west, and 48° high. It keeps that place in the
/// local sky all over the Earth, so that no site is ever in the dark.
const SUN: DVec3 = DVec3::new(-0.23, -0.628, 0.743);

/// `Camera` in `content.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct CameraUniform {
    clip_from_relative: Mat4,
    up_and_pixel_ratio: Vec4,
    sun_and_clearance: Vec4,
    backward: Vec4,
    highlight: Vec4,
    wire: Vec4,
    clip_per_pixel: Vec4,
    flattening: Flattening,
}

/// The part of the view's picture that a target holds.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// Takes positions relative to the eye to the target's clip space.
    pub(crate) clip_from_relative: DMat4,
    /// In pixels.
    pub(crate) size: DVec2,
}

impl Window {
    pub(crate) fn whole(view: &View) -> Self {
        Self {
            clip_from_relative: view.clip_from_relative(NEAR),
            size: view.size(),
        }
    }

    /// The `side` by `side` pixels around a pixel position.
    pub(crate) fn around(view: &View, centre: DVec2, side: u32) -> Self {
        let size = DVec2::splat(side.into());
        let clip = 2.0 * centre / view.size() - 1.0;
        let crop = DMat4::from_scale((view.size() / size).extend(1.0))
            * DMat4::from_translation(DVec3::new(-clip.x, clip.y, 0.0));
        Self {
            clip_from_relative: crop * view.clip_from_relative(NEAR),
            size,
        }
    }

    /// The inward unit normals of its four sides, moved out by `margin` pixels.
    pub(crate) fn sides(&self, margin: f64) -> [DVec3; 4] {
        let row = |index| self.clip_from_relative.row(index).truncate();
        let reach = 1.0 + 2.0 * margin / self.size;
        let (x, y, w) = (row(0) / reach.x, row(1) / reach.y, row(3));
        [w + x, w - x, w + y, w - y].map(DVec3::normalize_or_zero)
    }
}

impl Frame<'_> {
    /// Whether the world is ECEF. Without a backdrop to say so, the eye's place does.
    pub(crate) fn is_on_earth(&self) -> bool {
        match self.backdrop {
            Backdrop::Globe => true,
            Backdrop::Grid { .. } => false,
            Backdrop::Transparent => self.view.position.length() > 0.9 * ellipsoid::SEMI_MINOR,
        }
    }
}

impl CameraUniform {
    pub(crate) fn new(frame: &Frame, window: &Window) -> Self {
        let east_north_up = if frame.is_on_earth() {
            Geodetic::from_ecef(frame.view.position).enu_axes()
        } else {
            DMat3::IDENTITY
        };
        let clearance = match frame.backdrop {
            Backdrop::Globe => Geodetic::from_ecef(frame.view.position).height - frame.ground,
            Backdrop::Grid { .. } | Backdrop::Transparent => 1e12,
        };
        Self {
            clip_from_relative: window.clip_from_relative.as_mat4(),
            up_and_pixel_ratio: east_north_up.z_axis.as_vec3().extend(frame.pixel_ratio),
            sun_and_clearance: (east_north_up * SUN).extend(clearance).as_vec4(),
            backward: frame.view.axes().z_axis.as_vec3().extend(0.0),
            highlight: to_linear(HIGHLIGHT),
            wire: to_linear(WIRE),
            clip_per_pixel: (2.0 / window.size).as_vec2().extend(0.0).extend(0.0),
            flattening: Flattening::new(frame),
        }
    }
}
