//! Property values: their shape in JSON, and their range wherever they are stored.

use std::ops::RangeInclusive;

use serde_json::Value;
use tegel_tileset::{ClassProperty, ComponentType, ElementType};

use super::{Classes, Definition};
use crate::{Code, spec::node::Node};

/// Whether numbers are as stored, or after normalisation, scale and offset.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbers {
    Stored,
    Final,
}

pub(super) fn range_of(component: ComponentType) -> RangeInclusive<f64> {
    use ComponentType::*;
    let values = 2f64.powi(8 * component.size() as i32);
    match component {
        Int8 | Int16 | Int32 | Int64 => -values / 2.0..=values / 2.0 - 1.0,
        Uint8 | Uint16 | Uint32 | Uint64 => 0.0..=values - 1.0,
        Float32 | Float64 => f64::NEG_INFINITY..=f64::INFINITY,
    }
}

pub(super) fn check_shape(value: Node, definition: Definition, numbers: Numbers) {
    let property = definition.property;
    if !property.array {
        return check_element(value, definition, numbers);
    }
    let lengths = property.count.map_or(0..=usize::MAX, |count| count..=count);
    for element in value.array(lengths).into_iter().flat_map(Node::iter) {
        check_element(element, definition, numbers);
    }
}

fn check_element(value: Node, definition: Definition, numbers: Numbers) {
    let check_number = |number: Node| {
        let integer = definition
            .property
            .component_type
            .map(range_of)
            .filter(|range| range.end().is_finite());
        match integer.filter(|_| numbers == Numbers::Stored) {
            Some(range) => number.whole(range),
            None => number.number(),
        };
    };
    match definition.property.element {
        ElementType::String => drop(value.string()),
        ElementType::Boolean => drop(value.boolean()),
        ElementType::Enum => {
            if let (Some(name), Some(names)) = (value.string(), definition.names)
                && !names.values.iter().any(|member| member.name == name)
            {
                value.complain(
                    Code::ClassPropertyEnumValueNameNotFound,
                    format!("is \"{name}\", which its enum lacks"),
                );
            }
        }
        ElementType::Scalar => check_number(value),
        element => value
            .array(element.components()..=element.components())
            .into_iter()
            .flat_map(Node::iter)
            .for_each(check_number),
    }
}

/// The metadata of a tileset, group, tile, content or subtree.
pub(crate) fn check_entity(entity: Node, classes: &Classes) -> Option<()> {
    entity.object()?.log().uses("tileset metadata");
    for (value, definition) in classes.properties_of(entity) {
        let Some(definition) = definition else {
            continue;
        };
        if entity
            .log()
            .passes(|| check_shape(value, definition, Numbers::Stored))
        {
            check_values(value, definition, |property| {
                [property.finish(value.value.clone())]
            });
        }
    }
    Some(())
}

fn flatten(value: &Value, visit: &mut impl FnMut(f64)) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| flatten(item, visit)),
        _ => value.as_f64().into_iter().for_each(visit),
    }
}

/// Compares values with their enum, and with the `min` and `max` of their class and of `store`.
///
/// `values` is given the property as `store` overrides it, and is called only if there is something
/// to compare. It gives final values, in which a known enum member is its name.
pub(crate) fn check_values<I: IntoIterator<Item = Value>>(
    store: Node,
    definition: Definition,
    values: impl FnOnce(&ClassProperty) -> I,
) {
    let limits = |json: &Value| !json["min"].is_null() || !json["max"].is_null();
    if definition.names.is_none() && !limits(definition.json) && !limits(store.value) {
        return;
    }
    let mut property = definition.property.clone();
    property.default = None;
    property.offset = store.value.get("offset").cloned().or(property.offset);
    property.scale = store.value.get("scale").cloned().or(property.scale);
    let mut ranges: Vec<[f64; 2]> = Vec::new();
    for value in values(&property) {
        let mut component = 0;
        flatten(&value, &mut |number| {
            match ranges.get_mut(component) {
                Some([least, most]) => (*least, *most) = (least.min(number), most.max(number)),
                None => ranges.push([number; 2]),
            }
            component += 1;
        });
    }
    if let (Some(_), Some([number, _])) = (definition.names, ranges.first()) {
        return store.complain(
            Code::ValueNotInList,
            format!("holds the number {number}, which its enum lacks"),
        );
    }
    for (side, key) in ["min", "max"].into_iter().enumerate() {
        let found: Vec<f64> = ranges.iter().map(|range| range[side]).collect();
        compare(store, key, &definition.json[key], &found, false);
        compare(store, key, &store.value[key], &found, true);
    }
}

/// A class's limit bounds the values; a store's must also be reached, which `exact` says.
fn compare(store: Node, key: &str, limit: &Value, found: &[f64], exact: bool) {
    let mut limits = Vec::new();
    flatten(limit, &mut |number| limits.push(number));
    // A limit is written in decimal, and the values may be single precision.
    let differs =
        |(limit, found): &(f64, f64)| (limit - found).abs() > 1e-6 * limit.abs().max(1e-3);
    let differences: Vec<(f64, f64)> = limits
        .into_iter()
        .zip(found.iter().copied())
        .filter(differs)
        .collect();
    if let Some((limit, found)) = differences
        .iter()
        .find(|(limit, found)| (found < limit) == (key == "min"))
    {
        store.complain(
            Code::MetadataValueNotInRange,
            format!("holds the value {found}, beyond its `{key}` of {limit}"),
        );
    } else if let Some((limit, found)) = differences.first().filter(|_| exact) {
        store.complain(
            Code::MetadataValueMismatch,
            format!("states a `{key}` of {limit}, but that of its values is {found}"),
        );
    }
}
