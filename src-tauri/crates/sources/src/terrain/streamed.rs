//! A quantized-mesh terrain as a tileset that deepens by external tilesets.
//!
//! A tile's heights, and often its children, are known only once it is read. So each tile has a
//! document `LEVEL_X_Y.json`, with the tile as its root and a link to each child's document.

use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use glam::DVec2;
use tegel_fetch::{Reply, Scope, Url};
use tegel_geo::Region;
use tegel_terrain::{Patch, Surface, quantized};
use tegel_tiler::{Recipe, TextureFormat, TilerError};
use tegel_tileset::{BoundingVolume, Refine, Tile, TileCoord, Tileset};

use super::layers::{Layers, Mesh, within};
use super::rasterised::Rasterised;
use super::{ERROR_WEIGHT, METRES_PER_DEGREE, TerrainInfo};
use crate::factory::{generated_root, stem};
use crate::{
    Answer, Info, InputLayer, Raster, Reading, Source, SourceError, SourceErrorKind, data::Data,
    detect::is_other_folder, geojson, text, workers,
};

const LAYER: &str = "layer.json";
/// A tile's error as a share of its side: a quarter of a cell in a grid of 65, as CesiumJS assumes.
const ERROR_SHARE: f64 = 0.25 / 65.0;
/// A skirt hangs this many errors, which reaches a neighbour two levels coarser.
const SKIRT: f64 = 5.0;
/// All ground lies between these heights.
const ANY_HEIGHT: [f64; 2] = [-11_500.0, 9000.0];
/// So many of the first tiles are read at once, to learn the terrain's heights.
const SURVEYED: usize = 16;

pub(crate) struct Streamed {
    root: Url,
    document: Bytes,
    layers: Arc<Layers>,
    info: Info,
}

fn is_one_tile(url: &Url) -> bool {
    let path = url.path().to_ascii_lowercase();
    path.trim_end_matches(".gz").ends_with(".terrain")
}

/// Whether the file at `url`, which starts with `head`, is a terrain's `layer.json` or one of its tiles.
pub(crate) fn is_layer(url: &Url, head: &[u8]) -> bool {
    if is_one_tile(url) {
        return true;
    }
    let members = geojson::first_members(&text::head_as_utf8(head));
    members
        .iter()
        .any(|(name, value)| match (name.as_str(), value) {
            ("format", Some(format)) => {
                format.starts_with("quantized-mesh") || format.starts_with("heightmap-")
            }
            // This list may be so long as to hide the rest.
            (name, _) => {
                name == "available"
                    && !members
                        .iter()
                        .any(|(name, _)| name == "type" || name == "asset")
            }
        })
}

/// The `layer.json` of a folder that has one and no tileset.
pub(crate) fn layer_in(input: &str) -> Option<String> {
    let (folder, layer) = (Path::new(input), Path::new(input).join(LAYER));
    (layer.is_file() && is_other_folder(folder)).then(|| layer.to_string_lossy().into())
}

/// The `layer.json` of a terrain that has just the tile at `url`.
fn layer_of(url: &Url, bytes: &[u8]) -> Result<Vec<u8>, SourceError> {
    let (projection, tile) = quantized::Tile::whereabouts(bytes).ok_or_else(|| {
        let error = quantized::Tile::read(bytes)
            .err()
            .map(|error| error.to_string());
        SourceError::new(
            error.unwrap_or_else(|| "this tile's header does not tell where it lies".into()),
        )
        .help("open the layer.json of the terrain that it belongs to")
    })?;
    let layer = quantized::Layer {
        projection,
        tiles: vec![format!(
            "./{}",
            url.path().rsplit('/').next().unwrap_or_default()
        )],
        ..quantized::Layer::of(quantized::Availability::of([tile]), projection.bounds(tile))
    };
    serde_json::to_vec(&layer).map_err(SourceError::new)
}

/// The terrain whose `layer.json`, or only tile, is `data`, the root of `scope`.
pub(crate) async fn stream(
    scope: &Scope,
    data: &Data,
    recipe: &Recipe,
    name: &str,
) -> Result<Arc<dyn Source>, SourceError> {
    let mut document = data.read(0, usize::MAX)?;
    if is_one_tile(scope.root()) {
        document = layer_of(scope.root(), &document)?;
    }
    let layers = Arc::new(Layers::open(scope, &document, recipe.bbox).await?);
    let (roots, mut links, mut heights) = (layers.roots().await?, Vec::new(), Vec::new());
    let mut warnings = layers.warnings.clone();
    for &tile in &roots {
        let unknown = (layers.area(tile))
            .map(|area| Region::from_degrees(area, ANY_HEIGHT[0], ANY_HEIGHT[1]));
        let mesh = if roots.len() > SURVEYED {
            None
        } else {
            Some(layers.own(tile).await)
        };
        let region = match mesh {
            None => unknown,
            Some(Ok(None)) => None,
            Some(Ok(Some(mesh))) => {
                let patch = shown(&layers, tile, &mesh);
                heights.extend(patch.heights());
                region(&layers, tile, &patch)
            }
            Some(Err(error)) if error.kind == SourceErrorKind::NeedsAuth => return Err(error),
            // It fails alone, when it is streamed.
            Some(Err(error)) => {
                let place = error.place.unwrap_or_default();
                warnings.push(format!(
                    "one of its first tiles cannot be read: {place}: {}",
                    error.message
                ));
                unknown
            }
        };
        links.extend(region.map(|region| (region, link(&layers, tile, region))));
    }
    let whole = links
        .iter()
        .map(|(region, _)| *region)
        .reduce(|a, b| a.union(&b));
    let whole = whole.ok_or_else(|| {
        SourceError::new("this terrain has no tile to start with")
            .help("check that its tiles are where `tiles` in layer.json says, and any --bbox")
    })?;
    // It is drawn from however far.
    let mut root = Tile::new(BoundingVolume::Region(whole), 1e9).with_refine(Refine::Replace);
    root.children = links.into_iter().map(|(_, link)| link).collect();

    let credits = layers
        .layers
        .iter()
        .filter_map(|(layer, _)| layer.attribution.as_deref());
    let credits: Vec<_> = credits.filter_map(text::credit).collect();
    let copyright = recipe.credit(Some(&credits.join("; ")));
    let terrain = TerrainInfo {
        heights: heights
            .into_iter()
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]),
        ..TerrainInfo::default()
    };
    let mut tileset = Tileset::new(2e9, root);
    terrain.state_in(&mut tileset, copyright.as_deref());
    let title = layers.layers[0]
        .0
        .name
        .clone()
        .filter(|name| !name.is_empty());
    let name = name.split('?').next().unwrap_or(name);
    let info = Info {
        kind: "quantized-mesh".into(),
        crs: Some("EPSG:4979".into()),
        bounds: Some(whole.to_degrees()),
        layers: vec![InputLayer {
            name: title.unwrap_or_else(|| stem(name.strip_suffix(LAYER).unwrap_or(name))),
        }],
        terrain: Some(terrain),
        copyright,
        warnings,
        ..Info::default()
    };
    let identity = [format!("{name} {:?}", recipe.bbox).as_bytes(), &document].concat();
    Ok(Arc::new(Streamed {
        root: generated_root(blake3::hash(&identity))?,
        document: tileset.to_json().into(),
        layers,
        info,
    }))
}

/// The metres by which a tile's mesh is taken to miss the ground.
fn error(layers: &Layers, tile: TileCoord) -> f64 {
    let [west, south, east, north] = layers.projection.bounds(tile);
    // Mercator tiles stay square as they shrink towards a pole.
    let scale = match layers.projection {
        quantized::Projection::Geographic => 1.0,
        quantized::Projection::Mercator => libm::cos(0f64.clamp(south, north).to_radians()),
    };
    (east - west) * scale * METRES_PER_DEGREE * ERROR_SHARE
}

/// The part of a mesh that lies in the tile's area.
fn shown(layers: &Layers, tile: TileCoord, mesh: &Mesh) -> Patch {
    let whole = layers.projection.bounds(tile);
    match layers.area(tile).filter(|area| *area != whole) {
        Some(area) => {
            let [least, most] = within(whole, area);
            mesh.patch.part(least, most)
        }
        None => mesh.patch.clone(),
    }
}

/// The region of a mesh that may fill only some of its tile, with room for skirts and finer tiles.
fn region(layers: &Layers, tile: TileCoord, patch: &Patch) -> Option<Region> {
    let ([west, south, east, north], [low, high]) = (layers.area(tile)?, patch.heights()?);
    let around = |[least, most]: [DVec2; 2], at: DVec2| [least.min(at), most.max(at)];
    let flat = patch.vertices.iter().map(|vertex| vertex.truncate());
    let [least, most] = (flat.fold([DVec2::ONE, DVec2::ZERO], around))
        .map(|at| DVec2::new(west, south) * (1.0 - at) + DVec2::new(east, north) * at);
    let error = error(layers, tile);
    let (low, high) = (
        low - SKIRT * error,
        (high + error).min(ANY_HEIGHT[1]).max(high),
    );
    Some(Region::from_degrees(
        [least.x, least.y, most.x, most.y],
        low,
        high,
    ))
}

fn name(tile: TileCoord, extension: &str) -> String {
    format!("{}_{}_{}.{extension}", tile.level, tile.x, tile.y)
}

fn link(layers: &Layers, tile: TileCoord, region: Region) -> Tile {
    let error = 1.5 * ERROR_WEIGHT * error(layers, tile);
    Tile::new(BoundingVolume::Region(region), error).with_content(name(tile, "json"))
}

impl Streamed {
    async fn file(&self, path: &str) -> Result<Option<Reply>, SourceError> {
        let (stem, extension) = path.split_once('.').unwrap_or_default();
        let numbers: Vec<u32> = stem
            .split('_')
            .map_while(|word| word.parse().ok())
            .collect();
        let &[level, x, y] = &numbers[..] else {
            return Ok(None);
        };
        let tile = TileCoord::new(level, x, y, 0);
        let Some(area) = self
            .layers
            .shows(tile)
            .then(|| self.layers.area(tile))
            .flatten()
        else {
            return Ok(None);
        };
        let mesh = self.layers.mesh(tile).await?;
        let came = mesh.as_ref().and_then(|mesh| mesh.reply.clone());
        let layers = self.layers.clone();
        let bytes = match (extension, mesh) {
            ("json", mesh) => {
                let goes_on = came.is_some() && layers.has_children(tile).await?;
                let patch = move |layers: &Layers| mesh.map(|mesh| shown(layers, tile, &mesh));
                workers::preview(move || Ok(document(&layers, tile, area, patch(&layers), goes_on)))
                    .await?
            }
            ("glb", Some(mesh)) => {
                workers::preview(move || content(&layers, tile, area, &mesh)).await?
            }
            _ => return Ok(None),
        };
        Ok(Some(Reply {
            bytes: bytes.into(),
            content_type: None,
            ..came.unwrap_or_else(|| Bytes::new().into())
        }))
    }
}

fn document(
    layers: &Layers,
    tile: TileCoord,
    area: [f64; 4],
    patch: Option<Patch>,
    goes_on: bool,
) -> Vec<u8> {
    let error = ERROR_WEIGHT * error(layers, tile);
    let own = patch.and_then(|patch| region(layers, tile, &patch));
    let heights = own.map_or([0.0; 2], |own| [own.min_height, own.max_height]);
    let over = |area| Region::from_degrees(area, heights[0], heights[1]);
    let mut root = Tile::new(BoundingVolume::Region(over(area)), 0.0).with_refine(Refine::Replace);
    if own.is_some() {
        root = root.with_content(name(tile, "glb"));
    }
    if goes_on {
        let linked = |child| Some(link(layers, child, over(layers.area(child)?)));
        root.children = layers.quarters(tile).filter_map(linked).collect();
        root.geometric_error = Some(error);
    }
    Tileset::new(1.5 * error, root).to_json().into_bytes()
}

fn content(
    layers: &Layers,
    tile: TileCoord,
    area: [f64; 4],
    mesh: &Mesh,
) -> Result<Vec<u8>, SourceError> {
    let patch = shown(layers, tile, mesh);
    let (depth, bounds) = (SKIRT * error(layers, tile), layers.bounds);
    // No tile lies beyond the area that is shown, unless that goes round the Earth.
    let is_open = |side: usize| {
        area[side] == bounds[side] && (side % 2 == 1 || bounds[2] - bounds[0] < 360.0)
    };
    let surface = Surface {
        patch: &patch,
        places: &patch.places(area),
        skirts: [0, 1, 2, 3].map(|side| if is_open(side) { 0.0 } else { depth }),
        picture: None,
        copyright: None,
    };
    surface
        .glb(TextureFormat::default())
        .map_err(SourceError::new)
}

impl Source for Streamed {
    fn root(&self) -> &Url {
        &self.root
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        Box::pin(async move {
            if *url == self.root {
                return Ok(self.document.clone().into());
            }
            let path = url.path().trim_start_matches('/');
            Ok(self
                .file(path)
                .await?
                .ok_or_else(|| TilerError::NoSuchFile(path.into()))?)
        })
    }

    fn elevation(&self) -> Answer<'_, Option<Arc<dyn Raster>>> {
        Box::pin(async {
            let bounds = self.info.bounds.unwrap_or(self.layers.bounds);
            let heights = Rasterised::new(self.layers.clone(), bounds).await?;
            Ok(Some(Arc::new(heights) as _))
        })
    }

    fn info(&self) -> Info {
        self.info.clone()
    }
}
