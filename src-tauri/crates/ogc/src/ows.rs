//! What WMTS and WFS share: operations, constraints, extents and providers, in OWS Common.

use crate::{axes, error::one_line, xml::Element};

pub(crate) fn operation<'a>(root: &'a Element, name: &str) -> Option<&'a Element> {
    let operations = root.child("OperationsMetadata")?;
    operations
        .children
        .iter()
        .find(|operation| operation.attribute("name") == Some(name))
}

/// The values of the parameter or constraint `name` that is directly in `holder`.
pub(crate) fn values(holder: &Element, name: &str) -> Vec<String> {
    let is_named = |child: &&Element| {
        child
            .attribute("name")
            .is_some_and(|own| own.eq_ignore_ascii_case(name))
    };
    let inner = holder
        .children
        .iter()
        .filter(is_named)
        .flat_map(Element::walk);
    inner
        .filter(|element| matches!(&*element.name, "Value" | "DefaultValue"))
        .map(|value| value.text().into())
        .collect()
}

/// Where an operation takes its parameters in a query.
pub(crate) fn kvp_address(operation: &Element) -> Option<String> {
    let takes_kvp = |get: &&Element| {
        let encodings = values(get, "GetEncoding");
        encodings.is_empty()
            || encodings
                .iter()
                .any(|encoding| encoding.eq_ignore_ascii_case("KVP"))
    };
    let get = operation
        .walk()
        .filter(|element| element.name == "Get")
        .find(takes_kvp)?;
    get.attribute("href")
        .or(get.attribute("onlineResource"))
        .map(Into::into)
}

fn corners(extent: &Element) -> Option<[f64; 4]> {
    let corner = |name| extent.child(name)?.numbers()?.first_chunk::<2>().copied();
    let ([a, b], [c, d]) = (corner("LowerCorner")?, corner("UpperCorner")?);
    Some([a, b, c, d])
}

/// A box with the attributes `minx`, `miny`, `maxx` and `maxy`, as older protocols have it.
pub(crate) fn min_max(extent: &Element) -> Option<[f64; 4]> {
    let [a, b, c, d] =
        ["minx", "miny", "maxx", "maxy"].map(|name| crate::xml::finite(extent.attribute(name)?));
    Some([a?, b?, c?, d?])
}

/// A layer's extent in degrees.
pub(crate) fn bounds(layer: &Element) -> Option<[f64; 4]> {
    let projected = |extent: &Element| {
        let crs = extent.attribute("crs")?;
        axes::in_degrees(
            crs,
            axes::corners(corners(extent)?, axes::is_north_first(crs)),
        )
    };
    let stated = layer
        .child("WGS84BoundingBox")
        .and_then(corners)
        .and_then(axes::on_earth);
    stated.or_else(|| layer.all("BoundingBox").find_map(projected))
}

pub(crate) fn title(element: &Element, otherwise: &str) -> String {
    one_line(&element.text_at("Title").unwrap_or_else(|| otherwise.into()))
}

pub(crate) fn description(element: &Element) -> Option<String> {
    element.text_at("Abstract").map(|text| one_line(&text))
}

/// These protocols have no attribution, so the credit is the provider's name.
pub(crate) fn provider(root: &Element) -> Option<String> {
    root.text_at("ServiceProvider/ProviderName")
        .map(|name| one_line(&name))
}
