//! WMTS 1.0.0, with parameters in the query (KVP) or in the path (REST).

use url::Url;

use crate::{
    Kind, Layer, MatrixSet, Offer, OgcError, Service, Style, Tiles, Time, axes, ows,
    service::Detail, tiles::fill, with_query, xml::Element,
};

pub(crate) fn parse(root: &Element) -> Result<Service, OgcError> {
    let contents = root
        .child("Contents")
        .filter(|contents| contents.child("CoverageSummary").is_none())
        .ok_or_else(|| {
            OgcError::Unsupported(
                "these capabilities are not those of a WMS, a WMTS or a WFS".into(),
            )
        })?;
    let sets: Vec<_> = contents
        .all("TileMatrixSet")
        .filter_map(MatrixSet::from_xml)
        .collect();
    let provider = ows::provider(root);
    Ok(Service {
        kind: Kind::Wmts,
        version: "1.0.0".into(),
        title: root
            .child("ServiceIdentification")
            .map(|about| ows::title(about, ""))
            .unwrap_or_default(),
        endpoint: ows::operation(root, "GetTile").and_then(ows::kvp_address),
        layers: contents
            .all("Layer")
            .filter_map(|element| layer(element, &sets, &provider))
            .collect(),
        ..Service::default()
    })
}

fn layer(element: &Element, sets: &[MatrixSet], provider: &Option<String>) -> Option<Layer> {
    let name = element.text_at("Identifier")?;
    let template = |resource: &Element| {
        let (format, template) = (
            resource.attribute("format")?,
            resource.attribute("template")?,
        );
        (resource.attribute("resourceType")? == "tile")
            .then(|| (format.to_owned(), template.to_owned()))
    };
    let templates: Vec<_> = element.all("ResourceURL").filter_map(template).collect();
    let tiles = |link: &Element| {
        let id = link.text_at("TileMatrixSet")?;
        let set = sets.iter().find(|set| set.id == id)?.clone();
        let stated = link
            .all("TileMatrixSetLimits")
            .flat_map(|limits| &limits.children);
        Some(Tiles {
            set: set.limited(&stated.filter_map(limits).collect::<Vec<_>>()),
            templates: templates.clone(),
        })
    };
    let tiles: Vec<_> = element.all("TileMatrixSetLink").filter_map(tiles).collect();
    let mut styles: Vec<_> = element.all("Style").collect();
    styles.sort_by_key(|style| style.attribute("isDefault") != Some("true"));
    let (mut time, mut dimensions) = (None, Vec::new());
    for dimension in element.all("Dimension") {
        let (id, values) = (
            dimension.text_at("Identifier").unwrap_or_default(),
            dimension.texts("Value"),
        );
        let first = || values.first()?.split('/').next().map(str::to_owned);
        let default = dimension.text_at("Default").or_else(first);
        if id.eq_ignore_ascii_case("time") {
            time = Some(Time { default, values });
        } else {
            dimensions.push((id, default.unwrap_or_default()));
        }
    }
    let mut crs: Vec<_> = tiles.iter().map(|tiles| tiles.set.crs.clone()).collect();
    crs.dedup();
    let covered =
        |tiles: &Tiles| axes::in_degrees(&tiles.set.crs, tiles.set.matrices.last()?.extent());
    let formats = element.texts("Format");
    let is_vector = |format: &String| format.contains("vector-tile");
    let offers = [
        (
            Offer::MapTiles,
            !formats.iter().all(is_vector) || formats.is_empty(),
        ),
        (Offer::VectorTiles, formats.iter().any(is_vector)),
    ];
    Some(Layer {
        title: ows::title(element, &name),
        description: ows::description(element),
        bounds: ows::bounds(element).or_else(|| tiles.iter().find_map(covered)),
        styles: styles.into_iter().filter_map(style).collect(),
        attribution: provider.clone(),
        offers: offers
            .into_iter()
            .filter_map(|(offer, has)| has.then_some(offer))
            .collect(),
        detail: Detail {
            tiles,
            dimensions,
            ..Detail::default()
        },
        name,
        crs,
        formats,
        time,
        ..Layer::default()
    })
}

fn limits(limits: &Element) -> Option<(String, [f64; 4])> {
    let [a, b, c, d] =
        ["MinTileCol", "MinTileRow", "MaxTileCol", "MaxTileRow"].map(|name| limits.number_at(name));
    Some((limits.text_at("TileMatrix")?, [a?, b?, c?, d?]))
}

fn style(style: &Element) -> Option<Style> {
    let name = style.text_at("Identifier")?;
    let legend = style
        .child("LegendURL")
        .and_then(|legend| legend.attribute("href"));
    Some(Style {
        title: ows::title(style, &name),
        legend: legend.map(Into::into),
        name,
    })
}

/// What is chosen of a layer.
#[derive(Clone, Copy, Debug)]
pub struct GetTile<'a> {
    /// The layer.
    pub layer: &'a Layer,
    /// One of its pyramids.
    pub tiles: &'a Tiles,
    /// One of its formats.
    pub format: &'a str,
    /// One of its styles; unset, the default.
    pub style: Option<&'a str>,
    /// One of its times; unset, the default.
    pub time: Option<&'a str>,
}

impl GetTile<'_> {
    /// The template for [`Tiles::url`]. `endpoint` takes queries; it is used where it is `preferred`,
    /// or where the layer has no template for the format.
    pub fn template(&self, endpoint: &Url, preferred: bool) -> String {
        let Self {
            layer,
            tiles,
            format,
            ..
        } = *self;
        let style = self
            .style
            .or(layer.styles.first().map(|style| &*style.name));
        let time = self
            .time
            .or(layer.time.as_ref().and_then(|time| time.default.as_deref()));
        let dimensions = layer
            .detail
            .dimensions
            .iter()
            .map(|(name, value)| (&**name, &**value));
        let mut values = vec![
            ("LAYER", &*layer.name),
            ("STYLE", style.unwrap_or("default")),
            ("TILEMATRIXSET", &tiles.set.id),
        ];
        values.extend(dimensions.chain(time.map(|time| ("TIME", time))));
        if let Some((_, template)) = tiles
            .templates
            .iter()
            .find(|(own, _)| own == format && !preferred)
        {
            return crate::api::joined(endpoint, &fill(template, &values));
        }
        let fixed = [
            ("SERVICE", "WMTS"),
            ("VERSION", "1.0.0"),
            ("REQUEST", "GetTile"),
            ("FORMAT", format),
        ];
        let query: Vec<_> = fixed
            .into_iter()
            .chain(values)
            .map(|(name, value)| (name, value.to_owned()))
            .collect();
        format!(
            "{}&TILEMATRIX={{TileMatrix}}&TILEROW={{TileRow}}&TILECOL={{TileCol}}",
            with_query(endpoint, &query)
        )
    }
}
