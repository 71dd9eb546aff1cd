//! Export: every tile into a staging folder, validated there, and only then given its name.

mod cook;
mod imagery;
mod join;
mod layout;
mod shard;
mod terrain;
mod tiles;
mod vectors;

use std::path::{Path, PathBuf};

use tegel_validate::{Options, Profile, Report, Severity};

use crate::api::LayerSettings;
use crate::input::Input;
use crate::opening::Opener;
use crate::output::Staged;
use crate::{Problem, Result, Watch, styling};
pub(crate) use imagery::{Imagery, ImageryEstimate};
pub(crate) use join::{link_error, share_schema};
pub(crate) use layout::{Layout, copy, is_plain};
pub use shard::{Shard, merge};
pub use tiles::{PyramidFormat, TileOptions};

/// How many of the broken rules an error quotes.
const QUOTED_ISSUES: usize = 5;

crate::api::wire! {
    /// What an export holds.
    #[derive(Default)]
    #[non_exhaustive]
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
        /// Whether it is 3D Tiles, which are validated before they take their name.
        pub validated: bool,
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
        let target = self.target.clone();
        let mut report = self.write_and_publish(opener, watch)?;
        report.warnings.extend(misleading_name(&target));
        Ok(report)
    }

    fn write_and_publish(self, opener: &Opener, watch: &Watch) -> Result<ExportReport> {
        let options = self.parts[0].settings.tiles.for_target(&self.target);
        if let Some(format) = options.format {
            let paths = (self.staged.path(), &*self.target);
            let report = tiles::write(&self.parts, (format, options), paths, opener, watch)?;
            return self.staged.publish().map(|()| report);
        }
        let folder = self.staged.tileset_folder();
        let layout = Layout::open(&self.parts, opener, watch)?;
        let mut ledger = cook::Ledger::open(&self.target);
        let mut report = self.write(&layout, Shard::ALL, &folder, &mut ledger, opener, watch)?;
        check(&folder, layout.is_one_tiling(), &mut report, opener, watch)
            .map_err(|problem| problem.at(self.title()))?;
        watch.report("Finishing", 0, 0)?;
        self.staged.publish_tileset()?;
        ledger.close();
        Ok(report)
    }

    fn write(
        &self,
        layout: &Layout,
        shard: Shard,
        folder: &Path,
        ledger: &mut cook::Ledger,
        opener: &Opener,
        watch: &Watch,
    ) -> Result<ExportReport> {
        let mut report = ExportReport::default();
        for ((part, opened), name) in self.parts.iter().zip(&layout.opened).zip(&layout.names) {
            let written = match opened.source.tiling() {
                Some(tiling) => {
                    cook::write_all(tiling, shard, folder, name, ledger, &mut report, watch)
                }
                None if !shard.leads() => Ok(()),
                None => {
                    layout::spare_contents(opened, &self.target)?;
                    let recipe = &part.settings.recipe;
                    if (recipe.compress, recipe.format) != Default::default() {
                        report.warnings.push(format!(
                            "{} is tiled already, so it is copied without --compress or --format",
                            part.name
                        ));
                    }
                    report.warnings.extend(opened.warnings.iter().cloned());
                    copy(part, opened, opener, &folder.join(name), watch)
                }
            };
            written.map_err(|problem| problem.at(part.input.stored()))?;
            if shard.leads() {
                let unbaked = styling::export_unbaked(&part.settings, opened, &folder.join(name))?;
                report.warnings.extend(unbaked);
            }
        }
        if shard.leads() {
            layout.write_root(folder)?;
        }
        Ok(report)
    }
}

/// The warning for a folder that is named like a single file.
fn misleading_name(written: &Path) -> Option<String> {
    let ending = written.extension()?.to_str()?.to_lowercase();
    let is_of_a_file = ["3dtiles", "3tz", "json", "mbtiles", "pmtiles", "zip"].contains(&&*ending);
    (is_of_a_file && written.is_dir()).then(|| {
        format!("the output is a folder, though its name ends in .{ending}; the single files that Tegel writes are .3tz for 3D Tiles and .pmtiles for map tiles")
    })
}

/// Validates a finished tileset. Unless `is_counted`, the report takes the validator's counts.
fn check(
    folder: &Path,
    is_counted: bool,
    report: &mut ExportReport,
    opener: &Opener,
    watch: &Watch,
) -> Result<()> {
    let options = Options {
        profile: Profile::Strict,
        follow_remote: false,
        ..Options::default()
    };
    let verdict = tegel_validate::validate(
        &opener.fetcher.open_path(folder)?,
        &options,
        &watch.observer("Validating"),
    )?;
    if !verdict.valid {
        return Err(broken_rules(&verdict));
    }
    let warnings = verdict
        .issues
        .iter()
        .filter(|issue| issue.severity == Severity::Warning);
    report.validated = true;
    report
        .warnings
        .extend(warnings.map(|issue| format!("{}: {}", issue.path, issue.message)));
    if !is_counted {
        (report.tiles, report.contents) = (verdict.checked.tiles, verdict.checked.contents);
        report.bytes = verdict.checked.bytes as usize;
    }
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
    .kind(crate::ProblemKind::BreaksRules)
}
