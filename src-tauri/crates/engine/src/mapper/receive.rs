//! Takes in the host's answers.

use tegel_tileset::{Schema, TileId};

use super::{ComposableTileMapper, Halt, Scene};
use crate::selector::is_drawable;
use crate::{
    Event, Failure, FailureKind, Millis, Phases, Reply, RequestId, RequestKind, Residency, Status,
};

impl ComposableTileMapper {
    /// Whether a request is still awaited, and so worth decoding and uploading.
    pub fn awaits(&self, request: RequestId) -> bool {
        self.scene.requests.contains_key(&request)
    }

    /// Notes how long the parts of a load took, for the timeline. Call it before `receive`.
    pub fn report_phases(&mut self, request: RequestId, phases: Phases) {
        if let Some(load) = self
            .scene
            .requests
            .get(&request)
            .and_then(|(tile, _)| self.scene.loads.get(tile))
        {
            self.plan.set_phases(load.change, phases);
        }
    }

    /// Answers a request. Returns false if it was no longer awaited: the host then drops what it
    /// made. Otherwise the host keeps a content until it is told to free the tile.
    pub fn receive(&mut self, now: Millis, request: RequestId, reply: Reply) -> bool {
        let Some((tile, kind)) = self.scene.requests.remove(&request) else {
            return false;
        };
        let reply = self.vet(tile, kind, reply);
        self.record_reply(now, request, &reply);
        (self.plan.now, self.stale) = (now, true);
        let holds_content = matches!(reply, Reply::Content { .. });
        let outcome = self.take_in(tile, kind, reply);
        match outcome {
            Ok(()) => self.finish_request(tile, request, kind),
            Err(failure) => self.fail(tile, failure),
        }
        self.announce();
        !holds_content || self.scene.resident.contains(&tile)
    }

    /// Turns a cycle into a failure before it is recorded, since a trace alters URIs.
    fn vet(&self, tile: TileId, kind: RequestKind, reply: Reply) -> Reply {
        match (kind, &reply) {
            (RequestKind::Content(content), Reply::Tileset(_)) => {
                match self.scene.tree.check_link(tile, content) {
                    Ok(_) => reply,
                    Err(error) => Reply::failed(FailureKind::Permanent, error.0),
                }
            }
            (RequestKind::Subtree, Reply::Subtree(file)) if !file.missing_buffers().is_empty() => {
                Reply::failed(
                    FailureKind::Permanent,
                    "an external buffer of the subtree was not loaded",
                )
            }
            _ => reply,
        }
    }

    fn take_in(&mut self, tile: TileId, kind: RequestKind, reply: Reply) -> Result<(), Failure> {
        let permanent = |reason: String| Failure {
            kind: FailureKind::Permanent,
            reason,
        };
        let scene = &mut self.scene;
        // Where a farther band has content, a missing nearer one is a fault, and the farther stays.
        let has_fallback = |parent| is_drawable(scene.tree.node(parent), &scene.tiles.get(parent));
        let may_be_absent =
            scene.tree.may_be_absent(tile) && !scene.tree.parent(tile).is_some_and(has_fallback);
        match (kind, reply) {
            (RequestKind::Content(content), Reply::Content { bytes, features }) => {
                if let Some(load) = scene.loads.get_mut(&tile) {
                    *load.bytes.get_or_insert_default() += bytes;
                }
                scene.resident.insert(tile);
                scene.resident_bytes += bytes;
                scene.features.insert(tile, content, features);
            }
            (RequestKind::Content(content), Reply::Tileset(tileset)) => {
                scene
                    .tree
                    .graft(tile, content, *tileset)
                    .map_err(|error| permanent(error.0))?;
            }
            (RequestKind::Content(_), Reply::Empty) => {}
            (
                RequestKind::Content(_),
                Reply::Failed(Failure {
                    kind: FailureKind::Missing,
                    ..
                }),
            ) if may_be_absent => scene.accept_absence(tile),
            (RequestKind::Subtree, Reply::Subtree(file)) => scene
                .tree
                .attach_subtree(tile, &file)
                .map_err(|error| permanent(error.0))?,
            (RequestKind::Schema, Reply::Schema(json)) => scene
                .tree
                .attach_schema(tile, Schema::from_json(&json).ok()),
            // Without its schema a tileset lacks metadata, but it can still be drawn.
            (RequestKind::Schema, Reply::Failed(failure))
                if failure.kind != FailureKind::Passing =>
            {
                scene.tree.attach_schema(tile, None)
            }
            (_, Reply::Failed(failure)) => return Err(failure),
            (RequestKind::Content(_), _) => {
                return Err(permanent(
                    "the file is neither content nor a tileset".into(),
                ));
            }
            (RequestKind::Subtree, _) => return Err(permanent("the file is not a subtree".into())),
            (RequestKind::Schema, _) => {
                return Err(permanent("the file is not a metadata schema".into()));
            }
        }
        Ok(())
    }

    fn finish_request(&mut self, tile: TileId, request: RequestId, kind: RequestKind) {
        let Some(load) = self.scene.loads.get_mut(&tile) else {
            return;
        };
        load.requests.retain(|&other| other != request);
        if !load.requests.is_empty() {
            return;
        }
        let bytes = self.scene.loads.remove(&tile).and_then(|load| load.bytes);
        let state = self.scene.tiles.edit(tile);
        (state.attempts, state.given_up) = (0, false);
        if let RequestKind::Content(_) = kind {
            (state.bytes, state.measured) = (bytes.unwrap_or_default(), true);
            state.residency = if bytes.is_some() {
                Residency::Ready
            } else {
                Residency::Empty
            };
            self.plan.events.push(Event::Loaded(tile));
        } else {
            // The tile's contents are known now; the same change goes on to load them.
            state.residency = Residency::Cold;
        }
    }

    /// A tile fails as a whole, and alone.
    fn fail(&mut self, tile: TileId, failure: Failure) {
        if let Some(load) = self.scene.loads.get(&tile) {
            self.plan.end(load.change, Status::Failed(failure.clone()));
        }
        self.release(tile);
        let (retry, state) = (self.settings.retry, self.scene.tiles.edit(tile));
        state.attempts = state.attempts.saturating_add(1);
        let again = failure.kind == FailureKind::Passing && state.attempts < retry.attempts;
        let retry_at = again
            .then(|| self.plan.now + retry.delay * f64::from(1u32 << (state.attempts - 1).min(16)));
        self.halt(
            tile,
            Halt {
                failure: Some(failure),
                retry_at,
            },
        );
    }

    pub(super) fn halt(&mut self, tile: TileId, halt: Halt) {
        let state = self.scene.tiles.edit(tile);
        state.residency = Residency::Halted;
        state.given_up |= halt.retry_at.is_none();
        self.scene.halts.insert(tile, halt);
    }
}

impl Scene {
    /// A cell has no content, so it was no fault that its nearer bands were found missing earlier.
    fn accept_absence(&mut self, cell: TileId) {
        for nearer in self.tree.descendants(cell) {
            let failure = self
                .halts
                .get(&nearer)
                .and_then(|halt| halt.failure.as_ref());
            if failure.is_none_or(|failure| failure.kind != FailureKind::Missing) {
                break;
            }
            self.halts.remove(&nearer);
            self.tiles.edit(nearer).residency = Residency::Empty;
        }
    }
}
