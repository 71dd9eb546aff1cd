//! How the base map gives way to the plain ground of the backdrop, and how it unfolds.

use glam::Vec4;
use tegel_geo::Geodetic;

use crate::color::to_linear;
use crate::{Backdrop, Frame};

/// The heights in metres between which the base map fades in. From lower down, a map of the
/// world's countries is too coarse to agree with anything else.
const FADE: [f64; 2] = [30_000.0, 160_000.0];
/// The part of the unfolding, at either end, in which the traced backdrop fades.
const HANDOVER: f64 = 0.04;

/// How much of the base map an eye at this height sees, from 0 to 1.
pub fn base_map_opacity(height: f64) -> f64 {
    let t = ((height.max(1.0) / FADE[0]).ln() / (FADE[1] / FADE[0]).ln()).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// What is drawn under the backdrop.
pub(crate) struct Underlay {
    /// How much of it the backdrop's own ground covers.
    pub veil: f32,
    /// How much of the backdrop shows.
    pub presence: f32,
    /// Whether the Earth is drawn as a mesh.
    pub is_unfolding: bool,
    pub sea: Vec4,
    pub sky: Vec4,
}

impl Underlay {
    /// None where the backdrop covers everything. From low down, globe and map look alike.
    pub fn of(frame: &Frame) -> Option<Self> {
        let opacity = base_map_opacity(Geodetic::from_ecef(frame.view.position).height);
        let midway = frame.flatness.min(1.0 - frame.flatness);
        let (has_map, palette) = (frame.base_map.is_some(), frame.theme.palette());
        let shows = frame.backdrop == Backdrop::Globe && opacity > 0.0 && (has_map || midway > 0.0);
        shows.then(|| Self {
            veil: if has_map { 1.0 - opacity as f32 } else { 1.0 },
            presence: 1.0 - ((midway / HANDOVER).min(1.0) * opacity) as f32,
            is_unfolding: midway > 0.0,
            sea: to_linear(if has_map { palette.sea } else { palette.planet }),
            sky: to_linear(palette.space),
        })
    }
}
