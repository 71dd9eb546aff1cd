//! Delimited text as people save it, and the rings that WKT in it can describe.

use serde_json::json;
use tegel_sources::SourceErrorKind;

use crate::{
    outcome::{Outcome, assert_near},
    studio::Studio,
};

#[test]
fn every_way_of_saving_a_table_gives_the_same_features() {
    let clean = "name,lon,lat,height,code\nCafé,4.9,52.37,1234.5,007\nMill,-0.25,51.5,,12\n";
    let german =
        "name;lon;lat;height;code\r\nCafé;4,9;52,37;1.234,5;007\r\nMill;-0,25;51,5;NA;12\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{}", clean.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let variants = [
        clean.into(),
        format!("\u{feff}{clean}").into_bytes(),
        format!("Sights of Europe,,\n\n{}", clean.replace('\n', ",\n,,,,\n")).into_bytes(),
        clean
            .replace("lon,lat", " Longitude (°), LAT ")
            .replace('\n', "\r")
            .into_bytes(),
        format!("sep=;\r\n{german}").into_bytes(),
        german.chars().map(|letter| letter as u8).collect(),
        utf16,
    ];
    let studio = Studio::new();
    for (number, bytes) in variants.into_iter().enumerate() {
        let read = studio.read(&studio.write("sights.txt", bytes), json!({}));
        let found = json!(["name", "height", "code"].map(|name| read.column(name)));
        assert_eq!(
            found,
            json!([["Café", "Mill"], [1234.5, null], ["007", "12"]]),
            "variant {number}"
        );
        assert_eq!(read.features[0].properties.len(), 5, "variant {number}");
        assert_near(read.features[1].bounds, [-0.25, 51.5, -0.25, 51.5], 1e-6);
        assert_eq!(read.warnings().contains("line 2 is not UTF-8"), number == 5);
    }
}

#[test]
fn what_a_table_leaves_open_is_asked_or_said() {
    let studio = Studio::new();
    let table = |text: &str| studio.write("table.csv", text);
    assert_eq!(
        studio.fails(&table("x,y\n5,52\n"), json!({})).kind,
        SourceErrorKind::NeedsCrs
    );

    let unnamed = table("a,b,c\n155000,463000,9\n155000,n/a,9\n");
    assert!(
        studio
            .fails(&unnamed, json!({}))
            .help
            .unwrap()
            .contains("--columns")
    );
    let read = studio.read(
        &unnamed,
        json!({ "columns": ["a", "b", "c"], "crs": "EPSG:28992" }),
    );
    assert_near(read.heights(), [9.0, 9.0], 1e-3);
    assert!(
        read.warnings()
            .contains("feature 1 (a coordinate is not a number)")
    );

    let unquoted = studio.fails(&table("lon,lat\n4.9,52.3\n4,9,52,3\n"), json!({}));
    assert!(unquoted.place.unwrap().ends_with("line 3"));
    let read = studio.read(&table("lon;lat;size\n5;52;1,234\n"), json!({}));
    assert_eq!(read.column("size"), json!([1.234]));
    assert!(read.warnings().contains("1,234 in the column \"size\""));
}

/// One feature, in true metres from 0°, 0°.
fn shape(wkt: &str) -> Outcome {
    let studio = Studio::new();
    let input = studio.write("shape.csv", format!("id,outline\nA,\"{wkt}\"\n"));
    studio.read(
        &input,
        json!({ "crs": "+proj=tmerc +lat_0=0 +lon_0=0 +datum=WGS84", "heightField": "" }),
    )
}

#[test]
fn wkt_of_every_kind_is_read() {
    for (wkt, kind) in [
        ("point z(1 2 3)", "Point"),
        ("MULTIPOINT (1 2, (3 4))", "MultiPoint"),
        ("LINESTRINGM(0 0 9, 1e1 0 9)", "LineString"),
        (
            "COMPOUNDCURVE((0 0,1 0),CIRCULARSTRING(1 0,2 1,3 0))",
            "LineString",
        ),
        (
            "MULTIPOLYGON(((0 0,1 0,1 1,0 0)),((5 0,6 0,6 1,5 0)))",
            "MultiPolygon",
        ),
        (
            "GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))",
            "GeometryCollection",
        ),
        ("0101000000000000000000F03F0000000000000040", "Point"),
    ] {
        assert_eq!(shape(wkt).features[0].geometry()["type"], kind, "{wkt}");
    }
    assert_near(
        shape("LINESTRING M (0 0 9, 9 0 9)").heights(),
        [0.0, 0.0],
        1e-3,
    );
    // Half a disc with a radius of 10 m, north of its diameter.
    let half = shape("CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,10 10,20 0),(20 0,0 0)))");
    assert_near(
        [half.area(), half.features[0].bounds[1] * 1e5],
        [50.0 * std::f64::consts::PI, 0.0],
        0.2,
    );
}

#[test]
fn rings_that_meet_themselves_are_mended_where_that_has_one_meaning() {
    for (name, ring, area) in [
        ("a bow tie", "0 0,10 10,10 0,0 10,0 0", 50.0),
        (
            "an uneven bow tie",
            "0 0,30 15,30 -5,0 10,0 0",
            50.0 + 200.0,
        ),
        (
            "two squares on one corner",
            "0 0,5 0,5 5,10 5,10 10,5 10,5 5,0 5,0 0",
            50.0,
        ),
        (
            "a hole on the outline",
            "0 0,5 0,3 4,7 4,5 0,10 0,10 10,0 10,0 0",
            100.0 - 8.0,
        ),
        ("a spike", "0 0,10 0,20 0,10 0,10 10,0 10,0 0", 100.0),
    ] {
        let read = shape(&format!("POLYGON(({ring}))"));
        assert!((read.area() - area).abs() < 0.01, "{name}: {}", read.area());
        assert_eq!(read.warnings(), "", "{name}");
    }
    let pentagram = shape("POLYGON((0 10,6 -8,-10 3,10 3,-6 -8,0 10))");
    assert!(
        pentagram
            .warnings()
            .contains("id \"A\" (a ring crosses itself)")
    );
}

#[test]
fn a_row_of_totals_is_listed_and_is_not_taken_for_a_wrong_crs() {
    let (studio, rows) = (Studio::new(), "name,lon,lat\nA,4,52\nTotal,5,52\nC,6,52\n");
    let read = studio.read(
        &studio.write("a.csv", format!("{rows}Grand total:,15,156\n")),
        json!({}),
    );
    assert_eq!(read.features.len(), 3);
    assert!(
        read.warnings()
            .contains("feature 3 (it is a row of totals)")
    );
    let unnamed = studio.fails(
        &studio.write("a.csv", format!("{rows},15,156\n")),
        json!({}),
    );
    assert!(unnamed.help.unwrap().contains("the 3 features before it"));
}
