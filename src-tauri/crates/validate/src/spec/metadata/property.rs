//! The definition of one property: its type, and the constants that go with it.

use tegel_tileset::{ComponentType, ElementType};

use super::{
    Definition,
    schema::check_labels,
    value::{Numbers, check_shape},
};
use crate::{Code, spec::node::Node};

/// The numeric types come first.
const TYPES: [&str; 10] = [
    "SCALAR", "VEC2", "VEC3", "VEC4", "MAT2", "MAT3", "MAT4", "STRING", "BOOLEAN", "ENUM",
];
/// The integer types come first.
pub(super) const COMPONENT_TYPES: [&str; 10] = [
    "INT8", "UINT8", "INT16", "UINT16", "INT32", "UINT32", "INT64", "UINT64", "FLOAT32", "FLOAT64",
];

pub(super) fn check_type(property: Node, enums: Node) -> Option<()> {
    check_labels(property.object()?);
    let [array, normalized, required] =
        ["array", "normalized", "required"].map(|key| property.get(key).boolean() == Some(true));
    let component = property.get("componentType").one_of(&COMPONENT_TYPES);
    let enum_type = property.get("enumType").string();
    let count = property.get("count").count(2);
    let element = property.need("type").one_of(&TYPES)?;
    let numeric = TYPES[..7].contains(&element);
    let breaches = [
        (
            numeric && !property.has("componentType"),
            Code::ClassPropertyComponentTypeMissing,
            "is numeric, so it needs a `componentType`",
        ),
        (
            !numeric && component.is_some(),
            Code::ClassPropertyComponentTypeForNonNumericType,
            "is not numeric, so it may not have a `componentType`",
        ),
        (
            element == "ENUM" && !property.has("enumType"),
            Code::ClassPropertyEnumTypeWithoutEnumtype,
            "is an ENUM, so it needs an `enumType`",
        ),
        (
            element != "ENUM" && enum_type.is_some(),
            Code::ClassPropertyEnumtypeWithNonEnumType,
            "is not an ENUM, so it may not have an `enumType`",
        ),
        (
            element == "ENUM" && enum_type.is_some_and(|id| !enums.has(id)),
            Code::ClassPropertyEnumtypeNotFound,
            "has an `enumType` that the schema lacks",
        ),
        (
            count.is_some() && !array,
            Code::ClassPropertyCountForNonArray,
            "is not an array, so it may not have a `count`",
        ),
        (
            normalized && (!numeric || component.is_some_and(|name| name.starts_with("FLOAT"))),
            Code::ClassPropertyNormalizedForNonNormalizableType,
            "cannot be `normalized`: only integers can",
        ),
        (
            required && (property.has("noData") || property.has("default")),
            Code::ClassPropertyInconsistent,
            "is `required`, so it may not have `noData` or a `default`",
        ),
        (
            element == "BOOLEAN" && property.has("noData"),
            Code::ClassPropertyInconsistent,
            "is a BOOLEAN, so it may not have `noData`",
        ),
    ];
    for (_, code, predicate) in breaches.into_iter().filter(|(broken, ..)| *broken) {
        property.complain(code, predicate);
    }
    Some(())
}

pub(super) fn check_constants(property: Node, definition: Definition) {
    check_overrides(property, definition);
    check_shape(property.get("noData"), definition, Numbers::Stored);
    check_shape(property.get("default"), definition, Numbers::Final);
}

/// The `offset`, `scale`, `min` and `max` of a class's property, or of a store that overrides them.
pub(crate) fn check_overrides(holder: Node, definition: Definition) {
    let property = definition.property;
    let numeric = !matches!(
        property.element,
        ElementType::String | ElementType::Boolean | ElementType::Enum
    );
    let fractional = property.normalized
        || matches!(
            property.component_type,
            Some(ComponentType::Float32 | ComponentType::Float64)
        );
    for key in ["offset", "scale", "min", "max"]
        .into_iter()
        .filter(|key| holder.has(key))
    {
        let constant = holder.get(key);
        match key {
            "offset" | "scale" if !fractional => {
                constant.complain(
                    Code::MetadataOffsetScaleForNonFloatingPointType,
                    "applies only to floats and normalized integers",
                );
            }
            _ if !numeric => constant.complain(
                Code::MetadataMinMaxForNonNumericType,
                "applies only to numeric properties",
            ),
            _ if property.array && property.count.is_none() => {
                constant.complain(
                    Code::MetadataPropertyInvalidForVariableLengthArray,
                    "does not apply to an array without a `count`",
                );
            }
            _ => check_shape(constant, definition, Numbers::Final),
        }
    }
}
