//! Runs each command through the workbench, and prints its result.

use serde_json::json;
use tegel_workbench::Result;
use tegel_workbench::batch::{self, Batch, Fix, PictureOptions, RepairOptions};

use crate::arguments::{Arguments, Command, Inputs, PictureFlags, Tileset};
use crate::inputs::{ReadFlags, TilingFlags};
use crate::terminal::{print, warn, watching};
use crate::{studio, summary};

pub enum Outcome {
    Done,
    /// The command worked, and found faults or differences.
    Faults,
}

impl Outcome {
    fn of(is_sound: bool) -> Self {
        if is_sound { Self::Done } else { Self::Faults }
    }
}

impl Inputs {
    fn with<T>(self, tiling: &TilingFlags, work: impl FnOnce(Batch) -> Result<T>) -> Result<T> {
        watching(|watch| work(self.read.batch(&self.inputs, tiling, watch)?))
    }
}

impl<Flags: clap::Args + Into<ReadFlags>> Tileset<Flags> {
    fn with<T>(self, work: impl FnOnce(Batch) -> Result<T>) -> Result<T> {
        Inputs {
            inputs: vec![self.tileset],
            read: self.read.into(),
        }
        .with(&TilingFlags::default(), work)
    }
}

impl PictureFlags {
    fn options(self) -> PictureOptions {
        let mut options = PictureOptions::default();
        (options.size, options.view, options.fov) = (self.size, self.view, self.fov);
        (options.projection, options.basemap) = (self.projection, !self.no_basemap);
        (options.color_by, options.max_sse) = (self.color_by, self.max_sse);
        options.symbol_boxes = self.symbol_boxes;
        options
    }
}

pub fn run(
    Arguments {
        command,
        json,
        threads,
    }: Arguments,
) -> Result<Outcome> {
    if let Some(threads) = threads {
        batch::set_threads(threads.get())?;
    }
    match command {
        Command::Studio {
            inputs,
            browser: true,
            port,
        } => studio::serve(&inputs, port.unwrap_or(0), json)?,
        Command::Studio { inputs, .. } => studio::open_window(&inputs)?,
        Command::Serve { path, port } => {
            let hosting = batch::serve(&path, port.unwrap_or(0))?;
            let url = hosting.url();
            crate::terminal::until_interrupted(|| {
                print(json, &json!({ "url": url }), |_| {
                    vec![format!("Serving {url}")]
                })
            })?;
        }
        Command::Build {
            inputs,
            output,
            tiling,
            shard: Some(shard),
        } => {
            let report = inputs.with(&tiling, |batch| {
                batch.build_shard(shard, &output.path, output.force)
            })?;
            warn(&report.warnings);
            print(json, &report, |report| {
                let size = indicatif::DecimalBytes(report.bytes as u64);
                vec![format!(
                    "Wrote shard {shard} to {}: {size}",
                    output.path.display()
                )]
            })?;
        }
        Command::Merge { shards, output } => {
            let report =
                watching(|watch| batch::merge(&shards, &output.path, output.force, watch))?;
            warn(&report.warnings);
            print(json, &report, |report| summary::build(report, &output.path))?;
        }
        Command::Build {
            inputs,
            output,
            tiling,
            shard: None,
        } => {
            let report = inputs.with(&tiling, |batch| batch.build(&output.path, output.force))?;
            warn(&report.warnings);
            print(json, &report, |report| summary::build(report, &output.path))?;
        }
        Command::Info { input, read } => {
            let info = Tileset {
                tileset: input,
                read,
            }
            .with(|batch| batch.info())?;
            warn(&info.warnings);
            print(json, &info, summary::info)?;
        }
        Command::Validate {
            tileset,
            profile,
            deep,
            html,
            force,
        } => {
            let report = tileset.with(|batch| {
                let report = batch.validate(profile, deep)?;
                if let Some(page) = html {
                    batch.write_file(&page, force, report.to_html().as_bytes())?;
                }
                Ok(report)
            })?;
            print(json, &report, summary::validation)?;
            return Ok(Outcome::of(report.valid));
        }
        Command::Repair {
            tileset,
            output,
            fixes,
            raise,
        } => {
            let mut options = RepairOptions {
                height: raise.and_then(|raise| raise.0),
                ..RepairOptions::default()
            };
            if !fixes.is_empty() {
                options.fixes = fixes.into_iter().collect();
            }
            options.fixes.extend(raise.map(|_| Fix::Height));
            let report =
                tileset.with(|batch| batch.repair(&options, &output.path, output.force))?;
            print(json, &report, summary::repair)?;
            return Ok(Outcome::of(report.remaining.valid));
        }
        Command::Diff {
            before,
            after,
            read,
        } => {
            let both = Inputs {
                inputs: vec![before, after],
                read: read.into(),
            };
            let diff = both.with(&TilingFlags::default(), |batch| batch.diff())?;
            print(json, &diff, summary::diff)?;
            return Ok(Outcome::of(diff.same));
        }
        Command::Select {
            tileset,
            views,
            trace,
            force,
        } => {
            let selected = tileset
                .with(|batch| batch.select(&views, trace.as_deref().map(|path| (path, force))))?;
            warn(&selected.warnings);
            print(json, &selected, summary::selection)?;
        }
        Command::Explain {
            tileset,
            views,
            tile,
        } => {
            let explained = tileset.with(|batch| batch.explain(&views, &tile))?;
            warn(&explained.warnings);
            print(json, &explained, summary::explanation)?;
        }
        Command::Render {
            inputs,
            output,
            picture,
            tiling,
        } => {
            let options = picture.options();
            let mut report = inputs.with(&tiling, |batch| {
                batch.render(&options, &output.path, output.force)
            })?;
            let ending = output.path.extension();
            if ending.is_some_and(|ending| !ending.eq_ignore_ascii_case("png")) {
                report
                    .warnings
                    .push("the picture is a PNG, though its name ends otherwise".into());
            }
            warn(&report.warnings);
            print(json, &report, |report| {
                summary::picture(report, &output.path)
            })?;
        }
        Command::New {
            project,
            inputs,
            force,
            tiling,
        } => {
            inputs.with(&tiling, |batch| batch.new_project(&project, force))?;
            print(
                json,
                &json!({ "project": project.to_string_lossy() }),
                |_| vec![format!("Made {}", project.display())],
            )?;
        }
        Command::Completions { shell } => {
            let script = crate::manual::completions(shell);
            print(json, &json!({ "script": script }), |_| vec![script.clone()])?;
        }
        Command::Manual { folder } => crate::manual::write_pages(&folder)?,
        Command::Query(query) => query.run(json)?,
        Command::Replay { trace } => {
            let report = batch::replay(&trace)?;
            print(json, &report, summary::replay)?;
            return Ok(Outcome::of(report.identical));
        }
    }
    Ok(Outcome::Done)
}
