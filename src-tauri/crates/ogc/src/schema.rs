//! The types of a layer's properties, from `DescribeFeatureType` or from its queryables.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{
    OgcError, complaint, error,
    xml::{self, Element, local},
};

/// The type of a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueType {
    /// Strings.
    Text,
    /// Whole numbers.
    Integer,
    /// Any numbers.
    Number,
    /// True or false.
    Boolean,
    /// Dates and times, which are kept as text.
    Time,
}

/// What is known of a layer's properties. The default knows nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schema {
    types: BTreeMap<String, ValueType>,
    /// The first property that holds a geometry.
    pub geometry: Option<String>,
}

fn named(name: &str) -> Option<ValueType> {
    let name = local(name).to_ascii_lowercase();
    Some(match name.trim_start_matches("unsigned") {
        "string" | "token" | "normalizedstring" | "anyuri" => ValueType::Text,
        "int" | "long" | "short" | "byte" => ValueType::Integer,
        "double" | "float" | "decimal" | "number" => ValueType::Number,
        "boolean" => ValueType::Boolean,
        "date" | "datetime" | "time" => ValueType::Time,
        name if name.ends_with("integer") => ValueType::Integer,
        _ => return None,
    })
}

impl Schema {
    /// Reads an XML schema or a JSON schema. What either imports is not read.
    pub fn parse(bytes: &[u8]) -> Result<Self, OgcError> {
        complaint(bytes).map_or(Ok(()), Err)?;
        let (text, mut schema) = (xml::decode(bytes), Self::default());
        if text.trim_start().starts_with('{') {
            for (name, property) in error::json(&text)?["properties"]
                .as_object()
                .into_iter()
                .flatten()
            {
                let is_time = property["format"]
                    .as_str()
                    .is_some_and(|format| format.starts_with("date"));
                let kind = if is_time {
                    Some(ValueType::Time)
                } else {
                    property["type"].as_str().and_then(named)
                };
                schema.types.extend(kind.map(|kind| (name.clone(), kind)));
            }
            return Ok(schema);
        }
        let root = Element::parse(&text)?;
        for element in root
            .all("complexType")
            .flat_map(Element::walk)
            .filter(|element| element.name == "element")
        {
            let restricted = || element.at("simpleType/restriction")?.attribute("base");
            let (Some(name), Some(kind)) = (
                element.attribute("name"),
                element.attribute("type").or_else(restricted),
            ) else {
                continue;
            };
            let shapes = [
                "Geometry", "Point", "Line", "Curve", "Polygon", "Surface", "Solid",
            ];
            if kind.ends_with("PropertyType") && shapes.iter().any(|shape| kind.contains(shape)) {
                schema.geometry.get_or_insert(name.into());
            }
            schema
                .types
                .extend(named(kind).map(|kind| (name.into(), kind)));
        }
        Ok(schema)
    }

    /// The type of a property, where it is known.
    pub(crate) fn type_of(&self, name: &str) -> Option<ValueType> {
        self.types.get(name).copied()
    }

    /// A property's text as a value. Without a type it is a number only if that loses nothing,
    /// as it would of `007`.
    pub(crate) fn value(&self, name: &str, text: &str) -> Value {
        let whole = || {
            text.parse::<i64>()
                .map(Value::from)
                .or(text.parse::<u64>().map(Value::from))
                .ok()
        };
        let number = || whole().or_else(|| xml::finite(text).map(Value::from));
        let value = match self.type_of(name) {
            Some(ValueType::Text) => None,
            Some(_) if text.is_empty() => Some(Value::Null),
            Some(ValueType::Time) => None,
            Some(ValueType::Integer) => whole(),
            Some(ValueType::Number) => number(),
            Some(ValueType::Boolean) => Some(matches!(text, "true" | "1" | "TRUE" | "True").into()),
            None if text.contains('.') => serde_json::from_str::<f64>(text).ok().map(Value::from),
            None => whole().filter(|whole| whole.to_string().as_str() == text),
        };
        value.unwrap_or_else(|| text.into())
    }
}
