//! The engine's `TileRenderer`: it starts and aborts loads, and keeps each tile's contents.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};

use glam::DMat4;
use tegel_engine::{
    ChangeId, ComposableTileMapper, Phases, Reply, Request, RequestId, RequestKind, TileRenderer,
};
use tegel_fetch::Fetcher;
use tegel_map::Paint;
use tegel_render::Gpu;
use tegel_sources::Source;
use tegel_style::Styler;
use tegel_tileset::TileId;
use tokio::task::AbortHandle;

use super::load::{Arrival, Decoding, Loader, Outcome};
use super::loaded::{Loaded, slot_of};
use super::meter::Part;
use super::refusal::Refusal;
use super::shared::SharedContents;

/// Tells the thread that owns a host that a load has ended.
pub(crate) type Waker = Arc<dyn Fn() + Send + Sync>;

/// What every host of one studio or one command shares.
#[derive(Clone)]
pub(crate) struct Loading {
    pub runtime: tokio::runtime::Handle,
    pub fetcher: Fetcher,
    pub shared: SharedContents,
    pub gpu: Option<Gpu>,
    pub decoding: Decoding,
    pub waker: Waker,
}

pub(crate) struct Host {
    loading: Loading,
    loader: Option<Loader>,
    /// Loads take it along. While any is under way, change it with [`Self::set_styler`].
    pub styler: Option<Styler>,
    style_revision: u64,
    pub symbols: tegel_map::SymbolLook,
    /// What its source asks to have shown with it.
    pub credit: Option<String>,
    /// Whether contents get texture coordinates for rasters as they load.
    pub prepares_drapes: bool,
    pub paint: Paint,
    pub refusal: Refusal,
    tasks: HashMap<RequestId, AbortHandle>,
    arrivals: (mpsc::Sender<Arrival>, mpsc::Receiver<Arrival>),
    contents: HashMap<TileId, Vec<Loaded>>,
    freed: Vec<Loaded>,
    /// The last HTTP status of each content that a server answered for.
    statuses: HashMap<TileId, Vec<(usize, u16)>>,
    loads: usize,
}

impl Host {
    pub fn new(loading: Loading) -> Self {
        Self {
            loading,
            loader: None,
            styler: None,
            style_revision: 0,
            symbols: Default::default(),
            credit: None,
            prepares_drapes: false,
            paint: Paint::default(),
            refusal: Refusal::default(),
            tasks: HashMap::new(),
            arrivals: mpsc::channel(),
            contents: HashMap::new(),
            freed: Vec::new(),
            statuses: HashMap::new(),
            loads: 0,
        }
    }

    /// Moves what is loaded, as a preview of a tileset that is about to be placed anew.
    pub fn shift(&mut self, by: DMat4) {
        for loaded in self.contents.values_mut().flatten() {
            loaded.transform = by * loaded.transform;
        }
    }

    pub fn read_from(&mut self, source: Arc<dyn Source>, draw_once: bool) {
        let Loading {
            fetcher, decoding, ..
        } = self.loading.clone();
        let info = source.info();
        self.refusal = Refusal::default();
        self.loader = Some(Loader {
            refusal: self.refusal.clone(),
            is_terrain: info.terrain.is_some(),
            layer_names: info.layers.into_iter().map(|layer| layer.name).collect(),
            gpu: (self.loading.gpu.clone()).filter(|_| decoding == Decoding::Whole),
            uses_link: true,
            source,
            fetcher,
            shared: self.loading.shared.clone(),
            decoding,
            draw_once,
            styler: None,
            style_revision: 0,
            is_draped: false,
        });
        self.statuses.clear();
    }

    pub fn contents(&self, tile: TileId) -> &[Loaded] {
        self.contents.get(&tile).map_or(&[], Vec::as_slice)
    }

    /// The bytes fetched for a tile's contents; `None` unless it has some in memory.
    pub fn fetched_bytes(&self, tile: TileId) -> Option<usize> {
        self.contents(tile)
            .iter()
            .map(|loaded| loaded.details.bytes)
            .reduce(|a, b| a + b)
    }

    pub fn http_status(&self, tile: TileId, slot: usize) -> Option<u16> {
        self.statuses
            .get(&tile)?
            .iter()
            .rev()
            .find(|entry| entry.0 == slot)
            .map(|entry| entry.1)
    }

    /// Whether the style needs more of a point cloud than is kept otherwise.
    pub fn reads_points(&self) -> bool {
        self.styler.as_ref().is_some_and(Styler::reads_points)
    }

    pub fn source(&self) -> Option<&Arc<dyn Source>> {
        self.loader.as_ref().map(|loader| &loader.source)
    }

    pub fn is_terrain(&self) -> bool {
        self.loader.as_ref().is_some_and(|loader| loader.is_terrain)
    }

    pub fn is_vector_map(&self) -> bool {
        (self.loader.as_ref()).is_some_and(|loader| loader.source.vector_tiles().is_some())
    }

    pub fn is_raster(&self) -> bool {
        (self.loader.as_ref()).is_some_and(|loader| loader.source.raster().is_some())
    }

    /// Keeps the source's reads out of the request log and the simulated network.
    pub(super) fn bypass_link(&mut self) {
        self.loader
            .iter_mut()
            .for_each(|loader| loader.uses_link = false);
    }

    pub fn is_loading(&self) -> bool {
        !self.tasks.is_empty()
    }

    pub(super) fn next_arrival(&mut self) -> Option<Arrival> {
        // A load that was cancelled after it had ended has no task any more.
        self.arrivals
            .1
            .try_iter()
            .find(|arrival| self.tasks.remove(&arrival.request.id).is_some())
    }

    /// Turns an arrival into the engine's reply, and into a content to keep if that is accepted.
    pub(super) fn unpack(&mut self, arrival: Arrival) -> (Reply, Phases, Option<Loaded>) {
        let (request, mut phases) = (arrival.request, arrival.phases);
        if let Some(status) = arrival.http_status {
            (self.statuses.entry(request.tile).or_default()).push((slot_of(&request), status));
        }
        match arrival.outcome {
            Outcome::Reply(reply) => (reply, phases, None),
            Outcome::Content {
                reply,
                mut loaded,
                upload,
            } => {
                phases.upload = Some(upload);
                loaded.details.phases = phases.into();
                (reply, phases, Some(*loaded))
            }
        }
    }

    pub(super) fn keep(&mut self, mut loaded: Loaded) {
        if loaded.style_revision != self.style_revision {
            loaded.restyle(self.styler.as_ref());
        }
        loaded.order = self.loads;
        self.loads += 1;
        let contents = self.contents.entry(loaded.tile).or_default();
        contents.retain(|other| other.slot != loaded.slot);
        contents.push(loaded);
    }

    /// Styles the contents that are still to come, those on their way included.
    pub(super) fn set_styler(&mut self, styler: Option<Styler>) {
        (self.styler, self.style_revision) = (styler, self.style_revision + 1);
    }

    /// Gives the memory of freed contents back on another thread, as that takes a while.
    pub(super) fn drop_freed(&mut self) {
        if !self.freed.is_empty() {
            let freed = std::mem::take(&mut self.freed);
            self.loading.runtime.spawn(async move { drop(freed) });
        }
    }

    /// Loads what a replayed `mapper` shows, which asks for nothing itself, and drops the rest.
    pub fn follow(&mut self, mapper: &ComposableTileMapper) {
        self.tasks.drain().for_each(|(_, task)| task.abort());
        let (tree, mut earlier) = (mapper.tree(), std::mem::take(&mut self.contents));
        for &tile in mapper.shown() {
            let mut kept = earlier.remove(&tile).unwrap_or_default();
            let uris = tree.content_uris(tile);
            kept.retain(|loaded| uris.get(loaded.slot) == Some(&loaded.uri));
            for (slot, uri) in uris
                .into_iter()
                .enumerate()
                .filter(|(slot, _)| kept.iter().all(|k| k.slot != *slot))
            {
                self.loads += 1;
                self.load(Request {
                    id: RequestId(self.loads as u64),
                    change: ChangeId(0),
                    tile,
                    kind: RequestKind::Content(slot),
                    uri,
                    transform: tree.transform(tile),
                    up_axis: tree.up_axis(tile),
                    priority: 0.0,
                });
            }
            self.contents.insert(tile, kept);
        }
    }

    /// Keeps what [`Self::follow`] asked for. Returns whether anything had arrived.
    pub fn absorb_followed(&mut self) -> bool {
        let mut any = false;
        while let Some(arrival) = self.next_arrival() {
            any = true;
            if let (_, _, Some(loaded)) = self.unpack(arrival) {
                self.keep(loaded);
            }
        }
        any
    }
}

impl TileRenderer for Host {
    fn load(&mut self, request: Request) {
        let Some(loader) = self.loader.clone() else {
            return;
        };
        let loader = Arc::new(Loader {
            styler: self.styler.clone(),
            style_revision: self.style_revision,
            is_draped: self.prepares_drapes,
            ..loader
        });
        let (id, arrivals, wake) = (
            request.id,
            self.arrivals.0.clone(),
            self.loading.waker.clone(),
        );
        let task = self.loading.runtime.spawn(async move {
            if arrivals.send(loader.load(request).await).is_ok() {
                wake();
            }
        });
        self.tasks.insert(id, task.abort_handle());
    }

    fn cancel(&mut self, request: RequestId) {
        if let Some(task) = self.tasks.remove(&request) {
            task.abort();
        }
    }

    // The picture is made from the mapper's own list of shown tiles.
    fn show(&mut self, _tile: TileId) {}

    fn hide(&mut self, _tile: TileId) {}

    fn free(&mut self, tile: TileId) {
        // A tile that failed has no contents, and keeps its status for the inspector.
        if let Some(contents) = self.contents.remove(&tile) {
            self.freed.extend(contents);
            self.statuses.remove(&tile);
        }
    }

    fn refresh(&mut self, tile: TileId) {
        for loaded in self.contents.get_mut(&tile).into_iter().flatten() {
            Part::Upload.time(|| loaded.restyle(self.styler.as_ref()));
        }
    }

    fn mask_features(&mut self, tile: TileId, content: usize, drawn: &[bool]) {
        for loaded in self
            .contents
            .get_mut(&tile)
            .into_iter()
            .flatten()
            .filter(|loaded| loaded.slot == content)
        {
            drawn.clone_into(&mut loaded.mask);
            Part::Upload.time(|| loaded.restyle(self.styler.as_ref()));
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.tasks.values().for_each(AbortHandle::abort);
    }
}
