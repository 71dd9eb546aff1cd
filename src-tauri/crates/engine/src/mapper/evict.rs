//! Gives memory back: contents over the budget, and branches of the tree that have gone unused.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use tegel_tileset::TileId;

use super::{ComposableTileMapper, Owed};
use crate::{Event, Residency, Status, TileState};

/// A branch is unused once this many traversals have passed it by.
const UNUSED_AFTER: u32 = 120;

impl ComposableTileMapper {
    /// Aborts a hidden tile's requests and frees its contents.
    pub(super) fn release(&mut self, tile: TileId) {
        let scene = &mut self.scene;
        let state = scene.tiles.edit(tile);
        let load = scene.loads.remove(&tile);
        let has_contents = scene.resident.remove(&tile);
        if has_contents {
            scene.resident_bytes -= load
                .as_ref()
                .and_then(|load| load.bytes)
                .unwrap_or(state.bytes);
            scene.features.remove(tile);
            self.outbox.push(Owed::Free(tile));
        }
        if state.residency == Residency::Empty
            || has_contents
            || load.is_some() && scene.tree.node(tile).awaits.is_none()
        {
            self.plan.events.push(Event::Removed(tile));
        }
        (state.residency, state.dirty) = (Residency::Cold, false);
        let unanswered = load
            .into_iter()
            .flat_map(|load| load.requests)
            .filter(|request| scene.requests.remove(request).is_some());
        self.outbox.extend(unanswered.map(Owed::Cancel));
    }

    /// Frees unneeded contents, those unused for longest first, until the rest fit the budget.
    /// `staged` says that the selection has seen every reply.
    pub(super) fn evict(&mut self, staged: bool) {
        let (budget, scene) = (self.settings.memory, &self.scene);
        if budget.holds(scene.resident_bytes) {
            return;
        }
        let spare = |&tile: &TileId| {
            !scene.tiles.get(tile).shown
                && !scene.selection.needs(tile)
                && self.plan.find_by_tile(tile).is_none()
        };
        let mut victims: Vec<TileId> = self.resident().filter(spare).collect();
        victims.sort_by_key(|&tile| {
            (
                scene.selection.is_warm(tile),
                Reverse(scene.selection.age(tile)),
                Reverse(scene.tree.depth(tile)),
            )
        });
        // The last resort is a tile of which only some contents have arrived.
        victims.extend(
            scene
                .loads
                .iter()
                .filter(|(_, load)| load.bytes.is_some())
                .map(|(&tile, _)| tile)
                .filter(|_| staged),
        );
        for tile in victims {
            if budget.holds(self.scene.resident_bytes) {
                break;
            }
            if let Some(load) = self.scene.loads.get(&tile) {
                // What is known of its size keeps it from being asked for again in vain.
                let state = self.scene.tiles.edit(tile);
                state.bytes = load
                    .bytes
                    .filter(|bytes| bytes.total() > state.bytes.total())
                    .unwrap_or(state.bytes);
                self.plan.end(load.change, Status::Cancelled);
                self.stale = true;
            }
            self.release(tile);
        }
    }

    /// Prunes unused branches once the tree has outgrown its budget.
    pub(super) fn prune(&mut self) {
        let scene = &self.scene;
        let outgrown = (scene.pruned_to + scene.pruned_to / 4)
            .min(self.settings.selector.max_tiles.saturating_sub(1));
        let Some(root) = scene
            .root
            .filter(|_| scene.tree.len() > self.settings.memory.tiles.max(outgrown))
        else {
            return;
        };
        let (mut stack, mut unused) = (vec![root], Vec::new());
        while let Some(tile) = stack.pop() {
            let state = scene.tiles.get(tile);
            // A link is loaded again after pruning, which it cannot be while it is in use itself.
            let in_use = state.pinned
                || scene.tree.node(tile).is_link
                    && (state.shown || scene.selection.age(tile) < UNUSED_AFTER);
            if in_use
                || scene
                    .tree
                    .children(tile)
                    .any(|child| scene.selection.age(child) < UNUSED_AFTER)
            {
                stack.extend(scene.tree.children(tile));
            } else if scene.tree.node(tile).first_child.is_some() {
                unused.push(tile);
            }
        }
        self.forget(
            unused
                .iter()
                .flat_map(|&tile| self.scene.tree.descendants(tile))
                .collect(),
        );
        for tile in unused {
            if self.scene.tree.node(tile).is_link
                && self.scene.tiles.get(tile).residency != Residency::Halted
            {
                self.end_change_of(tile);
                self.release(tile);
            }
            self.scene.tree.prune(tile);
        }
        self.scene.pruned_to = self.scene.tree.len();
    }

    /// Removes a whole tileset.
    pub(super) fn retire(&mut self, root: TileId) {
        self.forget(
            self.scene
                .tree
                .descendants(root)
                .into_iter()
                .chain([root])
                .collect(),
        );
        self.scene.tree.remove_root(root);
    }

    /// Lets go of all that refers to tiles that are about to leave the tree.
    fn forget(&mut self, doomed: BTreeSet<TileId>) {
        for &tile in &doomed {
            if self.scene.tiles.get(tile).shown {
                self.note_hidden(tile);
                self.outbox.push(Owed::Hide(tile));
            }
            self.end_change_of(tile);
            self.release(tile);
            *self.scene.tiles.edit(tile) = TileState::default();
            self.scene.selection.forget(tile);
            self.scene.halts.remove(&tile);
            self.scene.browsed.remove(&tile);
        }
        self.scene.shown.retain(|tile| !doomed.contains(tile));
        self.plan
            .outlive(&self.scene.tree, |tile| doomed.contains(&tile));
    }

    fn end_change_of(&mut self, tile: TileId) {
        if let Some(change) = self.plan.find_by_tile(tile) {
            self.plan.end(change.id, Status::Cancelled);
        }
    }
}
