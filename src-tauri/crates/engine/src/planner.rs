//! Turns a selection into changes: add what is staged but not shown, remove the reverse.

use tegel_tileset::{Refine, TileId, TileTree};

use crate::selector::is_drawable;
use crate::{
    ChangeKind, ChangePlan, ChangeSet, Decision, Query, Selection, TileStates, Urgency, Want,
};

/// What is drawn, and what should be.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Transition<'a> {
    /// The tiles.
    pub tree: &'a TileTree,
    /// Their states.
    pub tiles: &'a TileStates,
    /// The tiles that are drawn.
    pub shown: &'a [TileId],
    /// The view.
    pub query: &'a Query,
    /// What the selector made of it.
    pub selection: &'a Selection,
    /// While one tileset replaces another, the set that holds every add and removal.
    pub swap: Option<ChangeSet>,
    /// Whether the selection may be shown yet.
    pub ready: bool,
}

/// Plans the changes of a transition. [`TilesTransitionPlanner`] is the default.
pub trait TransitionPlanner: Send {
    /// Plans every change that is wanted, whether or not it was planned before.
    fn plan(&mut self, transition: &Transition, plan: &mut ChangePlan);
}

/// Groups each `REPLACE` tile with the tiles that replace it, and ranks loads coarse first, then
/// near and central first.
#[derive(Clone, Copy, Debug, Default)]
pub struct TilesTransitionPlanner;

impl TransitionPlanner for TilesTransitionPlanner {
    fn plan(&mut self, t: &Transition, plan: &mut ChangePlan) {
        for want in &t.selection.wants {
            let adds = want.urgency == Urgency::InView && t.tree.node(want.tile).has_content;
            let waited_for = matches!(want.urgency, Urgency::InView | Urgency::Sibling);
            let stand_in = t.stand_in(want.tile).filter(|_| waited_for);
            let set = t
                .swap
                .filter(|_| waited_for)
                .or_else(|| stand_in.map(|tile| plan.set_around(tile)));
            plan.plan(
                want.tile,
                if adds {
                    ChangeKind::Add
                } else {
                    ChangeKind::Preload
                },
                set,
                false,
                t.priority(want),
            );
            if let Some(tile) =
                stand_in.filter(|&tile| t.tiles.get(tile).shown && t.selection.draws(tile))
            {
                plan.plan(tile, ChangeKind::Remove, set, false, 0.0);
            }
        }
        for &tile in &t.selection.held {
            let set = t.swap.or_else(|| plan.live_set_around(t.stand_in(tile)?));
            if set.is_some() && !t.tiles.get(tile).shown {
                plan.plan(tile, ChangeKind::Add, set, false, 0.0);
            }
        }
        for &tile in t.shown.iter().filter(|&&tile| !t.selection.draws(tile)) {
            let successor = t
                .tree
                .ancestors(tile)
                .find(|&above| t.selection.draws(above) && t.replaces(above));
            let anchor = successor.or_else(|| {
                Some(tile).filter(|&tile| t.selection.decision(tile) == Some(Decision::Refined))
            });
            let set = t.swap.or_else(|| anchor.map(|tile| plan.set_around(tile)));
            plan.plan(tile, ChangeKind::Remove, set, t.ready, 0.0);
        }
        for &tile in t
            .selection
            .draw
            .iter()
            .filter(|&&tile| !t.tiles.get(tile).shown)
        {
            let predecessor = t
                .tree
                .ancestors(tile)
                .find(|&above| t.tiles.get(above).shown && t.replaces(above));
            // The set around a stand-in is that of its children, and comes later.
            let anchor = predecessor
                .or((t.selection.decision(tile) != Some(Decision::StandsIn)).then_some(tile));
            let set = t.swap.or_else(|| plan.live_set_around(anchor?));
            plan.plan(tile, ChangeKind::Add, set, t.ready, 0.0);
        }
    }
}

impl Transition<'_> {
    fn replaces(&self, tile: TileId) -> bool {
        self.tree.node(tile).refine == Refine::Replace
    }

    /// The tile that this one is next in line to replace.
    fn stand_in(&self, tile: TileId) -> Option<TileId> {
        let above = self
            .tree
            .ancestors(tile)
            .find(|&above| is_drawable(self.tree.node(above), &self.tiles.get(above)))?;
        (self.selection.decision(above) == Some(Decision::StandsIn)).then_some(above)
    }

    /// The depth, plus a fraction that grows with the distance and with the angle off the centre.
    fn priority(&self, want: &Want) -> f64 {
        let (volume, eye) = (&self.tree.node(want.tile).volume, &self.query.eye);
        let off_centre = 1.0
            - (volume.centre() - eye.position)
                .normalize_or(eye.direction)
                .dot(eye.direction);
        let remoteness = (volume.distance(eye).0 + 1.0) * (1.0 + 4.0 * off_centre);
        let rank = f64::from(self.tree.depth(want.tile)) + remoteness / (remoteness + 1e4);
        match want.urgency {
            Urgency::Browsed => 0.0,
            Urgency::InView | Urgency::Sibling => rank,
            Urgency::Warm => rank + 1e6,
        }
    }
}
