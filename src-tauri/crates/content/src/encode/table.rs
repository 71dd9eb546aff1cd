//! Features' ids and properties as an `EXT_structural_metadata` property table.

use std::{borrow::Cow, collections::HashSet};

use serde_json::{Map, Value, json};

use super::Buffer;

/// The property that carries each feature's own id, marked by the standard `ID` semantic.
const ID_PROPERTY: &str = "feature_id";

/// One property value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    /// No value.
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A whole number above `i64::MAX`.
    Uint(u64),
    /// Any other finite number.
    Float(f64),
    /// A string.
    Text(&'a str),
    /// An array or object, or a number that no other variant holds, as JSON text.
    Json(&'a str),
}

impl<'a> Cell<'a> {
    /// The value as JSON.
    pub fn to_value(self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(value) => value.into(),
            Self::Int(value) => value.into(),
            Self::Uint(value) => value.into(),
            Self::Float(value) => value.into(),
            Self::Text(text) => text.into(),
            Self::Json(text) => serde_json::from_str(text).unwrap_or_else(|_| text.into()),
        }
    }

    /// The value, if it is a number.
    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Int(value) => Some(value as f64),
            Self::Uint(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// A string as it is; anything else as JSON text.
    pub fn to_text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) | Self::Json(text) => text.into(),
            other => other.to_value().to_string().into(),
        }
    }
}

/// How a column is stored. It must be able to hold each of the column's cells exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnType {
    /// Bits. The extension allows these no null.
    Boolean,
    /// `INT32`.
    Int32,
    /// `INT64`.
    Int64,
    /// `UINT64`.
    Uint64,
    /// `FLOAT64`.
    Float64,
    /// Strings.
    String,
    /// Strings of JSON text, which hold anything; marked by `"extras": {"encoding": "json"}`.
    Json,
}

/// One property of all features.
#[derive(Clone, Debug)]
pub struct TableColumn<'a> {
    /// Any text. Where it is not an identifier, the property's id is derived from it.
    pub name: &'a str,
    /// How it is stored.
    pub kind: ColumnType,
    /// Rows and their values; the other rows are null.
    pub cells: Vec<(u32, Cell<'a>)>,
}

/// The features of one content.
#[derive(Clone, Debug, Default)]
pub struct Table<'a> {
    /// The id of each row.
    pub ids: Vec<Cow<'a, str>>,
    /// The properties.
    pub columns: Vec<TableColumn<'a>>,
}

impl Table<'_> {
    pub(super) fn write(&self, buffer: &mut Buffer<'_>) -> Value {
        let (mut class, mut stored) = (Map::new(), Map::new());
        let mut id_views = None;
        for (column, id) in self.columns.iter().zip(self.property_ids()) {
            let (definition, views) = column.write(self.ids.len(), buffer);
            if self.repeats_ids(column) {
                id_views.clone_from(&views);
            }
            stored.extend(views.map(|views| (id.clone(), views)));
            class.insert(id, definition);
        }
        class.insert(
            ID_PROPERTY.into(),
            json!({ "type": "STRING", "semantic": "ID", "required": true }),
        );
        stored.insert(
            ID_PROPERTY.into(),
            id_views.unwrap_or_else(|| write_strings(self.ids.iter().map(|id| &**id), buffer)),
        );
        json!({
            "schema": { "id": "tegel", "classes": { "feature": { "properties": class } } },
            "propertyTables": [{ "class": "feature", "count": self.ids.len(), "properties": stored }],
        })
    }

    /// Whether a column holds just the ids, so that the two can share their bytes.
    fn repeats_ids(&self, column: &TableColumn<'_>) -> bool {
        let ids = (0..).zip(&self.ids).map(|(row, id)| (row, Cell::Text(id)));
        column.kind == ColumnType::String && ids.eq(column.cells.iter().copied())
    }

    /// Distinct identifiers. A name that is one already keeps it, so that styles find it.
    fn property_ids(&self) -> Vec<String> {
        let mut taken: HashSet<String> = self
            .columns
            .iter()
            .map(|column| column.name.into())
            .collect();
        taken.insert(ID_PROPERTY.into());
        let id_of = |column: &TableColumn<'_>| {
            let mut stem = column
                .name
                .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            if !stem.starts_with(|c: char| !c.is_ascii_digit()) {
                stem.insert(0, '_');
            }
            if stem == column.name && stem != ID_PROPERTY {
                return stem;
            }
            let (mut id, mut number) = (stem.clone(), 1);
            while !taken.insert(id.clone()) {
                number += 1;
                id = format!("{stem}_{number}");
            }
            id
        };
        self.columns.iter().map(id_of).collect()
    }
}

impl TableColumn<'_> {
    /// The class property, and the table's entry unless every row is null.
    fn write(&self, rows: usize, buffer: &mut Buffer<'_>) -> (Value, Option<Value>) {
        let scalar = |component: &str| json!({ "type": "SCALAR", "componentType": component });
        let mut definition = match self.kind {
            ColumnType::Boolean => json!({ "type": "BOOLEAN" }),
            ColumnType::Int32 => scalar("INT32"),
            ColumnType::Int64 => scalar("INT64"),
            ColumnType::Uint64 => scalar("UINT64"),
            ColumnType::Float64 => scalar("FLOAT64"),
            ColumnType::String => json!({ "type": "STRING" }),
            ColumnType::Json => json!({ "type": "STRING", "extras": { "encoding": "json" } }),
        };
        if self.name.is_empty() {
            // The schema allows no empty `name`.
            definition["extras"]["name"] = "".into();
        } else {
            definition["name"] = self.name.into();
        }
        if self.cells.iter().all(|(_, cell)| *cell == Cell::Null) {
            return (definition, None);
        }
        let mut cells = vec![Cell::Null; rows];
        for &(row, cell) in &self.cells {
            cells[row as usize] = cell;
        }
        let (views, no_data) = match self.kind {
            ColumnType::Boolean => (write_bits(&cells, buffer), None),
            ColumnType::String | ColumnType::Json => write_texts(&cells, self.kind, buffer),
            _ => write_numbers(&cells, self.kind, buffer),
        };
        if let Some(no_data) = no_data {
            definition["noData"] = no_data;
        }
        (definition, Some(views))
    }
}

fn write_bits(cells: &[Cell<'_>], buffer: &mut Buffer<'_>) -> Value {
    let mut bits = vec![0u8; cells.len().div_ceil(8)];
    for (row, cell) in cells.iter().enumerate() {
        bits[row / 8] |= u8::from(*cell == Cell::Bool(true)) << (row % 8);
    }
    json!({ "values": buffer.view(bits) })
}

fn write_numbers(
    cells: &[Cell<'_>],
    kind: ColumnType,
    buffer: &mut Buffer<'_>,
) -> (Value, Option<Value>) {
    // A small number that the column lacks: JavaScript readers would round a type's extreme.
    let no_data = cells.contains(&Cell::Null).then(|| {
        let used: HashSet<i64> = cells
            .iter()
            .filter_map(|cell| Some(cell.as_f64()? as i64))
            .collect();
        let sign = if kind == ColumnType::Uint64 { 1 } else { -1 };
        (9999..)
            .map(|n| sign * n)
            .find(|n| !used.contains(n))
            .unwrap_or_default()
    });
    let mut bytes = Vec::with_capacity(cells.len() * 8);
    for cell in cells {
        let whole = match *cell {
            Cell::Int(value) => value,
            Cell::Uint(value) => value.cast_signed(),
            _ => no_data.unwrap_or_default(),
        };
        match kind {
            ColumnType::Int32 => bytes.extend((whole as i32).to_le_bytes()),
            ColumnType::Float64 => {
                bytes.extend(cell.as_f64().unwrap_or(whole as f64).to_le_bytes())
            }
            _ => bytes.extend(whole.to_le_bytes()),
        }
    }
    (
        json!({ "values": buffer.view(bytes) }),
        no_data.map(Value::from),
    )
}

fn write_texts(
    cells: &[Cell<'_>],
    kind: ColumnType,
    buffer: &mut Buffer<'_>,
) -> (Value, Option<Value>) {
    let texts: Vec<Option<Cow<'_, str>>> = cells
        .iter()
        .map(|cell| match cell {
            Cell::Null => None,
            Cell::Text(_) if kind == ColumnType::Json => Some(cell.to_value().to_string().into()),
            _ => Some(cell.to_text()),
        })
        .collect();
    let no_data = texts.contains(&None).then(|| {
        let mut marker = String::from("null");
        while texts.iter().flatten().any(|text| *text == marker) {
            marker.push('_');
        }
        marker
    });
    let filled = texts
        .iter()
        .map(|text| text.as_deref().or(no_data.as_deref()).unwrap_or_default());
    (write_strings(filled, buffer), no_data.map(Value::from))
}

fn write_strings<'a>(strings: impl Iterator<Item = &'a str>, buffer: &mut Buffer<'_>) -> Value {
    let (mut bytes, mut offsets) = (Vec::new(), vec![0u8; 4]);
    for string in strings {
        bytes.extend_from_slice(string.as_bytes());
        offsets.extend((bytes.len() as u32).to_le_bytes());
    }
    json!({ "values": buffer.view(bytes), "stringOffsets": buffer.view(offsets) })
}
