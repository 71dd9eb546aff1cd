//! One layer as it streams: an engine, and the host that loads what the engine asks for.

mod base_map;
mod decode;
mod host;
mod load;
mod loaded;
mod map;
mod meter;
mod painted;
mod refusal;
mod shared;
mod state;

use tegel_engine::{ComposableTileMapper, Settings};
use tegel_geo::{BoundingVolume, Geodetic, View};
use tegel_style::Styler;

use crate::api::LayerId;
use crate::opening::Opened;
use crate::runtime::now;
pub(crate) use base_map::BaseMap;
pub(crate) use host::{Host, Loading};
pub(crate) use load::Decoding;
pub(crate) use loaded::Loaded;
pub(crate) use map::MapContent;
pub(crate) use meter::{Clock, Metering, Part};
pub(crate) use painted::PaintedLayers;
pub(crate) use refusal::Refusal;
pub(crate) use shared::SharedContents;

/// An engine and its host.
pub(crate) struct Stream {
    pub mapper: ComposableTileMapper,
    pub host: Host,
}

/// What the picture and the debugger read of a layer, live or replayed.
#[derive(Clone, Copy)]
pub(crate) struct LayerView<'a> {
    pub id: LayerId,
    pub name: &'a str,
    pub mapper: &'a ComposableTileMapper,
    pub host: &'a Host,
}

impl LayerView<'_> {
    /// Whether it is vector tiles or a raster, which lie on the ground.
    pub fn is_map(&self) -> bool {
        self.host.is_vector_map() || self.host.is_raster()
    }

    /// The root's volume, in the world.
    pub fn volume(&self) -> Option<BoundingVolume> {
        self.mapper
            .root()
            .map(|root| self.mapper.tree().volume(root))
    }
}

impl Stream {
    pub fn new(loading: Loading, settings: Settings) -> Self {
        Self {
            mapper: ComposableTileMapper::new(settings)
                .with_selector(meter::MeteredSelector::default()),
            host: Host::new(loading),
        }
    }

    /// Streams `opened`. What is drawn now stays until that is ready.
    pub fn show(&mut self, opened: &Opened, draw_once: bool) {
        self.host.credit.clone_from(&opened.info.copyright);
        self.host.read_from(
            opened.source.clone(),
            draw_once || opened.has_live_features(),
        );
        self.mapper
            .load(opened.tileset.clone(), &opened.name, opened.frame.clone());
    }

    /// Gives the engine its camera. A vector tile's volume is at height 0 though it is drawn on the
    /// `ground`, so it is chosen for an eye that much lower.
    pub fn look(&mut self, mut view: View, ground: f64) {
        if self.host.is_vector_map() {
            view.position -= Geodetic::from_ecef(view.position).up() * ground;
        }
        self.mapper.set_view(view);
    }

    /// Styles tiles from now on, and marks the loaded ones dirty.
    pub fn restyle(&mut self, styler: Option<Styler>) {
        self.host.set_styler(styler);
        self.mapper.mark_all_dirty(now());
    }

    /// Tells the engine what has arrived, and returns whether anything had. It is all on the GPU
    /// already, and never more than the engine lets load at once.
    pub fn absorb(&mut self) -> bool {
        Part::Upload.time(|| {
            let mut any = false;
            while let Some(arrival) = self.host.next_arrival() {
                let request = arrival.request.id;
                if !self.mapper.awaits(request) {
                    continue;
                }
                any = true;
                let (reply, phases, loaded) = self.host.unpack(arrival);
                self.mapper.report_phases(request, phases);
                if let (true, Some(loaded)) = (self.mapper.receive(now(), request, reply), loaded) {
                    self.host.keep(loaded);
                }
            }
            any
        })
    }

    /// Stages and maps if the engine has work. Returns whether what is drawn has changed.
    pub fn tick(&mut self) -> bool {
        Part::Plan.time(|| {
            self.mapper.stage(now());
            self.map()
        })
    }

    /// The second half of [`Self::tick`].
    pub fn map(&mut self) -> bool {
        let changed = self.mapper.map(now(), &mut self.host);
        self.host.drop_freed();
        changed
    }

    pub fn view<'a>(&'a self, id: LayerId, name: &'a str) -> LayerView<'a> {
        LayerView {
            id,
            name,
            mapper: &self.mapper,
            host: &self.host,
        }
    }
}
