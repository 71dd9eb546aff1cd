//! A GeoTIFF's keys and tie points: its CRS, and where its pixels lie in that.

use std::{
    collections::HashMap,
    io::{Read, Seek},
};

use glam::{DAffine2, DVec2};
use tegel_geo::Crs;
use tiff::{decoder::Decoder, tags::Tag};

use crate::SourceError;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEODETIC_CRS: u16 = 2048;
const SEMI_MAJOR_AXIS: u16 = 2057;
const INVERSE_FLATTENING: u16 = 2059;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

const GEOGRAPHIC: u32 = 2;
const PIXEL_IS_POINT: u32 = 2;
const USER_DEFINED: u32 = 32767;

/// PROJ's name for each parameter of a projection, and the keys that may hold it.
const PARAMETERS: [(&str, &[u16]); 7] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k_0", &[3092, 3093]),
];

/// The keys whose values are numbers.
pub(crate) struct Keys(HashMap<u16, f64>);

impl Keys {
    pub fn read(decoder: &mut Decoder<impl Read + Seek>) -> Self {
        let directory = decoder
            .get_tag_u16_vec(Tag::GeoKeyDirectoryTag)
            .unwrap_or_default();
        let doubles = decoder
            .get_tag_f64_vec(Tag::GeoDoubleParamsTag)
            .unwrap_or_default();
        Self::new(&directory, &doubles)
    }

    pub fn new(directory: &[u16], doubles: &[f64]) -> Self {
        let entry = |&[key, tag, _, value]: &[u16; 4]| match tag {
            0 => Some((key, value.into())),
            _ if tag == Tag::GeoDoubleParamsTag.to_u16() => {
                Some((key, *doubles.get(usize::from(value))?))
            }
            _ => None,
        };
        Self(
            directory
                .as_chunks()
                .0
                .iter()
                .skip(1)
                .filter_map(entry)
                .collect(),
        )
    }

    /// Whether they say anything of a CRS, known or not.
    pub fn names_a_crs(&self) -> bool {
        [GEODETIC_CRS, PROJECTED_CRS, PROJECTION, METHOD]
            .iter()
            .any(|key| self.0.get(key).is_some_and(|&value| value != 0.0))
    }

    /// A point cloud's CRS, and the units of that in one of its own. LAS writers often leave out
    /// the model type, and give the code of a CRS in metres with a unit of feet.
    pub fn scanned_crs(mut self) -> Result<(Crs, f64), SourceError> {
        if ![MODEL_TYPE, PROJECTED_CRS, PROJECTION, METHOD]
            .iter()
            .any(|key| self.0.contains_key(key))
        {
            self.0.insert(MODEL_TYPE, GEOGRAPHIC.into());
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
        let code = *self.0.get(&key)? as u32;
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

    pub fn to_world(&self, decoder: &mut Decoder<impl Read + Seek>) -> Option<DAffine2> {
        let mut numbers = |tag| decoder.get_tag_f64_vec(tag).unwrap_or_default();
        let (matrix, scale, tie) = (
            numbers(Tag::ModelTransformationTag),
            numbers(Tag::ModelPixelScaleTag),
            numbers(Tag::ModelTiepointTag),
        );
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
        let unknown = |reason: String| {
            SourceError::new(reason).help("state its EPSG code with `gdal_translate -a_srs`, or reproject it with `gdalwarp -t_srs`")
        };
        let geographic = self.code(MODEL_TYPE) == Some(GEOGRAPHIC);
        let code = self.code(if geographic {
            GEODETIC_CRS
        } else {
            PROJECTED_CRS
        });
        let crs =
            match (code, self.code(VERTICAL_CRS)) {
                // Some writers put a 3D system, whose heights are ellipsoidal, in the vertical key.
                (Some(code), Some(vertical)) => {
                    Crs::parse(&format!("EPSG:{code}+{vertical}")).or_else(|_| Crs::from_epsg(code))
                }
                (Some(code), None) => Crs::from_epsg(code),
                (None, _) => Crs::parse(&self.spelled_out().ok_or_else(|| {
                    unknown("this GeoTIFF states no CRS that Tegel knows".into())
                })?),
            };
        let crs = crs.map_err(|error| unknown(error.to_string()))?;
        Ok(self
            .unit(VERTICAL_UNIT)
            .into_iter()
            .fold(crs, Crs::with_height_unit))
    }

    /// A projection without a code as a PROJ string, if its datum needs no shift.
    fn spelled_out(&self) -> Option<String> {
        let near = |key, value: f64| {
            self.0
                .get(&key)
                .is_some_and(|own| (own - value).abs() < 1e-3)
        };
        let is_global = near(SEMI_MAJOR_AXIS, 6_378_137.0) && near(INVERSE_FLATTENING, 298.257)
            || matches!(self.code(GEODETIC_CRS), Some(4326 | 4258 | 4269));
        let unit = self.unit(LINEAR_UNIT).filter(|_| is_global)?;
        let mut text = match (self.code(PROJECTION), self.code(METHOD)) {
            (Some(code @ 16001..=16060), _) => format!("+proj=utm +zone={}", code - 16000),
            (Some(code @ 16101..=16160), _) => format!("+proj=utm +south +zone={}", code - 16100),
            (_, Some(1)) => "+proj=tmerc".into(),
            (_, Some(8)) => "+proj=lcc".into(),
            (_, Some(10)) => "+proj=laea".into(),
            (_, Some(11)) => "+proj=aea".into(),
            _ => return None,
        };
        for (name, keys) in PARAMETERS {
            if let Some(value) = keys.iter().find_map(|key| self.0.get(key)) {
                let metres = if matches!(name, "x_0" | "y_0") {
                    unit
                } else {
                    1.0
                };
                text += &format!(" +{name}={}", value * metres);
            }
        }
        Some(format!("{text} +datum=WGS84 +to_meter={unit}"))
    }
}
