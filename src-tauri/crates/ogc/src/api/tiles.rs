//! The tile sets of OGC API Tiles.

use serde_json::Value;
use url::Url;

use super::{Document, Link, links, list};
use crate::{MatrixSet, OgcError, Tiles, axes, tiles::fill};

/// A collection's tiles in one matrix set, as far as one document tells.
#[derive(Clone, Debug)]
pub struct TileSet {
    /// The matrix set's name, or else its URI.
    pub name: String,
    /// Its system, where that is stated.
    pub crs: Option<String>,
    /// The matrix set, if it is one that need not be asked for.
    pub well_known: Option<MatrixSet>,
    /// West, south, east and north in degrees.
    pub bounds: Option<[f64; 4]>,
    links: Vec<Link>,
    limits: Vec<(String, [f64; 4])>,
}

pub(super) fn bounds(set: &Value) -> Option<[f64; 4]> {
    let extent = &set["boundingBox"];
    let number = |corner: &str, axis: usize| extent[corner][axis].as_f64();
    let area = [
        number("lowerLeft", 0)?,
        number("lowerLeft", 1)?,
        number("upperRight", 0)?,
        number("upperRight", 1)?,
    ];
    let crs = extent["crs"]
        .as_str()
        .or(set["crs"].as_str())
        .unwrap_or(super::CRS84);
    axes::in_degrees(crs, axes::corners(area, axes::is_north_first(crs)))
}

impl Document {
    /// The tile sets that it lists, or the one that it is.
    pub fn tile_sets(&self) -> Vec<TileSet> {
        let set = |set: &Value| {
            let uri = set["tileMatrixSetURI"].as_str();
            let limit = |limit: &Value| {
                let [a, b, c, d] = ["minTileCol", "minTileRow", "maxTileCol", "maxTileRow"]
                    .map(|name| limit[name].as_f64());
                Some((limit["tileMatrix"].as_str()?.to_owned(), [a?, b?, c?, d?]))
            };
            let mut links = self.links_of(set);
            let scheme = links::find(&links, "tiling-scheme").map(|url| url.path().to_owned());
            let name = set["tileMatrixSetId"]
                .as_str()
                .or(uri)
                .or(scheme.as_deref())?;
            // A list may hold one template for all its sets.
            links.extend(
                self.links_of(&self.json)
                    .into_iter()
                    .filter(|link| link.href.contains('{')),
            );
            Some(TileSet {
                name: name.rsplit('/').next()?.into(),
                crs: set["crs"].as_str().map(Into::into),
                well_known: uri
                    .filter(|uri| uri.contains("opengis.net/"))
                    .and_then(MatrixSet::well_known),
                bounds: bounds(set),
                limits: list(&set["tileMatrixSetLimits"])
                    .filter_map(limit)
                    .collect(),
                links,
            })
        };
        match self.json["tilesets"].as_array() {
            Some(sets) => sets.iter().filter_map(set).collect(),
            None => set(&self.json).into_iter().collect(),
        }
    }
}

impl TileSet {
    /// Where its link with this relation leads: `self` for all about it, `tiling-scheme` for its matrix set.
    pub fn link(&self, rel: &str) -> Option<Url> {
        links::find(&self.links, rel)
    }

    /// Adds what its own document says.
    pub fn complete(&mut self, full: Self) {
        self.links.splice(..0, full.links);
        self.bounds = full.bounds.or(self.bounds);
        if !full.limits.is_empty() {
            self.limits = full.limits;
        }
    }

    /// Where TileJSON may tell its zooms, if it states no limits itself.
    pub fn tile_json(&self) -> Option<Url> {
        let stated = self
            .links
            .iter()
            .find(|link| link.href.contains("f=tilejson"));
        let link = stated.or_else(|| self.links.iter().find(|link| link.rel == "describedby"))?;
        let url = Url::parse(&fill(&link.href, &[("tileMatrixSetId", &self.name)])).ok()?;
        self.limits
            .is_empty()
            .then(|| crate::with_query(&url, &[("f", "tilejson".into())]))
    }

    /// Its tiles, given its matrix set.
    pub fn tiles(&self, set: MatrixSet) -> Tiles {
        let items = self.links.iter().filter(|link| link.rel == "item");
        let template = |link: &Link| {
            (
                link.kind.clone(),
                fill(&link.href, &[("tileMatrixSetId", &self.name)]),
            )
        };
        Tiles {
            set: set.limited(&self.limits),
            templates: items.map(template).collect(),
        }
    }
}

/// Reads the definition of a tile matrix set.
pub fn matrix_set(document: &Document) -> Result<MatrixSet, OgcError> {
    MatrixSet::from_json(&document.json)
}

/// The first and the last zoom that TileJSON states.
pub fn zooms(document: &Document) -> Option<[u32; 2]> {
    let zoom = |name: &str| {
        let stated = &document.json[name];
        stated
            .as_u64()
            .and_then(|zoom| zoom.try_into().ok())
            .or_else(|| stated.as_str()?.parse().ok())
    };
    Some([zoom("minzoom")?, zoom("maxzoom")?])
}
