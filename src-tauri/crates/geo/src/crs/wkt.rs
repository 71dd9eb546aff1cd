//! Reads well-known text: version 1 as OGC and Esri write it, and version 2.

use super::catalogue::{CATALOGUE, width};
use super::definition::{Definition, degrees_in};
use super::shift::Shift;
use super::{Crs, CrsError, HeightRef, wkt_projection};

const GEODETIC: &[&str] = &[
    "GEOGCS",
    "GEOCCS",
    "GEOGCRS",
    "GEODCRS",
    "GEOGRAPHICCRS",
    "GEODETICCRS",
    "BASEGEOGCRS",
    "BASEGEODCRS",
];
const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const VERTICAL: &[&str] = &["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
const DEEPEST: usize = 16;

/// `KEYWORD[value, …, CHILD[…], …]`.
#[derive(Debug, Default)]
pub(super) struct Node<'a> {
    keyword: String,
    values: Vec<&'a str>,
    children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Reads values and children up to the bracket that closes them, or the end.
    fn read(keyword: &str, text: &mut &'a str, depth: usize) -> Option<Self> {
        let mut node = Self {
            keyword: keyword.to_ascii_uppercase(),
            ..Self::default()
        };
        loop {
            *text = text.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
            if text.is_empty() {
                return (depth == 0).then_some(node);
            } else if let Some(rest) = text.strip_prefix([']', ')']) {
                *text = rest;
                return (depth > 0).then_some(node);
            } else if let Some(rest) = text.strip_prefix('"') {
                let (value, rest) = rest.split_once('"')?;
                node.values.push(value);
                *text = rest;
            } else {
                let (word, rest) =
                    text.split_at(text.find([',', '[', ']', '(', ')']).unwrap_or(text.len()));
                *text = rest.strip_prefix(['[', '(']).unwrap_or(rest);
                match text.len() < rest.len() {
                    true if depth < DEEPEST => {
                        node.children
                            .push(Self::read(word.trim(), text, depth + 1)?)
                    }
                    true => return None,
                    false => node.values.push(word.trim()),
                }
            }
        }
    }

    pub(super) fn name(&self) -> &'a str {
        self.values.first().copied().unwrap_or_default()
    }

    pub(super) fn number(&self, index: usize) -> Option<f64> {
        self.values.get(index)?.parse().ok()
    }

    pub(super) fn all<'s>(&'s self, keywords: &'s [&str]) -> impl Iterator<Item = &'s Self> {
        self.children
            .iter()
            .filter(|child| keywords.contains(&child.keyword.as_str()))
    }

    pub(super) fn child<'s>(&'s self, keywords: &'s [&str]) -> Option<&'s Self> {
        self.all(keywords).next()
    }

    /// The first such node, itself or at any depth below it.
    fn find(&self, keywords: &[&str]) -> Option<&Self> {
        if keywords.contains(&self.keyword.as_str()) {
            Some(self)
        } else {
            self.children.iter().find_map(|child| child.find(keywords))
        }
    }

    /// Metres or radians in its unit, or in that of its first axis.
    pub(super) fn unit(&self) -> Option<f64> {
        let own = self
            .child(&["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"])
            .and_then(|unit| unit.number(1));
        own.or_else(|| self.child(&["AXIS"])?.unit())
            .filter(|unit| *unit > 0.0)
    }

    /// The direction of each axis, in lower case.
    pub(super) fn directions(&self) -> Vec<String> {
        self.all(&["AXIS"])
            .filter_map(|axis| Some(axis.values.get(1)?.to_ascii_lowercase()))
            .collect()
    }

    fn code(&self) -> Option<u32> {
        self.all(&["AUTHORITY", "ID"])
            .find(|id| id.name().eq_ignore_ascii_case("EPSG"))?
            .values
            .get(1)?
            .parse()
            .ok()
    }
}

pub(super) fn parse(text: &str) -> Result<Definition, CrsError> {
    let root = Node::read("", &mut { text }, 0).filter(|root| root.values.is_empty());
    let root = root.ok_or_else(|| CrsError::Unknown(text.chars().take(80).collect()))?;
    let system = root
        .find(&[PROJECTED, GEODETIC].concat())
        .ok_or_else(|| CrsError::Unusable {
            name: root.children.first().map_or("", Node::name).into(),
            reason: "it is not tied to the Earth".into(),
        })?;
    let mut definition = horizontal(system, &root)?;
    if let Some(vertical) = root.find(VERTICAL) {
        let down = vertical.directions() == ["down"]
            || vertical
                .all(&["PARAMETER"])
                .any(|p| p.name() == "Direction" && p.number(1) == Some(-1.0));
        definition = definition.above_sea_level(
            vertical.name(),
            vertical.unit().unwrap_or(1.0) * if down { -1.0 } else { 1.0 },
        );
        // WKT 1 gives ellipsoidal heights the datum type 2002; Esri gives them a geodetic datum.
        if vertical
            .child(&["VERT_DATUM"])
            .and_then(|datum| datum.number(1))
            == Some(2002.0)
            || vertical.find(&["SPHEROID"]).is_some()
        {
            definition.height_ref = Some(HeightRef::Ellipsoid);
        }
        definition.code = root
            .find(&["COMPD_CS", "COMPOUNDCRS"])
            .and_then(Node::code)
            .or(definition.code);
    } else if system.directions().len() == 3 {
        definition.height_ref = Some(HeightRef::Ellipsoid);
    }
    Ok(definition)
}

/// The written parameters decide, since files carry stale codes. A code or a name that agrees with
/// them adds what EPSG knows, and a code stands in for parameters that are not understood.
fn horizontal(system: &Node, root: &Node) -> Result<Definition, CrsError> {
    let written = from_parameters(system, root).and_then(Crs::new);
    let codes = system
        .code()
        .into_iter()
        .chain(CATALOGUE.systems_named(system.name()));
    let mut known = codes.filter_map(|code| Crs::from_epsg(code).ok());
    let chosen = match written {
        Ok(written) => known
            .find(|known| agree(known, &written))
            .unwrap_or(written),
        Err(error) => known.next().ok_or(error)?,
    };
    Ok(Definition::clone(&chosen.definition))
}

/// Whether both give the same coordinates, to a few centimetres, within the known system's area.
fn agree(known: &Crs, written: &Crs) -> bool {
    if known.is_geocentric() || written.is_geocentric() {
        return known.is_geocentric() == written.is_geocentric();
    }
    let area = known.area().unwrap_or_default();
    let place = [
        super::wrapped(area[0] + 0.3 * width(area)),
        area[1] + 0.3 * (area[3] - area[1]),
    ];
    let tolerance = if known.is_geographic() { 1e-7 } else { 0.05 };
    let same_ellipsoid = (known.projections.0.ellipse_parameters().0
        - written.projections.0.ellipse_parameters().0)
        .abs()
        < 0.1;
    let both = known.project(place).zip(written.project(place));
    same_ellipsoid && both.is_some_and(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) < tolerance)
}

fn from_parameters(system: &Node, root: &Node) -> Result<Definition, CrsError> {
    let unusable = |reason: String| CrsError::Unusable {
        name: system.name().into(),
        reason,
    };
    if let Some(text) = system
        .all(&["EXTENSION"])
        .find(|extension| extension.name() == "PROJ4")
        .and_then(|found| found.values.get(1))
    {
        return Ok(Definition {
            name: system.name().into(),
            ..Definition::from_proj_string(text)?
        });
    }
    let base = system
        .find(GEODETIC)
        .ok_or_else(|| unusable("it has no geographic system".into()))?;
    let ellipsoid = base.find(&["SPHEROID", "ELLIPSOID"]);
    let (major, flattening) = ellipsoid
        .and_then(|found| {
            Some((
                found.number(1)? * found.unit().unwrap_or(1.0),
                found.number(2)?,
            ))
        })
        .ok_or_else(|| unusable("it has no ellipsoid".into()))?;
    let angle_unit = base.unit().map_or(1.0, degrees_in);
    let meridian = base
        .child(&["PRIMEM", "PRIMEMERIDIAN"])
        .and_then(|found| Some(found.number(1)? * found.unit().map_or(1.0, degrees_in)));
    let geocentric = base.keyword == "GEOCCS"
        || base
            .child(&["CS"])
            .is_some_and(|cs| cs.name().eq_ignore_ascii_case("cartesian"));
    let mut projection = match PROJECTED.contains(&system.keyword.as_str()) {
        true => wkt_projection::proj_string(system, angle_unit).map_err(unusable)?,
        false if geocentric => "+proj=geocent".into(),
        false => "+proj=longlat".into(),
    };
    projection += &match flattening == 0.0 || wkt_projection::is_spherical(system) {
        true => format!(" +a={major} +b={major}"),
        false => format!(" +a={major} +rf={flattening}"),
    };
    if let Some(degrees) = meridian.filter(|degrees| *degrees != 0.0) {
        projection += &format!(" +pm={degrees}");
    }
    let datum = base.child(&["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"]);
    let datum =
        datum.and_then(|datum| datum.code().or_else(|| CATALOGUE.datum_named(datum.name())));
    let mut definition = Definition {
        angle_unit,
        ..Definition::new(system.name(), projection, datum)
    };
    if definition.shifts.is_empty() {
        definition.shifts.extend(stated_shift(root));
    }
    Ok(definition)
}

fn stated_shift(root: &Node) -> Option<Shift> {
    if let Some(node) = root.find(&["TOWGS84"]) {
        return Shift::stated(
            &(0..node.values.len())
                .map(|i| node.number(i))
                .collect::<Option<Vec<_>>>()?,
        );
    }
    let node = root.find(&["ABRIDGEDTRANSFORMATION"])?;
    let mut numbers: Vec<f64> = node
        .all(&["PARAMETER"])
        .map(|parameter| parameter.number(1))
        .collect::<Option<_>>()?;
    if let [_, _, _, rotation @ .., scale] = &mut numbers[..] {
        *scale = (*scale - 1.0) * 1e6;
        if node
            .child(&["METHOD"])?
            .name()
            .starts_with("Coordinate Frame")
        {
            rotation.iter_mut().for_each(|angle| *angle = -*angle);
        }
    }
    Shift::stated(&numbers)
}
