//! Spatial predicates between a literal geometry and a feature's bounding box, in plain degrees.

use crate::cursor::Cursor;
use crate::error::{Result, StyleError};

type Point = [f64; 2];
/// West, south, east and north.
type Bounds = [f64; 4];

/// How the feature relates to the shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SpatialRelation {
    Intersects,
    Disjoint,
    Within,
    Contains,
}

/// Points, lines or rings. Rings bound an area by the even-odd rule, which gives holes and parts.
#[derive(Clone, Debug)]
pub(super) struct Shape {
    paths: Vec<Vec<Point>>,
    is_area: bool,
}

/// A box that crosses the antimeridian, as its two halves.
fn halves([west, south, east, north]: Bounds) -> Vec<Bounds> {
    if west <= east {
        vec![[west, south, east, north]]
    } else {
        vec![[west, south, 180.0, north], [-180.0, south, east, north]]
    }
}

/// Whether a segment touches a box: its part within each axis's range must be the same part.
fn touches(from: Point, to: Point, bounds: Bounds) -> bool {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for axis in 0..2 {
        let (low, high, step) = (
            bounds[axis] - from[axis],
            bounds[axis + 2] - from[axis],
            to[axis] - from[axis],
        );
        if step != 0.0 {
            enter = enter.max((low / step).min(high / step));
            leave = leave.min((low / step).max(high / step));
        } else if low > 0.0 || high < 0.0 {
            return false;
        }
    }
    enter <= leave
}

impl Shape {
    /// Reads what follows `keyword`, if that names a geometry.
    pub(super) fn parse(keyword: &str, cursor: &mut Cursor) -> Option<Result<Self>> {
        let known = ["BBOX", "POINT", "LINESTRING", "POLYGON"]
            .contains(&keyword.trim_start_matches("MULTI"));
        known.then(|| {
            let column = cursor.column();
            cursor.eat("Z");
            let mut lists = Vec::new();
            read_lists(cursor, &mut lists)?;
            Self::from_lists(keyword, lists).ok_or_else(|| {
                StyleError::at(
                    column,
                    format!("these are not the coordinates of a {keyword}"),
                )
            })
        })
    }

    fn from_lists(keyword: &str, lists: Vec<Vec<Vec<f64>>>) -> Option<Self> {
        if keyword == "BBOX" {
            let (&[west, south, east, north] | &[west, south, _, east, north, _]) =
                &lists.concat().concat()[..]
            else {
                return None;
            };
            let ring = |[w, s, e, n]: Bounds| vec![[w, s], [e, s], [e, n], [w, n], [w, s]];
            return (south <= north).then(|| Self {
                paths: halves([west, south, east, north])
                    .into_iter()
                    .map(ring)
                    .collect(),
                is_area: true,
            });
        }
        let path = |list: Vec<Vec<f64>>| {
            list.iter()
                .map(|numbers| numbers.first_chunk().copied())
                .collect::<Option<Vec<Point>>>()
        };
        let mut paths: Vec<_> = lists.into_iter().map(path).collect::<Option<_>>()?;
        if keyword.ends_with("POINT") {
            paths = paths
                .concat()
                .into_iter()
                .map(|point| vec![point; 2])
                .collect();
        }
        let is_area = keyword.ends_with("POLYGON");
        let whole = |path: &Vec<Point>| {
            if is_area {
                path.len() >= 4 && path.first() == path.last()
            } else {
                path.len() >= 2
            }
        };
        paths.iter().all(whole).then_some(Self { paths, is_area })
    }

    fn segments(&self) -> impl Iterator<Item = (Point, Point)> {
        self.paths
            .iter()
            .flat_map(|path| path.windows(2))
            .map(|ends| (ends[0], ends[1]))
    }

    fn encloses(&self, [x, y]: Point) -> bool {
        let crosses = |(a, b): &(Point, Point)| {
            (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
        };
        self.is_area && self.segments().filter(crosses).count() % 2 == 1
    }

    pub(super) fn relates(&self, relation: SpatialRelation, feature: Bounds) -> bool {
        let parts = halves(feature);
        let crossed = |bounds: Bounds| self.segments().any(|(from, to)| touches(from, to, bounds));
        let centre = |[w, s, e, n]: Bounds| [(w + e) / 2.0, (s + n) / 2.0];
        // A box may share an edge with the shape and still be within it.
        let interior = |[w, s, e, n]: Bounds| {
            let (x, y) = ((e - w) * 1e-6, (n - s) * 1e-6);
            [w + x, s + y, e - x, n - y]
        };
        match relation {
            SpatialRelation::Intersects => parts
                .iter()
                .any(|&part| crossed(part) || self.encloses(centre(part))),
            SpatialRelation::Disjoint => !self.relates(SpatialRelation::Intersects, feature),
            SpatialRelation::Within => parts
                .iter()
                .all(|&part| self.encloses(centre(part)) && !crossed(interior(part))),
            SpatialRelation::Contains => self
                .paths
                .iter()
                .flatten()
                .all(|&point| parts.iter().any(|&part| touches(point, point, part))),
        }
    }
}

/// Reads nested parentheses. Each innermost list has items of one or more numbers.
fn read_lists(cursor: &mut Cursor, lists: &mut Vec<Vec<Vec<f64>>>) -> Result<()> {
    cursor.enter()?;
    cursor.expect("(")?;
    let mut items = Vec::new();
    loop {
        if cursor.peek() == Some('(') {
            read_lists(cursor, lists)?;
        } else {
            let numbers: Vec<f64> = std::iter::from_fn(|| signed_number(cursor)).collect();
            if numbers.is_empty() {
                return Err(cursor.expected("a coordinate"));
            }
            items.push(numbers);
        }
        if !cursor.eat(",") {
            break;
        }
    }
    lists.extend((!items.is_empty()).then_some(items));
    cursor.leave();
    cursor.expect(")")
}

fn signed_number(cursor: &mut Cursor) -> Option<f64> {
    let sign = if cursor.eat("-") { -1.0 } else { 1.0 };
    Some(sign * cursor.number()?.parse::<f64>().ok()?)
}
