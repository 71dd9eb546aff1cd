//! The picture's vector tiles with their brushes: those of the layers, and the base map's.

use tegel_map::Brush;
use tegel_render::{Highlight, MapLayer, MapTile};

use super::{Picture, Subject};
use crate::api::LayerId;
use crate::stream::{LayerView, MapContent};

impl<'a> Subject<'a> {
    /// The selected feature of a map: its layer, and what its pieces share.
    pub fn selected_on_map(&self) -> Option<(LayerId, u64)> {
        let ((layer, tile), feature) = (self.selected()?, self.selection?.feature.as_ref()?);
        let map = layer.host.contents(tile).first()?.map.as_ref()?;
        let identity = *map.identities.get(feature.index as usize)?;
        (identity != 0).then_some((layer.id, identity))
    }

    pub(super) fn base_layer(&self) -> Option<MapLayer<'a>> {
        let (layer, dark) = (self.base_map?, self.display.dark);
        let contents = (layer.mapper.shown().iter()).flat_map(|&tile| layer.host.contents(tile));
        let tile = |map: &'a MapContent| MapTile {
            shapes: &map.shapes,
            brushes: vec![Brush::of_base_map(dark); map.shapes.parts().len()],
            item: None,
        };
        Some(MapLayer {
            tiles: contents
                .filter_map(|loaded| loaded.map.as_deref())
                .map(tile)
                .collect(),
            rasters_below: 0,
        })
    }
}

impl<'a> Picture<'a> {
    /// Lists the items that are vector tiles, layer by layer.
    pub(super) fn add_maps(&mut self) {
        let has_terrain = self.subject.layers.iter().any(LayerView::is_terrain);
        let mut rasters_below = 0;
        for layer in self.subject.layers {
            // On terrain a vector layer is a raster too.
            rasters_below += usize::from(layer.host.is_raster() || (has_terrain && layer.is_map()));
            let owners = self.owners.iter().enumerate();
            let own = owners.filter(|(_, (owner, _))| owner.id == layer.id);
            let maps: Vec<(usize, &'a MapContent)> = own
                .filter_map(|(item, &(_, loaded))| Some((item, loaded.map.as_deref()?)))
                .collect();
            self.highlight_other_pieces(&maps);
            let tile = |(item, map): (usize, &'a MapContent)| MapTile {
                shapes: &map.shapes,
                brushes: map.brushes(layer.id, &layer.host.paint, self.subject.display.dark),
                item: Some(item),
            };
            if !maps.is_empty() {
                let tiles = maps.into_iter().map(tile).collect();
                self.maps.push(MapLayer {
                    tiles,
                    rasters_below,
                });
            }
        }
    }

    /// A selected feature is one thing, in however many tiles it lies.
    fn highlight_other_pieces(&mut self, maps: &[(usize, &MapContent)]) {
        let selected = maps
            .iter()
            .find_map(|(item, map)| match self.items[*item].highlight {
                Some(Highlight::Feature(index)) => map.identities.get(index as usize),
                _ => None,
            });
        let Some(selected) = selected.filter(|&&identity| identity != 0) else {
            return;
        };
        for (item, map) in maps {
            let piece = map.identities.iter().position(|other| other == selected);
            let own = &mut self.items[*item].highlight;
            *own = own.or(piece.map(|index| Highlight::Feature(index as u32)));
        }
    }
}
