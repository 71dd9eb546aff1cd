//! A content's features: one numbered list, made of tables that hold their properties by column.

use serde_json::{Map, Value};

use crate::{Column, Property};

/// The feature id of geometry that belongs to no feature.
pub const NO_FEATURE: u32 = u32::MAX;

/// Every feature of a content, numbered from 0 through its tables in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Features {
    tables: Vec<FeatureTable>,
}

/// A run of features with the same properties.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FeatureTable {
    /// How many features it holds.
    pub count: u32,
    /// The metadata class of all of them, where they have one.
    pub class: Option<String>,
    /// Their properties. A column that is too short reads as null past its end.
    pub columns: Vec<Column>,
    /// Their ids in the source data, where those are kept apart from the properties.
    pub ids: Option<Column>,
    /// From a batch table hierarchy: each feature's own class, then those of its ancestors.
    /// Empty without a hierarchy.
    pub lineages: Vec<std::sync::Arc<[String]>>,
}

impl FeatureTable {
    /// A table of `count` features.
    pub fn new(count: u32, columns: Vec<Column>) -> Self {
        Self {
            count,
            columns,
            ..Self::default()
        }
    }

    /// The column with this name, or else this alias or metadata semantic.
    pub fn column(&self, name: &str) -> Option<&Column> {
        let all = || self.columns.iter().chain(&self.ids);
        let also = |column: &&Column| {
            [&column.alias, &column.semantic]
                .iter()
                .any(|other| other.as_deref() == Some(name))
        };
        all()
            .find(|column| column.name == name)
            .or_else(|| all().find(also))
    }

    /// What identifies the feature in `row` beyond this content: its id, else a property named as one.
    pub fn id(&self, row: usize) -> Property<'_> {
        let named = || {
            ["ID", "id", "gml_id", "gml:id", "identificatie"]
                .into_iter()
                .find_map(|name| self.column(name))
        };
        self.ids
            .as_ref()
            .or_else(named)
            .map_or(Property::Null, |column| column.get(row))
    }

    /// The exact class of the feature in `row`, then the classes that it inherits from.
    pub fn classes(&self, row: usize) -> &[String] {
        self.lineages
            .get(row)
            .map_or(self.class.as_slice(), |lineage| lineage)
    }

    /// Every property of the feature in `row`.
    pub fn properties(&self, row: usize) -> Map<String, Value> {
        let entry = |column: &Column| (column.name.clone(), column.get(row).to_json());
        self.columns.iter().map(entry).collect()
    }
}

impl From<FeatureTable> for Features {
    fn from(table: FeatureTable) -> Self {
        Self {
            tables: vec![table],
        }
    }
}

impl Features {
    /// Appends a table, and returns the id of its first feature.
    pub fn push(&mut self, table: FeatureTable) -> u32 {
        let first = self.len();
        self.tables.push(table);
        first
    }

    /// How many features there are.
    pub fn len(&self) -> u32 {
        self.tables
            .iter()
            .fold(0, |sum, table| sum.saturating_add(table.count))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The tables, in the order of their features' ids.
    pub fn tables(&self) -> &[FeatureTable] {
        &self.tables
    }

    /// The tables, by value.
    pub fn into_tables(self) -> Vec<FeatureTable> {
        self.tables
    }

    /// The table and the row of a feature.
    pub fn locate(&self, id: u32) -> Option<(&FeatureTable, usize)> {
        let mut row = id;
        for table in &self.tables {
            if row < table.count {
                return Some((table, row as usize));
            }
            row -= table.count;
        }
        None
    }

    /// One property of a feature; null where either does not exist.
    pub fn property(&self, id: u32, name: &str) -> Property<'_> {
        let found = self
            .locate(id)
            .and_then(|(table, row)| Some(table.column(name)?.get(row)));
        found.unwrap_or(Property::Null)
    }

    /// Every property of a feature, in the order of the file; none where it does not exist.
    pub fn properties(&self, id: u32) -> Map<String, Value> {
        self.locate(id)
            .map(|(table, row)| table.properties(row))
            .unwrap_or_default()
    }

    /// The names of all properties, each once.
    pub fn names(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        let columns = self.tables.iter().flat_map(|table| &table.columns);
        columns
            .map(|column| column.name.as_str())
            .filter(|name| seen.insert(*name))
            .collect()
    }

    /// The memory that the properties occupy.
    pub fn byte_size(&self) -> usize {
        let table_size = |table: &FeatureTable| {
            size_of_val(&table.lineages[..])
                + table
                    .columns
                    .iter()
                    .chain(&table.ids)
                    .map(Column::byte_size)
                    .sum::<usize>()
        };
        self.tables.iter().map(table_size).sum()
    }
}
