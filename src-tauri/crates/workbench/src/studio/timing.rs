//! Flies a recorded path, one step in each frame, and times the parts of those frames.

use std::sync::mpsc;

use serde_json::{Value, json};
use tegel_render::{Gpu, Presenter, RenderError, Renderer, wgpu};

use super::Studio;
use crate::api::CameraPose;
use crate::stream::{Clock, Metering, Part};
use crate::{Problem, Result};

pub(super) struct TimedFlight {
    metering: Metering,
    ahead: std::vec::IntoIter<[f64; 5]>,
    /// Dropping it ends the caller's wait.
    frames: mpsc::Sender<Value>,
}

/// Books a presenter's work as that.
pub(super) struct Metered<'a> {
    pub presenter: &'a mut dyn Presenter,
    /// Whether to wait for the drawing first, so that it is not taken for presenting.
    pub waits: bool,
}

impl Presenter for Metered<'_> {
    fn size(&self) -> [u32; 2] {
        self.presenter.size()
    }

    fn resize(&mut self, size: [u32; 2]) {
        Part::Present.time(|| self.presenter.resize(size));
    }

    fn acquire(&mut self, gpu: &Gpu) -> Result<Option<wgpu::Texture>, RenderError> {
        Part::Present.time(|| self.presenter.acquire(gpu))
    }

    fn present(&mut self, gpu: &Gpu) -> Result<(), RenderError> {
        if self.waits {
            Part::Wait.time(|| gpu.finish())?;
        }
        Part::Present.time(|| self.presenter.present(gpu))
    }
}

impl TimedFlight {
    /// Reports the frame that has just been drawn.
    pub fn report(&self, renderer: &Renderer, size: [u32; 2], layers: &[crate::stream::LayerView]) {
        let loading: usize = layers.iter().map(|layer| layer.mapper.loading()).sum();
        drop(self.frames.send(json!({
            "parts": self.metering.lap(),
            "draws": renderer.content_draws() + renderer.raster_draws(),
            "stateChanges": renderer.content_state_changes(),
            "size": size,
            "loading": loading,
        })));
    }
}

impl Studio {
    pub(crate) fn time_flight(
        &mut self,
        path: Vec<[f64; 5]>,
        clock: Clock,
        frames: mpsc::Sender<Value>,
    ) -> Result<()> {
        if self.screen.gpu.is_err() || !self.screen.has_presenter() {
            return Err(Problem::new("this studio draws no frames"));
        }
        // The meter is the thread's, so an earlier flight must let go of it first.
        self.screen.flight = None;
        let flight = TimedFlight {
            metering: Metering::start(clock),
            ahead: path.into_iter(),
            frames,
        };
        self.fly_on(flight);
        Ok(())
    }

    /// Takes a flight's next step, or ends it.
    pub(super) fn fly_on(&mut self, mut flight: TimedFlight) {
        let Some([x, y, z, heading, pitch]) = flight.ahead.next() else {
            return;
        };
        let pose = CameraPose {
            on_earth: self.navigation.camera.on_earth,
            position: [x, y, z],
            heading,
            pitch,
        };
        self.navigation.flight = None;
        self.move_camera(pose.into());
        self.redraw();
        self.screen.flight = Some(flight);
    }
}
