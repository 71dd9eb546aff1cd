//! The studio's jobs, done once and without a face: what the command line calls.

mod picture;
mod replay;
mod selection;
mod stage;

use std::path::Path;

use serde_json::json;
use tegel_project::Project;

use crate::api::LayerSettings;
use crate::export::{self, Part};
use crate::input::{Input, InputKind};
use crate::opening::{Opener, stored_settings};
use crate::output::Staged;
use crate::{ExportReport, Problem, Result, Watch};

pub use picture::{PictureOptions, PictureReport};
pub use replay::{ReplayReport, ReplayStep, replay};
pub use selection::{Explained, Selected, Views};
pub use tegel_fetch::Header;
pub use tegel_sources::{HeightRef, Info, Refinement, Scheme, TreeForm};
pub use tegel_style::Chain;
pub use tegel_validate::{Profile, Report, Severity};

/// How inputs are read.
#[derive(Default)]
pub struct Reading {
    /// Only the layers with these names; all where it is empty.
    pub layers: Vec<String>,
    /// Sent to each input's own origin.
    pub headers: Vec<Header>,
    /// The bytes that an import may work in.
    pub memory: Option<u64>,
    /// Shows the progress, and cancels.
    pub watch: Watch,
}

/// Some inputs as layers, with a project counting as its visible ones.
pub struct Batch {
    parts: Vec<Part>,
    /// The files that were named, which no output may replace.
    named: Vec<Input>,
    opener: Opener,
    watch: Watch,
}

/// Sets how many threads do the work. It holds for the process, and can be set once.
pub fn set_threads(count: usize) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(count)
        .build_global()
        .map_err(Problem::new)
}

/// Writes a file whole or not at all.
pub fn write_file(target: &Path, replace: bool, bytes: &[u8]) -> Result<()> {
    crate::output::write_file(target, replace, bytes)
}

/// Reads a text file as it was saved: UTF-8, with or without a byte-order mark.
pub fn read_text(path: &Path) -> Result<String> {
    let text = std::fs::read_to_string(path).map_err(|error| Problem::unreadable(path, &error))?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

fn project_parts(input: &Input, all: bool) -> Result<Vec<Part>> {
    let part = |layer: tegel_project::Layer| {
        Ok(Part {
            settings: stored_settings(&layer)?,
            input: Input::restored(&layer.source),
            name: layer.name,
        })
    };
    let parts: Vec<_> = Project::open(input.stored())?
        .layers()?
        .into_iter()
        .map(part)
        .collect::<Result<_>>()?;
    Ok(parts
        .into_iter()
        .filter(|part| all || part.settings.visible)
        .collect())
}

impl Batch {
    /// Takes `inputs` in order. `adjust` lays the command's flags over each layer's settings.
    pub fn new(
        inputs: &[String],
        reading: Reading,
        adjust: impl Fn(&mut LayerSettings),
    ) -> Result<Self> {
        let named: Vec<_> = inputs
            .iter()
            .map(|input| Input::parse(input))
            .collect::<Result<_>>()?;
        let mut parts = Vec::new();
        for input in &named {
            match input.kind() {
                InputKind::Project => {
                    parts.extend(project_parts(input, !reading.layers.is_empty())?)
                }
                InputKind::Trace => {
                    return Err(Problem::new("this is a trace")
                        .at(input.stored())
                        .help("use `tegel replay`"));
                }
                InputKind::Source => parts.push(Part {
                    name: input.name(),
                    input: input.clone(),
                    settings: LayerSettings::default(),
                }),
            }
        }
        parts.iter_mut().for_each(|part| adjust(&mut part.settings));
        let mut batch = Self {
            parts,
            named,
            opener: Opener::new(reading.headers, reading.memory),
            watch: reading.watch,
        };
        batch.keep_layers(&reading.layers)?;
        Ok(batch)
    }

    /// A layer answers to its name in the project, and to the one that its source gives it.
    fn keep_layers(&mut self, wanted: &[String]) -> Result<()> {
        if wanted.is_empty() {
            return Ok(());
        }
        let mut names: Vec<_> = self
            .parts
            .iter()
            .map(|part| vec![part.name.clone()])
            .collect();
        let unknown = |names: &[Vec<String>]| {
            wanted
                .iter()
                .find(|name| !names.iter().flatten().any(|own| own == *name))
        };
        if unknown(&names).is_some() {
            for (part, names) in self.parts.iter().zip(&mut names) {
                names.extend(
                    self.opener
                        .info(&part.input, &part.settings, &self.watch)?
                        .layers
                        .into_iter()
                        .map(|layer| layer.name),
                );
                names.dedup();
            }
        }
        if let Some(name) = unknown(&names) {
            return Err(Problem::new(format!("there is no layer {name:?}"))
                .help(format!("choose from: {}", names.concat().join(", "))));
        }
        let mut is_wanted = names
            .iter()
            .map(|names| names.iter().any(|name| wanted.contains(name)));
        self.parts.retain(|_| is_wanted.next() == Some(true));
        Ok(())
    }

    fn only(&self) -> Result<&Part> {
        match &self.parts[..] {
            [part] => Ok(part),
            parts => Err(Problem::new(format!(
                "this needs one layer, and there are {}",
                parts.len()
            ))
            .help("choose one with --layer")),
        }
    }

    fn stage(&self, target: &Path, replace: bool) -> Result<Staged> {
        let inputs = self
            .named
            .iter()
            .chain(self.parts.iter().map(|part| &part.input));
        Staged::begin_sparing(target, replace, inputs.filter_map(Input::path))
    }

    /// Tiles, validates and writes a folder, or a package where `target` ends in `.3tz`.
    pub fn build(&self, target: &Path, replace: bool) -> Result<ExportReport> {
        export::Pending::new(self.parts.clone(), target, self.stage(target, replace)?)?
            .run(&self.opener, &self.watch)
    }

    /// Describes the input. A project is described by its layers together.
    pub fn info(&self) -> Result<Info> {
        let describe = |part: &Part| self.opener.info(&part.input, &part.settings, &self.watch);
        if !self
            .named
            .iter()
            .any(|input| matches!(input.kind(), InputKind::Project))
        {
            return describe(self.only()?);
        }
        let infos: Vec<_> = self.parts.iter().map(describe).collect::<Result<_>>()?;
        let regions = infos
            .iter()
            .filter_map(|info| Some(tegel_geo::Region::from_degrees(info.bounds?, 0.0, 0.0)));
        Ok(Info {
            kind: "project".into(),
            crs: infos.first().and_then(|first| {
                first
                    .crs
                    .clone()
                    .filter(|_| infos.iter().all(|info| info.crs == first.crs))
            }),
            bounds: regions
                .reduce(|a, b| a.union(&b))
                .map(|region| region.to_degrees()),
            features: infos
                .iter()
                .filter_map(|info| info.features)
                .reduce(|a, b| a + b),
            tiles: infos
                .iter()
                .filter_map(|info| info.tiles)
                .reduce(|a, b| a + b),
            layers: self
                .parts
                .iter()
                .map(|part| tegel_sources::InputLayer {
                    name: part.name.clone(),
                })
                .collect(),
            fields: Vec::new(),
            synthetic: infos.iter().any(|info| info.synthetic),
            copyright: None,
            skipped: infos.iter().map(|info| info.skipped).sum(),
            warnings: infos
                .iter()
                .flat_map(|info| info.warnings.clone())
                .collect(),
            proposed: None,
        })
    }

    /// Checks a tileset, or a single content, subtree or schema.
    pub fn validate(&self, profile: Profile, deep: bool) -> Result<Report> {
        let (part, options) = (
            self.only()?,
            tegel_validate::Options {
                profile,
                deep,
                ..Default::default()
            },
        );
        let scope = self
            .opener
            .scope(&part.input, &part.settings)?
            .revalidating();
        Ok(tegel_validate::validate(
            &scope,
            &options,
            &self.watch.observer("Validating"),
        )?)
    }

    /// Makes a project of the layers, once each has been seen to open.
    pub fn new_project(&self, target: &Path, replace: bool) -> Result<()> {
        drop(self.stage(target, replace)?);
        let mut project = Project::in_memory()?;
        for part in &self.parts {
            self.opener
                .open(&part.input, &part.settings, false, &self.watch)?;
            let label = format!("Add {}", part.name);
            project.edit(&label, |edit| {
                edit.add_layer(&part.name, part.input.stored(), json!(part.settings))
            })?;
        }
        Ok(project.save_as(target, replace)?)
    }
}
