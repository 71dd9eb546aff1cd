//! Checking, repairing and comparing tilesets.

use tegel_validate::{Diff, Issue, RepairReport, Report};

use super::*;
use crate::Problem;

wire! {
    /// The latest check, repair and comparison.
    pub struct Findings {
        /// Pass this next time.
        pub revision: f64,
        pub check: Option<Examination<Report>>,
        /// What a running check has found so far.
        pub found: Vec<Issue>,
        pub repair: Option<Examination<RepairReport>>,
        /// Whether the viewport shows the repaired copy in its layer's place.
        pub shows_repair: bool,
        pub comparison: Option<Examination<Comparison>>,
    }

    /// Work on one layer.
    pub struct Examination<T> {
        pub layer: LayerId,
        pub progress: Progress,
        /// Null while it runs.
        pub outcome: Option<Result<T, Problem>>,
    }

    /// How a layer differs from an earlier tileset.
    pub struct Comparison {
        /// The earlier one's path or URL, without secrets.
        pub before: String,
        /// Long lists of tiles are cut short.
        pub diff: Diff,
        /// How many tiles were added, removed and changed in all.
        pub counts: [usize; 3],
    }
}
