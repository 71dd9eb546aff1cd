//! What the engine asks of its host, and what the host answers.

use glam::DMat4;
use serde::{Deserialize, Serialize};
use tegel_tileset::{SubtreeFile, TileId, Tileset, UpAxis};

use crate::{Bytes, ChangeId, FeatureKey};

/// Milliseconds on the host's clock, which never goes back.
pub type Millis = f64;

/// Names a request. A mapper never uses the same id twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RequestId(pub u64);

/// What a request is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RequestKind {
    /// The tile's content with this number. Only its bytes tell whether the answer is
    /// [`Reply::Content`] or [`Reply::Tileset`].
    Content(usize),
    /// A subtree file; answer [`Reply::Subtree`].
    Subtree,
    /// A metadata schema; answer [`Reply::Schema`].
    Schema,
}

/// One file to load.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// Pass this to [`receive`](crate::ComposableTileMapper::receive).
    pub id: RequestId,
    /// The change that it serves.
    pub change: ChangeId,
    /// The tile that it is for.
    pub tile: TileId,
    /// What is expected.
    pub kind: RequestKind,
    /// Relative to the root tileset, unless it is absolute.
    pub uri: String,
    /// From the content's frame to the world.
    pub transform: DMat4,
    /// The up axis of glTF content.
    pub up_axis: UpAxis,
    /// Lower is more urgent. Comparable between layers.
    pub priority: f64,
}

/// The answer to a request.
#[derive(Clone, Debug)]
pub enum Reply {
    /// Something to draw. The host keeps it, hidden, until it is told to free the tile.
    Content {
        /// The memory that it takes.
        bytes: Bytes,
        /// A key for each feature, if the source repeats whole features in several tiles.
        features: Vec<FeatureKey>,
    },
    /// The content is an external tileset.
    Tileset(Box<Tileset>),
    /// The subtree, with its external buffers supplied.
    Subtree(SubtreeFile),
    /// The schema's JSON.
    Schema(serde_json::Value),
    /// The content has nothing to draw.
    Empty,
    /// It could not be loaded.
    Failed(Failure),
}

impl Reply {
    /// A content whose features are its own.
    pub fn content(cpu: u64, gpu: u64) -> Self {
        Self::Content {
            bytes: Bytes { cpu, gpu },
            features: Vec::new(),
        }
    }

    /// A failure.
    pub fn failed(kind: FailureKind, reason: impl Into<String>) -> Self {
        Self::Failed(Failure {
            kind,
            reason: reason.into(),
        })
    }
}

/// Why a load failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    /// Whether trying again may help.
    pub kind: FailureKind,
    /// For the user.
    pub reason: String,
}

/// Whether trying again may help.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum FailureKind {
    /// Such as a time-out or HTTP 503. The engine tries again, a few times.
    Passing,
    /// The file does not exist. For a cell of a sparse grid that is no fault.
    Missing,
    /// Such as broken bytes or HTTP 403.
    Permanent,
}

/// The host's side of the engine. It is only called from `map`, `tick` and `browse`.
///
/// A tile goes `load` → (`show` ⇄ `hide`) → `free`. What one call of `map` shows and hides belongs
/// in one frame; the picture then never has a hole.
pub trait TileRenderer {
    /// Starts a load, to be answered later through `receive`.
    fn load(&mut self, request: Request);

    /// Aborts a load. An answer that still comes is refused.
    fn cancel(&mut self, request: RequestId);

    /// Starts drawing a loaded tile's contents.
    fn show(&mut self, tile: TileId);

    /// Stops drawing them, but keeps them.
    fn hide(&mut self, tile: TileId);

    /// Drops whatever contents of a hidden tile were accepted.
    fn free(&mut self, tile: TileId);

    /// Carries out one transition: adds first, then removals.
    fn replace(&mut self, added: &[TileId], removed: &[TileId]) {
        added.iter().for_each(|&tile| self.show(tile));
        removed.iter().for_each(|&tile| self.hide(tile));
    }

    /// Resets a dirty tile to its primary state and styles it again, at once and wholly.
    fn refresh(&mut self, _tile: TileId) {}

    /// Says which features of a shown content to draw, in the order of its reply's keys. The
    /// others are drawn by another tile.
    fn mask_features(&mut self, _tile: TileId, _content: usize, _drawn: &[bool]) {}
}
