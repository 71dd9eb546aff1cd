//! One load, off the frame's thread: fetch, decode, upload and style.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::join_all;
use tegel_engine::{Failure, FailureKind, Phases, Reply, Request, RequestKind};
use tegel_fetch::{Fetcher, Url};
use tegel_render::Gpu;
use tegel_sources::{Source, SourceError};
use tegel_style::Styler;
use tegel_tileset::SubtreeFile;

use super::decode::{DecodeJob, Step};
use super::loaded::Loaded;
use super::refusal::Refusal;
use super::shared::{SharedContents, Slot};
use crate::Result;
use crate::runtime::{compute, now};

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
}

pub(crate) enum Outcome {
    /// Nothing that needs the GPU.
    Reply(Reply),
    Content {
        reply: Reply,
        loaded: Box<Loaded>,
        /// When it was uploaded and styled.
        upload: [f64; 2],
    },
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
    pub styler: Option<Styler>,
    pub style_revision: u64,
    pub is_terrain: bool,
    /// Whether a raster lies on the layer.
    pub is_draped: bool,
    /// There is none unless contents are taken [whole](Decoding::Whole).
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

/// Runs `work` on the thread pool, and gives its outcome with the span that it took.
pub(super) async fn timed<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<(T, [f64; 2]), Failure> {
    let work = move || {
        let started = now();
        Ok((work()?, [started, now()]))
    };
    (compute(work).await).map_err(|problem| permanent(problem.message))
}

impl Loader {
    pub async fn load(self: Arc<Self>, request: Request) -> Arrival {
        let mut arrival = Arrival {
            request,
            outcome: Outcome::Reply(Reply::content(0, 0)),
            phases: Phases::default(),
            http_status: None,
        };
        if self.decoding == Decoding::Assumed && names_a_model(&arrival.request.uri) {
            return arrival;
        }
        let describes_points = self.describes_points();
        let slot = (self.shared).slot(
            &self.source,
            &arrival.request,
            self.draw_once,
            describes_points,
        );
        let _filling = slot.filling.lock().await;
        let outcome = AssertUnwindSafe(self.run(&mut arrival, &slot))
            .catch_unwind()
            .await;
        let outcome =
            outcome.unwrap_or_else(|_| Err(permanent("internal error; please report it")));
        arrival.outcome = outcome.unwrap_or_else(|failure| Outcome::Reply(Reply::Failed(failure)));
        // A worker decodes and uploads in one go.
        if let (Outcome::Content { upload, .. }, Some([_, end])) =
            (&arrival.outcome, &mut arrival.phases.decode)
        {
            *end = upload[0];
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

    /// Uploads what another layer has decoded already; `None` if none has.
    async fn reuse(
        self: &Arc<Self>,
        request: &Request,
        slot: &Arc<Slot>,
    ) -> Result<Option<Outcome>, Failure> {
        let (loader, request, slot) = (self.clone(), request.clone(), slot.clone());
        let upload = move || {
            let found = loader.gpu.as_ref().zip(slot.decoded.get());
            (found.map(|(gpu, decoded)| loader.upload(gpu, &request, &slot, decoded))).transpose()
        };
        Ok(timed(upload).await?.0)
    }

    async fn run(
        self: &Arc<Self>,
        arrival: &mut Arrival,
        slot: &Arc<Slot>,
    ) -> Result<Outcome, Failure> {
        if slot.decoded.get().is_some()
            && let Some(outcome) = self.reuse(&arrival.request, slot).await?
        {
            return Ok(outcome);
        }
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
                serde_json::from_slice(&tegel_tileset::unmarked_utf8(&bytes)).map_err(permanent)?,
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
        self: &Arc<Self>,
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
            loader: self.clone(),
            slot: slot.clone(),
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
            let ((step, returned), span) = timed(move || Ok((job.run(), job))).await?;
            (arrival.phases.decode, job) = (Some(span), returned);
            match step.map_err(|problem| permanent(problem.message))? {
                Step::Done(outcome) => return Ok(outcome),
                Step::Needs(uris) => wanted = uris,
            }
        }
        Err(permanent("its files refer to each other too deeply"))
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
