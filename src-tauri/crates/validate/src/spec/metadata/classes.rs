//! A checked schema, in which other rules look things up.

use serde_json::Value;
use tegel_tileset::{ClassProperty, Enum, Schema};

use crate::{Code, spec::node::Node};

/// What is known of a file's schema.
#[derive(Debug)]
pub(crate) enum Classes {
    /// It has none, so it may have no metadata.
    Absent,
    /// It is faulty or elsewhere, so metadata cannot be compared with it.
    Unknown,
    /// The schema, and the JSON that it was read from.
    Known(Schema, Value),
}

#[derive(Clone, Copy)]
pub(crate) struct Class<'a> {
    schema: &'a Schema,
    properties: &'a [ClassProperty],
    json: &'a Value,
}

/// A class's property.
#[derive(Clone, Copy)]
pub(crate) struct Definition<'a> {
    pub(crate) property: &'a ClassProperty,
    pub(crate) names: Option<&'a Enum>,
    pub(crate) json: &'a Value,
}

impl Classes {
    pub(crate) fn schema(&self) -> Option<&Schema> {
        match self {
            Self::Known(schema, _) => Some(schema),
            _ => None,
        }
    }

    pub(crate) fn json(&self) -> Option<&Value> {
        match self {
            Self::Known(_, json) => Some(json),
            _ => None,
        }
    }

    /// The class `id`, which `user` names.
    pub(crate) fn class(&self, user: Node, id: &str) -> Option<Class<'_>> {
        match self {
            Self::Absent => user.reject(
                Code::RequiredValueNotFound,
                "needs a `schema` or `schemaUri`, and there is none",
            ),
            Self::Unknown => None,
            Self::Known(schema, json) => match schema.classes.get(id) {
                Some(class) => Some(Class {
                    schema,
                    properties: &class.properties,
                    json: &json["classes"][id]["properties"],
                }),
                None => user.reject(
                    Code::IdentifierNotFound,
                    format!("names the class \"{id}\", which the schema lacks"),
                ),
            },
        }
    }

    /// Checks the `class` and the keys of `properties` of an entity or store, and pairs them up.
    pub(crate) fn properties_of<'n>(
        &self,
        holder: Node<'n>,
    ) -> Vec<(Node<'n>, Option<Definition<'_>>)> {
        let class = holder
            .need("class")
            .string()
            .and_then(|id| self.class(holder, id));
        let values = holder.get("properties");
        let required = |class: Class<'_>| {
            let missing = |property: &&ClassProperty| {
                class.json[&property.id]["required"] == true && !values.has(&property.id)
            };
            for property in class.properties.iter().filter(missing) {
                holder.complain(
                    Code::MetadataValueRequiredButMissing,
                    format!("lacks the required property `{}`", property.id),
                );
            }
        };
        class.map(required);
        values
            .members(1)
            .map(|(id, value)| (value, class.and_then(|class| class.property(value, id))))
            .collect()
    }
}

impl<'a> Class<'a> {
    /// The property `id`, which `user` names.
    pub(crate) fn property(self, user: Node, id: &str) -> Option<Definition<'a>> {
        match self.properties.iter().find(|property| property.id == id) {
            Some(property) => Some(Definition {
                property,
                names: self.schema.enum_of(property),
                json: &self.json[id],
            }),
            None => user.reject(Code::IdentifierNotFound, "is not a property of its class"),
        }
    }
}
