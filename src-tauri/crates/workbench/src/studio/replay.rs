//! Recording a layer's engine, and scrubbing through a trace in place of the live layers.

use std::path::Path;

use tegel_engine::{Replay, Trace};

use super::Studio;
use crate::api::{self, LayerId};
use crate::camera::{Camera, is_on_earth};
use crate::stream::{Host, LayerView};
use crate::{Problem, Result};

/// Projects number their layers from 1.
const REPLAYED_LAYER: LayerId = 0;

pub(super) struct Replaying {
    name: String,
    replay: Replay,
    faithful: bool,
    /// Loads the replayed tiles' contents, where the trace was recorded here and its source is known.
    pub host: Host,
    /// The camera to return to.
    camera: Camera,
}

impl Replaying {
    pub fn view(&self) -> LayerView<'_> {
        LayerView {
            id: REPLAYED_LAYER,
            name: &self.name,
            mapper: self.replay.mapper(),
            host: &self.host,
        }
    }

    pub fn describe(&self) -> api::Replay {
        api::Replay {
            name: self.name.clone(),
            steps: self.replay.trace().len(),
            step: self.replay.position(),
            description: self.replay.description().to_owned(),
            faithful: self.faithful,
        }
    }

    /// The recorded time of the last thing that happened to a change.
    pub fn clock(&self) -> f64 {
        let times = self
            .replay
            .mapper()
            .plan()
            .since(0)
            .map(|change| change.ended.or(change.started).unwrap_or(change.planned));
        times.fold(0.0, f64::max)
    }
}

/// Reads a trace file.
pub(crate) fn read_trace(path: &Path) -> Result<Trace> {
    Trace::parse(crate::batch::read_text(path)?.as_bytes())
        .map_err(|error| Problem::new(error).at(path.display()))
}

impl Studio {
    fn replaying(&mut self) -> Result<&mut Replaying> {
        self.replay.as_mut().ok_or_else(|| {
            Problem::new("no trace is open").help("record one, or open a trace file")
        })
    }

    fn begin_replay(&mut self, name: String, trace: Trace, host: Host) -> Result<()> {
        self.close_replay();
        let (steps, mut replay) = (trace.len(), Replay::new(trace));
        replay.seek(steps);
        let faithful = replay.diverged_at().is_none();
        self.replay = Some(Replaying {
            name,
            replay,
            faithful,
            host,
            camera: self.navigation.camera,
        });
        (self.selection, self.display.isolate) = (None, None);
        self.seek_replay(steps)
    }

    pub(super) fn open_trace(&mut self, path: &str) -> Result<()> {
        let path = Path::new(path);
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        self.begin_replay(name, read_trace(path)?, Host::new(self.loading.clone()))
    }

    pub(crate) fn start_recording(&mut self, layer: LayerId) -> Result<()> {
        self.close_replay();
        self.layers
            .iter_mut()
            .for_each(|layer| drop(layer.stream.mapper.stop_recording()));
        self.layer(layer)?.stream.mapper.start_recording();
        self.cursors.forget();
        self.redraw();
        Ok(())
    }

    pub(crate) fn stop_recording(&mut self) -> Result<()> {
        let recorded = self
            .layers
            .iter_mut()
            .find_map(|layer| Some((layer.stream.mapper.stop_recording()?, layer)));
        let (trace, layer) = recorded.ok_or_else(|| Problem::new("nothing is being recorded"))?;
        let mut host = Host::new(self.loading.clone());
        if let Some(opened) = &layer.opened {
            host.read_from(opened.source.clone(), false);
        }
        host.styler = layer.stream.host.styler.clone();
        let name = layer.name.clone();
        self.begin_replay(name, trace, host)
    }

    pub(crate) fn seek_replay(&mut self, step: usize) -> Result<()> {
        let replaying = self.replaying()?;
        replaying.replay.seek(step);
        replaying.host.follow(replaying.replay.mapper());
        let layer = replaying.view();
        if let (Some(view), Some(volume)) = (layer.mapper.view(), layer.volume()) {
            self.navigation
                .jump(Camera::from_view(&view, is_on_earth(&volume)));
        }
        self.cursors.forget();
        self.tree.outdate();
        self.redraw();
        Ok(())
    }

    pub(crate) fn save_trace(&mut self, path: String, replace: bool) -> Result<()> {
        let text = self.replaying()?.replay.trace().to_json();
        self.stage_file(Path::new(&path), replace)?
            .publish_bytes(text.as_bytes())
    }

    pub(crate) fn close_replay(&mut self) {
        if let Some(replaying) = self.replay.take() {
            self.navigation.jump(replaying.camera);
            (self.selection, self.display.isolate) = (None, None);
            self.cursors.forget();
            self.redraw();
        }
    }
}
