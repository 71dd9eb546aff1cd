//! Features and vector tiles as map layers: drawn, queried and exported.

use image::RgbaImage;
use serde_json::{Value, json};

use crate::desk::{Desk, corpus, coverage};
use crate::host::Host;

fn feature(id: impl Into<Value>, kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({ "type": "Feature", "id": id.into(), "properties": properties, "geometry": { "type": kind, "coordinates": coordinates } })
}

fn rectangle([west, south, east, north]: [f64; 4]) -> Value {
    json!([[
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south]
    ]])
}

fn write(desk: &Desk, name: &str, features: &[Value]) {
    let collection = json!({ "type": "FeatureCollection", "features": features });
    desk.write(name, collection.to_string());
}

/// Three features round 0° 0°, where four tiles of every zoom meet.
fn park(desk: &Desk) {
    let lawn = rectangle([-0.02, -0.01, 0.02, 0.01]);
    let path = json!([[-0.03, 0.015], [0.03, 0.016]]);
    let big = (1u64 << 53) + 1;
    let features = [
        feature(1, "Polygon", lawn, json!({ "name": "Lawn", "size": 2.5 })),
        feature(
            2,
            "LineString",
            path,
            json!({ "name": "Path", "size": null }),
        ),
        feature(
            3,
            "Point",
            json!([0.0, -0.02]),
            json!({ "name": "井戸", "big": big }),
        ),
    ];
    write(desk, "park.geojson", &features);
}

fn names(found: &Value) -> Vec<&str> {
    let features = found["features"].as_array().unwrap().iter();
    let mut names: Vec<_> = features
        .map(|it| it["properties"]["name"].as_str().unwrap())
        .collect();
    names.sort();
    names
}

/// Straight down on 100 by 100 pixels that span twice the height.
fn over(lon: f64, lat: f64, height: f64) -> String {
    format!("--size 100x100 --fov 90 --view {lon},{lat},{height},0,-90")
}

fn covers(picture: &RgbaImage, x: u32, y: u32) -> bool {
    picture.get_pixel(x, y)[3] == 255
}

#[test]
fn features_without_heights_are_a_map_but_build_as_3d_tiles() {
    let desk = Desk::new();
    park(&desk);
    let warnings = |flags: &str| {
        let line = format!("render park.geojson --label name --size 64x64 --no-basemap {flags}");
        desk.json(&format!("{line} -o p.png --force"))["warnings"].to_string()
    };
    assert_eq!(warnings(""), "[]");
    assert_eq!(warnings("--default-height 9 --draw-as map"), "[]");
    for solid in ["--draw-as 3d", "--default-height 9", "--height-field size"] {
        assert!(warnings(solid).contains("only a map has labels"), "{solid}");
    }
    assert!(warnings("--label-priority rank").contains("no feature has a property"));
    assert_eq!(desk.json("build park.geojson -o tiles")["features"], 3);
    assert_eq!(desk.json("validate tiles")["valid"], true);
}

#[test]
fn gdal_reads_an_export_as_the_features_that_went_in() {
    let desk = Desk::new();
    park(&desk);
    let report = desk.json("build park.geojson -o folder --format xyz --zoom 0-12");
    // Four tiles in every zoom but the first.
    assert_eq!(
        (&report["features"], &report["tiles"]),
        (&json!(3), &json!(49))
    );
    let read =
        "ogr2ogr -f GeoJSON /vsistdout/ -t_srs EPSG:4326 -oo TILE_EXTENSION=pbf MVT:folder/12";
    let sql = "SELECT name, ST_Area(ST_Union(geometry)) AS area, ST_Length(ST_Union(geometry)) AS length, \
               Min(MbrMinY(geometry)) AS south, Min(ST_IsValid(geometry)) AS valid, Max(mvt_id) AS id \
               FROM park GROUP BY name ORDER BY name";
    desk.write("all.sql", sql);
    let found = desk.gdal(&format!("{read} -dialect SQLite -sql @all.sql"));
    let found: Value = serde_json::from_str(&found).unwrap();
    assert_eq!(names(&found), ["Lawn", "Path", "井戸"]);
    let value = |row: usize, name| found["features"][row]["properties"][name].as_f64().unwrap();
    // In metres of EPSG:3857. A unit of zoom 12 is 1.2 m.
    let degree = 111_319.49;
    assert!((value(0, "area") / (0.04 * 0.02 * degree * degree) - 1.0).abs() < 1e-3);
    assert!((value(1, "length") - 0.06f64.hypot(0.001) * degree).abs() < 1.2);
    assert!((value(2, "south") + 0.02 * degree).abs() < 0.6);
    assert_eq!(
        [0, 1, 2].map(|row| (value(row, "id"), value(row, "valid"))),
        [(1.0, 1.0), (2.0, 1.0), (3.0, 1.0)]
    );

    // The archive holds the same, whatever the threads, and each feature counts once.
    for threads in [1, 3] {
        desk.json(&format!("build park.geojson -o {threads}.pmtiles --format pmtiles --zoom 0-12 --threads {threads}"));
    }
    let [one, three] =
        ["1.pmtiles", "3.pmtiles"].map(|name| std::fs::read(desk.path(name)).unwrap());
    assert!(one == three);
    let found = desk.json("query 1.pmtiles");
    assert_eq!(found, desk.json("query folder"));
    assert_eq!(names(&found), ["Lawn", "Path", "井戸"]);
    let well = desk.json("query 1.pmtiles --filter 'big > 0'");
    assert_eq!(well["features"][0]["properties"]["big"], (1u64 << 53) + 1);
    let info = desk.json("info 1.pmtiles");
    assert_eq!(
        (&info["kind"], &info["layers"]),
        (&json!("pmtiles"), &json!([{ "name": "park" }]))
    );
    desk.refuses(
        "build 1.pmtiles -o solid",
        &["vector tiles cannot be written as 3D Tiles"],
    );
    desk.refuses(
        "build 1.pmtiles -o again.pmtiles",
        &["only a source of features"],
    );
}

#[test]
fn an_export_keeps_text_ids_and_far_islets_and_says_what_it_cannot_hold() {
    let desk = Desk::new();
    let realm = json!([
        rectangle([1.0, 1.0, 2.0, 2.0]),
        rectangle([-100.0, -40.0, -99.99, -39.99])
    ]);
    let features = [
        feature("NL.1", "MultiPolygon", realm, json!({ "name": "Realm" })),
        feature("NL.2", "Point", json!([0, 89]), json!({ "name": "Floe" })),
    ];
    write(&desk, "realm.geojson", &features);
    let report = desk.json("build realm.geojson -o realm.pmtiles --zoom 0-7");
    assert_eq!(
        (&report["features"], &report["skipped"]),
        (&json!(1), &json!(1))
    );
    assert!(
        report["warnings"]
            .to_string()
            .contains("beyond latitude 85.05")
    );
    let found = desk.json("query realm.pmtiles --bbox -101,-41,-99,-39");
    assert_eq!(
        found["features"][0]["properties"],
        json!({ "id": "NL.1", "name": "Realm" })
    );
    assert_eq!(desk.json("query realm.pmtiles")["count"], 1);
}

#[test]
fn pieces_without_ids_count_once_and_their_twins_apart() {
    let desk = Desk::new();
    // Two houses with the same properties share a wall, and both lie across the equator and the
    // first of them across the meridian.
    let houses = [
        [-0.001, -0.001, 0.001, 0.001],
        [0.001, -0.001, 0.003, 0.001],
    ];
    let features = houses.map(|it| {
        feature(
            Value::Null,
            "Polygon",
            rectangle(it),
            json!({ "name": "House" }),
        )
    });
    write(&desk, "row.geojson", &features);
    desk.gdal("ogr2ogr -f MBTiles row.mbtiles row.geojson -dsco MINZOOM=12 -dsco MAXZOOM=13");
    assert_eq!(names(&desk.json("query row.mbtiles")), ["House", "House"]);
    assert_eq!(
        desk.json("query row.mbtiles --bbox 0.002,0,0.004,0.002")["count"],
        1
    );
    // All six pieces draw: 445 m by 221 m, in a picture of 1,000 m.
    let picture = desk.picture(&format!("row.mbtiles {}", over(0.001, 0.0, 500.0)));
    assert!(
        (0.098..0.115).contains(&coverage(&picture)),
        "{}",
        coverage(&picture)
    );
    assert!((29..71).all(|x| (40..60).all(|y| covers(&picture, x, y))));
}

#[test]
fn an_overzoomed_corner_stays_sharp_and_in_its_place() {
    let desk = Desk::new();
    // The corner is on the grid of zoom 10, so the archive has it exactly.
    let unit = 360.0 / f64::from(1 << 23);
    let (lon, lat) = (701.0 * unit, 333.0 * unit);
    let field = rectangle([lon, lat, lon + 0.1, lat + 0.1]);
    write(
        &desk,
        "field.geojson",
        &[feature(1, "Polygon", field, json!({}))],
    );
    desk.json("build field.geojson -o field.pmtiles --zoom 10-10");
    let plain = r#"--settings '{"paint":{"all":{"width":0}}}'"#;
    // A pixel is 6 cm: zoom 20.3.
    for input in ["field.pmtiles", "field.geojson"] {
        let picture = desk.picture(&format!("{input} {} {plain}", over(lon, lat, 3.0)));
        assert!(
            covers(&picture, 51, 48) && covers(&picture, 99, 0),
            "{input}"
        );
        assert_eq!(
            [(48, 20), (80, 51)].map(|(x, y)| picture.get_pixel(x, y)[3]),
            [0, 0],
            "{input}"
        );
    }
}

#[test]
fn a_broken_tile_on_a_server_fails_alone() {
    let desk = Desk::new();
    park(&desk);
    desk.json("build park.geojson -o folder --format xyz --zoom 12-12");
    let broken = std::fs::read(desk.path("folder/12/2047/2047.pbf")).unwrap();
    desk.write("folder/12/2047/2047.pbf", &broken[..broken.len() / 2]);
    let host = Host::start(desk.path("folder"), |_, _| None);
    let input = format!(
        "xyz:{}/{{z}}/{{x}}/{{y}}.pbf#zoom=12-12 --bbox -0.05,-0.05,0.05,0.05",
        host.url
    );
    let report = desk.json(&format!(
        "render {input} {} --no-basemap -o p.png",
        over(0.0, 0.0, 2000.0)
    ));
    assert!(
        report["warnings"].to_string().contains("tile 12/2047/2047"),
        "{report}"
    );
    let picture = image::open(desk.path("p.png")).unwrap().into_rgba8();
    let quarters = [(40, 40), (60, 40), (40, 60), (60, 60)].map(|(x, y)| covers(&picture, x, y));
    assert_eq!(quarters, [false, true, true, true]);
    let run = desk.run(&format!("query {input} --json"));
    assert!(
        run.stderr.contains("tile 12/2047/2047 are left out"),
        "{}",
        run.stderr
    );
    assert_eq!(
        names(&serde_json::from_str(&run.stdout).unwrap()),
        ["Lawn", "Path", "井戸"]
    );
    desk.refuses("info folder/12/2047/2047.pbf", &["cut short", "2047.pbf"]);
    // The lawn and the well.
    assert_eq!(desk.json("info folder/12/2048/2048.pbf")["features"], 2);
}

#[test]
fn polygons_across_the_antimeridian_round_a_pole_or_crossed_draw_sensibly() {
    let desk = Desk::new();
    let cap: Vec<_> = (0..=12).map(|n| json!([n * 30 % 360 - 170, 70])).collect();
    let bow_tie = json!([[[-10, -10], [10, 10], [10, -10], [-10, 10], [-10, -10]]]);
    let features = [
        feature(
            1,
            "Polygon",
            rectangle([170.0, -10.0, -170.0, 10.0]),
            json!({}),
        ),
        feature(2, "Polygon", json!([cap]), json!({})),
        feature(3, "Polygon", bow_tie, json!({})),
    ];
    write(&desk, "odd.geojson", &features);
    // From 3,000 km, 10° is 18 pixels from the middle, and 20° is 32.
    let seen = |lon, lat, places: [(u32, u32); 4]| {
        let picture = desk.picture(&format!("odd.geojson {}", over(lon, lat, 3e6)));
        places.map(|(x, y)| covers(&picture, x, y))
    };
    assert_eq!(
        seen(180.0, 0.0, [(36, 50), (50, 50), (64, 50), (72, 50)]),
        [true, true, true, false]
    );
    assert_eq!(
        seen(0.0, 90.0, [(50, 50), (22, 50), (50, 22), (50, 86)]),
        [true, true, true, false]
    );
    assert_eq!(
        seen(0.0, 0.0, [(38, 50), (62, 50), (50, 38), (50, 62)]),
        [true, true, false, false]
    );
}

#[test]
fn a_label_has_ink_and_a_halo_and_goes_with_its_feature() {
    let desk = Desk::new();
    let features = [
        feature(
            1,
            "Point",
            json!([-0.008, 0.004]),
            json!({ "name": "HHH", "open": true }),
        ),
        feature(
            2,
            "Point",
            json!([-0.008, -0.004]),
            json!({ "name": "HHH", "open": false }),
        ),
    ];
    write(&desk, "shops.geojson", &features);
    desk.write("open.json", json!({ "show": "${open}" }).to_string());
    let look = r#"--label name --settings '{"symbols":{"color":[200,0,0],"size":24}}'"#;
    // How many pixels of a colour there are to the right of the upper point, and of the lower.
    let count = |flags: &str, colour: [u8; 3]| {
        let picture = desk.picture(&format!("shops.geojson {} {flags}", over(0.0, 0.0, 1000.0)));
        [0..50, 50..100].map(|rows| {
            let pixels = picture
                .enumerate_pixels()
                .filter(|(x, y, _)| *x > 14 && rows.contains(y));
            let is_like =
                |pixel: &[u8]| pixel[3] > 200 && (0..3).all(|i| pixel[i].abs_diff(colour[i]) < 30);
            pixels.filter(|(.., pixel)| is_like(&pixel.0)).count()
        })
    };
    let (red, white, green) = ([200, 0, 0], [255; 3], [0, 160, 80]);
    assert_eq!(count("", red), [0, 0]);
    // An H of 24 pixels has 44 pixels of stroke, 2 wide.
    assert!(count(look, red).iter().all(|ink| (100..350).contains(ink)));
    assert!(
        count(&format!("{look} --projection mercator"), white)
            .iter()
            .all(|halo| *halo > 100)
    );
    let styled = count(&format!("{look} --style open.json"), red);
    assert!(styled[0] > 100 && styled[1] == 0);
    assert!(count(&format!("{look} --symbol-boxes"), green)[0] > 50);
}

#[test]
fn the_built_in_map_is_an_input_too() {
    let desk = Desk::new();
    let found = desk.json("query builtin:world --layer countries --bbox 4.5,51.9,5.5,52.5");
    assert!(names(&found).contains(&"Netherlands"));
    assert_eq!(
        desk.json("info builtin:world")["copyright"],
        "Natural Earth"
    );
}

/// The counts are GDAL's.
#[test]
fn real_vector_tiles_open() {
    let (desk, Some(corpus)) = (Desk::new(), corpus()) else {
        return;
    };
    for (name, layers, features) in [
        ("mvt/sanfrancisco/15-5237-12665.mvt", 11, 1448),
        ("mvt/chicago/13-2098-3042.mvt", 11, 526),
        ("mvt/compressed/14-9384-9577.mvt.gz", 9, 207),
    ] {
        let file = corpus.join("vector").join(name);
        let [info, found] =
            ["info", "query"].map(|verb| desk.json(&format!("{verb} '{}'", file.display())));
        assert_eq!(info["layers"].as_array().unwrap().len(), layers);
        assert_eq!(
            (&info["features"], &found["count"]),
            (&json!(features), &json!(features))
        );
    }
}
