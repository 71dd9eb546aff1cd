//! `layer.json`: how a terrain's tiles divide the Earth, which of them exist, and where they are.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use serde::{Deserialize, Serialize};
use tegel_tileset::TileCoord;

use super::Error;

const FORMAT: &str = "quantized-mesh-1.0";

/// How level 0 covers the Earth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Projection {
    /// With two tiles, in equal steps of longitude and latitude.
    #[default]
    #[serde(rename = "EPSG:4326")]
    Geographic,
    /// With the one tile of Web Mercator.
    #[serde(rename = "EPSG:3857")]
    Mercator,
}

impl Projection {
    /// The columns and rows of `level`.
    pub fn tiles(self, level: u32) -> [u32; 2] {
        [
            1 << (level + u32::from(self == Self::Geographic)),
            1 << level,
        ]
    }

    /// The tile of `level` at a longitude and latitude in degrees.
    pub fn tile_at(self, level: u32, lon: f64, lat: f64) -> TileCoord {
        let north = match self {
            Self::Geographic => lat / 90.0,
            Self::Mercator => libm::asinh(libm::tan(lat.to_radians())) / PI,
        };
        let index = |share: f64, count: u32| {
            (((share + 1.0) / 2.0 * f64::from(count)) as u32).min(count - 1)
        };
        let [columns, rows] = self.tiles(level);
        TileCoord::new(level, index(lon / 180.0, columns), index(north, rows), 0)
    }

    /// A tile's west, south, east and north in degrees.
    pub fn bounds(self, tile: TileCoord) -> [f64; 4] {
        let [columns, rows] = self.tiles(tile.level).map(f64::from);
        let lon = |x: u32| f64::from(x) / columns * 360.0 - 180.0;
        let lat = |y: u32| match (self, 2.0 * f64::from(y) / rows - 1.0) {
            (Self::Geographic, north) => north * 90.0,
            (Self::Mercator, north) => libm::atan(libm::sinh(north * PI)).to_degrees(),
        };
        [lon(tile.x), lat(tile.y), lon(tile.x + 1), lat(tile.y + 1)]
    }
}

/// A rectangle of tiles in one level, with both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TileRange {
    /// The first column.
    pub start_x: u32,
    /// The first row, from the south whatever the scheme.
    pub start_y: u32,
    /// The last column.
    pub end_x: u32,
    /// The last row.
    pub end_y: u32,
}

/// The tiles that exist, for each of a run of levels.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Availability(pub Vec<Vec<TileRange>>);

impl Availability {
    /// The rectangles of `tiles`, from level 0.
    pub fn of(tiles: impl IntoIterator<Item = TileCoord>) -> Self {
        let tiles = tiles
            .into_iter()
            .map(|tile| (tile.level as usize, tile.y, tile.x));
        let (mut tiles, mut levels) =
            (tiles.collect::<BTreeSet<_>>(), Vec::<Vec<TileRange>>::new());
        while let Some((level, y, x)) = tiles.pop_first() {
            let (mut end_x, mut end_y) = (x, y);
            while tiles.remove(&(level, y, end_x + 1)) {
                end_x += 1;
            }
            while (x..=end_x).all(|x| tiles.contains(&(level, end_y + 1, x))) {
                end_y += 1;
                for x in x..=end_x {
                    tiles.remove(&(level, end_y, x));
                }
            }
            levels.resize(levels.len().max(level + 1), Vec::new());
            levels[level].push(TileRange {
                start_x: x,
                start_y: y,
                end_x,
                end_y,
            });
        }
        Self(levels)
    }

    /// Whether it lists `tile`, given the level that it starts with.
    pub fn has(&self, first_level: u32, tile: TileCoord) -> bool {
        self.has_under(first_level, tile, 0)
    }

    /// Whether it lists anything that lies `levels` under `tile`.
    pub fn has_under(&self, first_level: u32, tile: TileCoord, levels: u32) -> bool {
        let up = |n: u32| n.checked_shr(levels).unwrap_or(0);
        let holds = |range: &TileRange| {
            (up(range.start_x)..=up(range.end_x)).contains(&tile.x)
                && (up(range.start_y)..=up(range.end_y)).contains(&tile.y)
        };
        (tile.level + levels)
            .checked_sub(first_level)
            .and_then(|level| self.0.get(level as usize))
            .is_some_and(|ranges| ranges.iter().any(holds))
    }
}

/// A `layer.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Layer {
    /// The version of TileJSON.
    pub tilejson: Option<String>,
    /// Its title.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The format of its tiles.
    pub format: String,
    /// What stands for `{version}` in a template.
    pub version: Option<String>,
    /// Credit to show with it, which may be HTML.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribution: Option<String>,
    /// Whether a URL counts rows from the south, `tms`, or from the north, `slippyMap`.
    pub scheme: Option<String>,
    /// How tiles divide the Earth.
    pub projection: Projection,
    /// Templates of the tiles' URLs.
    pub tiles: Vec<String>,
    /// The first level.
    pub minzoom: Option<u32>,
    /// The last level.
    pub maxzoom: Option<u32>,
    /// West, south, east and north of its data, in degrees.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bounds: Option<[f64; 4]>,
    /// The extensions that its tiles have, on request.
    pub extensions: Vec<String>,
    /// The tiles that exist, from level 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub available: Option<Availability>,
    /// Where set, the tiles of every so many levels list those under them, and `available` is void.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata_availability: Option<u32>,
    /// The folder of another terrain, which has the tiles that this one lacks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent_url: Option<String>,
}

impl Layer {
    /// No tile is deeper: one of this level is a few centimetres wide.
    pub const DEEPEST: u32 = 29;

    /// The document of a geographic terrain with normals, whose tiles lie beside it.
    pub fn of(available: Availability, bounds: [f64; 4]) -> Self {
        Self {
            tilejson: Some("2.1.0".into()),
            format: FORMAT.into(),
            version: Some("1.0.0".into()),
            scheme: Some("tms".into()),
            tiles: vec!["{z}/{x}/{y}.terrain".into()],
            minzoom: Some(0),
            maxzoom: Some(available.0.len().saturating_sub(1) as u32),
            bounds: Some(bounds),
            extensions: vec!["octvertexnormals".into()],
            available: Some(available),
            ..Self::default()
        }
    }

    /// Reads and checks a document.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let json = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        let mut layer: Self = serde_json::from_slice(json)
            .map_err(|error| Error(format!("this layer.json cannot be read: {error}")))?;
        if !layer.format.starts_with("quantized-mesh-1.") {
            return Err(Error(format!(
                "this terrain's format is {:?}, and only {FORMAT} is read",
                layer.format
            )));
        }
        if layer.tiles.is_empty() {
            return Err(Error("this layer.json has no template in `tiles`".into()));
        }
        if let Some(scheme) = layer
            .scheme
            .as_deref()
            .filter(|name| !["tms", "slippyMap", "xyz"].contains(name))
        {
            return Err(Error(format!(
                "the scheme {scheme:?} is neither tms nor slippyMap"
            )));
        }
        layer.metadata_availability = layer.metadata_availability.filter(|&levels| levels > 0);
        if layer.metadata_availability.is_some() {
            layer.available = None;
        }
        Ok(layer)
    }

    /// A tile's URI, relative to the document.
    pub fn uri(&self, tile: TileCoord) -> String {
        let y = match self.scheme.as_deref() {
            None | Some("tms") => tile.y,
            Some(_) => self.projection.tiles(tile.level)[1] - 1 - tile.y,
        };
        let template = (tile.x as usize + y as usize).checked_rem(self.tiles.len());
        (template.map_or("", |template| &self.tiles[template]))
            .replace("{z}", &tile.level.to_string())
            .replace("{x}", &tile.x.to_string())
            .replace("{y}", &y.to_string())
            .replace("{version}", self.version.as_deref().unwrap_or("1.0.0"))
    }

    /// The first and last level that may have tiles.
    pub fn levels(&self) -> [u32; 2] {
        let [first, last] = match &self.available {
            Some(Availability(levels)) => {
                let has_tiles = |ranges: &Vec<TileRange>| !ranges.is_empty();
                [
                    levels.iter().position(has_tiles),
                    levels.iter().rposition(has_tiles),
                ]
                .map(|level| level.map(|level| level as u32))
            }
            None => [
                self.minzoom
                    .filter(|_| self.metadata_availability.is_none()),
                self.maxzoom,
            ],
        };
        [first.unwrap_or(0), last.unwrap_or(Self::DEEPEST)].map(|level| level.min(Self::DEEPEST))
    }
}
