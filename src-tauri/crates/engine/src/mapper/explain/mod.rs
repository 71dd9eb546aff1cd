//! Says why a tile is or is not drawn, from the decisions that the selector recorded.

mod phrases;
mod verdict;

use serde::{Deserialize, Serialize};
use tegel_tileset::TileId;

use super::ComposableTileMapper;
use crate::Query;

/// The kind of answer to "why?".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reason {
    /// It is drawn.
    Drawn,
    /// Its descendants are drawn in its place.
    Refined,
    /// An ancestor has detail enough.
    DetailSufficient,
    /// It or an ancestor is out of view.
    Culled,
    /// The camera is outside its request volume, or an ancestor's.
    OutsideRequestVolume,
    /// It, or a tile that it depends on, has not been loaded.
    Waiting,
    /// The memory budget has no room for it.
    OverBudget,
    /// It, or a subtree or tileset above it, could not be loaded.
    Failed,
    /// Its load was cancelled.
    Cancelled,
    /// It has nothing to draw.
    Empty,
}

impl Reason {
    /// The reason as it is written in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Drawn => "drawn",
            Self::Refined => "refined",
            Self::DetailSufficient => "detail-sufficient",
            Self::Culled => "culled",
            Self::OutsideRequestVolume => "outside-request-volume",
            Self::Waiting => "waiting",
            Self::OverBudget => "over-budget",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
            Self::Empty => "empty",
        }
    }
}

/// Why a tile is or is not drawn.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explanation {
    /// The kind of answer.
    pub reason: Reason,
    /// The answer in words, with the numbers.
    pub message: String,
}

fn answer(reason: Reason, message: impl Into<String>) -> Explanation {
    Explanation {
        reason,
        message: message.into(),
    }
}

impl ComposableTileMapper {
    /// Metres from the staged view's camera to a tile's volume; zero inside it.
    pub fn distance(&self, tile: TileId) -> Option<f64> {
        Some(
            self.scene
                .tree
                .node(tile)
                .volume
                .distance(&self.scene.query.as_ref()?.eye)
                .0,
        )
    }

    /// A tile's screen-space error in the staged view; infinite inside its volume.
    pub fn screen_space_error(&self, tile: TileId) -> Option<f64> {
        Some(
            self.scene
                .query
                .as_ref()?
                .screen_space_error(self.scene.tree.node(tile).error, self.distance(tile)?),
        )
    }

    /// Why a tile is or is not drawn, as of the last staging.
    pub fn explain(&self, tile: TileId) -> Explanation {
        let scene = &self.scene;
        let reached = [tile]
            .into_iter()
            .chain(scene.tree.ancestors(tile))
            .find_map(|at| Some((at, scene.selection.decision(at)?)));
        match (&scene.query, reached) {
            (Some(query), Some((at, decision))) => Inquiry {
                mapper: self,
                query,
                tile,
                at,
            }
            .explain(decision),
            _ if scene.tiles.get(tile).shown => answer(
                Reason::Drawn,
                "Drawn until the tiles of the new tileset are ready.",
            ),
            _ => answer(
                Reason::Waiting,
                "Not drawn: no view has been staged for its tileset yet.",
            ),
        }
    }
}

/// One question about one tile.
struct Inquiry<'a> {
    mapper: &'a ComposableTileMapper,
    query: &'a Query,
    tile: TileId,
    /// The tile itself, or its nearest ancestor that the selector reached.
    at: TileId,
}
