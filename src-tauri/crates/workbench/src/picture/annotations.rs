//! Lines and labels over the tiles: volumes, the waiting plan, the selection, a frozen frustum.

use glam::{DVec2, DVec3};
use tegel_engine::ChangeKind;
use tegel_geo::{BoundingVolume, View};
use tegel_render::{Label, Line, Overlay, Rgba};
use tegel_tileset::TileId;

use super::colouring::Colouring;
use super::{Palette, Subject};
use crate::api::{ColorBy, TileState};
use crate::figures;
use crate::stream::LayerView;

/// States without geometry to colour, which show as outlines.
pub(super) const UNDRAWN_STATES: [TileState; 3] =
    [TileState::Pending, TileState::Loading, TileState::Failed];
/// More labels than this cannot be read, and cost a text layout each.
const MOST_LABELS: usize = 200;

fn outline(overlay: &mut Overlay, volume: &BoundingVolume, color: Rgba, width: f32, on_top: bool) {
    overlay
        .lines
        .extend(volume.outline().into_iter().map(|[from, to]| Line {
            from,
            to,
            color,
            width,
            on_top,
        }));
}

pub(super) fn annotate(
    overlay: &mut Overlay,
    subject: &Subject,
    drawn: &[(LayerView, TileId)],
    colouring: &Colouring,
) {
    let (display, palette) = (subject.display, Palette::of(subject.display));
    for (layer, tile) in drawn {
        let tree = layer.mapper.tree();
        // A trace opened without its source has only volumes to show.
        if display.tile_volumes || (subject.shows_plan && layer.host.contents(*tile).is_empty()) {
            let colour = colouring
                .of(layer, *tile)
                .unwrap_or(palette.state(TileState::Drawn));
            outline(overlay, &tree.volume(*tile), colour, 1.0, false);
        }
        if display.content_volumes {
            tree.content_volumes(*tile)
                .iter()
                .for_each(|volume| outline(overlay, volume, palette.ink, 1.0, false));
        }
    }
    if subject.shows_plan || display.color_by == ColorBy::State {
        subject
            .layers
            .iter()
            .for_each(|layer| outline_plan(overlay, layer, palette));
        let states = [&UNDRAWN_STATES[..], &[TileState::Leaving]].concat();
        overlay
            .legend
            .get_or_insert_with(|| palette.legend("Plan", &states));
    }
    if let Some((layer, tile)) = subject.selected() {
        outline(
            overlay,
            &layer.mapper.tree().volume(tile),
            palette.accent,
            2.0,
            true,
        );
    }
    if display.labels {
        let mut nearest_first = drawn.to_vec();
        nearest_first
            .sort_by_cached_key(|(layer, tile)| layer.mapper.distance(*tile).map(f64::to_bits));
        overlay.labels.extend(
            nearest_first
                .iter()
                .take(MOST_LABELS)
                .map(|(layer, tile)| label(layer, *tile)),
        );
    }
    if let (true, Some(layer)) = (display.frozen, subject.layers.first())
        && let (Some(view), Some(volume)) = (layer.mapper.view(), layer.volume())
    {
        let sphere = volume.bounding_sphere();
        outline_frustum(
            overlay,
            &view,
            view.position.distance(sphere.centre) + sphere.radius / 2.0,
            palette.ink,
        );
    }
}

fn outline_plan(overlay: &mut Overlay, layer: &LayerView, palette: Palette) {
    let changes = layer
        .mapper
        .plan()
        .open()
        .filter(|change| change.kind != ChangeKind::Refresh);
    for tile in changes
        .filter_map(|change| change.tile())
        .chain(layer.mapper.failures().map(|(tile, _)| tile))
    {
        // A loaded tile that waits for its siblings is still an add in progress.
        let state = Some(layer.state(tile))
            .filter(|&state| state != TileState::Warm)
            .unwrap_or(TileState::Loading);
        outline(
            overlay,
            &layer.mapper.tree().volume(tile),
            palette.state(state),
            1.5,
            true,
        );
    }
}

fn label(layer: &LayerView, tile: TileId) -> Label {
    let (tree, node) = (layer.mapper.tree(), layer.mapper.tree().node(tile));
    let error = figures::metres(node.error);
    let size = figures::bytes(layer.host.fetched_bytes(tile).unwrap_or(0) as f64);
    Label {
        position: node.volume.centre(),
        text: format!("{}\n{error} · {size}", tree.label(tile)),
        color: None,
    }
}

fn outline_frustum(overlay: &mut Overlay, view: &View, length: f64, colour: Rgba) {
    let corner = |i: usize| -> DVec3 {
        let pixel = DVec2::new((i & 1) as f64, (i >> 1 & 1) as f64) * view.size();
        view.ray(pixel)
            .at(if i < 4 { length * 0.02 } else { length })
    };
    overlay.add_box(std::array::from_fn(corner), colour);
}
