//! A GeoTIFF's keys and tie points: its CRS, and where its pixels lie in that.

use std::collections::HashMap;

use glam::{DAffine2, DVec2};
use tegel_geo::Crs;

use super::directory::{Directory, tag};
use crate::SourceError;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEODETIC_CRS: u16 = 2048;
const PRIME_MERIDIAN: u16 = 2061;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const TO_WGS84: u16 = 2062;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

const GEOGRAPHIC: u32 = 2;
const PIXEL_IS_POINT: u32 = 2;
const USER_DEFINED: u32 = 32767;

/// PROJ's name for each parameter of a projection, and the keys that may hold it.
const PARAMETERS: [(&str, &[u16]); 7] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088, 3095]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k_0", &[3092, 3093]),
];

/// PROJ's name for each method of projection.
const METHODS: [(u32, &str); 20] = [
    (1, "tmerc"),
    (7, "merc"),
    (8, "lcc"),
    (9, "lcc"),
    (10, "laea"),
    (11, "aea"),
    (12, "aeqd"),
    (13, "eqdc"),
    (14, "stere"),
    (15, "stere"),
    (16, "sterea"),
    (17, "eqc"),
    (18, "cass"),
    (19, "gnom"),
    (20, "mill"),
    (21, "ortho"),
    (22, "poly"),
    (23, "robin"),
    (24, "sinu"),
    (28, "cea"),
];

/// PROJ's name for the datum of each geodetic system that has one.
const DATUMS: [(u32, &str); 10] = [
    (4326, "WGS84"),
    (4258, "WGS84"),
    (4269, "WGS84"),
    (4267, "NAD27"),
    (4277, "OSGB36"),
    (4314, "potsdam"),
    (4272, "nzgd49"),
    (4121, "GGRS87"),
    (4312, "hermannskogel"),
    (4299, "ire65"),
];

/// What precedes the WKT of a CRS that the keys cannot spell.
const WKT_MARK: &str = "ESRI PE String = ";

/// The keys whose values are numbers.
pub(crate) struct Keys {
    numbers: HashMap<u16, f64>,
    to_wgs84: Vec<f64>,
    wkt: Option<String>,
}

impl Keys {
    pub(super) fn read(directory: &Directory) -> Self {
        let keys = directory.integers(tag::GEO_KEYS);
        let keys: Vec<u16> = keys.into_iter().map(|number| number as u16).collect();
        let citations = directory.text(tag::GEO_TEXT).unwrap_or_default();
        let wkt = citations
            .split('|')
            .find_map(|citation| citation.strip_prefix(WKT_MARK));
        Self {
            wkt: wkt.map(Into::into),
            ..Self::new(&keys, &directory.reals(tag::GEO_DOUBLES))
        }
    }

    pub fn new(directory: &[u16], doubles: &[f64]) -> Self {
        let entries = || directory.as_chunks::<4>().0.iter().skip(1);
        let number = |&[key, place, _, value]: &[u16; 4]| match place {
            0 => Some((key, value.into())),
            tag::GEO_DOUBLES => Some((key, *doubles.get(usize::from(value))?)),
            _ => None,
        };
        let to_wgs84 = entries()
            .find(|entry| entry[..2] == [TO_WGS84, tag::GEO_DOUBLES])
            .and_then(|entry| doubles.get(entry[3].into()..)?.get(..entry[2].into()));
        Self {
            numbers: entries().filter_map(number).collect(),
            to_wgs84: to_wgs84.unwrap_or_default().to_vec(),
            wkt: None,
        }
    }

    /// Whether they say anything of a CRS, known or not.
    pub fn names_a_crs(&self) -> bool {
        [GEODETIC_CRS, PROJECTED_CRS, PROJECTION, METHOD]
            .iter()
            .any(|key| self.numbers.get(key).is_some_and(|&value| value != 0.0))
            || self.wkt.is_some()
    }

    /// A point cloud's CRS, and the units of that in one of its own. LAS writers often leave out
    /// the model type, and give the code of a CRS in metres with a unit of feet.
    pub fn scanned_crs(mut self) -> Result<(Crs, f64), SourceError> {
        if ![MODEL_TYPE, PROJECTED_CRS, PROJECTION, METHOD]
            .iter()
            .any(|key| self.numbers.contains_key(key))
        {
            self.numbers.insert(MODEL_TYPE, GEOGRAPHIC.into());
        }
        let crs = self.crs()?;
        let coded = self
            .code(PROJECTED_CRS)
            .and_then(|code| Crs::from_epsg(code).ok());
        let Some((coded, unit)) = coded
            .filter(|_| !crs.is_geographic())
            .zip(self.unit(LINEAR_UNIT))
        else {
            return Ok((crs, 1.0));
        };
        let has_height_unit =
            self.unit(VERTICAL_UNIT).is_some() || self.code(VERTICAL_CRS).is_some();
        // Without heights of its own, a CRS has them in its horizontal unit.
        Ok((
            if has_height_unit {
                crs
            } else {
                crs.with_height_unit(unit)
            },
            unit / coded.height_unit(),
        ))
    }

    fn code(&self, key: u16) -> Option<u32> {
        let code = *self.numbers.get(&key)? as u32;
        (code != 0 && code != USER_DEFINED).then_some(code)
    }

    /// Metres in the unit that `key` names.
    fn unit(&self, key: u16) -> Option<f64> {
        match self.code(key)? {
            9001 => Some(1.0),
            9002 => Some(0.3048),
            9003 => Some(1200.0 / 3937.0),
            _ => None,
        }
    }

    /// From columns and rows, counted from the first pixel's outer corner, to the CRS.
    pub(super) fn to_world(&self, directory: &Directory) -> Option<DAffine2> {
        let [matrix, scale, tie] = [tag::TRANSFORMATION, tag::PIXEL_SCALE, tag::TIE_POINTS]
            .map(|tag| directory.reals(tag));
        let mut to_world = match (&matrix[..], &scale[..], &tie[..]) {
            (&[a, b, _, x, c, d, _, y, ..], ..) => DAffine2::from_cols_array(&[a, c, b, d, x, y]),
            (_, &[across, down, ..], &[column, row, _, x, y, ..]) => DAffine2::from_cols_array(&[
                across,
                0.0,
                0.0,
                -down,
                x - column * across,
                y + row * down,
            ]),
            _ => return None,
        };
        if self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT) {
            to_world *= DAffine2::from_translation(DVec2::splat(-0.5));
        }
        (to_world.is_finite() && to_world.matrix2.determinant() != 0.0).then_some(to_world)
    }

    pub fn crs(&self) -> Result<Crs, SourceError> {
        self.stated_crs().map(|(crs, _)| crs)
    }

    /// The CRS, and text that names it.
    pub fn stated_crs(&self) -> Result<(Crs, String), SourceError> {
        let unknown = |reason: String| {
            SourceError::new(reason).help("state its EPSG code with `gdal_translate -a_srs`, or reproject it with `gdalwarp -t_srs`")
        };
        let geographic = self.code(MODEL_TYPE) == Some(GEOGRAPHIC);
        let code = self.code(if geographic {
            GEODETIC_CRS
        } else {
            PROJECTED_CRS
        });
        let text = match (code, self.code(VERTICAL_CRS)) {
            // Some writers put a 3D system, whose heights are ellipsoidal, in the vertical key.
            (Some(code), Some(vertical)) => Some(format!("EPSG:{code}+{vertical}"))
                .filter(|compound| Crs::parse(compound).is_ok())
                .or(Some(format!("EPSG:{code}"))),
            (Some(code), None) => Some(format!("EPSG:{code}")),
            (None, _) if geographic => self.datum().map(|datum| format!("+proj=longlat {datum}")),
            (None, _) => self.spelled_out().or_else(|| self.wkt.clone()),
        };
        let text =
            text.ok_or_else(|| unknown("this GeoTIFF states no CRS that Tegel knows".into()))?;
        let crs = Crs::parse(&text).map_err(|error| unknown(error.to_string()))?;
        let units = self.unit(VERTICAL_UNIT).into_iter();
        Ok((units.fold(crs, Crs::with_height_unit), text))
    }

    /// The ellipsoid and its shift as PROJ spells them, unless a shift is needed and not known.
    fn datum(&self) -> Option<String> {
        let number = |key| self.numbers.get(&key).copied();
        let code = self.code(GEODETIC_CRS);
        let named = DATUMS.iter().find(|(known, _)| Some(*known) == code);
        let mut text = named.map_or_else(String::new, |(_, name)| format!("+datum={name} "));
        let axes = [SEMI_MAJOR_AXIS, INVERSE_FLATTENING, SEMI_MINOR_AXIS].map(number);
        text += &match (axes, self.code(ELLIPSOID)) {
            ([Some(a), Some(rf), _], _) if rf > 0.0 => format!("+a={a} +rf={rf}"),
            ([Some(a), _, b], _) => format!("+a={a} +b={}", b.unwrap_or(a)),
            (_, Some(7019 | 7030)) => "+ellps=GRS80".into(),
            _ => named.map(|_| String::new())?,
        };
        if !self.to_wgs84.is_empty() {
            let terms: Vec<_> = self.to_wgs84.iter().map(f64::to_string).collect();
            text += &format!(" +towgs84={}", terms.join(","));
        } else if code.is_some() && named.is_none() && axes[0] != Some(6_378_137.0) {
            return None;
        }
        let meridian = number(PRIME_MERIDIAN).filter(|&degrees| degrees != 0.0);
        text.extend(meridian.map(|degrees| format!(" +pm={degrees}")));
        Some(text.trim().into())
    }

    /// A projection without a code as a PROJ string.
    fn spelled_out(&self) -> Option<String> {
        let unit = self
            .unit(LINEAR_UNIT)
            .or(self.numbers.get(&LINEAR_UNIT_SIZE).copied())?;
        let method = self.code(METHOD);
        let mut text = match self.code(PROJECTION) {
            Some(code @ 16001..=16060) => format!("+proj=utm +zone={}", code - 16000),
            Some(code @ 16101..=16160) => format!("+proj=utm +south +zone={}", code - 16100),
            _ => format!(
                "+proj={}",
                METHODS.iter().find(|(code, _)| Some(*code) == method)?.1
            ),
        };
        for (name, keys) in PARAMETERS {
            let Some(&value) = keys.iter().find_map(|key| self.numbers.get(key)) else {
                continue;
            };
            text += &match (method, name) {
                (_, "x_0" | "y_0") => format!(" +{name}={}", value * unit),
                (Some(7 | 17 | 28), "lat_1") => format!(" +lat_ts={value}"),
                (Some(9), "lat_0") => format!(" +lat_0={value} +lat_1={value}"),
                (Some(15), "lat_0") => format!(" +lat_0={} +lat_ts={value}", 90f64.copysign(value)),
                _ => format!(" +{name}={value}"),
            };
        }
        Some(format!("{text} {} +to_meter={unit}", self.datum()?))
    }
}
