//! Streaming layers without a studio, until their loading has settled.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use tegel_engine::{MemoryBudget, RetrySettings, SchedulerSettings, SelectorSettings, Settings};
use tegel_geo::View;
use tegel_render::Gpu;

use super::Batch;
use crate::draping::Draping;
use crate::runtime::{now, runtime};
use crate::stream::{BaseMap, Decoding, LayerView, Loading, SharedContents, Stream};
use crate::styling::styler;
use crate::{LayerSettings, Result, Watch};

/// One picture is worth more memory than a studio that keeps running, but not all there is.
const MEMORY_BYTES: u64 = 2 << 30;
/// How often a wait looks whether it has been cancelled.
const PATIENCE: Duration = Duration::from_millis(50);

pub(super) struct Stage {
    pub streams: Vec<Stream>,
    pub warnings: Vec<String>,
    /// From 0 for the globe to 1 for the flat map.
    pub flatness: f64,
    pub base_map: BaseMap,
    pub draping: Draping,
    /// Whether rasters have a place in the view.
    pub on_earth: bool,
    /// The height of the bare globe.
    ground: f64,
    settings: Vec<LayerSettings>,
    names: Vec<String>,
    arrivals: mpsc::Receiver<()>,
    watch: Watch,
}

impl Stage {
    pub fn new(batch: &Batch, gpu: Option<Gpu>, decoding: Decoding) -> Result<Self> {
        let (sender, arrivals) = mpsc::channel();
        let waker = Arc::new(move || sender.send(()).unwrap_or_default());
        let loading = Loading {
            runtime: runtime()?.handle().clone(),
            fetcher: batch.opener.fetcher.clone(),
            shared: SharedContents::default(),
            gpu,
            decoding,
            waker,
        };
        let names = batch.parts.iter().map(|part| part.name.clone()).collect();
        let mut stage = Self {
            streams: Vec::new(),
            warnings: Vec::new(),
            flatness: 0.0,
            base_map: BaseMap::new(loading.clone())?,
            draping: Draping::new(loading.clone()),
            on_earth: true,
            ground: 0.0,
            settings: (batch.parts.iter().map(|part| part.settings.clone())).collect(),
            names,
            arrivals,
            watch: batch.watch.clone(),
        };
        for part in &batch.parts {
            let opened = batch
                .opener
                .open(&part.input, &part.settings, false, &batch.watch)?;
            let opened = match decoding {
                Decoding::Whole => opened.drawn(&part.input, &part.settings)?,
                _ => opened,
            };
            let mut stream = Stream::new(loading.clone(), Settings::default());
            stream.restyle(styler(&part.settings, Some(&opened))?);
            stream.host.paint = part.settings.paint.clone();
            stream.host.symbols = part.settings.symbols.clone();
            stage.warnings.extend(opened.symbol_warning(&part.settings));
            stream.show(&opened, part.settings.draw_once);
            stage.streams.push(stream);
            stage.warnings.extend(opened.warnings);
        }
        Ok(stage)
    }

    pub fn views(&self) -> Vec<LayerView<'_>> {
        (1..)
            .zip(&self.streams)
            .zip(&self.names)
            .map(|((id, stream), name)| stream.view(id, name))
            .collect()
    }

    /// Loads what `view` needs, and nothing for views that may follow.
    pub fn look(&mut self, view: View, max_sse: f64, horizon_culling: bool) -> Result<()> {
        let ground = crate::picture::ground(&self.views(), true, &view);
        for stream in &mut self.streams {
            stream.mapper.set_settings(Settings {
                selector: SelectorSettings {
                    horizon_culling,
                    warm_margin: 1.0,
                    flatness: self.flatness,
                    ..SelectorSettings::pixels(max_sse)
                },
                scheduler: SchedulerSettings {
                    max_loads: Some(64),
                    ..SchedulerSettings::IMMEDIATE
                },
                memory: MemoryBudget::new(MEMORY_BYTES),
                // The fetch layer has tried again already, and nobody is here to wait longer.
                retry: RetrySettings {
                    attempts: 1,
                    ..RetrySettings::default()
                },
            });
            stream.look(view, ground);
        }
        self.ground = ground;
        self.settle()
    }

    /// Loads as much of the base map as `view` shows.
    pub fn load_base_map(&mut self, view: View) -> Result<()> {
        loop {
            self.watch.report("Loading", 0, 0)?;
            self.base_map.advance(Some(view), self.flatness);
            if self.base_map.is_settled() {
                return Ok(());
            }
            if self.base_map.next_tick().is_none_or(|due| due > now()) {
                self.arrivals.recv_timeout(PATIENCE).unwrap_or_default();
            }
        }
    }

    pub fn settle(&mut self) -> Result<()> {
        loop {
            self.watch.report("Loading", 0, 0)?;
            self.arrivals.try_iter().for_each(drop);
            for (id, stream) in (1..).zip(&mut self.streams) {
                stream.host.prepares_drapes = self.draping.lies_on(id);
                stream.absorb();
                stream.tick();
            }
            let layers = (1..)
                .zip(&self.streams)
                .zip(&self.names)
                .zip(&self.settings);
            let stack = layers.filter(|_| self.on_earth);
            let stack: Vec<_> = (stack
                .map(|(((id, stream), name), settings)| (stream.view(id, name), settings)))
            .collect();
            self.draping.advance(&stack, self.ground, MEMORY_BYTES / 2);
            if self.draping.is_settled()
                && self
                    .streams
                    .iter()
                    .all(|stream| stream.mapper.is_settled() && !stream.host.is_loading())
            {
                return Ok(());
            }
            if !self.streams.iter().any(|stream| {
                stream
                    .mapper
                    .next_tick(now())
                    .is_some_and(|due| due <= now())
            }) {
                self.arrivals.recv_timeout(PATIENCE).unwrap_or_default();
            }
        }
    }

    /// Each tile that failed and each fault in a drawn content, in words.
    pub fn faults(&self) -> Vec<String> {
        let mut faults = Vec::new();
        for Stream { mapper, host } in &self.streams {
            let tree = mapper.tree();
            faults.extend(mapper.failures().map(|(tile, failure)| {
                format!("tile {} failed: {}", tree.path(tile), failure.reason)
            }));
            for loaded in mapper.shown().iter().flat_map(|&tile| host.contents(tile)) {
                let undraped = loaded.surface.problem().map(|problem| &problem.message);
                faults.extend(
                    loaded
                        .details
                        .warnings
                        .iter()
                        .chain(undraped)
                        .map(|warning| format!("tile {}: {warning}", tree.path(loaded.tile))),
                );
            }
            if mapper.memory().constrained {
                faults.push(
                    "the view needs more memory than the budget, so it has less detail".into(),
                );
            }
        }
        for layer in self.views() {
            let astray = (!self.on_earth && layer.host.is_raster())
                .then(|| "it is not drawn, as the first input has no place on Earth".to_owned());
            let warnings = self.draping.warnings(layer.id).into_iter().chain(astray);
            let news = warnings.filter(|warning| !self.warnings.contains(warning));
            faults.extend(news.map(|warning| format!("{}: {warning}", layer.name)));
        }
        faults.sort();
        faults
    }
}
