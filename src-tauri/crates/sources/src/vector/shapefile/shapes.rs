//! One record of a `.shp` as points, lines, polygons or faces.

use tegel_tiler::{Batch, Misplaced, Rings, encloses, turn};

use crate::vector::{Cursor, DAMAGED};

const NULL: usize = 0;
const POINT: usize = 1;
const LINE: usize = 3;
const POLYGON: usize = 5;
const MULTIPOINT: usize = 8;
const MULTIPATCH: usize = 31;

const TRIANGLE_STRIP: u32 = 0;
const TRIANGLE_FAN: u32 = 1;
const INNER_RING: u32 = 3;
const FIRST_RING: u32 = 4;
const RING: u32 = 5;

pub(super) fn add(
    record: &[u8],
    rings: &mut Rings,
    batch: &mut Batch<'_>,
) -> Result<(), Misplaced> {
    rings.clear();
    match parse(Cursor(record), rings) {
        Some((NULL, _)) => Ok(()),
        Some((POINT | MULTIPOINT, _)) => batch.points(rings),
        Some((LINE, _)) => rings
            .iter()
            .try_for_each(|line| batch.line(&mut joined([line]))),
        Some((POLYGON, _)) if rings.ends.len() <= 1 => batch.polygon(rings),
        Some((POLYGON, _)) => polygons(rings)
            .iter_mut()
            .try_for_each(|polygon| batch.polygon(polygon)),
        Some((MULTIPATCH, kinds)) => faces(rings, kinds)
            .iter_mut()
            .try_for_each(|face| batch.face(face, None)),
        _ => {
            batch.flaw(DAMAGED);
            Ok(())
        }
    }
}

/// Fills `rings`, and gives the shape's type without Z or M and a multipatch's types of parts.
fn parse<'a>(mut cursor: Cursor<'a>, rings: &mut Rings) -> Option<(usize, &'a [[u8; 4]])> {
    let code = cursor.count().filter(|&code| code <= MULTIPATCH)?;
    let kind = if code == MULTIPATCH { code } else { code % 10 };
    if kind == NULL {
        return Some((kind, &[]));
    }
    // Every shape but a point has a box before its X and Y, and a range before its Z.
    let (mut parts, mut points, mut range) = (0, 1, 0);
    if kind != POINT {
        cursor.take(32)?;
        parts = if kind == MULTIPOINT {
            0
        } else {
            cursor.count()?
        };
        (points, range) = (cursor.count()?, 16);
    }
    let starts = cursor.elements(parts)?;
    let kinds = cursor.elements(if kind == MULTIPATCH { parts } else { 0 })?;
    let xy = cursor.elements(points.checked_mul(2)?)?.as_chunks::<2>().0;
    rings.positions.extend(
        xy.iter()
            .map(|&[x, y]| [f64::from_le_bytes(x), f64::from_le_bytes(y), 0.0]),
    );
    if code / 10 % 2 == 1 {
        cursor.take(range)?;
        for (position, &z) in rings.positions.iter_mut().zip(cursor.elements(points)?) {
            // Anything below −10³⁸ means that there is no value.
            position[2] = Some(f64::from_le_bytes(z))
                .filter(|z| z.abs() < 1e38)
                .unwrap_or(0.0);
        }
    }
    rings.ends.extend(
        starts
            .iter()
            .skip(1)
            .map(|&start| u32::from_le_bytes(start)),
    );
    rings.end_ring();
    rings.ends.is_sorted().then_some((kind, kinds))
}

fn joined<'a>(parts: impl IntoIterator<Item = &'a [[f64; 3]]>) -> Rings {
    let mut rings = Rings::default();
    for part in parts {
        rings.positions.extend(part);
        rings.end_ring();
    }
    rings
}

/// An outline's bounds, and its rings.
type Bounded<'a> = ([f64; 4], Vec<&'a [[f64; 3]]>);

/// Outlines run clockwise and holes the other way, in any order. A hole belongs to the smallest
/// outline around it; with none, it is an outline that was wound wrongly.
fn polygons(rings: &Rings) -> Vec<Rings> {
    let mut rings: Vec<_> = rings.iter().map(|ring| (turn(ring), ring)).collect();
    rings.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let mut polygons: Vec<Bounded> = Vec::new();
    // Some programs wind every ring the wrong way round; the largest is an outline either way.
    let outward = rings.first().map_or(0.0, |largest| largest.0);
    for (turn, ring) in rings {
        let bounds = ring.iter().fold([f64::MAX; 4], |least, &[x, y, _]| {
            [
                least[0].min(x),
                least[1].min(y),
                least[2].min(-x),
                least[3].min(-y),
            ]
        });
        let is_around = |(outer, rings): &&mut Bounded| {
            outer
                .iter()
                .zip(bounds)
                .all(|(outer, inner)| *outer <= inner)
                && encloses(rings[0], ring)
        };
        let is_hole = turn * outward < 0.0;
        match is_hole
            .then(|| polygons.iter_mut().rev().find(is_around))
            .flatten()
        {
            Some((_, rings)) => rings.push(ring),
            None => polygons.push((bounds, vec![ring])),
        }
    }
    polygons
        .into_iter()
        .map(|(_, rings)| joined(rings))
        .collect()
}

/// A multipatch's faces, turned round: its own run clockwise from outside.
fn faces(parts: &Rings, kinds: &[[u8; 4]]) -> Vec<Rings> {
    let (mut faces, mut after_first) = (Vec::<Rings>::new(), false);
    for (part, &kind) in parts.iter().zip(kinds) {
        let kind = u32::from_le_bytes(kind);
        if let TRIANGLE_STRIP | TRIANGLE_FAN = kind {
            faces.extend((2..part.len()).map(|last| {
                let corners = match kind {
                    TRIANGLE_FAN => [last, last - 1, 0],
                    _ if last % 2 == 0 => [last, last - 1, last - 2],
                    _ => [last - 1, last, last - 2],
                };
                joined([&corners.map(|corner| part[corner])[..]])
            }));
        } else {
            let is_hole = kind == INNER_RING || kind == RING && after_first;
            if !is_hole || faces.is_empty() {
                faces.push(Rings::default());
            }
            if let Some(face) = faces.last_mut() {
                face.positions.extend(part.iter().rev());
                face.end_ring();
            }
        }
        after_first = kind == FIRST_RING || kind == RING && after_first;
    }
    faces
}
