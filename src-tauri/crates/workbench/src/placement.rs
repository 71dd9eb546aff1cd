//! A placement as a transform, and the limits of one.

use glam::{DMat4, DVec3};
use tegel_geo::Geodetic;

use crate::{Placement, Problem, Result};

impl Placement {
    /// The least and the greatest scale.
    pub(crate) const SCALES: [f64; 2] = [1e-6, 1e6];

    pub(crate) fn unscaled() -> f64 {
        1.0
    }

    pub(crate) fn origin(&self) -> Geodetic {
        Geodetic::from_degrees(self.lon, self.lat, self.height)
    }

    /// From the local frame to ECEF.
    pub(crate) fn transform(&self) -> DMat4 {
        self.origin().enu_frame()
            * DMat4::from_rotation_z(-self.heading.to_radians())
            * DMat4::from_scale(DVec3::splat(self.scale))
    }

    /// Refuses what is no place on Earth, or no size.
    pub fn check(&self) -> Result<()> {
        let [least, greatest] = Self::SCALES;
        if !(self.lon.abs() <= 180.0 && self.lat.abs() <= 90.0) {
            return Err(Problem::new(
                "the longitude runs from -180 to 180, and the latitude from -90 to 90",
            ));
        }
        if !(least..=greatest).contains(&self.scale) {
            return Err(Problem::new("the scale runs from 0.000001 to 1,000,000"));
        }
        Ok(())
    }
}
