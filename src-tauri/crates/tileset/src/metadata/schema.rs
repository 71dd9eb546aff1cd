//! The classes and enums that give metadata its meaning.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::MetadataError;
use crate::{JsonObject, MetadataEntity};

/// A metadata schema, of a tileset or of `EXT_structural_metadata`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Schema {
    /// The classes, by id.
    pub classes: BTreeMap<String, Class>,
    /// The enums, by id.
    pub enums: BTreeMap<String, Enum>,
}

/// A set of properties.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Class {
    /// The properties, in the schema's order.
    pub properties: Vec<ClassProperty>,
}

/// The type of one property.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClassProperty {
    /// The key under which the class lists it.
    #[serde(skip)]
    pub id: String,
    /// The name to show, which need not be an identifier.
    pub name: Option<String>,
    /// The shape of one element.
    #[serde(rename = "type")]
    pub element: ElementType,
    /// The type of a numeric element's components.
    pub component_type: Option<ComponentType>,
    /// The id of an enum element's enum.
    pub enum_type: Option<String>,
    /// Whether a value is an array of elements.
    #[serde(default)]
    pub array: bool,
    /// The length of every array; absent if they vary.
    pub count: Option<usize>,
    /// Whether integers stand for fractions of their type's maximum.
    #[serde(default)]
    pub normalized: bool,
    /// Added after scaling.
    pub offset: Option<Value>,
    /// Multiplies the normalised value.
    pub scale: Option<Value>,
    /// The stored value that means "missing".
    pub no_data: Option<Value>,
    /// Stands in for a missing value.
    pub default: Option<Value>,
    /// A meaning that viewers know, such as `TILE_GEOMETRIC_ERROR`.
    pub semantic: Option<String>,
}

/// The shape of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[allow(missing_docs, reason = "the names are those of the specification")]
pub enum ElementType {
    Scalar,
    Vec2,
    Vec3,
    Vec4,
    Mat2,
    Mat3,
    Mat4,
    String,
    Boolean,
    Enum,
}

impl ElementType {
    /// The number of components in one element.
    pub fn components(self) -> usize {
        match self {
            Self::Vec2 => 2,
            Self::Vec3 => 3,
            Self::Vec4 | Self::Mat2 => 4,
            Self::Mat3 => 9,
            Self::Mat4 => 16,
            Self::Scalar | Self::String | Self::Boolean | Self::Enum => 1,
        }
    }
}

/// The type of a stored number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[allow(missing_docs, reason = "the names are those of the specification")]
pub enum ComponentType {
    Int8,
    Uint8,
    Int16,
    Uint16,
    Int32,
    Uint32,
    Int64,
    Uint64,
    Float32,
    Float64,
}

/// Names for integers.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Enum {
    /// How the integers are stored; `UINT16` when absent.
    pub value_type: Option<ComponentType>,
    /// The members.
    pub values: Vec<EnumValue>,
}

/// One member of an enum.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct EnumValue {
    /// The name, which is what a property's value reads as.
    pub name: String,
    /// The stored integer.
    pub value: serde_json::Number,
}

impl Schema {
    /// Reads a schema, and checks that every property's type is complete.
    pub fn from_json(json: &Value) -> Result<Self, MetadataError> {
        if !json.is_object() {
            return Err(MetadataError(
                "a metadata schema must be a JSON object".into(),
            ));
        }
        let mut schema = Self::default();
        for (id, json) in members(json, "enums") {
            let read = Enum::deserialize(json).map_err(|error| {
                MetadataError(format!("enum `{id}` of the schema is malformed: {error}"))
            })?;
            schema.enums.insert(id.clone(), read);
        }
        for (class, json) in members(json, "classes") {
            let properties = members(json, "properties")
                .map(|(id, json)| {
                    schema.read_property(id, json).map_err(|cause| {
                        MetadataError(format!(
                            "property `{id}` of class `{class}` is malformed: {cause}"
                        ))
                    })
                })
                .collect::<Result<_, _>>()?;
            schema.classes.insert(class.clone(), Class { properties });
        }
        Ok(schema)
    }

    fn read_property(&self, id: &str, json: &Value) -> Result<ClassProperty, String> {
        let mut property = ClassProperty::deserialize(json).map_err(|error| error.to_string())?;
        property.id = id.into();
        match property.element {
            ElementType::Enum if self.enum_of(&property).is_none() => {
                Err("its `enumType` names no enum of the schema".into())
            }
            ElementType::Enum | ElementType::String | ElementType::Boolean => Ok(property),
            _ if property.component_type.is_none() => Err("it needs a `componentType`".into()),
            _ => Ok(property),
        }
    }

    /// The enum of an enum property.
    pub fn enum_of(&self, property: &ClassProperty) -> Option<&Enum> {
        self.enums.get(property.enum_type.as_ref()?)
    }

    /// The final values of a JSON entity: defaults filled in, and normalisation, scale and offset
    /// applied. Values that the schema does not describe are kept as they are.
    pub fn resolve(&self, entity: &MetadataEntity) -> JsonObject {
        let mut values = entity.properties.clone();
        for property in self
            .classes
            .get(&entity.class)
            .into_iter()
            .flat_map(|class| &class.properties)
        {
            let stored = values
                .get_mut(&property.id)
                .map_or(Value::Null, Value::take);
            values.insert(property.id.clone(), property.finish(stored));
        }
        values
    }
}

fn members<'a>(
    json: &'a Value,
    key: &str,
) -> impl Iterator<Item = (&'a String, &'a Value)> + use<'a> {
    json.get(key)
        .and_then(Value::as_object)
        .into_iter()
        .flatten()
}
