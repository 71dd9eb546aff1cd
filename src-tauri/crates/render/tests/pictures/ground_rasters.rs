//! A raster on the bare globe: tiles of mixed zooms leave no crack, and cover no pixel twice.

use glam::{DVec2, DVec3};
use tegel_geo::{Geodetic, View, ellipsoid};
use tegel_raster::{Look, Meaning, SampleType};
use tegel_render::{Frame, GroundTile, Quality, RasterLayer, Rasters};

use crate::raster_scene::*;
use crate::scene::*;

/// The whole Earth, split ever finer towards the corner where 90° east meets the equator, so that
/// tiles of zoom 2 border on those of every zoom up to 9.
fn mixed_zooms() -> Vec<GroundTile> {
    let roots = (-4..8).flat_map(|y| (0..4).map(move |x| GroundTile { z: 2, x, y }));
    let mut tiles: Vec<_> = roots.collect();
    for z in 2..9 {
        let (x, y) = (3 << (z - 2), 2 << (z - 2));
        tiles.retain(|&tile| tile != GroundTile { z, x, y });
        tiles.extend(
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, down)| GroundTile {
                z: z + 1,
                x: 2 * x + right,
                y: 2 * y + down,
            }),
        );
    }
    tiles
}

#[test]
fn every_pixel_of_the_ground_is_drawn_exactly_once() {
    let white = Draped::new(
        description(Meaning::Colour, SampleType::U8, 3),
        &|_, _, _, _| 255.0,
    );
    let look = Look {
        opacity: 0.4,
        ..Look::default()
    };
    let paint = paint(&white.description, &look);
    let drape = drape(&white.description, [100.0; 2], 1.0, false);
    let rasters = Rasters {
        texture: &white.texture,
        layers: vec![RasterLayer {
            number: 0,
            paint: &paint,
            finest_level: Some(1),
            ground: (mixed_zooms().into_iter().map(|tile| (tile, &drape))).collect(),
            items: Vec::new(),
        }],
    };
    // Across the borders at a slant, over the antimeridian, and close over each pole.
    let eyes = [
        ([93.0, -3.0, 3e5], [90.0, 0.0]),
        ([87.0, 1.0, 2e5], [90.0, -2.0]),
        ([180.0, 30.0, 9e6], [180.0, 30.0]),
        ([0.0, 89.99, 5e3], [0.0, 90.0]),
        ([40.0, -84.0, 9e5], [0.0, -90.0]),
    ];
    for ([lon, lat, height], [to_lon, to_lat]) in eyes {
        let position = Geodetic::from_degrees(lon, lat, height).to_ecef();
        let view = View {
            position,
            direction: Geodetic::from_degrees(to_lon, to_lat, 0.0).to_ecef() - position,
            up: DVec3::new(0.3, 0.2, 1.0),
            fov_y_degrees: 50.0,
            width: 200,
            height: 200,
        };
        for quality in [Quality::Moving, Quality::Full] {
            let picture = draw(&Frame {
                rasters: Some(&rasters),
                quality,
                ..bare(&view, &[])
            });
            let mut inside = 0;
            for (x, y) in (0..200 * 200).map(|index| (index % 200, index / 200)) {
                // Well inside the limb, which the flat facets draw in a little.
                let ray = view.ray(DVec2::new(x.into(), y.into()) + 0.5);
                if ellipsoid::intersect(ray, -0.02 * height - 3000.0).is_some() {
                    assert_eq!(picture.at(x, y)[3], 102, "({x}, {y}) from {lon}, {lat}");
                    inside += 1;
                }
            }
            assert!(inside > 20_000);
        }
    }
}
