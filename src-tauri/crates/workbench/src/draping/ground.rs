//! The tiles of the bare globe that rasters are drawn on.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use tegel_engine::overlay::{Patch, Projection, Rectangle, Sight};
use tegel_geo::Viewpoint;
use tegel_render::GroundTile;

use crate::stream::LayerView;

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

/// The longitude and latitude at these fractions of a tile, east and south.
fn point(GroundTile { z, x, y }: GroundTile, east: f64, south: f64) -> DVec2 {
    let side = TAU / f64::from(1 << z);
    let latitude = Projection::WebMercator.latitude(PI - (y as f64 + south) * side);
    DVec2::new((f64::from(x) + east) * side - PI, latitude)
}

/// The tiles in view at this `height` that are `wanted`. The flat map has none near the poles.
pub(super) fn plots(
    eye: &Viewpoint,
    height: f64,
    flatness: f64,
    wanted: impl Fn(&Rectangle) -> bool,
) -> Vec<Plot> {
    let (z, across) = (FIRST_ZOOM, 1 << FIRST_ZOOM);
    let rows = if flatness < 1.0 {
        -across..2 * across
    } else {
        0..across
    };
    let roots = rows.flat_map(|y| (0..across as u32).map(move |x| GroundTile { z, x, y }));
    let (mut open, mut plots) = (roots.collect::<Vec<_>>(), Vec::new());
    while let Some(tile) = open.pop() {
        let rectangle = Rectangle {
            min: point(tile, 0.0, 1.0),
            max: point(tile, 1.0, 0.0),
        };
        let patch = Patch {
            rectangle,
            heights: [height; 2],
            pixels: DVec2::splat(MOST_PIXELS),
        };
        let Some(mut sight) = wanted(&rectangle).then(|| patch.sight(eye)).flatten() else {
            continue;
        };
        if flatness > 0.0 {
            // A tile is square on the flat map, where its distance is scaled by its middle.
            let middle = point(tile, 0.5, 0.5).y.cos();
            let [south, north] = [rectangle.min.y, rectangle.max.y].map(f64::cos);
            let side = sight.pixels.x * middle / south.max(north);
            sight.pixels = sight.pixels.lerp(DVec2::splat(side), flatness);
        }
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

/// Whether `layer` is terrain that is drawn, and that leaves next to none of `raster` on bare ground.
pub(super) fn carries(layer: &LayerView, raster: &LayerView) -> bool {
    /// A mesh ends at the middle of its model's outer cells, and a picture at their edges.
    const SLACK: f64 = 1.02;
    let regions = [layer, raster].map(|layer| layer.volume()?.bounding_region());
    let [Some(terrain), Some(raster)] = regions else {
        return false;
    };
    let both = terrain.union(&raster);
    layer.is_terrain()
        && !layer.mapper.shown().is_empty()
        && both.width() <= SLACK * terrain.width()
        && both.north - both.south <= SLACK * (terrain.north - terrain.south)
}
