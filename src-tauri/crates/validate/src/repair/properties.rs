//! A batch table as `EXT_structural_metadata`.

use serde_json::{Value, json};
use tegel_content::{
    Column, FeatureTable, Property, Values,
    encode::{Cell, ColumnType, Table, TableColumn},
    gltf::Asset,
    no_resolver,
};

use super::model::{Model, object};
use crate::spec::natural;

const METADATA: &str = "EXT_structural_metadata";

/// The narrowest type that holds every value of a column exactly.
fn column_type(column: &Column, rows: usize) -> ColumnType {
    let all = |fits: fn(Property) -> bool| {
        (0..rows)
            .map(|row| column.get(row))
            .all(|value| value == Property::Null || fits(value))
    };
    if (0..rows).all(|row| matches!(column.get(row), Property::Bool(_))) {
        ColumnType::Boolean
    } else if all(
        |value| matches!(value, Property::Integer(number) if i32::try_from(number).is_ok()),
    ) {
        ColumnType::Int32
    } else if all(|value| {
        matches!(value, Property::Float(_))
            || matches!(value, Property::Integer(number) if number.abs() <= 1 << 53)
    }) {
        ColumnType::Float64
    } else if all(
        |value| matches!(value, Property::Integer(number) if i64::try_from(number).is_ok()),
    ) {
        ColumnType::Int64
    } else if all(|value| matches!(value, Property::Text(_))) {
        ColumnType::String
    } else {
        ColumnType::Json
    }
}

/// Adds `features` as property table 0. Gives whether there was any value to add.
pub(super) fn add_table(model: &mut Model, features: &FeatureTable) -> Result<bool, String> {
    let rows = features.count as usize;
    let kinds: Vec<ColumnType> = features
        .columns
        .iter()
        .map(|column| column_type(column, rows))
        .collect();
    let as_text = |(column, kind): (&Column, &ColumnType)| {
        (0..rows)
            .filter(|_| *kind == ColumnType::Json)
            .map(|row| column.get(row).to_json().to_string())
            .collect()
    };
    let texts: Vec<Vec<String>> = features.columns.iter().zip(&kinds).map(as_text).collect();
    let columns = features
        .columns
        .iter()
        .zip(kinds)
        .zip(&texts)
        .map(|((column, kind), texts)| {
            let cell = |row: usize| match column.get(row) {
                Property::Null => Cell::Null,
                _ if kind == ColumnType::Json => Cell::Json(&texts[row]),
                Property::Bool(value) => Cell::Bool(value),
                Property::Integer(value) => Cell::Int(value as i64),
                Property::Float(value) => Cell::Float(value),
                Property::Text(text) => Cell::Text(text),
                Property::Vector(_) | Property::Nested(_) => Cell::Null,
            };
            TableColumn {
                name: &column.name,
                kind,
                cells: (0..rows).map(|row| (row as u32, cell(row))).collect(),
            }
        });
    let encoded = Table {
        ids: vec!["".into(); rows],
        columns: columns.collect(),
    }
    .to_glb()
    .map_err(|error| error.to_string())?;
    let donor = Asset::parse(&encoded, &mut no_resolver).map_err(|error| error.to_string())?;

    // The writer's columns come in our order, and then its ids, which a batch table does not have.
    let written = &donor.json["extensions"][METADATA];
    let definitions = written["schema"]["classes"]["feature"]["properties"]
        .as_object()
        .into_iter()
        .flatten();
    let (mut class, mut stored) = (json!({}), json!({}));
    for ((id, definition), column) in definitions.zip(&features.columns) {
        class[id] = definition.clone();
        if let Values::Vectors {
            width: width @ 2..=4,
            components,
        } = &column.values
        {
            class[id] = json!({ "name": column.name, "type": format!("VEC{width}"), "componentType": "FLOAT64" });
            stored[id]["values"] = model
                .add_view(
                    &components
                        .iter()
                        .flat_map(|number| number.to_le_bytes())
                        .collect::<Vec<_>>(),
                )
                .into();
            continue;
        }
        for (key, view) in written["propertyTables"][0]["properties"][id]
            .as_object()
            .into_iter()
            .flatten()
        {
            let bytes = natural(view).and_then(|index| donor.view(index).ok());
            stored[id][key] = bytes.map_or(view.clone(), |bytes| model.add_view(bytes).into());
        }
    }
    if stored == json!({}) {
        return Ok(false);
    }
    object(&mut model.json, "extensions")[METADATA] = json!({
        "schema": { "id": "batch_table", "classes": { "feature": { "properties": class } } },
        "propertyTables": [{ "class": "feature", "count": rows, "properties": stored }],
    });
    model.declare("extensionsUsed", METADATA);
    // Our reader restores names and nested values in files that say they are ours.
    let original = model.json["asset"]["generator"]
        .as_str()
        .map(|name| format!(", from {name}"))
        .unwrap_or_default();
    model.json["asset"]["generator"] = format!("Tegel{original}").into();
    Ok(true)
}

/// The `featureIds` of a mesh or an instancing node whose ids are in `_FEATURE_ID_0`.
pub(super) fn feature_ids(count: u32, has_table: bool) -> Value {
    let mut set = json!({ "featureCount": count, "attribute": 0 });
    if has_table {
        set["propertyTable"] = 0.into();
    }
    json!({ "featureIds": [set] })
}
