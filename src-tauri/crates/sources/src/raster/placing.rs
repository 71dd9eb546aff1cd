//! Where a raster file lies: by the recipe, an `.aux.xml`, the file itself, or a world file and a
//! `.prj`, in that order.

use glam::{DAffine2, DVec2};
use tegel_geo::{Crs, CrsEntry};
use tegel_raster::Grid;

use super::RasterFile;
use crate::{SourceError, SourceErrorKind};

/// What a file itself says of its place.
#[derive(Default)]
pub(crate) struct Stated {
    /// From the corners of its pixels to its CRS.
    pub transform: Option<DAffine2>,
    /// The CRS and text that names it, or why that cannot be used.
    pub crs: Option<Result<(Crs, String), SourceError>>,
}

fn six_numbers(text: &str, is_separator: fn(char) -> bool) -> Option<[f64; 6]> {
    let words = text
        .split(is_separator)
        .filter(|word| !word.is_empty())
        .take(6);
    // Some programs write a world file with the decimal comma of their language.
    let numbers: Option<Vec<f64>> = words
        .map(|word| word.replace(',', ".").parse().ok())
        .collect();
    numbers?.try_into().ok()
}

fn usable(transform: DAffine2) -> Option<DAffine2> {
    (transform.is_finite() && transform.inverse().is_finite()).then_some(transform)
}

/// A world file's six lines are the columns of a matrix that leads to the centres of pixels.
fn world_file(text: &str) -> Option<DAffine2> {
    let to_centres = DAffine2::from_cols_array(&six_numbers(text, char::is_whitespace)?);
    usable(to_centres * DAffine2::from_translation(DVec2::splat(-0.5)))
}

/// The text of the first element of this name.
pub(super) fn element(xml: &str, name: &str) -> Option<String> {
    let (_, rest) = xml.split_once(&format!("<{name}"))?;
    let (text, _) = rest.split_once('>')?.1.split_once('<')?;
    let text = quick_xml::escape::unescape(text.trim()).ok()?;
    (!text.is_empty()).then(|| text.into())
}

fn geo_transform(text: &str) -> Option<DAffine2> {
    let [x, a, b, y, c, d] = six_numbers(text, |c| c == ',' || c.is_whitespace())?;
    usable(DAffine2::from_cols_array(&[a, c, b, d, x, y]))
}

/// North up, over the rectangle from `least` to `most`.
fn spanning(least: DVec2, most: DVec2, size: [u64; 2]) -> Option<DAffine2> {
    let pixel = (most - least) / DVec2::new(size[0] as f64, -(size[1] as f64));
    let transform = DAffine2::from_scale_angle_translation(pixel, 0.0, DVec2::new(least.x, most.y));
    usable(transform).filter(|_| most.cmpgt(least).all())
}

fn needs_crs(error: SourceError) -> SourceError {
    let help = error
        .help
        .clone()
        .map_or_else(String::new, |help| format!("; or {help}"));
    SourceError {
        kind: SourceErrorKind::NeedsCrs,
        ..error.help(format!(
            "name it with --crs, as an EPSG code, WKT or a PROJ string{help}"
        ))
    }
}

fn needs_extent(message: &str) -> SourceError {
    SourceError {
        kind: SourceErrorKind::NeedsExtent,
        ..SourceError::new(message).help(
            "put a world file beside it, or give its edges: in degrees with --bbox W,S,E,N, or with --crs CODE --extent XMIN,YMIN,XMAX,YMAX",
        )
    }
}

fn parsed(text: String) -> Result<(Crs, String), SourceError> {
    let crs = Crs::parse(&text).map_err(SourceError::new)?;
    let code = crs.code().filter(|_| text.contains('['));
    Ok((crs, code.map_or(text, |code| format!("EPSG:{code}"))))
}

impl RasterFile<'_> {
    /// GDAL's notes on it. A server is not asked unless something `is_missing`.
    pub(super) fn notes(&self, is_missing: bool) -> Result<String, SourceError> {
        let extension = format!("{}.aux.xml", self.extension());
        let notes = (self.is_local() || is_missing).then(|| self.text_beside(&extension));
        Ok(notes.transpose()?.flatten().unwrap_or_default())
    }

    fn world(&self) -> Result<Option<DAffine2>, SourceError> {
        let own = self.extension().to_lowercase();
        let ends: String = own.chars().take(1).chain(own.chars().last()).collect();
        for extension in [format!("{ends}w"), format!("{own}w"), "wld".into()] {
            if let Some(text) = self.text_beside(&extension)? {
                let damaged = || {
                    needs_extent(&format!(
                        "its world file (.{extension}) is not six numbers that place it"
                    ))
                };
                return world_file(&text).ok_or_else(damaged).map(Some);
            }
        }
        Ok(None)
    }

    /// The grid of an image of `size`. It fails with a question where the place is not known.
    pub fn grid(&mut self, size: [u64; 2], stated: Stated) -> Result<Grid, SourceError> {
        let recipe = &self.setting.recipe;
        let notes = self.notes(stated.transform.is_none() || stated.crs.is_none())?;
        let given = recipe.crs.clone().or_else(|| element(&notes, "SRS"));
        let crs = match given.map(parsed).or(stated.crs) {
            Some(crs) => Some(crs),
            None => self.text_beside("prj")?.map(parsed),
        };
        let crs = crs.transpose().map_err(needs_crs)?;
        let noted = element(&notes, "GeoTransform").and_then(|text| geo_transform(&text));
        let mut is_in_degrees = false;
        let transform = match (
            recipe.extent.filter(|_| !self.is_member),
            noted.or(stated.transform),
        ) {
            (Some([west, south, east, north]), _) => {
                spanning(DVec2::new(west, south), DVec2::new(east, north), size).ok_or_else(
                    || needs_extent("the extent is empty: its least coordinates come first"),
                )?
            }
            (None, Some(transform)) => transform,
            (None, None) => match self.world()? {
                Some(transform) => transform,
                None => {
                    is_in_degrees = true;
                    let area = recipe.bbox.filter(|_| !self.is_member);
                    let placed =
                        area.and_then(|area| over(area, crs.as_ref().map(|(crs, _)| crs), size));
                    placed.ok_or_else(|| needs_extent("this raster does not say where it lies"))?
                }
            },
        };
        let (crs, text) = match crs {
            Some(crs) => crs,
            None => {
                self.check_degrees(transform, size)?;
                if !is_in_degrees && recipe.extent.is_none() {
                    let name = if self.is_member {
                        "a file of the mosaic"
                    } else {
                        &self.name
                    };
                    self.gaps.warn(format!("{name} states no CRS, so its coordinates are taken as longitude and latitude"));
                }
                parsed("EPSG:4326".into())?
            }
        };
        self.crs = text;
        Ok(Grid {
            crs: crate::crs_in_use(crs, recipe)?,
            transform,
            size,
        })
    }

    /// Asks for the CRS unless all corners could be longitudes and latitudes.
    fn check_degrees(&self, transform: DAffine2, size: [u64; 2]) -> Result<(), SourceError> {
        let far = DVec2::new(size[0] as f64, size[1] as f64) - 0.5;
        let centres = [DVec2::splat(0.5), far.with_x(0.5), far.with_y(0.5), far];
        let corners = centres.map(|pixel| transform.transform_point2(pixel));
        if corners
            .iter()
            .all(|at| (-180.001..=360.0).contains(&at.x) && at.y.abs() <= 90.001)
        {
            return Ok(());
        }
        let DVec2 { x, y } = transform.translation;
        let question = needs_crs(SourceError::new(format!(
            "this raster states no CRS, and it starts at ({x}, {y})"
        )));
        Err(match Crs::suggest(x, y, 1).first() {
            Some(CrsEntry { code, name, .. }) => question.help(format!(
                "if that is {name}, pass --crs EPSG:{code}; else name its CRS so"
            )),
            None => question,
        })
    }
}

/// North up in `crs`, with its corners on those of an area in degrees.
fn over(
    [west, south, east, north]: [f64; 4],
    crs: Option<&Crs>,
    size: [u64; 2],
) -> Option<DAffine2> {
    let Some(crs) = crs.filter(|crs| !crs.is_geographic()) else {
        let east = east + if west > east { 360.0 } else { 0.0 };
        return spanning(DVec2::new(west, south), DVec2::new(east, north), size);
    };
    let project = |lon, lat| {
        crs.from_geographic([lon, lat, 0.0])
            .ok()
            .map(|[x, y, _]| DVec2::new(x, y))
    };
    spanning(project(west, south)?, project(east, north)?, size)
}
