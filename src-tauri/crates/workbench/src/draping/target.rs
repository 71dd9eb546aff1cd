//! The tiles of 3D layers as overlays see them: a rectangle and its target pixels.

use tegel_engine::ErrorMetric;
use tegel_engine::overlay::{Footprint, Patch, Rectangle, effective_error, target_pixels};
use tegel_geo::{BoundingVolume, View};
use tegel_tileset::{Refine, TileId};

use super::coverage::Fit;
use crate::api::OverlayState;
use crate::stream::LayerView;

/// One content of a tile, or all of a tile that is not loaded.
pub(super) struct Target {
    pub patch: Patch,
    pub fit: Fit,
    /// [`OverlayState::Region`] or [`OverlayState::Vertices`].
    pub state: OverlayState,
    pub is_drawn: bool,
}

impl LayerView<'_> {
    /// The tiles that are drawn, and those that are about to be.
    pub(super) fn tiles_to_drape(&self) -> impl Iterator<Item = TileId> {
        let (mapper, tree) = (self.mapper, self.mapper.tree());
        let loaded = mapper.shown().iter().chain(&mapper.selection().held);
        (loaded.copied().chain(mapper.loading_tiles()))
            .filter(move |&tile| tree.contains(tile) && tree.node(tile).has_content)
    }

    pub(super) fn fit(&self, tile: TileId) -> Fit {
        let node = self.mapper.tree().node(tile);
        if node.has_children && node.refine == Refine::Replace {
            Fit::Branch
        } else {
            Fit::Leaf
        }
    }

    /// What overlays lie on in a tile. There is nothing while it has a placeholder.
    pub(super) fn targets(&self, tile: TileId, view: &View) -> Vec<Target> {
        let (tree, selector) = (self.mapper.tree(), self.mapper.settings().selector);
        let max_sse = match selector.metric {
            ErrorMetric::Pixels => selector.max_error,
            ErrorMetric::FactorOne => selector.max_error * view.pixel_factor(),
        };
        let error = effective_error(tree, tile);
        let target = |Footprint { rectangle, heights }, state| Target {
            patch: Patch {
                rectangle,
                heights,
                pixels: target_pixels(&rectangle, error, max_sse),
            },
            fit: self.fit(tile),
            state,
            is_drawn: self.mapper.state(tile).shown,
        };
        let contents = self.host.contents(tile);
        if contents.iter().any(|loaded| loaded.surface.is_known()) {
            let surfaces = contents.iter().filter_map(|loaded| loaded.surface.get());
            return (surfaces.map(|surface| target(surface.footprint, OverlayState::Vertices)))
                .collect();
        }
        let BoundingVolume::Region(region) = tree.volume(tile) else {
            return Vec::new();
        };
        let footprint = Footprint {
            rectangle: Rectangle::from(&region),
            heights: [region.min_height, region.max_height],
        };
        vec![target(footprint, OverlayState::Region)]
    }
}
