//! Tiles by zoom, column and row: from XYZ and TMS templates, folders, MBTiles and PMTiles, and to
//! folders and PMTiles. What the tiles hold is for others to read.

mod folder;
mod mbtiles;
mod pattern;
mod pmtiles;
mod template;
mod writer;

use std::{
    ops::{Range, RangeInclusive},
    sync::Arc,
};

use bytes::Bytes;
use glam::DVec2;
use serde_json::Value;
use tegel_fetch::Scope;
use tegel_raster::{ImageFormat, MERCATOR_LIMIT, TileKey, from_mercator, to_mercator};

pub use self::pattern::template_without_secrets;
pub use self::writer::{TileLayout, TileMetadata, TileWriter};
use self::{mbtiles::MbTiles, pmtiles::PmTiles, template::Template};
use crate::raster::{Ranges, Setting, work};
use crate::{Source, SourceError, data::Data, factory::stem, text};

/// The deepest zoom that is read or written.
pub const DEEPEST_ZOOM: u32 = 28;
const WORLD: [f64; 4] = [-180.0, -MERCATOR_LIMIT, 180.0, MERCATOR_LIMIT];
const SQLITE: &[u8] = b"SQLite format 3\0";

/// What is known of a store once it is open.
#[derive(Clone, Debug)]
pub(crate) struct Facts {
    /// `xyz`, `tms`, `mbtiles` or `pmtiles`.
    pub kind: &'static str,
    /// Whether its tiles are Mapbox vector tiles, and not pictures.
    pub is_vector: bool,
    pub zooms: RangeInclusive<u32>,
    /// Whether the last zoom is a guess.
    pub is_open_ended: bool,
    /// West, south, east and north in degrees; west > east crosses the antimeridian.
    pub bounds: [f64; 4],
    pub name: String,
    /// Its path or redacted URL.
    pub place: String,
    /// As plain text.
    pub attribution: Option<String>,
    /// Its TileJSON or the like, with any `vector_layers` at the top.
    pub metadata: Value,
    /// Changes whenever its tiles do; `None` where that cannot be seen.
    pub identity: Option<[u8; 32]>,
    pub warnings: Vec<String>,
}

enum Backing {
    Template(Template),
    MbTiles(Arc<MbTiles>),
    PmTiles(PmTiles),
}

pub(crate) struct Store {
    pub facts: Facts,
    backing: Backing,
    /// One of its tiles, if one was found.
    sample: Option<Bytes>,
}

pub(crate) fn is_address(input: &str) -> bool {
    let starts = |scheme: &str| {
        input
            .get(..scheme.len())
            .is_some_and(|own| own.eq_ignore_ascii_case(scheme))
    };
    starts("http://") || starts("https://")
}

/// Whether a file is MBTiles or PMTiles.
pub(crate) fn is_archive(data: &Data) -> Result<bool, SourceError> {
    let head = data.read(0, 16)?;
    Ok(head.starts_with(pmtiles::MAGIC) || (head == SQLITE && mbtiles::is_one(data)))
}

/// An XYZ tile's west, south, east and north.
pub(crate) fn tile_bounds(key: TileKey) -> [f64; 4] {
    let corner =
        |x: u32, y: u32| from_mercator(DVec2::new(x.into(), y.into()) / (1u64 << key.level) as f64);
    let (south_west, north_east) = (corner(key.x, key.y + 1), corner(key.x + 1, key.y));
    [south_west.x, south_west.y, north_east.x, north_east.y]
}

/// The columns and rows of the XYZ tiles that show an area: two rectangles where it crosses the
/// antimeridian. A tile that it enters by less than a hundredth of a pixel does not count.
pub fn tiles_over([west, south, east, north]: [f64; 4], zoom: u32) -> Vec<[Range<u32>; 2]> {
    let tiles = (1u64 << zoom) as f64;
    let span = |from: f64, to: f64| {
        let first = (from * tiles + 4e-5).floor().clamp(0.0, tiles - 1.0);
        first as u32..(to * tiles - 4e-5).ceil().clamp(first + 1.0, tiles) as u32
    };
    let (least, most) = (
        to_mercator(DVec2::new(west, north)),
        to_mercator(DVec2::new(east, south)),
    );
    let (rows, [eastern, western]) = (
        span(least.y, most.y),
        [span(least.x, 1.0), span(0.0, most.x)],
    );
    match west > east {
        false => vec![[span(least.x, most.x), rows]],
        true if western.end >= eastern.start => vec![[span(0.0, 1.0), rows]],
        true => vec![[western, rows.clone()], [eastern, rows]],
    }
}

impl Facts {
    fn new(kind: &'static str, place: &str) -> Self {
        Self {
            kind,
            is_vector: false,
            zooms: 0..=0,
            is_open_ended: false,
            bounds: WORLD,
            name: stem(place),
            place: place.into(),
            attribution: None,
            metadata: Value::Null,
            identity: None,
            warnings: Vec::new(),
        }
    }

    /// Takes `bounds` unless they are no area on Earth, and says whether it did.
    fn bound(&mut self, [west, south, east, north]: [f64; 4]) -> bool {
        let [south, north] =
            [south, north].map(|latitude| latitude.clamp(-MERCATOR_LIMIT, MERCATOR_LIMIT));
        let is_area = south < north && west != east && west.abs() <= 360.0 && east.abs() <= 360.0;
        let wrapped = |lon: f64| {
            if lon.abs() > 180.001 {
                lon - 360f64.copysign(lon)
            } else {
                lon.clamp(-180.0, 180.0)
            }
        };
        match is_area {
            true if east - west >= 360.0 => self.bounds = [-180.0, south, 180.0, north],
            true => self.bounds = [wrapped(west), south, wrapped(east), north],
            false => {}
        }
        is_area
    }

    /// Takes the credit and the bounds from TileJSON or MBTiles metadata; true if it has bounds.
    fn adopt(&mut self, mut metadata: Value) -> bool {
        let nested = metadata["json"]
            .as_str()
            .and_then(|text| serde_json::from_str(text).ok());
        if let (Some(Value::Object(nested)), Some(members)) = (nested, metadata.as_object_mut()) {
            members.shift_remove("json");
            members.extend(nested);
        }
        self.attribution = metadata["attribution"].as_str().and_then(text::credit);
        let numbers: Option<Vec<f64>> = match &metadata["bounds"] {
            Value::String(text) => text
                .split(',')
                .map(|part| part.trim().parse().ok())
                .collect(),
            Value::Array(parts) => parts.iter().map(Value::as_f64).collect(),
            _ => None,
        };
        self.metadata = metadata;
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .is_some_and(|bounds| self.bound(bounds))
    }
}

impl Store {
    /// The store of a template, or of a folder of tiles; `None` for any other input.
    pub async fn named(input: &str, setting: &Setting) -> Result<Option<Self>, SourceError> {
        template::open(input, setting).await
    }

    /// The store that a TileJSON `document` describes, which is the root of `scope` and called `name`.
    pub async fn described(
        scope: &Scope,
        document: &[u8],
        name: &str,
        setting: &Setting,
    ) -> Result<Self, SourceError> {
        template::open_tile_json(
            scope,
            document,
            template::facts_of("xyz", name),
            None,
            setting,
        )
        .await
    }

    /// The store in a PMTiles or MBTiles file; `None` for any other.
    pub async fn archive(file: &Ranges, name: &str) -> Result<Option<Self>, SourceError> {
        let head = file.fetch(0, 16).await?;
        let mut store = match file {
            _ if head.starts_with(pmtiles::MAGIC) => pmtiles::open(file.clone(), name).await?,
            Ranges::Whole(data) if head == SQLITE => {
                let (data, name) = (data.clone(), name.to_owned());
                crate::workers::background(move || mbtiles::open(&data, &name)).await?
            }
            _ => return Ok(None),
        };
        store.facts.identity = Some(blake3::hash(&file.stamp()?).into());
        Ok(Some(store))
    }

    /// A tile's bytes, unpacked; `None` where there is no such tile. Rows count from the north.
    pub async fn tile(&self, zoom: u32, x: u32, y: u32) -> Result<Option<Bytes>, SourceError> {
        if zoom > DEEPEST_ZOOM || (x | y) >> zoom != 0 {
            return Ok(None);
        }
        let key = TileKey { level: zoom, x, y };
        let found = match &self.backing {
            Backing::Template(template) => template.tile(key).await,
            Backing::PmTiles(archive) => archive.tile(key).await,
            Backing::MbTiles(archive) => {
                let archive = archive.clone();
                work(false, move || archive.tile(key)).await
            }
        };
        Ok(found
            .map_err(|error| error.within(&self.facts.place))?
            .filter(|bytes| !bytes.is_empty()))
    }

    /// The columns and rows of an archive's tiles of one zoom; `None` for a template, or if there
    /// are over `most`.
    pub async fn list(&self, zoom: u32, most: usize) -> Result<Option<Vec<[u32; 2]>>, SourceError> {
        let found = match &self.backing {
            Backing::Template(_) => return Ok(None),
            Backing::PmTiles(archive) => archive.list(zoom, most).await?,
            Backing::MbTiles(archive) => {
                let archive = archive.clone();
                work(false, move || archive.list(zoom, most)).await?
            }
        };
        Ok(Some(found).filter(|found| found.len() <= most))
    }

    /// Drops the cached copy of a tile that turned out to be none. False unless it is a server's.
    pub fn forget(&self, zoom: u32, x: u32, y: u32) -> bool {
        matches!(&self.backing, Backing::Template(template) if template.forget(TileKey { level: zoom, x, y }))
    }

    /// A warning, if a server has said of any tile that it has none.
    pub fn absences(&self) -> Option<String> {
        let Backing::Template(template) = &self.backing else {
            return None;
        };
        let outcome = if self.facts.is_open_ended {
            "coarser ones stand in for them"
        } else {
            "they count as empty"
        };
        template
            .has_absences()
            .then(|| format!("{} lacks some tiles; {outcome}", self.facts.place))
    }
}

/// Whether a tile is a vector tile, whose first field is a layer, or else a picture.
fn is_vector(tile: &[u8]) -> Result<bool, SourceError> {
    match (ImageFormat::of(tile), tile.first()) {
        (Some(_), _) => Ok(false),
        (None, Some(0x1a)) => Ok(true),
        _ => Err(SourceError::new(
            "its tiles are neither PNG, JPEG or WebP pictures nor vector tiles",
        )
        .help("check the address and its key, or convert the tiles")),
    }
}

/// The source of a store: a raster, or a map of vector tiles.
pub(crate) async fn source(
    mut store: Store,
    setting: &Setting,
) -> Result<Arc<dyn Source>, SourceError> {
    let (place, sample, setting) = (
        store.facts.place.clone(),
        store.sample.take(),
        setting.clone(),
    );
    let opened = crate::workers::background(move || match store.facts.is_vector {
        true => crate::map::of_store(store, sample.as_deref(), &setting.recipe),
        false => crate::raster::of_store(store, sample, &setting),
    });
    opened.await.map_err(|error| error.within(place))
}
