//! Writes a tile.

use std::collections::HashMap;

use tegel_content::{Features, Property};

use super::wire::{Field, put_field, put_number, zigzag};
use super::{CLOSE_PATH, LINE, LINE_TO, MOVE_TO, POINT, POLYGON};
use crate::{EXTENT, Geometry, Point, VectorLayer, VectorTile};

/// Writes an uncompressed tile. The format has no null, no nested value and no id but a whole
/// number: nulls and other ids are left out, and nested values become JSON text.
pub fn encode(tile: &VectorTile) -> Vec<u8> {
    let mut out = Vec::new();
    for layer in tile.layers.iter().filter(|it| !it.shapes.is_empty()) {
        put_field(&mut out, 3, Field::Bytes(&write(layer, &tile.features)));
    }
    out
}

/// A layer's keys or values, each once.
struct Pool {
    field: u64,
    numbers: HashMap<Vec<u8>, u64>,
    written: Vec<u8>,
}

impl Pool {
    fn new(field: u64) -> Self {
        Self {
            field,
            numbers: HashMap::new(),
            written: Vec::new(),
        }
    }

    fn number(&mut self, bytes: &[u8]) -> u64 {
        if let Some(&known) = self.numbers.get(bytes) {
            return known;
        }
        let number = self.numbers.len() as u64;
        self.numbers.insert(bytes.into(), number);
        put_field(&mut self.written, self.field, Field::Bytes(bytes));
        number
    }
}

fn write(layer: &VectorLayer, features: &Features) -> Vec<u8> {
    let (mut out, mut keys, mut values) = (Vec::new(), Pool::new(3), Pool::new(4));
    put_field(&mut out, 15, Field::Number(2));
    put_field(&mut out, 1, Field::Bytes(layer.name.as_bytes()));
    for shape in &layer.shapes {
        let (mut feature, mut tags) = (Vec::new(), Vec::new());
        if let Some((table, row)) = features.locate(shape.feature) {
            if let Some(Property::Integer(id)) = table.ids.as_ref().map(|ids| ids.get(row))
                && let Ok(id) = u64::try_from(id)
            {
                put_field(&mut feature, 1, Field::Number(id));
            }
            for column in &table.columns {
                if let Some(value) = value(column.get(row)) {
                    put_number(&mut tags, keys.number(column.name.as_bytes()));
                    put_number(&mut tags, values.number(&value));
                }
            }
        }
        if !tags.is_empty() {
            put_field(&mut feature, 2, Field::Bytes(&tags));
        }
        let (kind, commands) = commands(&shape.geometry);
        put_field(&mut feature, 3, Field::Number(kind));
        put_field(&mut feature, 4, Field::Bytes(&commands));
        put_field(&mut out, 2, Field::Bytes(&feature));
    }
    out.append(&mut keys.written);
    out.append(&mut values.written);
    put_field(&mut out, 5, Field::Number(EXTENT as u64));
    out
}

fn value(property: Property<'_>) -> Option<Vec<u8>> {
    let json;
    let (number, field) = match property {
        Property::Null => return None,
        Property::Text(text) => (1, Field::Bytes(text.as_bytes())),
        Property::Float(number) => (3, Field::Double(number)),
        Property::Integer(number @ 0..) => (5, Field::Number(number as u64)),
        Property::Integer(number) => (6, Field::Number(zigzag(number as i64))),
        Property::Bool(flag) => (7, Field::Number(flag.into())),
        Property::Vector(_) | Property::Nested(_) => {
            json = property.to_json().to_string();
            (1, Field::Bytes(json.as_bytes()))
        }
    };
    let mut out = Vec::new();
    put_field(&mut out, number, field);
    Some(out)
}

fn commands(geometry: &Geometry) -> (u64, Vec<u8>) {
    let (mut out, mut pen) = (Vec::new(), [0; 2]);
    let mut command = |kind: u64, points: &[Point]| {
        put_number(&mut out, (points.len().max(1) as u64) << 3 | kind);
        for at in points {
            for axis in 0..2 {
                put_number(&mut out, zigzag(i64::from(at[axis]) - i64::from(pen[axis])));
            }
            pen = *at;
        }
    };
    let kind = match geometry {
        Geometry::Points(_) => POINT,
        Geometry::Lines(_) => LINE,
        Geometry::Polygons(_) => POLYGON,
    };
    for path in geometry.paths() {
        match path {
            [_, ..] if kind == POINT => command(MOVE_TO, path),
            [_, _, ..] => {
                command(MOVE_TO, &path[..1]);
                command(LINE_TO, &path[1..]);
                if kind == POLYGON {
                    command(CLOSE_PATH, &[]);
                }
            }
            _ => {}
        }
    }
    (kind, out)
}
