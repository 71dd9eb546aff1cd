//! The tileset doctor in the studio: checks, repairs and comparisons, run in the background.

mod marks;
mod repair;

use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use tegel_fetch::Scope;
use tegel_validate::{Diff, Issue, Observer, Options, Profile, Report};

use super::Studio;
use crate::api::{Comparison, Examination, Findings, LayerId, LayerSettings};
use crate::export::{Part, Pending};
use crate::input::Input;
use crate::opening::Opener;
use crate::output::Staged;
use crate::{Problem, Result, Watch};

/// The page gets at most this many of the added, the removed and the changed tiles.
const LISTED_TILES: usize = 2000;

#[derive(Default)]
pub(super) struct Doctor {
    revision: u32,
    check: Option<Run<Report>>,
    found: Arc<Mutex<Vec<Issue>>>,
    repair: Option<Run<repair::Mended>>,
    pub shows_repair: bool,
    comparison: Option<Run<Compared>>,
    marks: marks::Marks,
}

/// Background work on one layer. Dropping it stops the work.
struct Run<T> {
    layer: LayerId,
    watch: Watch,
    outcome: Option<Result<T>>,
}

struct Compared {
    before: String,
    diff: Diff,
}

impl<T> Run<T> {
    fn done(&self) -> Option<&T> {
        self.outcome.as_ref()?.as_ref().ok()
    }

    fn describe<U>(&self, tell: impl Fn(&T) -> U) -> Examination<U> {
        let outcome = self
            .outcome
            .as_ref()
            .map(|outcome| outcome.as_ref().map(tell).map_err(Problem::clone));
        Examination {
            layer: self.layer,
            progress: self.watch.progress(),
            outcome,
        }
    }
}

impl<T> Drop for Run<T> {
    fn drop(&mut self) {
        self.watch.cancel();
    }
}

impl Doctor {
    pub fn is_busy(&self) -> bool {
        fn runs<T>(run: &Option<Run<T>>) -> bool {
            run.as_ref().is_some_and(|run| run.outcome.is_none())
        }
        runs(&self.check) || runs(&self.repair) || runs(&self.comparison)
    }

    /// Drops what it knows of a layer that is gone, or that is read anew.
    pub fn forget(&mut self, is_outdated: impl Fn(LayerId) -> bool) {
        self.check.take_if(|run| is_outdated(run.layer));
        self.repair.take_if(|run| is_outdated(run.layer));
        self.comparison.take_if(|run| is_outdated(run.layer));
        self.marks.forget(is_outdated);
        self.revision += 1;
    }
}

/// A layer as the validator reads it.
struct Patient {
    part: Part,
    opener: Opener,
    /// Whether Tegel makes its tiles, so that it has no files until it is exported.
    is_made_here: bool,
}

impl Patient {
    /// Its files, and the temporary export that holds them where it has none of its own.
    fn files(&self, watch: &Watch) -> Result<(Scope, Option<tempfile::TempDir>)> {
        if !self.is_made_here {
            return Ok((
                self.opener
                    .scope(&self.part.input, &self.part.settings)?
                    .revalidating(),
                None,
            ));
        }
        let scratch = scratch()?;
        let target = scratch.path().join("export");
        Pending::new(
            vec![self.part.clone()],
            &target,
            Staged::begin(&target, false)?,
        )?
        .run(&self.opener, watch)?;
        Ok((self.opener.fetcher.open_path(&target)?, Some(scratch)))
    }
}

/// In the cache and not the system's temporary folder, which may be in memory.
fn scratch() -> Result<tempfile::TempDir> {
    let cache = tegel_fetch::cache_dir();
    let folder = std::fs::create_dir_all(&cache).and_then(|()| {
        tempfile::Builder::new()
            .prefix("examined-")
            .tempdir_in(&cache)
    });
    folder.map_err(|error| Problem::unwritable(&cache, &error))
}

/// Keeps each issue as it is found, besides following the progress.
struct Collecting<O> {
    inner: O,
    found: Arc<Mutex<Vec<Issue>>>,
}

impl<O: Observer> Observer for Collecting<O> {
    fn issue(&self, issue: &Issue) {
        self.found.lock().push(issue.clone());
    }

    fn progress(&self, progress: tegel_validate::Progress) {
        self.inner.progress(progress);
    }

    fn cancelled(&self) -> bool {
        self.inner.cancelled()
    }
}

impl Studio {
    fn patient(&mut self, id: LayerId) -> Result<Patient> {
        let opener = self.opener.unhindered();
        let layer = self.layer(id)?;
        if layer.opening.is_some() {
            return Err(
                Problem::new("that layer is still opening").help("try again when it is ready")
            );
        }
        // One that failed to open may be a broken tileset, which is what the doctor is for.
        let is_made_here = layer
            .opened
            .as_ref()
            .is_some_and(|opened| opened.source.scope().is_none());
        Ok(Patient {
            part: layer.part(),
            opener,
            is_made_here,
        })
    }

    /// Starts `work` in `slot`, in place of whatever ran there; `then` follows its end.
    fn examine<T: Send + 'static>(
        &mut self,
        layer: LayerId,
        slot: fn(&mut Doctor) -> &mut Option<Run<T>>,
        work: impl FnOnce(Patient, &Watch) -> Result<T> + Send + 'static,
        then: fn(&mut Self),
    ) -> Result<()> {
        let (patient, watch, mailbox) =
            (self.patient(layer)?, Watch::default(), self.mailbox.clone());
        *slot(&mut self.doctor) = Some(Run {
            layer,
            watch: watch.clone(),
            outcome: None,
        });
        self.loading.runtime.spawn_blocking(move || {
            let outcome = Problem::contain(|| work(patient, &watch));
            mailbox.post(move |studio| {
                if let Some(run) = slot(&mut studio.doctor)
                    .as_mut()
                    .filter(|_| !watch.is_cancelled())
                {
                    run.outcome = Some(outcome);
                    then(studio);
                    studio.revise_findings();
                }
            });
        });
        self.revise_findings();
        Ok(())
    }

    fn revise_findings(&mut self) {
        self.doctor.revision += 1;
        self.redraw();
    }

    pub(crate) fn findings(&mut self, revision: Option<f64>) -> Option<Box<Findings>> {
        let doctor = &self.doctor;
        if revision == Some(f64::from(doctor.revision)) && !doctor.is_busy() {
            return None;
        }
        let is_checking = doctor
            .check
            .as_ref()
            .is_some_and(|run| run.outcome.is_none());
        Some(Box::new(Findings {
            revision: f64::from(doctor.revision),
            check: doctor.check.as_ref().map(|run| run.describe(Report::clone)),
            found: if is_checking {
                doctor.found.lock().clone()
            } else {
                Vec::new()
            },
            repair: doctor
                .repair
                .as_ref()
                .map(|run| run.describe(|mended| mended.report.clone())),
            shows_repair: doctor.shows_repair,
            comparison: doctor
                .comparison
                .as_ref()
                .map(|run| run.describe(Compared::describe)),
        }))
    }

    pub(crate) fn check(&mut self, layer: LayerId, profile: Profile, deep: bool) -> Result<()> {
        self.clear_check();
        self.doctor.found = Arc::default();
        let found = self.doctor.found.clone();
        let work = move |patient: Patient, watch: &Watch| {
            let ((files, _export), options) = (
                patient.files(watch)?,
                Options {
                    profile,
                    deep,
                    ..Options::default()
                },
            );
            let mut report = tegel_validate::validate(
                &files,
                &options,
                &Collecting {
                    inner: watch.observer("Checking"),
                    found,
                },
            )?;
            report.input = patient.part.input.stored().to_owned();
            Ok(report)
        };
        self.examine(layer, |doctor| &mut doctor.check, work, |_| ())
    }

    pub(crate) fn clear_check(&mut self) {
        self.doctor.check = None;
        self.doctor.marks.forget(|_| true);
        self.revise_findings();
    }

    pub(crate) fn save_report(&mut self, path: String, replace: bool) -> Result<()> {
        let report = self
            .doctor
            .check
            .as_ref()
            .and_then(Run::done)
            .ok_or_else(|| Problem::new("no check has finished"))?;
        let is_json = Path::new(&path)
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
        let text = if is_json {
            serde_json::to_string_pretty(report).map_err(Problem::new)?
        } else {
            report.to_html()
        };
        self.stage_file(Path::new(&path), replace)?
            .publish_bytes(text.as_bytes())
    }

    pub(crate) fn compare(&mut self, layer: LayerId, before: String) -> Result<()> {
        let before = Input::parse(&before)?;
        let work = move |patient: Patient, watch: &Watch| {
            let earlier = patient
                .opener
                .scope(&before, &LayerSettings::default())?
                .revalidating();
            let (files, _export) = patient.files(watch)?;
            let diff = tegel_validate::diff(&earlier, &files, &watch.observer("Comparing"))?;
            Ok(Compared {
                before: before.stored().to_owned(),
                diff,
            })
        };
        self.examine(
            layer,
            |doctor| &mut doctor.comparison,
            work,
            Self::mark_differences,
        )
    }

    pub(crate) fn clear_comparison(&mut self) {
        self.doctor.comparison = None;
        self.revise_findings();
    }
}

impl Compared {
    fn describe(&self) -> Comparison {
        let mut diff = self.diff.clone();
        let counts = [&mut diff.added, &mut diff.removed, &mut diff.changed].map(|tiles| {
            let count = tiles.len();
            tiles.truncate(LISTED_TILES);
            count
        });
        Comparison {
            before: self.before.clone(),
            diff,
            counts,
        }
    }
}
