//! The faults that decoding survives.

use crate::error::Result;

/// More than this many different warnings about one content help nobody.
const MOST: usize = 32;

/// A content's warnings, each once.
#[derive(Debug, Default)]
pub(crate) struct Warnings(Vec<String>);

impl Warnings {
    pub(crate) fn add(&mut self, warning: impl Into<String>) {
        let warning = if self.0.len() < MOST {
            warning.into()
        } else {
            "there are further problems".into()
        };
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }

    /// The value, or nothing and a warning: for parts that the content can be drawn without.
    pub(crate) fn tolerate<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| self.add(format!("{error} (left out)")))
            .ok()
    }

    pub(crate) fn into_vec(self) -> Vec<String> {
        self.0
    }
}
