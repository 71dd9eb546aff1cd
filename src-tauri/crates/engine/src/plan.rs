//! The open changes, and a bounded history of those that have ended.

use std::collections::{BTreeMap, HashMap, VecDeque};

use tegel_tileset::{TileId, TileTree};

use crate::{Change, ChangeId, ChangeKind, ChangeSet, Event, Millis, Phases, Status};

/// Ended changes that are remembered.
const HISTORY: usize = 4096;

/// The changes between what is drawn and what should be.
///
/// Staging plans every change that it wants, each time. One that it does not plan again ends.
#[derive(Debug, Default)]
pub struct ChangePlan {
    open: BTreeMap<ChangeId, Change>,
    /// A tile has at most one open refresh (`true`) and one other open change.
    by_tile: HashMap<(TileId, bool), ChangeId>,
    /// In the order of ending, and so of revision.
    history: VecDeque<Change>,
    /// The set that replaces each tile or brings it back, and the last round that used it.
    sets: HashMap<TileId, (ChangeSet, u64)>,
    round: u64,
    revision: u64,
    /// The last number given to a change, a set or a request.
    pub(crate) last_id: u64,
    pub(crate) now: Millis,
    /// A hash of everything that has happened to any change, for comparing a replay.
    pub(crate) fingerprint: u64,
    pub(crate) events: Vec<Event>,
}

impl ChangePlan {
    /// The pending and running changes, oldest first.
    pub fn open(&self) -> impl Iterator<Item = &Change> {
        self.open.values()
    }

    /// The remembered changes that have ended, in the order in which they did.
    pub fn history(&self) -> impl DoubleEndedIterator<Item = &Change> {
        self.history.iter()
    }

    /// An open or remembered change.
    pub fn get(&self, id: ChangeId) -> Option<&Change> {
        self.open
            .get(&id)
            .or_else(|| self.history.iter().rfind(|change| change.id == id))
    }

    /// The open change that adds, preloads or removes a tile.
    pub fn find_by_tile(&self, tile: TileId) -> Option<&Change> {
        self.find(tile, false)
    }

    pub(crate) fn find(&self, tile: TileId, refresh: bool) -> Option<&Change> {
        self.open.get(self.by_tile.get(&(tile, refresh))?)
    }

    /// The open and remembered changes of a set.
    pub fn members(&self, set: ChangeSet) -> impl Iterator<Item = &Change> {
        self.history()
            .chain(self.open())
            .filter(move |change| change.set == Some(set))
    }

    /// A number that rises whenever a change is planned or altered.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The changes that are new or different since [`revision`](Self::revision) gave `revision`.
    pub fn since(&self, revision: u64) -> impl Iterator<Item = &Change> {
        let first = self
            .history
            .partition_point(|change| change.revision <= revision);
        self.history
            .range(first..)
            .chain(self.open().filter(move |change| change.revision > revision))
    }

    /// Plans a change, or confirms and updates the one that the tile has.
    pub fn plan(
        &mut self,
        tile: TileId,
        kind: ChangeKind,
        set: Option<ChangeSet>,
        due: bool,
        priority: f64,
    ) -> ChangeId {
        let (key, round) = ((tile, kind == ChangeKind::Refresh), self.round);
        if let Some(change) = self.by_tile.get(&key).and_then(|id| self.open.get_mut(id)) {
            let (id, altered) = (
                change.id,
                (change.kind, change.set, change.due) != (kind, set, due),
            );
            (
                change.kind,
                change.set,
                change.due,
                change.priority,
                change.round,
            ) = (kind, set, due, priority, round);
            if altered {
                self.touch(id);
            }
            return id;
        }
        let id = ChangeId(self.next_id());
        let change = Change {
            id,
            kind,
            status: Status::Pending,
            set,
            due,
            priority,
            planned: self.now,
            started: None,
            ended: None,
            phases: Phases::default(),
            subject: tile,
            epitaph: None,
            revision: 0,
            round,
        };
        self.open.insert(id, change);
        self.by_tile.insert(key, id);
        self.touch(id);
        self.events.push(Event::Change(id, Status::Pending));
        id
    }

    /// The set in which `tile` gives way to its descendants, or takes over from them.
    pub fn set_around(&mut self, tile: TileId) -> ChangeSet {
        let set = match self.sets.get(&tile) {
            Some(&(set, _)) => set,
            None => ChangeSet(self.next_id()),
        };
        self.sets.insert(tile, (set, self.round));
        set
    }

    /// That set, if this round of planning has used it.
    pub fn live_set_around(&self, tile: TileId) -> Option<ChangeSet> {
        self.sets
            .get(&tile)
            .filter(|(_, round)| *round == self.round)
            .map(|&(set, _)| set)
    }

    pub(crate) fn next_id(&mut self) -> u64 {
        self.last_id = self.last_id.wrapping_add(1);
        self.last_id
    }

    pub(crate) fn begin_round(&mut self) {
        self.round += 1;
    }

    /// Ends a round of planning, and returns the changes that it did not want.
    pub(crate) fn end_round(&mut self) -> Vec<ChangeId> {
        let round = self.round;
        self.sets.retain(|_, (_, used)| *used == round);
        self.ids(|change| change.round != round && change.kind != ChangeKind::Refresh)
    }

    pub(crate) fn ids(&self, test: impl Fn(&Change) -> bool) -> Vec<ChangeId> {
        self.open()
            .filter(|change| test(change))
            .map(|change| change.id)
            .collect()
    }

    /// Keeps `map` from applying a transition that no longer holds.
    pub(crate) fn suspend(&mut self) {
        self.sets.clear();
        for id in self.ids(|change| change.due) {
            self.edit(id, |change| change.due = false);
        }
    }

    pub(crate) fn edit(&mut self, id: ChangeId, edit: impl FnOnce(&mut Change)) {
        self.open.get_mut(&id).map(edit);
        self.touch(id);
    }

    /// Phases are the host's own timings, so they stay out of the fingerprint.
    pub(crate) fn set_phases(&mut self, id: ChangeId, phases: Phases) {
        if let Some(change) = self.open.get_mut(&id) {
            let span = |old: Option<[Millis; 2]>, new: Option<[Millis; 2]>| {
                old.zip(new)
                    .map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])])
                    .or(old)
                    .or(new)
            };
            let old = change.phases;
            change.phases = Phases {
                fetch: span(old.fetch, phases.fetch),
                decode: span(old.decode, phases.decode),
                upload: span(old.upload, phases.upload),
            };
            self.revision += 1;
            change.revision = self.revision;
        }
    }

    pub(crate) fn start(&mut self, id: ChangeId) {
        if self
            .open
            .get(&id)
            .is_some_and(|change| change.status == Status::Pending)
        {
            let now = self.now;
            self.edit(id, |change| {
                (change.status, change.started) = (Status::InProgress, Some(now))
            });
            self.events.push(Event::Change(id, Status::InProgress));
        }
    }

    pub(crate) fn end(&mut self, id: ChangeId, status: Status) {
        let now = self.now;
        self.edit(id, |change| {
            (change.status, change.ended, change.due) = (status, Some(now), false)
        });
        let Some(change) = self.open.remove(&id) else {
            return;
        };
        self.by_tile
            .remove(&(change.subject, change.kind == ChangeKind::Refresh));
        self.events.push(Event::Change(id, change.status.clone()));
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(change);
    }

    /// Notes the names of tiles that are about to be pruned, for the changes that remember them.
    pub(crate) fn outlive(&mut self, tree: &TileTree, doomed: impl Fn(TileId) -> bool) {
        for change in self
            .history
            .iter_mut()
            .filter(|change| change.epitaph.is_none() && doomed(change.subject))
        {
            change.epitaph = Some(Box::new([
                tree.path(change.subject),
                tree.label(change.subject),
            ]));
        }
        self.sets.retain(|&tile, _| !doomed(tile));
    }

    fn touch(&mut self, id: ChangeId) {
        let Some(change) = self.open.get_mut(&id) else {
            return;
        };
        self.revision += 1;
        change.revision = self.revision;
        let status = match change.status {
            Status::Pending => 0,
            Status::InProgress => 1,
            Status::Completed => 2,
            Status::Cancelled => 3,
            Status::Failed(_) => 4,
        };
        // FNV-1a, a word at a time.
        for word in [
            id.0,
            change.subject.index() as u64,
            change.kind as u64,
            status,
            change.set.map_or(0, |set| set.0),
            change.due.into(),
        ] {
            self.fingerprint = (self.fingerprint ^ word).wrapping_mul(0x100_0000_01b3);
        }
    }
}
