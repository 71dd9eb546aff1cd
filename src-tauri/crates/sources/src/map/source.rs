//! Any vector tiles as a tileset.

use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tegel_fetch::Url;
use tegel_map::mercator::MAX_LATITUDE;
use tegel_tiler::{Recipe, Tiling};
use ts_rs::TS;

use super::{FeatureTiles, cut::DEEPEST, deepened::Deepened};
use crate::{
    Info, Reading, Source, SourceError, VectorTiles,
    factory::generated_root,
    info::rounded,
    pyramid::{File, Mercator, Pyramid, count_under},
    workers,
};

/// A tile shows from half this many pixels across up to this many, which is what MVT is made for.
const TILE_PIXELS: f64 = 1024.0;
/// However small an area the data covers, it has tiles from this zoom on, to be seen from afar.
const LATEST_START: u32 = 12;

/// How a layer of features is drawn in the viewport.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum DrawAs {
    /// As a map if no feature has a height, else in 3D.
    #[default]
    Auto,
    /// As vector tiles, flat on the ground.
    Map,
    /// As the 3D Tiles that an export holds.
    #[serde(rename = "3d")]
    Solid,
}

struct MapSource {
    root: Url,
    pyramid: Pyramid,
    tiles: Arc<dyn VectorTiles>,
    info: Info,
    /// The same features as 3D Tiles, where they are cut from an import.
    tiling: Option<Arc<Tiling>>,
}

impl Source for MapSource {
    fn root(&self) -> &Url {
        &self.root
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        Box::pin(async move {
            let tile = match self.pyramid.find(url)? {
                File::Document(bytes) => return Ok(bytes.into()),
                File::Tile(address) => self.tiles.tile(address).await?,
            };
            workers::preview(move || Ok(Bytes::from(tegel_map::encode(&tile)).into())).await
        })
    }

    fn info(&self) -> Info {
        self.info.clone()
    }

    fn tiling(&self) -> Option<&Arc<Tiling>> {
        self.tiling.as_ref()
    }

    fn vector_tiles(&self) -> Option<&Arc<dyn VectorTiles>> {
        Some(&self.tiles)
    }
}

impl MapSource {
    fn new(tiles: Deepened, info: Info, identity: blake3::Hash) -> Result<Self, SourceError> {
        let tiles: Arc<dyn VectorTiles> = Arc::new(tiles);
        let (bounds, (first, last)) = (tiles.bounds(), tiles.zooms().into_inner());
        // Above the zoom at which one tile holds the data, every tile would be loaded in vain.
        let fits = (0..=LATEST_START + 1).rfind(|&z| count_under(bounds, z) <= 4);
        let start = fits.unwrap_or(0).saturating_sub(1).min(last).max(first);
        let layout = Mercator {
            bounds,
            zooms: start..=DEEPEST.max(last),
            tile_pixels: TILE_PIXELS,
        };
        let index = tiles.clone();
        Ok(Self {
            root: generated_root(identity)?,
            pyramid: Pyramid::mercator(layout, "mvt", move |address| index.holds(address)),
            tiles,
            info,
            tiling: None,
        })
    }
}

/// `tiles` as a tileset, overzoomed past their last zoom, and narrowed to the recipe's layers and
/// area. `identity` stands for their content.
pub(crate) fn source(
    tiles: Arc<dyn VectorTiles>,
    info: Info,
    identity: blake3::Hash,
    recipe: &Recipe,
) -> Result<Arc<dyn Source>, SourceError> {
    let is_known = |name: &String| info.layers.iter().any(|layer| layer.name == *name);
    // A name from the command line may be that of the file, or of another input's layer.
    let layers: Vec<String> = recipe
        .layers
        .iter()
        .filter(|it| is_known(it))
        .cloned()
        .collect();
    let whole = tiles.bounds();
    let bounds = recipe
        .bbox
        .map_or(Some(whole), |area| tegel_raster::overlap(whole, area))
        .ok_or_else(|| {
            SourceError::new("the bounding box lies outside these tiles")
                .help(format!("they cover {whole:?} (west, south, east, north)"))
        })?;
    let identity = blake3::keyed_hash(
        identity.as_bytes(),
        format!("{layers:?}{bounds:?}").as_bytes(),
    );
    let info = Info {
        crs: Some("EPSG:3857".into()),
        bounds: Some(rounded(whole)),
        ..info
    };
    let tiles = Deepened::new(tiles, &layers, bounds);
    Ok(Arc::new(MapSource::new(tiles, info, identity)?))
}

/// The source to draw in place of `source`, which is called `name`: its features cut into vector
/// tiles, if `draw_as` comes to that. It blocks while they are indexed.
pub fn features_as_map(
    source: &dyn Source,
    name: &str,
    draw_as: DrawAs,
) -> Result<Option<Arc<dyn Source>>, SourceError> {
    let Some((tiling, import)) = source.tiling().and_then(|it| Some((it, it.import()?))) else {
        return Ok(None);
    };
    let is_on_map = |[_, south, _, north]: [f64; 4]| south < MAX_LATITUDE && north > -MAX_LATITUDE;
    let is_map = match draw_as {
        DrawAs::Auto => {
            import.bounds().is_some_and(is_on_map) && import.is_flat(tiling.recipe())?
        }
        chosen => chosen == DrawAs::Map,
    };
    let Some(tiles) = is_map.then(|| FeatureTiles::of(tiling, name)).flatten() else {
        return Ok(None);
    };
    let mut warnings = import.warnings();
    warnings.extend(tiles.warning("they show on the globe only, without labels"));
    let info = Info {
        warnings,
        ..source.info()
    };
    let bounds = tiles.bounds();
    let tiles = Deepened::new(Arc::new(tiles), &[], bounds);
    let identity = blake3::hash(format!("map {}", source.root()).as_bytes());
    Ok(Some(Arc::new(MapSource {
        tiling: Some(tiling.clone()),
        ..MapSource::new(tiles, info, identity)?
    })))
}
