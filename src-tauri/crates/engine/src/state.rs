//! What the engine holds of each tile.

use tegel_tileset::TileId;

use crate::Bytes;

/// Where a tile's files are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Residency {
    /// Not in memory.
    #[default]
    Cold,
    /// Asked for.
    Loading,
    /// In memory: warm while hidden, hot while shown.
    Ready,
    /// Loaded, with nothing to draw.
    Empty,
    /// Failed or cancelled, and not asked for again until it is retried.
    Halted,
}

/// The state of one tile.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TileState {
    /// Where its files are.
    pub residency: Residency,
    /// Whether it is drawn.
    pub shown: bool,
    /// Whether it awaits a refresh.
    pub dirty: bool,
    /// Whether it was given up on, and has not loaded since.
    pub given_up: bool,
    /// Whether `bytes` has been learnt. It is remembered when the content is freed.
    pub measured: bool,
    /// The memory that its contents take.
    pub bytes: Bytes,
    pub(crate) attempts: u8,
    /// Someone is browsing its children, so they are not pruned.
    pub(crate) pinned: bool,
}

/// The state of every tile.
#[derive(Debug, Default)]
pub struct TileStates(Vec<TileState>);

impl TileStates {
    /// The state of one tile.
    #[inline]
    pub fn get(&self, tile: TileId) -> TileState {
        self.0.get(tile.index()).copied().unwrap_or_default()
    }

    pub(crate) fn edit(&mut self, tile: TileId) -> &mut TileState {
        if tile.index() >= self.0.len() {
            self.0.resize(tile.index() + 1, TileState::default());
        }
        &mut self.0[tile.index()]
    }

    pub(crate) fn unpin_all(&mut self) {
        self.0.iter_mut().for_each(|state| state.pinned = false);
    }
}
