//! A server's demand for credentials, met while a layer streams.

use std::sync::{Arc, OnceLock};

use tegel_sources::{SourceError, SourceErrorKind};

use crate::Problem;

/// The first such demand since a source was opened. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Refusal(Arc<OnceLock<Problem>>);

impl Refusal {
    /// Keeps `error` if it asks for credentials.
    pub fn note(&self, error: &SourceError) {
        if error.kind == SourceErrorKind::NeedsAuth {
            self.0.get_or_init(|| error.clone().into());
        }
    }

    pub fn get(&self) -> Option<&Problem> {
        self.0.get()
    }
}
