//! Coordinate reference systems: from whatever a file states to WGS84, and back.
//!
//! Coordinates are always east (or longitude) first, in the system's own units.

mod catalogue;
mod definition;
mod ntv2;
mod search;
mod shift;
#[cfg(test)]
mod tests;
mod wkt;
mod wkt_projection;

use std::sync::Arc;

use glam::DVec3;
use proj4rs::Proj;
use serde::Serialize;

use self::definition::Definition;
pub use self::ntv2::ShiftGrid;
pub use self::search::CrsEntry;
use crate::Geodetic;
use crate::geoid::{GeoidGrid, undulation};

/// Why a coordinate system cannot be used, or a point cannot be transformed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CrsError {
    /// The text names no system that is known.
    #[error(
        "\"{0}\" is not a known coordinate system; give an EPSG code such as EPSG:28992, WKT or a PROJ string"
    )]
    Unknown(String),
    /// The definition is malformed, or uses something that is not implemented.
    #[error(
        "the coordinate system \"{name}\" cannot be used: {reason}; reproject the data, for example with ogr2ogr"
    )]
    Unusable {
        /// The system's name.
        name: String,
        /// What stands in the way.
        reason: String,
    },
    /// The point has no place in the system.
    #[error(
        "({x}, {y}) is outside what {name} can describe; check the coordinate system and the order of the axes"
    )]
    Outside {
        /// The system's name.
        name: String,
        /// The first coordinate.
        x: f64,
        /// The second coordinate.
        y: f64,
    },
    /// A grid file is damaged.
    #[error("the grid cannot be read: {0}")]
    Grid(&'static str),
}

/// What heights are measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum HeightRef {
    /// The WGS84 ellipsoid.
    Ellipsoid,
    /// Sea level.
    Geoid,
}

/// How positions reach WGS84 at some place, for showing to the user.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transformation {
    /// The datum shift's name.
    pub name: String,
    /// Its stated accuracy in metres; none where that is unknown.
    pub accuracy: Option<f64>,
    /// How heights are treated, as a phrase.
    pub heights: String,
}

/// A coordinate reference system, ready to transform. Cheap to clone and share between threads.
#[derive(Clone, Debug)]
pub struct Crs {
    definition: Arc<Definition>,
    /// The map projection, and longitude and latitude. Neither has a datum: shifts are ours.
    projections: Arc<(Proj, Proj)>,
    height_ref: Option<HeightRef>,
    height_unit: f64,
    geoid: Option<GeoidGrid>,
    shift_grid: Option<ShiftGrid>,
}

impl std::str::FromStr for Crs {
    type Err = CrsError;

    fn from_str(text: &str) -> Result<Self, CrsError> {
        Self::parse(text)
    }
}

/// Its code and name, such as `EPSG:28992 (Amersfoort / RD New)`.
impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.code() {
            Some(code) => write!(f, "EPSG:{code} ({})", self.name()),
            None => f.write_str(self.name()),
        }
    }
}

impl Crs {
    /// Reads `EPSG:28992`, `EPSG:28992+5709`, `CRS84`, an OGC URN or URL (compound ones too),
    /// WKT 1 (OGC or Esri), WKT 2, or a PROJ string.
    pub fn parse(text: &str) -> Result<Self, CrsError> {
        Self::new(Definition::parse(text)?)
    }

    /// The system with this EPSG code.
    pub fn from_epsg(code: u32) -> Result<Self, CrsError> {
        Self::new(Definition::from_epsg(code)?)
    }

    fn new(definition: Definition) -> Result<Self, CrsError> {
        let unusable = |reason| CrsError::Unusable {
            name: definition.name.clone(),
            reason,
        };
        let build = |text: &str| {
            Proj::from_proj_string(text).map_err(|error| unusable(format!("{error} in \"{text}\"")))
        };
        if definition.projection.is_empty() {
            return Err(unusable("its projection is not implemented".into()));
        }
        let projections = (
            build(&definition.projection)?,
            build("+proj=longlat +ellps=WGS84")?,
        );
        let horizontal_unit = if projections.0.is_latlong() {
            1.0
        } else {
            projections.0.to_meter()
        };
        Ok(Self {
            height_ref: definition.height_ref,
            height_unit: definition.height_unit.unwrap_or(horizontal_unit),
            definition: Arc::new(definition),
            projections: Arc::new(projections),
            geoid: None,
            shift_grid: None,
        })
    }

    /// Its name, such as `Amersfoort / RD New`.
    pub fn name(&self) -> &str {
        &self.definition.name
    }

    /// Its EPSG code, or that of its horizontal part where the whole has none.
    pub fn code(&self) -> Option<u32> {
        self.definition.code
    }

    /// Whether coordinates are longitude and latitude.
    pub fn is_geographic(&self) -> bool {
        self.projections.0.is_latlong()
    }

    /// Whether coordinates are Earth-centred X, Y and Z.
    pub fn is_geocentric(&self) -> bool {
        self.projections.0.is_geocent()
    }

    /// Whether EPSG lists north (or latitude) first. Formats that obey it, such as GML, need a swap.
    pub fn is_north_first(&self) -> bool {
        self.definition.north_first
    }

    /// Where it is meant to be used: west, south, east and north in degrees.
    pub fn area(&self) -> Option<[f64; 4]> {
        self.definition.area
    }

    /// What heights are measured from, if that is stated. Otherwise they are taken as ellipsoidal.
    pub fn height_ref(&self) -> Option<HeightRef> {
        self.height_ref
    }

    /// Metres in one unit of height: the stated unit, else the horizontal one. Negative for depths.
    pub fn height_unit(&self) -> f64 {
        self.height_unit
    }

    /// With heights measured from `reference`, whatever the definition says.
    pub fn with_height_ref(self, reference: HeightRef) -> Self {
        Self {
            height_ref: Some(reference),
            ..self
        }
    }

    /// With heights in units of this many metres, whatever the definition says.
    pub fn with_height_unit(self, metres: f64) -> Self {
        Self {
            height_unit: metres,
            ..self
        }
    }

    /// With `grid` as sea level where it has data, and EGM96 elsewhere.
    pub fn with_geoid(self, grid: GeoidGrid) -> Self {
        Self {
            geoid: Some(grid),
            ..self
        }
    }

    /// With `grid` as the datum shift where it has data.
    pub fn with_shift_grid(self, grid: ShiftGrid) -> Self {
        Self {
            shift_grid: Some(grid),
            ..self
        }
    }

    /// To WGS84 longitude and latitude in degrees, and metres above the ellipsoid.
    pub fn to_geographic(&self, [x, y, z]: [f64; 3]) -> Result<[f64; 3], CrsError> {
        let found = if self.is_geocentric() {
            Some(
                Geodetic::from_ecef(DVec3::new(x, y, z) * self.projections.0.to_meter())
                    .to_degrees(),
            )
        } else {
            self.unproject(x, y).map(|local| {
                let [lon, lat] = self.shift_to_wgs84(local);
                [lon, lat, z * self.height_unit + self.zero_height(lon, lat)]
            })
        };
        found
            .filter(|point| point.iter().all(|n| n.is_finite()))
            .ok_or_else(|| self.outside(x, y))
    }

    /// To a position on the WGS84 ellipsoid.
    pub fn to_geodetic(&self, point: [f64; 3]) -> Result<Geodetic, CrsError> {
        self.to_geographic(point)
            .map(|[lon, lat, height]| Geodetic::from_degrees(lon, lat, height))
    }

    /// To Earth-centred metres (EPSG:4978).
    pub fn to_ecef(&self, point: [f64; 3]) -> Result<DVec3, CrsError> {
        self.to_geodetic(point).map(Geodetic::to_ecef)
    }

    /// From WGS84 longitude and latitude in degrees, and metres above the ellipsoid.
    pub fn from_geographic(&self, [lon, lat, height]: [f64; 3]) -> Result<[f64; 3], CrsError> {
        let found = if self.is_geocentric() {
            Some(
                (Geodetic::from_degrees(lon, lat, height).to_ecef()
                    / self.projections.0.to_meter())
                .into(),
            )
        } else {
            let z = (height - self.zero_height(lon, lat)) / self.height_unit;
            self.project(self.shift_from_wgs84([lon, lat]))
                .map(|[x, y]| [x, y, z])
        };
        found
            .filter(|point| point.iter().all(|n| n.is_finite()))
            .ok_or_else(|| self.outside(lon, lat))
    }

    /// From Earth-centred metres.
    pub fn from_ecef(&self, point: DVec3) -> Result<[f64; 3], CrsError> {
        self.from_geographic(Geodetic::from_ecef(point).to_degrees())
    }

    /// The transformation that is used at a longitude and latitude.
    pub fn transformation(&self, lon_degrees: f64, lat_degrees: f64) -> Transformation {
        let place = [lon_degrees, lat_degrees];
        let (name, accuracy) = match shift::best(&self.definition.shifts, place) {
            _ if self.grid_offset(place).is_some() => ("the given NTv2 grid", None),
            Some(shift) => (shift.name, shift.accuracy),
            None if self.definition.is_wgs84 => ("none: it is on WGS 84", Some(0.0)),
            None => ("none is known, so its datum is taken as WGS 84", None),
        };
        let reference = match self.height_ref {
            Some(HeightRef::Geoid) if self.geoid.is_some() => "sea level, by the given geoid",
            Some(HeightRef::Geoid) => {
                "sea level, by EGM96 (which local datums differ from by about a metre)"
            }
            Some(HeightRef::Ellipsoid) => "the ellipsoid",
            None => "the ellipsoid, as nothing else is stated",
        };
        let unit = if self.height_unit == 1.0 {
            "metres".into()
        } else {
            format!("units of {:.7} m", self.height_unit)
        };
        Transformation {
            name: name.into(),
            accuracy,
            heights: format!("{unit} above {reference}"),
        }
    }

    fn outside(&self, x: f64, y: f64) -> CrsError {
        CrsError::Outside {
            name: self.to_string(),
            x,
            y,
        }
    }

    fn zero_height(&self, lon: f64, lat: f64) -> f64 {
        if self.height_ref != Some(HeightRef::Geoid) {
            return 0.0;
        }
        self.geoid
            .as_ref()
            .and_then(|grid| grid.at(lon, lat))
            .unwrap_or_else(|| undulation(lon, lat))
    }

    /// To degrees from Greenwich, on the system's own datum.
    fn unproject(&self, x: f64, y: f64) -> Option<[f64; 2]> {
        let (projection, geographic) = &*self.projections;
        let [lon, lat] = if projection.is_latlong() {
            let degrees = self.definition.angle_unit;
            [
                x * degrees + projection.from_greenwich().to_degrees(),
                y * degrees,
            ]
        } else {
            let mut point = (x, y, 0.0);
            proj4rs::transform::transform(projection, geographic, &mut point).ok()?;
            [point.0.to_degrees(), point.1.to_degrees()]
        };
        (lon.abs() <= 360.0 && lat.abs() <= 90.0).then_some([wrapped(lon), lat])
    }

    fn project(&self, [lon, lat]: [f64; 2]) -> Option<[f64; 2]> {
        let (projection, geographic) = &*self.projections;
        if projection.is_latlong() {
            return Some(
                [wrapped(lon - projection.from_greenwich().to_degrees()), lat]
                    .map(|angle| angle / self.definition.angle_unit),
            );
        }
        let mut point = (lon.to_radians(), lat.to_radians(), 0.0);
        proj4rs::transform::transform(geographic, projection, &mut point).ok()?;
        Some([point.0, point.1])
    }

    fn grid_offset(&self, place: [f64; 2]) -> Option<[f64; 2]> {
        self.shift_grid.as_ref()?.offset(place)
    }

    fn shift_to_wgs84(&self, local: [f64; 2]) -> [f64; 2] {
        if let Some([east, north]) = self.grid_offset(local) {
            return [local[0] + east, local[1] + north];
        }
        shift::best(&self.definition.shifts, local).map_or(local, |shift| {
            shift.apply(local, self.projections.0.ellipse_parameters())
        })
    }

    /// A shift changes by about a ten-thousandth of the distance moved, so three corrections are exact.
    fn shift_from_wgs84(&self, target: [f64; 2]) -> [f64; 2] {
        (0..3).fold(target, |local, _| {
            let reached = self.shift_to_wgs84(local);
            [
                local[0] + wrapped(target[0] - reached[0]),
                local[1] + (target[1] - reached[1]),
            ]
        })
    }
}

fn wrapped(lon: f64) -> f64 {
    if lon.abs() > 180.0 {
        lon - 360.0_f64.copysign(lon)
    } else {
        lon
    }
}
