//! Going on with a new graphics device when the driver has taken the old one away.

use tegel_engine::Settings;
use tegel_render::Gpu;

use super::Studio;
use crate::runtime::now;
use crate::stream::{BaseMap, Decoding, SharedContents, Stream};
use crate::{Problem, Result};

/// A device that is lost more often than this within [`PERIOD_MS`] is given up.
const MOST_LOSSES: usize = 3;
const PERIOD_MS: f64 = 60e3;

impl Studio {
    /// Opens another device, and loads what is in view again.
    pub(super) fn recover_gpu(&mut self) -> Result<()> {
        self.losses.retain(|&at| now() - at < PERIOD_MS);
        self.losses.push(now());
        let gpu = if self.losses.len() > MOST_LOSSES {
            Err(Problem::new("the graphics device keeps being lost").help(
                "save the project and start Tegel again; a newer driver or a lower memory budget may help",
            ))
        } else {
            Gpu::new().map_err(Problem::from)
        };
        self.loading.gpu = gpu.clone().ok();
        self.loading.shared = SharedContents::default();
        if gpu.is_err() {
            self.loading.decoding = Decoding::Geometry;
        }
        self.screen.change_gpu(gpu.clone());
        self.close_replay();
        self.base_map = BaseMap::new(self.loading.clone())?;
        self.draping = crate::draping::Draping::new(self.loading.clone());
        for layer in &mut self.layers {
            let new = Stream::new(self.loading.clone(), Settings::default());
            let mut old = std::mem::replace(&mut layer.stream, new);
            layer.stream.host.styler = old.host.styler.take();
            std::mem::swap(&mut layer.stream.host.paint, &mut old.host.paint);
            std::mem::swap(&mut layer.stream.host.symbols, &mut old.host.symbols);
            layer.present();
        }
        self.show_repair(self.doctor.shows_repair);
        // These name tiles of the engines that were just replaced.
        (self.selection, self.display.isolate) = (None, None);
        self.tree = super::tree::TreePanel::default();
        self.cursors.forget();
        self.redraw();
        gpu.map(drop)
    }
}

#[cfg(test)]
mod tests;
