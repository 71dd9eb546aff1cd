//! One load, off the frame's thread: fetch, decode, and lay out for the GPU.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::join_all;
use tegel_content::{Content, DecodeOptions, Features, Kind};
use tegel_engine::{Failure, FailureKind, FeatureKey, Phases, Reply, Request, RequestKind};
use tegel_fetch::{Fetcher, Url};
use tegel_render::{Gpu, PreparedContent};
use tegel_sources::{Source, SourceError};
use tegel_terrain::Ground;
use tegel_tileset::{SubtreeFile, Tileset};

use super::map::MapContent;
use super::refusal::Refusal;
use super::shared::{Geometry, SharedContents, Slot};
use crate::api::LoadedContent;
use crate::draping::SurfaceSlot;
use crate::runtime::{compute, now};
use crate::{Problem, Result};

/// A content may name a glTF, which may name buffers and images: two rounds of further files.
const REFERENCE_DEPTH: usize = 2;

/// How far contents are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decoding {
    /// Ready for the GPU.
    Whole,
    /// Far enough to know whether they would draw.
    Geometry,
    /// Not even read, where the name rules out an external tileset.
    Assumed,
}

/// A load that has ended.
pub(crate) struct Arrival {
    pub request: Request,
    pub outcome: Outcome,
    pub phases: Phases,
    pub http_status: Option<u16>,
    pub surface: Arc<SurfaceSlot>,
}

pub(crate) enum Outcome {
    /// Nothing that needs the GPU.
    Reply(Reply),
    Content(Arc<Slot>),
}

pub(crate) struct Decoded {
    pub geometry: parking_lot::Mutex<Geometry>,
    pub features: Arc<Features>,
    pub ground: Option<Arc<Ground>>,
    pub map: Option<Arc<MapContent>>,
    pub keys: Vec<FeatureKey>,
    pub details: LoadedContent,
}

/// All that a load needs besides its request.
#[derive(Clone)]
pub(super) struct Loader {
    pub source: Arc<dyn Source>,
    pub fetcher: Fetcher,
    pub shared: SharedContents,
    pub decoding: Decoding,
    /// Whether features with one id are one feature, to be drawn once.
    pub draw_once: bool,
    /// Whether the style reads the position or the normal of each point.
    pub describes_points: bool,
    pub is_terrain: bool,
    /// Set while a raster lies on the layer.
    pub drapes_with: Option<tegel_render::Gpu>,
    pub gpu: Option<Gpu>,
    /// The names of the source's own layers.
    pub layer_names: Arc<[String]>,
    /// Whether its reads are logged, and meet the simulated network.
    pub uses_link: bool,
    pub refusal: Refusal,
}

pub(super) fn permanent(reason: impl ToString) -> Failure {
    Failure {
        kind: FailureKind::Permanent,
        reason: reason.to_string(),
    }
}

impl Loader {
    pub async fn load(self, request: Request) -> Arrival {
        let outcome = Outcome::Reply(Reply::content(0, 0));
        let mut arrival = Arrival {
            request,
            outcome,
            phases: Phases::default(),
            http_status: None,
            surface: Arc::default(),
        };
        if self.decoding != Decoding::Assumed || !names_a_model(&arrival.request.uri) {
            let slot = (self.shared).slot(
                &self.source,
                &arrival.request,
                self.draw_once,
                self.describes_points,
            );
            let _filling = slot.filling.lock().await;
            let outcome = match slot.decoded.get() {
                Some(_) => Ok(Outcome::Content(slot.clone())),
                None => {
                    let run = std::panic::AssertUnwindSafe(self.run(&mut arrival, &slot));
                    let outcome = futures_util::FutureExt::catch_unwind(run).await;
                    outcome.unwrap_or_else(|_| Err(permanent("internal error; please report it")))
                }
            };
            arrival.outcome =
                outcome.unwrap_or_else(|failure| Outcome::Reply(Reply::Failed(failure)));
        }
        if let (Outcome::Content(slot), Some(gpu)) = (&arrival.outcome, self.drapes_with) {
            let slot = slot.clone();
            let anchors = move || slot.decoded.get()?.geometry.lock().anchors();
            (arrival
                .surface
                .fill(gpu, arrival.request.transform, anchors))
            .await;
        }
        arrival
    }

    async fn read(&self, url: &Url) -> Result<tegel_fetch::Reply, SourceError> {
        self.over_link(url, self.source.read(url)).await
    }

    pub async fn over_link(
        &self,
        url: &Url,
        read: impl Future<Output = Result<tegel_fetch::Reply, SourceError>>,
    ) -> Result<tegel_fetch::Reply, SourceError> {
        let reply = match self.uses_link {
            true => self.fetcher.simulate(url, read).await,
            false => read.await,
        };
        reply.inspect_err(|error| self.refusal.note(error))
    }

    async fn read_beside(&self, base: &Url, uri: &str) -> Result<Bytes, Failure> {
        let url = tegel_fetch::resolve(base, uri).map_err(permanent)?;
        Ok(self
            .read(&url)
            .await
            .map_err(|error| failure(&error))?
            .bytes)
    }

    async fn run(&self, arrival: &mut Arrival, slot: &Arc<Slot>) -> Result<Outcome, Failure> {
        let started = now();
        let url =
            tegel_fetch::resolve(self.source.root(), &arrival.request.uri).map_err(permanent)?;
        if let Some(tile) = self.vector_tile(&arrival.request.uri) {
            return self.load_vector_tile(tile, &url, arrival, slot).await;
        }
        let reply = self.read(&url).await;
        arrival.phases.fetch = Some([started, now()]);
        arrival.http_status = reply
            .as_ref()
            .map_or_else(SourceError::status, |reply| reply.status);
        let reply = reply.map_err(|error| failure(&error))?;
        let bytes = reply.bytes.clone();
        let started = now();
        let outcome = match arrival.request.kind {
            RequestKind::Schema => Outcome::Reply(Reply::Schema(
                serde_json::from_slice(&bytes).map_err(permanent)?,
            )),
            RequestKind::Subtree => {
                let mut file = SubtreeFile::parse(bytes).map_err(permanent)?;
                for (index, uri) in file.missing_buffers() {
                    file.supply(index, self.read_beside(&url, &uri).await?.into());
                }
                Outcome::Reply(Reply::Subtree(file))
            }
            RequestKind::Content(_) => return self.content(&url, reply, arrival, slot).await,
        };
        arrival.phases.decode = Some([started, now()]);
        Ok(outcome)
    }

    /// Decodes, fetching whatever files the decoder turns out to ask for.
    async fn content(
        &self,
        url: &Url,
        reply: tegel_fetch::Reply,
        arrival: &mut Arrival,
        slot: &Arc<Slot>,
    ) -> Result<Outcome, Failure> {
        let mut job = DecodeJob {
            bytes: reply.bytes,
            cached: reply.cache.is_hit(),
            files: HashMap::new(),
            request: arrival.request.clone(),
            decoding: self.decoding,
            draw_once: self.draw_once,
            describes_points: self.describes_points,
            is_terrain: self.is_terrain,
        };
        let mut wanted = Vec::new();
        for _ in 0..=REFERENCE_DEPTH {
            let files =
                join_all(wanted.iter().map(|uri: &String| self.read_beside(url, uri))).await;
            if let Some(passing) = files
                .iter()
                .filter_map(|file| file.as_ref().err())
                .find(|f| f.kind == FailureKind::Passing)
            {
                return Err(passing.clone());
            }
            if let (false, Some([_, end])) = (wanted.is_empty(), &mut arrival.phases.fetch) {
                *end = now();
            }
            job.files.extend(wanted.into_iter().zip(files));
            let timed = compute(move || {
                let started = now();
                Ok((job.run(), [started, now()], job))
            });
            let (step, span, returned) =
                timed.await.map_err(|problem| permanent(problem.message))?;
            (arrival.phases.decode, job) = (Some(span), returned);
            match step.map_err(|problem| permanent(problem.message))? {
                Step::Done(outcome) => return Ok(outcome),
                Step::Decoded(decoded) => {
                    slot.decoded.get_or_init(|| *decoded);
                    return Ok(Outcome::Content(slot.clone()));
                }
                Step::Needs(uris) => wanted = uris,
            }
        }
        Err(permanent("its files refer to each other too deeply"))
    }
}

struct DecodeJob {
    bytes: Bytes,
    cached: bool,
    files: HashMap<String, Result<Bytes, Failure>>,
    request: Request,
    decoding: Decoding,
    draw_once: bool,
    describes_points: bool,
    is_terrain: bool,
}

enum Step {
    Done(Outcome),
    Decoded(Box<Decoded>),
    Needs(Vec<String>),
}

impl DecodeJob {
    fn run(&self) -> Result<Step> {
        let done = |reply| Ok(Step::Done(Outcome::Reply(reply)));
        if tegel_content::detect(&self.bytes) == Some(Kind::Tileset) {
            return done(Reply::Tileset(Box::new(
                Tileset::parse(&self.bytes).map_err(Problem::new)?,
            )));
        }
        if self.decoding == Decoding::Assumed {
            return done(Reply::content(0, 0));
        }
        let mut needs = tegel_content::external_uris(&self.bytes);
        needs.retain(|uri| !self.files.contains_key(uri));
        if !needs.is_empty() {
            return Ok(Step::Needs(needs));
        }
        let options = DecodeOptions {
            up_axis: self.request.up_axis,
            images: self.decoding == Decoding::Whole,
        };
        let content = tegel_content::decode(&self.bytes, &options, &mut |uri| match self
            .files
            .get(uri)
        {
            Some(file) => file
                .as_ref()
                .map(|bytes| bytes.to_vec())
                .map_err(|failure| failure.reason.clone()),
            None => {
                needs.extend(self.siblings_of(uri));
                Err("not fetched yet".into())
            }
        });
        if !needs.is_empty() {
            return Ok(Step::Needs(needs));
        }
        let mut content = content.map_err(Problem::new)?;
        if self.describes_points {
            content.describe_points(self.request.transform);
        }
        if self.decoding == Decoding::Geometry {
            return done(Reply::content(0, 0));
        }
        Ok(Step::Decoded(Box::new(Decoded {
            geometry: Geometry::Prepared(PreparedContent::new(&content).into()).into(),
            keys: if self.draw_once {
                self.keys(&content.features)
            } else {
                Vec::new()
            },
            details: self.details(&content),
            ground: (self.is_terrain).then(|| Ground::of(&content, self.request.transform).into()),
            map: None,
            features: content.features.into(),
        })))
    }

    /// `uri`, and all else that the fetched files refer to: decoding stops at the first one missing.
    fn siblings_of(&self, uri: &str) -> Vec<String> {
        let fetched = self
            .files
            .iter()
            .filter_map(|(base, file)| Some((base, file.as_ref().ok()?)));
        let named = fetched.flat_map(|(base, bytes)| {
            tegel_content::external_uris(bytes)
                .into_iter()
                .map(|uri| tegel_tileset::resolve_uri(base, &uri))
        });
        named
            .filter(|other| other != uri)
            .chain([uri.to_owned()])
            .collect()
    }

    /// A feature without an id is known by its place, and so is never taken for another.
    fn keys(&self, features: &Features) -> Vec<FeatureKey> {
        let rows = features
            .tables()
            .iter()
            .flat_map(|table| (0..table.count as usize).map(|row| table.id(row)));
        rows.enumerate()
            .map(|(index, id)| match id {
                tegel_content::Property::Null => {
                    FeatureKey::of(format!("{}#{index}", self.request.uri))
                }
                id => FeatureKey::of(format!("{id:?}")),
            })
            .collect()
    }

    fn details(&self, content: &Content) -> LoadedContent {
        let counts = content.counts();
        LoadedContent {
            kind: format!("{:?}", content.kind).to_lowercase(),
            bytes: self.bytes.len() + self.files.values().flatten().map(Bytes::len).sum::<usize>(),
            triangles: counts.triangles as usize,
            points: counts.points as usize,
            features: counts.features as usize,
            textures: content
                .images
                .iter()
                .map(|image| [image.width, image.height])
                .collect(),
            cached: self.cached,
            warnings: content.warnings.clone(),
            ..LoadedContent::default()
        }
    }
}

fn names_a_model(uri: &str) -> bool {
    let path = uri
        .split(['?', '#'])
        .next()
        .unwrap_or(uri)
        .to_ascii_lowercase();
    [".glb", ".gltf", ".b3dm", ".i3dm", ".pnts", ".cmpt"]
        .iter()
        .any(|ending| path.ends_with(ending))
}

pub(super) fn failure(error: &SourceError) -> Failure {
    let kind = match error {
        error if error.is_not_found() => FailureKind::Missing,
        error if error.is_transient() => FailureKind::Passing,
        _ => FailureKind::Permanent,
    };
    let place = error
        .place
        .as_ref()
        .map(|place| format!("{place}: "))
        .unwrap_or_default();
    Failure {
        kind,
        reason: format!("{place}{}", error.message),
    }
}
