//! What any service says of itself and of its layers.

use std::{collections::BTreeSet, sync::Arc};

use serde::{Deserialize, Serialize};
use ts_rs::TS;
use url::Url;

use crate::{
    OgcError, Tiles, api, complaint, error, same_crs, wfs, wms, wmts,
    xml::{self, Element},
};

/// The protocols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[ts(rename = "ServiceKind")]
#[non_exhaustive]
pub enum Kind {
    /// Web Map Service.
    #[default]
    Wms,
    /// Web Map Tile Service.
    Wmts,
    /// Web Feature Service.
    Wfs,
    /// OGC API Features, Maps and Tiles.
    OgcApi,
}

impl Kind {
    pub(crate) const ALL: [Self; 4] = [Self::Wms, Self::Wfs, Self::Wmts, Self::OgcApi];

    /// Its name in lower case, which is also the prefix of its inputs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wms => "wms",
            Self::Wmts => "wmts",
            Self::Wfs => "wfs",
            Self::OgcApi => "ogcapi",
        }
    }
}

/// A form in which a layer can be had. Where there are several, the first is the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "kebab-case")]
#[ts(rename = "ServiceOffer")]
#[non_exhaustive]
pub enum Offer {
    /// Whole features in any area.
    Features,
    /// Pictures on a fixed grid.
    MapTiles,
    /// Clipped features on a fixed grid.
    VectorTiles,
    /// A picture of any area.
    Map,
}

/// One way in which the server draws a layer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "ServiceStyle")]
#[non_exhaustive]
pub struct Style {
    /// What it is asked for by.
    pub name: String,
    /// What it is called.
    pub title: String,
    /// The address of a picture that explains it.
    pub legend: Option<String>,
}

/// The times that a layer has data for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "ServiceTime")]
#[non_exhaustive]
pub struct Time {
    /// The one that is shown unless another is asked for.
    pub default: Option<String>,
    /// ISO 8601 instants, and ranges as `start/end` or `start/end/period`.
    pub values: Vec<String>,
}

/// A layer, feature type or collection, with all that it inherits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "ServiceLayer")]
pub struct Layer {
    /// What it is asked for by.
    pub name: String,
    /// What it is called.
    pub title: String,
    /// Its abstract.
    pub description: Option<String>,
    /// West, south, east and north in degrees; west > east crosses the antimeridian.
    pub bounds: Option<[f64; 4]>,
    /// Its coordinate systems as the server spells them, its own first. Of thousands, only some.
    pub crs: Vec<String>,
    /// Its styles, the default first.
    pub styles: Vec<Style>,
    /// The media types that it comes in.
    pub formats: Vec<String>,
    /// Its times, if it has any.
    pub time: Option<Time>,
    /// Credit that it asks for.
    pub attribution: Option<String>,
    /// Whether the server tells what is at a point of its picture.
    pub queryable: bool,
    /// The least and the greatest scale denominator at which it is drawn.
    pub scales: [Option<f64>; 2],
    /// The forms in which it can be had.
    pub offers: Vec<Offer>,
    /// What only requests need.
    #[serde(skip)]
    #[ts(skip)]
    pub(crate) detail: Detail,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Detail {
    /// Every coordinate system. Layers that add none share their parent's.
    pub all_crs: Arc<BTreeSet<String>>,
    pub tiles: Vec<Tiles>,
    /// Each dimension other than time, with its default.
    pub dimensions: Vec<(String, String)>,
    pub links: Vec<api::Link>,
    pub storage_crs: Option<String>,
}

impl Layer {
    /// Every coordinate system that it can be asked for in, its own first.
    pub fn systems(&self) -> impl Iterator<Item = &str> {
        self.crs
            .iter()
            .chain(&*self.detail.all_crs)
            .map(String::as_str)
    }

    /// The server's spelling of `crs`, if the layer can be asked for in that.
    pub fn spelling_of(&self, crs: &str) -> Option<&str> {
        let exact = self.systems().find(|own| own.eq_ignore_ascii_case(crs));
        exact.or_else(|| self.systems().find(|own| same_crs(own, crs)))
    }

    /// The pyramids that a WMTS has of it.
    #[doc(hidden)]
    pub fn tiles(&self) -> &[Tiles] {
        &self.detail.tiles
    }
}

/// A service's capabilities.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Service {
    /// Its protocol.
    pub kind: Kind,
    /// The version of that; empty for OGC API.
    pub version: String,
    /// What it is called.
    pub title: String,
    /// The layers that can be asked for.
    pub layers: Vec<Layer>,
    /// Where it says that maps, tiles or features are to be asked for.
    pub endpoint: Option<String>,
    /// The greatest width and height of a map, in pixels.
    pub max_size: [Option<u32>; 2],
    /// The most layers in one map.
    pub max_layers: Option<usize>,
    /// The most features that it says it puts in one reply.
    pub max_features: Option<usize>,
    /// Whether it says that a reply can start at any feature.
    pub pages: bool,
    /// Whether it says that it compares properties.
    pub filters: bool,
    /// The formats in which it says what lies at a point of a map.
    pub info_formats: Vec<String>,
}

impl Service {
    /// Reads a capabilities document, or an OGC API document that describes data. `base` is where
    /// it came from, for relative links.
    pub fn parse(bytes: &[u8], base: &Url) -> Result<Self, OgcError> {
        if let Some(complaint) = complaint(bytes) {
            return Err(complaint);
        }
        let text = xml::decode(bytes);
        let text = text.trim_start();
        if text.starts_with('{') {
            return api::Document::parse(bytes, base)?.service();
        }
        let parse = match xml::root_name(text).as_deref() {
            Some("WMS_Capabilities" | "WMT_MS_Capabilities") => wms::parse,
            Some("WFS_Capabilities") => wfs::parse,
            Some("Capabilities") => wmts::parse,
            _ => return Err(error::unexpected(text, "a capabilities document")),
        };
        parse(&Element::parse(text)?)
    }

    /// Whether a document that starts with `head` is meant as capabilities, be it sound or not.
    pub fn begins(head: &[u8]) -> bool {
        let root = xml::root_name(&xml::decode(head));
        root.is_some_and(|root| root.ends_with("Capabilities"))
    }

    /// Where one of its links leads, if it is reached at `base`. A server that misstates its own
    /// address does so in its links too.
    pub fn link(&self, base: &Url, href: &str) -> Option<Url> {
        let url = base
            .join(href)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))?;
        let stated = self
            .endpoint
            .as_deref()
            .and_then(|stated| base.join(stated).ok());
        if stated.is_none_or(|stated| stated.origin() != url.origin())
            || url.origin() == base.origin()
        {
            return Some(url);
        }
        let mut near = base.clone();
        near.set_query(url.query());
        if url.query().is_none() {
            near.set_path(url.path());
        }
        Some(near)
    }

    /// The layer of this name.
    pub fn layer(&self, name: &str) -> Option<&Layer> {
        self.layers.iter().find(|layer| layer.name == name)
    }
}
