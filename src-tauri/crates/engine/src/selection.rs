//! The question that a selector is asked, and its answer.

use tegel_geo::{View, Viewpoint};
use tegel_tileset::{Node, TileId, TileTree};

use crate::{Bytes, ErrorMetric, Residency, SelectorSettings, TileState, TileStates};

/// Decides which tiles should be drawn and loaded. [`TilesInView`](crate::TilesInView) is the default.
pub trait TileSelector: Send {
    /// Fills the cleared `selection`. It must draw only tiles that are [`Residency::Ready`], and
    /// [`need`](Selection::need) each of those.
    fn select(
        &mut self,
        tree: &mut TileTree,
        tiles: &TileStates,
        query: &Query,
        selection: &mut Selection,
    );
}

/// A view, and how much detail it is to have.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// Where the traversal starts.
    pub root: TileId,
    /// The camera.
    pub eye: Viewpoint,
    /// The wider camera within which tiles are fetched ahead.
    pub warm_eye: Option<Viewpoint>,
    /// The selector's settings.
    pub settings: SelectorSettings,
    /// The factor by which the memory budget raises the maximum error.
    pub coarsening: f64,
    /// Turns error ÷ distance into the unit of the maximum error.
    factor: f64,
    /// The distance within which one metre of error is too much.
    range_per_metre: f64,
}

impl Query {
    pub(crate) fn new(root: TileId, view: &View, settings: SelectorSettings) -> Self {
        let prepare = |view: &View| Viewpoint::with_flatness(view, settings.flatness);
        let eye = prepare(view);
        let factor = match settings.metric {
            ErrorMetric::Pixels => eye.pixel_factor,
            ErrorMetric::FactorOne => 1.0,
        };
        let warm_eye =
            (settings.warm_margin > 1.0).then(|| prepare(&view.widened(settings.warm_margin)));
        Self {
            root,
            eye,
            warm_eye,
            settings,
            coarsening: 1.0,
            factor,
            range_per_metre: factor / settings.max_error.max(1e-12),
        }
    }

    /// How large `error` looks from `distance`. Infinite inside the volume.
    pub fn screen_space_error(&self, error: f64, distance: f64) -> f64 {
        if error == 0.0 {
            0.0
        } else {
            error * self.factor / distance
        }
    }

    /// The distance within which `error` exceeds the maximum.
    #[inline]
    pub fn range_of(&self, error: f64) -> f64 {
        error * self.range_per_metre
    }

    /// The distance within which a tile refines, memory aside.
    #[inline]
    pub fn range(&self, node: &Node) -> f64 {
        let range = self.range_of(node.error);
        if node.reach > range {
            node.reach
        } else {
            range
        }
    }

    /// The distance within which a tile with content refines under the memory budget.
    ///
    /// Dividing alone would never stop a tile that the camera is inside, hence the subtraction.
    #[inline]
    pub fn affordable_range(&self, node: &Node) -> f64 {
        if self.coarsening == 1.0 {
            return self.range(node);
        }
        self.range(node) / self.coarsening - 0.1 * (self.coarsening - 1.0)
    }
}

/// What the selector made of a tile that it reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Outside the view.
    #[default]
    Culled,
    /// Hidden by the Earth.
    BehindHorizon,
    /// The camera is outside its request volume.
    OutsideRequestVolume,
    /// Its `ADD` parent's error (for the root, the tileset's) does not show at this tile's distance.
    TooFar,
    /// Its subtree or schema has not been loaded.
    Unread,
    /// Its error is small enough, or it has no children.
    Sufficient,
    /// Its children were visited, and are drawn where they can be.
    Refined,
    /// It should refine, but stands in for children that cannot all be drawn.
    StandsIn,
    /// It should refine, but none of its children is in view.
    ChildrenOutOfView,
    /// The memory budget has no room for it.
    OverBudget,
}

/// A tile that should be loaded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Want {
    /// The tile.
    pub tile: TileId,
    /// Why.
    pub urgency: Urgency,
}

/// Why a tile is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Urgency {
    /// It is in view.
    InView,
    /// It is out of view, but its parent cannot give way without it.
    Sibling,
    /// It is just out of view.
    Warm,
    /// Someone is browsing the tree.
    Browsed,
}

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    /// The last pass that reached the tile.
    pass: u32,
    decision: Decision,
    needed: bool,
    warm: bool,
    drawn: bool,
}

/// The outcome of one traversal. Its storage is reused, so a traversal allocates nothing.
#[derive(Debug, Default)]
pub struct Selection {
    /// The tiles to draw now. They are all loaded, and leave no hole.
    pub draw: Vec<TileId>,
    /// Loaded tiles in view that wait for their siblings.
    pub held: Vec<TileId>,
    /// Tiles to load.
    pub wants: Vec<Want>,
    /// Whether `draw` covers all that is in view, at some level of detail.
    pub covered: bool,
    /// Whether a tile with content refined, so that a higher maximum error would save memory.
    pub can_coarsen: bool,
    /// The tiles that were reached and are in view.
    pub visited: usize,
    pub(crate) needed: Bytes,
    /// The known sizes of the tiles just out of view.
    pub(crate) warm: Bytes,
    pub(crate) measured: usize,
    pub(crate) unmeasured: usize,
    /// Needed tiles that have failed or were cancelled.
    pub(crate) halted: Vec<TileId>,
    pass: u32,
    marks: Vec<Mark>,
}

impl Selection {
    pub(crate) fn clear(&mut self) {
        self.draw.clear();
        self.held.clear();
        self.wants.clear();
        self.halted.clear();
        self.warm = Bytes::default();
        (self.covered, self.can_coarsen, self.needed) = (false, false, Bytes::default());
        (self.visited, self.measured, self.unmeasured) = (0, 0, 0);
        // Pass 0 means "never".
        self.pass = self.pass.wrapping_add(1).max(1);
    }

    /// Records the decision on a tile, which also keeps its branch from being pruned.
    #[inline]
    pub fn decide(&mut self, tile: TileId, decision: Decision) {
        self.mark(tile).decision = decision;
    }

    /// Keeps a tile's files in memory, and asks for them if they are not there.
    #[inline]
    pub fn need(&mut self, tile: TileId, state: &TileState, urgency: Urgency) {
        self.mark(tile).needed = true;
        match state.residency {
            Residency::Ready | Residency::Empty => {}
            Residency::Cold | Residency::Loading => self.wants.push(Want { tile, urgency }),
            Residency::Halted => return self.halted.push(tile),
        }
        self.needed += state.bytes;
        self.measured += usize::from(state.measured);
        self.unmeasured += usize::from(!state.measured);
    }

    /// Asks for a tile that is just out of view, if there is memory to spare.
    pub fn keep_warm(&mut self, tile: TileId, state: &TileState) {
        self.mark(tile).warm = true;
        self.warm += state.bytes;
        if matches!(state.residency, Residency::Cold | Residency::Loading) {
            self.wants.push(Want {
                tile,
                urgency: Urgency::Warm,
            });
        }
    }

    #[inline]
    fn mark(&mut self, tile: TileId) -> &mut Mark {
        if tile.index() >= self.marks.len() {
            self.marks.resize(tile.index() + 1, Mark::default());
        }
        let mark = &mut self.marks[tile.index()];
        if mark.pass != self.pass {
            *mark = Mark {
                pass: self.pass,
                ..Mark::default()
            };
        }
        mark
    }

    fn current(&self, tile: TileId) -> Option<&Mark> {
        self.marks
            .get(tile.index())
            .filter(|mark| mark.pass == self.pass && mark.pass != 0)
    }

    /// The decision on a tile; `None` if the traversal did not reach it.
    pub fn decision(&self, tile: TileId) -> Option<Decision> {
        self.current(tile).map(|mark| mark.decision)
    }

    /// Whether the tile is among [`draw`](Self::draw).
    pub fn draws(&self, tile: TileId) -> bool {
        self.current(tile).is_some_and(|mark| mark.drawn)
    }

    pub(crate) fn needs(&self, tile: TileId) -> bool {
        self.current(tile).is_some_and(|mark| mark.needed)
    }

    pub(crate) fn is_warm(&self, tile: TileId) -> bool {
        self.current(tile).is_some_and(|mark| mark.warm)
    }

    /// Passes since the tile was last reached.
    pub(crate) fn age(&self, tile: TileId) -> u32 {
        self.pass
            .wrapping_sub(self.marks.get(tile.index()).map_or(0, |mark| mark.pass))
    }

    pub(crate) fn forget(&mut self, tile: TileId) {
        if let Some(mark) = self.marks.get_mut(tile.index()) {
            *mark = Mark::default();
        }
    }

    /// Takes a tile out of the selection for want of memory; `drop_refused` tidies the lists.
    pub(crate) fn refuse(&mut self, tile: TileId, bytes: Bytes) {
        let mark = self.mark(tile);
        (mark.decision, mark.needed) = (Decision::OverBudget, false);
        self.needed -= bytes;
    }

    pub(crate) fn drop_refused(&mut self) {
        let kept = |tile: &TileId| {
            self.marks
                .get(tile.index())
                .is_none_or(|mark| mark.decision != Decision::OverBudget)
        };
        self.draw.retain(kept);
        self.held.retain(kept);
        self.wants.retain(|want| kept(&want.tile));
    }

    /// Makes [`draws`](Self::draws) answer for the final list.
    pub(crate) fn seal(&mut self) {
        for index in 0..self.draw.len() {
            self.mark(self.draw[index]).drawn = true;
        }
    }
}
