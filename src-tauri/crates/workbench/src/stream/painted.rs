//! Vector layers as rasters, which is how they drape on terrain: each raster tile is drawn on a
//! worker, by the pipelines that draw the flat map.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;

use futures_util::future::join_all;
use glam::{DMat4, DVec2};
use parking_lot::Mutex;
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{View, mercator};
use tegel_map::{Brush, Paint, TileAddress};
use tegel_raster::{Description, Grid, TILE_SIDE, Texels, TileKey};
use tegel_render::{
    Backdrop, Frame, Gpu, GpuContent, Highlight, Item, MapLayer, MapTile, Renderer,
};
use tegel_sources::{Answer, Raster, SourceError, VectorTiles};
use tegel_style::{Chain, Styler};
use tokio::sync::OnceCell;

use super::{LayerView, MapContent, map};
use crate::api::{Drapes, LayerId, LayerSettings, OverlaySettings};
use crate::runtime::compute;
use crate::{Problem, Result};

/// A raster tile is a quarter of a vector tile, and so one level deeper than the deepest of those.
const FINEST_LEVEL: u32 = 23;
/// Vector tiles kept for the raster tiles that are still to come.
const KEPT: usize = 48;
/// A texel covers at most a pixel, and so 0.7 of one on average.
const TEXELS_PER_PIXEL: f32 = 1.4;

/// All that a layer's raster is made from. When any of it changes, the raster is made anew.
#[derive(Clone, PartialEq)]
struct Recipe {
    /// The source's address in memory, which [`Easel::tiles`] keeps from being used again.
    source: usize,
    paint: Paint,
    style: Chain,
    filter: String,
    dark: bool,
    selected: Option<u64>,
}

/// The vector layers that lie on terrain.
#[derive(Default)]
pub(crate) struct PaintedLayers {
    pub dark: bool,
    /// The selected feature's layer, and its [identity](MapContent::identities).
    pub selected: Option<(LayerId, u64)>,
    layers: HashMap<LayerId, (Recipe, Arc<dyn Raster>)>,
    /// Shared, so that a change of style compiles no pipeline.
    renderer: Option<Arc<Mutex<Renderer>>>,
}

impl PaintedLayers {
    /// How they lie. Off the terrain they are drawn as vectors.
    pub fn overlay() -> OverlaySettings {
        OverlaySettings {
            ground: false,
            drapes: Drapes::Terrain,
            max_error: 1.0,
            ..OverlaySettings::default()
        }
    }

    pub fn raster(&self, layer: LayerId) -> Option<&Arc<dyn Raster>> {
        self.layers.get(&layer).map(|(_, raster)| raster)
    }

    /// Gives each vector layer a raster, as long as any layer is terrain.
    pub fn follow(&mut self, stack: &[(LayerView, &LayerSettings)], gpu: Option<&Gpu>) {
        let mut earlier = std::mem::take(&mut self.layers);
        let Some(gpu) = gpu.filter(|_| stack.iter().any(|(layer, _)| layer.is_terrain())) else {
            return;
        };
        for (layer, settings) in stack {
            let Some(source) = layer.host.source() else {
                continue;
            };
            let Some(tiles) = source.vector_tiles() else {
                continue;
            };
            let selected = self.selected.filter(|(id, _)| *id == layer.id);
            let recipe = Recipe {
                source: Arc::as_ptr(tiles).addr(),
                paint: settings.paint.clone(),
                style: settings.style.clone(),
                filter: settings.filter.clone(),
                dark: self.dark,
                selected: selected.map(|(_, identity)| identity),
            };
            let kept = earlier.remove(&layer.id).filter(|kept| kept.0 == recipe);
            let entry = kept.unwrap_or_else(|| {
                let renderer = || Arc::new(Renderer::new(gpu).into());
                let first_level = Some(*tiles.zooms().start())
                    .filter(|&z| z > 0)
                    .map_or(0, |z| z + 1);
                let easel = Easel {
                    id: layer.id,
                    recipe: recipe.clone(),
                    styler: layer.host.styler.as_ref().map(map::over_paint),
                    names: source.info().layers.into_iter().map(|it| it.name).collect(),
                    tiles: tiles.clone(),
                    gpu: gpu.clone(),
                    renderer: self.renderer.get_or_insert_with(renderer).clone(),
                    pieces: Mutex::default(),
                };
                let grid = Grid::web_mercator(FINEST_LEVEL);
                let description = Description::colour(grid, tiles.bounds(), first_level);
                (recipe, Arc::new(Painting(description, easel.into())))
            });
            self.layers.insert(layer.id, entry);
        }
    }
}

/// A vector tile, ready to draw.
struct Piece {
    map: Arc<MapContent>,
    styles: GpuContent,
    brushes: Vec<Brush>,
    highlight: Option<Highlight>,
}

struct Easel {
    id: LayerId,
    recipe: Recipe,
    styler: Option<Styler>,
    names: Vec<String>,
    tiles: Arc<dyn VectorTiles>,
    gpu: Gpu,
    renderer: Arc<Mutex<Renderer>>,
    pieces: Mutex<HashMap<TileAddress, Arc<OnceCell<Arc<Piece>>>>>,
}

struct Painting(Description, Arc<Easel>);

fn failed(problem: Problem) -> SourceError {
    SourceError::new(problem.message)
}

/// The vector tile that holds a raster tile, then those whose lines and circles may reach into it.
fn around(key: TileKey) -> Vec<TileAddress> {
    let z = key.level.saturating_sub(1);
    let along = |index: u32| {
        let beside = (index / 2 + 2 * (index % 2)).checked_sub(1);
        [index / 2]
            .into_iter()
            .chain(beside.filter(|beside| beside >> z == 0))
    };
    let column = |x| along(key.y).map(move |y| TileAddress { z, x, y });
    along(key.x).flat_map(column).collect()
}

/// The view in which a raster tile fills the picture of the flat map.
fn view_of(key: TileKey) -> View {
    let side = 0.5f64.powi(key.level as i32);
    let mut eye = mercator::from_unit((DVec2::new(key.x.into(), key.y.into()) + 0.5) * side);
    eye.height = PI * SEMI_MAJOR * side / mercator::stretch(eye.lat);
    View {
        position: eye.to_ecef(),
        direction: -eye.up(),
        up: eye.enu_axes().y_axis,
        fov_y_degrees: 90.0,
        width: TILE_SIDE as u32,
        height: TILE_SIDE as u32,
    }
}

impl Easel {
    async fn piece(self: &Arc<Self>, address: TileAddress) -> Result<Arc<Piece>, SourceError> {
        let cell = {
            let mut pieces = self.pieces.lock();
            if pieces.len() >= KEPT {
                pieces.retain(|_, cell| Arc::strong_count(cell) > 1);
            }
            pieces.entry(address).or_default().clone()
        };
        let make = || async {
            let (tile, easel) = (self.tiles.tile(address).await?, self.clone());
            compute(move || easel.prepare(address, tile))
                .await
                .map_err(failed)
        };
        cell.get_or_try_init(make).await.cloned()
    }

    fn prepare(&self, address: TileAddress, tile: tegel_map::VectorTile) -> Result<Arc<Piece>> {
        let (map, decoded) = map::decode(&self.gpu, address, tile, &self.names)?;
        let styles = decoded.geometry.lock().upload(&self.gpu)?;
        if let Some(table) = (self.styler.as_ref()).map(|it| it.apply(&decoded.features)) {
            let rows: Vec<_> = table.features.iter().map(map::style_row).collect();
            styles.set_style_with_rest(&rows, map::style_row(&table.rest));
        }
        let Recipe {
            paint,
            dark,
            selected,
            ..
        } = &self.recipe;
        let selected = map.identities.iter().position(|&it| Some(it) == *selected);
        Ok(Arc::new(Piece {
            brushes: map.brushes(self.id, paint, *dark),
            highlight: selected.map(|index| Highlight::Feature(index as u32)),
            map,
            styles,
        }))
    }

    fn paint(&self, key: TileKey, pieces: &[Arc<Piece>]) -> Result<Vec<u8>> {
        if pieces.iter().all(|piece| piece.brushes.is_empty()) {
            return Ok(vec![0; 4 * TILE_SIDE * TILE_SIDE]);
        }
        let (mut items, mut layer) = (Vec::new(), MapLayer::default());
        for piece in pieces {
            layer.tiles.push(MapTile {
                shapes: &piece.map.shapes,
                brushes: piece.brushes.clone(),
                item: Some(items.len()),
            });
            items.push(Item {
                highlight: piece.highlight,
                ..Item::new(&piece.styles, DMat4::IDENTITY)
            });
        }
        let (view, maps) = (view_of(key), [layer]);
        let frame = Frame {
            maps: &maps,
            flatness: 1.0,
            backdrop: Backdrop::Transparent,
            pixel_ratio: TEXELS_PER_PIXEL,
            ..Frame::new(&view, &items)
        };
        Ok(self.renderer.lock().read(&frame)?.rgba)
    }
}

impl Raster for Painting {
    fn description(&self) -> &Description {
        &self.0
    }

    /// An empty tile is clear rather than absent, for a coarser one must not show through.
    fn tile(&self, key: TileKey) -> Answer<'_, Option<Arc<Texels>>> {
        Box::pin(async move {
            let (easel, addresses) = (self.1.clone(), around(key));
            let mut held = addresses.clone();
            held.retain(|&address| self.1.tiles.holds(address));
            let loads: Vec<_> = held.iter().map(|&address| self.1.piece(address)).collect();
            let loaded = join_all(loads).await;
            let mut pieces = Vec::new();
            for (address, piece) in held.into_iter().zip(loaded) {
                match piece {
                    Ok(piece) => pieces.push(piece),
                    Err(error) if address == addresses[0] => return Err(error),
                    Err(_) => {}
                }
            }
            let rgba = compute(move || easel.paint(key, &pieces)).await;
            Ok(Some(Arc::new(Texels::Rgba(rgba.map_err(failed)?))))
        })
    }
}

#[test]
fn a_raster_tile_takes_the_vector_tiles_that_meet_at_its_outer_corner() {
    let names = |level, x, y| {
        let addresses = around(TileKey { level, x, y }).into_iter();
        addresses.map(|it| it.to_string()).collect::<Vec<_>>()
    };
    assert_eq!(names(0, 0, 0), ["0/0/0"]);
    assert_eq!(names(1, 1, 0), ["0/0/0"]);
    assert_eq!(names(3, 3, 4), ["2/1/2", "2/1/1", "2/2/2", "2/2/1"]);
}
