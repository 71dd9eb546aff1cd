//! What a frame shows: the layers' drawn tiles, coloured and annotated as the display asks.

mod annotations;
mod colouring;
mod maps;
mod palette;
mod picking;
mod symbols;

use tegel_geo::{Geodetic, Region, View};
use tegel_render::{Backdrop, Frame, Highlight, Item, MapLayer, Overlay, Theme};
use tegel_tileset::TileId;

use crate::api::{Display, Isolate, Selection, TileState};
use crate::camera::is_on_earth;
use crate::stream::{LayerView, Loaded};
use colouring::Colouring;
pub(crate) use palette::Palette;

/// What to compose a picture from.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub layers: &'a [LayerView<'a>],
    pub base_map: Option<LayerView<'a>>,
    pub display: &'a Display,
    pub selection: Option<&'a Selection>,
    /// Whether to show the changes that wait, as while paused or replaying.
    pub shows_plan: bool,
    pub on_earth: bool,
    /// From 0 for the globe to 1 for the flat map.
    pub flatness: f64,
}

/// A frame's items and overlay, and for each item the layer and content that it came from.
pub(crate) struct Picture<'a> {
    pub items: Vec<Item<'a>>,
    pub owners: Vec<(LayerView<'a>, &'a Loaded)>,
    pub overlay: Overlay,
    maps: Vec<MapLayer<'a>>,
    symbols: Vec<tegel_render::SymbolLayer<'a>>,
    base_map: Option<MapLayer<'a>>,
    subject: Subject<'a>,
}

impl<'a> Subject<'a> {
    /// The tiles that the engine shows and the display does not isolate away.
    fn drawn(&self) -> Vec<(LayerView<'a>, TileId)> {
        let shown = self
            .layers
            .iter()
            .flat_map(|layer| layer.mapper.shown().iter().map(|&tile| (*layer, tile)));
        shown
            .filter(|(layer, tile)| !is_isolated_away(layer, *tile, self.display))
            .collect()
    }

    fn selected(&self) -> Option<(LayerView<'a>, TileId)> {
        let tile = &self.selection?.tile;
        let layer = self.layers.iter().find(|layer| layer.id == tile.layer)?;
        Some((*layer, layer.find(&tile.path)?))
    }

    /// The height on which the layers stand: z off the Earth.
    pub fn ground(&self, view: &View) -> f64 {
        ground(self.layers, self.on_earth, view)
    }
}

/// The height on which `layers` stand, and at which maps among them lie: z off the Earth.
pub(crate) fn ground(layers: &[LayerView], on_earth: bool, view: &View) -> f64 {
    let solid = layers.iter().filter(|layer| !layer.is_map());
    let volumes = (solid.filter_map(LayerView::volume)).filter(|v| is_on_earth(v) == on_earth);
    if !on_earth {
        let bottoms = volumes
            .flat_map(|volume| volume.bounding_box().corners())
            .map(|corner| corner.z);
        return bottoms.reduce(f64::min).unwrap_or(0.0);
    }
    // Of the nearest layer; one that spans a country says nothing of the ground here.
    let nearest =
        volumes.min_by(|a, b| a.excess(view.position).total_cmp(&b.excess(view.position)));
    let local = nearest
        .filter(|volume| volume.bounding_sphere().radius < 1e5)
        .and_then(|v| v.bounding_region());
    // Maps leave the ellipsoid only for a layer that is clear of it: a volume may have room to spare.
    let is_clear = |region: &Region| region.min_height > 0.0 || region.max_height < 0.0;
    local
        .filter(|region| is_clear(region) || !layers.iter().any(LayerView::is_map))
        .map_or(0.0, |region| region.min_height)
        .min(Geodetic::from_ecef(view.position).height - 0.01)
}

/// Whether the display's isolation hides a tile.
pub(crate) fn is_isolated_away(layer: &LayerView, tile: TileId, display: &Display) -> bool {
    let tree = layer.mapper.tree();
    match &display.isolate {
        None => false,
        Some(Isolate::Level { depth }) => tree.depth(tile) as usize != *depth,
        Some(Isolate::Tile { tile: top }) => {
            let top = layer.find(&top.path).filter(|_| top.layer == layer.id);
            !top.is_some_and(|top| {
                tile == top || tree.ancestors(tile).any(|ancestor| ancestor == top)
            })
        }
    }
}

impl<'a> Picture<'a> {
    pub fn compose(subject: Subject<'a>) -> Self {
        let palette = Palette::of(subject.display);
        let drawn = subject.drawn();
        let colouring = Colouring::new(subject.display, &drawn);
        let selected = subject.selected().map(|(layer, tile)| (layer.id, tile));
        let feature = subject
            .selection
            .and_then(|selection| selection.feature.as_ref());
        let mut picture = Self {
            items: Vec::new(),
            owners: Vec::new(),
            overlay: Overlay::default(),
            maps: Vec::new(),
            symbols: Vec::new(),
            base_map: subject.base_layer(),
            subject,
        };
        for &(layer, tile) in &drawn {
            let leaving = subject.shows_plan && layer.state(tile) == TileState::Leaving;
            let colour = if leaving {
                Some(palette.state(TileState::Leaving))
            } else {
                colouring.of(&layer, tile)
            };
            for loaded in layer.host.contents(tile) {
                let highlight = match feature {
                    _ if selected != Some((layer.id, tile)) => None,
                    Some(feature) => (feature.content == loaded.slot)
                        .then_some(Highlight::Feature(feature.index)),
                    None => Some(Highlight::Whole),
                };
                let tint = colour.map(|[r, g, b, _]| [r, g, b, 225]);
                picture.items.push(Item {
                    tint,
                    highlight,
                    ..Item::new(&loaded.gpu, loaded.transform)
                });
                picture.owners.push((layer, loaded));
            }
        }
        picture.add_maps();
        picture.add_symbols();
        picture.overlay.legend = colouring.legend();
        annotations::annotate(&mut picture.overlay, &subject, &drawn, &colouring);
        picture
    }

    /// The picture from `view`, on its backdrop.
    pub fn frame<'b>(&'b self, view: &'b View) -> Frame<'b> {
        let (display, ground) = (self.subject.display, self.subject.ground(view));
        Frame {
            backdrop: if self.subject.on_earth {
                Backdrop::Globe
            } else {
                Backdrop::Grid { height: ground }
            },
            ground,
            flatness: self.subject.flatness,
            theme: if display.dark {
                Theme::Dark
            } else {
                Theme::Light
            },
            maps: &self.maps,
            symbols: self.symbols(),
            base_map: self.base_map.as_ref(),
            subdivision: display.subdivision,
            wireframe: display.wireframe,
            overlay: &self.overlay,
            ..Frame::new(view, &self.items)
        }
    }
}
