//! What a coordinate system is made of, read from a code, a URN or a PROJ string.

use super::catalogue::{CATALOGUE, Parts, WGS84_DATUM};
use super::shift::Shift;
use super::{CrsError, HeightRef, wkt};

#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub(super) name: String,
    pub(super) code: Option<u32>,
    pub(super) area: Option<[f64; 4]>,
    pub(super) north_first: bool,
    /// A PROJ string without a datum or a vertical unit.
    pub(super) projection: String,
    /// Degrees in a unit of a geographic system.
    pub(super) angle_unit: f64,
    pub(super) shifts: Vec<Shift>,
    pub(super) is_wgs84: bool,
    pub(super) height_ref: Option<HeightRef>,
    pub(super) height_unit: Option<f64>,
}

/// Degrees in a unit of so many radians; exactly 1 for the degree, however it was rounded.
pub(super) fn degrees_in(radians: f64) -> f64 {
    Some(radians.to_degrees())
        .filter(|degrees| (degrees - 1.0).abs() > 1e-6)
        .unwrap_or(1.0)
}

impl Definition {
    pub(super) fn new(name: &str, projection: String, datum: Option<u32>) -> Self {
        let is_wgs84 = datum == Some(WGS84_DATUM);
        Self {
            name: name.into(),
            code: None,
            area: None,
            north_first: false,
            projection,
            angle_unit: 1.0,
            shifts: datum
                .map(|datum| CATALOGUE.shifts(datum))
                .unwrap_or_default(),
            is_wgs84,
            height_ref: None,
            height_unit: None,
        }
    }

    pub(super) fn parse(text: &str) -> Result<Self, CrsError> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{feff}');
        if text.ends_with([']', ')']) && !text.starts_with('+') {
            wkt::parse(text)
        } else if text.contains("proj=") {
            Self::from_proj_string(text)
        } else {
            Self::from_identifier(text)
        }
    }

    pub(super) fn from_epsg(code: u32) -> Result<Self, CrsError> {
        // Google's and Esri's numbers for Web Mercator.
        let code = if [900_913, 102_100, 102_113, 3785].contains(&code) {
            3857
        } else {
            code
        };
        let system = CATALOGUE
            .systems
            .get(&code)
            .ok_or_else(|| CrsError::Unknown(format!("EPSG:{code}")))?;
        let parts = match system.parts {
            Parts::Compound {
                horizontal,
                vertical,
            } => Self::from_epsg(horizontal)?.with_vertical(vertical)?,
            Parts::Single {
                datum,
                unit,
                projection,
                ..
            } => Self {
                north_first: system.is_north_first(),
                angle_unit: degrees_in(unit),
                height_ref: system.has_height().then_some(HeightRef::Ellipsoid),
                ..Self::new("", projection.into(), Some(datum))
            },
        };
        Ok(Self {
            name: system.name.into(),
            code: Some(code),
            area: Some(system.area()),
            ..parts
        })
    }

    fn with_vertical(self, code: u32) -> Result<Self, CrsError> {
        let (name, unit) = CATALOGUE
            .verticals
            .get(&code)
            .ok_or_else(|| CrsError::Unknown(format!("EPSG:{code} as heights")))?;
        Ok(self.above_sea_level(name, *unit))
    }

    pub(super) fn above_sea_level(self, name: &str, unit: f64) -> Self {
        Self {
            name: format!("{} + {name}", self.name),
            height_ref: Some(HeightRef::Geoid),
            height_unit: Some(unit),
            ..self
        }
    }

    /// Every spelling ends each of its one or two parts with the code, after any version number.
    fn from_identifier(text: &str) -> Result<Self, CrsError> {
        let unknown = || CrsError::Unknown(text.chars().take(80).collect());
        let upper = text.to_ascii_uppercase();
        let tail = |part: &'_ str| {
            part.rsplit([':', '/', '#', ' ', '='])
                .next()
                .unwrap_or_default()
                .to_owned()
        };
        let geographic = match tail(&upper).as_str() {
            "CRS84" | "WGS84" => Some(4326),
            "CRS84H" => Some(4979),
            "CRS83" => Some(4269),
            "84" if upper == "CRS:84" || upper == "WGS 84" => Some(4326),
            _ => None,
        };
        if let Some(code) = geographic {
            return Ok(Self {
                north_first: false,
                ..Self::from_epsg(code)?
            });
        }
        let foreign = !upper.contains("EPSG") && !upper.starts_with(|c: char| c.is_ascii_digit());
        let codes: Vec<u32> = upper
            .split([',', '+', '&'])
            .filter_map(|part| tail(part.trim()).parse().ok())
            .collect();
        match codes[..] {
            [code @ (102_100 | 102_113 | 900_913)] => Self::from_epsg(code),
            [code] if !foreign => Self::from_epsg(code),
            [horizontal, vertical] if !foreign => {
                Self::from_epsg(horizontal)?.with_vertical(vertical)
            }
            _ => Err(unknown()),
        }
    }

    pub(super) fn from_proj_string(text: &str) -> Result<Self, CrsError> {
        let unusable = |reason: String| CrsError::Unusable {
            name: text.into(),
            reason,
        };
        let (mut kept, mut datum, mut stated) = (Vec::new(), None, None);
        let (mut height_ref, mut height_unit, mut ellipsoid) = (None, None, None);
        for word in text
            .split_whitespace()
            .map(|word| word.trim_start_matches('+'))
        {
            let (key, value) = word.split_once('=').unwrap_or((word, ""));
            let bad = || unusable(format!("+{word} is not understood"));
            match (key, value) {
                ("datum", _) => {
                    let (_, code, name) = DATUMS
                        .iter()
                        .find(|(name, ..)| name.eq_ignore_ascii_case(value))
                        .ok_or_else(bad)?;
                    (datum, ellipsoid) = (Some(*code), Some(format!("+ellps={name}")));
                }
                ("towgs84", _) => {
                    let numbers: Result<Vec<f64>, _> = value.split(',').map(str::parse).collect();
                    stated = Some(
                        numbers
                            .ok()
                            .and_then(|numbers| Shift::stated(&numbers))
                            .ok_or_else(bad)?,
                    );
                }
                ("nadgrids", "@null") => datum = Some(WGS84_DATUM),
                ("nadgrids", _) => {
                    return Err(unusable(format!(
                        "+{word} names a file, and grids are given apart from the definition"
                    )));
                }
                ("geoidgrids", _) => height_ref = Some(HeightRef::Geoid),
                ("vunits", "m") => height_unit = Some(1.0),
                ("vunits", "ft") => height_unit = Some(0.3048),
                ("vunits", "us-ft") => height_unit = Some(1200.0 / 3937.0),
                ("vunits" | "vto_meter", _) => {
                    height_unit = Some(value.parse().map_err(|_| bad())?)
                }
                ("no_defs" | "wktext" | "type", _) => {}
                _ => kept.push(format!("+{word}")),
            }
        }
        if !kept.iter().any(|word| {
            ["+ellps=", "+a=", "+R="]
                .iter()
                .any(|key| word.starts_with(key))
        }) {
            kept.extend(ellipsoid);
        }
        let mut definition = Self {
            height_ref,
            height_unit,
            ..Self::new(text, kept.join(" "), datum)
        };
        if let Some(shift) = stated {
            definition.shifts = vec![shift];
        }
        Ok(definition)
    }
}

/// PROJ's names for datums, with their EPSG codes and ellipsoids.
const DATUMS: [(&str, u32, &str); 10] = [
    ("WGS84", WGS84_DATUM, "WGS84"),
    ("GGRS87", 6121, "GRS80"),
    ("NAD83", 6269, "GRS80"),
    ("NAD27", 6267, "clrk66"),
    ("potsdam", 6314, "bessel"),
    ("carthage", 6223, "clrk80ign"),
    ("hermannskogel", 6312, "bessel"),
    ("ire65", 6299, "mod_airy"),
    ("nzgd49", 6272, "intl"),
    ("OSGB36", 6277, "airy"),
];
