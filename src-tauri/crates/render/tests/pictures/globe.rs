//! Vector tiles on the globe and the flat map: their places, their seams and the horizon.

use glam::DVec2;
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, View, mercator};
use tegel_map::{Brush, Geometry, Stroke, TileAddress};
use tegel_render::{Frame, GpuShapes, Item, Renderer};

use crate::backdrop::over;
use crate::flat_map::centroid;
use crate::map_scene::*;
use crate::scene::*;

/// A tile of zoom `z` with one point near a place, and where exactly that point is.
fn point_near([lon, lat]: [f64; 2], z: u32) -> (GpuShapes, Geodetic) {
    let unit = mercator::to_unit(Geodetic::from_degrees(lon, lat, 0.0));
    let address = TileAddress::at(z, unit.into());
    let point = ((unit * address.across()).fract() * 8192.0)
        .to_array()
        .map(|along| along as i32);
    (
        shapes(address, [Geometry::Points(vec![point])]),
        place_of(address, point),
    )
}

/// At a zoom, with `place` well off the middle of the picture.
fn beside(place: Geodetic, zoom: f64) -> View {
    let offset = DVec2::new(11.3, -17.6) / (512.0 * zoom.exp2());
    at_zoom(
        mercator::from_unit(mercator::to_unit(place) + offset),
        zoom,
        64,
    )
}

#[test]
fn a_point_keeps_its_place_through_the_hand_over_and_the_unfolding() {
    let zooms = [2.0, 7.5, 10.9, 11.0, 11.3, 11.7, 12.0, 16.0, 20.0];
    for degrees in [[4.9, 52.37], [-179.3, -16.8], [15.6, 78.2]] {
        for zoom in zooms {
            let (tile, place) = point_near(degrees, zoom as u32);
            let (view, tiles) = (beside(place, zoom), [tile]);
            for flatness in [0.0, 0.4, 1.0] {
                let maps = layer(&tiles, filled(RED));
                let frame = map_frame(&view, &maps, flatness);
                let shown = frame.projection().place(place.to_ecef());
                let miss = centroid(&draw(&frame)).distance(view.project(shown).unwrap());
                assert!(
                    miss < 0.3,
                    "{miss} px at {degrees:?}, zoom {zoom}, {flatness}"
                );
            }
        }
    }
}

#[test]
fn an_error_of_the_gpus_atan_is_measured_and_corrected() {
    let (tile, place) = point_near([4.9, 52.37], 10);
    let (view, tiles) = (beside(place, 10.0), [tile]);
    let maps = layer(&tiles, filled(RED));
    let frame = map_frame(&view, &maps, 0.0);
    let expected = view.project(place.to_ecef()).unwrap();
    let mut renderer = Renderer::new(&GPU);
    renderer.inject_atan_error(7e-5);
    assert!(centroid(&Picture(renderer.read(&frame).unwrap())).distance(expected) < 0.3);

    // Twice 4e-5 radians are 510 m, or 11 pixels here. Only a measurement takes them away, and a
    // frame for the screen does not wait for one.
    let mut renderer = Renderer::new(&GPU);
    renderer.inject_atan_error(-4e-5);
    let (sender, frames) = std::sync::mpsc::channel();
    let mut presenter = tegel_render::ReadbackPresenter::new(move |image| _ = sender.send(image));
    let mut misses = Vec::new();
    for _ in 0..2 {
        renderer.present(&frame, &mut presenter).unwrap();
        let miss = centroid(&Picture(frames.recv().unwrap())).distance(expected);
        misses.push((miss, renderer.is_outdated()));
    }
    assert!(
        matches!(misses[..], [(8.0..14.0, true), (..0.3, false)]),
        "{misses:?}"
    );
}

/// The whole world, in tiles that are one zoom finer at each step towards a place.
fn mixed_zooms(towards: [f64; 2], deepest: u32, buffer: i32) -> Vec<GpuShapes> {
    let mut addresses = vec![TileAddress::at(deepest, towards)];
    for z in 1..=deepest {
        let own = TileAddress::at(z, towards);
        addresses.extend(
            own.ancestor(z - 1)
                .children()
                .into_iter()
                .filter(|&it| it != own),
        );
    }
    let tile = |address| shapes(address, [rectangle([-buffer; 2], [8192 + buffer; 2])]);
    addresses.into_iter().map(tile).collect()
}

#[test]
fn a_fill_of_the_whole_world_leaves_no_pixel_out_and_draws_none_twice() {
    let eyes = [
        [180.0, 5.0, 9e6],
        [40.0, 90.0, 4e6],
        [-70.0, -89.0, 3e5],
        [0.01, 0.01, 2e5],
        [179.99, 52.4, 9e3],
        [4.9, 52.37, 900.0],
    ];
    for (index, [lon, lat, height]) in eyes.into_iter().enumerate() {
        let eye = Geodetic::from_degrees(lon, lat, height);
        let deepest = (8e7 / height).log2() as u32;
        let tiles = mixed_zooms(mercator::to_unit(eye).into(), deepest, [128, 0][index % 2]);
        let maps = layer(&tiles, filled([255, 0, 0, 128]));
        let down = over(eye, 200);
        let tilted = View {
            direction: down.direction + 0.3 * down.up,
            ..down
        };
        for flatness in [0.0, 1.0] {
            let frame = map_frame(&tilted, &maps, flatness);
            let picture = draw(&frame);
            let is_ground = |x: u32, y: u32| {
                let corner = |dx, dy| tilted.ray(DVec2::new(f64::from(x) + dx, f64::from(y) + dy));
                let corners = [
                    corner(-1.0, -1.0),
                    corner(2.0, -1.0),
                    corner(-1.0, 2.0),
                    corner(2.0, 2.0),
                ];
                corners
                    .iter()
                    .all(|&ray| frame.projection().ground(ray, 0.0).is_some())
            };
            let pixels = (0..200).flat_map(|y| (0..200).map(move |x| (x, y)));
            let faulty = pixels.filter(|&(x, y)| picture.at(x, y)[3] != 128 && is_ground(x, y));
            let faults: Vec<_> = faulty.map(|(x, y)| (x, y, picture.at(x, y)[3])).collect();
            // A sliver that the rasteriser's rounding turns over gives one of four samples a second coat.
            let is_sliver =
                faults.len() <= 2 && faults.iter().all(|fault| (129..=145).contains(&fault.2));
            assert!(
                is_sliver,
                "{faults:?} from {lon}, {lat}, {height} at {flatness}"
            );
        }
    }
}

#[test]
fn nothing_shows_from_behind_the_horizon() {
    // From two radii out the horizon is 60° away: 1,365 units of the world's one tile.
    let view = over(Geodetic::new(0.0, 0.0, SEMI_MAJOR), 64);
    let line = Stroke {
        color: RED,
        width: 3.0,
        ..Stroke::default()
    };
    let area = |west: i32, flatness| {
        let kinds = [
            rectangle([west, 3900], [west + 300, 4300]),
            Geometry::Lines(vec![vec![[west, 3900], [west, 4300]]]),
            Geometry::Points(vec![[west, 4096]]),
        ];
        kinds.map(|geometry| {
            let tiles = [shapes(TileAddress::ROOT, [geometry])];
            let maps = layer(
                &tiles,
                Brush {
                    line,
                    ..filled(RED)
                },
            );
            draw(&map_frame(&view, &maps, flatness)).area() > 0.0
        })
    };
    assert_eq!(area(4096 + 900, 0.0), [true; 3]);
    assert_eq!(area(4096 + 1400, 0.0), [false; 3]);
    assert_eq!(area(7800, 0.0), [false; 3]);
}

#[test]
fn layers_stack_in_order_behind_content_even_under_the_ground() {
    let place = Geodetic::from_degrees(4.9, 52.37, 0.0);
    let address = TileAddress::at(9, mercator::to_unit(place).into());
    let tiles = [shapes(address, [rectangle([0; 2], [8192; 2])])];
    let ([under], [above]) = (layer(&tiles, filled(BLUE)), layer(&tiles, filled(GREEN)));
    let (view, maps) = (at_zoom(place, 16.0, 64), [under, above]);
    let cellar = upload(&content(unlit(), [square([0.0, 0.0, -9.0], 5.0, RED)]));
    let items = [Item::new(&cellar, place.enu_frame())];
    let picture = draw(&Frame {
        items: &items,
        ..map_frame(&view, &maps, 0.0)
    });
    picture.expect(32, 32, RED).expect(5, 5, GREEN);
}
