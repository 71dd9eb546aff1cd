//! What a caller asks for, and how it follows the work.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Issue, Progress};

/// Which rules apply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Profile {
    /// The 3D Tiles standard.
    #[default]
    Spec,
    /// The standard, and also: volumes nest, and errors strictly decrease.
    Strict,
}

impl FromStr for Profile {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "spec" => Ok(Self::Spec),
            "strict" => Ok(Self::Strict),
            _ => Err(format!(
                "there is no profile \"{name}\"; use spec or strict"
            )),
        }
    }
}

/// How to validate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(default)]
#[ts(rename = "ValidationOptions")]
pub struct Options {
    /// Which rules apply.
    pub profile: Profile,
    /// Whether to decode every content and examine its geometry.
    pub deep: bool,
    /// How many issues of one kind are listed; the rest are counted.
    pub listed: usize,
    /// Whether an input on a server may lead to other servers. A local input never leads to one.
    /// What is not read is reported as unchecked.
    #[serde(skip)]
    pub follow_remote: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            profile: Profile::Spec,
            deep: false,
            listed: 25,
            follow_remote: true,
        }
    }
}

/// Follows a run, from any of its threads. `()` ignores it.
pub trait Observer: Sync {
    /// An issue was found. Only as many of each kind arrive as are listed, in no fixed order.
    fn issue(&self, _issue: &Issue) {}

    /// A tile was finished.
    fn progress(&self, _progress: Progress) {}

    /// Whether to stop, with [`crate::Error::Cancelled`].
    fn cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}
