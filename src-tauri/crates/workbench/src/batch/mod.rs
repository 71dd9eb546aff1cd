//! The studio's jobs, done once and without a face: what the command line calls.

mod clouds;
mod doctor;
mod picture;
mod query;
mod replay;
mod selection;
mod serve;
mod stage;

use std::path::Path;

use serde_json::json;
use tegel_project::Project;

use crate::api::LayerSettings;
use crate::export::{self, Part};
use crate::input::{Input, InputKind, files_of};
use crate::opening::{Opener, stored_settings};
use crate::output::Staged;
use crate::{ExportReport, Problem, Result, Watch};

pub use crate::export::{PyramidFormat, TileOptions};
pub use crate::export::{Shard, merge};
pub use crate::query::Found;
pub use crate::styling::read_style;
pub use picture::{PictureOptions, PictureReport};
pub use replay::{ReplayReport, ReplayStep, replay};
pub use selection::{Explained, Selected, Views};
pub use serve::serve;
pub use tegel_fetch::{Auth, Header};
pub use tegel_map::{Alignment, Cap, Icon, Join, Paint, Pen, SymbolLook};
pub use tegel_raster::{ImageFormat, Look, Shading};
pub use tegel_sources::{Axes, Offer, ServiceInfo, ServiceLayer, ServiceOptions};
pub use tegel_sources::{
    Compression, DrawAs, Elevation, HeightRef, Info, RasterInfo, Recipe, Refinement, Scheme,
    Surfaces, TextureFormat, TileFormat, TreeForm, Up,
};
pub use tegel_style::Chain;
pub use tegel_validate::{Diff, Fix, Profile, RepairOptions, RepairReport, Report};

/// How inputs are read.
#[derive(Default)]
#[non_exhaustive]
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

impl Reading {
    /// Reads all layers, under `watch`.
    pub fn watched(watch: &Watch) -> Self {
        Self {
            watch: watch.clone(),
            ..Self::default()
        }
    }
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
#[doc(hidden)]
pub fn set_threads(count: usize) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(count)
        .build_global()
        .map_err(Problem::new)
}

/// Reads a text file as it was saved: UTF-8 or UTF-16, with or without a byte-order mark.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| Problem::unreadable(path, &error))?;
    Ok(tegel_sources::decode_text(&bytes, &path.to_string_lossy())?)
}

fn project_parts(input: &Input, all: bool) -> Result<Vec<Part>> {
    let project = Project::open(input.stored())?;
    let part = |layer: tegel_project::Layer| {
        Ok(Part {
            settings: stored_settings(&layer)?,
            input: crate::compose::with_stored(&project, layer.id, Input::restored(&layer.source))?,
            name: layer.name,
        })
    };
    let parts: Vec<_> = project
        .layers()?
        .into_iter()
        .map(part)
        .collect::<Result<_>>()?;
    Ok(parts
        .into_iter()
        .filter(|part| all || part.settings.visible)
        .collect())
}

/// A project's description, from those of its layers.
fn together(infos: &[Info]) -> Info {
    let total =
        |count: fn(&Info) -> Option<u64>| infos.iter().filter_map(count).reduce(|a, b| a + b);
    let regions = (infos.iter())
        .filter_map(|info| Some(tegel_geo::Region::from_degrees(info.bounds?, 0.0, 0.0)));
    let crs = infos.first().and_then(|first| first.crs.clone());
    let mut whole = Info::default();
    whole.kind.push_str("project");
    whole.crs = crs.filter(|crs| infos.iter().all(|info| info.crs.as_ref() == Some(crs)));
    whole.bounds = regions
        .reduce(|a, b| a.union(&b))
        .map(|region| region.to_degrees());
    whole.features = total(|info| info.features);
    whole.points = total(|info| info.points);
    whole.tiles = total(|info| info.tiles);
    whole.synthetic = infos.iter().any(|info| info.synthetic);
    whole.skipped = infos.iter().map(|info| info.skipped).sum();
    whole.warnings = infos
        .iter()
        .flat_map(|info| info.warnings.clone())
        .collect();
    whole
}

impl Batch {
    /// Takes `inputs` in order. `adjust` lays the command's flags over each layer's settings.
    pub fn new(
        inputs: &[String],
        reading: Reading,
        adjust: impl Fn(&mut LayerSettings) -> Result<()>,
    ) -> Result<Self> {
        let named: Vec<_> = inputs
            .iter()
            .map(|input| Input::parse(input))
            .collect::<Result<_>>()?;
        let (mut parts, mut loose) = (Vec::new(), Vec::new());
        for input in &named {
            loose.extend(matches!(input.kind(), InputKind::Source).then_some(parts.len()));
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
        clouds::gather(&mut parts, &loose);
        for part in &mut parts {
            adjust(&mut part.settings)?;
            crate::styling::parse_filter(&part.settings.filter)?;
            // A project that travelled without its style file still has the last good style.
            let linked = part.settings.style_file.as_deref().map(Path::new);
            if let Some(file) = linked.filter(|file| file.exists()) {
                part.settings.style = read_style(file)?;
            }
        }
        let mut batch = Self {
            parts,
            named,
            opener: Opener::new(reading.headers, reading.memory),
            watch: reading.watch,
        };
        batch.keep_layers(&reading.layers)?;
        Ok(batch)
    }

    /// A layer answers to its name in the project, and to those of its source's layers, of which
    /// it then reads only the wanted ones.
    fn keep_layers(&mut self, wanted: &[String]) -> Result<()> {
        if wanted.is_empty() {
            return Ok(());
        }
        let has_sources = self
            .named
            .iter()
            .any(|input| matches!(input.kind(), InputKind::Source));
        let asks_sources = has_sources
            || !wanted
                .iter()
                .all(|name| self.parts.iter().any(|part| part.name == *name));
        let (mut names, mut kept) = (Vec::new(), Vec::new());
        for mut part in std::mem::take(&mut self.parts) {
            let mut own = Vec::new();
            if asks_sources {
                // The other layers are not imported, and so cannot stand in the way.
                let mut narrowed = part.settings.clone();
                narrowed.recipe.layers = wanted.into();
                let info = self.opener.info(&part.input, &narrowed, &self.watch)?;
                own.extend(info.layers.into_iter().map(|layer| layer.name));
            }
            let chosen: Vec<_> = wanted
                .iter()
                .filter(|name| own.contains(name))
                .cloned()
                .collect();
            names.extend(own);
            names.extend((!names.contains(&part.name)).then(|| part.name.clone()));
            if !chosen.is_empty() {
                part.settings.recipe.layers = chosen;
                kept.push(part);
            } else if wanted.contains(&part.name) {
                kept.push(part);
            }
        }
        if let Some(name) = wanted.iter().find(|name| !names.contains(name)) {
            return Err(Problem::new(format!("there is no layer {name:?}"))
                .help(format!("choose from: {}", names.join(", "))));
        }
        self.parts = kept;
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
        Staged::begin_sparing(target, replace, self.files_read())
    }

    fn files_read(&self) -> impl Iterator<Item = &Path> {
        let layers = (self.parts.iter()).flat_map(|part| files_of(&part.input, &part.settings));
        self.named.iter().filter_map(Input::path).chain(layers)
    }

    /// Writes a file whole or not at all, and never in the place of an input.
    pub fn write_file(&self, target: &Path, replace: bool, bytes: &[u8]) -> Result<()> {
        self.stage(target, replace)?.publish_bytes(bytes)
    }

    /// Tiles, validates and writes a folder, or a package where `target` ends in `.3tz`.
    pub fn build(&self, target: &Path, replace: bool) -> Result<ExportReport> {
        export::Pending::new(self.parts.clone(), target, self.stage(target, replace)?)?
            .run(&self.opener, &self.watch)
    }

    /// Writes one share of [`Self::build`] as a folder, for [`merge`].
    pub fn build_shard(&self, shard: Shard, target: &Path, replace: bool) -> Result<ExportReport> {
        export::Pending::new(self.parts.clone(), target, self.stage(target, replace)?)?.run_shard(
            shard,
            &self.opener,
            &self.watch,
        )
    }

    /// Describes the input. A project is described by its layers together.
    pub fn info(&self) -> Result<Info> {
        let describe = |part: &Part| {
            let mut info = self.opener.info(&part.input, &part.settings, &self.watch)?;
            if !part.settings.filter.trim().is_empty() {
                info.features = Some(self.find(part, &Default::default())?.count() as u64);
            }
            Ok(info)
        };
        if !self
            .named
            .iter()
            .any(|input| matches!(input.kind(), InputKind::Project))
        {
            return describe(self.only()?);
        }
        let infos: Vec<_> = self.parts.iter().map(describe).collect::<Result<_>>()?;
        let mut whole = together(&infos);
        let layer = |part: &Part| tegel_sources::InputLayer {
            name: part.name.clone(),
        };
        whole.layers.extend(self.parts.iter().map(layer));
        Ok(whole)
    }

    /// Makes a project of the layers, once each has been seen to open.
    pub fn new_project(&self, target: &Path, replace: bool) -> Result<()> {
        drop(self.stage(target, replace)?);
        let mut project = Project::in_memory()?;
        for part in &self.parts {
            crate::input::check_storable(&part.settings.recipe)?;
            self.opener
                .open(&part.input, &part.settings, false, &self.watch)?;
            let label = format!("Add {}", part.name);
            let settings = json!(part.settings.storable()?);
            project.edit(&label, |edit| {
                let id = edit.add_layer(&part.name, part.input.stored(), settings)?;
                edit.set_document(
                    &crate::compose::document_key(id),
                    json!(part.input.composition()),
                )
            })?;
        }
        Ok(project.save_as(target, replace)?)
    }
}
