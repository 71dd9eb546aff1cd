//! The picture's labels and icons, and the credit that its maps ask for.

use std::sync::LazyLock;

use tegel_map::{SymbolLook, world};
use tegel_render::{Relief, SymbolLayer, SymbolTile, Symbols};

use super::Picture;
use crate::ground::height_at;
use crate::stream::{LayerView, Loaded};

/// The names of the countries, on a light and on a dark map.
static NAMES: LazyLock<[SymbolLook; 2]> = LazyLock::new(|| {
    [[84, 90, 101], [168, 177, 192]].map(|color| SymbolLook {
        label: Some("name".into()),
        size: 12.0,
        color: Some(color),
        halo: 1.2,
        ..SymbolLook::default()
    })
});

fn tile(loaded: &Loaded, item: Option<usize>) -> Option<SymbolTile<'_>> {
    Some(SymbolTile {
        sites: &loaded.map.as_ref()?.sites,
        features: &loaded.features,
        styles: &loaded.styles,
        item,
    })
}

impl Relief for Picture<'_> {
    fn height(&self, lon: f64, lat: f64) -> Option<f64> {
        height_at(self.subject.layers, lon, lat)
    }
}

impl<'a> Picture<'a> {
    /// Lists the symbols of the base map, and of the items that are vector tiles.
    pub(super) fn add_symbols(&mut self) {
        let (dark, mut credits) = (self.subject.display.dark, Vec::new());
        if let Some(base) = self.subject.base_map {
            let contents = (base.mapper.shown().iter()).flat_map(|&it| base.host.contents(it));
            self.symbols.push(SymbolLayer {
                id: u64::MAX,
                look: &NAMES[usize::from(dark)],
                clearance: 0.0,
                is_base: true,
                is_opaque: false,
                tiles: contents.filter_map(|loaded| tile(loaded, None)).collect(),
            });
            credits.push(world::CREDIT);
        }
        for layer in self.subject.layers {
            let owners = self.owners.iter().enumerate();
            let own = owners.filter(|(_, (owner, _))| owner.id == layer.id);
            let own: Vec<(usize, &'a Loaded)> = own.map(|(item, it)| (item, it.1)).collect();
            let is_map = !own.is_empty() && layer.host.is_vector_map();
            let credit = layer
                .host
                .credit
                .as_deref()
                .filter(|it| !credits.contains(it));
            credits.extend(credit.filter(|_| !own.is_empty() || layer.host.is_raster()));
            if !is_map {
                continue;
            }
            let maps = own.iter().filter_map(|(_, loaded)| loaded.map.as_deref());
            let brushes: Vec<_> = maps
                .flat_map(|map| map.brushes(layer.id, &layer.host.paint, dark))
                .collect();
            let tiles = own.iter().filter_map(|&(item, it)| tile(it, Some(item)));
            self.symbols.push(SymbolLayer {
                id: layer.id.into(),
                look: &layer.host.symbols,
                clearance: brushes
                    .iter()
                    .fold(0.0, |most, it| (it.diameter / 2.0).max(most)),
                is_opaque: brushes.iter().any(|brush| brush.fill[3] > 127),
                is_base: false,
                tiles: tiles.collect(),
            });
        }
        self.overlay.credit = (!credits.is_empty()).then(|| credits.join(" · "));
    }

    pub(super) fn symbols(&self) -> Symbols<'_> {
        let has_terrain = self.subject.layers.iter().any(LayerView::is_terrain);
        Symbols {
            layers: &self.symbols,
            relief: has_terrain.then_some(self),
            boxes: self.subject.display.symbol_boxes,
        }
    }
}
