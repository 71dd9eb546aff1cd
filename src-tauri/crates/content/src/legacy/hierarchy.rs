//! Flattens `3DTILES_batch_table_hierarchy`: each feature gets its ancestors' properties and classes.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use serde_json::Value;

use super::batch_table::element;
use super::table::Table;
use crate::accessor::{Component, Element};
use crate::bytes::Json;
use crate::error::Result;
use crate::{Column, FeatureTable, Property};

const NAME: &str = "hierarchy";

struct Class {
    name: String,
    columns: Vec<Column>,
}

struct Hierarchy {
    classes: Vec<Class>,
    /// Each instance's class, and its row among that class's instances.
    instances: Vec<(usize, usize)>,
    parents: Vec<u32>,
    /// Where each instance's parents begin in `parents`, and one past the last.
    starts: Vec<usize>,
}

pub(super) fn flatten(table: &Table, json: &Value, features: &mut FeatureTable) -> Result<()> {
    let hierarchy = Hierarchy::read(table, json)?;
    let count = features.count as usize;
    if count > hierarchy.instances.len() {
        return Err(table.fault(NAME, "has fewer instances than the tile has features"));
    }
    let mut names: Vec<&str> = hierarchy
        .classes
        .iter()
        .flat_map(|class| &class.columns)
        .map(|column| column.name.as_str())
        .collect();
    let mut taken: HashSet<&str> = features
        .columns
        .iter()
        .map(|column| column.name.as_str())
        .collect();
    names.retain(|name| taken.insert(name));
    let slots: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
    table
        .budget
        .spend(count, names.len().saturating_mul(size_of::<Value>()))?;
    let mut values = vec![vec![Value::Null; count]; names.len()];
    let mut shared: HashMap<Vec<usize>, Arc<[String]>> = HashMap::new();
    let mut lineages = Vec::with_capacity(count);
    #[allow(
        clippy::needless_range_loop,
        reason = "`feature` indexes the inner vectors"
    )]
    for feature in 0..count {
        let ancestry = hierarchy.ancestry(feature, table)?;
        // The nearest value wins, so it is written last.
        for &(class, row) in ancestry.iter().rev() {
            for column in &hierarchy.classes[class].columns {
                let value = column.get(row);
                table.budget.spend(1, value.byte_size())?;
                if let Some(&slot) = slots
                    .get(column.name.as_str())
                    .filter(|_| value != Property::Null)
                {
                    values[slot][feature] = value.to_json();
                }
            }
        }
        let classes: Vec<usize> = ancestry.iter().map(|(class, _)| *class).collect();
        let class_names = |classes: &Vec<usize>| {
            classes
                .iter()
                .map(|&class| hierarchy.classes[class].name.clone())
                .collect()
        };
        if !shared.contains_key(&classes) {
            table.budget.spend(
                classes
                    .iter()
                    .map(|&class| hierarchy.classes[class].name.len())
                    .sum(),
                1,
            )?;
        }
        lineages.push(
            shared
                .entry(classes)
                .or_insert_with_key(class_names)
                .clone(),
        );
    }
    features.columns.extend(
        names
            .into_iter()
            .zip(values)
            .map(|(name, values)| Column::from_json(name, values)),
    );
    features.lineages = lineages;
    Ok(())
}

impl Hierarchy {
    fn read(table: &Table, json: &Value) -> Result<Self> {
        let count = table.required(
            "hierarchy instancesLength",
            json["instancesLength"].natural(),
        )?;
        let integers = |name: &str, count| {
            let read = |value| {
                table
                    .read(name, value, Element::new(Component::U16, 1), count)
                    .map(|found| found.integers())
            };
            json.get(name).map(read).transpose()
        };
        let classes = json["classes"]
            .items()
            .iter()
            .map(|class| Class::read(table, class))
            .collect::<Result<Vec<_>>>()?;
        let mut rows = vec![0; classes.len()];
        let mut instances = Vec::new();
        for class in table.required("hierarchy classIds", integers("classIds", count)?)? {
            let row = rows
                .get_mut(class as usize)
                .ok_or_else(|| table.fault(NAME, format!("has no class {class}")))?;
            instances.push((class as usize, *row));
            *row += 1;
        }
        let mut starts = vec![0_usize];
        let mut total = 0_usize;
        for parents in integers("parentCounts", count)?.unwrap_or_else(|| vec![1; count]) {
            total = total.saturating_add(parents as usize);
            starts.push(total);
        }
        Ok(Self {
            classes,
            instances,
            parents: integers("parentIds", total)?.unwrap_or_default(),
            starts,
        })
    }

    /// The class and row of an instance and of each of its ancestors, nearest first. Cycles end.
    fn ancestry(&self, instance: usize, table: &Table) -> Result<Vec<(usize, usize)>> {
        let (mut found, mut seen) = (vec![instance], HashSet::from([instance]));
        let mut next = 0;
        while let Some(&child) = found.get(next) {
            let parents = self
                .parents
                .get(self.starts[child]..self.starts[child + 1])
                .unwrap_or_default();
            table.budget.spend(parents.len(), 32)?;
            for parent in parents.iter().map(|&parent| parent as usize) {
                if parent >= self.instances.len() {
                    return Err(
                        table.fault(NAME, format!("has no instance {parent} to be a parent"))
                    );
                }
                found.extend(seen.insert(parent).then_some(parent));
            }
            next += 1;
        }
        Ok(found
            .into_iter()
            .map(|instance| self.instances[instance])
            .collect())
    }
}

impl Class {
    fn read(table: &Table, json: &Value) -> Result<Self> {
        let length = table.required("hierarchy class length", json["length"].natural())?;
        let column = |(name, value): (&String, &Value)| match value {
            Value::Array(values) => Ok(Column::from_json(name, values.clone())),
            _ => Ok(Column::new(
                name,
                table
                    .read(name, value, element(table, name, value)?, length)?
                    .values(),
            )),
        };
        Ok(Self {
            name: json["name"].as_str().unwrap_or_default().into(),
            columns: json["instances"]
                .as_object()
                .into_iter()
                .flatten()
                .map(column)
                .collect::<Result<_>>()?,
        })
    }
}
