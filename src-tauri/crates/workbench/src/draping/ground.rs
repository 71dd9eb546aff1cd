//! The tiles of the bare globe that rasters are drawn on.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use tegel_engine::overlay::{Patch, Projection, Rectangle, Sight};
use tegel_geo::Viewpoint;
use tegel_render::GroundTile;

/// Coarser tiles would show that their meshes are flat.
const FIRST_ZOOM: u32 = 2;
/// Tiles of this zoom are two metres wide.
const LAST_ZOOM: u32 = 24;
/// A tile splits when it is larger than this on the screen.
const MOST_PIXELS: f64 = 512.0;

/// One in view.
pub(super) struct Plot {
    pub tile: GroundTile,
    /// Geographic.
    pub rectangle: Rectangle,
    pub sight: Sight,
}

fn rectangle(GroundTile { z, x, y }: GroundTile) -> Rectangle {
    let side = TAU / f64::from(1 << z);
    let corner = |x: f64, y: f64| {
        DVec2::new(
            x * side - PI,
            Projection::WebMercator.latitude(PI - y * side),
        )
    };
    Rectangle {
        min: corner(x.into(), y as f64 + 1.0),
        max: corner(f64::from(x) + 1.0, y as f64),
    }
}

/// The tiles in view at this `height` that are `wanted`. The flat map has no `poles`.
pub(super) fn plots(
    eye: &Viewpoint,
    height: f64,
    poles: bool,
    wanted: impl Fn(&Rectangle) -> bool,
) -> Vec<Plot> {
    let (z, across) = (FIRST_ZOOM, 1 << FIRST_ZOOM);
    let rows = if poles {
        -across..2 * across
    } else {
        0..across
    };
    let roots = rows.flat_map(|y| (0..across as u32).map(move |x| GroundTile { z, x, y }));
    let (mut open, mut plots) = (roots.collect::<Vec<_>>(), Vec::new());
    while let Some(tile) = open.pop() {
        let rectangle = rectangle(tile);
        let patch = Patch {
            rectangle,
            heights: [height; 2],
            pixels: DVec2::splat(MOST_PIXELS),
        };
        let Some(sight) = wanted(&rectangle).then(|| patch.sight(eye)).flatten() else {
            continue;
        };
        if sight.pixels.max_element() > MOST_PIXELS && tile.z < LAST_ZOOM {
            open.extend([0, 1, 2, 3].map(|quarter| GroundTile {
                z: tile.z + 1,
                x: 2 * tile.x + quarter % 2,
                y: 2 * tile.y + i64::from(quarter / 2),
            }));
        } else {
            plots.push(Plot {
                tile,
                rectangle,
                sight,
            });
        }
    }
    plots
}
