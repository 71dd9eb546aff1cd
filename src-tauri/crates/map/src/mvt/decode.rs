//! Reads a tile.

use serde_json::Value;

use super::wire::{Field, take_field, take_number, unzigzag};
use super::{CLOSE_PATH, LINE, LINE_TO, MOVE_TO, MvtError, POINT, POLYGON};
use crate::cut::interior::interior;
use crate::cut::rows::Rows;
use crate::cut::{Position, area, clip};
use crate::tile::is_own;
use crate::{Anchor, EXTENT, Geometry, Shape, VectorLayer, VectorTile};

/// A few bytes can give many features a long value, or each a property of its own.
const MOST_PROPERTY_BYTES: usize = 512 << 20;

/// Reads an uncompressed tile of any extent. Geometry is scaled to [`EXTENT`], and clipped to the
/// [`crate::BUFFER`].
pub fn decode(mut bytes: &[u8]) -> Result<VectorTile, MvtError> {
    let (mut tile, mut room) = (VectorTile::default(), MOST_PROPERTY_BYTES);
    let mut is_foreign = false;
    while let Some(field) = take_field(&mut bytes)? {
        match field {
            (3, Field::Bytes(layer)) => Layer::parse(layer)?.add_to(&mut tile, &mut room)?,
            _ => is_foreign = true,
        }
    }
    if is_foreign && tile.layers.is_empty() {
        return Err("it has no layers".into());
    }
    Ok(tile)
}

struct Layer<'a> {
    name: String,
    extent: u64,
    keys: Vec<String>,
    values: Vec<Value>,
    features: Vec<&'a [u8]>,
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn value(mut bytes: &[u8]) -> Result<Value, MvtError> {
    let mut value = Value::Null;
    while let Some(field) = take_field(&mut bytes)? {
        value = match field {
            (1, Field::Bytes(bytes)) => text(bytes).into(),
            // By way of its digits, so that 0.1 does not become 0.10000000149.
            (2, Field::Float(number)) => number.to_string().parse::<f64>().ok().into(),
            (3, Field::Double(number)) => number.into(),
            (4, Field::Number(number)) => number.cast_signed().into(),
            (5, Field::Number(number)) => number.into(),
            (6, Field::Number(number)) => unzigzag(number).into(),
            (7, Field::Number(number)) => (number != 0).into(),
            _ => continue,
        };
    }
    Ok(value)
}

/// Adds the numbers of a repeated field, packed or not.
fn extend(numbers: &mut Vec<u64>, field: Field<'_>) -> Result<(), MvtError> {
    match field {
        Field::Number(number) => numbers.push(number),
        Field::Bytes(mut bytes) => {
            while !bytes.is_empty() {
                numbers.push(take_number(&mut bytes)?);
            }
        }
        _ => return Err("a list holds no whole numbers".into()),
    }
    Ok(())
}

impl<'a> Layer<'a> {
    fn parse(mut bytes: &'a [u8]) -> Result<Self, MvtError> {
        let (mut name, mut extent) = (None, 4096);
        let (mut keys, mut values, mut features) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(field) = take_field(&mut bytes)? {
            match field {
                (1, Field::Bytes(bytes)) => name = Some(text(bytes)),
                (2, Field::Bytes(bytes)) => features.push(bytes),
                (3, Field::Bytes(bytes)) => keys.push(text(bytes)),
                (4, Field::Bytes(bytes)) => values.push(value(bytes)?),
                (5, Field::Number(0)) => return Err("a layer's extent is 0".into()),
                (5, Field::Number(number)) => extent = number,
                (15, Field::Number(version @ 3..)) => {
                    return Err(MvtError(format!("a layer is of version {version}")));
                }
                _ => {}
            }
        }
        Ok(Self {
            name: name.ok_or("a layer has no name")?,
            extent,
            keys,
            values,
            features,
        })
    }

    fn add_to(self, tile: &mut VectorTile, room: &mut usize) -> Result<(), MvtError> {
        let (mut rows, mut shapes, first) = (Rows::default(), Vec::new(), tile.features.len());
        for (index, bytes) in (0..).zip(&self.features) {
            let geometry = self.feature(bytes, &mut rows, *room).map_err(|error| {
                MvtError(format!("feature {index} of {:?}: {}", self.name, error.0))
            })?;
            if let Some(geometry) = geometry {
                let feature = first + index;
                tile.anchors.extend(anchor(feature, &geometry));
                shapes.push(Shape { feature, geometry });
            }
        }
        *room -= rows.bytes;
        tile.features.push(rows.into_table(&self.name));
        let name = self.name;
        tile.layers.push(VectorLayer { name, shapes });
        Ok(())
    }

    fn feature(
        &self,
        mut bytes: &[u8],
        rows: &mut Rows,
        room: usize,
    ) -> Result<Option<Geometry>, MvtError> {
        let (mut id, mut kind, mut tags, mut commands) = (Value::Null, 0, Vec::new(), Vec::new());
        while let Some(field) = take_field(&mut bytes)? {
            match field {
                (1, Field::Number(number)) => id = number.into(),
                (2, field) => extend(&mut tags, field)?,
                (3, Field::Number(number)) => kind = number,
                (4, field) => extend(&mut commands, field)?,
                _ => {}
            }
        }
        rows.push(id);
        for tag in tags.chunks(2) {
            let key = self.keys.get(tag[0] as usize);
            let value = tag.get(1).and_then(|&at| self.values.get(at as usize));
            let (key, value) = key.zip(value).ok_or("a tag names no key or no value")?;
            rows.set(key, value.clone());
            if rows.bytes > room {
                return Err("the properties would take over 512 MiB".into());
            }
        }
        if !(POINT..=POLYGON).contains(&kind) {
            return Ok(None);
        }
        let paths = paths(&commands, f64::from(EXTENT) / self.extent as f64)?;
        Ok(geometry(kind, paths))
    }
}

/// Follows the commands. Each move begins a path.
fn paths(mut commands: &[u64], scale: f64) -> Result<Vec<Vec<Position>>, MvtError> {
    let (mut paths, mut x, mut y) = (Vec::<Vec<Position>>::new(), 0i32, 0i32);
    while let Some(command) = commands.split_off_first() {
        let (kind, count) = (command & 7, (command >> 3).min(u32::MAX.into()) as usize);
        if kind == CLOSE_PATH {
            let path = paths.last_mut().ok_or("a path ends before it begins")?;
            path.push(path[0]);
            continue;
        } else if kind != MOVE_TO && kind != LINE_TO {
            return Err(MvtError(format!("its geometry has command {kind}")));
        }
        let steps = commands.split_off(..count.saturating_mul(2));
        for &[east, south] in steps.ok_or("its geometry is cut short")?.as_chunks().0 {
            x = x.wrapping_add(unzigzag(east) as i32);
            y = y.wrapping_add(unzigzag(south) as i32);
            let at = [f64::from(x) * scale, f64::from(y) * scale];
            match paths.last_mut() {
                _ if kind == MOVE_TO => paths.push(vec![at]),
                Some(path) => path.push(at),
                None => return Err("a line has no start".into()),
            }
        }
    }
    Ok(paths)
}

fn geometry(kind: u64, paths: Vec<Vec<Position>>) -> Option<Geometry> {
    match kind {
        POINT => {
            let positions = paths.into_iter().flatten();
            let points: Vec<_> = positions.filter_map(clip::point).collect();
            (!points.is_empty()).then_some(Geometry::Points(points))
        }
        LINE => {
            let mut lines = Vec::new();
            for path in paths {
                clip::line(path, clip::Span::TILE, &mut lines);
            }
            (!lines.is_empty()).then_some(Geometry::Lines(lines))
        }
        _ => {
            // Version 1 left the winding open, so the first ring says which way outlines run.
            let (mut groups, mut outward) = (Vec::<Vec<_>>::new(), None);
            for ring in paths {
                let area = area(&ring);
                match groups.last_mut() {
                    _ if area == 0.0 => {}
                    Some(rings) if outward != Some(area > 0.0) => rings.push(ring),
                    _ => {
                        outward = Some(area > 0.0);
                        groups.push(vec![ring]);
                    }
                }
            }
            let mut polygons = Vec::new();
            for rings in groups {
                clip::polygon(rings, clip::Span::TILE, &mut polygons);
            }
            (!polygons.is_empty()).then_some(Geometry::Polygons(polygons))
        }
    }
}

fn anchor(feature: u32, geometry: &Geometry) -> Option<Anchor> {
    let Geometry::Polygons(polygons) = geometry else {
        return None;
    };
    let sized = polygons.iter().map(|it| (area(&clip::unround(&it[0])), it));
    let (_, largest) = sized.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let rings: Vec<_> = largest.iter().map(|ring| clip::unround(ring)).collect();
    let (at, size) = interior(&rings)?;
    let (at, size) = (clip::round(at), size as f32);
    is_own(at).then_some(Anchor { feature, at, size })
}
