//! The project's layers as they live: being opened, streaming, or failed.

use serde_json::json;
use tegel_engine::Settings;

use super::Studio;
use crate::api::{FlyTarget, Layer, LayerId, LayerSettings, LayerState};
use crate::compose;
use crate::export::Part;
use crate::input::{Input, InputKind};
use crate::opening::{Opened, stored_settings};
use crate::stream::{LayerView, Stream};
use crate::styling::styler;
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

    /// The layer as an export takes it.
    pub fn part(&self) -> Part {
        Part {
            name: self.name.clone(),
            input: self.input.clone(),
            settings: self.settings.clone(),
        }
    }

    pub fn describe(&self) -> Layer {
        let info = self.opened.as_ref().map(|opened| opened.info.clone());
        let mut warnings = self
            .opened
            .as_ref()
            .map(|opened| match opened.source.raster() {
                // Damage shows as its tiles are read.
                Some(_) => opened.source.info().warnings,
                None => opened.warnings.clone(),
            })
            .unwrap_or_default();
        if self.input.has_secret() {
            warnings.push("The key in this address is not saved in the project. Enter it as a credential to keep it.".into());
        }
        // Only a service is taken at its word: a bucket of files also answers 403 for one it lacks.
        let is_service = info.as_ref().is_some_and(|info| info.service.is_some());
        let refusal = self.stream.host.refusal.get().filter(|_| is_service);
        Layer {
            id: self.id,
            name: self.name.clone(),
            input: self.input.stored().to_owned(),
            composition: self
                .input
                .composition()
                .map(|composition| composition.revision.clone()),
            settings: self.settings.clone(),
            state: match (&self.opening, self.problem.as_ref().or(refusal)) {
                (Some(opening), _) => LayerState::Opening {
                    progress: opening.0.progress(),
                },
                (None, Some(problem)) => LayerState::Failed {
                    problem: problem.clone(),
                },
                (None, None) => LayerState::Ready,
            },
            tiled: self.opened.as_ref().is_none_or(|opened| {
                opened.source.tiling().is_some() || opened.has_live_features()
            }),
            is_map: (self.opened.as_ref()).is_some_and(|it| it.source.vector_tiles().is_some()),
            synthetic: info.as_ref().is_some_and(|info| info.synthetic),
            info,
            warnings,
        }
    }

    /// Gives the engine the open source if the layer is visible, and frees its tiles if not.
    pub fn present(&mut self) {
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
        let input = |layer: &tegel_project::Layer| {
            compose::with_stored(&self.project, layer.id, self.facts.typed(&layer.source))
        };
        let inputs: Vec<_> = stored.iter().map(input).collect::<Result<_>>()?;
        let mut earlier = std::mem::take(&mut self.layers);
        if earlier.len() != stored.len() {
            self.cursors.forget();
        }
        for ((stored, settings), input) in stored.into_iter().zip(settings).zip(inputs) {
            let kept = earlier
                .iter()
                .position(|layer| layer.id == stored.id)
                .map(|index| earlier.remove(index));
            let mut reopen = kept.is_none();
            let mut layer = kept.unwrap_or_else(|| LiveLayer {
                id: stored.id,
                name: String::new(),
                input: input.clone(),
                settings: LayerSettings::default(),
                stream: Stream::new(self.loading.clone(), Settings::default()),
                opened: None,
                opening: None,
                problem: None,
                is_new: false,
            });
            let before = std::mem::replace(&mut layer.settings, settings);
            let now = &layer.settings;
            reopen |= layer.input != input
                || before.recipe != now.recipe
                || before.draw_as != now.draw_as
                || (now.recipe.drape.is_some() && before.raster != now.raster)
                || before.filter != now.filter
                || before.auth != now.auth
                || before.service != now.service
                || before.place != now.place;
            // The camera follows a layer that lands on the Earth, leaves it, or is sent far away.
            let origins =
                [before.place, now.place].map(|place| place.map(|place| place.origin().to_ecef()));
            let has_left = match origins {
                [Some(from), Some(to)] => {
                    to.distance(self.navigation.camera.position)
                        > 100.0 * from.distance(self.navigation.camera.position)
                }
                [from, to] => from != to,
            };
            // A model that rises into terrain may swallow the camera.
            let has_risen = now.recipe.terrain && !before.recipe.terrain;
            if (has_left || has_risen) && layer.opened.is_some() {
                self.navigation.awaited = Some(layer.id);
            }
            layer.stream.host.paint.clone_from(&now.paint);
            layer.stream.host.symbols.clone_from(&now.symbols);
            let read_points = layer.stream.host.reads_points();
            if before.style != now.style {
                match styler(now, layer.opened.as_ref()) {
                    Ok(styler) => layer.stream.restyle(styler),
                    Err(problem) => self.report(problem.at(&stored.name)),
                }
            }
            let lacks_points = !read_points && layer.stream.host.reads_points();
            if lacks_points || (before.visible, before.draw_once) != (now.visible, now.draw_once) {
                layer.present();
                self.cursors.forget();
            }
            (layer.name, layer.input) = (stored.name, input);
            self.layers.push(layer);
            if reopen {
                self.open_layer(stored.id, false)?;
            }
        }
        self.doctor
            .forget(|id| earlier.iter().any(|removed| removed.id == id));
        let is_gone = |id| {
            self.replay.is_none() && !self.layers.iter().any(|l| l.id == id && l.settings.visible)
        };
        self.selection
            .take_if(|selection| is_gone(selection.tile.layer));
        self.display.isolate.take_if(
            |isolate| matches!(isolate, crate::api::Isolate::Tile { tile } if is_gone(tile.layer)),
        );
        self.watch_files();
        self.redraw();
        Ok(())
    }

    fn open_layer(&mut self, id: LayerId, afresh: bool) -> Result<()> {
        let (opener, mailbox, watch) =
            (self.opener.clone(), self.mailbox.clone(), Watch::default());
        self.doctor.forget(|examined| examined == id);
        let shared = self.shared_source(id).filter(|_| !afresh);
        let layer = self.layer(id)?;
        layer.opening = Some(Opening(watch.clone()));
        let (input, settings) = (layer.input.clone(), layer.settings.clone());
        self.loading.runtime.spawn_blocking(move || {
            let opened = Problem::contain(|| {
                shared.map_or_else(
                    || {
                        opener
                            .open(&input, &settings, afresh, &watch)?
                            .drawn(&input, &settings)
                    },
                    Ok,
                )
            });
            // A cancelled opening has been superseded, even if it got to its end.
            mailbox.post(move |studio| {
                if !watch.is_cancelled() {
                    // Another layer may have opened the same source meanwhile.
                    let shared = studio.shared_source(id).filter(|_| !afresh);
                    let opened = opened.map(|own| shared.unwrap_or(own));
                    studio.reporting(|studio| studio.finish_opening(id, opened));
                    studio.reporting(|studio| studio.reload_style(id));
                }
            });
        });
        Ok(())
    }

    /// The open source of another layer that reads and tiles the same input in the same way.
    fn shared_source(&self, id: LayerId) -> Option<Opened> {
        let own = self.layers.iter().find(|layer| layer.id == id)?;
        let reads_alike = |other: &LayerSettings| {
            own.settings
                == LayerSettings {
                    visible: own.settings.visible,
                    style: own.settings.style.clone(),
                    style_file: own.settings.style_file.clone(),
                    paint: own.settings.paint.clone(),
                    symbols: own.settings.symbols.clone(),
                    bake: own.settings.bake,
                    overlay: own.settings.overlay,
                    // A terrain's look is baked into its tiles, with its imagery.
                    raster: match other.recipe.drape {
                        Some(_) => other.raster.clone(),
                        None => own.settings.raster.clone(),
                    },
                    weight: own.settings.weight,
                    ..other.clone()
                }
        };
        (self.layers.iter())
            .filter(|other| other.id != id && other.opening.is_none() && other.problem.is_none())
            .find(|other| other.input == own.input && reads_alike(&other.settings))
            .and_then(|other| other.opened.clone())
    }

    pub(crate) fn duplicate_layer(&mut self, layer: LayerId) -> Result<LayerId> {
        let stored = self
            .project
            .layers()?
            .into_iter()
            .find(|stored| stored.id == layer);
        let stored = stored.ok_or_else(|| Problem::new("that layer is gone"))?;
        self.edit(&format!("Duplicate {}", stored.name), None, |edit| {
            let copy = edit.add_layer(
                &format!("{} copy", stored.name),
                &stored.source,
                stored.settings,
            )?;
            let composition = edit.document(&compose::document_key(layer))?;
            edit.set_document(
                &compose::document_key(copy),
                composition.unwrap_or_default(),
            )
            .map(|()| copy)
        })
    }

    fn finish_opening(&mut self, id: LayerId, opened: Result<Opened>) -> Result<()> {
        self.redraw();
        let layer = self.layer(id)?;
        (layer.opening, layer.problem) = (None, opened.as_ref().err().cloned());
        let opened = layer.opened.insert(opened?);
        // Whether the layer's filter is a matter of drawing depends on the kind of source.
        layer.stream.host.styler = styler(&layer.settings, Some(opened))?;
        // Answering the question for its CRS is no reason to go without the proposals.
        let plain = tegel_sources::Recipe {
            crs: layer.settings.recipe.crs.clone(),
            layers: layer.settings.recipe.layers.clone(),
            ..Default::default()
        };
        let is_untouched = std::mem::take(&mut layer.is_new) && layer.settings.recipe == plain;
        if let Some(recipe) = opened
            .info
            .proposed
            .clone()
            .filter(|recipe| is_untouched && *recipe != layer.settings.recipe)
        {
            return self.take_proposal(id, |settings| settings.recipe = recipe);
        }
        let look = (opened.source.raster())
            .filter(|_| is_untouched && layer.settings.raster == Default::default())
            .and_then(|raster| crate::draping::proposed_look(raster.description()));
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
        look.map_or(Ok(()), |look| {
            self.take_proposal(id, |settings| settings.raster = look)
        })
    }

    /// Changes a new layer's settings as a part of adding it.
    fn take_proposal(
        &mut self,
        id: LayerId,
        change: impl FnOnce(&mut LayerSettings),
    ) -> Result<()> {
        let layer = self.layer(id)?;
        let (mut settings, gesture) = (layer.settings.clone(), adding(layer.input.stored()));
        change(&mut settings);
        let was_edited = self.facts.edited;
        self.update_layer(id, "Add", Some(&gesture), |layer| {
            layer.settings = json!(settings)
        })?;
        self.facts.edited = was_edited;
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
        self.edit(&label, None, |edit| {
            edit.set_document(&compose::document_key(layer), serde_json::Value::Null)?;
            edit.remove_layer(layer)
        })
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
        settings.service.check()?;
        crate::input::check_storable(&settings.recipe)?;
        settings
            .place
            .iter()
            .try_for_each(crate::Placement::check)?;
        styler(&settings, self.layer(layer)?.opened.as_ref())?;
        let gesture = gesture.map(|gesture| format!("{layer} {gesture}"));
        let seen = self.layer(layer)?.settings.clone();
        self.update_layer(layer, "Change", gesture.as_deref(), |layer| {
            super::merging::merge(&mut layer.settings, &seen, &*settings)
        })
    }

    pub(crate) fn reload_layer(&mut self, layer: LayerId) -> Result<()> {
        self.open_layer(layer, true)
    }
}
