//! What a repair is asked to do, and its account of what it did.

use std::{collections::BTreeSet, fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Fault, Options, Profile, Report};

/// One kind of repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fix {
    /// Refit volumes that do not hold their geometry or their children, or that are far too large.
    Volumes,
    /// Recompute errors that are missing, do not decrease, or refine at the wrong time.
    Errors,
    /// Set each glTF accessor's `min` and `max` from its data.
    AccessorBounds,
    /// Give normals a length of 1.
    Normals,
    /// Correct the lengths and padding of binary files.
    Alignment,
    /// Complete `extensionsUsed` and `extensionsRequired`.
    Extensions,
    /// Write the tileset JSON as the standard spells it.
    Spelling,
    /// Rename files to the case in which they are referred to.
    Names,
    /// Turn contents that fit their volume only with another up axis.
    UpAxis,
    /// Turn 3D Tiles 1.0 into 1.1, with glTF contents that keep their properties.
    Upgrade,
    /// Move everything up or down. It is only done when asked for.
    Height,
}

impl Fix {
    /// Every fix.
    pub const ALL: &[Self] = &[
        Self::Volumes,
        Self::Errors,
        Self::AccessorBounds,
        Self::Normals,
        Self::Alignment,
        Self::Extensions,
        Self::Spelling,
        Self::Names,
        Self::UpAxis,
        Self::Upgrade,
        Self::Height,
    ];
}

impl fmt::Display for Fix {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

impl FromStr for Fix {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let unknown = || {
            format!(
                "there is no fix \"{name}\"; use {}",
                Self::ALL
                    .iter()
                    .map(Self::to_string)
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        };
        Self::ALL
            .iter()
            .copied()
            .find(|fix| fix.to_string() == name)
            .ok_or_else(unknown)
    }
}

/// How to repair. The default is every fix but [`Fix::Height`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct RepairOptions {
    /// The fixes to apply.
    pub fixes: BTreeSet<Fix>,
    /// Metres by which [`Fix::Height`] raises the tileset; if absent, the geoid's height there.
    pub height: Option<f64>,
    /// How the copy is validated: by default, strictly and deeply.
    pub check: Options,
}

impl RepairOptions {
    /// No fix: a copy of the tileset and all that it refers to, checked under the strict profile.
    ///
    /// Files keep their bytes, unless they were gzipped, are JSON with a byte order mark or in
    /// UTF-16, or have a URI that must change.
    pub fn none() -> Self {
        Self {
            fixes: BTreeSet::new(),
            height: None,
            check: Options {
                profile: Profile::Strict,
                ..Options::default()
            },
        }
    }
}

impl Default for RepairOptions {
    fn default() -> Self {
        Self {
            fixes: Fix::ALL
                .iter()
                .copied()
                .filter(|fix| *fix != Fix::Height)
                .collect(),
            height: None,
            check: Options {
                deep: true,
                ..Self::none().check
            },
        }
    }
}

/// Something that a repair changed, or had to leave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "RepairChange")]
#[non_exhaustive]
pub struct Change {
    /// The fix that it belongs to; none for what follows from making a copy.
    pub fix: Option<Fix>,
    /// Where in the original, as an issue's `path` has it.
    pub path: String,
    /// What was done, or why not.
    pub message: String,
    /// The tile's path in the whole tree.
    pub tile: Option<String>,
    /// For a refitted volume: the new one, and the old as `other`.
    pub fault: Option<Fault>,
    /// How many more of its kind are counted here instead of listed.
    pub repeats: usize,
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.path, self.message)?;
        match self.repeats {
            0 => Ok(()),
            more => write!(formatter, " (and {more} more)"),
        }
    }
}

/// The outcome of a repair.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct RepairReport {
    /// What was changed.
    pub changes: Vec<Change>,
    /// What had to be left as it was.
    pub left: Vec<Change>,
    /// The validation of the copy.
    pub remaining: Report,
}
