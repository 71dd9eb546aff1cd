//! The mapper: one layer's tiles, from a tileset to what is drawn.

mod control;
mod evict;
mod explain;
mod map;
mod receive;
mod stage;

use std::collections::{BTreeMap, BTreeSet};

use tegel_geo::View;
use tegel_tileset::{LayerFrame, TileId, TileTree, Tileset};

pub use explain::{Explanation, Reason};

use crate::trace::{Input, Recorder};
use crate::{
    Bytes, Change, ChangeId, ChangePlan, ChangeScheduler, ChangeSet, Event, Failure,
    FeatureRegistry, MemoryUse, Millis, PriorityScheduler, Query, RequestId, RequestKind,
    Selection, Settings, Status, TileRenderer, TileSelector, TileState, TileStates, TilesInView,
    TilesTransitionPlanner, TransitionPlanner,
};

/// Keeps what a host draws in step with a view of one tileset.
///
/// It does no I/O and reads no clock. Give it a tileset with [`load`](Self::load) and a view with
/// [`set_view`](Self::set_view); call [`tick`](Self::tick) when [`next_tick`](Self::next_tick)
/// says so; and answer each load with [`receive`](Self::receive).
pub struct ComposableTileMapper {
    selector: Box<dyn TileSelector>,
    planner: Box<dyn TransitionPlanner>,
    scheduler: Box<dyn ChangeScheduler>,
    listeners: Vec<Listener>,
    actions: BTreeMap<ChangeId, Action>,
    pub(crate) settings: Settings,
    pub(crate) view: Option<View>,
    pub(crate) frame: LayerFrame,
    pub(crate) plan: ChangePlan,
    pub(crate) recorder: Option<Recorder>,
    /// Calls that the renderer is owed; `map` makes them first.
    outbox: Vec<Owed>,
    /// Whether anything has happened that may alter the selection.
    stale: bool,
    /// Whether staging has run since the last mapping.
    unmapped: bool,
    scene: Scene,
}

type Listener = Box<dyn FnMut(&Event) + Send>;
type Action = Box<dyn FnOnce(&Change) + Send>;

/// All that depends on the tiles. A recording starts with a fresh one.
#[derive(Default)]
struct Scene {
    tree: TileTree,
    root: Option<TileId>,
    swap: Option<Swap>,
    tiles: TileStates,
    /// The question that `selection` answers.
    query: Option<Query>,
    selection: Selection,
    shown: Vec<TileId>,
    features: FeatureRegistry,
    /// The tiles of which the host holds contents.
    resident: BTreeSet<TileId>,
    resident_bytes: Bytes,
    requests: BTreeMap<RequestId, (TileId, RequestKind)>,
    loads: BTreeMap<TileId, Load>,
    halts: BTreeMap<TileId, Halt>,
    /// Tiles that are loaded to be browsed, not drawn.
    browsed: BTreeSet<TileId>,
    /// Steps by which the memory budget has raised the maximum error.
    coarsening: i32,
    /// Whether the view or the budget has changed, so that there may be room for more detail.
    may_relax: bool,
    rationed: bool,
    /// The size of the tree after it was last pruned.
    pruned_to: usize,
    /// The last frame in which dirty tiles were refreshed.
    refreshed: Option<Millis>,
}

/// An earlier tileset that stays drawn until the current one is ready.
struct Swap {
    outgoing: TileId,
    set: ChangeSet,
    ready: bool,
    view_moved: bool,
}

/// The requests of one tile that are under way.
struct Load {
    change: ChangeId,
    requests: Vec<RequestId>,
    /// What has arrived so far, if there is anything to draw among it.
    bytes: Option<Bytes>,
}

/// Why a tile is not being loaded.
struct Halt {
    /// `None` if it was cancelled.
    failure: Option<Failure>,
    retry_at: Option<Millis>,
}

enum Owed {
    Cancel(RequestId),
    Hide(TileId),
    Free(TileId),
}

impl ComposableTileMapper {
    /// A mapper without a tileset, with the default selector, planner and scheduler.
    pub fn new(settings: Settings) -> Self {
        Self {
            selector: Box::new(TilesInView::default()),
            planner: Box::new(TilesTransitionPlanner),
            scheduler: Box::new(PriorityScheduler),
            listeners: Vec::new(),
            actions: BTreeMap::new(),
            settings,
            view: None,
            frame: LayerFrame::World,
            plan: ChangePlan::default(),
            recorder: None,
            outbox: Vec::new(),
            stale: false,
            unmapped: false,
            scene: Scene::default(),
        }
    }

    /// Uses another selector.
    pub fn with_selector(self, selector: impl TileSelector + 'static) -> Self {
        Self {
            selector: Box::new(selector),
            stale: true,
            ..self
        }
    }

    /// Uses another planner.
    pub fn with_planner(self, planner: impl TransitionPlanner + 'static) -> Self {
        Self {
            planner: Box::new(planner),
            stale: true,
            ..self
        }
    }

    /// Uses another scheduler.
    pub fn with_scheduler(self, scheduler: impl ChangeScheduler + 'static) -> Self {
        Self {
            scheduler: Box::new(scheduler),
            stale: true,
            ..self
        }
    }

    /// Calls `listener` with every event from now on.
    pub fn subscribe(&mut self, listener: impl FnMut(&Event) + Send + 'static) {
        self.listeners.push(Box::new(listener));
    }

    /// Sets the tileset. `name` is its file's name, such as `tileset.json`.
    ///
    /// The drawn tiles of an earlier tileset stay until the new ones in view are ready, and are
    /// then swapped in one change set. Nothing more of the earlier tileset is requested.
    pub fn load(&mut self, tileset: Tileset, name: &str, frame: LayerFrame) {
        self.frame = frame.clone();
        let frame = self.record_load(&tileset, name, frame);
        self.plan.suspend();
        if let Some(earlier) = self.scene.root.take() {
            if self.scene.swap.is_some() || self.scene.shown.is_empty() {
                self.retire(earlier);
            } else {
                self.plan
                    .ids(Change::loads)
                    .into_iter()
                    .for_each(|id| self.abandon(id));
                self.scene.swap = Some(Swap {
                    outgoing: earlier,
                    set: ChangeSet(self.plan.next_id()),
                    ready: false,
                    view_moved: false,
                });
            }
        }
        let scene = &mut self.scene;
        if let Some(swap) = &mut scene.swap {
            (swap.ready, swap.view_moved) = (false, false);
        }
        scene.browsed.clear();
        scene.halts.clear();
        scene.selection.clear();
        scene.root = Some(scene.tree.add_root(tileset, name, frame));
        (scene.query, scene.coarsening, self.stale) = (None, 0, true);
        self.announce();
    }

    /// Drops the tileset. The next `map` hides and frees every tile.
    pub fn unload(&mut self) {
        self.record(|| Input::Unload);
        let outgoing = self.scene.swap.take().map(|swap| swap.outgoing);
        for root in self.scene.root.take().into_iter().chain(outgoing) {
            self.retire(root);
        }
        self.scene = Scene::default();
        self.announce();
    }

    /// Sets the camera. The same view again costs nothing.
    pub fn set_view(&mut self, view: View) {
        if self.view != Some(view) {
            self.record(|| Input::View(view));
            (self.view, self.stale, self.scene.may_relax) = (Some(view), true, true);
            if let Some(swap) = &mut self.scene.swap {
                swap.view_moved = true;
            }
        }
    }

    /// Changes the settings. The same settings again cost nothing.
    pub fn set_settings(&mut self, settings: Settings) {
        if self.settings != settings {
            self.record(|| Input::Settings(settings));
            (self.settings, self.stale, self.scene.may_relax) = (settings, true, true);
        }
    }

    /// Stages, then maps. Returns whether what is drawn has changed.
    pub fn tick(&mut self, now: Millis, renderer: &mut dyn TileRenderer) -> bool {
        self.stage(now);
        self.map(now, renderer)
    }

    /// When [`tick`](Self::tick) next has work: `now` (the next frame), the time of a retry, or
    /// `None` until a reply, a view or some other call comes.
    pub fn next_tick(&self, now: Millis) -> Option<Millis> {
        if self.stale || self.has_mapping_to_do() {
            return Some(now);
        }
        self.scene
            .halts
            .values()
            .filter_map(|halt| halt.retry_at)
            .map(|at| at.max(now))
            .min_by(f64::total_cmp)
    }

    /// Whether nothing more will happen until the view changes: no load, retry or refresh is left.
    pub fn is_settled(&self) -> bool {
        self.scene.loads.is_empty() && self.next_tick(0.0).is_none()
    }

    /// The settings.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// The camera.
    pub fn view(&self) -> Option<View> {
        self.view
    }

    /// The tiles.
    pub fn tree(&self) -> &TileTree {
        &self.scene.tree
    }

    /// The root of the current tileset.
    pub fn root(&self) -> Option<TileId> {
        self.scene.root
    }

    /// The tiles that are drawn, in the order in which they appeared.
    pub fn shown(&self) -> &[TileId] {
        &self.scene.shown
    }

    /// The tiles of which the host holds contents, drawn or not.
    pub fn resident(&self) -> impl Iterator<Item = TileId> + '_ {
        self.scene.resident.iter().copied()
    }

    /// The state of a tile.
    pub fn state(&self, tile: TileId) -> TileState {
        self.scene.tiles.get(tile)
    }

    /// The tiles whose last load failed, and why.
    pub fn failures(&self) -> impl Iterator<Item = (TileId, &Failure)> {
        self.scene
            .halts
            .iter()
            .filter_map(|(&tile, halt)| Some((tile, halt.failure.as_ref()?)))
    }

    /// Why a tile's last load failed, if it did.
    pub fn failure(&self, tile: TileId) -> Option<&Failure> {
        self.scene.halts.get(&tile)?.failure.as_ref()
    }

    /// The outcome of the last staging.
    pub fn selection(&self) -> &Selection {
        &self.scene.selection
    }

    /// The open and recent changes.
    pub fn plan(&self) -> &ChangePlan {
        &self.plan
    }

    /// Which tile draws each repeated feature.
    pub fn features(&self) -> &FeatureRegistry {
        &self.scene.features
    }

    /// The number of tiles that are being loaded.
    pub fn loading(&self) -> usize {
        self.scene.loads.len()
    }

    /// The tiles that are being loaded.
    pub fn loading_tiles(&self) -> impl Iterator<Item = TileId> + '_ {
        self.scene.loads.keys().copied()
    }

    /// Whether the tiles of an earlier tileset are still drawn.
    pub fn is_swapping(&self) -> bool {
        self.scene.swap.is_some()
    }

    /// How the mapper stands against its memory budget.
    pub fn memory(&self) -> MemoryUse {
        let scene = &self.scene;
        MemoryUse {
            resident: scene.resident_bytes,
            needed: scene.selection.needed,
            coarsening: scene.query.map_or(1.0, |query| query.coarsening),
            constrained: scene.coarsening > 0 || scene.rationed,
        }
    }

    /// Hands the events of the call that is ending to the listeners.
    fn announce(&mut self) {
        for event in self.plan.events.drain(..) {
            if let Event::Change(id, Status::Cancelled | Status::Failed(_) | Status::Completed) =
                &event
            {
                self.actions.remove(id);
            }
            self.listeners
                .iter_mut()
                .for_each(|listener| listener(&event));
        }
    }
}
