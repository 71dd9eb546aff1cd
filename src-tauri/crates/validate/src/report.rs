//! What a validation finds.

use std::fmt;

use serde::{Deserialize, Serialize};
use tegel_geo::BoundingVolume;
use tegel_tileset::{volume_from_json, volume_to_json};
use ts_rs::TS;

use crate::{Code, Compatibility, Fix, Profile};

/// How much an issue matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The input is not valid.
    Error,
    /// It is valid, but will probably look or load badly.
    Warning,
    /// Worth knowing.
    Info,
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// One thing that is wrong, and where.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Issue {
    /// How much it matters.
    pub severity: Severity,
    /// Its kind. A breach of the standard in a content or an external tileset has the code that
    /// says so, and its own as `cause`.
    pub code: Code,
    /// A JSON pointer into the input, or `file#pointer` for another file.
    pub path: String,
    /// What is wrong, with the numbers and the remedy.
    pub message: String,
    /// The rule that was broken, where `code` only says in what kind of file.
    pub cause: Option<Code>,
    /// The tile's path in the whole tree.
    pub tile: Option<String>,
    /// What to draw to show it.
    pub fault: Option<Fault>,
    /// The repair that mends it.
    pub fix: Option<Fix>,
    /// How many more issues of its kind are counted here instead of listed.
    pub repeats: usize,
}

impl Issue {
    /// The rule that was broken, in whatever file.
    pub fn rule(&self) -> Code {
        self.cause.unwrap_or(self.code)
    }
}

impl fmt::Display for Issue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}: {} [{}]\n  in: {}",
            self.severity,
            self.message,
            self.rule(),
            self.path
        )?;
        match self.repeats {
            0 => Ok(()),
            more => write!(formatter, "\n  and in {more} more places"),
        }
    }
}

/// The geometry of an issue or a change, in the tileset's world frame.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct Fault {
    /// The volume that should hold the rest, as a 3D Tiles `boundingVolume`.
    pub volume: serde_json::Value,
    /// A second volume: the one that sticks out, or the one that would fit.
    pub other: Option<serde_json::Value>,
    /// Some of the vertices at fault.
    pub points: Vec<[f64; 3]>,
}

impl Fault {
    pub(crate) fn of(volume: &BoundingVolume, other: Option<&BoundingVolume>) -> Self {
        Self {
            volume: volume_to_json(volume),
            other: other.map(volume_to_json),
            points: Vec::new(),
        }
    }

    /// Line segments that draw `volume`, and those that draw `other`.
    pub fn outlines(&self) -> [Vec<[glam::DVec3; 2]>; 2] {
        [Some(&self.volume), self.other.as_ref()].map(|json| {
            json.and_then(|json| volume_from_json(json).ok())
                .map(|volume| volume.outline())
                .unwrap_or_default()
        })
    }
}

/// How much was looked at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(rename = "CheckProgress")]
#[non_exhaustive]
pub struct Progress {
    /// Tiles finished.
    pub tiles: usize,
    /// Tiles found so far; it grows as subtrees and external tilesets are read.
    pub found: usize,
    /// Contents read.
    pub contents: usize,
    /// Bytes read, after unpacking.
    #[ts(type = "number")]
    pub bytes: u64,
}

/// The outcome of a validation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "ValidationReport")]
#[non_exhaustive]
pub struct Report {
    /// Whether there is no error.
    pub valid: bool,
    /// Errors first, then by kind and place.
    pub issues: Vec<Issue>,
    /// The number of errors, repeats included.
    pub errors: usize,
    /// The number of warnings, repeats included.
    pub warnings: usize,
    /// The input's path or redacted URL.
    pub input: String,
    /// The profile that was applied.
    pub profile: Profile,
    /// Whether the geometry was examined.
    pub deep: bool,
    /// How much was looked at.
    pub checked: Progress,
    /// Which viewers document the features that are used.
    pub compatibility: Vec<Compatibility>,
}
