//! Editing a layer's style: checking it, summarising what it can read, and its files.

use std::path::Path;

use tegel_content::Features;
use tegel_style::{Chain, Completions, FieldSummary, Language, StyleError, Summarizer};

use super::{Later, Studio};
use crate::Result;
use crate::api::{ColorBy, LayerId, LayerSettings, StyleChoices, StyleField};
use crate::input::Input;
use crate::stream::LayerView;
use crate::styling::{self, is_made_of_features};

/// Ready-made tiles are summarised from about this many of their drawn features.
const SAMPLED_FEATURES: u32 = 200_000;

impl Studio {
    fn restyle(
        &mut self,
        id: LayerId,
        style: Chain,
        file: Option<String>,
        gesture: Option<String>,
    ) -> Result<()> {
        let now = &self.layer(id)?.settings;
        if (&now.style, &now.style_file) == (&style, &file) {
            return Ok(());
        }
        let settings = LayerSettings {
            style,
            style_file: file,
            ..now.clone()
        };
        self.set_layer_settings(id, Box::new(settings), gesture)
    }

    pub(crate) fn set_style(
        &mut self,
        layer: LayerId,
        style: Chain,
        gesture: Option<String>,
    ) -> Result<Option<StyleError>> {
        match style.compile() {
            Ok(_) => self.restyle(layer, style, None, gesture).map(|()| None),
            Err(error) => Ok(Some(error)),
        }
    }

    pub(crate) fn parse_style(&mut self, text: String) -> Result<Chain> {
        styling::parse_style(&text)
    }

    pub(crate) fn import_style(&mut self, layer: LayerId, path: String, link: bool) -> Result<()> {
        let path = Input::parse(&path)?.stored().to_owned();
        let style = styling::read_style(Path::new(&path))?;
        self.restyle(layer, style, link.then_some(path), None)
    }

    /// Reads a layer's linked style file again. A wrong or half-written one changes nothing.
    pub(crate) fn reload_style(&mut self, layer: LayerId) -> Result<()> {
        let Some(path) = self.layer(layer)?.settings.style_file.clone() else {
            return Ok(());
        };
        let style = styling::read_style(Path::new(&path))
            .map_err(|problem| problem.help("the layer keeps its last good style"))?;
        self.restyle(layer, style, Some(path), Some("style file".into()))
    }

    pub(crate) fn save_style(
        &mut self,
        layer: LayerId,
        path: String,
        replace: bool,
        standard: bool,
    ) -> Result<()> {
        let bytes = styling::style_json(&self.layer(layer)?.settings.style, standard)?;
        self.stage_file(Path::new(&path), replace)?
            .publish_bytes(&bytes)
    }

    pub(crate) fn check_text(&mut self, language: Language, text: String) -> Option<StyleError> {
        language.check(&text)
    }

    pub(crate) fn complete(
        &mut self,
        language: Language,
        text: String,
        cursor: usize,
        fields: Vec<FieldSummary>,
    ) -> Completions {
        tegel_style::complete(language, &text, cursor, &fields)
    }

    pub(crate) fn style_choices(&mut self, layer: LayerId) -> Result<Later<StyleChoices>> {
        let layer = self.layer(layer)?;
        let whole = layer
            .opened
            .as_ref()
            .filter(|opened| is_made_of_features(opened));
        let tiling = whole.and_then(|opened| opened.source.tiling().cloned());
        let sample = if tiling.is_some() {
            Vec::new()
        } else {
            drawn_features(layer.view())
        };
        Ok(Later::new(move || {
            let mut summarizer = Summarizer::default();
            sample
                .iter()
                .for_each(|features| summarizer.add_features(features));
            for feature in tiling.iter().flat_map(|tiling| tiling.features()) {
                summarizer.add(&feature?.properties);
            }
            let field = |summary: FieldSummary| StyleField {
                proposal: summary.propose(),
                summary,
            };
            Ok(StyleChoices {
                fields: summarizer.finish().into_iter().map(field).collect(),
                whole: tiling.is_some(),
                palettes: tegel_style::palettes(),
            })
        }))
    }

    /// What the colours of the selected layer mean, or else those of the last that says.
    pub(super) fn style_legend(&self, layers: &[LayerView]) -> Option<tegel_render::Legend> {
        let selected = self
            .selection
            .as_ref()
            .map(|selection| selection.tile.layer);
        let first = layers.iter().filter(|layer| Some(layer.id) == selected);
        let legend = first
            .chain(layers.iter().rev())
            .filter(|_| self.display.color_by == ColorBy::Material)
            .find_map(|layer| layer.host.styler.as_ref()?.legend())?;
        let mut entries: Vec<_> = legend
            .entries
            .into_iter()
            .map(|entry| (entry.color, entry.label))
            .collect();
        if legend.ramp {
            entries.reverse();
        }
        Some(tegel_render::Legend {
            title: legend.title,
            entries,
            ramp: legend.ramp,
        })
    }
}

fn drawn_features(layer: LayerView) -> Vec<Features> {
    let contents = layer
        .mapper
        .shown()
        .iter()
        .flat_map(|&tile| layer.host.contents(tile));
    let mut room = SAMPLED_FEATURES;
    let fitting = contents.take_while(|loaded| {
        let had_room = room > 0;
        room = room.saturating_sub(loaded.features.len());
        had_room
    });
    fitting
        .map(|loaded| Features::clone(&loaded.features))
        .collect()
}
