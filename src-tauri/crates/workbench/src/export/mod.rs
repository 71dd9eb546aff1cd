//! Export: every tile into a staging folder, validated there, and only then given its name.

mod cook;
mod join;

use std::path::{Path, PathBuf};

use tegel_tileset::LayerFrame;
use tegel_validate::{Options, Profile, RepairOptions, Report, Severity};

use crate::api::LayerSettings;
use crate::input::Input;
use crate::opening::{Opened, Opener};
use crate::output::Staged;
use crate::{Problem, Result, Watch};

/// How many of the broken rules an error quotes.
const QUOTED_ISSUES: usize = 5;

crate::api::wire! {
    /// What an export holds.
    #[derive(Default)]
    pub struct ExportReport {
        /// Tiles in the tree.
        pub tiles: usize,
        /// Tiles with content.
        pub contents: usize,
        /// Features that Tegel tiled, each once.
        pub features: usize,
        /// Their triangles, at full detail.
        pub triangles: usize,
        /// Their points, at full detail.
        pub points: usize,
        /// The size of all files.
        pub bytes: usize,
        /// Features that had nothing to draw.
        pub skipped: usize,
        /// Files that were kept from the export that this one replaced.
        pub reused: usize,
        /// What the user should know.
        pub warnings: Vec<String>,
    }
}

/// One layer of an export.
#[derive(Clone)]
pub(crate) struct Part {
    pub name: String,
    pub input: Input,
    pub settings: LayerSettings,
}

/// An export whose target is known to be free and writable.
pub(crate) struct Pending {
    parts: Vec<Part>,
    target: PathBuf,
    staged: Staged,
}

impl Pending {
    pub fn new(parts: Vec<Part>, target: &Path, staged: Staged) -> Result<Self> {
        if parts.is_empty() {
            return Err(
                Problem::new("there is nothing to export").help("add a layer, or make one visible")
            );
        }
        Ok(Self {
            parts,
            target: target.to_owned(),
            staged,
        })
    }

    pub fn title(&self) -> String {
        match &self.parts[..] {
            [only] => only.name.clone(),
            parts => format!("{} layers", parts.len()),
        }
    }

    pub fn run(self, opener: &Opener, watch: &Watch) -> Result<ExportReport> {
        let is_package = self
            .target
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("3tz"));
        let folder = if is_package {
            self.staged.scratch("files")
        } else {
            self.staged.path()
        };
        let open = |part: &Part| opener.open(&part.input, &part.settings, false, watch);
        let opened: Vec<_> = self.parts.iter().map(open).collect::<Result<_>>()?;
        let stands_alone = matches!(&opened[..], [only] if matches!(only.frame, LayerFrame::World));
        let names = if stands_alone {
            vec![String::new()]
        } else {
            join::folder_names(&self.parts)
        };

        let (mut report, mut ledger) = (ExportReport::default(), cook::Ledger::open(&self.target));
        for ((part, opened), name) in self.parts.iter().zip(&opened).zip(&names) {
            let written = match opened.source.tiling() {
                Some(tiling) => {
                    cook::write_all(tiling, &folder, name, &mut ledger, &mut report, watch)
                }
                None => copy(opened, &folder.join(name), &mut report, watch),
            };
            written.map_err(|problem| problem.at(part.input.stored()))?;
        }
        if !stands_alone {
            join::write_root(&folder, &names, &opened)?;
        }

        let options = Options {
            profile: Profile::Strict,
            ..Options::default()
        };
        let verdict = tegel_validate::validate(
            &opener.fetcher.open_path(&folder)?,
            &options,
            &watch.observer("Validating"),
        )?;
        if !verdict.valid {
            return Err(broken_rules(&verdict).at(self.title()));
        }
        let warnings = verdict
            .issues
            .iter()
            .filter(|issue| issue.severity == Severity::Warning);
        report
            .warnings
            .extend(warnings.map(|issue| format!("{}: {}", issue.path, issue.message)));
        if !stands_alone || opened[0].source.tiling().is_none() {
            (report.tiles, report.contents) = (verdict.checked.tiles, verdict.checked.contents);
            report.bytes = verdict.checked.bytes as usize;
        }
        if is_package {
            watch.report("Packing", 0, 0)?;
            tegel_fetch::write_package(&folder, &self.staged.path())?;
        }
        watch.report("Finishing", 0, 0)?;
        self.staged.publish()?;
        ledger.close();
        Ok(report)
    }
}

/// Copies an existing tileset with all that it refers to.
fn copy(opened: &Opened, folder: &Path, report: &mut ExportReport, watch: &Watch) -> Result<()> {
    let Some(scope) = opened
        .source
        .scope()
        .filter(|_| !matches!(opened.frame, LayerFrame::Projected(_)))
    else {
        return Err(Problem::new(
            "a tileset in a projected coordinate system cannot be written as 3D Tiles",
        )
        .help("leave this layer out of the export"));
    };
    tegel_validate::repair(
        scope,
        folder,
        &RepairOptions::none(),
        &watch.observer("Copying"),
    )?;
    report.warnings.extend(opened.warnings.iter().cloned());
    Ok(())
}

fn broken_rules(verdict: &Report) -> Problem {
    let errors = verdict
        .issues
        .iter()
        .filter(|issue| issue.severity == Severity::Error)
        .take(QUOTED_ISSUES);
    let quoted: String = errors
        .map(|issue| format!("\n  {}: {}", issue.path, issue.message))
        .collect();
    Problem::new(format!(
        "nothing was exported, as the tileset breaks the rules in {} places:{quoted}",
        verdict.errors
    ))
    .help("`tegel repair` writes a mended copy, which can be exported")
}
