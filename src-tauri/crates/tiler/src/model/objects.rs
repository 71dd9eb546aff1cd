//! A model's named parts, which are its features.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tegel_content::encode::{Cell, ColumnType, Table, TableColumn};

use super::{Bounds, Model};
use crate::{Feature, Field, FieldType};

/// How many values of a field are shown.
const SAMPLES: usize = 5;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Object {
    pub id: String,
    pub properties: Map<String, Value>,
    pub bounds: Bounds,
}

/// Each property's name, and the one type that holds its value in every object.
pub(super) struct Columns(Vec<(String, ColumnType)>);

impl Columns {
    pub fn new(objects: &[Object]) -> Self {
        let mut names: Vec<&String> = Vec::new();
        for name in objects.iter().flat_map(|object| object.properties.keys()) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let column = |name: &String| {
            let values = || {
                objects
                    .iter()
                    .map(|object| object.properties.get(name).unwrap_or(&Value::Null))
            };
            let all = |is: fn(&Value) -> bool| values().all(|value| value.is_null() || is(value));
            let is_small =
                |value: &Value| value.as_i64().is_some_and(|n| n.unsigned_abs() < 1 << 31);
            let kind = if values().all(Value::is_boolean) {
                ColumnType::Boolean
            } else if all(Value::is_string) {
                ColumnType::String
            } else if all(is_small) {
                ColumnType::Int32
            } else if all(Value::is_i64) {
                ColumnType::Int64
            } else if values().all(|value| value.is_null() || value.is_f64() || is_small(value)) {
                ColumnType::Float64
            } else {
                ColumnType::Json
            };
            (name.clone(), kind)
        };
        Self(names.into_iter().map(column).collect())
    }

    /// Hands `write` the table whose rows are `objects`.
    pub fn with_table<T>(&self, objects: &[&Object], write: impl FnOnce(&Table) -> T) -> T {
        let values = |name: &str| {
            let rows = (0..)
                .zip(objects)
                .filter_map(|(row, object)| Some((row, object.properties.get(name)?)));
            let present = rows.filter(|(_, value)| !value.is_null());
            present
                .map(|(row, value)| (row, value, value.to_string()))
                .collect::<Vec<_>>()
        };
        let values: Vec<_> = self.0.iter().map(|(name, _)| values(name)).collect();
        let columns = self
            .0
            .iter()
            .zip(&values)
            .map(|((name, kind), values)| TableColumn {
                name,
                kind: *kind,
                cells: values
                    .iter()
                    .map(|(row, value, text)| (*row, cell(value, text)))
                    .collect(),
            });
        write(&Table {
            ids: objects.iter().map(|object| Cow::from(&object.id)).collect(),
            columns: columns.collect(),
        })
    }
}

fn cell<'a>(value: &'a Value, text: &'a str) -> Cell<'a> {
    match value {
        Value::Bool(value) => Cell::Bool(*value),
        Value::String(value) => Cell::Text(value),
        _ => (value.as_i64().map(Cell::Int))
            .or(value.as_f64().filter(|_| value.is_f64()).map(Cell::Float))
            .unwrap_or(Cell::Json(text)),
    }
}

impl Model {
    /// The number of its objects.
    pub fn objects(&self) -> u64 {
        self.manifest.objects.len() as u64
    }

    /// The properties of its objects.
    pub fn fields(&self) -> Vec<Field> {
        let objects = &self.manifest.objects;
        let field = |(name, kind): (String, ColumnType)| {
            let values = || {
                objects
                    .iter()
                    .filter_map(|object| object.properties.get(&name))
                    .filter(|value| !value.is_null())
            };
            let numbers = || values().filter_map(Value::as_f64);
            let mut samples = Vec::new();
            for value in values() {
                if samples.len() < SAMPLES && !samples.contains(value) {
                    samples.push(value.clone());
                }
            }
            Field {
                kind: match kind {
                    _ if samples.is_empty() => FieldType::Empty,
                    ColumnType::Boolean => FieldType::Boolean,
                    ColumnType::Int32 | ColumnType::Int64 | ColumnType::Uint64 => {
                        FieldType::Integer
                    }
                    ColumnType::Float64 => FieldType::Number,
                    ColumnType::String => FieldType::Text,
                    ColumnType::Json => FieldType::Mixed,
                },
                count: values().count() as u64,
                range: numbers()
                    .reduce(f64::min)
                    .zip(numbers().reduce(f64::max))
                    .map(Into::into),
                samples,
                name,
            }
        };
        Columns::new(objects).0.into_iter().map(field).collect()
    }

    pub(super) fn feature(&self, ordinal: usize) -> Feature {
        let object = &self.manifest.objects[ordinal];
        let is_empty = object.bounds.size().x < 0.0;
        let [low, high] = self.extent(if is_empty {
            self.manifest.root.bounds
        } else {
            object.bounds
        });
        Feature {
            id: object.id.clone(),
            ordinal: ordinal as u64,
            properties: object.properties.clone(),
            bounds: [low.x, low.y, high.x, high.y],
            heights: [low.z, high.z],
            record: Vec::new(),
        }
    }
}
