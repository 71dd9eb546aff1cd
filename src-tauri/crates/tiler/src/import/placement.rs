//! Takes a source's coordinates to WGS84 degrees and metres above the ellipsoid.

use std::sync::Arc;

use glam::DMat4;
use tegel_geo::{Crs, Geodetic};

use super::Ground;
use crate::{HeightRef, MAX_HEIGHT, Recipe, TilerError, memo::Memo};

/// A position that is nowhere on Earth, if the CRS is right.
#[derive(Clone, Debug, PartialEq)]
pub enum Misplaced {
    /// Nobody has said what the CRS is.
    NoCrs([f64; 2]),
    /// The CRS has degrees, and these cannot be any.
    NotDegrees([f64; 2]),
    /// It cannot be transformed, for this reason.
    Outside([f64; 3], String),
}

/// How a source's coordinates are to be read.
#[derive(Clone, Debug)]
pub struct Placement {
    crs: Option<Crs>,
    /// From a frame of the source's own to Earth-centred metres, in place of a CRS.
    frame: Option<DMat4>,
    /// Whether they are what the import stores already.
    direct: bool,
    pub(super) ground: Option<Arc<dyn Ground>>,
    /// The property by which polygons are extruded, and whether they are without it. The inside of
    /// one that is need not follow the ground.
    pub(super) extrusion: (String, bool),
}

impl Placement {
    /// The recipe's CRS and height reference, else those of the `stated` CRS. With neither, the
    /// first position fails as [`Misplaced::NoCrs`].
    pub fn new(stated: Option<&str>, recipe: &Recipe) -> Result<Self, TilerError> {
        let parse = |text: &str| {
            let crs = Crs::parse(text).map_err(|error| {
                TilerError::UnknownCrs(format!("cannot use the CRS {text:.80}: {error}"))
            })?;
            Ok(Self::with_heights_of(crs, recipe))
        };
        let stated = stated.filter(|_| recipe.local_frame.is_none());
        let crs = recipe.crs.as_deref().or(stated).map(parse).transpose()?;
        let is_direct = |crs: &Crs| {
            crs.height_ref() != Some(tegel_geo::HeightRef::Geoid)
                && crs.height_unit() == 1.0
                && matches!(crs.code(), Some(4326 | 4979))
        };
        Ok(Self {
            direct: crs.as_ref().is_some_and(is_direct),
            crs,
            frame: recipe.local_frame.as_ref().map(DMat4::from_cols_array),
            ground: None,
            extrusion: (recipe.height_field.clone(), recipe.default_height > 0.0),
        })
    }

    /// `crs` with the recipe's height reference, if it has one.
    pub fn with_heights_of(crs: Crs, recipe: &Recipe) -> Crs {
        match recipe.height_ref {
            Some(HeightRef::Ellipsoid) => crs.with_height_ref(tegel_geo::HeightRef::Ellipsoid),
            Some(HeightRef::Geoid) => crs.with_height_ref(tegel_geo::HeightRef::Geoid),
            None => crs,
        }
    }

    /// With the CRS that `refine` makes of its own, by giving it finer grids.
    pub fn refined(self, refine: impl FnOnce(Crs) -> Crs) -> Self {
        Self {
            crs: self.crs.map(refine),
            ..self
        }
    }

    /// With every feature put on `ground`.
    pub fn clamped(self, ground: Option<Arc<dyn Ground>>) -> Self {
        Self { ground, ..self }
    }

    /// The CRS, if there is one.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// The CRS's EPSG code, or else its name.
    pub fn crs_name(&self) -> String {
        let name = |crs: &Crs| match crs.code() {
            Some(code) => format!("EPSG:{code}"),
            None => crs.name().into(),
        };
        self.crs.as_ref().map(name).unwrap_or_default()
    }

    /// [`Self::place`], with the transformation done once for all that is on one plumb line.
    #[inline]
    pub(super) fn place_with(
        &self,
        position: [f64; 3],
        feet: &mut Memo<[f64; 3]>,
    ) -> Result<[f64; 3], Misplaced> {
        let [x, y, z] = position;
        if let Some(crs) = self
            .crs
            .as_ref()
            .filter(|crs| !self.direct && !crs.is_geocentric())
            && let Ok([lon, lat, zero]) = feet.get([x, y], || self.place([x, y, 0.0]))
        {
            let height = z * crs.height_unit() + zero;
            if height.abs() <= MAX_HEIGHT {
                return Ok([lon, lat, height]);
            }
        }
        self.place(position)
    }

    /// A position's longitude, latitude and height.
    #[inline]
    pub fn place(&self, position: [f64; 3]) -> Result<[f64; 3], Misplaced> {
        let [x, mut y, z] = position;
        let Some(crs) = &self.crs else {
            let at = self
                .frame
                .map(|frame| frame.transform_point3(position.into()));
            let placed = at.map(|at| Geodetic::from_ecef(at).to_degrees());
            return placed
                .filter(|placed| placed[2].abs() <= MAX_HEIGHT)
                .ok_or(Misplaced::NoCrs([x, y]));
        };
        if self.direct || crs.is_geographic() {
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
            crs.to_geographic([x, y, z])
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
