//! The studio's raster layers: their round of work, and the commands that read them.

use glam::DVec2;

use super::{Later, Studio};
use crate::Result;
use crate::api::{Layer, LayerId, RasterRamp, RasterValues, TextureReport};
use crate::runtime::runtime;

/// The part of the memory budget that raster tiles may take.
const RASTER_SHARE: f64 = 0.5;

impl Studio {
    /// Follows the engines' round with that of the overlays.
    pub(super) fn advance_overlays(&mut self) {
        let ground = crate::picture::ground(&self.views(), true, &self.view());
        self.draping.painted.selected = self.subject(&self.views()).selected_on_map();
        self.draping.painted.dark = self.display.dark;
        let is_live = self.replay.is_none() && self.navigation.camera.on_earth;
        let visible = (self.layers.iter()).filter(|layer| is_live && layer.settings.visible);
        let stack: Vec<_> = visible
            .map(|layer| (layer.view(), &layer.settings))
            .collect();
        let quota = (self.conditions.memory_megabytes * 1e6 * RASTER_SHARE) as u64;
        let (changed, worked) = self.draping.advance(&stack, ground, quota);
        if changed {
            self.screen.tiles_changed();
        }
        if worked {
            self.publisher.touch();
        }
    }

    /// A layer as the page sees it, with what has gone wrong in drawing it as an overlay.
    pub(super) fn with_overlay_warnings(&self, mut layer: Layer) -> Layer {
        let mut more = self.draping.warnings(layer.id);
        more.retain(|warning| !layer.warnings.contains(warning));
        layer.warnings.extend(more);
        layer
    }

    pub(crate) fn raster_ramps(&mut self) -> Vec<RasterRamp> {
        crate::draping::ramps()
    }

    pub(crate) fn raster_values(
        &mut self,
        lon: f64,
        lat: f64,
    ) -> Result<Later<Option<RasterValues>>> {
        let probes = self.draping.probes(DVec2::new(lon, lat));
        Ok(Later::new(move || {
            for probe in probes {
                // A tile that cannot be read has a warning on its layer already.
                if let Ok(Some(values)) = runtime()?.block_on(probe.read()) {
                    return Ok(Some(values));
                }
            }
            Ok(None)
        }))
    }

    pub(crate) fn virtual_texture(&mut self, layer: Option<LayerId>) -> TextureReport {
        TextureReport {
            draw_calls: self.screen.raster_draws,
            ..self.draping.report(layer)
        }
    }
}
