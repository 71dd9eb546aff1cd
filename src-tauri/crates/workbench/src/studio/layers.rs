//! The project's layers as they live: being opened, streaming, or failed.

use serde_json::json;
use tegel_engine::Settings;

use super::Studio;
use crate::api::{FlyTarget, Layer, LayerId, LayerSettings, LayerState};
use crate::input::{Input, InputKind};
use crate::opening::{Opened, stored_settings, styler};
use crate::stream::{LayerView, Stream};
use crate::{Problem, Result, Watch};

pub(super) struct LiveLayer {
    pub id: LayerId,
    pub name: String,
    pub input: Input,
    pub settings: LayerSettings,
    pub stream: Stream,
    /// The last source that opened. It stays while a newer one is opening, and if that fails.
    pub opened: Option<Opened>,
    pub opening: Option<Opening>,
    problem: Option<Problem>,
    /// Whether it was just added, and is yet to take the settings that its source proposes.
    is_new: bool,
}

/// A source being opened. Dropping it stops that.
pub(super) struct Opening(Watch);

impl Drop for Opening {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// The gesture by which adding a layer and taking its proposed settings undo as one.
fn adding(input: &str) -> String {
    format!("add {input}")
}

impl LiveLayer {
    pub fn view(&self) -> LayerView<'_> {
        self.stream.view(self.id, &self.name)
    }

    pub fn describe(&self) -> Layer {
        let info = self.opened.as_ref().map(|opened| opened.info.clone());
        let mut warnings = self
            .opened
            .as_ref()
            .map(|opened| opened.warnings.clone())
            .unwrap_or_default();
        if self.input.has_secret() {
            warnings.push("The key in this address is not saved in the project. Enter it as a credential to keep it.".into());
        }
        Layer {
            id: self.id,
            name: self.name.clone(),
            input: self.input.stored().to_owned(),
            settings: self.settings.clone(),
            state: match (&self.opening, &self.problem) {
                (Some(opening), _) => LayerState::Opening {
                    progress: opening.0.progress(),
                },
                (None, Some(problem)) => LayerState::Failed {
                    problem: problem.clone(),
                },
                (None, None) => LayerState::Ready,
            },
            tiled: self
                .opened
                .as_ref()
                .is_none_or(|opened| opened.source.tiling().is_some()),
            synthetic: info.as_ref().is_some_and(|info| info.synthetic),
            info,
            warnings,
        }
    }

    /// Gives the engine the open source if the layer is visible, and frees its tiles if not.
    fn present(&mut self) {
        match self.opened.as_ref().filter(|_| self.settings.visible) {
            Some(opened) => self.stream.show(opened, self.settings.draw_once),
            None => self.stream.mapper.unload(),
        }
    }
}

impl Studio {
    pub(super) fn layer(&mut self, id: LayerId) -> Result<&mut LiveLayer> {
        self.layers
            .iter_mut()
            .find(|layer| layer.id == id)
            .ok_or_else(|| Problem::new("that layer is gone"))
    }

    /// Makes the live layers match the project's, redoing only what an edit has outdated.
    pub(super) fn follow_layers(&mut self) -> Result<()> {
        let stored = self.project.layers()?;
        let settings: Vec<_> = stored.iter().map(stored_settings).collect::<Result<_>>()?;
        let mut earlier = std::mem::take(&mut self.layers);
        if earlier.len() != stored.len() {
            self.cursors.forget();
        }
        for (stored, settings) in stored.into_iter().zip(settings) {
            let kept = earlier
                .iter()
                .position(|layer| layer.id == stored.id)
                .map(|index| earlier.remove(index));
            let mut reopen = kept.is_none();
            let mut layer = kept.unwrap_or_else(|| LiveLayer {
                id: stored.id,
                name: String::new(),
                input: self.facts.typed(&stored.source),
                settings: LayerSettings::default(),
                stream: Stream::new(self.loading.clone(), Settings::default()),
                opened: None,
                opening: None,
                problem: None,
                is_new: false,
            });
            let (before, input) = (
                std::mem::replace(&mut layer.settings, settings),
                self.facts.typed(&stored.source),
            );
            let now = &layer.settings;
            reopen |= layer.input != input
                || before.recipe != now.recipe
                || before.auth != now.auth
                || before.place != now.place;
            if before.style != now.style {
                match styler(&now.style) {
                    Ok(styler) => layer.stream.restyle(styler),
                    Err(problem) => self.report(problem.at(&stored.name)),
                }
            }
            if (before.visible, before.draw_once) != (now.visible, now.draw_once) {
                layer.present();
                self.cursors.forget();
            }
            (layer.name, layer.input) = (stored.name, input);
            self.layers.push(layer);
            if reopen {
                self.open_layer(stored.id, false)?;
            }
        }
        let is_gone = |id| {
            self.replay.is_none() && !self.layers.iter().any(|l| l.id == id && l.settings.visible)
        };
        self.selection
            .take_if(|selection| is_gone(selection.tile.layer));
        self.display.isolate.take_if(
            |isolate| matches!(isolate, crate::api::Isolate::Tile { tile } if is_gone(tile.layer)),
        );
        self.redraw();
        Ok(())
    }

    fn open_layer(&mut self, id: LayerId, afresh: bool) -> Result<()> {
        let (opener, mailbox, watch) =
            (self.opener.clone(), self.mailbox.clone(), Watch::default());
        let layer = self.layer(id)?;
        layer.opening = Some(Opening(watch.clone()));
        let (input, settings) = (layer.input.clone(), layer.settings.clone());
        self.loading.runtime.spawn_blocking(move || {
            let opened = Problem::contain(|| opener.open(&input, &settings, afresh, &watch));
            // A cancelled opening has been superseded, even if it got to its end.
            mailbox.post(move |studio| {
                if !watch.is_cancelled() {
                    studio.reporting(|studio| studio.finish_opening(id, opened));
                }
            });
        });
        Ok(())
    }

    fn finish_opening(&mut self, id: LayerId, opened: Result<Opened>) -> Result<()> {
        self.redraw();
        let layer = self.layer(id)?;
        (layer.opening, layer.problem) = (None, opened.as_ref().err().cloned());
        let opened = layer.opened.insert(opened?);
        let is_untouched =
            std::mem::take(&mut layer.is_new) && layer.settings.recipe == Default::default();
        if let Some(recipe) = opened
            .info
            .proposed
            .clone()
            .filter(|recipe| is_untouched && *recipe != layer.settings.recipe)
        {
            let (settings, gesture) = (
                LayerSettings {
                    recipe,
                    ..layer.settings.clone()
                },
                adding(layer.input.stored()),
            );
            let was_edited = self.facts.edited;
            self.update_layer(id, "Add", Some(&gesture), |layer| {
                layer.settings = json!(settings)
            })?;
            self.facts.edited = was_edited;
            return Ok(());
        }
        layer.present();
        if layer.settings.visible
            && self
                .navigation
                .awaited
                .take_if(|awaited| *awaited == id)
                .is_some()
        {
            self.fly_to(FlyTarget::Layer { layer: id })?;
        }
        Ok(())
    }

    pub(crate) fn add_input(&mut self, input: String) -> Result<Option<LayerId>> {
        let parsed = Input::parse(&input)?;
        match parsed.kind() {
            InputKind::Project => return self.open_project(input).map(|()| None),
            InputKind::Trace => return self.open_trace(&input).map(|()| None),
            InputKind::Source => self.close_replay(),
        }
        let (name, stored) = (parsed.name(), self.facts.keep_typed(parsed));
        self.project.end_gesture();
        let id = self.edit(&format!("Add {name}"), Some(&adding(&stored)), |edit| {
            edit.add_layer(&name, &stored, json!(LayerSettings::default()))
        })?;
        (self.navigation.awaited, self.layer(id)?.is_new) = (Some(id), true);
        Ok(Some(id))
    }

    fn update_layer(
        &mut self,
        id: LayerId,
        verb: &str,
        gesture: Option<&str>,
        update: impl FnOnce(&mut tegel_project::Layer),
    ) -> Result<()> {
        let label = format!("{verb} {}", self.layer(id)?.name);
        self.edit(&label, gesture, |edit| edit.update_layer(id, update))
    }

    pub(crate) fn remove_layer(&mut self, layer: LayerId) -> Result<()> {
        let label = format!("Remove {}", self.layer(layer)?.name);
        self.edit(&label, None, |edit| edit.remove_layer(layer))
    }

    pub(crate) fn rename_layer(&mut self, layer: LayerId, name: String) -> Result<()> {
        self.update_layer(layer, "Rename", None, |layer| layer.name = name)
    }

    pub(crate) fn move_layer(&mut self, layer: LayerId, index: usize) -> Result<()> {
        let label = format!("Move {}", self.layer(layer)?.name);
        self.edit(&label, None, |edit| edit.move_layer(layer, index))
    }

    pub(crate) fn relink_layer(&mut self, layer: LayerId, input: String) -> Result<()> {
        let stored = self.facts.keep_typed(Input::parse(&input)?);
        self.update_layer(layer, "Relink", None, |layer| layer.source = stored)
    }

    pub(crate) fn set_layer_settings(
        &mut self,
        layer: LayerId,
        settings: Box<LayerSettings>,
        gesture: Option<String>,
    ) -> Result<()> {
        // Refused here, a wrong setting leaves the last good one in place.
        settings.recipe.check()?;
        styler(&settings.style)?;
        let gesture = gesture.map(|gesture| format!("{layer} {gesture}"));
        self.update_layer(layer, "Change", gesture.as_deref(), |layer| {
            layer.settings = json!(settings)
        })
    }

    pub(crate) fn reload_layer(&mut self, layer: LayerId) -> Result<()> {
        self.open_layer(layer, true)
    }
}
