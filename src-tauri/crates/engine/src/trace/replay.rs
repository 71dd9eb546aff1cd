//! Runs a trace through a fresh mapper, and checks each plan against the recorded one.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;
use tegel_tileset::{LayerFrame, TileId, Tileset};

use super::record::bits;
use super::{Fingerprint, Input, RecordedFrame, RecordedReply, Trace};
use crate::{ComposableTileMapper, Reply, Request, RequestId, TileRenderer};

/// A mapper that is fed from a trace, and can be moved to any step of it.
pub struct Replay {
    trace: Trace,
    mapper: ComposableTileMapper,
    position: usize,
    diverged_at: Option<usize>,
    description: String,
    uris: Uris,
}

/// A renderer that only remembers what was asked for.
#[derive(Default)]
struct Uris(HashMap<RequestId, String>);

impl TileRenderer for Uris {
    fn load(&mut self, request: Request) {
        self.0.insert(request.id, request.uri);
    }
    fn cancel(&mut self, request: RequestId) {
        self.0.remove(&request);
    }
    fn show(&mut self, _: TileId) {}
    fn hide(&mut self, _: TileId) {}
    fn free(&mut self, _: TileId) {}
}

impl Replay {
    /// A replay that stands before the first step.
    pub fn new(trace: Trace) -> Self {
        Self {
            mapper: fresh(&trace),
            trace,
            position: 0,
            diverged_at: None,
            description: START.into(),
            uris: Uris::default(),
        }
    }

    /// The trace.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The mapper as it was after [`position`](Self::position) steps.
    pub fn mapper(&self) -> &ComposableTileMapper {
        &self.mapper
    }

    /// The number of steps that have been run.
    pub fn position(&self) -> usize {
        self.position
    }

    /// What the last step was, in words.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The first position so far at which the plan differed from the recorded one.
    pub fn diverged_at(&self) -> Option<usize> {
        self.diverged_at
    }

    /// Moves to the state after `position` steps, or to the end. Going back runs from the start.
    pub fn seek(&mut self, position: usize) {
        if position < self.position {
            (self.mapper, self.position, self.description, self.uris) =
                (fresh(&self.trace), 0, START.into(), Uris::default());
        }
        while self.position < position && self.step() {}
    }

    /// Runs one step; false at the end.
    pub fn step(&mut self) -> bool {
        let Some(step) = self.trace.steps.get(self.position) else {
            return false;
        };
        let description = self.apply(step.input.clone());
        self.position += 1;
        let recorded = self
            .trace
            .steps
            .get(self.position)
            .map_or(self.trace.plan, |next| next.plan);
        if description.is_none() || recorded != Fingerprint::of(&self.mapper.plan) {
            self.diverged_at.get_or_insert(self.position);
        }
        self.description =
            description.unwrap_or_else(|| "A step that does not fit this run".into());
        true
    }

    /// `None` if the input cannot be applied.
    fn apply(&mut self, input: Input) -> Option<String> {
        let mapper = &mut self.mapper;
        let tiles = |indices: Vec<usize>| {
            indices
                .into_iter()
                .filter_map(|index| mapper.tree().tile_at(index))
                .collect::<Vec<_>>()
        };
        Some(match input {
            Input::Load {
                tileset,
                name,
                frame,
            } => {
                mapper.load(
                    Tileset::parse(tileset.as_bytes()).ok()?,
                    &name,
                    frame_of(frame, &self.trace, self.position),
                );
                format!("Loaded {name}")
            }
            Input::Unload => {
                mapper.unload();
                "Dropped the tileset".into()
            }
            Input::View(view) => {
                mapper.set_view(view);
                "The camera moved".into()
            }
            Input::Settings(settings) => {
                mapper.set_settings(settings);
                "The settings changed".into()
            }
            Input::Stage(now) => {
                mapper.stage(now);
                format!(
                    "Staged: {} to draw, {} to load",
                    mapper.selection().draw.len(),
                    mapper.selection().wants.len()
                )
            }
            Input::Map(now) => {
                mapper.map(now, &mut self.uris);
                format!(
                    "Mapped: {} drawn, {} loading",
                    mapper.shown().len(),
                    mapper.loading()
                )
            }
            Input::Traverse => format!("Traversed {} tiles", mapper.traverse()),
            Input::Reply(now, request, reply) => {
                let uri = self.uris.0.remove(&request)?;
                let description = match &reply {
                    RecordedReply::Failed(failure) => format!("{uri} failed: {}", failure.reason),
                    _ => format!("{uri} arrived"),
                };
                mapper.receive(now, request, reply_of(reply)?);
                description
            }
            Input::Cancel(now, change) => mapper
                .cancel(now, change)
                .then(|| format!("Cancelled change {}", change.0))?,
            Input::Retry(indices) => {
                let tiles = tiles(indices);
                mapper.resume(tiles).then_some("Retried")?.into()
            }
            Input::Dirty(now, indices) => {
                let tiles = tiles(indices);
                mapper.mark_dirty(now, &tiles);
                format!("Marked {} dirty", tiles.len())
            }
            Input::Browse(now, index) => {
                let tile = mapper.tree().tile_at(index)?;
                mapper.browse(now, tile, &mut self.uris);
                format!("Opened {}", mapper.tree().label(tile))
            }
            Input::StopBrowsing => {
                mapper.stop_browsing();
                "Closed the tree".into()
            }
            Input::Locate(name) => {
                mapper.locate(&name);
                format!("Looked for {name}")
            }
        })
    }
}

const START: &str = "The start of the recording";

fn fresh(trace: &Trace) -> ComposableTileMapper {
    let mut mapper = ComposableTileMapper::new(trace.settings);
    mapper.plan.last_id = trace.last_id;
    mapper
}

fn frame_of(frame: RecordedFrame, trace: &Trace, step: usize) -> LayerFrame {
    match frame {
        RecordedFrame::World => LayerFrame::World,
        RecordedFrame::Local(transform) => LayerFrame::Local(transform),
        RecordedFrame::Projected => {
            let points: HashMap<_, _> = trace
                .points
                .iter()
                .filter(|point| point.0 == step)
                .map(|&(_, from, to)| (from, to))
                .collect();
            LayerFrame::Projected(Arc::new(move |from| {
                points
                    .get(&bits(from))
                    .map_or(from, |to| DVec3::from(to.map(f64::from_bits)))
            }))
        }
    }
}

fn reply_of(reply: RecordedReply) -> Option<Reply> {
    Some(match reply {
        RecordedReply::Content(bytes, features) => Reply::Content { bytes, features },
        RecordedReply::Tileset(json) => {
            Reply::Tileset(Box::new(Tileset::parse(json.as_bytes()).ok()?))
        }
        RecordedReply::Subtree(file) => Reply::Subtree(file),
        RecordedReply::Schema(json) => Reply::Schema(json),
        RecordedReply::Empty => Reply::Empty,
        RecordedReply::Failed(failure) => Reply::Failed(failure),
    })
}
