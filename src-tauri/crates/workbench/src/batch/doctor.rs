//! Checking, repairing and comparing existing tilesets.

use std::path::Path;

use tegel_fetch::Scope;
use tegel_validate::{Diff, Options, Profile, RepairOptions, RepairReport, Report};

use super::Batch;
use crate::export::Part;
use crate::{Problem, Result};

impl Batch {
    /// A server is asked whether the cached copy still holds.
    fn files(&self, part: &Part) -> Result<Scope> {
        if part.input.stored().starts_with("sample:") {
            return Err(Problem::new("a sample is no tileset until it is built")
                .at(part.input.stored())
                .help("give the output of `tegel build`"));
        }
        Ok(self
            .opener
            .scope(&part.input, &part.settings)?
            .revalidating())
    }

    /// Checks a tileset, or a single content, subtree or schema.
    pub fn validate(&self, profile: Profile, deep: bool) -> Result<Report> {
        let options = Options {
            profile,
            deep,
            ..Options::default()
        };
        Ok(tegel_validate::validate(
            &self.files(self.only()?)?,
            &options,
            &self.watch.observer("Validating"),
        )?)
    }

    /// Writes a mended copy: a folder, or a package where `target` ends in `.3tz`.
    pub fn repair(
        &self,
        options: &RepairOptions,
        target: &Path,
        replace: bool,
    ) -> Result<RepairReport> {
        let (files, staged) = (self.files(self.only()?)?, self.stage(target, replace)?);
        let mut report = tegel_validate::repair(
            &files,
            &staged.tileset_folder(),
            options,
            &self.watch.observer("Repairing"),
        )?;
        staged.publish_tileset()?;
        report.remaining.input = target.display().to_string();
        Ok(report)
    }

    /// What changed from the first tileset to the second.
    pub fn diff(&self) -> Result<Diff> {
        let [before, after] = &self.parts[..] else {
            return Err(Problem::new(format!(
                "this needs two tilesets, and there are {}",
                self.parts.len()
            )));
        };
        Ok(tegel_validate::diff(
            &self.files(before)?,
            &self.files(after)?,
            &self.watch.observer("Comparing"),
        )?)
    }
}
