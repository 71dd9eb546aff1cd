//! Mapping: carries out the planned changes through the host's renderer.

use tegel_tileset::{Awaited, TileId};

use super::{ComposableTileMapper, Load, Owed};
use crate::trace::Input;
use crate::{
    ChangeId, ChangeKind, Event, Millis, Queued, Request, RequestId, RequestKind, Residency,
    Status, TileRenderer,
};

impl ComposableTileMapper {
    /// Carries out the plan: shows and hides what is due, frees what does not fit, starts loads
    /// and refreshes dirty tiles. Returns whether what is drawn has changed.
    pub fn map(&mut self, now: Millis, renderer: &mut dyn TileRenderer) -> bool {
        if !self.has_mapping_to_do() {
            return false;
        }
        self.record(|| Input::Map(now));
        (self.plan.now, self.unmapped) = (now, false);
        let staged = !self.stale;
        let mut changed = self.pay(renderer);
        changed |= self.apply_transition(renderer);
        if let Some(swap) = self.scene.swap.take_if(|swap| swap.ready) {
            self.retire(swap.outgoing);
            self.stale = true;
        }
        self.evict(staged);
        self.prune();
        changed |= self.pay(renderer);
        self.scene
            .features
            .report(|tile, content, drawn| renderer.mask_features(tile, content, drawn));
        self.start_loads(renderer);
        changed |= self.refresh_dirty(now, renderer);
        self.announce();
        changed
    }

    pub(super) fn has_mapping_to_do(&self) -> bool {
        self.unmapped
            || !self.outbox.is_empty()
            || self
                .plan
                .open()
                .any(|change| change.kind == ChangeKind::Refresh)
    }

    /// Makes the calls that the renderer is owed. Returns whether one of them hid a tile.
    pub(super) fn pay(&mut self, renderer: &mut dyn TileRenderer) -> bool {
        let hides = self.outbox.iter().any(|owed| matches!(owed, Owed::Hide(_)));
        for owed in self.outbox.drain(..) {
            match owed {
                Owed::Cancel(request) => renderer.cancel(request),
                Owed::Hide(tile) => renderer.hide(tile),
                Owed::Free(tile) => renderer.free(tile),
            }
        }
        hides
    }

    /// Everything that is due is loaded, so the whole transition happens here, between two frames.
    fn apply_transition(&mut self, renderer: &mut dyn TileRenderer) -> bool {
        let adds = self
            .plan
            .ids(|change| change.due && change.kind == ChangeKind::Add);
        let removals = self
            .plan
            .ids(|change| change.due && change.kind == ChangeKind::Remove);
        if adds.is_empty() && removals.is_empty() {
            return false;
        }
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        for id in adds {
            let Some((tile, by_renderer)) = self.carry_out(id) else {
                continue;
            };
            let state = self.scene.tiles.edit(tile);
            state.shown = true;
            if std::mem::take(&mut state.dirty) {
                renderer.refresh(tile);
            }
            self.scene.shown.push(tile);
            self.scene.features.show(tile);
            self.plan.events.push(Event::Shown(tile));
            added.extend(by_renderer.then_some(tile));
        }
        for id in removals {
            let Some((tile, by_renderer)) = self.carry_out(id) else {
                continue;
            };
            self.note_hidden(tile);
            removed.extend(by_renderer.then_some(tile));
        }
        self.scene
            .shown
            .retain(|&tile| self.scene.tiles.get(tile).shown);
        renderer.replace(&added, &removed);
        // A tile that has just appeared may already be standing in for children that are loading.
        self.stale |= !self.scene.selection.wants.is_empty();
        true
    }

    /// Completes a change. Returns its tile, and whether the renderer is to act on it, which it is
    /// unless the host gave an action of its own.
    fn carry_out(&mut self, id: ChangeId) -> Option<(TileId, bool)> {
        self.plan.start(id);
        let change = self.plan.get(id)?;
        let tile = change.subject;
        let by_renderer = self
            .actions
            .remove(&id)
            .map(|action| action(change))
            .is_none();
        self.plan.end(id, Status::Completed);
        Some((tile, by_renderer))
    }

    /// Leaves it to the caller to tell the renderer and to tidy the list of shown tiles.
    pub(super) fn note_hidden(&mut self, tile: TileId) {
        self.scene.tiles.edit(tile).shown = false;
        self.scene.features.hide(tile);
        self.plan.events.push(Event::Hidden(tile));
        if let Some(refresh) = self.plan.find(tile, true) {
            self.plan.end(refresh.id, Status::Cancelled);
        }
    }

    fn start_loads(&mut self, renderer: &mut dyn TileRenderer) {
        let scene = &self.scene;
        let has_files =
            |tile| scene.tree.node(tile).has_content || scene.tree.node(tile).awaits.is_some();
        let startable = self.plan.open().filter(|change| {
            change.loads()
                && scene.tiles.get(change.subject).residency == Residency::Cold
                && has_files(change.subject)
        });
        let mut queue: Vec<_> = startable
            .map(|change| Queued {
                change: change.id,
                priority: change.priority,
            })
            .collect();
        self.scheduler
            .schedule(&mut queue, scene.loads.len(), &self.settings.scheduler);
        for Queued { change, .. } in queue {
            self.start_load(change, renderer);
        }
    }

    pub(super) fn start_load(&mut self, change: ChangeId, renderer: &mut dyn TileRenderer) {
        let Some((tile, priority)) = self
            .plan
            .get(change)
            .map(|change| (change.subject, change.priority))
        else {
            return;
        };
        self.plan.start(change);
        let scene = &mut self.scene;
        let files: Vec<(RequestKind, String)> =
            match (scene.tree.node(tile).awaits, scene.tree.awaited_uri(tile)) {
                (Some(Awaited::Schema), Some(uri)) => vec![(RequestKind::Schema, uri)],
                (Some(Awaited::Subtree), Some(uri)) => vec![(RequestKind::Subtree, uri)],
                _ => {
                    self.plan.events.push(Event::Created(tile));
                    (0..)
                        .map(RequestKind::Content)
                        .zip(scene.tree.content_uris(tile))
                        .collect()
                }
            };
        let (transform, up_axis) = (scene.tree.transform(tile), scene.tree.up_axis(tile));
        let priority = priority / self.settings.scheduler.weight.max(1e-6);
        let mut load = Load {
            change,
            requests: Vec::new(),
            bytes: None,
        };
        for (kind, uri) in files {
            let id = RequestId(self.plan.next_id());
            scene.requests.insert(id, (tile, kind));
            load.requests.push(id);
            renderer.load(Request {
                id,
                change,
                tile,
                kind,
                uri,
                transform,
                up_axis,
                priority,
            });
        }
        scene.loads.insert(tile, load);
        scene.tiles.edit(tile).residency = Residency::Loading;
    }

    /// Refreshes tiles that were marked in an earlier frame, as many as one frame may.
    fn refresh_dirty(&mut self, now: Millis, renderer: &mut dyn TileRenderer) -> bool {
        let mut due = self
            .plan
            .ids(|change| change.kind == ChangeKind::Refresh && change.planned < now);
        if due.is_empty() || self.scene.refreshed.replace(now) == Some(now) {
            return false;
        }
        due.truncate(
            self.settings
                .scheduler
                .max_refreshes
                .unwrap_or(usize::MAX)
                .max(1),
        );
        for id in due {
            let Some((tile, by_renderer)) = self.carry_out(id) else {
                continue;
            };
            self.scene.tiles.edit(tile).dirty = false;
            if by_renderer {
                renderer.refresh(tile);
            }
        }
        true
    }
}
