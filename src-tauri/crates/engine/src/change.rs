//! One change to what is loaded or drawn.

use serde::{Deserialize, Serialize};
use tegel_tileset::{TileId, TileTree};

use crate::{Failure, Millis};

/// Names a change. Later changes have higher numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChangeId(pub u64);

/// Names changes that take effect together or not at all: adds first, then removals, in one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ChangeSet(pub u64);

/// What a change does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// Shows a tile, loading it first if need be.
    Add,
    /// Loads a tile without showing it: one out of view, a subtree, or an external tileset.
    Preload,
    /// Hides a tile.
    Remove,
    /// Restyles a dirty tile.
    Refresh,
}

/// Where a change stands.
#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    /// Planned.
    Pending,
    /// Loading, or loaded and waiting for the rest of its set.
    InProgress,
    /// Done.
    Completed,
    /// No longer wanted; what it had made has been undone.
    Cancelled,
    /// Its load failed.
    Failed(Failure),
}

/// When the host began and ended each part of a load.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Phases {
    /// Getting the bytes.
    pub fetch: Option<[Millis; 2]>,
    /// Decoding them.
    pub decode: Option<[Millis; 2]>,
    /// Handing them to the GPU.
    pub upload: Option<[Millis; 2]>,
}

/// One change.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    /// Its name.
    pub id: ChangeId,
    /// What it does.
    pub kind: ChangeKind,
    /// Where it stands.
    pub status: Status,
    /// The changes that it takes effect with.
    pub set: Option<ChangeSet>,
    /// Whether the next `map` shows or hides its tile.
    pub due: bool,
    /// The order of loading; lower is sooner.
    pub priority: f64,
    /// When it was planned.
    pub planned: Millis,
    /// When it was started.
    pub started: Option<Millis>,
    /// When it completed, failed or was cancelled.
    pub ended: Option<Millis>,
    /// The parts of its load, as far as the host reported them.
    pub phases: Phases,
    pub(crate) subject: TileId,
    /// The path and label of a tile that has been pruned since.
    pub(crate) epitaph: Option<Box<[String; 2]>>,
    pub(crate) revision: u64,
    /// The last round of planning that wanted it.
    pub(crate) round: u64,
}

impl Change {
    /// Its tile, unless that has been pruned since. An open change always has one.
    pub fn tile(&self) -> Option<TileId> {
        self.epitaph.is_none().then_some(self.subject)
    }

    /// The path of its tile.
    pub fn path(&self, tree: &TileTree) -> String {
        self.epitaph
            .as_ref()
            .map_or_else(|| tree.path(self.subject), |names| names[0].clone())
    }

    /// The label of its tile.
    pub fn label(&self, tree: &TileTree) -> String {
        self.epitaph
            .as_ref()
            .map_or_else(|| tree.label(self.subject), |names| names[1].clone())
    }

    /// Whether it is pending or in progress.
    pub fn is_open(&self) -> bool {
        matches!(self.status, Status::Pending | Status::InProgress)
    }

    pub(crate) fn loads(&self) -> bool {
        matches!(self.kind, ChangeKind::Add | ChangeKind::Preload)
    }
}

/// Something that happened in a mapper.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A tile's contents began to load.
    Created(TileId),
    /// All of a tile's contents have arrived.
    Loaded(TileId),
    /// A tile is now drawn.
    Shown(TileId),
    /// A tile is no longer drawn.
    Hidden(TileId),
    /// A tile's contents were freed, or their load was given up.
    Removed(TileId),
    /// A change was planned, started or ended.
    Change(ChangeId, Status),
}
