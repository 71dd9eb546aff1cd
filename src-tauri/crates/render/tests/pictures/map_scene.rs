//! The parts that a scene of vector tiles is made of.

use std::f64::consts::TAU;

use glam::DVec2;
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, View, mercator};
use tegel_map::{
    Brush, Geometry, Meshes, Point, Shape, Stroke, TileAddress, VectorLayer, VectorTile,
};
use tegel_render::{Frame, GpuShapes, MapLayer, MapTile, Rgba};

use crate::backdrop::over;
use crate::scene::*;

/// A tile whose geometries are its features, in order.
pub fn shapes(address: TileAddress, geometries: impl IntoIterator<Item = Geometry>) -> GpuShapes {
    let shape = |(geometry, feature)| Shape { feature, geometry };
    let layer = VectorLayer {
        shapes: geometries.into_iter().zip(0..).map(shape).collect(),
        ..Default::default()
    };
    let tile = VectorTile {
        layers: vec![layer],
        ..Default::default()
    };
    let meshes = Meshes::new(&tile, address, false);
    GPU.upload_shapes(address, &meshes).unwrap()
}

pub fn rectangle([west, north]: Point, [east, south]: Point) -> Geometry {
    let ring = vec![[west, north], [east, north], [east, south], [west, south]];
    Geometry::Polygons(vec![vec![ring]])
}

/// Fills and points of one colour, without outlines.
pub fn filled(fill: Rgba) -> Brush {
    Brush {
        fill,
        diameter: 6.0,
        ..Brush::default()
    }
}

pub fn stroked(line: Stroke) -> Brush {
    Brush {
        line,
        ..Brush::default()
    }
}

/// One layer, whose tiles all have the styles of item 0 if there is one.
pub fn layer<'a>(tiles: &'a [GpuShapes], brush: Brush) -> [MapLayer<'a>; 1] {
    let tile = |shapes| MapTile {
        shapes,
        brushes: vec![brush],
        item: Some(0),
    };
    [MapLayer {
        tiles: tiles.iter().map(tile).collect(),
        rasters_below: 0,
    }]
}

pub fn map_frame<'a>(view: &'a View, maps: &'a [MapLayer<'a>], flatness: f64) -> Frame<'a> {
    Frame {
        maps,
        flatness,
        ..bare(view, &[])
    }
}

/// Where a position in a tile is on the Earth.
pub fn place_of(address: TileAddress, point: Point) -> Geodetic {
    mercator::from_unit(DVec2::from(address.world(point)))
}

/// Looks down on `place` at a map's zoom, at which the world is 512 × 2^zoom pixels wide.
pub fn at_zoom(place: Geodetic, zoom: f64, side: u32) -> View {
    let metres_per_pixel = TAU * SEMI_MAJOR / mercator::stretch(place.lat) / (512.0 * zoom.exp2());
    let height = metres_per_pixel * f64::from(side) / 2.0;
    over(Geodetic { height, ..place }, side)
}
