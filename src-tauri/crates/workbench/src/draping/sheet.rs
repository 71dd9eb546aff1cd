//! One raster layer: where it lies, and which of its tiles that takes.

use std::collections::HashMap;
use std::sync::Arc;

use tegel_engine::overlay::{Demand, Mapping, Patch, Projection, Rectangle, Sharpness, Window};
use tegel_geo::Viewpoint;
use tegel_raster::{Look, TileKey};
use tegel_render::{Drape, RasterPaint, TileLayout};
use tegel_sources::Raster;

use super::coverage::{Coverage, Fit};
use super::ground::Plot;
use super::loads::Loads;
use super::target::Target;
use crate::api::{Drapes, LayerId, OverlaySettings};

/// Meshes that are out of use are forgotten once there are this many.
const SPARE_MESHES: usize = 512;

/// The meshes over one rectangle, for the processor and for the GPU.
pub(super) struct Meshes {
    mappings: Vec<Mapping>,
    pub drapes: Vec<Drape>,
    is_in_use: bool,
}

/// A window that a tile asks for, with its priority and how often the tile was cut for it.
pub(super) type Wish = (Window, f64, u32);

pub(super) struct Sheet {
    pub id: LayerId,
    pub name: String,
    /// Its number in the virtual texture.
    pub number: u8,
    pub raster: Arc<dyn Raster>,
    pub coverage: Coverage,
    pub layout: Arc<TileLayout>,
    pub paint: RasterPaint,
    pub settings: OverlaySettings,
    pub demand: Demand,
    /// The tiles in use, most urgent first.
    pub wanted: Vec<TileKey>,
    pub loads: Loads,
    look: Look,
    meshes: HashMap<([u64; 4], Fit), Meshes>,
}

fn key(Rectangle { min, max }: &Rectangle, fit: Fit) -> ([u64; 4], Fit) {
    ([min.x, min.y, max.x, max.y].map(f64::to_bits), fit)
}

impl Sheet {
    pub fn new(id: LayerId, number: u8, raster: Arc<dyn Raster>, look: &Look) -> Self {
        let description = raster.description();
        let (coverage, layout) = (
            Coverage::new(description),
            TileLayout::new(description, look),
        );
        Self {
            id,
            name: String::new(),
            number,
            paint: RasterPaint::new(description, &layout, look, coverage.endless),
            coverage,
            layout: Arc::new(layout),
            settings: OverlaySettings::default(),
            demand: Demand::default(),
            wanted: Vec::new(),
            loads: Loads::default(),
            look: look.clone(),
            meshes: HashMap::new(),
            raster,
        }
    }

    /// Whether its tiles still serve for this raster in this look.
    pub fn serves(&self, raster: &Arc<dyn Raster>, look: &Look) -> bool {
        Arc::ptr_eq(raster, &self.raster)
            && (look.bands == self.look.bands
                || TileLayout::new(raster.description(), look) == *self.layout)
    }

    pub fn set_look(&mut self, look: &Look) {
        if *look != self.look {
            let (description, endless) = (self.raster.description(), self.coverage.endless);
            let paint = RasterPaint::new(description, &self.layout, look, endless);
            if paint.is_shaded() != self.paint.is_shaded() {
                self.meshes.clear();
            }
            (self.paint, self.look) = (paint, look.clone());
        }
    }

    /// Whether it lies on a 3D layer that comes before it in the stack, or after it.
    pub fn drapes(&self, is_below: bool, is_terrain: bool) -> bool {
        match self.settings.drapes {
            Drapes::Below => is_below || is_terrain,
            Drapes::Terrain => is_terrain,
            Drapes::All => true,
            Drapes::Nothing => false,
        }
    }

    fn sharpness(&self) -> Sharpness {
        Sharpness {
            max_error: self.settings.max_error.clamp(0.25, 256.0),
            max_texture_size: self.settings.max_texture_size.clamp(256, 8192),
        }
    }

    /// Whether it is in view, but would take too many tiles even of its coarsest level.
    pub fn is_too_far(&self) -> bool {
        let is_in_view = self.meshes.values().any(|meshes| meshes.is_in_use);
        is_in_view && self.demand.windows.is_empty() && self.coverage.pyramid.first_level > 0
    }

    /// Those that the last plan laid over a rectangle.
    pub fn drapes_over(&self, rectangle: &Rectangle, fit: Fit) -> &[Drape] {
        (self.meshes.get(&key(rectangle, fit))).map_or(&[], |meshes| &meshes.drapes)
    }

    fn lay(&mut self, rectangle: &Rectangle, fit: Fit) {
        let (coverage, grid) = (&self.coverage, &self.raster.description().grid);
        let make = || {
            let mappings = coverage.mappings(rectangle, fit);
            let whole = coverage.project(rectangle, fit);
            let drape = |mapping: &Mapping| {
                let is_mercator = mapping.projection == Projection::WebMercator;
                let (uv, slopes) = (mapping.uv_transform(&whole), self.paint.is_shaded());
                Drape::new(grid, &mapping.nodes, uv, is_mercator, slopes)
            };
            Meshes {
                drapes: mappings.iter().map(drape).collect(),
                mappings,
                is_in_use: true,
            }
        };
        let meshes = self.meshes.entry(key(rectangle, fit)).or_insert_with(make);
        meshes.is_in_use = true;
    }

    /// Lays it on these tiles of the ground and of 3D layers, and finds the windows that they need.
    pub fn plan<'a>(
        &mut self,
        eye: &Viewpoint,
        plots: &[Plot],
        targets: impl Iterator<Item = &'a Target>,
    ) {
        let in_use = self.meshes.values().filter(|m| m.is_in_use).count();
        if self.meshes.len() > in_use + SPARE_MESHES {
            self.meshes.retain(|_, meshes| meshes.is_in_use);
        }
        self.meshes.values_mut().for_each(|m| m.is_in_use = false);
        let (sharpness, mut windows) = (self.sharpness(), Vec::new());

        for plot in plots {
            if !self.settings.ground || !self.coverage.touches(&plot.rectangle) {
                continue;
            }
            self.lay(&plot.rectangle, Fit::Ground);
            // A tile of 3D content is seen at between half its target and all of it. Here the
            // size is known, so it aims at what such a tile has when it appears.
            let texels = plot.sight.pixels * 2.0 / sharpness.max_error;
            let within = self.coverage.project(&plot.rectangle, Fit::Ground);
            for mapping in &self.meshes[&key(&plot.rectangle, Fit::Ground)].mappings {
                let (pyramid, most) = (&self.coverage.pyramid, sharpness.max_texture_size);
                let window = mapping.window(pyramid, &within, texels, most);
                windows.extend(window.map(|window| (window, plot.sight.priority)));
            }
        }
        for target in targets {
            if self.coverage.touches(&target.patch.rectangle) {
                self.lay(&target.patch.rectangle, target.fit);
                let mappings = &self.meshes[&key(&target.patch.rectangle, target.fit)].mappings;
                let wishes = self.wishes(eye, target, mappings);
                windows.extend(
                    wishes
                        .iter()
                        .map(|&(window, priority, _)| (window, priority)),
                );
            }
        }
        self.demand = Demand {
            windows,
            first_level: self.coverage.pyramid.first_level,
            tile_bytes: self.layout.tile_bytes(),
            dropped: 0,
        };
    }

    /// What a tile with these mappings asks for.
    pub fn wishes(&self, eye: &Viewpoint, target: &Target, mappings: &[Mapping]) -> Vec<Wish> {
        let (sharpness, pyramid) = (self.sharpness(), &self.coverage.pyramid);
        let (may_cut, mut wishes) = (target.is_drawn && target.fit == Fit::Leaf, Vec::new());
        let mut visit = |patch: &Patch, cuts, texels, priority| {
            let within = self.coverage.project(&patch.rectangle, target.fit);
            let mut has_finer = false;
            for mapping in mappings {
                let window = mapping.window(pyramid, &within, texels, sharpness.max_texture_size);
                // A raster without coarse levels may have a window for a part, and none for the whole.
                let is_finest = window.is_some_and(|window| window.level == pyramid.finest_level);
                has_finer |= !is_finest && mapping.part.intersection(&within).is_some();
                wishes.extend(window.map(|window| (window, priority, cuts)));
            }
            has_finer && may_cut
        };
        target.patch.subdivide(eye, sharpness, &mut visit);
        wishes
    }
}
