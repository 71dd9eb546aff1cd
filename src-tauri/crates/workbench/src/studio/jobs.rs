//! Work in the background that the user can follow and cancel: exports.

use std::path::Path;
use std::thread::JoinHandle;

use super::Studio;
use crate::api::{Job, JobId, JobState, LayerId};
use crate::export::{Part, Pending};
use crate::input::files_of;
use crate::output::Staged;
use crate::runtime::now;
use crate::{Problem, ProblemKind, Result, Watch};

/// The documents by which a folder is known as an earlier export.
const ROOTS: [&str; 3] = ["tileset.json", "tiles.json", "layer.json"];

#[derive(Default)]
pub(super) struct Jobs {
    entries: Vec<Entry>,
    count: JobId,
}

struct Entry {
    id: JobId,
    title: String,
    layers: Vec<LayerId>,
    watch: Watch,
    thread: JoinHandle<()>,
    end: Option<JobState>,
}

impl Jobs {
    pub fn describe(&self) -> Vec<Job> {
        let state = |entry: &Entry| {
            entry.end.clone().unwrap_or_else(|| JobState::Running {
                progress: entry.watch.progress(),
            })
        };
        self.entries
            .iter()
            .map(|entry| Job {
                id: entry.id,
                title: entry.title.clone(),
                layers: entry.layers.clone(),
                state: state(entry),
            })
            .collect()
    }

    pub fn is_busy(&self) -> bool {
        self.entries.iter().any(|entry| entry.end.is_none())
    }

    /// Waiting lets each job remove what it had half written.
    pub fn cancel_and_wait(&mut self) {
        self.entries.iter().for_each(|entry| entry.watch.cancel());
        self.entries
            .drain(..)
            .for_each(|entry| drop(entry.thread.join()));
    }
}

impl Studio {
    /// Runs `work` on a thread of its own. A panic in it fails the job and nothing else.
    pub(super) fn start_job(
        &mut self,
        title: String,
        layers: Vec<LayerId>,
        work: impl FnOnce(&Watch) -> Result<JobState> + Send + 'static,
    ) -> Result<JobId> {
        self.jobs.count += 1;
        let (id, watch, mailbox) = (self.jobs.count, Watch::default(), self.mailbox.clone());
        let watched = watch.clone();
        let run = move || {
            let end = match Problem::contain(|| work(&watched)) {
                Ok(end) => end,
                Err(problem) if problem.kind == ProblemKind::Cancelled => JobState::Cancelled,
                Err(problem) => JobState::Failed { problem },
            };
            mailbox.post(move |studio| {
                if let Some(entry) = studio.jobs.entries.iter_mut().find(|entry| entry.id == id) {
                    entry.end = Some(end);
                }
            });
        };
        let thread = std::thread::Builder::new()
            .name("tegel-job".into())
            .spawn(run)
            .map_err(Problem::new)?;
        self.jobs.entries.push(Entry {
            id,
            title,
            layers,
            watch,
            thread,
            end: None,
        });
        Ok(id)
    }

    pub(crate) fn cancel_job(&mut self, job: JobId) {
        self.jobs
            .entries
            .retain(|entry| entry.id != job || entry.end.is_none());
        self.jobs
            .entries
            .iter()
            .filter(|entry| entry.id == job)
            .for_each(|entry| entry.watch.cancel());
    }

    /// Checks that a tileset may be written to `target`.
    pub(super) fn stage_tileset(&self, target: &Path, replace: bool) -> Result<Staged> {
        // A dialog's "Replace?" is too easily answered to be trusted with someone's documents.
        let holds_files =
            std::fs::read_dir(target).is_ok_and(|mut entries| entries.next().is_some());
        if holds_files && !ROOTS.iter().any(|root| target.join(root).exists()) {
            return Err(Problem::new("that folder holds other files than a tileset")
                .at(target.display())
                .help("choose a new or an empty folder"));
        }
        self.stage_file(target, replace)
    }

    /// Stages an output that must not take the place of the project, or of a file that a layer reads.
    pub(super) fn stage_file(&self, target: &Path, replace: bool) -> Result<Staged> {
        let inputs = (self.layers.iter()).flat_map(|layer| files_of(&layer.input, &layer.settings));
        Staged::begin_sparing(target, replace, inputs.chain(self.project.path()))
    }

    pub(super) fn parts(&mut self, layers: &[LayerId]) -> Result<Vec<Part>> {
        let part = |&id: &LayerId| self.layer(id).map(|layer| layer.part());
        layers.iter().map(part).collect()
    }

    pub(crate) fn export(
        &mut self,
        layers: Vec<LayerId>,
        path: String,
        replace: bool,
    ) -> Result<JobId> {
        let mut parts = self.parts(&layers)?;
        parts
            .iter_mut()
            .for_each(|part| part.settings.tiles.format = None);
        let staged = self.stage_tileset(Path::new(&path), replace)?;
        self.start_export(parts, layers, path, staged)
    }

    pub(super) fn start_export(
        &mut self,
        parts: Vec<Part>,
        layers: Vec<LayerId>,
        path: String,
        staged: Staged,
    ) -> Result<JobId> {
        let pending = Pending::new(parts, Path::new(&path), staged)?;
        // A fetcher of its own, so that the simulated conditions leave the export alone.
        let opener = self.opener.unhindered();
        self.start_job(
            format!("Export {}", pending.title()),
            layers,
            move |watch| {
                let started = now();
                let report = pending.run(&opener, watch)?;
                Ok(JobState::Exported {
                    path,
                    report,
                    seconds: (now() - started) / 1e3,
                })
            },
        )
    }
}
