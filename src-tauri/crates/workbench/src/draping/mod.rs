//! Raster layers as overlays: laid on the bare globe and on 3D layers, and streamed into the one
//! virtual texture.
//!
//! It runs after the engines in every round, and so asks for a tile's imagery in the round in which
//! its geometry is asked for. It plans anew only when something that a plan depends on has changed.

mod coverage;
mod ground;
mod loads;
mod look;
mod report;
mod sheet;
mod surface;
mod target;

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use tegel_engine::overlay::{Rectangle, fit_quota};
use tegel_geo::{View, Viewpoint};
use tegel_raster::TileKey;
use tegel_render::{DrapedItem, MOST_RASTER_LAYERS, RasterLayer, Rasters, VirtualTexture};

use crate::api::{IndexState, LayerId, LayerSettings};
use crate::stream::{LayerView, Loaded, Loading, PaintedLayers, Part};
use coverage::Fit;
use ground::Plot;
pub(crate) use look::{proposed_look, ramps};
use sheet::Sheet;
pub(crate) use surface::SurfaceSlot;

/// Bytes handed to the GPU in one round: eight tiles of colour.
const UPLOAD_BUDGET: u64 = 2 << 20;
/// The loads of all layers together. Each layer may always have one.
const MOST_LOADS: usize = 96;

/// The visible layers from the bottom up, with their settings.
pub(crate) type Stack<'a> = [(LayerView<'a>, &'a LayerSettings)];

pub(crate) struct Draping {
    loading: Loading,
    pub painted: PaintedLayers,
    /// There is none without a GPU, and then no sheet either.
    texture: Option<VirtualTexture>,
    sheets: Vec<Sheet>,
    /// Raster layers for which the index has no room.
    surplus: Vec<LayerId>,
    /// Each raster layer, and a 3D layer that it lies on.
    pairs: HashSet<(LayerId, LayerId)>,
    plots: Vec<Plot>,
    /// The camera of the last plan, and a digest of all that it depended on.
    planned: Option<(Viewpoint, u64)>,
    /// Whether a content in use waits for its texture coordinates.
    awaits_surfaces: bool,
}

impl Draping {
    pub fn new(loading: Loading) -> Self {
        Self {
            texture: loading.gpu.as_ref().map(|gpu| VirtualTexture::new(gpu, 0)),
            loading,
            painted: PaintedLayers::default(),
            sheets: Vec::new(),
            surplus: Vec::new(),
            pairs: HashSet::new(),
            plots: Vec::new(),
            planned: None,
            awaits_surfaces: false,
        }
    }

    /// One round. `ground` is the height of the bare globe, and `quota` the bytes for raster tiles.
    /// Returns whether the picture has changed, and whether anything has.
    pub fn advance(&mut self, stack: &Stack, ground: f64, quota: u64) -> (bool, bool) {
        self.follow(stack);
        let first = self.sheets.first().map(|sheet| sheet.id);
        let lead = stack.iter().find(|(layer, _)| Some(layer.id) == first);
        let view =
            lead.and_then(|(layer, _)| Some((layer.mapper.view()?, layer.mapper.settings())));
        let Some((view, settings)) = view else {
            (self.planned, self.awaits_surfaces) = (None, false);
            let changed = self.texture.as_mut().is_some_and(VirtualTexture::commit);
            return (changed, changed);
        };
        let flatness = settings.selector.flatness;
        let digest = self.digest(stack, &view, [ground, flatness, quota as f64]);
        let is_outdated = self.planned.is_none_or(|(_, earlier)| earlier != digest);
        if is_outdated {
            let eye = Viewpoint::with_flatness(&view, flatness);
            let is_wanted = |rectangle: &Rectangle| {
                (self.sheets.iter()).any(|s| s.settings.ground && s.coverage.touches(rectangle))
            };
            self.plots = ground::plots(&eye, ground, flatness, is_wanted);
            self.plan(stack, &view, &eye);
            self.ration(quota);
            self.planned = Some((eye, digest));
        }

        let Some(texture) = &mut self.texture else {
            return (false, false);
        };
        let (mut uploaded, mut any) = (0, false);
        let share = (MOST_LOADS / self.sheets.len()).max(1);
        let most = settings.scheduler.max_loads.unwrap_or(share).min(share);
        for sheet in &mut self.sheets {
            while uploaded < UPLOAD_BUDGET
                && let Some(bytes) = Part::Upload.time(|| sheet.absorb(texture, settings.retry))
            {
                (uploaded, any) = (uploaded + bytes, true);
            }
            sheet.start_loads(texture, &self.loading, most);
        }
        if uploaded >= UPLOAD_BUDGET {
            (self.loading.waker)();
        }
        let changed = texture.commit() || is_outdated;
        (changed, changed || any)
    }

    /// Makes the sheets match the stack, keeping the tiles of those that are still good.
    fn follow(&mut self, stack: &Stack) {
        let Some(texture) = &mut self.texture else {
            return;
        };
        self.painted.follow(stack, self.loading.gpu.as_ref());
        let rasters = stack.iter().filter_map(|&(layer, settings)| {
            let own = layer.host.source()?.raster();
            Some((layer, settings, own.or(self.painted.raster(layer.id))?))
        });
        let mut rasters: Vec<_> = rasters.collect();
        // The top ones show most.
        let surplus = rasters.drain(..rasters.len().saturating_sub(MOST_RASTER_LAYERS));
        self.surplus = surplus.map(|(layer, ..)| layer.id).collect();
        let mut earlier = std::mem::take(&mut self.sheets);
        let is_gone = |sheet: &mut Sheet| {
            !rasters.iter().any(|(layer, settings, raster)| {
                layer.id == sheet.id && sheet.serves(raster, &settings.raster)
            })
        };
        for gone in earlier.extract_if(.., is_gone) {
            texture.forget(gone.number);
            self.planned = None;
        }
        for (layer, settings, raster) in rasters {
            let kept = earlier.iter().position(|sheet| sheet.id == layer.id);
            let mut sheet = match kept {
                Some(place) => earlier.remove(place),
                None => {
                    let is_taken =
                        |n: u8| earlier.iter().chain(&self.sheets).any(|s| s.number == n);
                    let number = (0..u8::MAX).find(|&n| !is_taken(n)).unwrap_or(u8::MAX);
                    Sheet::new(layer.id, number, Arc::clone(raster), &settings.raster)
                }
            };
            sheet.set_look(&settings.raster);
            sheet.settings = match layer.host.is_raster() {
                true => settings.overlay,
                false => PaintedLayers::overlay(),
            };
            layer.name.clone_into(&mut sheet.name);
            sheet.loads.refusal = layer.host.refusal.clone();
            self.sheets.push(sheet);
        }

        self.pairs.clear();
        for (place, (layer, _)) in stack.iter().enumerate() {
            let is_3d = !layer.host.is_raster() && !layer.host.is_vector_map();
            for sheet in self.sheets.iter().filter(|_| is_3d) {
                let is_below = stack[place..].iter().any(|(above, _)| above.id == sheet.id);
                if sheet.drapes(is_below, layer.is_terrain()) {
                    self.pairs.insert((sheet.id, layer.id));
                }
            }
        }
        // A second, flat copy under the terrain would show from beyond the terrain's edge.
        let layers = || stack.iter().map(|(layer, _)| layer);
        for sheet in &mut self.sheets {
            let raster = layers().find(|layer| layer.id == sheet.id);
            let mut below = layers().filter(|layer| self.pairs.contains(&(sheet.id, layer.id)));
            sheet.settings.ground &=
                !raster.is_some_and(|raster| below.any(|layer| ground::carries(layer, raster)));
        }
    }

    /// Whether any raster lies on a 3D layer.
    pub fn lies_on(&self, layer: LayerId) -> bool {
        (self.sheets.iter()).any(|sheet| self.pairs.contains(&(sheet.id, layer)))
    }

    fn digest(&self, stack: &Stack, view: &View, numbers: [f64; 3]) -> u64 {
        let mut hasher = DefaultHasher::new();
        let camera = [view.position, view.direction, view.up].map(|vector| vector.to_array());
        for number in camera.iter().flatten().chain(&numbers) {
            number.to_bits().hash(&mut hasher);
        }
        (view.width, view.height, view.fov_y_degrees.to_bits()).hash(&mut hasher);
        for Sheet {
            id,
            settings,
            paint,
            ..
        } in &self.sheets
        {
            let sharpness = (settings.max_error.to_bits(), settings.max_texture_size);
            (
                id,
                settings.ground,
                settings.drapes,
                sharpness,
                paint.is_shaded(),
            )
                .hash(&mut hasher);
        }
        for (layer, _) in stack {
            layer.id.hash(&mut hasher);
            if self.lies_on(layer.id) {
                let selector = layer.mapper.settings().selector;
                (selector.max_error.to_bits(), selector.metric as u8).hash(&mut hasher);
                layer.mapper.shown().len().hash(&mut hasher);
                for tile in layer.tiles_to_drape() {
                    tile.hash(&mut hasher);
                    for loaded in layer.host.contents(tile) {
                        (loaded.order, loaded.surface.is_known()).hash(&mut hasher);
                    }
                }
            }
        }
        hasher.finish()
    }

    /// Finds the windows that each sheet would like.
    fn plan(&mut self, stack: &Stack, view: &View, eye: &Viewpoint) {
        let mut targets = Vec::new();
        let mut awaits_surfaces = false;
        for (layer, _) in stack.iter().filter(|(layer, _)| self.lies_on(layer.id)) {
            for tile in layer.tiles_to_drape() {
                for loaded in layer.host.contents(tile) {
                    // Looked at first: one that ends in between has changed the digest by then.
                    awaits_surfaces |= !loaded.surface.is_known();
                    SurfaceSlot::ask(loaded, &self.loading);
                }
                targets.extend(layer.targets(tile, view).into_iter().map(|t| (layer.id, t)));
            }
        }
        self.awaits_surfaces = awaits_surfaces;
        for sheet in &mut self.sheets {
            let id = sheet.id;
            let own = (targets.iter()).filter(|(layer, _)| self.pairs.contains(&(id, *layer)));
            sheet.plan(eye, &self.plots, own.map(|(_, target)| target));
        }
    }

    /// Coarsens sheets until they fit the quota, and tells the texture which tiles are in use.
    fn ration(&mut self, quota: u64) {
        let Some(texture) = &mut self.texture else {
            return;
        };
        texture.set_quota(quota);
        let take = |sheet: &mut Sheet| std::mem::take(&mut sheet.demand);
        let mut demands: Vec<_> = self.sheets.iter_mut().map(take).collect();
        fit_quota(&mut demands, texture.quota());
        let (mut room, mut wanted) = (texture.quota(), HashSet::new());
        for (sheet, demand) in self.sheets.iter_mut().zip(demands).rev() {
            let mut tiles: Vec<_> = demand.tiles().into_iter().collect();
            tiles.sort_by(|a, b| a.0[0].cmp(&b.0[0]).then(a.1.total_cmp(&b.1)));
            // This cuts nothing unless even the coarsest levels do not fit.
            tiles.truncate((room / demand.tile_bytes.max(1)) as usize);
            room -= tiles.len() as u64 * demand.tile_bytes;
            let key = |([level, x, y], _): ([u32; 3], f64)| TileKey { level, x, y };
            (sheet.wanted, sheet.demand) = (tiles.into_iter().map(key).collect(), demand);
            wanted.extend(sheet.wanted.iter().map(|&key| (sheet.number, key)));
            sheet.drop_unwanted();
        }
        texture.want(wanted);
    }

    /// The rasters of a frame whose items are these contents.
    pub fn rasters<'a>(&'a self, owners: &[(LayerView<'a>, &'a Loaded)]) -> Option<Rasters<'a>> {
        let layer = |sheet: &'a Sheet| {
            let mut layer = RasterLayer {
                number: sheet.number,
                paint: &sheet.paint,
                finest_level: sheet.wanted.last().map(|key| key.level),
                ground: Vec::new(),
                items: Vec::new(),
            };
            for plot in self.plots.iter().filter(|_| sheet.settings.ground) {
                let drapes = sheet.drapes_over(&plot.rectangle, Fit::Ground);
                (layer.ground).extend(drapes.iter().map(|drape| (plot.tile, drape)));
            }
            for (item, &(owner, loaded)) in owners.iter().enumerate() {
                let is_draped = self.pairs.contains(&(sheet.id, owner.id));
                let Some(surface) = loaded.surface.get().filter(|_| is_draped) else {
                    continue;
                };
                let drapes =
                    sheet.drapes_over(&surface.footprint.rectangle, owner.fit(loaded.tile));
                layer.items.extend(drapes.iter().map(|drape| DrapedItem {
                    item,
                    uvs: &surface.uvs,
                    drape,
                    shades_walls: !owner.is_terrain(),
                }));
            }
            layer
        };
        Some(Rasters {
            texture: self.texture.as_ref()?,
            layers: self.sheets.iter().map(layer).collect(),
        })
    }

    /// The tiles in use that are in this state.
    pub fn count(&self, state: IndexState) -> usize {
        let Some(texture) = &self.texture else {
            return 0;
        };
        let count = |sheet: &Sheet| {
            let states = sheet.wanted.iter().map(|&key| sheet.state(texture, key));
            states.filter(|&found| found == state).count()
        };
        self.sheets.iter().map(count).sum()
    }

    /// Whether nothing more will come until the view changes.
    pub fn is_settled(&self) -> bool {
        !self.awaits_surfaces && self.count(IndexState::Loading) == 0
    }

    /// When it next has work without being woken.
    pub fn next_work(&self) -> Option<f64> {
        (self.sheets.iter().filter_map(Sheet::next_retry)).reduce(f64::min)
    }

    /// Forgets failures, so that their tiles are asked for again.
    pub fn retry_all(&mut self) {
        if let Some(texture) = &mut self.texture {
            self.sheets.iter_mut().for_each(|s| s.retry_all(texture));
        }
    }

    /// The GPU memory of the tile buffers.
    pub fn bytes(&self) -> u64 {
        let texture = self.texture.as_ref().filter(|_| !self.sheets.is_empty());
        texture.map_or(0, VirtualTexture::allocated_bytes)
    }
}
