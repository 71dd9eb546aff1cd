//! A page of features in GML 2, 3.1 or 3.2. Elements are known by their names, in any namespace.

mod geometry;

use serde_json::{Map, Value};

use crate::{Feature, OgcError, Page, Schema, xml::Element};

/// `None` where the document is no feature collection.
pub(crate) fn page(root: &Element, schema: &Schema) -> Result<Option<Page>, OgcError> {
    if !root.name.ends_with("FeatureCollection") && root.name != "featureMembers" {
        return Ok(None);
    }
    // A server that fails half way says so where the next feature would have been.
    if let Some(cut) = root.children.iter().find(|child| {
        matches!(
            &*child.name,
            "truncatedResponse" | "ExceptionReport" | "ServiceExceptionReport"
        )
    }) {
        let words: Vec<_> = cut.walk().map(Element::text).collect();
        return Err(OgcError::Exception(crate::error::one_line(&format!(
            "the reply is cut short. {}",
            words.join(" ")
        ))));
    }
    let count = |name| root.attribute(name)?.parse().ok();
    let stated = root
        .all("boundedBy")
        .flat_map(Element::walk)
        .find_map(|extent| extent.attribute("srsName"));
    let mut features = Vec::new();
    members(root, &mut |element| {
        features.push(feature(element, schema, stated))
    });
    Ok(Some(Page {
        features,
        matched: count("numberMatched"),
        counted: count("numberOfFeatures"),
        next: root.attribute("next").map(Into::into),
        is_gml: true,
    }))
}

fn members(holder: &Element, found: &mut impl FnMut(&Element)) {
    let is_list = matches!(&*holder.name, "member" | "featureMember" | "featureMembers");
    for child in &holder.children {
        match &*child.name {
            "member" | "featureMember" | "featureMembers" | "FeatureCollection" => {
                members(child, found)
            }
            _ if is_list => found(child),
            _ => {}
        }
    }
}

/// The features in a reply to `GetFeatureInfo`, which each make of server writes in its own way.
pub(crate) fn identified(root: &Element) -> Vec<Feature> {
    let (schema, mut features) = (Schema::default(), Vec::new());
    members(root, &mut |element| {
        features.push(feature(element, &schema, None))
    });
    for element in root.walk() {
        if let Some(layer) = element.name.strip_suffix("_feature") {
            features.push(Feature {
                layer: Some(layer.into()),
                ..feature(element, &schema, None)
            });
        } else if element.name == "FIELDS" {
            let properties = element
                .attributes()
                .map(|(name, text)| (name.into(), schema.value(name, text)));
            features.push(Feature {
                properties: properties.collect(),
                ..Feature::default()
            });
        }
    }
    features
}

/// Its first geometry is its own; any other, such as a point for its label, is left out.
fn feature(element: &Element, schema: &Schema, crs: Option<&str>) -> Feature {
    let mut feature = Feature {
        id: element
            .attribute("id")
            .or(element.attribute("fid"))
            .map(Into::into),
        layer: Some(element.name.clone()),
        ..Feature::default()
    };
    for property in element
        .children
        .iter()
        .filter(|child| child.name != "boundedBy")
    {
        let mut inner = property.walk().skip(1);
        match inner.find(|inner| geometry::is_one(inner)) {
            Some(shape) if feature.shapes.is_empty() => {
                feature.damaged = geometry::read(shape, &mut feature.shapes).is_none();
                feature.crs = shape
                    .walk()
                    .find_map(|part| part.attribute("srsName"))
                    .or(crs)
                    .map(Into::into);
            }
            Some(_) => {}
            None if schema.geometry.as_ref() == Some(&property.name) => {
                feature.damaged |= !property.children.is_empty()
            }
            None => add(&mut feature.properties, property, schema),
        }
    }
    feature
}

/// A property that is repeated becomes an array, and one with elements in it an object.
fn add(properties: &mut Map<String, Value>, property: &Element, schema: &Schema) {
    let value = match property.attribute("href") {
        _ if matches!(property.attribute("nil"), Some("true" | "1")) => Value::Null,
        _ if !property.children.is_empty() => {
            let mut inner = Map::new();
            property
                .children
                .iter()
                .for_each(|child| add(&mut inner, child, schema));
            inner.into()
        }
        Some(link) if property.text().is_empty() => link.into(),
        _ => schema.value(&property.name, property.text()),
    };
    match properties.get_mut(&property.name) {
        Some(Value::Array(earlier)) => earlier.push(value),
        Some(earlier) => *earlier = vec![earlier.take(), value].into(),
        None => drop(properties.insert(property.name.clone(), value)),
    }
}
