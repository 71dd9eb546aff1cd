//! How far a long job has come, and the way to stop it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use std::task::{Poll, Waker};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::TilerError;

/// A step of opening a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    /// Finding out what it is, or downloading it.
    #[default]
    Opening,
    /// Parsing; counted in bytes.
    Reading,
    /// Sorting along the curve; counted in features.
    Sorting,
    /// Cutting a model into tiles and simplifying those; counted in triangles.
    Simplifying,
    /// Making the tile tree.
    Planning,
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Debug::fmt(self, f)
    }
}

/// A moment of a [`Progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProgressSnapshot {
    /// The current step.
    pub stage: Stage,
    /// How much of it is done.
    pub done: u64,
    /// How much there is; 0 where that is unknown.
    pub total: u64,
}

/// Shared between a job and whoever polls it. Clones see the same job.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stage: Mutex<(Stage, u64)>,
    done: AtomicU64,
    cancelled: AtomicBool,
    waiting: Mutex<Vec<Waker>>,
}

impl Progress {
    /// For a job that has not begun.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the job to stop.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
        let waiting = std::mem::take(&mut *self.0.waiting.lock());
        waiting.into_iter().for_each(Waker::wake);
    }

    /// Completes once the job is cancelled, for work that waits rather than computes.
    pub async fn cancelled(&self) -> TilerError {
        std::future::poll_fn(|context| {
            let mut waiting = self.0.waiting.lock();
            if !waiting.iter().any(|waker| waker.will_wake(context.waker())) {
                waiting.push(context.waker().clone());
            }
            self.advance(0).err().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }

    /// Where the job is now.
    pub fn snapshot(&self) -> ProgressSnapshot {
        let (stage, total) = *self.0.stage.lock();
        ProgressSnapshot {
            stage,
            done: self.0.done.load(Relaxed).min(total),
            total,
        }
    }

    /// Starts a step of `total` units.
    pub fn begin(&self, stage: Stage, total: u64) {
        self.0.done.store(0, Relaxed);
        *self.0.stage.lock() = (stage, total);
    }

    /// Counts finished units, and fails if the job was cancelled.
    pub fn advance(&self, units: u64) -> Result<(), TilerError> {
        self.0.done.fetch_add(units, Relaxed);
        if self.0.cancelled.load(Relaxed) {
            Err(TilerError::Cancelled)
        } else {
            Ok(())
        }
    }
}
