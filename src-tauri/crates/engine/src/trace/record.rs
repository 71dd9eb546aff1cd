//! Records a mapper's inputs, leaving out whatever may be secret.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use glam::DVec3;
use tegel_tileset::{JsonObject, LayerFrame, Tileset, redact_uri};

use super::{FORMAT, Fingerprint, Input, RecordedFrame, RecordedReply, Step, Trace, VERSION};
use crate::{ComposableTileMapper, Failure, Millis, Reply, RequestId};

/// A recording ends by itself after this many steps: about an hour of flying.
const MAX_STEPS: usize = 1_000_000;

type Points = Mutex<BTreeMap<(usize, [u64; 3]), [u64; 3]>>;

pub(crate) struct Recorder {
    trace: Trace,
    /// Whether the trace is full, and its last fingerprint taken.
    closed: bool,
    points: Arc<Points>,
    /// A number for each distinct query, which stands in for it.
    queries: BTreeMap<String, usize>,
}

impl ComposableTileMapper {
    /// Starts a trace. The tiles are dropped and loaded again, so that it starts from nothing.
    ///
    /// A replay uses the default selector, planner and scheduler.
    pub fn start_recording(&mut self) {
        let source = self
            .root()
            .map(|root| self.tree().tileset(root))
            .map(|(tileset, name, _)| (tileset, name.to_string()));
        self.recorder = None;
        self.unload();
        self.plan.fingerprint = 0;
        let trace = Trace {
            format: FORMAT.into(),
            version: VERSION,
            settings: self.settings,
            last_id: self.plan.last_id,
            steps: Vec::new(),
            plan: Fingerprint(0),
            points: Vec::new(),
        };
        self.recorder = Some(Recorder {
            trace,
            closed: false,
            points: Arc::default(),
            queries: BTreeMap::new(),
        });
        if let Some((tileset, name)) = source {
            self.load(tileset, &name, self.frame.clone());
        }
        if let Some(view) = self.view.take() {
            self.set_view(view);
        }
    }

    /// The number of steps recorded so far; `None` unless recording.
    pub fn recorded_steps(&self) -> Option<usize> {
        self.recorder.as_ref().map(|recorder| recorder.trace.len())
    }

    /// Ends the recording, if there is one.
    pub fn stop_recording(&mut self) -> Option<Trace> {
        let Recorder {
            mut trace,
            closed,
            points,
            ..
        } = self.recorder.take()?;
        if !closed {
            trace.plan = Fingerprint::of(&self.plan);
        }
        if let Ok(points) = points.lock() {
            trace.points = points
                .iter()
                .map(|(&(step, from), &to)| (step, from, to))
                .collect();
        }
        Some(trace)
    }

    pub(crate) fn record(&mut self, input: impl FnOnce() -> Input) {
        self.record_with(|_| input());
    }

    fn record_with(&mut self, input: impl FnOnce(&mut Recorder) -> Input) {
        let Some(recorder) = self.recorder.as_mut().filter(|recorder| !recorder.closed) else {
            return;
        };
        let plan = Fingerprint::of(&self.plan);
        if recorder.trace.len() == MAX_STEPS {
            (recorder.trace.plan, recorder.closed) = (plan, true);
        } else {
            let input = input(recorder);
            recorder.trace.steps.push(Step { plan, input });
        }
    }

    /// Returns the frame to use: a host's mapping is wrapped, so that its answers are recorded.
    pub(crate) fn record_load(
        &mut self,
        tileset: &Tileset,
        name: &str,
        mut frame: LayerFrame,
    ) -> LayerFrame {
        self.record_with(|recorder| {
            let recorded = match frame.clone() {
                LayerFrame::World => RecordedFrame::World,
                LayerFrame::Local(transform) => RecordedFrame::Local(transform),
                LayerFrame::Projected(to_world) => {
                    let (points, step) = (Arc::downgrade(&recorder.points), recorder.trace.len());
                    frame = LayerFrame::Projected(Arc::new(move |from| {
                        let to = to_world(from);
                        if let Some(Ok(mut points)) = points.upgrade().as_deref().map(Mutex::lock) {
                            points.insert((step, bits(from)), bits(to));
                        }
                        to
                    }));
                    RecordedFrame::Projected
                }
            };
            Input::Load {
                tileset: recorder.redact(tileset),
                name: recorder.redact_uri(name),
                frame: recorded,
            }
        });
        frame
    }

    pub(crate) fn record_reply(&mut self, now: Millis, request: RequestId, reply: &Reply) {
        self.record_with(|recorder| {
            let reply = match reply {
                Reply::Content { bytes, features } => {
                    RecordedReply::Content(*bytes, features.clone())
                }
                Reply::Tileset(tileset) => RecordedReply::Tileset(recorder.redact(tileset)),
                Reply::Subtree(file) => RecordedReply::Subtree(file.clone()),
                Reply::Schema(json) => RecordedReply::Schema(json.clone()),
                Reply::Empty => RecordedReply::Empty,
                Reply::Failed(Failure { kind, reason }) => RecordedReply::Failed(Failure {
                    kind: *kind,
                    reason: redact_text(reason),
                }),
            };
            Input::Reply(now, request, reply)
        });
    }
}

impl Recorder {
    /// The tileset with only what selection depends on.
    fn redact(&mut self, tileset: &Tileset) -> String {
        let mut tileset = tileset.clone();
        (
            tileset.other,
            tileset.asset.other,
            tileset.metadata,
            tileset.groups,
        ) = Default::default();
        tileset.root.walk_mut(|tile| {
            (tile.other, tile.metadata) = (JsonObject::new(), None);
            let mut uris: Vec<&mut String> = tile
                .level_sources
                .iter_mut()
                .map(|source| &mut source.uri)
                .collect();
            uris.extend(
                tile.grid
                    .iter_mut()
                    .flat_map(|grid| &mut grid.bands)
                    .map(|band| &mut band.uri),
            );
            for content in &mut tile.contents {
                (content.other, content.metadata, content.group) = Default::default();
                uris.push(&mut content.uri);
            }
            if let Some(tiling) = &mut tile.implicit_tiling {
                tiling.other.clear();
                uris.push(&mut tiling.subtrees);
            }
            uris.into_iter().for_each(|uri| *uri = self.redact_uri(uri));
        });
        tileset.schema_uri = tileset.schema_uri.map(|uri| self.redact_uri(&uri));
        tileset.to_json()
    }

    /// URIs that differed only in their query, or in embedded data, still differ afterwards.
    fn redact_uri(&mut self, uri: &str) -> String {
        let (kept, hidden) = match uri.split_once('?') {
            _ if uri.starts_with("data:") => ("data:,".into(), uri),
            Some((_, query)) => (redact_uri(uri), query),
            None => return redact_uri(uri),
        };
        let next = self.queries.len();
        let number = self.queries.entry(hidden.into()).or_insert(next);
        // A query that holds a template's coordinates makes each tile's URI its own.
        let place = if hidden.contains('{') {
            "&tile={level}-{x}-{y}-{z}"
        } else {
            ""
        };
        format!("{kept}?redacted={number}{place}")
    }
}

/// Removes queries and user info from any address in a message.
fn redact_text(text: &str) -> String {
    let word = |word: &str| {
        let start = word.find("://").map_or(0, |colon| {
            word[..colon]
                .trim_end_matches(|c: char| c.is_ascii_alphabetic())
                .len()
        });
        format!("{}{}", &word[..start], redact_uri(&word[start..]))
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

pub(super) fn bits(point: DVec3) -> [u64; 3] {
    point.to_array().map(f64::to_bits)
}
