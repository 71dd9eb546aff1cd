//! What the values of each property have been, and the one type that holds them all.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tegel_content::encode::ColumnType;
use ts_rs::TS;

use crate::Cell;

const SAMPLES: usize = 5;
/// Samples come from a field's first values in each batch; looking further would cost time.
const SAMPLED_VALUES: u64 = 64;

const BOOL: u8 = 1;
const INT32: u8 = 2;
/// Beyond 32 bits, but exact as a float.
const INT53: u8 = 4;
const INT64: u8 = 8;
const UINT64: u8 = 16;
const FLOAT: u8 = 32;
const TEXT: u8 = 64;
const JSON: u8 = 128;

/// The kind of a field's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum FieldType {
    /// It is null everywhere.
    Empty,
    /// True or false.
    Boolean,
    /// Whole numbers.
    Integer,
    /// Numbers.
    Number,
    /// Strings.
    Text,
    /// Arrays, objects, or a mixture of kinds.
    Mixed,
}

/// A property of a source's features.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Field {
    /// As the source spells it.
    pub name: String,
    /// The kind of its values.
    #[serde(rename = "type")]
    pub kind: FieldType,
    /// The number of features in which it is not null.
    #[ts(type = "number")]
    pub count: u64,
    /// The least and greatest number.
    pub range: Option<[f64; 2]>,
    /// A few distinct values.
    pub samples: Vec<Value>,
}

/// The running summary of one field.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub name: String,
    seen: u8,
    pub count: u64,
    range: Option<[f64; 2]>,
    samples: Vec<Value>,
}

impl Tally {
    pub fn observe(&mut self, cell: Cell<'_>) {
        self.seen |= match cell {
            Cell::Null => return,
            Cell::Bool(_) => BOOL,
            Cell::Int(value) if i32::try_from(value).is_ok() => INT32,
            Cell::Int(value) if value.unsigned_abs() <= 1 << 53 => INT53,
            Cell::Int(_) => INT64,
            Cell::Uint(_) => UINT64,
            Cell::Float(_) => FLOAT,
            Cell::Text(_) => TEXT,
            Cell::Json(_) => JSON,
        };
        self.count += 1;
        if let Some(number) = cell.as_f64() {
            self.widen([number; 2]);
        }
        if self.count <= SAMPLED_VALUES && self.samples.len() < SAMPLES {
            let long = matches!(cell, Cell::Text(text) | Cell::Json(text) if text.len() > 200);
            let shortened = || format!("{:.80}…", cell.to_text()).into();
            self.sample(if long { shortened() } else { cell.to_value() });
        }
    }

    fn widen(&mut self, [low, high]: [f64; 2]) {
        let [least, most] = self.range.unwrap_or([low, high]);
        self.range = Some([least.min(low), most.max(high)]);
    }

    fn sample(&mut self, value: Value) {
        if self.samples.len() < SAMPLES && !self.samples.contains(&value) {
            self.samples.push(value);
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.seen |= other.seen;
        self.count += other.count;
        if let Some(range) = other.range {
            self.widen(range);
        }
        other
            .samples
            .into_iter()
            .for_each(|value| self.sample(value));
    }

    fn only(&self, kinds: u8) -> bool {
        self.seen & !kinds == 0
    }

    /// The narrowest type that loses nothing of this field in a source of `features`.
    pub fn column_type(&self, features: u64) -> ColumnType {
        let negative = self.range.is_some_and(|[least, _]| least < 0.0);
        if self.only(TEXT) {
            ColumnType::String
        } else if self.only(BOOL) && self.count == features {
            ColumnType::Boolean
        } else if self.only(INT32) {
            ColumnType::Int32
        } else if self.only(INT32 | INT53 | INT64) {
            ColumnType::Int64
        } else if self.only(INT32 | INT53 | INT64 | UINT64) && !negative {
            ColumnType::Uint64
        } else if self.only(INT32 | INT53 | FLOAT) {
            ColumnType::Float64
        } else {
            ColumnType::Json
        }
    }

    pub fn to_field(&self) -> Field {
        let whole = INT32 | INT53 | INT64 | UINT64;
        let kinds = [
            (0, FieldType::Empty),
            (BOOL, FieldType::Boolean),
            (whole, FieldType::Integer),
            (whole | FLOAT, FieldType::Number),
            (TEXT, FieldType::Text),
        ];
        Field {
            name: self.name.clone(),
            kind: kinds
                .iter()
                .find(|(kinds, _)| self.only(*kinds))
                .map_or(FieldType::Mixed, |found| found.1),
            count: self.count,
            range: self.range,
            samples: self.samples.clone(),
        }
    }
}

/// Fields, numbered in the order in which they first appear.
#[derive(Debug, Default)]
pub(crate) struct Tallies {
    pub list: Vec<Tally>,
    numbers: HashMap<String, usize>,
}

impl Tallies {
    /// The number of `name`. Features mostly list their properties alike, so `guess` is tried first.
    pub fn number(&mut self, name: &str, guess: usize) -> usize {
        if self.list.get(guess).is_some_and(|tally| tally.name == name) {
            return guess;
        }
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.list.len());
            self.list.push(Tally {
                name: name.into(),
                ..Tally::default()
            });
            self.list.len() - 1
        })
    }
}
