//! Every parser in one table, for the seeded test in `workbench/tests/inputs` and for `tests/fuzz/run`.
//!
//! A parser may refuse what it is given. It may not panic, hang or claim a huge block of memory.

mod bytes;
mod files;
mod headers;
mod mutation;
mod parsers;
mod watch;

pub use mutation::mutated;
pub use parsers::{PARSERS, Parser};
pub use watch::huge_claim;

/// `Err` is a refusal.
type Outcome = Result<(), Box<dyn std::error::Error>>;
