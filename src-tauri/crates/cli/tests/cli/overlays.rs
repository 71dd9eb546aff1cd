//! `render` with rasters: on the globe, on the flat map and draped on 3D Tiles.

use std::io::{BufRead, BufReader, Cursor, Write};
use std::net::TcpListener;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use image::{Rgba, RgbaImage};
use serde_json::{Value, json};

use crate::desk::Desk;
use crate::fixtures::square_glb;

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [10, 200, 30, 255];
const BLUE: [u8; 4] = [20, 40, 220, 255];
const YELLOW: [u8; 4] = [240, 220, 10, 255];

pub fn png(size: [u32; 2], colour: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let picture = RgbaImage::from_fn(size[0], size[1], |x, y| Rgba(colour(x, y)));
    (picture.write_to(&mut bytes, image::ImageFormat::Png)).unwrap();
    bytes.into_inner()
}

/// A picture with its world file and its CRS, from the corner `origin`.
pub fn place(desk: &Desk, name: &str, png: Vec<u8>, code: u32, origin: [f64; 2], step: f64) {
    let [x, y] = [origin[0] + step / 2.0, origin[1] - step / 2.0];
    desk.write(&format!("{name}.png"), png);
    desk.write(
        &format!("{name}.pgw"),
        format!("{step}\n0\n0\n-{step}\n{x}\n{y}\n"),
    );
    desk.write(&format!("{name}.prj"), format!("EPSG:{code}"));
}

/// Every XYZ tile down to `zoom`, each level in a grey of its own.
fn tile_set(desk: &Desk, zoom: u32) -> &'static str {
    for z in 0..=zoom {
        let grey = 40 + 30 * z as u8;
        desk.write(
            &format!("{z}.png"),
            png([256; 2], |_, _| [grey, grey, grey, 255]),
        );
        for x in 0..1 << z {
            std::fs::create_dir_all(desk.path(&format!("xyz/{z}/{x}"))).unwrap();
            for y in 0..1 << z {
                let tile = desk.path(&format!("xyz/{z}/{x}/{y}.png"));
                std::fs::hard_link(desk.path(&format!("{z}.png")), tile).unwrap();
            }
        }
    }
    "xyz"
}

/// A tileset of one red, level square around a place, `height` metres above the ellipsoid.
pub fn slab(desk: &Desk, [lon, lat, height]: [f64; 3], side: f32, volume: Option<Value>) {
    let ((sin_lon, cos_lon), (sin, cos)) = (lon.to_radians().sin_cos(), lat.to_radians().sin_cos());
    let (e2, up) = (0.006_694_379_990_14, [cos * cos_lon, cos * sin_lon, sin]);
    let prime = 6_378_137.0 / (1.0 - e2 * sin * sin).sqrt();
    let [x, y, z] = [prime, prime, prime * (1.0 - e2)].map(|radius| radius + height);
    let transform = [
        [-sin_lon, cos_lon, 0.0, 0.0],
        [-sin * cos_lon, -sin * sin_lon, cos, 0.0],
        [up[0], up[1], up[2], 0.0],
        [x * up[0], y * up[1], z * up[2], 1.0],
    ];
    let half = side / 2.0;
    let own_box = json!({ "box": [0, 0, 0, half, 0, 0, 0, half, 0, 0, 0, 1] });
    let root = json!({
        "boundingVolume": volume.unwrap_or(own_box), "geometricError": 0, "refine": "REPLACE",
        "transform": transform.concat(), "content": { "uri": "slab.glb" },
    });
    let tileset =
        json!({ "asset": { "version": "1.1" }, "geometricError": side * 10.0, "root": root });
    desk.write("slab/tileset.json", tileset.to_string());
    desk.write(
        "slab/slab.glb",
        square_glb(-half, -half, side, [1.0, 0.0, 0.0]),
    );
}

pub fn region([west, south, east, north]: [f64; 4], [low, high]: [f64; 2]) -> Option<Value> {
    let [west, south, east, north] = [west, south, east, north].map(f64::to_radians);
    Some(json!({ "region": [west, south, east, north, low, high] }))
}

#[test]
fn a_raster_in_its_own_crs_lands_where_proj_puts_it_on_the_ground_and_on_content() {
    let desk = Desk::new();
    let quarters =
        |x, y| [[GREEN, BLUE], [YELLOW, GREEN]][usize::from(y >= 400)][usize::from(x >= 300)];
    place(
        &desk,
        "utm",
        png([600, 600], quarters),
        32631,
        [617_000.0, 5_764_000.0],
        10.0,
    );
    // By `gdaltransform`, of easting 620,000 and northing 5,760,000, where the quarters meet.
    let [lon, lat] = [4.747_180_474_656_19, 51.977_704_629_648_8];
    slab(&desk, [lon, lat, 0.0], 1500.0, None);
    for inputs in [
        "utm.png",
        "slab utm.png",
        "slab utm.png --projection mercator",
    ] {
        // A pixel is 20 m, and the grid is turned by 1.4°: two pixels out, that is nothing.
        let picture = desk.picture(&format!(
            "{inputs} --size 100x100 --fov 90 --view {lon},{lat},1000,0,-90"
        ));
        let around =
            [(48, 48), (51, 48), (48, 51), (51, 51)].map(|(x, y)| picture.get_pixel(x, y).0);
        assert_eq!(around, [GREEN, BLUE, YELLOW, GREEN], "{inputs}");
    }
    let beneath = desk.picture(&format!(
        "utm.png slab --size 100x100 --fov 90 --view {lon},{lat},1000,0,-90"
    ));
    assert_eq!(
        [(48, 48), (5, 5)].map(|(x, y)| beneath.get_pixel(x, y).0),
        [RED, GREEN]
    );
}

#[test]
fn imagery_drapes_both_sides_of_the_antimeridian_and_the_pole() {
    let desk = Desk::new();
    let halves = |x, _| if x < 180 { BLUE } else { YELLOW };
    place(
        &desk,
        "world",
        png([360, 180], halves),
        4326,
        [-180.0, 90.0],
        1.0,
    );
    slab(
        &desk,
        [180.0, 0.0, 0.0],
        2.2e6,
        region([170.0, -10.0, -170.0, 10.0], [0.0, 2e5]),
    );
    let picture = desk.picture("slab world.png --size 64x64 --fov 60 --view 180,0,1500000,0,-90");
    let bare = desk.picture("world.png slab --size 64x64 --fov 60 --view 180,0,1500000,0,-90");
    assert!(bare.pixels().all(|pixel| pixel.0 == RED));
    for (x, _, pixel) in picture.enumerate_pixels() {
        assert_eq!(pixel.0, if x < 32 { YELLOW } else { BLUE }, "column {x}");
    }

    slab(
        &desk,
        [0.0, 90.0, 0.0],
        1.5e6,
        region([-180.0, 80.0, 180.0, 90.0], [0.0, 1e5]),
    );
    let tiles = tile_set(&desk, 4);
    let report = desk.json(&format!(
        "render slab {tiles} --size 64x64 --view 0,90,500000,0,-90 --no-basemap -o pole.png"
    ));
    let picture = image::open(desk.path("pole.png")).unwrap().into_rgba8();
    assert!(
        picture
            .pixels()
            .all(|pixel| pixel[0] == pixel[1] && pixel[3] == 255)
    );
    assert!(
        report["tiles"] == 1 && report["rasterTiles"].as_u64().unwrap() < 100,
        "{report}"
    );
}

#[test]
fn no_background_shows_inside_a_raster_of_mixed_zooms() {
    let desk = Desk::new();
    let tiles = tile_set(&desk, 5);
    let views = [
        "179,10,900000,70,-60",
        "179,10,900000,250,-60 --projection mercator",
        "20,80,900000,0,-60",
    ];
    for view in views {
        let picture = desk.picture(&format!("{tiles} --size 240x180 --fov 50 --view {view}"));
        assert!(picture.pixels().all(|pixel| pixel[3] == 255), "{view}");
        let greys = picture.pixels().map(|pixel| pixel[0]);
        assert!(
            greys.clone().max().unwrap() - greys.min().unwrap() >= 30,
            "{view}"
        );
    }
}

#[test]
fn a_large_raster_from_afar_takes_little_memory_and_as_many_draws_as_from_near() {
    let desk = Desk::new();
    // Zoom 6 is 16,384 texels square.
    let tiles = tile_set(&desk, 6);
    let render = |flags: &str| {
        desk.json(&format!(
            "render {tiles} {flags} --no-basemap -o map.png --force"
        ))
    };
    let whole = render("--size 1000x1000 --projection mercator --view 0,0,35000000,0,-90");
    let near = render("--size 64x64 --view 3,3,10000,0,-90");
    // A thousand pixels take zoom 2, which with its ancestors is 21 tiles.
    assert_eq!(whole["rasterTiles"], 21);
    assert!(near["rasterTiles"].as_u64().unwrap() < 15);
    assert!((21 << 18..32_000_000).contains(&whole["textureBytes"].as_u64().unwrap()));
    assert_eq!(
        (&whole["rasterDraws"], &near["rasterDraws"]),
        (&json!(2), &json!(2))
    );
}

type Log = Arc<(Mutex<Vec<String>>, Condvar)>;

/// Serves the desk's slab, and one tile for every XYZ address. The slab's geometry is answered
/// only once imagery of `zoom` has been asked for. The log has each request, and that answer.
fn serve_slowly(desk: &Desk, zoom: u32) -> (String, Log) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, log) = (
        format!("http://{}", listener.local_addr().unwrap()),
        Arc::default(),
    );
    let shared: Arc<(Mutex<Vec<String>>, Condvar)> = Arc::clone(&log);
    let (folder, tile) = (desk.path(""), png([256; 2], |_, _| GREEN));
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let (shared, folder, tile) = (shared.clone(), folder.clone(), tile.clone());
            std::thread::spawn(move || {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: String = lines.take_while(|line| !line.is_empty()).collect();
                let path = head.split(' ').nth(1).unwrap_or("/")[1..].to_owned();
                let mut log = shared.0.lock().unwrap();
                log.push(path.clone());
                shared.1.notify_all();
                if path.ends_with(".glb") {
                    let lacks = |log: &mut Vec<String>| {
                        !log.iter().any(|p| p.starts_with(&format!("{zoom}/")))
                    };
                    log = (shared
                        .1
                        .wait_timeout_while(log, Duration::from_secs(120), lacks))
                    .unwrap()
                    .0;
                    log.push("geometry answered".into());
                }
                drop(log);
                let body = std::fs::read(folder.join(path)).unwrap_or(tile);
                let head = format!(
                    "HTTP/1.1 200 OK\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                    body.len()
                );
                drop(stream.write_all(&[head.as_bytes(), &body].concat()));
            });
        }
    });
    (url, log)
}

#[test]
fn a_region_asks_for_imagery_with_its_geometry_and_a_box_after_it() {
    // The slab is 500 m under the eye and 100 km over the ground, which needs nothing past zoom 7.
    let degrees = [4.995, -0.005, 5.005, 0.005];
    for (volume, awaited, is_together) in [(region(degrees, [1e5; 2]), 12, true), (None, 5, false)]
    {
        let desk = Desk::new();
        slab(&desk, [5.0, 0.0, 1e5], 1000.0, volume);
        // A root that reaches down to the ellipsoid keeps the ground there.
        let mut tileset = desk.read_json("slab/tileset.json");
        let (mut root, own) = (tileset["root"].clone(), tileset["root"].take());
        (root["boundingVolume"], root["geometricError"]) =
            (json!(region(degrees, [0.0, 1e5])), json!(200));
        root.as_object_mut()
            .unwrap()
            .retain(|name, _| name != "content" && name != "transform");
        (root["children"], tileset["geometricError"]) = (json!([own]), json!(1e4));
        tileset["root"] = root;
        desk.write("slab/tileset.json", tileset.to_string());
        let (url, log) = serve_slowly(&desk, awaited);
        let inputs = format!("{url}/slab/tileset.json xyz:{url}/{{z}}/{{x}}/{{y}}.png");
        let picture = desk.picture(&format!("{inputs} --size 64x64 --view 5,0,100500,0,-90"));
        assert_eq!(picture.get_pixel(32, 32).0, GREEN);
        let log = log.0.lock().unwrap();
        let first = |start: &str| log.iter().position(|line| line.starts_with(start)).unwrap();
        assert_eq!(
            first("12/") < first("geometry answered"),
            is_together,
            "{log:?}"
        );
    }
}

#[test]
fn a_raster_that_terrain_carries_is_framed_with_it_and_has_no_flat_copy_below() {
    let desk = Desk::new();
    // 2 km to each side, 1,500 m up. The bare globe stays at 0, which the first region reaches.
    let reach = 0.018;
    let green = png([64, 64], |_, _| GREEN);
    place(&desk, "green", green, 4326, [-reach, reach], reach / 32.0);
    let terrain = |lowest| {
        let volume = region([-reach, -reach, reach, reach], [lowest, 1501.0]);
        slab(&desk, [0.0, 0.0, 1500.0], 4000.0, volume);
        let mut tileset = desk.read_json("slab/tileset.json");
        tileset["asset"]["extras"] = json!({ "terrain": {} });
        desk.write("slab/tileset.json", tileset.to_string());
    };
    terrain(0.0);
    // From 6.6 km south and 3 km up, the terrain lies 10° to 18° down and the ground under it 19°
    // to 33°. The middle row looks 25° down, and row 29 looks 14° down.
    let view = "--size 100x100 --fov 50 --view 0,-0.06,3000,0,-25 --max-sse 1";
    let picture = desk.picture(&format!("slab green.png {view}"));
    assert_eq!(picture.get_pixel(50, 29).0, GREEN);
    assert_eq!(picture.get_pixel(50, 50).0[3], 0);
    assert_eq!(
        desk.picture(&format!("green.png {view}"))[(50, 50)].0,
        GREEN
    );

    terrain(1499.0);
    let outline = |inputs: &str| {
        let picture = desk.picture(&format!("{inputs} --size 100x100 --max-sse 1"));
        let rows = picture.enumerate_pixels().filter(|(.., it)| it[3] > 0);
        rows.fold([100, 0], |[top, end], (_, y, _)| [top.min(y), end.max(y)])
    };
    let (alone, together) = (outline("slab"), outline("slab green.png"));
    assert!((0..2).all(|side| alone[side].abs_diff(together[side]) <= 2));
}

#[test]
fn a_draped_town_shows_its_own_colour_at_no_edge() {
    let desk = Desk::new();
    desk.gdal("gdal_create -outsize 64 64 -bands 3 -burn 0 -burn 0 -burn 200 -a_srs EPSG:4326 -a_ullr 5.2 52.54 5.24 52.52 blue.tif");
    let picture = desk.picture("sample:town blue.tif --size 1000x700");
    // The town lies in the middle. Each of its materials has some red, and the raster has none.
    let town = (350..660).flat_map(|x| (280..440).map(move |y| (x, y)));
    let own: Vec<_> = town.filter(|&(x, y)| picture[(x, y)][0] > 8).collect();
    assert_eq!(own, []);
}
