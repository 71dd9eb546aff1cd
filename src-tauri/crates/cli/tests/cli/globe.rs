//! `render` with vector layers: beside imagery and 3D Tiles, over the poles, and on terrain.

use std::f64::consts::{PI, TAU};

use image::RgbaImage;
use serde_json::{Value, json};
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, Projection, View};

use crate::desk::Desk;
use crate::overlays::{place, png, region, slab};

const SIDE: u32 = 96;

fn write_features(desk: &Desk, name: &str, geometries: &[Value]) {
    let feature = |geometry| json!({ "type": "Feature", "properties": {}, "geometry": geometry });
    let features: Vec<_> = geometries.iter().map(feature).collect();
    desk.write(
        name,
        json!({ "type": "FeatureCollection", "features": features }).to_string(),
    );
}

fn rectangle([west, south, east, north]: [f64; 4]) -> Value {
    let ring = [
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south],
    ];
    json!({ "type": "Polygon", "coordinates": [ring] })
}

/// A square picture from straight above, and where it shows a place.
struct Sight {
    eye: [f64; 3],
    side: u32,
    is_flat: bool,
}

impl Sight {
    fn draw(&self, desk: &Desk, inputs: &str) -> RgbaImage {
        let (Self { side, is_flat, .. }, [lon, lat, height]) = (self, self.eye);
        let projection = if *is_flat { "mercator" } else { "globe" };
        desk.picture(&format!(
            "{inputs} --size {side}x{side} --fov 90 --view {lon},{lat},{height},0,-90 --projection {projection}"
        ))
    }

    fn pixel(&self, [lon, lat, height]: [f64; 3]) -> [f64; 2] {
        let eye = Geodetic::from_degrees(self.eye[0], self.eye[1], self.eye[2]);
        let view = View {
            position: eye.to_ecef(),
            direction: -eye.up(),
            up: eye.enu_axes().y_axis,
            fov_y_degrees: 90.0,
            width: self.side,
            height: self.side,
        };
        let projection = Projection::new(view.position, f64::from(self.is_flat));
        let shown = projection.place(Geodetic::from_degrees(lon, lat, height).to_ecef());
        view.project(shown).unwrap().into()
    }

    fn colour(&self, picture: &RgbaImage, place: [f64; 3]) -> [u8; 4] {
        let [x, y] = self.pixel(place);
        picture.get_pixel(x as u32, y as u32).0
    }
}

/// The middle of the pixels that pass a test.
fn middle(picture: &RgbaImage, test: impl Fn([u8; 4]) -> bool) -> [f64; 2] {
    let found: Vec<_> = picture
        .enumerate_pixels()
        .filter(|(.., pixel)| test(pixel.0))
        .collect();
    assert!(found.len() > 20);
    let mean = |sum: u32| f64::from(sum) / found.len() as f64 + 0.5;
    [
        mean(found.iter().map(|it| it.0).sum()),
        mean(found.iter().map(|it| it.1).sum()),
    ]
}

/// A green square of imagery, on it a vector's circle, and on that a red square of 3D Tiles.
fn expect_one_place(is_flat: bool) {
    let (desk, [lon, lat]) = (Desk::new(), [-80.19, 25.77]);
    write_features(
        &desk,
        "point.geojson",
        &[json!({ "type": "Point", "coordinates": [lon, lat] })],
    );
    desk.write("style.json", r#"{ "pointSize": "16" }"#);
    for zoom in [2.0f64, 6.0, 10.9, 11.5, 12.1, 16.0, 20.0] {
        let degrees = 360.0 / 512.0 / zoom.exp2();
        let metres = degrees.to_radians() * SEMI_MAJOR * f64::cos(f64::to_radians(lat));
        // In Web Mercator, so that it is square on the screen.
        let step = 7.0 * degrees.to_radians() * SEMI_MAJOR;
        let [x, y] = [lon.to_radians(), lat.to_radians().tan().asinh()].map(|it| it * SEMI_MAJOR);
        let green = png([4, 4], |_, _| [0, 255, 0, 255]);
        place(
            &desk,
            "image",
            green,
            3857,
            [x - 2.0 * step, y + 2.0 * step],
            step,
        );
        slab(&desk, [lon, lat, 0.0], 6.0 * metres as f32, None);
        let sight = Sight {
            eye: [
                lon + 13.3 * degrees,
                lat - 9.6 * degrees,
                metres * f64::from(SIDE) / 2.0,
            ],
            side: SIDE,
            is_flat,
        };
        let picture = sight.draw(
            &desk,
            "image.png point.geojson slab --style style.json --max-sse 0.1",
        );
        let imagery = middle(&picture, |pixel| pixel[3] > 127);
        let vector = middle(&picture, |[r, _, b, a]| a > 127 && r.max(b) > 150);
        let content = middle(&picture, |[r, g, ..]| r > 180 && g < 128);
        let expected = sight.pixel([lon, lat, 0.0]);
        for [x, y] in [imagery, vector, content] {
            let miss = (x - expected[0]).hypot(y - expected[1]);
            assert!(
                miss < 0.5,
                "zoom {zoom}: {imagery:?}, {vector:?}, {content:?}, not {expected:?}"
            );
        }
    }
}

#[test]
fn a_point_imagery_and_3d_tiles_meet_at_every_zoom_on_the_globe() {
    expect_one_place(false);
}

#[test]
fn a_point_imagery_and_3d_tiles_meet_at_every_zoom_on_the_flat_map() {
    expect_one_place(true);
}

#[test]
fn a_polygon_of_the_whole_world_leaves_no_background() {
    let desk = Desk::new();
    write_features(
        &desk,
        "world.geojson",
        &[rectangle([-180.0, -90.0, 180.0, 90.0])],
    );
    for view in [
        "180,0,2e6,0,-90",
        "30,88,6e5,20,-75",
        "179.9,-40,3e4,80,-45",
    ] {
        let picture = desk.picture(&format!("world.geojson --size 300x300 --view {view}"));
        let first = picture.get_pixel(0, 0);
        assert!(
            first[3] == 255 && picture.pixels().all(|pixel| pixel == first),
            "{view}"
        );
    }
}

#[test]
fn the_countries_are_where_an_atlas_has_them_over_the_pacific_and_the_poles() {
    let desk = Desk::new();
    let expect = |eye, land: &[[f64; 2]], sea: &[[f64; 2]]| {
        let sight = Sight {
            eye,
            side: 400,
            is_flat: false,
        };
        let picture = sight.draw(&desk, "builtin:world");
        for (places, alpha) in [(land, 255), (sea, 0)] {
            for &[lon, lat] in places {
                assert_eq!(
                    sight.colour(&picture, [lon, lat, 0.0])[3],
                    alpha,
                    "at {lon}, {lat}"
                );
            }
        }
    };
    // Chukotka on both sides of the antimeridian and on it, Alaska; the Bering and Chukchi Seas.
    let land = [[175.0, 67.0], [180.0, 67.3], [-177.0, 67.0], [-155.0, 65.0]];
    expect(
        [180.0, 55.0, 3e6],
        &land,
        &[[180.0, 57.0], [-170.0, 70.0], [170.0, 40.0]],
    );
    // Greenland and Siberia; the pole and the Arctic Ocean.
    let sea = [[0.0, 90.0], [-40.0, 87.0], [180.0, 80.0]];
    expect([0.0, 90.0, 3e6], &[[-40.0, 75.0], [100.0, 72.0]], &sea);
    // The pole, and all round it, also behind the Ross Ice Shelf, which reaches past 85°.
    let mut land: Vec<_> = (0..90).map(|step| [4.0 * f64::from(step), -87.0]).collect();
    land.extend([[0.0, -90.0], [90.0, -75.0]]);
    expect([0.0, -90.0, 3e6], &land, &[[180.0, -75.0], [-45.0, -70.0]]);
}

#[test]
fn the_flat_map_is_framed_whole_with_each_place_where_web_mercator_has_it() {
    let desk = Desk::new();
    write_features(
        &desk,
        "box.geojson",
        &[rectangle([90.0, 0.0, 135.0, 66.513_26])],
    );
    let sight = Sight {
        eye: [0.0, 0.0, PI * SEMI_MAJOR],
        side: 256,
        is_flat: true,
    };
    // It is the west half of tile 2/3/1.
    let [x, y] = middle(&sight.draw(&desk, "box.geojson"), |pixel| pixel[3] > 127);
    assert!((x - 208.0).hypot(y - 96.0) < 0.5, "{x}, {y}");

    let framed = desk.picture("box.geojson --size 200x200 --projection mercator");
    let is_drawn = |y| framed.get_pixel(100, y)[3] > 0;
    assert_eq!([2, 20, 180, 197].map(is_drawn), [false, true, true, false]);
}

#[test]
fn the_base_map_shows_from_afar_and_leaves_a_city_its_plain_ground() {
    let desk = Desk::new();
    slab(&desk, [0.0, 0.0, 0.0], 1.0, None);
    let blueness = |[lon, lat, height]: [f64; 3]| {
        let line =
            format!("render slab --view {lon},{lat},{height},0,-90 --size 9x9 -o map.png --force");
        assert_eq!(desk.json(&line)["tiles"], 0);
        let [r, _, b, _] = image::open(desk.path("map.png"))
            .unwrap()
            .into_rgba8()
            .get_pixel(4, 4)
            .0;
        i32::from(b) - i32::from(r)
    };
    let (sahara, atlantic) = ([13.3, 21.3], [-33.3, 21.3]);
    let from = |height| [sahara, atlantic].map(|[lon, lat]| blueness([lon, lat, height]));
    let [land, sea] = from(3e6);
    assert!(land < 5 && sea > 40, "{land}, {sea}");
    let [land, sea] = from(900.0);
    assert!((land - sea).abs() < 3);
}

#[test]
fn features_lie_on_terrain_and_not_on_the_ellipsoid_under_it() {
    let desk = Desk::new();
    let metre = 360.0 / TAU / SEMI_MAJOR;
    let reach = 2000.0 * metre;
    slab(
        &desk,
        [0.0, 0.0, 1500.0],
        4000.0,
        region([-reach, -reach, reach, reach], [0.0, 1501.0]),
    );
    let mut tileset = desk.read_json("slab/tileset.json");
    tileset["asset"]["extras"] = json!({ "terrain": {} });
    desk.write("slab/tileset.json", tileset.to_string());
    let field = rectangle([600.0, 300.0, 1000.0, 700.0].map(|along| along * metre));
    write_features(&desk, "field.geojson", &[field]);
    for is_flat in [false, true] {
        let sight = Sight {
            eye: [0.0, 0.0, 3000.0],
            side: 200,
            is_flat,
        };
        let picture = sight.draw(&desk, "field.geojson slab --max-sse 1");
        let [x, y] = middle(&picture, |[r, ..]| r < 190);
        let expected = sight.pixel([800.0 * metre, 500.0 * metre, 1500.0]);
        assert!(
            (x - expected[0]).hypot(y - expected[1]) < 1.0,
            "{x}, {y}, not {expected:?}"
        );
    }
}
