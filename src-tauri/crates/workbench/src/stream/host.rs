//! The engine's `TileRenderer`: it starts and aborts loads, and keeps each tile's contents.

use std::collections::HashMap;
use std::sync::{Arc, mpsc};

use glam::DMat4;
use tegel_content::Features;
use tegel_engine::{
    Bytes, ChangeId, ComposableTileMapper, FailureKind, Phases, Reply, Request, RequestId,
    RequestKind, TileRenderer,
};
use tegel_fetch::Fetcher;
use tegel_map::Paint;
use tegel_render::{FeatureStyle, Gpu, GpuContent};
use tegel_sources::Source;
use tegel_style::{Appearance, Styler};
use tegel_tileset::TileId;
use tokio::task::AbortHandle;

use super::load::{Arrival, Decoding, Loader, Outcome};
use super::map::{self, MapContent};
use super::refusal::Refusal;
use super::shared::{SharedContents, Slot};
use crate::api::LoadedContent;
use crate::draping::SurfaceSlot;
use crate::runtime::now;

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

/// One content of a tile, on the GPU. Its geometry is no longer in main memory.
pub(crate) struct Loaded {
    pub tile: TileId,
    pub slot: usize,
    pub uri: String,
    pub gpu: GpuContent,
    pub transform: DMat4,
    pub features: Arc<Features>,
    /// The heights of a terrain's content.
    pub ground: Option<Arc<tegel_terrain::Ground>>,
    /// Its shapes, if it is a vector tile. `gpu` then holds only their styles.
    pub map: Option<Arc<MapContent>>,
    /// Its texture coordinates for overlays.
    pub surface: Arc<SurfaceSlot>,
    pub details: LoadedContent,
    /// How many contents of the layer were loaded before it.
    pub order: usize,
    /// Whether the style hides every feature.
    pub filtered_out: bool,
    /// How the style left each feature of a vector tile, for its symbols.
    pub styles: Vec<FeatureStyle>,
    /// For each feature, whether this content draws it; empty where it draws them all.
    mask: Vec<bool>,
    /// Lets other layers on the same source find this content instead of loading it.
    _shared: Arc<Slot>,
}

pub(crate) struct Host {
    loading: Loading,
    loader: Option<Loader>,
    pub styler: Option<Styler>,
    pub symbols: tegel_map::SymbolLook,
    /// What its source asks to have shown with it.
    pub credit: Option<String>,
    /// Whether a raster lies on it, so that contents get texture coordinates for that as they load.
    pub is_draped: std::cell::Cell<bool>,
    pub paint: Paint,
    pub refusal: Refusal,
    tasks: HashMap<RequestId, AbortHandle>,
    arrivals: (mpsc::Sender<Arrival>, mpsc::Receiver<Arrival>),
    contents: HashMap<TileId, Vec<Loaded>>,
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
            symbols: Default::default(),
            credit: None,
            is_draped: false.into(),
            paint: Paint::default(),
            refusal: Refusal::default(),
            tasks: HashMap::new(),
            arrivals: mpsc::channel(),
            contents: HashMap::new(),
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
            gpu: self.loading.gpu.clone(),
            uses_link: true,
            source,
            fetcher,
            shared: self.loading.shared.clone(),
            decoding,
            draw_once,
            describes_points: false,
            drapes_with: None,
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

    pub(super) fn wake(&self) {
        (self.loading.waker)();
    }

    pub(super) fn next_arrival(&mut self) -> Option<Arrival> {
        // A load that was cancelled after it had ended has no task any more.
        self.arrivals
            .1
            .try_iter()
            .find(|arrival| self.tasks.remove(&arrival.request.id).is_some())
    }

    /// Turns an arrival into the engine's reply, and into a content to keep if that is accepted.
    pub(super) fn upload(&mut self, arrival: Arrival) -> (Reply, Phases, Option<Loaded>) {
        let Arrival {
            request,
            outcome,
            mut phases,
            http_status,
            surface,
        } = arrival;
        let slot = if let RequestKind::Content(slot) = request.kind {
            slot
        } else {
            usize::MAX
        };
        if let Some(status) = http_status {
            self.statuses
                .entry(request.tile)
                .or_default()
                .push((slot, status));
        }
        let (shared, gpu) = match (outcome, &self.loading.gpu) {
            (Outcome::Reply(reply), _) => return (reply, phases, None),
            (Outcome::Content(_), None) => return (Reply::content(0, 0), phases, None),
            (Outcome::Content(shared), Some(gpu)) => (shared, gpu),
        };
        // A load fills its slot before it arrives.
        let decoded = shared.decoded.wait();
        let started = now();
        let gpu = match decoded.geometry.lock().upload(gpu) {
            Ok(gpu) => gpu,
            Err(error) => {
                return (
                    Reply::failed(FailureKind::Permanent, error.to_string()),
                    phases,
                    None,
                );
            }
        };
        phases.upload = Some([started, now()]);
        let gpu_bytes = gpu.bytes()
            + surface.bytes()
            + decoded.map.as_ref().map_or(0, |map| map.shapes.bytes());
        let bytes = Bytes {
            cpu: (decoded.features.byte_size()
                + decoded.map.as_ref().map_or(0, |map| map.sites.byte_size())
                + decoded
                    .ground
                    .as_ref()
                    .map_or(0, |ground| ground.byte_size())) as u64,
            gpu: gpu_bytes,
        };
        let loaded = Loaded {
            tile: request.tile,
            slot,
            uri: request.uri,
            details: LoadedContent {
                gpu_bytes: gpu_bytes as usize,
                phases: phases.into(),
                ..decoded.details.clone()
            },
            gpu,
            transform: request.transform,
            features: decoded.features.clone(),
            ground: decoded.ground.clone(),
            map: decoded.map.clone(),
            surface,
            order: self.loads,
            filtered_out: false,
            styles: Vec::new(),
            mask: Vec::new(),
            _shared: shared.clone(),
        };
        (
            Reply::Content {
                bytes,
                features: decoded.keys.clone(),
            },
            phases,
            Some(loaded),
        )
    }

    pub(super) fn keep(&mut self, mut loaded: Loaded) {
        if self.styler.is_some() {
            loaded.restyle(self.styler.as_ref());
        }
        self.loads += 1;
        let contents = self.contents.entry(loaded.tile).or_default();
        contents.retain(|other| other.slot != loaded.slot);
        contents.push(loaded);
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
            if let (_, _, Some(loaded)) = self.upload(arrival) {
                self.keep(loaded);
            }
        }
        any
    }
}

impl Loaded {
    /// From the primary state, through the middlewares and the mask, to the GPU's table.
    fn restyle(&mut self, styler: Option<&Styler>) {
        let over_paint = styler.filter(|_| self.map.is_some()).map(map::over_paint);
        let styler = over_paint.as_ref().or(styler);
        let style = |look: &Appearance| match over_paint {
            Some(_) => map::style_row(look),
            None => FeatureStyle {
                color: look.color,
                visible: look.visible,
                point_size: look.size,
            },
        };
        let (mut rows, rest): (Vec<_>, _) = match styler.map(|styler| styler.apply(&self.features))
        {
            Some(table) => (
                table.features.iter().map(style).collect(),
                style(&table.rest),
            ),
            None => (
                vec![FeatureStyle::default(); self.mask.len()],
                FeatureStyle::default(),
            ),
        };
        self.filtered_out = if rows.is_empty() {
            !rest.visible
        } else {
            rows.iter().all(|row| !row.visible)
        };
        for (row, drawn) in rows.iter_mut().zip(&self.mask) {
            row.visible &= drawn;
        }
        self.gpu.set_style_with_rest(&rows, rest);
        if self.map.is_some() {
            self.styles = rows;
        }
    }
}

impl TileRenderer for Host {
    fn load(&mut self, request: Request) {
        let Some(loader) = self.loader.clone() else {
            return;
        };
        let loader = Loader {
            describes_points: self.reads_points(),
            drapes_with: self.loading.gpu.clone().filter(|_| self.is_draped.get()),
            ..loader
        };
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
        if self.contents.remove(&tile).is_some() {
            self.statuses.remove(&tile);
        }
    }

    fn refresh(&mut self, tile: TileId) {
        for loaded in self.contents.get_mut(&tile).into_iter().flatten() {
            loaded.restyle(self.styler.as_ref());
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
            loaded.restyle(self.styler.as_ref());
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.tasks.values().for_each(AbortHandle::abort);
    }
}
