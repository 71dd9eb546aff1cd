//! GML's geometries as points, lines and polygons.

use std::f64::consts::TAU;

use crate::{
    Position, Shape,
    xml::{Element, finite},
};

/// An arc becomes chords of at most this angle: 4°.
const ARC_STEP: f64 = TAU / 90.0;

const POINTS: [&str; 1] = ["Point"];
const CURVES: [&str; 4] = ["LineString", "Curve", "CompositeCurve", "OrientableCurve"];
const POLYGONS: [&str; 4] = ["Polygon", "PolygonPatch", "Triangle", "Rectangle"];
const SOLIDS: [&str; 6] = [
    "Solid",
    "MultiSolid",
    "CompositeSolid",
    "PolyhedralSurface",
    "TriangulatedSurface",
    "Tin",
];
const COLLECTIONS: [&str; 9] = [
    "MultiPoint",
    "MultiLineString",
    "MultiCurve",
    "MultiPolygon",
    "MultiSurface",
    "MultiGeometry",
    "Surface",
    "CompositeSurface",
    "OrientableSurface",
];

pub(super) fn is_one(element: &Element) -> bool {
    let kinds: [&[&str]; 5] = [&POINTS, &CURVES, &POLYGONS, &SOLIDS, &COLLECTIONS];
    !element.children.is_empty() && kinds.iter().any(|names| names.contains(&&*element.name))
}

/// `None` where some of it cannot be read.
pub(super) fn read(element: &Element, shapes: &mut Vec<Shape>) -> Option<()> {
    let is_3d = |crs: &str| tegel_geo::Crs::parse(crs).is_ok_and(|crs| crs.height_ref().is_some());
    let is_stated = element
        .walk()
        .any(|part| part.attribute("srsDimension").is_some());
    let has_heights = !is_stated
        && element
            .attribute("srsName")
            .is_some_and(|crs| !crate::same_crs(crs, "4326") && is_3d(crs));
    descend(element, if has_heights { 3 } else { 2 }, false, shapes)
}

fn dimension(element: &Element, inherited: usize) -> usize {
    let stated = element
        .attribute("srsDimension")
        .or(element.attribute("dimension"));
    stated
        .and_then(|count| count.parse().ok())
        .filter(|count| (2..=4).contains(count))
        .unwrap_or(inherited)
}

fn descend(
    element: &Element,
    inherited: usize,
    in_solid: bool,
    shapes: &mut Vec<Shape>,
) -> Option<()> {
    let (name, count) = (&*element.name, dimension(element, inherited));
    if POINTS.contains(&name) {
        shapes.push(Shape::Point(*path(element, count)?.first()?));
    } else if CURVES.contains(&name) {
        shapes.push(Shape::Line(path(element, count)?));
    } else if POLYGONS.contains(&name) {
        let sides = ["exterior", "outerBoundaryIs", "interior", "innerBoundaryIs"];
        let rings = sides
            .iter()
            .flat_map(|side| element.all(side))
            .flat_map(|side| &side.children);
        let rings = rings.map(|ring| path(ring, count)).collect::<Option<_>>()?;
        shapes.push(if in_solid {
            Shape::Face(rings)
        } else {
            Shape::Polygon(rings)
        });
    } else if element.children.is_empty() {
        // A part that is only referred to is not here.
        return element.attribute("href").is_none().then_some(());
    } else {
        let in_solid = in_solid || SOLIDS.contains(&name);
        let outcomes: Vec<_> = element
            .children
            .iter()
            .map(|child| descend(child, count, in_solid, shapes))
            .collect();
        return outcomes.into_iter().collect();
    }
    Some(())
}

fn position(numbers: &[f64]) -> Option<Position> {
    Some([
        *numbers.first()?,
        *numbers.get(1)?,
        numbers.get(2).copied().unwrap_or(0.0),
    ])
}

/// All the positions in an element, as one path.
fn path(element: &Element, inherited: usize) -> Option<Vec<Position>> {
    let count = dimension(element, inherited);
    match &*element.name {
        "pos" => return Some(vec![position(&element.numbers()?)?]),
        "coord" => {
            return Some(vec![position(
                &["X", "Y", "Z"]
                    .iter()
                    .filter_map(|axis| element.number_at(axis))
                    .collect::<Vec<_>>(),
            )?]);
        }
        "coordinates" => return tuples(element),
        "posList" => {
            let numbers = element.numbers()?;
            return numbers
                .len()
                .is_multiple_of(count)
                .then(|| numbers.chunks(count).filter_map(position).collect());
        }
        "ArcByCenterPoint" | "CircleByCenterPoint" | "ArcByBulge" | "ArcStringByBulge" => {
            return None;
        }
        _ => {}
    }
    let mut positions = Vec::new();
    for child in &element.children {
        positions.extend(path(child, count)?);
    }
    positions.dedup();
    match (&*element.name, &positions[..]) {
        ("Circle", &[a, b, c]) => positions = arc([a, b, c], true),
        ("Arc" | "ArcString", _) => {
            positions = positions
                .windows(3)
                .step_by(2)
                .flat_map(|three| arc([three[0], three[1], three[2]], three[0] == three[2]))
                .collect();
        }
        ("OrientableCurve", _) if element.attribute("orientation") == Some("-") => {
            positions.reverse()
        }
        _ => {}
    }
    Some(positions)
}

/// GML 2's coordinates, which name their own separators.
fn tuples(element: &Element) -> Option<Vec<Position>> {
    let mark = |name, default| {
        element
            .attribute(name)
            .and_then(|mark| mark.chars().next())
            .unwrap_or(default)
    };
    let (within, between, decimal) = (mark("cs", ','), mark("ts", ' '), mark("decimal", '.'));
    let text = element
        .text()
        .replace(&format!("{within} "), &within.to_string());
    let tuple = |tuple: &str| {
        let numbers: Option<Vec<_>> = tuple
            .split(within)
            .map(|number| finite(&number.replace(decimal, ".")))
            .collect();
        position(&numbers?)
    };
    let ends = |c: char| c == between || between == ' ' && c.is_whitespace();
    text.split(ends)
        .map(str::trim)
        .filter(|tuple| !tuple.is_empty())
        .map(tuple)
        .collect()
}

/// Chords along the circle from `a` by `b` to `c`, or all the way round.
fn arc([a, b, c]: [Position; 3], whole: bool) -> Vec<Position> {
    let [u, v] = [b, c].map(|at| [at[0] - a[0], at[1] - a[1]]);
    let ([uu, vv], turn) = (
        [u, v].map(|[x, y]| x * x + y * y),
        2.0 * (u[0] * v[1] - u[1] * v[0]),
    );
    // The centre, from `a`: where the chords' perpendicular bisectors meet.
    let centre = match turn.abs() > 1e-9 * uu.max(vv) {
        true => [
            (v[1] * uu - u[1] * vv) / turn,
            (u[0] * vv - v[0] * uu) / turn,
        ],
        false if a == c => u.map(|along| along / 2.0),
        false => return vec![a, b, c],
    };
    let angle = |[x, y]: [f64; 2]| libm::atan2(y - centre[1], x - centre[0]);
    let (start, sense) = (angle([0.0; 2]), 1f64.copysign(turn));
    let sweep = if whole {
        TAU
    } else {
        (sense * (angle(v) - start)).rem_euclid(TAU)
    };
    let (steps, radius) = (
        (sweep / ARC_STEP).ceil().max(2.0) as u32,
        libm::hypot(centre[0], centre[1]),
    );
    let end = if whole { a } else { c };
    let between = (1..steps).map(|step| {
        let part = f64::from(step) / f64::from(steps);
        let (sin, cos) = libm::sincos(start + sense * sweep * part);
        [
            a[0] + centre[0] + radius * cos,
            a[1] + centre[1] + radius * sin,
            a[2] + part * (end[2] - a[2]),
        ]
    });
    [a].into_iter().chain(between).chain([end]).collect()
}
