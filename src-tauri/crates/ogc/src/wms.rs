//! WMS 1.1.1 and 1.3.0: capabilities, maps, and what lies at a pixel.

use std::sync::Arc;

use url::Url;

use crate::{
    Feature, Kind, Layer, Offer, OgcError, Page, Service, Style, Time, axes, complaint,
    error::one_line,
    gml, ows, with_query, without_markup,
    xml::{self, Element},
};

/// A layer lists this many of its coordinate systems. Some servers offer every one that exists.
const LISTED_SYSTEMS: usize = 24;
/// `ScaleHint` is the diagonal of a pixel in metres. This makes it a scale denominator.
const SCALE_PER_HINT: f64 = 1.0 / (std::f64::consts::SQRT_2 * 0.000_28);
/// Parts of the names of the formats of feature information, best first.
const INFO_FORMATS: [&str; 5] = ["json", "gml", "text/xml", "text/plain", "text/html"];

fn is_1_3(version: &str) -> bool {
    version >= "1.3"
}

pub(crate) fn parse(root: &Element) -> Result<Service, OgcError> {
    let request = |name: &str| root.at("Capability/Request")?.child(name);
    let formats = |name| {
        request(name)
            .map(|request| request.texts("Format"))
            .unwrap_or_default()
    };
    let count = |path| root.number_at(path).filter(|count| *count >= 1.0);
    let endpoint = request("GetMap").and_then(|request| {
        request
            .at("DCPType/HTTP/Get/OnlineResource")?
            .attribute("href")
    });
    let mut service = Service {
        kind: Kind::Wms,
        version: root.attribute("version").unwrap_or("1.3.0").into(),
        title: root
            .child("Service")
            .map(|service| ows::title(service, ""))
            .unwrap_or_default(),
        endpoint: endpoint.map(Into::into),
        max_size: ["Service/MaxWidth", "Service/MaxHeight"].map(|path| Some(count(path)? as u32)),
        max_layers: count("Service/LayerLimit").map(|count| count as usize),
        info_formats: formats("GetFeatureInfo"),
        ..Service::default()
    };
    let top = Layer {
        formats: formats("GetMap"),
        offers: vec![Offer::Map],
        attribution: root
            .text_at("Service/ContactInformation/ContactPersonPrimary/ContactOrganization")
            .map(|name| one_line(&name)),
        ..Layer::default()
    };
    for layer in root
        .all("Capability")
        .flat_map(|capability| capability.all("Layer"))
    {
        descend(layer, &top, &mut service);
    }
    Ok(service)
}

/// Adds a layer and those in it. Systems and styles add to the parent's; the rest replaces it.
fn descend(element: &Element, parent: &Layer, service: &mut Service) {
    let name = element.text_at("Name").unwrap_or_default();
    let stated = [element.texts("CRS"), element.texts("SRS")].concat();
    let own: Vec<&str> = stated
        .iter()
        .flat_map(|list| list.split_whitespace())
        .collect();
    let mut detail = parent.detail.clone();
    if own.iter().any(|crs| !detail.all_crs.contains(*crs)) {
        Arc::make_mut(&mut detail.all_crs).extend(own.iter().map(|crs| crs.to_string()));
    }
    let mut crs: Vec<String> = Vec::new();
    for system in own.into_iter().chain(parent.crs.iter().map(String::as_str)) {
        if crs.len() < LISTED_SYSTEMS && !crs.iter().any(|listed| listed == system) {
            crs.push(system.into());
        }
    }
    let mut styles: Vec<Style> = element.all("Style").filter_map(style).collect();
    let inherited: Vec<_> = parent
        .styles
        .iter()
        .filter(|style| styles.iter().all(|own| own.name != style.name))
        .cloned()
        .collect();
    styles.extend(inherited);
    let scale = |end: usize, name, hint| {
        let hinted =
            || Some(xml::finite(element.child("ScaleHint")?.attribute(hint)?)? * SCALE_PER_HINT);
        element
            .number_at(name)
            .or_else(hinted)
            .filter(|scale| *scale > 0.0)
            .or(parent.scales[end])
    };
    let queryable = element
        .attribute("queryable")
        .map(|flag| matches!(flag, "1" | "true"));
    let layer = Layer {
        title: ows::title(element, &name),
        description: ows::description(element),
        bounds: bounds(element, &service.version).or(parent.bounds),
        time: time(element).or_else(|| parent.time.clone()),
        attribution: element
            .text_at("Attribution/Title")
            .map(|title| one_line(&title))
            .or_else(|| parent.attribution.clone()),
        queryable: queryable.unwrap_or(parent.queryable) && !service.info_formats.is_empty(),
        scales: [
            scale(0, "MinScaleDenominator", "min"),
            scale(1, "MaxScaleDenominator", "max"),
        ],
        formats: parent.formats.clone(),
        offers: parent.offers.clone(),
        name,
        crs,
        styles,
        detail,
    };
    if !layer.name.is_empty() {
        service.layers.push(layer.clone());
    }
    for child in element.all("Layer") {
        descend(child, &layer, service);
    }
}

fn style(style: &Element) -> Option<Style> {
    let name = style.text_at("Name")?;
    let legend = style
        .at("LegendURL/OnlineResource")
        .and_then(|link| link.attribute("href"));
    Some(Style {
        title: ows::title(style, &name),
        legend: legend.map(Into::into),
        name,
    })
}

fn bounds(layer: &Element, version: &str) -> Option<[f64; 4]> {
    let geographic = layer.child("EX_GeographicBoundingBox").and_then(|extent| {
        let names = [
            "westBoundLongitude",
            "southBoundLatitude",
            "eastBoundLongitude",
            "northBoundLatitude",
        ];
        let [west, south, east, north] = names.map(|name| extent.number_at(name));
        Some([west?, south?, east?, north?])
    });
    let projected = |extent: &Element| {
        let crs = extent.attribute("CRS").or(extent.attribute("SRS"))?;
        axes::in_degrees(
            crs,
            axes::corners(ows::min_max(extent)?, is_north_first(version, crs)),
        )
    };
    geographic
        .or_else(|| ows::min_max(layer.child("LatLonBoundingBox")?))
        .and_then(axes::on_earth)
        .or_else(|| layer.all("BoundingBox").find_map(projected))
}

/// 1.1.1 has the values in `Extent`, and 1.3.0 in `Dimension`.
fn time(layer: &Element) -> Option<Time> {
    let is_time = |element: &&Element| {
        element
            .attribute("name")
            .is_some_and(|name| name.eq_ignore_ascii_case("time"))
    };
    let stated = layer
        .all("Extent")
        .chain(layer.all("Dimension"))
        .find(is_time)?;
    let values = stated
        .text()
        .split(',')
        .map(str::trim)
        .filter(|value| !value.is_empty());
    Some(Time {
        default: stated.attribute("default").map(Into::into),
        values: values.map(Into::into).collect(),
    })
}

/// Whether a box has north first: only 1.3.0 obeys EPSG's order.
pub fn is_north_first(version: &str, crs: &str) -> bool {
    is_1_3(version) && axes::epsg_has_north_first(crs)
}

/// All of a request for a map but its area and size.
#[derive(Clone, Debug)]
pub struct GetMap {
    /// Where it goes.
    pub endpoint: Url,
    /// The service's version.
    pub version: String,
    /// The layers, the lowest first.
    pub layers: Vec<String>,
    /// A style for each, which is empty for the default.
    pub styles: Vec<String>,
    /// The coordinate system, as the server spells it.
    pub crs: String,
    /// Whether the box has north first; see [`is_north_first`].
    pub north_first: bool,
    /// The media type.
    pub format: String,
    /// The instant or the range.
    pub time: Option<String>,
}

impl GetMap {
    /// The request for west, south, east and north in its CRS, at a width and a height in pixels.
    pub fn url(&self, area: [f64; 4], [width, height]: [u32; 2]) -> Url {
        let styles = if self.styles.iter().all(String::is_empty) {
            String::new()
        } else {
            self.styles.join(",")
        };
        let mut query = vec![
            ("SERVICE", "WMS".into()),
            ("VERSION", self.version.clone()),
            ("REQUEST", "GetMap".into()),
            ("LAYERS", self.layers.join(",")),
            ("STYLES", styles),
            (
                if is_1_3(&self.version) { "CRS" } else { "SRS" },
                self.crs.clone(),
            ),
            ("BBOX", axes::bbox(area, self.north_first)),
            ("WIDTH", width.to_string()),
            ("HEIGHT", height.to_string()),
            ("FORMAT", self.format.clone()),
            (
                "TRANSPARENT",
                if self.format.contains("jpeg") && !self.format.contains("png") {
                    "FALSE"
                } else {
                    "TRUE"
                }
                .into(),
            ),
        ];
        query.extend(self.time.clone().map(|time| ("TIME", time)));
        with_query(&self.endpoint, &query)
    }

    /// The request for what lies in the middle of that map, whose side is an odd number of pixels.
    /// `None` where none of its layers can say.
    pub fn info_url(&self, service: &Service, area: [f64; 4], side: u32) -> Option<Url> {
        let format = INFO_FORMATS.iter().find_map(|part| {
            service
                .info_formats
                .iter()
                .find(|format| format.contains(part))
        })?;
        let is_queryable = |name: &&str| service.layer(name).is_some_and(|layer| layer.queryable);
        let asked: Vec<&str> = self
            .layers
            .iter()
            .map(String::as_str)
            .filter(is_queryable)
            .collect();
        let [column, row] = if is_1_3(&self.version) {
            ["I", "J"]
        } else {
            ["X", "Y"]
        };
        let query = [
            ("REQUEST", "GetFeatureInfo".into()),
            ("QUERY_LAYERS", asked.join(",")),
            ("INFO_FORMAT", format.clone()),
            ("FEATURE_COUNT", "10".into()),
            (column, (side / 2).to_string()),
            (row, (side / 2).to_string()),
        ];
        (!asked.is_empty()).then(|| with_query(&self.url(area, [side; 2]), &query))
    }
}

/// The features in a reply to [`GetMap::info_url`]. Text or a web page is one feature, whose
/// property `text` has its words.
pub fn feature_info(bytes: &[u8]) -> Result<Vec<Feature>, OgcError> {
    let text = xml::decode(bytes);
    let words = |text: String| {
        let feature = Feature {
            properties: [("text".into(), text.trim().into())].into_iter().collect(),
            ..Feature::default()
        };
        if text.trim().is_empty() {
            Vec::new()
        } else {
            vec![feature]
        }
    };
    match (complaint(bytes), text.trim_start().chars().next()) {
        (Some(OgcError::WebPage { .. }), _) => Ok(words(without_markup(&text))),
        (Some(complaint), _) => Err(complaint),
        (None, Some('{')) => Ok(Page::parse(bytes, &Default::default())?.features),
        (None, Some('<')) => Ok(match Element::parse(&text) {
            Ok(root) if !matches!(&*root.name, "table" | "div" | "p") => gml::identified(&root),
            _ => words(without_markup(&text)),
        }),
        _ => Ok(words(text.to_string())),
    }
}
