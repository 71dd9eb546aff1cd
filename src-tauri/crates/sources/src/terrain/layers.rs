//! A quantized-mesh terrain and its parents: which of them has a tile, and that tile's mesh.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use glam::DVec2;
use parking_lot::Mutex;
use tegel_fetch::{Header, Reply, Scope, Url};
use tegel_terrain::Patch;
use tegel_terrain::quantized::{Availability, Layer, Projection, Tile};
use tegel_tileset::TileCoord;

use super::overlap;
use crate::{SourceError, text, workers};

/// How a server is asked for the extensions that are read.
const ACCEPT: &str = "application/vnd.quantized-mesh;extensions=octvertexnormals-metadata,\
                      application/octet-stream;q=0.9,*/*;q=0.01";
const MOST_PARENTS: usize = 8;
/// The vertices of the meshes that are kept, since a tile's document and content both need one.
const KEPT_VERTICES: usize = 1 << 20;
/// The most tiles that a terrain may start with; all that are in view are loaded.
const MOST_ROOTS: usize = 4096;
const WORLD: [f64; 4] = [-180.0, -90.0, 180.0, 90.0];

/// A tile's mesh over its whole square, with normals.
pub(super) struct Mesh {
    pub patch: Patch,
    /// How its file came, without the bytes; `None` where it is a quarter of its parent.
    pub reply: Option<Reply>,
}

/// A layer by its place in the list, and one of its tiles.
type LayerTile = (usize, TileCoord);

pub(super) struct Layers {
    scope: Scope,
    /// Each document with its URL, the input's own first.
    pub layers: Vec<(Layer, Url)>,
    pub projection: Projection,
    /// The area that is shown.
    pub bounds: [f64; 4],
    pub warnings: Vec<String>,
    /// What tiles have listed in their metadata, by layer and tile.
    listed: Mutex<HashMap<LayerTile, Arc<Availability>>>,
    kept: Mutex<VecDeque<(LayerTile, Arc<Mesh>)>>,
}

fn parse(bytes: &[u8]) -> Result<Layer, SourceError> {
    Layer::parse(text::metadata(bytes).as_bytes()).map_err(|error| {
        SourceError::new(error)
            .help("give the layer.json of a quantized-mesh terrain in EPSG:4326 or EPSG:3857")
    })
}

impl Layers {
    /// `document` is the root of `scope`. Only what lies in `bbox` is shown.
    pub async fn open(
        scope: &Scope,
        document: &[u8],
        bbox: Option<[f64; 4]>,
    ) -> Result<Self, SourceError> {
        let mut access = scope.access();
        access.headers.push(Header::new("accept", ACCEPT)?);
        let scope = scope.fetcher().open(scope.root().as_str(), access)?;
        let first = parse(document)?;
        let mut this = Self {
            projection: first.projection,
            layers: vec![(first, scope.root().clone())],
            scope,
            bounds: WORLD,
            warnings: Vec::new(),
            listed: Mutex::default(),
            kept: Mutex::default(),
        };
        if let Err(error) = this.add_parents().await {
            let place = error.place.map(|place| format!(" ({place})"));
            this.warnings.push(format!(
                "its parent terrain is left out: {}{}",
                error.message,
                place.unwrap_or_default()
            ));
        }
        let last = this.layers.last().and_then(|(layer, _)| layer.bounds);
        let stated = last.and_then(|bounds| overlap(WORLD, bounds));
        this.bounds =
            overlap(stated.unwrap_or(WORLD), bbox.unwrap_or(WORLD)).ok_or_else(outside)?;
        Ok(this)
    }

    async fn add_parents(&mut self) -> Result<(), SourceError> {
        while let Some((layer, base)) = self.layers.last()
            && let Some(parent) = &layer.parent_url
        {
            let mut url = tegel_fetch::resolve(base, parent)?;
            if !url.path().ends_with("/layer.json") {
                url.set_path(&format!("{}/layer.json", url.path().trim_end_matches('/')));
            }
            if self.layers.len() > MOST_PARENTS
                || self.layers.iter().any(|(_, known)| *known == url)
            {
                return Err(SourceError::new("its parents do not end"));
            }
            let parent = parse(&self.scope.fetch(&url).await?.bytes)?;
            if parent.projection != self.projection {
                return Err(SourceError::new("it has another projection"));
            }
            self.layers.push((parent, url));
        }
        Ok(())
    }

    /// Whether a tile exists in the projection, and lies in the area that is shown.
    pub fn shows(&self, tile: TileCoord) -> bool {
        tile.level <= Layer::DEEPEST && {
            let [columns, rows] = self.projection.tiles(tile.level);
            tile.x < columns && tile.y < rows && self.area(tile).is_some()
        }
    }

    /// The part of a tile that is shown.
    pub fn area(&self, tile: TileCoord) -> Option<[f64; 4]> {
        let whole = self.projection.bounds(tile);
        // One tile may reach both sides of the antimeridian.
        overlap(whole, self.bounds).map(|[west, south, east, north]| match west < east {
            true => [west, south, east, north],
            false => [whole[0], south, whole[2], north],
        })
    }

    /// The quarters of a tile that are shown.
    pub fn quarters(&self, tile: TileCoord) -> impl Iterator<Item = TileCoord> + '_ {
        (0..4)
            .map(move |index| tile.child(index))
            .filter(|&child| self.shows(child))
    }

    /// The tiles to start with: the first that exist, or deeper ones where a few hold all that is shown.
    pub async fn roots(&self) -> Result<Vec<TileCoord>, SourceError> {
        let first = self.layers.iter().map(|(layer, _)| layer.levels()[0]).min();
        let mut tiles: Vec<_> = (0..2).map(|x| TileCoord::new(0, x, 0, 0)).collect();
        tiles.retain(|&tile| self.shows(tile));
        for levels in (0..=first.unwrap_or(0)).rev() {
            tiles.retain(|&tile| {
                let mut lists = self
                    .layers
                    .iter()
                    .map(|(layer, _)| layer.available.as_ref());
                lists.any(|list| list.is_none_or(|list| list.has_under(0, tile, levels)))
            });
            if tiles.len() > MOST_ROOTS {
                return Err(SourceError::new(format!(
                    "this terrain starts with more than {MOST_ROOTS} tiles, as it lacks coarse levels"
                ))
                .help("choose a part of it with --bbox"));
            }
            if levels > 0 {
                tiles = tiles.iter().flat_map(|&tile| self.quarters(tile)).collect();
            }
        }
        loop {
            let finer: Vec<_> = tiles.iter().flat_map(|&tile| self.quarters(tile)).collect();
            if finer.is_empty() || finer.len() > 4 || self.bounds == WORLD {
                return Ok(tiles);
            }
            for &tile in &finer {
                if !matches!(self.own(tile).await, Ok(Some(_))) {
                    return Ok(tiles);
                }
            }
            tiles = finer;
        }
    }

    /// Whether a layer says that it has a tile. One that lists nothing may have any.
    async fn has(&self, index: usize, tile: TileCoord) -> Result<bool, SourceError> {
        let layer = &self.layers[index].0;
        let [first, last] = layer.levels();
        if !(first..=last).contains(&tile.level) {
            return Ok(false);
        }
        let Some(every) = layer.metadata_availability else {
            return Ok(layer
                .available
                .as_ref()
                .is_none_or(|list| list.has(0, tile)));
        };
        let at = |level: u32| tile.ancestor(tile.level.saturating_sub(level));
        for level in (0..tile.level).step_by(every as usize) {
            let key = (index, at(level));
            if !self.listed.lock().contains_key(&key) {
                self.fetch(index, key.1).await?;
            }
            let list = self.listed.lock().get(&key).cloned();
            if !list.is_some_and(|list| list.has(level + 1, at(level.saturating_add(every)))) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether any layer may have a tile under this one.
    pub async fn has_children(&self, tile: TileCoord) -> Result<bool, SourceError> {
        for child in self.quarters(tile) {
            for index in 0..self.layers.len() {
                if self.has(index, child).await? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// A tile's mesh, or else its quarter of its parent's, so that a parent can give way to all four.
    pub async fn mesh(&self, tile: TileCoord) -> Result<Option<Arc<Mesh>>, SourceError> {
        let parent = tile.ancestor(1);
        let whole = match self.own(tile).await? {
            None if tile.level > 0 => self.own(parent).await?,
            own => return Ok(own),
        };
        let Some(whole) = whole else { return Ok(None) };
        let [least, most] = within(self.projection.bounds(parent), self.projection.bounds(tile));
        let quarter = move || {
            let patch = whole.patch.part(least, most);
            Ok(Some(Arc::new(Mesh { patch, reply: None })))
        };
        workers::preview(quarter).await
    }

    /// The mesh of the first layer that has the tile.
    pub async fn own(&self, tile: TileCoord) -> Result<Option<Arc<Mesh>>, SourceError> {
        for (index, (layer, _)) in self.layers.iter().enumerate() {
            let is_listed = layer.available.is_some() || layer.metadata_availability.is_some();
            if !self.has(index, tile).await? {
                continue;
            }
            match self.fetch(index, tile).await {
                // Object stores answer 403 for what they lack.
                Err(error)
                    if !is_listed && (error.is_not_found() || error.status() == Some(403)) => {}
                mesh => return mesh.map(Some),
            }
        }
        Ok(None)
    }

    async fn fetch(&self, index: usize, tile: TileCoord) -> Result<Arc<Mesh>, SourceError> {
        let key = (index, tile);
        let kept = self.kept.lock().iter().find(|kept| kept.0 == key).cloned();
        if let Some((_, mesh)) = kept {
            return Ok(mesh);
        }
        let (layer, base) = &self.layers[index];
        let url = tegel_fetch::resolve(base, &layer.uri(tile))?;
        let mut reply = self.scope.fetch(&url).await?;
        let (bytes, bounds) = (
            std::mem::take(&mut reply.bytes),
            self.projection.bounds(tile),
        );
        let read = workers::preview(move || {
            let mut read = Tile::read(&bytes).map_err(|error| {
                SourceError::new(error).help("make or download the terrain again")
            })?;
            if read.patch.normals.is_empty() {
                read.patch.smooth(&read.patch.places(bounds));
            }
            Ok(read)
        });
        let Tile { patch, available } = read.await.map_err(|error| {
            self.scope.forget(&url);
            error.within(tegel_fetch::redact(&url))
        })?;
        if (layer.metadata_availability).is_some_and(|every| tile.level.is_multiple_of(every)) {
            self.listed.lock().insert(key, available.into());
        }
        let mesh = Arc::new(Mesh {
            patch,
            reply: Some(reply),
        });
        let (mut kept, mut vertices) = (self.kept.lock(), 0);
        kept.push_front((key, mesh.clone()));
        kept.retain(|(_, mesh)| {
            let fits = vertices < KEPT_VERTICES;
            vertices += mesh.patch.vertices.len().max(1024);
            fits
        });
        Ok(mesh)
    }
}

/// The least and greatest u and v of `part` in `whole`.
pub(super) fn within(whole: [f64; 4], part: [f64; 4]) -> [DVec2; 2] {
    let corners = |bounds: [f64; 4]| [0, 2].map(|first| DVec2::from_slice(&bounds[first..]));
    let [least, most] = corners(whole);
    corners(part).map(|corner| (corner - least) / (most - least))
}

pub(super) fn outside() -> SourceError {
    SourceError::new("the bounding box lies outside the terrain")
        .help("give west,south,east,north in degrees; `tegel info` shows the input's bounds")
}
