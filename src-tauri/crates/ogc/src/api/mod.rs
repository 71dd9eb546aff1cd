//! OGC API Features, Maps and Tiles.

mod links;
mod tiles;

use serde_json::Value;
use url::Url;

pub(crate) use self::links::{Link, joined};
pub use self::{
    links::{as_json, below},
    tiles::{TileSet, matrix_set, zooms},
};
use crate::{
    Kind, Layer, Offer, OgcError, Selection, Service, Style, Time,
    address::parameter,
    axes, complaint,
    error::{self, one_line},
    filter,
    service::Detail,
    with_query, without_markup, xml,
};

/// Longitude and latitude, which every collection can be asked for in.
pub const CRS84: &str = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";
/// The name of the layer that stands for tiles or maps of all collections together.
pub const DATASET: &str = "dataset";

const RELATIONS: [(&str, Offer); 4] = [
    ("items", Offer::Features),
    ("tilesets-map", Offer::MapTiles),
    ("tilesets-vector", Offer::VectorTiles),
    ("map", Offer::Map),
];

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn text(value: &Value) -> Option<String> {
    Some(one_line(&without_markup(value.as_str()?))).filter(|text| !text.is_empty())
}

/// A JSON document of an OGC API.
#[derive(Debug)]
pub struct Document {
    json: Value,
    base: Url,
}

impl Document {
    /// Reads a document that came from `base`.
    pub fn parse(bytes: &[u8], base: &Url) -> Result<Self, OgcError> {
        complaint(bytes).map_or(Ok(()), Err)?;
        let text = xml::decode(bytes);
        if !text.trim_start().starts_with('{') {
            return Err(error::unexpected(&text, "JSON"));
        }
        Ok(Self {
            json: error::json(&text)?,
            base: base.clone(),
        })
    }

    fn links_of(&self, part: &Value) -> Vec<Link> {
        links::links(part, &self.json, &self.base)
    }

    /// Where its link with this relation leads.
    pub fn link(&self, rel: &str) -> Option<Url> {
        links::find(&self.links_of(&self.json), rel)
    }

    /// Whether a conformance declaration has filters in CQL2 text.
    pub fn declares_filters(&self) -> bool {
        let has = |end: &str| {
            list(&self.json["conformsTo"])
                .any(|class| class.as_str().is_some_and(|class| class.ends_with(end)))
        };
        has("/cql2-text") && (has("/features-filter") || has("/filter"))
    }

    /// The layers of a landing page, a collection, a list of those, a tile set or a list of those.
    pub fn service(&self) -> Result<Service, OgcError> {
        let json = &self.json;
        let has_link = |rels: &[&str]| {
            self.links_of(json)
                .iter()
                .any(|link| rels.contains(&&*link.rel))
        };
        let is_tile_set = |part: &&Value| {
            part.get("tileMatrixSetURI")
                .or(part.get("tileMatrixSetId"))
                .is_some()
        };
        let layers = if json["collections"].is_array() {
            list(&json["collections"])
                .filter_map(|part| self.layer(part, part["id"].as_str()?))
                .collect()
        } else if let Some(set) = list(&json["tilesets"]).chain([json]).find(is_tile_set) {
            self.layers_of_tiles(set)
        } else if has_link(&["data", "conformance"])
            && json.get("extent").and(json.get("id")).is_none()
        {
            let dataset = self.layer(json, DATASET);
            dataset
                .into_iter()
                .filter(|layer| !layer.offers.is_empty())
                .collect()
        } else {
            let collection = json["id"].as_str().and_then(|id| self.layer(json, id));
            let unknown = || {
                OgcError::Malformed(
                    "this JSON does not describe an OGC API or one of its collections".into(),
                )
            };
            vec![
                collection
                    .filter(|layer| !layer.offers.is_empty())
                    .ok_or_else(unknown)?,
            ]
        };
        Ok(Service {
            kind: Kind::OgcApi,
            title: text(&json["title"]).unwrap_or_default(),
            layers,
            ..Service::default()
        })
    }

    /// The credit that it asks for.
    pub fn attribution(&self) -> Option<String> {
        text(&self.json["attribution"])
    }

    fn layers_of_tiles(&self, set: &Value) -> Vec<Layer> {
        let offer = if set["dataType"] == "vector" {
            Offer::VectorTiles
        } else {
            Offer::MapTiles
        };
        let layer = |name: &str, part: &Value| Layer {
            name: name.into(),
            title: text(&part["title"]).unwrap_or_else(|| name.into()),
            bounds: tiles::bounds(set),
            crs: set["crs"].as_str().map(Into::into).into_iter().collect(),
            offers: vec![offer],
            ..Layer::default()
        };
        let inner: Vec<_> = list(&set["layers"])
            .filter_map(|part| Some(layer(part["id"].as_str()?, part)))
            .collect();
        if inner.is_empty() {
            vec![layer(set["title"].as_str().unwrap_or(DATASET), set)]
        } else {
            inner
        }
    }

    fn layer(&self, part: &Value, name: &str) -> Option<Layer> {
        let links = self.links_of(part);
        let mut offers: Vec<_> = RELATIONS
            .iter()
            .filter(|(rel, _)| links.iter().any(|link| link.rel == *rel))
            .map(|(_, offer)| *offer)
            .collect();
        if links.is_empty()
            && part["itemType"]
                .as_str()
                .is_none_or(|kind| kind == "feature")
            && name != DATASET
        {
            offers.push(Offer::Features);
        }
        let shared = |crs: &Value| {
            if crs == "#/crs" {
                list(&self.json["crs"]).cloned().collect()
            } else {
                vec![crs.clone()]
            }
        };
        let mut crs: Vec<String> = list(&part["crs"])
            .flat_map(shared)
            .filter_map(|crs| crs.as_str().map(Into::into))
            .collect();
        if !crs.iter().any(|crs| crs == CRS84) {
            crs.insert(0, CRS84.into());
        }
        let extent = &part["extent"]["spatial"]["bbox"];
        let numbers: Vec<f64> = list(if extent[0].is_array() {
            &extent[0]
        } else {
            extent
        })
        .filter_map(Value::as_f64)
        .collect();
        let bounds = match numbers[..] {
            [west, south, east, north] | [west, south, _, east, north, _] => {
                let area = [west, south, east, north];
                let projected =
                    |crs| axes::in_degrees(crs, axes::corners(area, axes::is_north_first(crs)));
                axes::on_earth(area)
                    .or_else(|| projected(part["extent"]["spatial"]["crs"].as_str()?))
            }
            _ => None,
        };
        let interval = |ends: &Value| match [ends[0].as_str(), ends[1].as_str()] {
            [None, None] => None,
            ends => Some(ends.map(|end| end.unwrap_or("..")).join("/")),
        };
        let values: Vec<_> = list(&part["extent"]["temporal"]["interval"])
            .filter_map(interval)
            .collect();
        let style = |style: &Value| {
            let name = style["id"].as_str()?;
            let legend = self
                .links_of(style)
                .into_iter()
                .find(|link| link.rel == "legend");
            Some(Style {
                name: name.into(),
                title: text(&style["title"]).unwrap_or_else(|| name.into()),
                legend: legend.map(|link| link.href),
            })
        };
        Some(Layer {
            name: name.into(),
            title: text(&part["title"]).unwrap_or_else(|| name.into()),
            description: text(&part["description"]),
            styles: list(&part["styles"]).filter_map(style).collect(),
            time: (!values.is_empty()).then_some(Time {
                default: None,
                values,
            }),
            attribution: text(&part["attribution"]),
            detail: Detail {
                links,
                storage_crs: part["storageCrs"].as_str().map(Into::into),
                ..Detail::default()
            },
            bounds,
            crs,
            offers,
            ..Layer::default()
        })
    }
}

impl Layer {
    /// Where a collection has this form.
    #[doc(hidden)]
    pub fn link_to(&self, offer: Offer) -> Option<Url> {
        let (rel, _) = RELATIONS.iter().find(|(_, own)| *own == offer)?;
        links::find(&self.detail.links, rel)
    }

    /// Where a collection has the schema of what it can be filtered by.
    #[doc(hidden)]
    pub fn queryables(&self) -> Option<Url> {
        links::find(&self.detail.links, "queryables")
    }

    /// The system that a collection is stored in, if it can also be asked for in that.
    pub fn storage_crs(&self) -> Option<&str> {
        self.detail
            .storage_crs
            .as_deref()
            .filter(|crs| self.crs.iter().any(|own| own == crs))
    }
}

/// All of a request for a collection's features but which ones.
#[derive(Clone, Debug)]
pub struct GetItems {
    /// The address of its items, as JSON.
    pub items: Url,
    /// The system of replies, unless that is [`CRS84`]. Boxes are always in that.
    pub crs: Option<String>,
    /// The instant or the range.
    pub time: Option<String>,
}

impl GetItems {
    fn choice(&self, selection: &Selection) -> Vec<(&'static str, String)> {
        let filter = selection.condition.as_ref().map(filter::cql2);
        let parameters = [
            ("bbox", selection.area.map(|area| axes::bbox(area, false))),
            ("crs", self.crs.clone()),
            ("datetime", self.time.clone()),
            ("filter-lang", filter.as_ref().map(|_| "cql2-text".into())),
            ("filter", filter),
        ];
        parameters
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
            .collect()
    }

    /// The request for at most `count` features.
    pub fn url(&self, selection: &Selection, count: usize) -> Url {
        with_query(
            &self.items,
            &[vec![("limit", count.to_string())], self.choice(selection)].concat(),
        )
    }

    /// Where a `next` link leads, with whatever of the request it forgot. One that names another
    /// host is from a server that does not know its public address.
    pub fn next(&self, selection: &Selection, link: &str) -> Option<Url> {
        let mut url = self.items.join(link).ok()?;
        if url.origin() != self.items.origin() {
            let query = url.query().map(str::to_owned);
            url = self.items.clone();
            url.set_query(query.as_deref());
        }
        let mut asked = self.choice(selection);
        asked.extend(parameter(&self.items, "f").map(|format| ("f", format)));
        asked.retain(|(name, _)| parameter(&url, name).is_none());
        Some(with_query(&url, &asked))
    }
}

/// The parameter of a `next` link that says to skip `count` features, if it works that way.
pub fn offset_parameter(next: &Url, count: usize) -> Option<String> {
    let is_offset = |name: &str| {
        ["offset", "startindex"]
            .iter()
            .any(|own| own.eq_ignore_ascii_case(name))
    };
    let found = next
        .query_pairs()
        .find(|(name, value)| is_offset(name) && *value == count.to_string());
    found.map(|(name, _)| name.into_owned())
}

/// All of a request for a collection's map but its area and size.
#[derive(Clone, Debug)]
pub struct GetMap {
    /// The address of its map, as a picture.
    pub map: Url,
    /// The system of the box and the picture.
    pub crs: String,
    /// Whether the box has north first.
    pub north_first: bool,
    /// The instant or the range.
    pub time: Option<String>,
}

impl GetMap {
    /// The address of a layer's map in a style, as PNG where it has that.
    pub fn address(layer: &Layer, style: Option<&str>) -> Option<Url> {
        let maps = layer.detail.links.iter().filter(|link| link.rel == "map");
        let link = maps.min_by_key(|link| {
            ["image/png", "image/jpeg", ""]
                .iter()
                .position(|kind| link.kind == *kind)
                .unwrap_or(usize::MAX)
        })?;
        let mut url = link.url()?;
        if let Some(style) = style {
            let last = url.path_segments()?.next_back()?.to_owned();
            url.path_segments_mut()
                .ok()?
                .pop()
                .extend(["styles", style, &last]);
        }
        Some(url)
    }

    /// The request for west, south, east and north in its CRS, at a width and a height in pixels.
    pub fn url(&self, area: [f64; 4], [width, height]: [u32; 2]) -> Url {
        let mut query = vec![
            ("bbox", axes::bbox(area, self.north_first)),
            ("crs", self.crs.clone()),
            ("width", width.to_string()),
            ("height", height.to_string()),
            ("transparent", "true".into()),
        ];
        query.extend((self.crs != CRS84).then(|| ("bbox-crs", self.crs.clone())));
        query.extend(self.time.clone().map(|time| ("datetime", time)));
        with_query(&self.map, &query)
    }
}
