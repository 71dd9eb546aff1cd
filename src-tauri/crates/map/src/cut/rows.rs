//! Gathers features' ids and properties, a row at a time, into a table of columns.

use std::collections::HashMap;

use serde_json::Value;
use tegel_content::{Column, FeatureTable};

#[derive(Default)]
pub(crate) struct Rows {
    ids: Vec<Value>,
    numbers: HashMap<String, usize>,
    /// A column ends after its last value.
    columns: Vec<(String, Vec<Value>)>,
    /// Roughly the memory that the cells take.
    pub bytes: usize,
}

impl Rows {
    pub fn len(&self) -> u32 {
        self.ids.len() as u32
    }

    /// Begins a row; `id` is null where the feature has none.
    pub fn push(&mut self, id: Value) {
        self.ids.push(id);
    }

    /// Sets a property of the latest row.
    pub fn set(&mut self, name: &str, value: Value) {
        let number = self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.columns.len());
            self.columns.push((name.into(), Vec::new()));
            self.columns.len() - 1
        });
        let values = &mut self.columns[number].1;
        self.bytes += (self.ids.len() - values.len()) * size_of::<Value>();
        self.bytes += value.as_str().map_or(0, str::len);
        values.resize(self.ids.len().saturating_sub(1), Value::Null);
        values.push(value);
    }

    pub fn into_table(self, class: &str) -> FeatureTable {
        let (count, has_ids) = (self.len(), self.ids.iter().any(|id| !id.is_null()));
        let columns = self.columns.into_iter();
        let columns = columns.map(|(name, values)| Column::from_json(name, values));
        FeatureTable {
            class: Some(class.into()),
            ids: has_ids.then(|| Column::from_json("id", self.ids)),
            ..FeatureTable::new(count, columns.collect())
        }
    }
}
