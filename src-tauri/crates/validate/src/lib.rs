//! Finds what is wrong with a tileset, mends it, and compares two.
//!
//! All three follow one parallel walk over the tiles (`walk`). [`validate`] applies the rules of
//! the standards (`spec`), those between tiles (`coherence`) and those on real geometry (`deep`).
//! Nothing here knows the engine or the GPU.

mod check;
mod code;
mod coherence;
mod compatibility;
mod deep;
mod diff;
mod error;
mod files;
mod html;
mod options;
mod repair;
mod report;
mod spec;
mod tally;
mod walk;

pub use self::{
    check::validate,
    code::Code,
    compatibility::{Compatibility, Support, ViewerSupport},
    diff::{Aspect, Diff, LevelDiff, TileDiff, diff},
    error::Error,
    options::{Observer, Options, Profile},
    repair::{Change, Fix, RepairOptions, RepairReport, repair},
    report::{Fault, Issue, Progress, Report, Severity},
};
