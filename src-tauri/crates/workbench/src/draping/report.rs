//! What the debugger, the status bar and a layer's notices say of rasters.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec2;
use tegel_engine::overlay::Projection;
use tegel_raster::{SampleType, TILE_SIDE, TileKey};
use tegel_render::{MOST_RASTER_LAYERS, Storage, VirtualTexture};
use tegel_sources::Raster;
use tegel_tileset::TileId;

use super::Draping;
use super::sheet::Sheet;
use crate::Result;
use crate::api::{
    IndexEntry, IndexState, LayerId, NamedValue, OverlayState, RasterValues, TextureLayer,
    TextureReport, TileBufferReport, TileOverlay,
};
use crate::stream::LayerView;

/// The texel of one raster that is under the pointer.
pub(crate) struct Probe {
    layer: LayerId,
    name: String,
    raster: Arc<dyn Raster>,
    key: TileKey,
    index: usize,
}

impl Probe {
    /// `None` where the texel has no data.
    pub async fn read(self) -> Result<Option<RasterValues>> {
        let (description, index) = (self.raster.description(), self.index);
        let texels = self.raster.tile(self.key).await?;
        let Some(texels) = texels.filter(|t| index < t.count() && t.coverage(index) > 0) else {
            return Ok(None);
        };
        let bands = description.bands.iter().enumerate().map(|(number, band)| {
            let sample = texels.value(index, number);
            let value = band.true_value(sample);
            NamedValue {
                name: band.name.clone(),
                value: match description.sample_type {
                    _ if !description.is_data(sample) => "no data".into(),
                    SampleType::F32 => (value as f32).to_string(),
                    SampleType::F64 => value.to_string(),
                    // Twelve digits leave out what a decimal scale adds in binary.
                    _ => format!("{value:.11e}").parse().unwrap_or(value).to_string(),
                },
            }
        });
        Ok(Some(RasterValues {
            layer: self.layer,
            name: self.name,
            bands: bands.collect(),
        }))
    }
}

impl Sheet {
    /// At the raster's own resolution; for a tile set, which has none, at the finest that is shown.
    fn probe(&self, texture: &VirtualTexture, degrees: DVec2) -> Option<Probe> {
        let grid = &self.raster.description().grid;
        let texel = grid.locate(degrees)?;
        if texel.min_element() < 0.0 || texel.cmpge(grid.extent()).any() {
            return None;
        }
        let at = |level: u32| {
            let [x, y] = (texel / grid.step(level) as f64)
                .to_array()
                .map(|at| at as usize);
            let key = TileKey {
                level,
                x: (x / TILE_SIDE) as u32,
                y: (y / TILE_SIDE) as u32,
            };
            (key, y % TILE_SIDE * TILE_SIDE + x % TILE_SIDE)
        };
        let mut levels = (0..=grid.finest_level()).rev().map(at);
        let (key, index) = levels.find(|&(key, _)| {
            let is_shown = texture.contains((self.number, key)) && self.wanted.contains(&key);
            is_shown || !self.raster.is_drawn_per_level()
        })?;
        Some(Probe {
            layer: self.id,
            name: self.name.clone(),
            raster: self.raster.clone(),
            key,
            index,
        })
    }
}

impl Draping {
    /// The rasters at a longitude and latitude, from the top down.
    pub fn probes(&self, degrees: DVec2) -> Vec<Probe> {
        let probe = |sheet: &Sheet| sheet.probe(self.texture.as_ref()?, degrees);
        let rasters = self
            .sheets
            .iter()
            .filter(|sheet| self.painted.raster(sheet.id).is_none());
        rasters.rev().filter_map(probe).collect()
    }

    /// Why a raster layer shows less than it should.
    pub fn warnings(&self, layer: LayerId) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.surplus.contains(&layer) {
            warnings.push(format!(
                "it is not drawn, as only the top {MOST_RASTER_LAYERS} raster layers are; hide another"
            ));
        }
        let Some(sheet) = self.sheets.iter().find(|sheet| sheet.id == layer) else {
            return warnings;
        };
        warnings.extend(sheet.raster.warnings());
        let mut failures = sheet.failures();
        if let Some((TileKey { level, x, y }, reason)) = failures.next() {
            warnings.push(match failures.count() {
                0 => format!("raster tile {level}/{x}/{y} failed: {reason}"),
                more => format!("raster tile {level}/{x}/{y} and {more} more failed: {reason}"),
            });
        }
        if sheet.is_too_far() {
            let level = sheet.coverage.pyramid.first_level;
            warnings.push(format!(
                "it has no level coarser than {level}, so it shows only from nearer"
            ));
        }
        if sheet.demand.dropped > 0 {
            warnings.push(
                "the view needs more raster tiles than the memory budget holds, so it is coarser"
                    .into(),
            );
        }
        warnings
    }

    /// Each raster that may lie on a tile.
    pub fn overlays(&self, layer: &LayerView, tile: TileId) -> Vec<TileOverlay> {
        let (Some(texture), Some((eye, _)), Some(view)) =
            (&self.texture, &self.planned, layer.mapper.view())
        else {
            return Vec::new();
        };
        let targets = layer.targets(tile, &view);
        let is_known = (layer.host.contents(tile).iter()).any(|loaded| loaded.surface.is_known());
        let overlay = |sheet: &Sheet| {
            let covered = targets.iter();
            let covered: Vec<_> =
                (covered.filter(|t| sheet.coverage.touches(&t.patch.rectangle))).collect();
            let wishes = covered.iter().flat_map(|target| {
                let mappings = sheet.coverage.mappings(&target.patch.rectangle, target.fit);
                sheet.wishes(eye, target, &mappings)
            });
            let wishes: Vec<_> = wishes.collect();
            let shown = (wishes.iter().map(|wish| wish.0))
                .map(|window| window.at_level(sheet.demand.level_of(&window)));
            let tiles: BTreeSet<_> = shown.flat_map(|window| window.tiles()).collect();
            let has_come = |&&[level, x, y]: &&[u32; 3]| {
                let state = sheet.state(texture, TileKey { level, x, y });
                !matches!(state, IndexState::Loading | IndexState::Failed)
            };
            let patch = covered
                .first()
                .copied()
                .or(targets.first())
                .map(|t| t.patch);
            TileOverlay {
                layer: sheet.id,
                name: sheet.name.clone(),
                state: match covered.first() {
                    Some(target) => target.state,
                    None if targets.is_empty() && !is_known => OverlayState::Placeholder,
                    None => OverlayState::Outside,
                },
                projection: match sheet.coverage.projection {
                    Projection::Geographic => "Geographic".into(),
                    Projection::WebMercator => "Web Mercator".into(),
                },
                rectangle: patch.map(|patch| patch.rectangle.region(patch.heights).to_degrees()),
                target_pixels: patch.map(|patch| patch.pixels.into()),
                level: tiles.last().map(|tile| tile[0]),
                cuts: wishes.iter().map(|wish| wish.2).max().unwrap_or(0),
                wanted: tiles.len(),
                loaded: tiles.iter().filter(has_come).count(),
            }
        };
        let has_content = layer.mapper.tree().node(tile).has_content;
        let lies_on = |sheet: &&Sheet| has_content && self.pairs.contains(&(sheet.id, layer.id));
        self.sheets.iter().filter(lies_on).map(overlay).collect()
    }

    /// The whole virtual texture, with the index of one layer: the top one, unless another is named.
    pub fn report(&self, indexed: Option<LayerId>) -> TextureReport {
        let (Some(texture), Some(top)) = (&self.texture, self.sheets.last()) else {
            return TextureReport::default();
        };
        let mut ids = [0; MOST_RASTER_LAYERS];
        for sheet in &self.sheets {
            ids[usize::from(sheet.number)] = sheet.id;
        }
        let slot = |((number, TileKey { level, x, y }), is_in_use): ((u8, TileKey), bool)| {
            (ids[usize::from(number)], level, x, y, is_in_use)
        };
        let buffer = |buffer: tegel_render::BufferContents| TileBufferReport {
            name: match buffer.storage {
                Storage::Colour => "Colour",
                Storage::Byte => "8-bit",
                Storage::Short => "16-bit",
                Storage::Float => "Float",
            }
            .into(),
            slot_bytes: buffer.storage.slot_bytes() as f64,
            slots: buffer
                .slots
                .into_iter()
                .map(|held| held.map(slot))
                .collect(),
        };
        let layer = |sheet: &Sheet| TextureLayer {
            layer: sheet.id,
            name: sheet.name.clone(),
            level: sheet.wanted.last().map(|key| key.level),
            finest_level: sheet.coverage.pyramid.finest_level,
            dropped: sheet.demand.dropped,
            wanted: sheet.wanted.len(),
            loading: sheet.loads.count(),
            failed: sheet.failures().count(),
            evictions: texture.evictions(sheet.number) as f64,
        };
        let indexed = self.sheets.iter().find(|sheet| Some(sheet.id) == indexed);
        let indexed = indexed.unwrap_or(top);
        let entry = |&key: &TileKey| IndexEntry {
            level: key.level,
            x: key.x,
            y: key.y,
            state: indexed.state(texture, key),
        };
        TextureReport {
            quota_bytes: texture.quota() as f64,
            used_bytes: texture.used_bytes() as f64,
            allocated_bytes: texture.allocated_bytes() as f64,
            draw_calls: 0,
            buffers: texture.contents().into_iter().map(buffer).collect(),
            layers: self.sheets.iter().map(layer).collect(),
            index: indexed.wanted.iter().map(entry).collect(),
        }
    }
}
