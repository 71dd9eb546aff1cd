//! Bounding volumes in JSON and in metadata, and their division into implicit tiles and cells.

use glam::DVec3;
use serde_json::{Value, json};
use tegel_geo::{BoundingVolume, OrientedBox, Region, S2Cell, Sphere};

use crate::json::S2;
use crate::{PropertyTable, Subdivision, TileCoord};

fn numbers<const N: usize>(json: &Value) -> Option<[f64; N]> {
    let items: &[Value; N] = json.as_array()?.as_slice().try_into().ok()?;
    items.iter().all(Value::is_number).then(|| {
        items
            .each_ref()
            .map(|item| item.as_f64().unwrap_or_default())
    })
}

fn shape(kind: &str, json: &Value) -> Option<BoundingVolume> {
    Some(match kind {
        "box" => BoundingVolume::Box(OrientedBox::from_array(numbers(json)?)),
        "region" => BoundingVolume::Region(Region::from_array(numbers(json)?)),
        _ => {
            let [x, y, z, radius] = numbers(json)?;
            BoundingVolume::Sphere(Sphere {
                centre: DVec3::new(x, y, z),
                radius,
            })
        }
    })
}

/// Reads a `boundingVolume` object. Of several shapes it takes the one that viewers prefer.
pub fn volume_from_json(json: &Value) -> Result<BoundingVolume, String> {
    if let Some(cell) = json["extensions"].get(S2) {
        let read = || {
            S2Cell::from_token(
                cell["token"].as_str()?,
                cell["minimumHeight"].as_f64()?,
                cell["maximumHeight"].as_f64()?,
            )
        };
        return read().map(BoundingVolume::S2).ok_or_else(|| {
            "an S2 volume needs a valid `token`, a `minimumHeight` and a `maximumHeight`".into()
        });
    }
    for (kind, count) in [("box", 12), ("region", 6), ("sphere", 4)] {
        if let Some(numbers) = json.get(kind).filter(|numbers| !numbers.is_null()) {
            return shape(kind, numbers)
                .ok_or_else(|| format!("a `{kind}` must be an array of {count} numbers"));
        }
    }
    Err("a bounding volume needs a `box`, a `region` or a `sphere`".into())
}

/// Writes a `boundingVolume` object.
pub fn volume_to_json(volume: &BoundingVolume) -> Value {
    match volume {
        BoundingVolume::Box(shape) => json!({ "box": shape.to_array() }),
        BoundingVolume::Region(region) => json!({ "region": region.to_array() }),
        BoundingVolume::Sphere(Sphere { centre, radius }) => {
            json!({ "sphere": [centre.x, centre.y, centre.z, radius] })
        }
        BoundingVolume::S2(cell) => json!({ "extensions": { S2: {
            "token": cell.token(),
            "minimumHeight": cell.min_height,
            "maximumHeight": cell.max_height,
        } } }),
    }
}

/// The volume that a row's `TILE_…` or `CONTENT_…` semantics state; heights alone adjust `base`.
pub(crate) fn from_semantics(
    prefix: &str,
    table: &PropertyTable,
    row: usize,
    base: BoundingVolume,
) -> Option<BoundingVolume> {
    let value = |name: &str| table.semantic(&format!("{prefix}_{name}"), row);
    let shapes = [
        ("box", "BOUNDING_BOX"),
        ("region", "BOUNDING_REGION"),
        ("sphere", "BOUNDING_SPHERE"),
    ];
    let stated = shapes
        .into_iter()
        .find_map(|(kind, name)| shape(kind, &value(name)?))
        .or_else(|| {
            let BoundingVolume::S2(base) = base else {
                return None;
            };
            let token = format!("{:016x}", value("BOUNDING_S2_CELL")?.as_u64()?);
            S2Cell::from_token(&token, base.min_height, base.max_height).map(BoundingVolume::S2)
        });
    let [low, high] = ["MINIMUM_HEIGHT", "MAXIMUM_HEIGHT"].map(|name| value(name)?.as_f64());
    let mut volume = stated.unwrap_or(base);
    match &mut volume {
        BoundingVolume::Region(Region {
            min_height,
            max_height,
            ..
        })
        | BoundingVolume::S2(S2Cell {
            min_height,
            max_height,
            ..
        }) if low.or(high).is_some() => {
            (*min_height, *max_height) = (low.unwrap_or(*min_height), high.unwrap_or(*max_height));
            Some(volume)
        }
        _ => stated,
    }
}

/// An implicit tile's share of the root's volume. `None` for a sphere, which cannot be divided,
/// and below S2's deepest level.
pub fn subdivide(
    root: &BoundingVolume,
    subdivision: Subdivision,
    tile: TileCoord,
) -> Option<BoundingVolume> {
    let side = (1u64 << tile.level.min(32)) as f64;
    let cells = DVec3::new(
        side,
        side,
        if subdivision == Subdivision::Octree {
            side
        } else {
            1.0
        },
    );
    let first = DVec3::from([tile.x, tile.y, tile.z].map(f64::from));
    let (from, to) = (first / cells, (first + 1.0) / cells);
    let BoundingVolume::S2(root) = root else {
        return part(root, from, to);
    };
    let mut cell = root.descendant(tile.level, tile.x, tile.y)?;
    [cell.min_height, cell.max_height] =
        [from.z, to.z].map(|t| root.min_height + t * (root.max_height - root.min_height));
    Some(BoundingVolume::S2(cell))
}

/// The part of a box or region between two fractions of its three extents.
pub(crate) fn part(whole: &BoundingVolume, from: DVec3, to: DVec3) -> Option<BoundingVolume> {
    if (from, to) == (DVec3::ZERO, DVec3::ONE) {
        return Some(*whole);
    }
    match whole {
        BoundingVolume::Box(shape) => Some(BoundingVolume::Box(OrientedBox {
            centre: shape.point(from + to - 1.0),
            half_axes: [0, 1, 2].map(|i| shape.half_axes[i] * (to[i] - from[i])),
        })),
        BoundingVolume::Region(region) => {
            let (low, high) = (region.point(from), region.point(to));
            Some(BoundingVolume::Region(Region::from_array([
                low.lon,
                low.lat,
                high.lon,
                high.lat,
                low.height,
                high.height,
            ])))
        }
        BoundingVolume::Sphere(_) | BoundingVolume::S2(_) => None,
    }
}
