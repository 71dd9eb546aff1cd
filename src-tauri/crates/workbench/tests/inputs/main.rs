//! Every parser meets damaged files, and every stored format its oldest ones.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod parsers;
mod stored;

use std::path::PathBuf;

/// A file or folder under the repository's `tests`.
fn fixture(name: &str) -> PathBuf {
    PathBuf::from("../../../tests")
        .join(name)
        .canonicalize()
        .unwrap()
}
