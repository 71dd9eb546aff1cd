//! Says why a tile is or is not drawn, from the decisions that the selector recorded.

use serde::{Deserialize, Serialize};
use tegel_tileset::{Refine, TileId};

use super::{ComposableTileMapper, Halt};
use crate::selector::is_drawable;
use crate::{Decision, ErrorMetric, Query, Residency};

/// The kind of answer to "why?".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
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

struct Inquiry<'a> {
    mapper: &'a ComposableTileMapper,
    query: &'a Query,
    tile: TileId,
    /// The tile itself, or its nearest ancestor that the selector reached.
    at: TileId,
}

impl Inquiry<'_> {
    fn explain(&self, decision: Decision) -> Explanation {
        let who = self.name(self.at);
        match decision {
            Decision::Culled => answer(
                Reason::Culled,
                format!(
                    "Not drawn: {who} is outside the view, {} from the camera.",
                    metres(self.distance(self.at))
                ),
            ),
            Decision::BehindHorizon => answer(
                Reason::Culled,
                format!(
                    "Not drawn: {who} is behind the horizon, {} from the camera.",
                    metres(self.distance(self.at))
                ),
            ),
            Decision::OutsideRequestVolume => answer(
                Reason::OutsideRequestVolume,
                format!("Not drawn: {}.", self.outside_request(self.at)),
            ),
            Decision::OverBudget => {
                let (size, budget) = (
                    self.mapper.state(self.at).bytes.total(),
                    self.mapper.settings.memory.total,
                );
                let size = if size > 0 {
                    format!(" ({})", megabytes(size))
                } else {
                    String::new()
                };
                answer(
                    Reason::OverBudget,
                    format!(
                        "Not drawn: even at the lowest detail, the memory budget of {} has no room for {who}{size}.",
                        megabytes(budget)
                    ),
                )
            }
            Decision::TooFar => self.not_refined(self.mapper.tree().parent(self.at), self.at),
            Decision::Unread => self.unloaded(self.at),
            _ if self.at == self.tile => self.reached(decision),
            Decision::Sufficient => self.not_refined(Some(self.at), self.at),
            _ => answer(
                Reason::Waiting,
                "Not drawn: it has only just become known, and has not been staged yet.",
            ),
        }
    }

    /// The tile itself was reached, and is in view.
    fn reached(&self, decision: Decision) -> Explanation {
        let (mapper, tile) = (self.mapper, self.tile);
        let (node, state) = (mapper.tree().node(tile), mapper.state(tile));
        let error = self.error_against_limit(tile, tile);
        if mapper.selection().draws(tile) {
            if !state.shown {
                let until = if mapper.is_swapping() {
                    "once the rest of the new tileset is ready"
                } else {
                    "at the next mapping"
                };
                return answer(
                    Reason::Waiting,
                    format!("Not drawn yet: it is loaded and selected, and appears {until}."),
                );
            }
            return answer(Reason::Drawn, self.drawn(decision, &error));
        }
        if !is_drawable(node, &state) {
            return match decision {
                Decision::Refined if node.is_link => answer(
                    Reason::Refined,
                    "Not drawn itself: it refers to an external tileset, whose tiles are drawn.",
                ),
                Decision::Refined => answer(
                    Reason::Refined,
                    format!("Not drawn: it has no content; its {error}, so its children are used."),
                ),
                _ => answer(Reason::Empty, "Not drawn: it has no content."),
            };
        }
        if decision == Decision::Refined
            && node.refine == Refine::Replace
            && state.residency == Residency::Ready
        {
            return answer(
                Reason::Refined,
                format!(
                    "Not drawn: its {error}, so its children replace it; it returns beyond {}.",
                    metres(self.query.affordable_range(node))
                ),
            );
        }
        if state.residency != Residency::Ready {
            return self.unloaded(tile);
        }
        let stands_in = |&above: &TileId| {
            matches!(
                mapper.selection().decision(above),
                Some(Decision::StandsIn | Decision::ChildrenOutOfView)
            )
        };
        match mapper
            .tree()
            .ancestors(tile)
            .find(stands_in)
            .filter(|_| mapper.selection().held.contains(&tile))
        {
            Some(above) => answer(
                Reason::Waiting,
                format!(
                    "Not drawn yet: it is loaded, but cannot replace {} while {}.",
                    self.name(above),
                    self.obstacle(above)
                ),
            ),
            None => answer(
                Reason::Culled,
                "Not drawn: its volume is in view, but the volume of its content is not.",
            ),
        }
    }

    fn drawn(&self, decision: Decision, error: &str) -> String {
        let node = self.mapper.tree().node(self.tile);
        match decision {
            Decision::Refined => format!("Drawn: its {error}, so its children are added to it."),
            Decision::StandsIn => format!(
                "Drawn: its {error}, but it stands in for its children while {}.",
                self.obstacle(self.tile)
            ),
            Decision::ChildrenOutOfView => {
                format!("Drawn: its {error}, but none of its children is in view.")
            }
            _ if !node.has_children => format!(
                "Drawn: it is in view, {} away, and has no finer tiles.",
                metres(self.distance(self.tile))
            ),
            _ if self.distance(self.tile) < self.query.range(node) => {
                format!("Drawn: its {error}, but {}.", self.coarsened())
            }
            _ if self.query.range(node) == 0.0 => {
                "Drawn: its geometric error is 0, so it never refines.".into()
            }
            _ => format!(
                "Drawn: its {error}. It refines within {}.",
                metres(self.query.affordable_range(node))
            ),
        }
    }

    /// `owner`'s error (the tileset's, for `None`) does not show at the distance of `measured`.
    fn not_refined(&self, owner: Option<TileId>, measured: TileId) -> Explanation {
        let tree = self.mapper.tree();
        let (whose, error, range) = match owner {
            Some(owner) => (
                format!("{}'s", self.name(owner)),
                self.error_against_limit(owner, measured),
                self.query.range(tree.node(owner)),
            ),
            None => {
                let error = tree.tileset_error(measured);
                (
                    "the tileset's".into(),
                    self.compare(error, self.distance(measured)),
                    self.query.range_of(error),
                )
            }
        };
        if self.distance(measured) < range
            && (self.query.coarsening > 1.0 || tree.len() >= self.query.settings.max_tiles)
        {
            return answer(
                Reason::OverBudget,
                format!("Not drawn: {whose} {error}, but {}.", self.coarsened()),
            );
        }
        // Every ancestor must refine, so the least of their ranges decides.
        let ranges = tree
            .ancestors(self.tile)
            .map(|above| tree.node(above))
            .filter(|node| !node.is_link)
            .map(|node| self.query.range(node));
        let outlook = match ranges.fold(range, f64::min) {
            within if within > 0.0 => format!("It appears within {}", metres(within)),
            _ => "It never appears, because a geometric error above it is 0".into(),
        };
        answer(
            Reason::DetailSufficient,
            format!("Not drawn: {whose} {error}. {outlook}."),
        )
    }

    fn unloaded(&self, tile: TileId) -> Explanation {
        let (mapper, who) = (self.mapper, self.name(tile));
        let what = if mapper.tree().node(tile).awaits.is_some() {
            format!("the subtree or schema for {who}")
        } else {
            who
        };
        match mapper.scene.halts.get(&tile) {
            Some(Halt {
                failure: Some(failure),
                retry_at,
            }) => {
                let next = if retry_at.is_some() {
                    " It will be tried again."
                } else {
                    ""
                };
                answer(
                    Reason::Failed,
                    format!(
                        "Not drawn: {what} failed to load: {}.{next}",
                        failure.reason.trim_end_matches('.')
                    ),
                )
            }
            Some(_) => answer(
                Reason::Cancelled,
                format!(
                    "Not drawn: the load of {what} was cancelled. Retry its change to load it."
                ),
            ),
            None if mapper.state(tile).residency == Residency::Loading => answer(
                Reason::Waiting,
                format!("Not drawn yet: {what} is loading."),
            ),
            None => {
                let own = mapper
                    .plan
                    .find_by_tile(tile)
                    .map_or(f64::INFINITY, |change| change.priority);
                let ahead = mapper
                    .plan
                    .open()
                    .filter(|change| {
                        change.loads()
                            && change.started.is_none()
                            && !change.due
                            && change.priority < own
                    })
                    .count();
                answer(
                    Reason::Waiting,
                    format!(
                        "Not drawn yet: {what} waits for its turn, with {} loading and {ahead} ahead in the queue.",
                        mapper.loading()
                    ),
                )
            }
        }
    }

    /// What keeps a `REPLACE` tile from giving way.
    fn obstacle(&self, above: TileId) -> String {
        let (mapper, tree) = (self.mapper, self.mapper.tree());
        if mapper.state(above).residency != Residency::Ready {
            return "that has not been loaded itself".into();
        }
        let (mut stack, mut missing) = (tree.children(above).collect::<Vec<_>>(), 0);
        while let Some(tile) = stack.pop() {
            let (node, state) = (tree.node(tile), mapper.state(tile));
            match (
                mapper.selection().decision(tile),
                mapper.scene.halts.get(&tile),
            ) {
                (None, _) => {}
                (Some(Decision::OutsideRequestVolume), _) if tree.parent(tile) == Some(above) => {
                    return self.outside_request(tile);
                }
                (
                    _,
                    Some(Halt {
                        failure: Some(failure),
                        ..
                    }),
                ) => return format!("{} has failed ({})", tree.label(tile), failure.reason),
                (_, Some(_)) => return format!("the load of {} is cancelled", tree.label(tile)),
                _ if is_drawable(node, &state) || node.awaits.is_some() => {
                    missing += usize::from(
                        mapper.selection().needs(tile) && state.residency != Residency::Ready,
                    )
                }
                _ => stack.extend(tree.children(tile)),
            }
        }
        match missing {
            0 => "a linked tree below has no content at this distance".into(),
            1 => "1 tile is still to be loaded".into(),
            _ => format!("{missing} tiles are still to be loaded"),
        }
    }

    fn outside_request(&self, tile: TileId) -> String {
        let volume = self
            .mapper
            .tree()
            .node(tile)
            .limits
            .as_deref()
            .and_then(|limits| limits.request.as_ref());
        let whose = if tile == self.tile {
            "its request volume".into()
        } else {
            format!("the request volume of {}", self.name(tile))
        };
        format!(
            "the camera is {} outside {whose}",
            metres(volume.map_or(0.0, |volume| volume.distance(&self.query.eye).0))
        )
    }

    fn coarsened(&self) -> String {
        if self.query.coarsening == 1.0 {
            return format!(
                "the tree has reached its limit of {} tiles in memory",
                self.query.settings.max_tiles
            );
        }
        format!(
            "the memory budget of {} has raised the limit to {}",
            megabytes(self.mapper.settings.memory.total),
            number(self.query.settings.max_error * self.query.coarsening)
        )
    }

    /// Such as "error is 11.2 px, under the limit of 16".
    fn error_against_limit(&self, owner: TileId, measured: TileId) -> String {
        let (node, distance) = (self.mapper.tree().node(owner), self.distance(measured));
        if node.reach > self.query.range_of(node.error) {
            let side = if distance < node.reach {
                "inside"
            } else {
                "outside"
            };
            return format!(
                "distance is {}, {side} the next band of {}",
                metres(distance),
                metres(node.reach)
            );
        }
        self.compare(node.error, distance)
    }

    fn compare(&self, error: f64, distance: f64) -> String {
        let (seen, settings) = (
            self.query.screen_space_error(error, distance),
            self.query.settings,
        );
        if seen.is_infinite() {
            return "error is unbounded, as the camera is inside its volume".into();
        }
        let unit = if settings.metric == ErrorMetric::Pixels {
            " px"
        } else {
            ""
        };
        let side = if distance < self.query.range_of(error) {
            "over"
        } else {
            "under"
        };
        format!(
            "error is {}{unit}, {side} the limit of {}",
            number(seen),
            number(settings.max_error)
        )
    }

    fn distance(&self, tile: TileId) -> f64 {
        self.mapper
            .tree()
            .node(tile)
            .volume
            .distance(&self.query.eye)
            .0
    }

    fn name(&self, tile: TileId) -> String {
        let tree = self.mapper.tree();
        match tile {
            _ if tile == self.tile => "it".into(),
            _ if Some(tile) == tree.parent(self.tile) => "its parent".into(),
            _ if tree.ancestors(self.tile).any(|above| above == tile) => {
                format!("its ancestor {}", tree.label(tile))
            }
            _ => tree.label(tile),
        }
    }
}

/// Three significant digits, but no fewer than the whole number has.
fn number(value: f64) -> String {
    let decimals = if value > 0.0 {
        (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize
    } else {
        0
    };
    let text = format!("{value:.decimals$}");
    if decimals > 0 {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

fn metres(value: f64) -> String {
    if value < 10_000.0 {
        format!("{} m", number(value))
    } else {
        format!("{} km", number(value / 1000.0))
    }
}

fn megabytes(bytes: u64) -> String {
    format!("{} MB", number(bytes as f64 / f64::from(1 << 20)))
}
