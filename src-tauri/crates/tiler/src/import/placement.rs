//! Takes a source's coordinates to WGS84 degrees and metres above the ellipsoid.

use tegel_geo::Crs;

use crate::{HeightRef, MAX_HEIGHT, Recipe, TilerError};

/// A position that is nowhere on Earth, if the CRS is right.
#[derive(Clone, Debug, PartialEq)]
pub enum Misplaced {
    /// The CRS has degrees, and these cannot be any.
    NotDegrees([f64; 2]),
    /// It cannot be transformed, for this reason.
    Outside([f64; 3], String),
}

/// How a source's coordinates are to be read.
#[derive(Clone, Debug)]
pub struct Placement {
    crs: Crs,
    /// Whether they are what the import stores already.
    direct: bool,
}

impl Placement {
    /// The recipe's CRS and height reference, else those of the `stated` CRS, else WGS84.
    pub fn new(stated: Option<&str>, recipe: &Recipe) -> Result<Self, TilerError> {
        let text = recipe.crs.as_deref().or(stated).unwrap_or("EPSG:4326");
        let mut crs = Crs::parse(text).map_err(|error| {
            TilerError::UnknownCrs(format!("cannot use the CRS {text:.80}: {error}"))
        })?;
        if let Some(reference) = recipe.height_ref {
            crs = crs.with_height_ref(match reference {
                HeightRef::Ellipsoid => tegel_geo::HeightRef::Ellipsoid,
                HeightRef::Geoid => tegel_geo::HeightRef::Geoid,
            });
        }
        let plain_heights =
            crs.height_ref() != Some(tegel_geo::HeightRef::Geoid) && crs.height_unit() == 1.0;
        Ok(Self {
            direct: plain_heights && matches!(crs.code(), Some(4326 | 4979)),
            crs,
        })
    }

    /// The CRS's EPSG code, or else its name.
    pub fn crs_name(&self) -> String {
        self.crs
            .code()
            .map_or_else(|| self.crs.name().into(), |code| format!("EPSG:{code}"))
    }

    #[inline]
    pub(super) fn place(&self, position: [f64; 3]) -> Result<[f64; 3], Misplaced> {
        let [x, mut y, z] = position;
        if self.direct || self.crs.is_geographic() {
            // Longitudes may run from 0° to 360°, and a pole may be a rounding error too far.
            if !(x.abs() <= 360.0 && y.abs() <= 90.000_001) {
                return Err(Misplaced::NotDegrees([x, y]));
            }
            y = y.clamp(-90.0, 90.0);
        }
        let outside = |reason: String| Misplaced::Outside(position, reason);
        let placed = if self.direct {
            [x, y, z]
        } else {
            self.crs
                .to_geographic([x, y, z])
                .map_err(|error| outside(error.to_string()))?
        };
        if placed[2].abs() <= MAX_HEIGHT && placed[0].is_finite() && placed[1].abs() <= 90.0 {
            Ok(placed)
        } else {
            Err(outside(
                "it is over 1,000 km from the Earth's surface".into(),
            ))
        }
    }
}
