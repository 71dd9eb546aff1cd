//! The features that a middleware or filter reads: a table's columns, or one feature's JSON.

use std::collections::HashMap;

use serde_json::{Map, Value};
use tegel_content::{Column, FeatureTable, Property};

/// One feature's properties.
pub type Properties = Map<String, Value>;

/// A run of features. Find a [`Field`] once, then read it for each row.
#[derive(Clone, Copy, Debug)]
pub enum Rows<'a> {
    /// Those of a decoded content's table.
    Table(&'a FeatureTable),
    /// A single feature.
    One(&'a Properties),
}

/// One property of some [`Rows`].
#[derive(Clone, Copy, Debug)]
pub enum Field<'a> {
    /// They do not have it.
    Absent,
    /// It is a column.
    Column(&'a Column),
    /// It is the single feature's value.
    Value(&'a Value),
}

impl<'a> Rows<'a> {
    /// The property with this name.
    pub fn field(self, name: &str) -> Field<'a> {
        match self {
            Self::Table(table) => table.column(name).map_or(Field::Absent, Field::Column),
            Self::One(properties) => properties.get(name).map_or(Field::Absent, Field::Value),
        }
    }

    /// A feature's own class, then those that it inherits from.
    pub fn classes(self, row: usize) -> &'a [String] {
        match self {
            Self::Table(table) => table.classes(row),
            Self::One(_) => &[],
        }
    }
}

impl<'a> Field<'a> {
    /// The value in `row`; null where the field is absent.
    #[inline]
    pub fn get(self, row: usize) -> Property<'a> {
        match self {
            Self::Absent => Property::Null,
            Self::Column(column) => column.get(row),
            Self::Value(value) => value.into(),
        }
    }

    /// The value in `row` as a finite number. Text such as `"12.5"` counts, as open data often has it.
    #[inline]
    pub fn number(self, row: usize) -> Option<f64> {
        let number = match self.get(row) {
            Property::Text(text) => text.trim().parse().ok(),
            Property::Bool(flag) => Some(f64::from(u8::from(flag))),
            other => other.as_f64(),
        };
        number.filter(|number| number.is_finite())
    }
}

/// The properties that some text reads, each once, numbered in the order in which they are met.
#[derive(Debug, Default)]
pub(crate) struct Slots {
    pub(crate) names: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Slots {
    pub(crate) fn of(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}
