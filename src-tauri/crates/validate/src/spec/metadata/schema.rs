//! Schemas: their enums and classes, and the semantics of their properties.

use std::collections::HashSet;

use serde::Deserialize;
use tegel_tileset::{ComponentType, Schema};

use super::{Classes, Definition, property, value::range_of};
use crate::{
    Code,
    files::File,
    spec::{
        json::{Json, parse},
        node::Node,
    },
};

/// Checks the `schema` or `schemaUri` of `holder`, which is in `file`.
pub(crate) fn find_schema(holder: Node, file: &File) -> Classes {
    holder.either(["schema", "schemaUri"], true);
    let (uri, log) = (holder.get("schemaUri"), holder.log());
    if holder.has("schema") {
        return check_schema(holder.get("schema"));
    }
    if !uri.exists() {
        return Classes::Absent;
    }
    let value = uri.string().and_then(|text| match file.follow(text) {
        Ok(schema) => parse(&schema.bytes, &uri.pointer(), log),
        Err(error) => uri.reject(Code::IoError, format!("cannot be read: {error}")),
    });
    value.map_or(Classes::Unknown, |value| {
        check_schema(Json::new(&value, &uri.pointer(), log).root())
    })
}

pub(crate) fn check_schema(schema: Node) -> Classes {
    let sound = schema.log().passes(|| {
        let Some(schema) = schema.object() else {
            return;
        };
        check_labels(schema);
        schema.get("version").text();
        for (id, names) in schema.get("enums").members(1) {
            names.identifier(id);
            check_enum(names);
        }
        for (id, class) in schema.get("classes").members(1) {
            class.identifier(id);
            check_class(class, schema.get("enums"));
        }
    });
    // A faulty id keeps nothing else from being checked.
    if let Some(id) = schema.need("id").string() {
        schema.get("id").identifier(id);
    }
    let read = match sound.then(|| Schema::from_json(schema.value)) {
        Some(Ok(read)) => read,
        Some(Err(error)) => {
            schema.report(Code::TypeMismatch, error.to_string());
            return Classes::Unknown;
        }
        None => return Classes::Unknown,
    };
    let sound = schema.log().passes(|| {
        for (id, class) in &read.classes {
            for property in &class.properties {
                let node = schema
                    .get("classes")
                    .get(id)
                    .get("properties")
                    .get(&property.id);
                property::check_constants(
                    node,
                    Definition {
                        property,
                        names: read.enum_of(property),
                        json: node.value,
                    },
                );
            }
        }
    });
    if sound {
        Classes::Known(read, schema.value.clone())
    } else {
        Classes::Unknown
    }
}

pub(super) fn check_labels(holder: Node) {
    holder.get("name").string();
    holder.get("description").string();
}

fn check_enum(names: Node) -> Option<()> {
    check_labels(names.object()?);
    let stated = names
        .get("valueType")
        .one_of(&property::COMPONENT_TYPES[..8]);
    let stored = stated.and_then(|_| ComponentType::deserialize(names.get("valueType").value).ok());
    let (mut labels, mut numbers) = (HashSet::new(), HashSet::new());
    for member in names.need("values").objects() {
        member.get("description").string();
        if member
            .need("name")
            .text()
            .is_some_and(|name| !labels.insert(name))
        {
            member.complain(
                Code::EnumValueDuplicateName,
                "has the name of an earlier value",
            );
        }
        let number = member.need("value");
        if number
            .whole(range_of(stored.unwrap_or(ComponentType::Uint16)))
            .is_some()
            && !numbers.insert(number.value)
        {
            member.complain(
                Code::EnumValueDuplicateValue,
                "has the number of an earlier value",
            );
        }
    }
    Some(())
}

fn check_class(class: Node, enums: Node) -> Option<()> {
    check_labels(class.object()?);
    let mut semantics = HashSet::new();
    for (id, property) in class.get("properties").members(1) {
        property.identifier(id);
        let sound = class
            .log()
            .passes(|| property::check_type(property, enums).unwrap_or_default());
        let Some(semantic) = property.get("semantic").text() else {
            continue;
        };
        if !semantics.insert(semantic) {
            property.complain(
                Code::ClassPropertiesDuplicateSemantic,
                format!("has the semantic {semantic}, as another property does"),
            );
        }
        if sound {
            check_semantic(property, semantic);
        }
    }
    Some(())
}

/// The type that a semantic prescribes: `type`, the start of `componentType`, and for an array
/// its `count`, where 0 means any.
fn prescribed(semantic: &str) -> Option<(&'static str, &'static str, Option<u64>)> {
    let shared = semantic
        .strip_prefix("TILE_")
        .or(semantic.strip_prefix("CONTENT_"));
    Some(match (semantic, shared) {
        (_, Some("BOUNDING_BOX")) => ("SCALAR", "FLOAT", Some(12)),
        (_, Some("BOUNDING_REGION")) => ("SCALAR", "FLOAT", Some(6)),
        (_, Some("BOUNDING_SPHERE")) => ("SCALAR", "FLOAT", Some(4)),
        (_, Some("BOUNDING_S2_CELL")) => ("SCALAR", "UINT64", None),
        (_, Some("MINIMUM_HEIGHT" | "MAXIMUM_HEIGHT")) | ("TILE_GEOMETRIC_ERROR", _) => {
            ("SCALAR", "FLOAT", None)
        }
        (_, Some("HORIZON_OCCLUSION_POINT")) => ("VEC3", "FLOAT", None),
        ("TILE_REFINE", _) => ("SCALAR", "UINT8", None),
        ("TILE_TRANSFORM", _) => ("MAT4", "FLOAT", None),
        ("CONTENT_GROUP_ID" | "ATTRIBUTION_ID", _) => ("SCALAR", "UINT", None),
        ("ATTRIBUTION_IDS", _) => ("SCALAR", "UINT", Some(0)),
        ("ATTRIBUTION_STRINGS" | "TILESET_FEATURE_ID_LABELS", _) => ("STRING", "", Some(0)),
        (
            "ID"
            | "NAME"
            | "DESCRIPTION"
            | "CONTENT_URI"
            | "TILESET_CRS_GEOCENTRIC"
            | "TILESET_CRS_COORDINATE_EPOCH",
            _,
        ) => ("STRING", "", None),
        _ => return None,
    })
}

fn check_semantic(property: Node, semantic: &str) {
    let Some((element, component, count)) = prescribed(semantic) else {
        return property.complain(
            Code::MetadataSemanticUnknown,
            format!("has the semantic {semantic}, which the standard does not define"),
        );
    };
    let json = property.value;
    let fits = json["type"] == element
        && json["componentType"]
            .as_str()
            .unwrap_or_default()
            .starts_with(component)
        && json["normalized"] != true
        && match count {
            None => json["array"] != true,
            Some(0) => json["array"] == true,
            Some(count) => json["count"] == count,
        };
    if !fits {
        let shape = match count {
            None => "a single".into(),
            Some(0) => "an array of".into(),
            Some(count) => format!("an array of {count}"),
        };
        let wanted = format!("{shape} {element} {component}");
        property.complain(
            Code::MetadataSemanticInvalid,
            format!(
                "has the semantic {semantic}, so it must be {}",
                wanted.trim_end()
            ),
        );
    }
}
