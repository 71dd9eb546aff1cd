//! The built-in map of the countries. It streams as a layer does, but is none: it is in no list,
//! count or log, and rests while the eye is too low to see it.

use futures_util::FutureExt;
use tegel_engine::{MemoryBudget, SelectorSettings, Settings};
use tegel_geo::{Geodetic, View};
use tegel_render::base_map_opacity;
use tegel_tileset::{LayerFrame, Tileset};

use super::{LayerView, Loading, Stream};
use crate::runtime::now;
use crate::{Problem, Result};

/// Several times what the largest screen needs.
const MEMORY_BYTES: u64 = 128 << 20;

pub(crate) struct BaseMap {
    stream: Stream,
    can_draw: bool,
    shows: bool,
}

impl BaseMap {
    pub fn new(loading: Loading) -> Result<Self> {
        let (source, can_draw) = (tegel_sources::base_map(), loading.gpu.is_some());
        // Its documents are made on the spot.
        let root = source.read(source.root()).now_or_never();
        let root = root.ok_or_else(|| Problem::new("the base map did not open"))??;
        let tileset = Tileset::parse(&root.bytes).map_err(Problem::new)?;
        let mut stream = Stream::new(loading, Settings::default());
        stream.host.read_from(source, false);
        stream.host.bypass_link();
        (stream.mapper).load(tileset, "tileset.json", LayerFrame::default());
        Ok(Self {
            stream,
            can_draw,
            shows: false,
        })
    }

    /// One round of loading for `view`; there is none where the map is switched off.
    /// Returns whether what is drawn has changed.
    pub fn advance(&mut self, view: Option<View>, flatness: f64) -> bool {
        let opacity = |view: &View| base_map_opacity(Geodetic::from_ecef(view.position).height);
        let view = view.filter(|view| self.can_draw && opacity(view) > 0.0);
        self.shows = view.is_some();
        self.stream.absorb();
        let Some(view) = view else { return false };
        self.stream.mapper.set_settings(Settings {
            selector: SelectorSettings {
                flatness,
                warm_margin: 1.0,
                ..SelectorSettings::default()
            },
            memory: MemoryBudget::new(MEMORY_BYTES),
            ..Settings::default()
        });
        self.stream.mapper.set_view(view);
        self.next_tick().is_some_and(|due| due <= now()) && self.stream.tick()
    }

    /// When [`Self::advance`] next has work, without a load having ended.
    pub fn next_tick(&self) -> Option<f64> {
        self.stream.mapper.next_tick(now()).filter(|_| self.shows)
    }

    pub fn is_settled(&self) -> bool {
        !self.shows || self.stream.mapper.is_settled()
    }

    /// Its tiles, while it shows.
    pub fn view(&self) -> Option<LayerView<'_>> {
        self.shows.then(|| self.stream.view(0, "Base map"))
    }
}
