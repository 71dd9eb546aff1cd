//! A tile's metadata as names and texts. The schema follows what is typed.

use serde_json::{Value, json};
use tegel_tileset::{JsonObject, MetadataEntity, Tile, Tileset};

use crate::api::TileProperty;
use crate::{Problem, Result};

/// The class of tiles that had none.
const CLASS: &str = "composed_tile";

pub(super) fn properties_of(tile: &Tile) -> Vec<TileProperty> {
    let properties = tile.metadata.iter().flat_map(|entity| &entity.properties);
    let property = |(name, value): (&String, &Value)| TileProperty {
        name: name.clone(),
        value: value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned),
    };
    properties.map(property).collect()
}

/// The definition and the value of a new property: a number, a truth value, or else text.
fn inferred(text: &str) -> (Value, Value) {
    match serde_json::from_str(text) {
        Ok(Value::Bool(value)) => (json!({ "type": "BOOLEAN" }), value.into()),
        // An integer that a double cannot hold is an identifier, and keeps its digits as text.
        Ok(Value::Number(number)) if number.as_f64().is_some_and(|value| value.abs() < 9e15) => (
            json!({ "type": "SCALAR", "componentType": "FLOAT64" }),
            number.into(),
        ),
        _ => (json!({ "type": "STRING" }), text.into()),
    }
}

fn read_as(definition: &Value, TileProperty { name, value }: &TileProperty) -> Result<Value> {
    let kind = definition["type"].as_str().unwrap_or_default();
    let (fits, wanted): (fn(&Value) -> bool, _) = match kind {
        _ if definition["array"] == true => (Value::is_array, "a list, such as [1, 2]"),
        "STRING" | "ENUM" => return Ok(value.as_str().into()),
        "BOOLEAN" => (Value::is_boolean, "true or false"),
        "SCALAR" => (Value::is_number, "a number"),
        _ => (Value::is_array, "a list of numbers, such as [1, 2, 3]"),
    };
    serde_json::from_str(value)
        .ok()
        .filter(fits)
        .ok_or_else(|| {
            Problem::new(format!("in this tileset, {name} is {wanted}"))
                .help("give it such a value, or use another name")
        })
}

/// The members of the object at `path`, which is made where it is missing.
fn object_at<'a>(mut value: &'a mut Value, path: &[&str]) -> Option<&'a mut JsonObject> {
    for &key in path {
        value = value
            .as_object_mut()?
            .entry(key)
            .or_insert_with(|| json!({}));
    }
    value.as_object_mut()
}

/// The entity that has `typed`, for a tile whose `earlier` one has been taken out of `tileset`.
pub(super) fn entity_for(
    tileset: &mut Tileset,
    earlier: Option<MetadataEntity>,
    typed: &[TileProperty],
) -> Result<Option<MetadataEntity>> {
    if tileset.schema_uri.is_some() {
        return Err(Problem::new(
            "this tileset's schema is in a file of its own, which is not edited",
        )
        .help("embed the schema in the tileset to change its metadata here"));
    }
    let mut entity = earlier.unwrap_or_else(|| MetadataEntity {
        class: CLASS.into(),
        ..MetadataEntity::default()
    });
    let schema = tileset
        .schema
        .get_or_insert_with(|| json!({ "id": "composed" }));
    let definitions = object_at(schema, &["classes", &entity.class, "properties"])
        .ok_or_else(|| Problem::new("this tileset's schema is malformed"))?;
    if entity.class == CLASS {
        // A property that no other tile has may change its type.
        let others = || {
            tileset
                .root
                .walk()
                .filter_map(|tile| tile.metadata.as_ref())
        };
        definitions.retain(|name, _| {
            others().any(|other| other.class == CLASS && other.properties.contains_key(name))
        });
    }
    entity.properties.clear();
    for property in typed {
        let name = &property.name;
        let is_identifier = name.starts_with(|c: char| !c.is_ascii_digit())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_identifier || entity.properties.contains_key(name) {
            return Err(Problem::new(format!("{name:?} cannot name a property"))
                .help("use a name once, make it of letters, digits and _, and do not start with a digit"));
        }
        let value = match definitions.get(name) {
            Some(definition) => read_as(definition, property)?,
            None => {
                let (definition, value) = inferred(&property.value);
                definitions.insert(name.clone(), definition);
                value
            }
        };
        entity.properties.insert(name.clone(), value);
    }
    // The standard allows no empty dictionary in a schema.
    if definitions.is_empty()
        && let Some(class) = object_at(schema, &["classes", &entity.class])
    {
        class.shift_remove("properties");
    }
    Ok((!typed.is_empty()).then_some(entity))
}
