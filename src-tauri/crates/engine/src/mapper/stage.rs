//! Staging: selects tiles within the memory budget, and plans the changes that lead there.

use tegel_tileset::TileId;

use super::ComposableTileMapper;
use crate::trace::Input;
use crate::{
    Bytes, ChangeId, ChangeKind, Millis, Query, Residency, Status, Transition, Urgency, Want,
};

/// Each step of coarsening raises the maximum error by this factor.
const COARSENING_STEP: f64 = 1.15;
const MAX_COARSENING: i32 = 250;
/// Detail comes back only if it would fit this many times over, so that it does not come and go.
const HEADROOM: f64 = 1.1;
/// Tiles are fetched ahead only while memory this many times their size would fit.
const WARM_HEADROOM: f64 = 1.33;

impl ComposableTileMapper {
    /// Selects tiles for the view and plans changes. Nothing is loaded, shown or hidden until
    /// [`map`](Self::map). It does nothing unless something has changed since the last time.
    pub fn stage(&mut self, now: Millis) {
        self.stale |= self
            .scene
            .halts
            .values()
            .any(|halt| halt.retry_at.is_some_and(|at| at <= now));
        if !self.stale {
            return;
        }
        self.record(|| Input::Stage(now));
        self.plan.now = now;
        self.wake_retries(now);
        (self.stale, self.unmapped) = (false, true);
        let Some(query) = self.select() else {
            // Without a view, only browsing has made changes.
            self.want_browsed();
            let done = self
                .plan
                .ids(|change| change.loads() && !self.scene.browsed.contains(&change.subject));
            done.into_iter().for_each(|id| self.abandon(id));
            return self.announce();
        };
        self.limit_warm_loads();
        self.want_browsed();
        let ready = self.settle_swap();

        let scene = &self.scene;
        let swap = scene.swap.as_ref().map(|swap| swap.set);
        let transition = Transition {
            tree: &scene.tree,
            tiles: &scene.tiles,
            shown: &scene.shown,
            query: &query,
            selection: &scene.selection,
            swap,
            ready,
        };
        self.plan.begin_round();
        self.planner.plan(&transition, &mut self.plan);
        for id in self.plan.end_round() {
            self.abandon(id);
        }
        self.announce();
    }

    /// Runs one whole traversal for the staged view again, as a benchmark would, and returns the
    /// number of tiles in view that it visited.
    pub fn traverse(&mut self) -> usize {
        self.record(|| Input::Traverse);
        if let Some(query) = self.scene.query.filter(|_| !self.stale && !self.unmapped) {
            self.run_selector(query, self.scene.coarsening);
            self.finish_selection();
        }
        self.scene.selection.visited
    }

    /// Finds the least coarsening under which the tiles that the view needs fit the budget.
    ///
    /// Sizes are remembered once seen, so under a still camera the need at any level of coarsening
    /// can only grow. Coarsening then only rises, and no tile is loaded twice.
    fn select(&mut self) -> Option<Query> {
        let query = Query::new(self.scene.root?, &self.view?, self.settings.selector);
        let (budget, mut steps) = (self.settings.memory, self.scene.coarsening);
        if std::mem::take(&mut self.scene.may_relax) {
            while steps > 0 {
                self.run_selector(query, steps - 1);
                if !budget.holds(self.estimate().times(HEADROOM)) {
                    break;
                }
                steps -= 1;
            }
        }
        self.run_selector(query, steps);
        while !budget.holds(self.scene.selection.needed)
            && self.scene.selection.can_coarsen
            && steps < MAX_COARSENING
        {
            steps += 1;
            self.run_selector(query, steps);
        }
        self.scene.coarsening = steps;
        self.finish_selection();
        self.scene.query
    }

    fn run_selector(&mut self, mut query: Query, steps: i32) {
        let scene = &mut self.scene;
        // Not `powi`, whose rounding may differ between platforms and so break a replay.
        query.coarsening = (0..steps).fold(1.0, |factor, _| factor * COARSENING_STEP);
        scene.selection.clear();
        self.selector
            .select(&mut scene.tree, &scene.tiles, &query, &mut scene.selection);
        scene.query = Some(query);
    }

    /// What the selection needs, if tiles never seen are as large as the others.
    fn estimate(&self) -> Bytes {
        let selection = &self.scene.selection;
        selection
            .needed
            .times(1.0 + selection.unmeasured as f64 / selection.measured.max(1) as f64)
    }

    fn finish_selection(&mut self) {
        self.scene.rationed = !self.settings.memory.holds(self.scene.selection.needed);
        if let Some(query) = self.scene.query.filter(|_| self.scene.rationed) {
            self.ration(&query);
        }
        self.scene.selection.seal();
    }

    /// When even the coarsest tiles do not fit, keeps the nearest that do.
    fn ration(&mut self, query: &Query) {
        let super::Scene {
            tree,
            tiles,
            selection,
            resident,
            ..
        } = &mut self.scene;
        let wanted = selection.wants.iter().map(|want| want.tile);
        let loaded = resident
            .iter()
            .copied()
            .filter(|&tile| tiles.get(tile).residency == Residency::Ready);
        let distance = |tile: TileId| (tree.node(tile).volume.distance(&query.eye).0, tile);
        let mut needed: Vec<_> = wanted
            .chain(loaded)
            .filter(|&tile| selection.needs(tile))
            .map(distance)
            .collect();
        needed.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (budget, mut kept, mut full) = (self.settings.memory, Bytes::default(), false);
        for (_, tile) in needed {
            let bytes = tiles.get(tile).bytes;
            // A tile that could never fit must not shut out those behind it.
            let possible = budget.holds(bytes);
            full |= possible && !budget.holds(kept + bytes);
            if possible && !full {
                kept += bytes;
            } else {
                selection.refuse(tile, bytes);
            }
        }
        selection.drop_refused();
    }

    /// All the warm tiles must fit, or each would push out another for ever.
    fn limit_warm_loads(&mut self) {
        let (memory, selection) = (self.memory(), &mut self.scene.selection);
        let fits = self
            .settings
            .memory
            .holds((memory.needed + selection.warm).times(WARM_HEADROOM));
        if !fits || memory.constrained || self.scene.swap.is_some() {
            selection.wants.retain(|want| want.urgency != Urgency::Warm);
        }
    }

    fn want_browsed(&mut self) {
        let scene = &mut self.scene;
        scene.browsed.retain(|&tile| {
            matches!(
                scene.tiles.get(tile).residency,
                Residency::Cold | Residency::Loading
            ) && scene.tree.may_hide_children(tile)
        });
        let unneeded: Vec<_> = scene
            .browsed
            .iter()
            .filter(|&&tile| !scene.selection.needs(tile))
            .map(|&tile| Want {
                tile,
                urgency: Urgency::Browsed,
            })
            .collect();
        scene.selection.wants.extend(unneeded);
    }

    /// Whether the selection may be shown: always, unless it is to replace another tileset.
    fn settle_swap(&mut self) -> bool {
        let scene = &mut self.scene;
        let Some(swap) = &mut scene.swap else {
            return true;
        };
        let selection = &scene.selection;
        let loading = selection
            .wants
            .iter()
            .any(|want| want.urgency != Urgency::Browsed);
        let held_up = selection
            .halted
            .iter()
            .filter_map(|tile| scene.halts.get(tile))
            .any(|halt| halt.failure.is_none() || halt.retry_at.is_some());
        let both = scene.shown.iter().fold(selection.needed, |sum, &tile| {
            sum + scene.tiles.get(tile).bytes
        });
        // The outgoing tiles do not follow the camera, so once that moves a coarse cover will do.
        swap.ready = !loading && !held_up
            || swap.view_moved && selection.covered
            || !self.settings.memory.holds(both);
        swap.ready
    }

    /// Ends a change that is no longer wanted. A finished load is kept, as cache.
    pub(super) fn abandon(&mut self, id: ChangeId) {
        let Some(change) = self.plan.get(id) else {
            return;
        };
        let tile = change.subject;
        if change.loads() && change.started.is_some() && !self.scene.loads.contains_key(&tile) {
            self.plan
                .edit(id, |change| change.kind = ChangeKind::Preload);
            return self.plan.end(id, Status::Completed);
        }
        if change.loads() && self.scene.loads.contains_key(&tile) {
            self.release(tile);
        }
        self.plan.end(id, Status::Cancelled);
    }

    fn wake_retries(&mut self, now: Millis) {
        let scene = &mut self.scene;
        scene.halts.retain(|&tile, halt| {
            let due = halt.retry_at.is_some_and(|at| at <= now);
            if due {
                scene.tiles.edit(tile).residency = Residency::Cold;
            }
            !due
        });
    }
}
