//! Where a tile stands, in the words that the tree, the timeline and the viewport share.

use tegel_engine::{ChangeKind, Residency, Status};
use tegel_tileset::TileId;

use super::LayerView;
use crate::api::{Phases, TileRef, TileState};

impl LayerView<'_> {
    pub fn state(&self, tile: TileId) -> TileState {
        let state = self.mapper.state(tile);
        let change = self.mapper.plan().find_by_tile(tile);
        match state.residency {
            _ if state.shown && change.is_some_and(|change| change.kind == ChangeKind::Remove) => {
                TileState::Leaving
            }
            _ if state.shown && state.dirty => TileState::Dirty,
            _ if state.shown => TileState::Drawn,
            Residency::Loading => TileState::Loading,
            _ if self.mapper.failure(tile).is_some() => TileState::Failed,
            _ if change.is_some_and(|change| change.status == Status::Pending) => {
                TileState::Pending
            }
            Residency::Ready => TileState::Warm,
            Residency::Empty => TileState::Empty,
            _ if !self.mapper.tree().node(tile).has_content
                && self.mapper.tree().node(tile).awaits.is_none() =>
            {
                TileState::Empty
            }
            Residency::Cold | Residency::Halted => TileState::Cold,
        }
    }

    pub fn reference(&self, tile: TileId) -> TileRef {
        TileRef {
            layer: self.id,
            path: self.mapper.tree().path(tile),
        }
    }

    /// The tile at `path`, if it exists now.
    pub fn find(&self, path: &str) -> Option<TileId> {
        match self.mapper.tree().find(
            self.mapper.root()?,
            if path.is_empty() { "/root" } else { path },
        ) {
            tegel_tileset::Lookup::Found(tile) => Some(tile),
            _ => None,
        }
    }
}

impl From<tegel_engine::Phases> for Phases {
    fn from(
        tegel_engine::Phases {
            fetch,
            decode,
            upload,
        }: tegel_engine::Phases,
    ) -> Self {
        Self {
            fetch,
            decode,
            upload,
        }
    }
}
