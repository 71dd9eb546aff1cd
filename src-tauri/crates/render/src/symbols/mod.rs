//! The labels and icons of map layers: chosen, placed without overlap, and laid out as glyphs.

mod along;
mod atlas;
mod candidate;
mod collision;
mod lettering;
mod placer;
mod scene;
mod sketch;
#[cfg(test)]
mod tests;

use glam::{DVec2, Vec2};
use tegel_content::Features;
use tegel_map::{Icon, Sites, SymbolLook};

pub(crate) use atlas::SIDE as SYMBOL_ATLAS_SIDE;
pub(crate) use placer::Placer;

use crate::{FeatureStyle, Frame, Pick, Renderer};

/// The height of terrain.
pub trait Relief {
    /// Metres above the ellipsoid at a longitude and latitude in degrees, where there is terrain.
    fn height(&self, lon: f64, lat: f64) -> Option<f64>;
}

/// The labels and icons of a frame.
#[derive(Clone, Copy, Default)]
pub struct Symbols<'a> {
    /// From the bottom up. A higher layer's symbols push a lower one's away.
    pub layers: &'a [SymbolLayer<'a>],
    /// What they stand on, and may be hidden behind. Elsewhere they stand on the map.
    pub relief: Option<&'a dyn Relief>,
    /// Whether collision boxes are shown.
    pub boxes: bool,
}

/// One layer's symbols.
#[derive(Clone)]
pub struct SymbolLayer<'a> {
    /// Tells the layer from the others, from one frame to the next.
    pub id: u64,
    /// What it asks for.
    pub look: &'a SymbolLook,
    /// The radius in pixels of the circles drawn at its points, which text keeps clear of.
    pub clearance: f32,
    /// Whether these are the base map's, which fade with it and lie under every layer.
    pub is_base: bool,
    /// Whether its polygons hide the base map. A name under one is left out, lest its ends show.
    pub is_opaque: bool,
    /// Its tiles that are drawn.
    pub tiles: Vec<SymbolTile<'a>>,
}

/// One tile's share of a layer's symbols.
#[derive(Clone, Copy)]
pub struct SymbolTile<'a> {
    /// Where they may stand.
    pub sites: &'a Sites,
    /// What they say.
    pub features: &'a Features,
    /// How the style left each feature; empty without a style.
    pub styles: &'a [FeatureStyle],
    /// The index in [`crate::Frame::items`] that picking an icon gives, if it can be picked.
    pub item: Option<usize>,
}

impl SymbolLayer<'_> {
    fn hides(&self, degrees: [f64; 2]) -> bool {
        let hides = |tile: &SymbolTile| {
            let style = |feature| {
                tile.styles
                    .get(feature as usize)
                    .copied()
                    .unwrap_or_default()
            };
            let style = tile.sites.covering(degrees).map(style);
            style.is_some_and(|style: FeatureStyle| style.visible && style.color[3] > 127)
        };
        self.is_opaque && self.tiles.iter().any(hides)
    }
}

/// A symbol that found room.
#[derive(Clone, Debug, PartialEq)]
pub struct PlacedSymbol {
    /// Its [`SymbolLayer::id`].
    pub layer: u64,
    /// Empty where it is only an icon.
    pub text: String,
    /// Its icon.
    pub icon: Option<Icon>,
    /// Its feature's place, in device pixels.
    pub anchor: Vec2,
    /// The top left and bottom right corners of the boxes that it keeps free, its icon's first.
    pub boxes: Vec<[Vec2; 2]>,
    /// Metres above the ellipsoid of its feature's place.
    pub(crate) height: f64,
    /// Its tile, and its feature there.
    pub(crate) origin: (tegel_map::TileAddress, u32),
}

impl Renderer {
    /// The symbols that found room in the last frame, in the order in which they did.
    #[doc(hidden)]
    pub fn symbols(&self) -> &[PlacedSymbol] {
        &self.overlay.symbols.placer.placed
    }

    /// The icon that the last frame had at a device pixel. Its position is the ground behind it.
    pub(crate) fn pick_icon(&self, frame: &Frame, pixel: DVec2) -> Option<Pick> {
        let (item, symbol) = self.overlay.symbols.placer.pick(frame, pixel.as_vec2())?;
        let ground = frame
            .projection()
            .ground(frame.view.ray(pixel), symbol.height)?;
        Some(Pick {
            item,
            feature: Some(symbol.origin.1),
            position: ground,
        })
    }
}
