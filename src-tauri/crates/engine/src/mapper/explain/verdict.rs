//! Chooses the reason and the sentence that go with a decision.

use tegel_tileset::{Refine, TileId};

use super::phrases::{megabytes, metres};
use super::{Explanation, Inquiry, Reason, answer};
use crate::mapper::Halt;
use crate::selector::is_drawable;
use crate::{Decision, Residency};

impl Inquiry<'_> {
    pub(super) fn explain(&self, decision: Decision) -> Explanation {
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
}
