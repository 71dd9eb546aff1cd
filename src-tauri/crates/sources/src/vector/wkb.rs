//! Well-known binary, in its ISO and PostGIS forms.

use super::{
    Cursor,
    geometry::{DEEPEST, Geometry, Kind},
};

/// PostGIS's flags in a type code.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

/// `None` if the bytes are damaged.
pub(super) fn parse(bytes: &[u8]) -> Option<Geometry> {
    geometry(&mut Cursor(bytes), 0)
}

fn geometry(cursor: &mut Cursor<'_>, depth: u32) -> Option<Geometry> {
    let [order] = cursor.array().filter(|_| depth <= DEEPEST)?;
    let word = |cursor: &mut Cursor<'_>| {
        cursor.array().map(if order == 0 {
            u32::from_be_bytes
        } else {
            u32::from_le_bytes
        })
    };
    let number = if order == 0 {
        f64::from_be_bytes
    } else {
        f64::from_le_bytes
    };
    let flagged = word(cursor)?;
    if flagged & HAS_SRID != 0 {
        word(cursor)?;
    }
    let code = flagged & 0xffff;
    let has_z = flagged & HAS_Z != 0 || matches!(code / 1000, 1 | 3);
    let has_m = flagged & HAS_M != 0 || matches!(code / 1000, 2 | 3);
    let axes = 2 + usize::from(has_z) + usize::from(has_m);

    let mut read = Geometry::new(Kind::of_code(code % 1000)?);
    let rings = match read.kind {
        Kind::Point | Kind::Line | Kind::Arcs => 1,
        Kind::Polygon => word(cursor)?,
        _ => {
            for _ in 0..word(cursor)? {
                read.parts.push(geometry(cursor, depth + 1)?);
            }
            0
        }
    };
    for _ in 0..rings {
        let count = if read.kind == Kind::Point {
            1
        } else {
            word(cursor)? as usize
        };
        for numbers in cursor.elements(count.checked_mul(axes)?)?.chunks(axes) {
            let z = Some(number(numbers[axes.min(3) - 1])).filter(|z| has_z && z.is_finite());
            let [x, y] = [numbers[0], numbers[1]].map(number);
            // An empty point is written as NaN.
            if !x.is_nan() {
                read.rings.positions.push([x, y, z.unwrap_or(0.0)]);
            }
        }
        read.rings.end_ring();
    }
    Some(read)
}
