//! A recording of everything that went into a mapper, from which its plans can be made again.

mod record;
mod replay;

use glam::DMat4;
use serde::{Deserialize, Serialize};
use tegel_geo::View;
use tegel_tileset::SubtreeFile;

pub(crate) use record::Recorder;
pub use replay::Replay;

use crate::{Bytes, ChangeId, Failure, FeatureKey, Millis, RequestId, Settings};

const FORMAT: &str = "tegel-trace";
const VERSION: u32 = 1;

/// A recorded run of one mapper. It holds tile trees, but no content and no secrets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Trace {
    format: String,
    version: u32,
    settings: Settings,
    /// Where the numbering of changes, sets and requests stood at the start.
    last_id: u64,
    steps: Vec<Step>,
    /// The plan's fingerprint after the last step.
    plan: Fingerprint,
    /// What the host's mappings of projected frames answered.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    points: Vec<MappedPoint>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Step {
    /// The plan's fingerprint before this step.
    plan: Fingerprint,
    input: Input,
}

/// Cut to 53 bits, so that it survives any JSON tool.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Fingerprint(u64);

impl Fingerprint {
    fn of(plan: &crate::ChangePlan) -> Self {
        Self(plan.fingerprint >> 11)
    }
}

/// The step that loaded the frame, a point in it, and that point in the world, as the bits of `f64`s.
type MappedPoint = (usize, [u64; 3], [u64; 3]);

/// One call on the mapper. Tiles are named by their index, which a replay reproduces.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Input {
    Load {
        tileset: String,
        name: String,
        frame: RecordedFrame,
    },
    Unload,
    View(View),
    Settings(Settings),
    Stage(Millis),
    Map(Millis),
    Traverse,
    Reply(Millis, RequestId, RecordedReply),
    Cancel(Millis, ChangeId),
    Retry(Vec<usize>),
    Dirty(Millis, Vec<usize>),
    Browse(Millis, usize),
    StopBrowsing,
    Locate(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum RecordedFrame {
    World,
    Local(DMat4),
    Projected,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum RecordedReply {
    Content(Bytes, Vec<FeatureKey>),
    Tileset(String),
    Subtree(SubtreeFile),
    Schema(serde_json::Value),
    Empty,
    Failed(Failure),
}

/// Why bytes are not a trace that can be replayed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct TraceError(pub String);

impl Trace {
    /// Reads a trace file.
    pub fn parse(bytes: &[u8]) -> Result<Self, TraceError> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
            version: u32,
        }
        let damaged = |error: serde_json::Error| {
            TraceError(format!("this is not a whole Tegel trace: {error}"))
        };
        match serde_json::from_slice(bytes).map_err(damaged)? {
            Header { format, .. } if format != FORMAT => Err(TraceError(format!(
                "this is not a Tegel trace: its format is {format:?}"
            ))),
            Header {
                version: VERSION, ..
            } => serde_json::from_slice(bytes).map_err(damaged),
            Header { version, .. } => Err(TraceError(format!(
                "the trace has version {version}, and this Tegel reads version {VERSION}; replay it with the Tegel that recorded it"
            ))),
        }
    }

    /// The trace file's text.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a trace has only string keys")
    }

    /// The number of steps.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Whether it has no steps.
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }
}
