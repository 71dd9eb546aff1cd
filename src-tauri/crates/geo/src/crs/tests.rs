//! Positions are checked against `gdaltransform` (GDAL 3.6, PROJ 9.1), to EPSG:4326 unless a test says otherwise.

use super::*;
use crate::geoid::{GeoidGrid, undulation};

#[rustfmt::skip]
const GDAL: &[(&str, [f64; 2], [f64; 2])] = &[
    ("EPSG:28992", [121034.5, 487210.0], [4.888456102, 52.371715675]),
    ("EPSG:28992", [176000.0, 317000.0], [5.685333556, 50.842460180]),
    ("EPSG:7415", [85000.0, 446000.0], [4.367887779, 51.997962108]),
    ("EPSG:25832", [691000.0, 5335000.0], [11.567501229, 48.139558350]),
    ("EPSG:2056", [2683000.0, 1248000.0], [8.537690296, 47.377607216]),
    ("EPSG:21781", [600000.0, 200000.0], [7.438632421, 46.951082772]),
    ("EPSG:27700", [530000.0, 180000.0], [-0.128353940, 51.503990828]),
    ("EPSG:27700", [325000.0, 673000.0], [-3.202386182, 55.944167047]),
    ("EPSG:2263", [988000.0, 212000.0], [-73.986465945, 40.748566758]),
    ("EPSG:6677", [-6000.0, -35000.0], [139.767044069, 35.684510077]),
    ("EPSG:32618", [585000.0, 4511000.0], [-73.993186445, 40.745560810]),
    ("EPSG:32756", [334000.0, 6252000.0], [151.205514687, -33.859261705]),
    ("EPSG:7856", [334000.0, 6252000.0], [151.205514687, -33.859261705]),
    ("EPSG:3857", [545000.0, 6868000.0], [4.895818298, 52.373813457]),
    ("EPSG:2154", [652000.0, 6862000.0], [2.345811959, 48.856248141]),
    ("EPSG:31370", [149000.0, 170000.0], [4.354554705, 50.840410507]),
    ("EPSG:5514", [-743000.0, -1043000.0], [14.418593891, 50.087346615]),
    ("EPSG:3413", [-200000.0, -2000000.0], [-50.710593137, 71.598775712]),
    ("EPSG:27572", [600000.0, 2428000.0], [2.336505663, 48.850346593]),
    ("EPSG:4807", [0.5, 54.0], [2.786527403, 48.599935017]),
    ("EPSG:4289", [5.0, 52.0], [4.999620868, 51.999030682]),
];

const ESRI_2263: &str = r#"PROJCS["NAD_1983_StatePlane_New_York_Long_Island_FIPS_3104_Feet",GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Lambert_Conformal_Conic"],PARAMETER["False_Easting",984250.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-74.0],PARAMETER["Standard_Parallel_1",41.0333333333333],PARAMETER["Standard_Parallel_2",40.6666666666667],PARAMETER["Latitude_Of_Origin",40.1666666666667],UNIT["US survey foot",0.304800609601219]]"#;
const WKT2_7415: &str = r#"COMPOUNDCRS["Amersfoort / RD New + NAP height",PROJCRS["Amersfoort / RD New",BASEGEOGCRS["Amersfoort",DATUM["Amersfoort",ELLIPSOID["Bessel 1841",6377397.155,299.1528128,LENGTHUNIT["metre",1]]],PRIMEM["Greenwich",0,ANGLEUNIT["degree",0.0174532925199433]],ID["EPSG",4289]],CONVERSION["RD New",METHOD["Oblique Stereographic",ID["EPSG",9809]],PARAMETER["Latitude of natural origin",52.1561605555556,ANGLEUNIT["degree",0.0174532925199433]],PARAMETER["Longitude of natural origin",5.38763888888889,ANGLEUNIT["degree",0.0174532925199433]],PARAMETER["Scale factor at natural origin",0.9999079,SCALEUNIT["unity",1]],PARAMETER["False easting",155000,LENGTHUNIT["metre",1]],PARAMETER["False northing",463000,LENGTHUNIT["metre",1]]],CS[Cartesian,2],AXIS["easting (X)",east,ORDER[1],LENGTHUNIT["metre",1]],AXIS["northing (Y)",north,ORDER[2],LENGTHUNIT["metre",1]]],VERTCRS["NAP height",VDATUM["Normaal Amsterdams Peil"],CS[vertical,1],AXIS["gravity-related height (H)",up,LENGTHUNIT["metre",1]]],ID["EPSG",7415]]"#;

fn crs(text: &str) -> Crs {
    Crs::parse(text).unwrap()
}

#[track_caller]
fn check(system: &Crs, [x, y]: [f64; 2], [lon, lat]: [f64; 2]) {
    let found = system.to_geographic([x, y, 0.0]).unwrap();
    let on_surface = |lon, lat| Geodetic::from_degrees(lon, lat, 0.0).to_ecef();
    let metres = on_surface(found[0], found[1]).distance(on_surface(lon, lat));
    assert!(metres < 0.01, "{system} is {metres} m from GDAL");
    let back = system.from_geographic(found).unwrap();
    assert!(
        DVec3::from(back).distance(DVec3::new(x, y, 0.0)) < 1e-4,
        "{system} came back as {back:?}"
    );
}

fn check_like(code: &str, system: &Crs) {
    let (_, point, expected) = GDAL.iter().find(|(known, ..)| *known == code).unwrap();
    check(system, *point, *expected);
}

#[test]
fn positions_agree_with_gdal_to_a_centimetre_and_come_back() {
    for (code, point, expected) in GDAL {
        check(&crs(code), *point, *expected);
    }
}

#[test]
fn every_spelling_of_a_code_is_understood() {
    for text in [
        "epsg:28992",
        "28992",
        "urn:ogc:def:crs:EPSG::28992",
        "urn:x-ogc:def:crs:EPSG:6.11:28992",
        "https://www.opengis.net/def/crs/EPSG/0/28992",
        "http://www.opengis.net/gml/srs/epsg.xml#28992",
        "+init=epsg:28992",
    ] {
        assert_eq!(
            crs(text).to_string(),
            "EPSG:28992 (Amersfoort / RD New)",
            "{text}"
        );
    }
    let berlin = crs("urn:ogc:def:crs,crs:EPSG:6.12:3068,crs:EPSG:6.12:5783");
    assert_eq!(
        (berlin.code(), berlin.height_ref()),
        (Some(3068), Some(HeightRef::Geoid))
    );
    assert!(crs("EPSG:4326").is_north_first() && crs("EPSG:31467").is_north_first());
    assert!(
        !crs("urn:ogc:def:crs:OGC:1.3:CRS84").is_north_first()
            && !crs("EPSG:3413").is_north_first()
    );
}

#[test]
fn wkt_is_recognised_by_name_or_code_and_read_from_its_parameters_without_either() {
    assert_eq!(crs(ESRI_2263).code(), Some(2263));
    let unnamed = crs(&ESRI_2263.replace("NAD_1983_StatePlane", "Mine"));
    assert_eq!(unnamed.code(), None);
    check_like("EPSG:2263", &unnamed);

    assert_eq!(crs(WKT2_7415).code(), Some(7415));
    let unnamed = crs(&WKT2_7415
        .replace("RD New", "Mine")
        .replace("\"EPSG\"", "\"Mine\""));
    assert_eq!(
        (unnamed.code(), unnamed.height_ref()),
        (None, Some(HeightRef::Geoid))
    );
    check_like("EPSG:7415", &unnamed);
}

#[test]
fn parameters_win_over_a_name_that_contradicts_them() {
    let moved = crs(&ESRI_2263.replace("984250.0", "0.0"));
    assert_eq!(moved.code(), None);
    check(
        &moved,
        [988_000.0 - 984_250.0, 212_000.0],
        [-73.986_465_945, 40.748_566_758],
    );
}

#[test]
fn a_proj_string_carries_its_own_shift() {
    let grid = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000";
    check_like(
        "EPSG:27700",
        &crs(&format!("{grid} +datum=OSGB36 +no_defs")),
    );
    check_like(
        "EPSG:27700",
        &crs(&format!(
            "{grid} +ellps=airy +towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489"
        )),
    );
    assert_eq!(
        crs(&format!("{grid} +ellps=airy"))
            .transformation(0.0, 52.0)
            .accuracy,
        None
    );
}

#[test]
fn the_shift_and_its_accuracy_are_stated() {
    let used = crs("EPSG:27700").transformation(-0.13, 51.5);
    assert_eq!(
        (used.name.as_str(), used.accuracy),
        ("OSGB36 to WGS 84 (6)", Some(2.0))
    );
}

/// From EPSG:4326+5773 to EPSG:4979.
#[test]
fn the_geoid_agrees_with_gdal_across_the_antimeridian_and_near_a_pole() {
    for (lon, lat, expected) in [
        (4.9, 52.37, 42.943),
        (-74.01, 40.71, -32.773),
        (78.9, 4.7, -106.935),
        (179.9, -17.1, 51.29),
        (-179.9, -17.1, 50.954),
        (0.0, 89.9, 13.725),
    ] {
        assert!(
            (undulation(lon, lat) - expected).abs() < 0.006,
            "at {lon}, {lat}"
        );
    }
}

#[test]
fn heights_above_sea_level_are_raised_by_the_geoid_unless_told_otherwise() {
    let height = |system: Crs| system.to_geographic([121_034.5, 487_210.0, 10.0]).unwrap()[2];
    assert!((height(crs("EPSG:7415")) - 53.0).abs() < 0.1);
    assert_eq!(
        height(crs("EPSG:7415").with_height_ref(HeightRef::Ellipsoid)),
        10.0
    );
    assert_eq!(height(crs("EPSG:28992")), 10.0);
}

#[test]
fn heights_are_in_the_stated_unit_or_else_the_horizontal_one() {
    assert!((crs("EPSG:2263").height_unit() - 1200.0 / 3937.0).abs() < 1e-12);
    assert_eq!(crs("EPSG:2263+5703").height_unit(), 1.0);
    assert!((crs("EPSG:26918+6360").height_unit() - 1200.0 / 3937.0).abs() < 1e-12);
}

#[test]
fn a_finer_geoid_counts_where_it_has_data() {
    let mut gtx: Vec<u8> = [52.0_f64, 4.0, 1.0, 1.0]
        .iter()
        .flat_map(|n| n.to_be_bytes())
        .collect();
    gtx.extend([2_u32, 2].iter().flat_map(|n| n.to_be_bytes()));
    gtx.extend(
        [10.0_f32, 20.0, 30.0, 40.0]
            .iter()
            .flat_map(|n| n.to_be_bytes()),
    );
    let system = crs("EPSG:4326+5773").with_geoid(GeoidGrid::from_gtx(&gtx).unwrap());
    assert_eq!(system.to_geographic([4.5, 52.25, 0.0]).unwrap()[2], 20.0);
    assert_eq!(
        system.to_geographic([9.0, 52.25, 0.0]).unwrap()[2],
        undulation(9.0, 52.25)
    );
    assert!(GeoidGrid::from_gtx(&gtx[..50]).is_err());
}

#[test]
fn an_ntv2_grid_counts_longitudes_westwards() {
    let record = |name: &[u8; 8], value: [u8; 8]| [*name, value].concat();
    let count = |n: u64| record(b"NUM_OREC", n.to_le_bytes());
    let mut file = vec![
        count(11),
        count(11),
        count(1),
        record(b"GS_TYPE ", *b"SECONDS "),
    ];
    file.resize(15, count(0));
    file.extend(
        [50.0_f64, 51.0, -8.0, -7.0, 1.0, 1.0]
            .map(|degrees| record(b"BOUND   ", (degrees * 3600.0).to_le_bytes())),
    );
    file.push(count(4));
    // 36″ north everywhere; 72″ west on the eastern edge, which comes first, and none on the western.
    file.extend(
        [72.0_f32, 0.0, 72.0, 0.0]
            .map(|west| [36.0, west, 0.0, 0.0].map(f32::to_le_bytes).concat()),
    );
    let system = crs("EPSG:4314").with_shift_grid(ShiftGrid::from_ntv2(&file.concat()).unwrap());
    check(&system, [7.75, 50.5], [7.75 - 0.015, 50.51]);
    assert!(ShiftGrid::from_ntv2(&file.concat()[..400]).is_err());
}

#[test]
fn projected_coordinates_suggest_their_national_grid() {
    let first = |x, y| Crs::suggest(x, y, 1)[0].code;
    assert_eq!(first(121_034.5, 487_210.0), 28992);
    assert_eq!(first(2_683_000.0, 1_248_000.0), 2056);
    assert_eq!(first(988_000.0, 212_000.0), 2263);
}

#[test]
fn search_finds_by_code_name_and_place() {
    for query in ["EPSG:28992", "rd new", "netherlands"] {
        assert!(
            Crs::search(query, 2)
                .iter()
                .any(|entry| entry.code == 28992),
            "{query}"
        );
    }
}

#[test]
fn bad_definitions_and_impossible_points_are_errors() {
    let deep = format!("{}{}", "A[".repeat(100_000), "]".repeat(100_000));
    for text in [
        "",
        "EPSG:1",
        "ESRI:28992",
        "+proj=nonsense +ellps=WGS84",
        "LOCAL_CS[\"site\"]",
        "PROJCS[\"x\"]]",
        &ESRI_2263[..200],
        &deep,
    ] {
        assert!(Crs::parse(text).is_err(), "{text:.40}");
    }
    assert!(
        crs("EPSG:4326")
            .to_geographic([121_034.5, 487_210.0, 0.0])
            .is_err()
    );
    assert!(
        crs("EPSG:28992")
            .to_geographic([f64::NAN, 0.0, 0.0])
            .is_err()
    );
}
