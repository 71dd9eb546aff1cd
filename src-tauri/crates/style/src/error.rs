//! What is wrong with a style, and exactly where.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// A fault in a style, an expression or a filter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS, thiserror::Error)]
#[non_exhaustive]
pub struct StyleError {
    /// What is wrong.
    pub message: String,
    /// The index of the step in its chain.
    pub step: Option<usize>,
    /// The step's setting, such as `filter` or `color/conditions/2/0`.
    pub setting: Option<String>,
    /// The position in that setting's text, in characters from 1.
    pub column: Option<usize>,
}

pub(crate) type Result<T> = std::result::Result<T, StyleError>;

impl StyleError {
    /// A fault without a place.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            step: None,
            setting: None,
            column: None,
        }
    }

    pub(crate) fn at(column: usize, message: impl Into<String>) -> Self {
        Self {
            column: Some(column),
            ..Self::new(message)
        }
    }

    pub(crate) fn in_setting(self, setting: impl Into<String>) -> Self {
        Self {
            setting: self.setting.or_else(|| Some(setting.into())),
            ..self
        }
    }

    pub(crate) fn in_step(self, step: usize) -> Self {
        Self {
            step: Some(step),
            ..self
        }
    }
}

impl std::fmt::Display for StyleError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let step = self.step.map(|step| format!("step {}", step + 1));
        let column = self.column.map(|column| format!("column {column}"));
        let place: Vec<String> = [step, self.setting.clone(), column]
            .into_iter()
            .flatten()
            .collect();
        if place.is_empty() {
            f.write_str(&self.message)
        } else {
            write!(f, "{}: {}", place.join(", "), self.message)
        }
    }
}
