//! The default selector: a depth-first search by screen-space error that never leaves a hole.
//!
//! A `REPLACE` tile gives way only when every child is ready, those out of view included, so that
//! turning the camera finds them loaded. Its children are put in the draw list as they are met,
//! and taken out again if one of them turns out to be missing.

use tegel_geo::PlaneMask;
use tegel_geo::ellipsoid::{SEMI_MINOR, is_on_earth};
use tegel_tileset::{Node, Refine, TileId, TileTree};

use crate::{Decision, Query, Residency, Selection, TileSelector, TileState, TileStates, Urgency};

/// Broken tiles give way to finer ones than the view needs for this many levels. Under a server
/// that fails them all, each further level would be four times the requests.
const MOST_DETOURS: u8 = 3;

/// Selects by screen-space error, with frustum and horizon culling and mixed `ADD` and `REPLACE`.
#[derive(Debug, Default)]
pub struct TilesInView {
    /// The traversal's own stack, so that a tree may have any depth.
    stack: Vec<Frame>,
}

/// How a tile stands to the nearest `REPLACE` ancestor with content, which waits for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Guard {
    /// No ancestor waits for it.
    None,
    Child,
    /// Below an empty child of that ancestor.
    BelowEmpty,
    /// In an external tileset or a subtree that starts at a child of that ancestor.
    BelowLink,
}

/// What a tile passes to its children.
#[derive(Clone, Copy, Debug)]
struct Context {
    /// The frustum planes left to test; `None` out of view.
    planes: Option<PlaneMask>,
    /// Whether the horizon is near enough to hide anything here.
    horizon: bool,
    guard: Guard,
    /// How many ancestors gave way only because they are broken.
    detours: u8,
    /// Whether the camera is inside the ancestor that waits.
    inside_guard: bool,
    /// Under an `ADD` parent, the distance within which a child is worth drawing.
    add_range: Option<f64>,
}

/// What a tile tells its parent.
#[derive(Clone, Copy, Debug)]
struct Outcome {
    /// The parent can give way as far as this tile is concerned.
    covered: bool,
    in_view: bool,
}

/// A tile whose children are being visited.
#[derive(Clone, Copy, Debug)]
struct Frame {
    tile: TileId,
    /// The planes that cut the tile itself.
    context: Context,
    /// Whether an ancestor can stand in for the tile.
    guarded: bool,
    /// Where its descendants start in the draw list.
    first_drawn: usize,
    children: Outcome,
}

enum Visit {
    Done(Outcome),
    Descend(Frame),
}

const ABSENT: Visit = Visit::Done(Outcome {
    covered: true,
    in_view: false,
});

struct Walk<'a> {
    tiles: &'a TileStates,
    query: &'a Query,
    selection: &'a mut Selection,
    /// Nothing nearer than this is behind the horizon.
    horizon_distance: f64,
    tree_is_full: bool,
}

impl TileSelector for TilesInView {
    fn select(
        &mut self,
        tree: &mut TileTree,
        tiles: &TileStates,
        query: &Query,
        selection: &mut Selection,
    ) {
        let root = &tree.node(query.root).volume;
        let on_earth = is_on_earth(root.centre()) || root.radius() > SEMI_MINOR / 2.0;
        let context = Context {
            planes: Some(PlaneMask::ALL),
            horizon: query.settings.horizon_culling && on_earth,
            guard: Guard::None,
            detours: 0,
            inside_guard: false,
            add_range: Some(query.range_of(tree.tileset_error(query.root))),
        };
        let horizon_distance = (query.eye.position.length_squared() - SEMI_MINOR * SEMI_MINOR)
            .max(0.0)
            .sqrt();
        let mut walk = Walk {
            tiles,
            query,
            selection,
            horizon_distance,
            tree_is_full: tree.len() >= query.settings.max_tiles,
        };

        // The frame below the root only collects the root's outcome.
        let mut frame = Frame::new(query.root, context, false, 0);
        let mut next = Some(query.root);
        loop {
            let (tile, outcome) = match next {
                Some(tile) => match walk.enter(tile, tree.node(tile), &frame.context) {
                    Visit::Done(outcome) => (tile, outcome),
                    Visit::Descend(inner) => {
                        self.stack.push(std::mem::replace(&mut frame, inner));
                        next = tree.node(tile).first_child;
                        if next.is_none() {
                            next = tree.expand(tile);
                            walk.tree_is_full = tree.len() >= query.settings.max_tiles;
                        }
                        continue;
                    }
                },
                None => {
                    let Some(outer) = self.stack.pop() else { break };
                    let inner = std::mem::replace(&mut frame, outer);
                    (inner.tile, walk.leave(tree.node(inner.tile), &inner))
                }
            };
            frame.children.covered &= outcome.covered;
            frame.children.in_view |= outcome.in_view;
            next = tree.node(tile).next_sibling;
        }
        selection.covered = frame.children.covered;
    }
}

impl Frame {
    fn new(tile: TileId, context: Context, guarded: bool, first_drawn: usize) -> Self {
        Self {
            tile,
            context,
            guarded,
            first_drawn,
            children: Outcome {
                covered: true,
                in_view: false,
            },
        }
    }
}

/// Whether the tile has something to draw, or may have once it is loaded.
#[inline]
pub(crate) fn is_drawable(node: &Node, state: &TileState) -> bool {
    node.has_content && state.residency != Residency::Empty
}

impl Walk<'_> {
    #[inline]
    fn enter(&mut self, tile: TileId, node: &Node, above: &Context) -> Visit {
        let eye = &self.query.eye;
        let limits = node.limits.as_deref();
        if limits
            .and_then(|limits| limits.request.as_ref())
            .is_some_and(|volume| volume.distance(eye).0 > 0.0)
        {
            self.selection.decide(tile, Decision::OutsideRequestVolume);
            return Visit::Done(Outcome {
                covered: above.guard != Guard::Child,
                in_view: false,
            });
        }
        let mut own = *above;
        if let Some(planes) = above.planes.filter(|&planes| planes != PlaneMask::INSIDE) {
            own.planes = node.volume.cull(eye, planes);
        }
        let mut out_of_view = Decision::Culled;
        if own.horizon && own.planes.is_some() {
            let (centre, radius) = (node.volume.centre(), node.volume.radius());
            let spare = self.horizon_distance - radius;
            own.horizon = spare < 0.0 || centre.distance_squared(eye.position) > spare * spare;
            if own.horizon && eye.is_behind_horizon(centre, radius) {
                (own.planes, out_of_view) = (None, Decision::BehindHorizon);
            }
        }
        let state = self.tiles.get(tile);
        if own.planes.is_none() {
            self.selection.decide(tile, out_of_view);
            return self.enter_unseen(tile, node, &state, own, out_of_view);
        }
        if self.is_too_far(node, above) {
            self.selection.decide(tile, Decision::TooFar);
            return ABSENT;
        }
        self.selection.visited += 1;
        if node.awaits.is_some() {
            self.selection.decide(tile, Decision::Unread);
            self.selection.need(tile, &state, Urgency::InView);
            return Visit::Done(Outcome {
                covered: false,
                in_view: true,
            });
        }
        if is_drawable(node, &state) {
            self.enter_drawable(tile, node, &state, own)
        } else {
            self.enter_empty(tile, node, own)
        }
    }

    #[inline]
    fn can_descend(&self, node: &Node) -> bool {
        node.first_child.is_some() || node.has_children && !self.tree_is_full
    }

    /// A child of an `ADD` tile is judged by its parent's error at its own distance.
    #[inline]
    fn is_too_far(&self, node: &Node, above: &Context) -> bool {
        above.add_range.is_some_and(|range| {
            // A subtree's root is judged alike before and after its subtree has been loaded.
            let derived = node
                .limits
                .as_deref()
                .and_then(|limits| limits.derived.as_ref());
            derived.unwrap_or(&node.volume).distance(&self.query.eye).0 >= range
        })
    }

    #[inline]
    fn enter_drawable(
        &mut self,
        tile: TileId,
        node: &Node,
        state: &TileState,
        own: Context,
    ) -> Visit {
        self.selection.need(tile, state, Urgency::InView);
        let guarded = own.guard != Guard::None;
        if self.can_descend(node) {
            let distance = node.volume.distance(&self.query.eye).0;
            let range = self.query.affordable_range(node);
            // With no ancestor to stand in for a broken tile, its children do.
            let forced = node.is_link
                || state.given_up
                    && !guarded
                    && node.refine == Refine::Replace
                    && own.detours < MOST_DETOURS;
            if distance < range || forced {
                self.selection.can_coarsen |= !forced;
                let mut inner = Context {
                    guard: Guard::Child,
                    inside_guard: distance == 0.0,
                    add_range: None,
                    ..own
                };
                if node.refine == Refine::Add || node.is_link {
                    self.draw(tile, node, state, own.planes);
                    (inner.guard, inner.add_range) =
                        (Guard::None, (!node.is_link).then_some(range));
                } else if state.given_up && !guarded {
                    inner.guard = Guard::None;
                    inner.detours += u8::from(distance >= range);
                }
                return Visit::Descend(Frame::new(tile, inner, guarded, self.selection.draw.len()));
            }
        }
        self.selection.decide(tile, Decision::Sufficient);
        self.draw(tile, node, state, own.planes);
        Visit::Done(Outcome {
            covered: state.residency == Residency::Ready,
            in_view: true,
        })
    }

    /// Memory never stops an empty tile from refining: nothing would be left in its place.
    fn enter_empty(&mut self, tile: TileId, node: &Node, own: Context) -> Visit {
        let guard = match own.guard {
            Guard::Child if node.is_link || node.starts_subtree => Guard::BelowLink,
            Guard::Child => Guard::BelowEmpty,
            guard => guard,
        };
        let range = self.query.range(node);
        if self.can_descend(node)
            && (node.is_link || node.volume.distance(&self.query.eye).0 < range)
        {
            let add_range = (node.refine == Refine::Add && !node.is_link).then_some(range);
            let inner = Context {
                guard,
                add_range,
                ..own
            };
            return Visit::Descend(Frame::new(
                tile,
                inner,
                guard != Guard::None,
                self.selection.draw.len(),
            ));
        }
        if own.planes.is_none() {
            return ABSENT;
        }
        self.selection.decide(tile, Decision::Sufficient);
        // An author's empty tile says that nothing is good enough here. The empty top of a linked
        // tree says no such thing, so the ancestor stays, unless that would hold it for ever.
        let gap = guard == Guard::BelowLink && node.has_children && !own.inside_guard;
        Visit::Done(Outcome {
            covered: !gap,
            in_view: true,
        })
    }

    #[inline]
    fn enter_unseen(
        &mut self,
        tile: TileId,
        node: &Node,
        state: &TileState,
        own: Context,
        why: Decision,
    ) -> Visit {
        let has_files = node.awaits.is_some() || is_drawable(node, state);
        if own.guard == Guard::None {
            if why == Decision::Culled && self.is_warm(node, &own) {
                if !has_files {
                    return self.enter_empty(tile, node, own);
                }
                self.selection.keep_warm(tile, state);
            }
            return ABSENT;
        }
        if self.is_too_far(node, &own) {
            return ABSENT;
        }
        if !has_files {
            return self.enter_empty(tile, node, own);
        }
        self.selection.need(tile, state, Urgency::Sibling);
        Visit::Done(Outcome {
            covered: state.residency == Residency::Ready || state.given_up,
            in_view: false,
        })
    }

    fn is_warm(&self, node: &Node, context: &Context) -> bool {
        self.query
            .warm_eye
            .as_ref()
            .is_some_and(|eye| node.volume.cull(eye, PlaneMask::ALL).is_some())
            && !self.is_too_far(node, context)
    }

    #[inline]
    fn draw(&mut self, tile: TileId, node: &Node, state: &TileState, planes: Option<PlaneMask>) {
        let content = node
            .limits
            .as_deref()
            .and_then(|limits| limits.content.as_ref())
            .filter(|_| planes != Some(PlaneMask::INSIDE));
        if state.residency == Residency::Ready
            && content.is_none_or(|volume| volume.cull(&self.query.eye, PlaneMask::ALL).is_some())
        {
            self.selection.draw.push(tile);
        }
    }

    #[inline]
    fn leave(&mut self, node: &Node, frame: &Frame) -> Outcome {
        let Frame { tile, children, .. } = *frame;
        if frame.context.planes.is_none() {
            return children;
        }
        self.selection.decide(tile, Decision::Refined);
        let state = self.tiles.get(tile);
        if !is_drawable(node, &state) {
            return Outcome {
                covered: children.covered,
                in_view: children.in_view || !node.is_link,
            };
        }
        let ready = state.residency == Residency::Ready;
        if frame.context.guard == Guard::None {
            return Outcome {
                covered: ready || state.given_up && !frame.guarded,
                in_view: true,
            };
        }
        // A tile is loaded before it gives way, so that it can come back without a hole.
        if children.covered && children.in_view && (ready || state.given_up) {
            return children;
        }
        let Selection { draw, held, .. } = self.selection;
        held.extend(draw.drain(frame.first_drawn..));
        self.selection.decide(
            tile,
            if children.in_view || !children.covered {
                Decision::StandsIn
            } else {
                Decision::ChildrenOutOfView
            },
        );
        self.draw(tile, node, &state, frame.context.planes);
        Outcome {
            covered: ready,
            in_view: true,
        }
    }
}
