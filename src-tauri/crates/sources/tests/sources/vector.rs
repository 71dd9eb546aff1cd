//! Shapefile, GeoPackage and FlatGeobuf give the features that the same GeoJSON does.

use std::{fs, io::Write};

use serde_json::json;
use tegel_sources::{Recipe, SourceErrorKind};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{
    outcome::{assert_near, corpus, fixture},
    studio::Studio,
};

const PARTS: [&str; 5] = ["shp", "shx", "dbf", "prj", "cpg"];

fn part(extension: &str) -> Vec<u8> {
    fs::read(fixture(&format!("plots.{extension}"))).unwrap()
}

/// The Shapefile without some of its files.
fn without(studio: &Studio, missing: &[&str]) -> String {
    for extension in PARTS
        .iter()
        .filter(|extension| !missing.contains(extension))
    {
        studio.write(&format!("plots.{extension}"), part(extension));
    }
    studio.path("plots.shp").display().to_string()
}

fn zipped(studio: &Studio, stems: &[&str]) -> String {
    let mut zip = ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (stem, extension) in stems
        .iter()
        .flat_map(|stem| PARTS.map(|extension| (stem, extension)))
    {
        zip.start_file(format!("{stem}.{extension}"), SimpleFileOptions::default())
            .unwrap();
        zip.write_all(&part(extension)).unwrap();
    }
    studio.write("plots.zip", zip.finish().unwrap().into_inner())
}

#[test]
fn what_gdal_wrote_is_read_as_its_source() {
    let studio = Studio::new();
    let flat = || json!({ "heightField": "" });
    let source = studio.read(&fixture("plots.geojson"), flat());
    for input in [
        fixture("plots.shp"),
        fixture("plots.dbf"),
        fixture("plots.fgb"),
        zipped(&studio, &["a/plots", "__MACOSX/a/._plots"]),
    ] {
        let mut read = studio.read(&input, flat());
        // FlatGeobuf's index reorders.
        read.features
            .sort_by_key(|feature| -feature.properties["floors"].as_i64().unwrap());
        for name in ["name", "height", "floors"] {
            assert_eq!(read.column(name), source.column(name), "{input}");
        }
        assert!(
            read.column("built")[0]
                .as_str()
                .unwrap()
                .starts_with("1931-05-02")
        );
        // A square of 20 m less one of 10 m, and two half squares of 10 m; RD's scale is 0.9999.
        assert_near([read.area()], [400.0], 0.2);
        assert_near(read.heights(), [0.0, 2.0], 1e-3);
        // From `gdaltransform`; 1e-6° is 7 to 11 cm.
        let [west, south, ..] = read.features[0].bounds;
        assert_near([west, south], [5.387_203_5, 52.155_172_3], 1e-6);
    }
}

#[test]
fn a_shapefile_says_what_it_lacks() {
    let studio = Studio::new();
    let input = without(&studio, &["prj", "cpg", "shx"]);
    let question = studio.fails(&input, json!({}));
    assert_eq!(question.kind, SourceErrorKind::NeedsCrs);
    assert!(question.help.unwrap().contains("--crs"));

    let read = studio.read(&input, json!({ "crs": "EPSG:28992" }));
    assert_eq!(read.column("name"), json!(["Café", null]));
    assert!(read.warnings().contains("windows-1252"));
    assert!(read.warnings().contains("1 of 3 features skipped"));
    let cyrillic = studio.read(&input, json!({ "crs": "EPSG:28992", "encoding": "cp1251" }));
    assert_eq!(cyrillic.column("name")[0], "Cafй");

    studio.write("PLOTS.PRJ", part("prj"));
    assert_eq!(studio.read(&input, json!({})).features.len(), 2);
}

#[test]
fn a_cut_or_damaged_file_never_panics_or_loses_features_in_silence() {
    let studio = Studio::new();
    let shapes = without(&studio, &[]);
    for extension in ["shp", "dbf", "fgb"] {
        let (whole, name) = (part(extension), format!("plots.{extension}"));
        let open = |bytes: &[u8]| {
            let written = studio.write(&name, bytes);
            studio.open(
                if extension == "fgb" {
                    &written
                } else {
                    &shapes
                },
                &Recipe::default(),
            )
        };
        assert!(open(&whole[..whole.len() - 9]).is_err(), "{extension}");
        for at in (whole.len() - 500..whole.len())
            .step_by(11)
            .chain((4..60).step_by(5))
        {
            let mut damaged = whole.clone();
            damaged[at] ^= 0xf1;
            if let Err(error) = open(&damaged) {
                assert!(!error.message.contains("internal"), "{extension} at {at}");
            }
        }
        assert!(open(&whole).is_ok());
    }
}

#[test]
fn each_shapefile_in_an_archive_is_a_layer() {
    let studio = Studio::new();
    let input = zipped(&studio, &["../north", "south"]);
    assert_eq!(
        studio.read(&input, json!({})).column("layer"),
        json!(["north", "north", "south", "south"])
    );
    assert_eq!(
        studio
            .read(&input, json!({ "layers": ["south"] }))
            .column("layer"),
        json!(["south", "south"])
    );
    assert_eq!(
        studio
            .fails(&input, json!({ "layers": ["east"] }))
            .help
            .unwrap(),
        "choose from: north, south"
    );
}

#[test]
fn a_geopackage_has_layers_keys_truth_values_and_curves() {
    let studio = Studio::new();
    let doubles = |numbers: &[f64]| {
        numbers
            .iter()
            .flat_map(|number| number.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let head = b"GP\0\0\0\0\0\0";
    // Big-endian: a point with Z, and a curved polygon of one full circle with a radius of 10 m.
    let point = [&head[..], b"\0\0\0\x03\xe9", &doubles(&[5.0, 52.0, 7.0])].concat();
    let arcs = doubles(&[
        155_000.0, 463_000.0, 155_020.0, 463_000.0, 155_000.0, 463_000.0,
    ]);
    let circle = [
        &head[..],
        b"\0\0\0\0\x0a\0\0\0\x01\0\0\0\0\x08\0\0\0\x03",
        &arcs,
    ]
    .concat();
    let database = rusqlite::Connection::open(studio.path("town.gpkg")).unwrap();
    let tables = r#"
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'epsg', 4326, ''), (2, 'EPSG', 28992, '');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('la"mps', 'geom', 1), ('ponds', 'geom', 2);
        CREATE TABLE "la""mps" (fid INTEGER PRIMARY KEY, geom POINT, lit BOOLEAN, photo BLOB);
        CREATE TABLE ponds (fid INTEGER PRIMARY KEY, geom CURVEPOLYGON);"#;
    database.execute_batch(tables).unwrap();
    database
        .execute(r#"INSERT INTO "la""mps" VALUES (7, ?1, 1, x'00')"#, [point])
        .unwrap();
    database
        .execute("INSERT INTO ponds VALUES (7, ?1), (8, x'4750')", [circle])
        .unwrap();
    let input = studio.path("town.gpkg").display().to_string();

    let all = studio.read(&input, json!({}));
    assert_eq!(all.ids(), ["la\"mps.7", "ponds.7"]);
    assert_eq!(all.column("lit"), json!([true, null]));
    assert_near(all.features[0].heights, [7.0, 7.0], 1e-3);
    assert!(all.warnings().contains("\"photo\" holds binary data"));
    assert!(
        all.warnings()
            .contains("id \"ponds.8\" (the geometry is damaged)")
    );
    let ponds = studio.read(&input, json!({ "layers": ["ponds"] }));
    assert_near([ponds.area()], [100.0 * std::f64::consts::PI], 0.5);
}

#[test]
fn corpus_files_keep_the_counts_that_gdal_finds() {
    let studio = Studio::new();
    for (name, count) in [
        ("shapefile/naturalearth_lowres", 177),
        ("shapefile/dutch_addresses_shape_28992.zip", 2481),
        ("dutch_addresses_28992.gpkg", 2481),
        ("NY8_utm18.gpkg", 281),
        ("countries.fgb", 179),
        ("poly01.fgb", 10),
    ] {
        if let Some(input) = corpus(&format!("vector/{name}")) {
            assert_eq!(
                studio.read(&input, json!({})).features.len(),
                count,
                "{name}"
            );
        }
    }
}

#[test]
fn a_geopackage_view_that_never_ends_is_refused() {
    let studio = Studio::new();
    let database = rusqlite::Connection::open(studio.path("loop.gpkg")).unwrap();
    let schema = "
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'EPSG', 4326, '');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('spiral', 'geom', 1);
        CREATE VIEW spiral AS WITH turn(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM turn)
            SELECT n AS fid, NULL AS geom FROM turn WHERE n < 0;";
    database.execute_batch(schema).unwrap();
    let input = studio.path("loop.gpkg").display().to_string();
    let error = studio.fails(&input, json!({}));
    assert!(format!("{error:?}").contains("may never end"), "{error:?}");

    // Beside it, a view that only names a query is read. Its point is at (0, 0).
    let plain = "
        INSERT INTO gpkg_geometry_columns VALUES ('plain', 'geom', 1);
        CREATE VIEW plain AS WITH one(n) AS (SELECT 1)
            SELECT n, X'4750000101000000010100000000000000000000000000000000000000' AS geom FROM one;";
    database.execute_batch(plain).unwrap();
    let read = studio.read(&input, json!({ "layers": ["plain"] }));
    assert_eq!(read.features.len(), 1);
}
