//! Replaying a trace from its first step to its last.

use std::path::Path;

use serde::Serialize;
use tegel_engine::Replay;

use crate::Result;

/// What a replay came to.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ReplayReport {
    /// Whether every replayed plan equals the recorded one.
    pub identical: bool,
    /// The first step after which it does not.
    pub diverged_at: Option<usize>,
    /// Every step.
    pub steps: Vec<ReplayStep>,
    /// The contents drawn at the end, sorted.
    pub contents: Vec<String>,
}

/// The engine after one step.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct ReplayStep {
    /// What happened.
    pub description: String,
    /// The tiles that are drawn.
    pub drawn: usize,
    /// The changes that are pending or in progress.
    pub open: usize,
}

/// Runs the engine on a trace's recorded inputs, and compares each plan with the recorded one.
pub fn replay(trace: &Path) -> Result<ReplayReport> {
    let mut replay = Replay::new(crate::studio::read_trace(trace)?);
    let mut steps = Vec::new();
    while replay.step() {
        let (description, mapper) = (replay.description().to_owned(), replay.mapper());
        steps.push(ReplayStep {
            description,
            drawn: mapper.shown().len(),
            open: mapper.plan().open().count(),
        });
    }
    let mapper = replay.mapper();
    let mut contents: Vec<_> = mapper
        .shown()
        .iter()
        .flat_map(|&tile| super::selection::drawn_uris(mapper, tile))
        .collect();
    contents.sort();
    Ok(ReplayReport {
        identical: replay.diverged_at().is_none(),
        diverged_at: replay.diverged_at(),
        steps,
        contents,
    })
}
