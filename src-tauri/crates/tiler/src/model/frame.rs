//! Takes a model's coordinates to metres, Z up, around an origin near enough for `f32`.

use glam::{DMat3, DMat4, DVec3};
use tegel_content::{UpAxis, to_z_up};
use tegel_geo::Geodetic;

use crate::{Misplaced, Placement, TilerError, Up};

/// The origin is the first vertex, rounded to this many metres; so that of most models is zero.
const ORIGIN_STEP: f64 = 1024.0;

impl From<Up> for UpAxis {
    fn from(up: Up) -> Self {
        match up {
            Up::Y => Self::Y,
            Up::Z => Self::Z,
        }
    }
}

/// How a model's coordinates are read.
pub struct ModelFrame {
    turn: DMat3,
    unit: f64,
    placement: Option<Placement>,
    /// The origin, and the rotation into the stored axes. The first vertex settles them.
    stored: Option<(DVec3, DMat3)>,
}

impl ModelFrame {
    /// `unit` is in metres. With a `placement`, coordinates are easting, northing and height in
    /// the units of its CRS.
    pub fn new(up: Up, unit: f64, placement: Option<Placement>) -> Self {
        Self {
            turn: DMat3::from_mat4(to_z_up(up.into())),
            unit,
            placement,
            stored: None,
        }
    }

    /// A vertex as it is stored. One that is not finite stays so.
    pub fn position(&mut self, source: DVec3) -> Result<[f32; 3], TilerError> {
        let mut at = self.turn * source * self.unit;
        if !at.is_finite() {
            return Ok([f32::NAN; 3]);
        }
        if let Some(placement) = &self.placement {
            let [lon, lat, height] = placement.place(at.into()).map_err(|fault| {
                let reason = match fault {
                    Misplaced::NoCrs(_) => "there is no CRS".into(),
                    Misplaced::NotDegrees(_) => "those are not degrees".into(),
                    Misplaced::Outside(_, reason) => reason,
                };
                TilerError::refusal(
                    format!(
                        "the vertex at {at:.1} has no place in {}: {reason}",
                        placement.crs_name()
                    ),
                    "check --crs and --up; a model in a frame of its own needs --place instead",
                )
            })?;
            at = Geodetic::from_degrees(lon, lat, height).to_ecef();
        }
        let (origin, axes) = *self.stored.get_or_insert_with(|| match self.placement {
            Some(_) => (at, Geodetic::from_ecef(at).enu_axes().transpose()),
            None => (
                (at / ORIGIN_STEP).round() * ORIGIN_STEP + 0.0,
                DMat3::IDENTITY,
            ),
        });
        // Adding zero leaves no −0, so that equal positions have equal bits.
        Ok(((axes * (at - origin)).as_vec3() + 0.0).into())
    }

    /// A normal of any length as it is stored.
    pub fn normal(&self, source: DVec3) -> [i16; 3] {
        let length = source.length_squared().sqrt();
        (self.turn * source * (f64::from(i16::MAX) / length))
            .to_array()
            .map(|part| part as i16)
    }

    pub(super) fn crs(&self) -> Option<String> {
        self.placement.as_ref().map(Placement::crs_name)
    }

    /// From stored positions to ECEF, or to the model's own frame.
    pub(super) fn transform(&self) -> DMat4 {
        let (origin, axes) = self.stored.unwrap_or((DVec3::ZERO, DMat3::IDENTITY));
        DMat4::from_translation(origin) * DMat4::from_mat3(axes.transpose())
    }
}
