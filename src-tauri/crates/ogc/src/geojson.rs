//! A page of features in GeoJSON.

use serde_json::Value;

use crate::{Feature, Page, Position, Shape};

/// `None` where the document is no feature collection.
pub(crate) fn page(mut document: Value) -> Option<Page> {
    let Value::Array(features) = document.get_mut("features")?.take() else {
        return None;
    };
    let crs = document
        .pointer("/crs/properties/name")
        .and_then(Value::as_str);
    let links = || {
        document["links"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|link| link["rel"] == "next")
    };
    let is_json = |link: &&Value| {
        link["type"]
            .as_str()
            .is_none_or(|kind| kind.contains("json"))
    };
    let next = links().find(is_json).or(links().next());
    Some(Page {
        features: features
            .into_iter()
            .map(|stated| feature(stated, crs))
            .collect(),
        matched: document["numberMatched"]
            .as_u64()
            .or(document["totalFeatures"].as_u64()),
        counted: None,
        next: next.and_then(|link| link["href"].as_str()).map(Into::into),
        is_gml: false,
    })
}

fn feature(mut stated: Value, crs: Option<&str>) -> Feature {
    let mut feature = Feature {
        id: match &stated["id"] {
            Value::Null => None,
            Value::String(id) => Some(id.clone()),
            id => Some(id.to_string()),
        },
        crs: crs.map(Into::into),
        ..Feature::default()
    };
    feature.damaged = geometry(&stated["geometry"], &mut feature.shapes).is_none();
    if let Some(Value::Object(properties)) = stated.get_mut("properties").map(Value::take) {
        feature.properties = properties;
    }
    feature
}

fn position(stated: &Value) -> Option<Position> {
    Some([
        stated[0].as_f64()?,
        stated[1].as_f64()?,
        stated[2].as_f64().unwrap_or(0.0),
    ])
}

fn line(stated: &Value) -> Option<Vec<Position>> {
    stated.as_array()?.iter().map(position).collect()
}

fn geometry(stated: &Value, shapes: &mut Vec<Shape>) -> Option<()> {
    if stated.is_null() {
        return Some(());
    }
    let kind = stated["type"].as_str()?;
    let shape = |coordinates: &Value| match kind.trim_start_matches("Multi") {
        "Point" => position(coordinates).map(Shape::Point),
        "LineString" => line(coordinates).map(Shape::Line),
        "Polygon" => coordinates
            .as_array()?
            .iter()
            .map(line)
            .collect::<Option<_>>()
            .map(Shape::Polygon),
        _ => None,
    };
    if kind == "GeometryCollection" {
        return stated["geometries"]
            .as_array()?
            .iter()
            .try_for_each(|part| geometry(part, shapes));
    }
    let parts = if kind.starts_with("Multi") {
        stated["coordinates"].as_array()?
    } else {
        std::slice::from_ref(&stated["coordinates"])
    };
    parts
        .iter()
        .try_for_each(|part| shape(part).map(|shape| shapes.push(shape)))
}
