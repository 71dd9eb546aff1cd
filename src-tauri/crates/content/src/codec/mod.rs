//! Third-party decompressors, held to a budget and kept from panicking through us.

pub(crate) mod draco;
pub(crate) mod image;
pub(crate) mod meshopt;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Result, malformed};

/// Runs a decoder that owns all its state, so that its panic is only an error.
fn contained<T>(place: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(malformed(place, "is damaged beyond decoding")))
}
