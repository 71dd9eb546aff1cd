//! Reads a batch table into columns.

use serde_json::Value;

use super::table::Table;
use super::{Sections, hierarchy};
use crate::accessor::{Component, Element};
use crate::codec::draco::Draco;
use crate::decode::Decoder;
use crate::error::Result;
use crate::{Column, FeatureTable};

/// The properties of a tile's `count` features. What cannot be read is left out, with a warning.
pub(super) fn read(
    tile: &Sections,
    count: u32,
    draco: Option<&Draco>,
    decoder: &mut Decoder,
) -> FeatureTable {
    let mut features = FeatureTable::new(count, Vec::new());
    let Some(mut table) = decoder
        .warnings
        .tolerate(Table::batch(tile, &decoder.budget))
    else {
        return features;
    };
    table.draco = draco;
    decoder.content.extensions.extend(table.extensions());
    let names = table
        .json
        .as_object()
        .into_iter()
        .flat_map(|properties| properties.keys());
    let names: Vec<String> = names
        .filter(|name| !["extensions", "extras", "HIERARCHY"].contains(&name.as_str()))
        .cloned()
        .collect();
    for name in names {
        let column = match &mut table.json[&name] {
            Value::Array(values) => {
                if values.len() != count as usize {
                    decoder.warnings.add(format!(
                        "batch table {name}: has {} values for {count} features",
                        values.len()
                    ));
                }
                values.truncate(count as usize);
                Ok(Column::from_json(name, std::mem::take(values)))
            }
            _ => binary_column(&table, name, count as usize),
        };
        features.columns.extend(decoder.warnings.tolerate(column));
    }
    let json = table.json["extensions"]
        .get("3DTILES_batch_table_hierarchy")
        .or(table.json.get("HIERARCHY"));
    if let Some(json) = json {
        decoder
            .warnings
            .tolerate(hierarchy::flatten(&table, json, &mut features));
    }
    features
}

fn binary_column(table: &Table, name: String, count: usize) -> Result<Column> {
    let element = element(table, &name, &table.json[&name])?;
    let values = table
        .required(&name, table.get(&name, element, count)?)?
        .values();
    Ok(Column::new(name, values))
}

/// What the elements of a property in the binary body are.
pub(super) fn element(table: &Table, name: &str, reference: &Value) -> Result<Element> {
    let component = reference["componentType"]
        .as_str()
        .and_then(Component::from_name);
    let width = reference["type"].as_str().and_then(Element::width_of);
    let element = component
        .zip(width)
        .map(|(component, width)| Element::new(component, width));
    element.ok_or_else(|| {
        table.fault(
            name,
            "must be an array, or have a byteOffset, componentType and type",
        )
    })
}
