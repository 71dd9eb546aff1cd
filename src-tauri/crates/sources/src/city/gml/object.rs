//! A CityGML object's parts, attributes and geometries. Versions differ in names, not in shape:
//! objects hold properties, which hold values, geometries or further objects.

use serde_json::{Map, Value};

use super::element::Element;
use crate::city::family::{Lod, Member};

/// The geometry of a property, with the type of the surface that it belongs to.
pub(super) struct Geometry<'a> {
    pub property: &'a Element,
    pub surface: Option<&'a str>,
}

/// Properties that are neither attributes nor anything to draw.
const IGNORED: [&str; 5] = ["appearance", "appearanceMember", "lod", "extent", "parent"];

/// The level of a property such as `lod2Solid`, if it has surfaces.
fn level(property: &Element) -> Option<Lod> {
    match property.name.strip_prefix("lod").map(str::as_bytes) {
        Some(&[digit @ b'0'..=b'4', ..]) => Some((digit - b'0') * 10),
        _ => (property.name == "tin").then_some(10),
    }
}

fn is_surface(name: &str) -> bool {
    name.ends_with("Surface") || name.ends_with("TrafficArea") || matches!(name, "Window" | "Door")
}

/// Appends `object` and then its parts.
pub(super) fn family<'a>(object: &'a Element, members: &mut Vec<Member<'a, Geometry<'a>>>) {
    let (mut attributes, mut geometries, mut parts) = (Map::new(), Vec::new(), Vec::new());
    for property in &object.children {
        if !shapes(property, None, &mut geometries, &mut parts) {
            attribute(property, "", &mut attributes);
        }
    }
    // A solid mostly repeats the surfaces, which know their type, so they come first.
    geometries.sort_by_key(|(_, geometry)| geometry.surface.is_none());
    members.push(Member {
        id: object.attribute("id").unwrap_or_default().into(),
        kind: object.name.as_str().into(),
        attributes: Value::Object(attributes).to_string().into_bytes().into(),
        geometries,
    });
    parts.into_iter().for_each(|part| family(part, members));
}

/// Gathers what `property` has to draw, and says whether it is such a property.
fn shapes<'a>(
    property: &'a Element,
    surface: Option<&'a str>,
    geometries: &mut Vec<(Lod, Geometry<'a>)>,
    parts: &mut Vec<&'a Element>,
) -> bool {
    if let Some(level) = level(property) {
        if !["TerrainIntersection", "Curve", "Point", "Network"]
            .iter()
            .any(|end| property.name.contains(end))
        {
            geometries.push((level, Geometry { property, surface }));
        }
        return true;
    }
    if !property.walk().any(|inner| level(inner).is_some()) {
        return false;
    }
    for object in &property.children {
        if is_surface(&object.name) {
            for inner in &object.children {
                shapes(inner, Some(&object.name), geometries, parts);
            }
        } else {
            parts.push(object);
        }
    }
    true
}

fn number(text: &str) -> Option<Value> {
    serde_json::from_str(text)
        .ok()
        .filter(Value::is_number)
        .or_else(|| Some(text.parse::<f64>().ok().filter(|n| n.is_finite())?.into()))
}

/// Measures and counts are numbers; codes stay text, however they look.
fn simple(element: &Element) -> Value {
    let is_numeric = element.attribute("uom").is_some()
        || ["measuredHeight", "yearOf", "storeysAbove", "storeysBelow"]
            .iter()
            .any(|start| element.name.starts_with(start));
    is_numeric
        .then(|| number(element.text()))
        .flatten()
        .unwrap_or_else(|| element.text().into())
}

/// Adds a property. A repeated one gets all its values: text joined by commas, or else a list.
fn attribute(property: &Element, prefix: &str, attributes: &mut Map<String, Value>) {
    let name = property.name.to_ascii_lowercase();
    if IGNORED.contains(&&*property.name) || property.child("Envelope").is_some() {
        return;
    }
    let own = property
        .attribute("name")
        .or(property.child("name").map(Element::text));
    let (name, value) = match (own, property.child("value")) {
        (None, _) if name == "genericattribute" => {
            return property
                .children
                .iter()
                .for_each(|inner| attribute(inner, prefix, attributes));
        }
        (Some(own), _) if name == "genericattributeset" => {
            let members = property
                .children
                .iter()
                .filter(|inner| inner.name != "name");
            return members
                .for_each(|inner| attribute(inner, &format!("{prefix}{own}."), attributes));
        }
        (Some(own), Some(value)) if name.ends_with("attribute") => {
            let is_numeric = ["int", "double", "measure"]
                .iter()
                .any(|start| name.starts_with(start));
            (
                own,
                is_numeric
                    .then(|| number(value.text()))
                    .flatten()
                    .unwrap_or_else(|| value.text().into()),
            )
        }
        _ => (&*property.name, content(property)),
    };
    let slot = attributes
        .entry(format!("{prefix}{name}"))
        .or_insert(Value::Null);
    *slot = match (slot.take(), value) {
        (Value::Null, only) | (only, Value::Null) => only,
        (Value::String(first), Value::String(next)) => format!("{first}, {next}").into(),
        (Value::Array(list), next) => list.into_iter().chain([next]).collect(),
        (first, next) => Value::Array(vec![first, next]),
    };
}

/// A property's value. One with structure, such as an address, is an object of its leaves.
fn content(property: &Element) -> Value {
    if let Some(height) = property
        .child("Height")
        .and_then(|height| height.child("value"))
    {
        return simple(height);
    }
    if property.children.is_empty() {
        return if property.text().is_empty() {
            Value::Null
        } else {
            simple(property)
        };
    }
    let mut leaves = Map::new();
    for leaf in property
        .walk()
        .filter(|inner| inner.children.is_empty() && !inner.text().is_empty())
    {
        attribute(leaf, "", &mut leaves);
    }
    leaves.into()
}
