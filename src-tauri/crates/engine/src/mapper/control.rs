//! What a user can do by hand: cancel and retry changes, mark tiles dirty, and browse the tree.

use tegel_tileset::{Lookup, TileId};

use super::{ComposableTileMapper, Halt};
use crate::trace::Input;
use crate::{Change, ChangeId, ChangeKind, Millis, Residency, Status, TileRenderer};

impl ComposableTileMapper {
    /// Cancels an open change with the rest of its set: aborts their requests and frees what they
    /// loaded. Their tiles stay away until they are [retried](Self::retry). Returns whether the
    /// change was open.
    pub fn cancel(&mut self, now: Millis, id: ChangeId) -> bool {
        let Some(set) = self
            .plan
            .get(id)
            .filter(|change| change.is_open())
            .map(|change| change.set)
        else {
            return false;
        };
        self.record(|| Input::Cancel(now, id));
        self.plan.now = now;
        for id in self
            .plan
            .ids(|change| change.id == id || set.is_some() && change.set == set)
        {
            if let Some(tile) = self
                .plan
                .get(id)
                .filter(|change| change.loads())
                .map(|change| change.subject)
            {
                self.release(tile);
                self.halt(
                    tile,
                    Halt {
                        failure: None,
                        retry_at: None,
                    },
                );
            }
            self.plan.end(id, Status::Cancelled);
        }
        self.plan.suspend();
        if let Some(swap) = &mut self.scene.swap {
            swap.ready = false;
        }
        self.stale = true;
        self.announce();
        true
    }

    /// Lets the tiles of a failed or cancelled change, and of the rest of its set, be loaded again.
    /// Returns whether there was any such tile.
    pub fn retry(&mut self, id: ChangeId) -> bool {
        let Some(change) = self.plan.get(id) else {
            return false;
        };
        let members = change
            .set
            .into_iter()
            .flat_map(|set| self.plan.members(set));
        let tiles = members.chain([change]).filter_map(Change::tile).collect();
        self.resume(tiles)
    }

    /// Lets every failed or cancelled tile be loaded again, as when the network is back.
    pub fn retry_all(&mut self) -> bool {
        self.resume(self.scene.halts.keys().copied().collect())
    }

    pub(crate) fn resume(&mut self, mut tiles: Vec<TileId>) -> bool {
        tiles.retain(|tile| self.scene.halts.remove(tile).is_some());
        if tiles.is_empty() {
            return false;
        }
        self.record(|| Input::Retry(tiles.iter().map(|tile| tile.index()).collect()));
        for tile in tiles {
            let state = self.scene.tiles.edit(tile);
            (state.residency, state.attempts) = (Residency::Cold, 0);
        }
        self.stale = true;
        true
    }

    /// Has an open change run `action` when it takes effect, instead of the renderer's `show`,
    /// `hide` or `refresh`. Returns whether the change was open.
    pub fn use_action(
        &mut self,
        id: ChangeId,
        action: impl FnOnce(&Change) + Send + 'static,
    ) -> bool {
        let open = self.plan.get(id).is_some_and(Change::is_open);
        if open {
            self.actions.insert(id, Box::new(action));
        }
        open
    }

    /// Marks tiles as needing a refresh. A drawn tile is refreshed by a `map` with a later time
    /// than `now`, once however often it was marked; a hidden one just before it is shown.
    pub fn mark_dirty(&mut self, now: Millis, tiles: &[TileId]) {
        self.record(|| Input::Dirty(now, tiles.iter().map(|tile| tile.index()).collect()));
        self.plan.now = now;
        for &tile in tiles
            .iter()
            .filter(|tile| self.scene.resident.contains(tile))
        {
            let state = self.scene.tiles.edit(tile);
            state.dirty = true;
            if state.shown {
                self.plan.plan(tile, ChangeKind::Refresh, None, false, 0.0);
            }
        }
        self.announce();
    }

    /// Marks every loaded tile dirty, as after a change of style.
    pub fn mark_all_dirty(&mut self, now: Millis) {
        self.mark_dirty(now, &self.resident().collect::<Vec<_>>());
    }

    /// Makes a tile's children for someone who browses the tree, and keeps them from being pruned.
    /// A subtree or external tileset that this takes is requested at once, and nothing is drawn.
    /// Browsing the same tile again costs little.
    pub fn browse(&mut self, now: Millis, tile: TileId, renderer: &mut dyn TileRenderer) {
        let scene = &self.scene;
        let (node, state) = (scene.tree.node(tile), scene.tiles.get(tile));
        let loads = state.residency == Residency::Cold && scene.tree.may_hide_children(tile);
        if state.pinned && !loads && (node.first_child.is_some() || !node.has_children) {
            return;
        }
        self.record(|| Input::Browse(now, tile.index()));
        self.plan.now = now;
        self.scene.tree.expand(tile);
        self.pin(tile);
        let current = self.scene.tree.ancestors(tile).last().unwrap_or(tile);
        if loads && self.scene.root == Some(current) {
            self.pay(renderer);
            self.scene.browsed.insert(tile);
            let planned = self.plan.find_by_tile(tile).map(|change| change.id);
            let change = planned
                .unwrap_or_else(|| self.plan.plan(tile, ChangeKind::Preload, None, false, 0.0));
            self.start_load(change, renderer);
            self.announce();
        }
    }

    /// Lets all that was browsed or located be pruned again.
    pub fn stop_browsing(&mut self) {
        self.record(|| Input::StopBrowsing);
        self.scene.tiles.unpin_all();
    }

    /// Finds a tile by its path or content URI, and keeps it from being pruned.
    ///
    /// On [`Lookup::Below`], [`browse`](Self::browse) that tile, answer the load, and ask again.
    pub fn locate(&mut self, name: &str) -> Lookup {
        let Some(root) = self.scene.root else {
            return Lookup::Missing;
        };
        if let Lookup::Found(tile) = self.scene.tree.find(root, name)
            && self
                .scene
                .tree
                .parent(tile)
                .is_none_or(|parent| self.scene.tiles.get(parent).pinned)
        {
            return Lookup::Found(tile);
        }
        self.record(|| Input::Locate(tegel_tileset::redact_uri(name)));
        let scene = &mut self.scene;
        let unread = |tile| {
            matches!(
                scene.tiles.get(tile).residency,
                Residency::Cold | Residency::Loading
            )
        };
        match scene.tree.locate(root, name, unread) {
            Lookup::Below(tile) if !scene.tree.may_hide_children(tile) => Lookup::Missing,
            Lookup::Found(tile) => {
                self.scene
                    .tree
                    .parent(tile)
                    .inspect(|&parent| self.pin(parent));
                Lookup::Found(tile)
            }
            other => other,
        }
    }

    fn pin(&mut self, tile: TileId) {
        for tile in [tile].into_iter().chain(self.scene.tree.ancestors(tile)) {
            self.scene.tiles.edit(tile).pinned = true;
        }
    }
}
