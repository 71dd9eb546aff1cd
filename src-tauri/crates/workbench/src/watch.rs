//! Following and cancelling long work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use crate::api::Progress;
use crate::{Problem, Result};

/// Shared between some work and whoever shows its progress. Clones see the same work.
#[derive(Clone, Default)]
pub struct Watch(Arc<Shared>);

#[derive(Default)]
struct Shared {
    cancelled: AtomicBool,
    /// `None` while a source is being opened, which reports through `opening`.
    progress: Mutex<Option<Progress>>,
    opening: tegel_sources::Progress,
    listener: std::sync::OnceLock<fn(&str)>,
}

impl Watch {
    /// Asks the work to stop. It then fails as cancelled, and leaves nothing behind.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
        self.0.opening.cancel();
    }

    /// Has `listener` told what the work is about to do, where that may take long.
    pub fn listen(&self, listener: fn(&str)) {
        self.0.listener.get_or_init(|| listener);
    }

    pub(crate) fn announce(&self, text: &str) {
        self.0.listener.get().inspect(|listener| listener(text));
    }

    /// Where the work is now.
    pub fn progress(&self) -> Progress {
        self.0.progress.lock().clone().unwrap_or_else(|| {
            let snapshot = self.0.opening.snapshot();
            progress(
                &snapshot.stage.to_string(),
                snapshot.done as usize,
                snapshot.total as usize,
            )
        })
    }

    pub(crate) fn opening(&self) -> &tegel_sources::Progress {
        *self.0.progress.lock() = None;
        &self.0.opening
    }

    /// Notes how far a stage has come, and fails if the work is to stop.
    pub(crate) fn report(&self, stage: &str, done: usize, total: usize) -> Result<()> {
        *self.0.progress.lock() = Some(progress(stage, done, total));
        if self.is_cancelled() {
            Err(Problem::cancelled())
        } else {
            Ok(())
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::Relaxed)
    }

    /// Follows a run of the validator under the name `stage`.
    pub(crate) fn observer(&self, stage: &'static str) -> impl tegel_validate::Observer {
        Observing {
            watch: self.clone(),
            stage,
        }
    }
}

fn progress(stage: &str, done: usize, total: usize) -> Progress {
    Progress {
        stage: stage.to_owned(),
        fraction: (total > 0).then(|| (done as f64 / total as f64).min(1.0)),
    }
}

struct Observing {
    watch: Watch,
    stage: &'static str,
}

impl tegel_validate::Observer for Observing {
    fn progress(&self, run: tegel_validate::Progress) {
        *self.watch.0.progress.lock() = Some(progress(self.stage, run.tiles, run.found));
    }

    fn cancelled(&self) -> bool {
        self.watch.is_cancelled()
    }
}
