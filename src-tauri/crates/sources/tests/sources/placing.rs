//! Where features end up: geoids, shift grids, terrain, instances, and whose they are.

use glam::DVec3;
use serde_json::json;
use tegel_content::encode::{self, Finish, Mesh, Mode, Table};
use tegel_geo::Geodetic;
use tiff::{
    encoder::{TiffEncoder, colortype::Gray32Float},
    tags::Tag,
};

use crate::{
    outcome::{assert_near, corpus},
    studio::{Studio, collection, feature, root_content, square, tileset},
};

/// 100 × 100 pixels of 0.0001° from `west`, 52°, in strips of 7 rows. `height` takes a centre's
/// column and row.
fn dem(studio: &Studio, west: f64, height: impl Fn(f32, f32) -> f32) -> String {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut tiff = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = tiff.new_image::<Gray32Float>(100, 100).unwrap();
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[1e-4, 1e-4, 0.0][..])
        .unwrap();
    tags.write_tag(
        Tag::ModelTiepointTag,
        &[0.0, 0.0, 0.0, west, 52.01, 0.0][..],
    )
    .unwrap();
    tags.write_tag(
        Tag::GeoKeyDirectoryTag,
        &[1u16, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326][..],
    )
    .unwrap();
    tags.write_tag(Tag::GdalNodata, "-9999").unwrap();
    image.rows_per_strip(7).unwrap();
    let pixels: Vec<f32> = (0..10_000)
        .map(|at| height((at % 100) as f32 + 0.5, (at / 100) as f32 + 0.5))
        .collect();
    image.write_data(&pixels).unwrap();
    studio.write("dem.tif", bytes.into_inner())
}

fn block(studio: &Studio, west: f64) -> String {
    let footprint = feature(
        "Polygon",
        json!([square(west, 52.004, 0.002)]),
        json!({ "id": "B", "height": 10 }),
    );
    studio.write("block.geojson", collection(&[footprint]))
}

#[test]
fn heights_from_sea_level_rise_by_the_users_geoid() {
    let studio = Studio::new();
    let header = [51.0f64, 4.0, 2.0, 2.0].map(f64::to_be_bytes).concat();
    let grid = studio.write(
        "geoid.gtx",
        [
            header,
            [2u32; 2].map(u32::to_be_bytes).concat(),
            43f32.to_be_bytes().repeat(4),
        ]
        .concat(),
    );
    let input = studio.write("a.csv", "x,y,z\n155000,463000,10\n");
    let read = |reference| {
        studio.read(
            &input,
            json!({ "crs": "EPSG:7415", "geoidGrid": grid, "heightRef": reference }),
        )
    };
    assert_near(read(None).heights(), [53.0, 53.0], 1e-3);
    assert_near(read(Some("ellipsoid")).heights(), [10.0, 10.0], 1e-3);
    assert!(
        read(Some("ellipsoid"))
            .warnings()
            .contains("geoid grid is not used")
    );
    assert_eq!(
        studio.fails(&input, json!({ "shiftGrid": grid })).place,
        Some(grid)
    );
}

#[test]
fn footprints_stand_on_level_and_on_sloping_ground() {
    let studio = Studio::new();
    let input = block(&studio, 5.004);
    let level = studio.read(&input, json!({ "clamp": dem(&studio, 5.0, |_, _| 300.0) }));
    assert_near(level.heights(), [300.0, 310.0], 1e-3);
    // The block covers columns 40 to 60.
    let sloping = studio.read(
        &input,
        json!({ "clamp": dem(&studio, 5.0, |column, _| 300.0 + column) }),
    );
    assert_near(sloping.heights(), [340.0, 370.0], 1e-2);
    assert_eq!((level.triangles(), sloping.triangles()), (12, 12));
}

#[test]
fn a_wall_follows_a_dip_between_its_corners() {
    let studio = Studio::new();
    let ditch = dem(&studio, 5.0, |column, _| {
        if (48.0..52.0).contains(&column) {
            295.0
        } else {
            300.0
        }
    });
    assert_near(
        studio
            .read(&block(&studio, 5.004), json!({ "clamp": ditch }))
            .heights(),
        [295.0, 310.0],
        1e-2,
    );
}

#[test]
fn the_inside_of_a_flat_polygon_follows_a_hill_that_misses_its_edges() {
    let studio = Studio::new();
    let hill = |column: f32, row: f32| {
        300.0 + 8.0 * (-((column - 50.0).powi(2) + (row - 50.0).powi(2)) / 16.0).exp()
    };
    let (input, dem) = (block(&studio, 5.004), dem(&studio, 5.0, hill));
    let flat = studio.read(&input, json!({ "clamp": dem, "heightField": "" }));
    for [a, b, c] in crate::studio::triangles(&root_content(&flat.tiling)) {
        let [lon, lat, height] = Geodetic::from_ecef((a + b + c) / 3.0).to_degrees();
        let ground = hill(((lon - 5.0) * 1e4) as f32, ((52.01 - lat) * 1e4) as f32);
        // Between its samples, the DEM itself is up to 0.25 m under the hill's top.
        assert_near([height], [ground.into()], 0.36);
        assert!((b - a).cross(c - a).dot(a) > 0.0);
    }
    // 137.4 m by 222.5 m, and the hill's slopes add little.
    assert_near([flat.area() / (137.4 * 222.5)], [1.0], 0.005);
    assert_eq!(flat.features[0].geometry()["type"], "Polygon");
    assert_eq!(studio.read(&input, json!({ "clamp": dem })).triangles(), 12);
}

#[test]
fn a_model_moves_onto_the_ground_as_one_body() {
    let studio = Studio::new();
    let input = studio.write("a.csv", "wkt\n\"SRID=4326;TIN Z(((5.004 52.004 7,5.006 52.004 7,5.006 52.004 12,5.004 52.004 7)))\"\n");
    let read = studio.read(
        &input,
        json!({ "clamp": dem(&studio, 5.0, |column, _| 300.0 + column) }),
    );
    assert_near(read.heights(), [340.0, 345.0], 1e-2);
}

#[test]
fn where_the_dem_has_no_data_is_said() {
    let studio = Studio::new();
    let half = dem(
        &studio,
        5.0,
        |column, _| if column < 50.0 { -9999.0 } else { 300.0 },
    );
    assert_near(
        studio
            .read(&block(&studio, 5.004), json!({ "clamp": half }))
            .heights(),
        [300.0, 310.0],
        1e-3,
    );
    for west in [5.001, 6.0] {
        let read = studio.read(&block(&studio, west), json!({ "clamp": half }));
        assert_near(read.heights(), [0.0, 10.0], 1e-3);
        assert!(
            read.warnings()
                .contains("id \"B\" (the DEM has no data there")
        );
    }
    let whole = std::fs::read(&half).unwrap();
    let cut = studio.write("cut.tif", &whole[..whole.len() / 2]);
    assert_eq!(
        studio
            .fails(&block(&studio, 5.004), json!({ "clamp": cut }))
            .place,
        Some(cut)
    );
}

#[test]
fn a_dem_and_a_table_may_both_cross_the_antimeridian() {
    let studio = Studio::new();
    let input = studio.write("a.csv", "lon,lat\n179.999,52.005\n-179.999,52.005\n");
    let read = studio.read(
        &input,
        json!({ "clamp": dem(&studio, 179.995, |column, _| column) }),
    );
    assert_near(read.heights(), [40.0, 60.0], 1e-2);
    assert_near(
        read.tiling.import().unwrap().bounds().unwrap(),
        [179.999, 52.005, -179.999, 52.005],
        1e-6,
    );
}

/// A triangle with corners at its origin, 1 m north and 2 m up.
fn flag(studio: &Studio) -> String {
    let finish = Finish {
        colour: Some([255; 3]),
        translucent: false,
        double_sided: true,
    };
    let mut mesh = Mesh::new(Mode::Triangles, finish, DVec3::ZERO);
    let corners =
        [DVec3::ZERO, DVec3::Y, 2.0 * DVec3::Z].map(|corner| mesh.vertex(corner, DVec3::X));
    mesh.join(&corners);
    let table = Table {
        ids: vec!["flag".into()],
        columns: Vec::new(),
    };
    studio.write(
        "flag.glb",
        encode::glb(&[mesh], &table, Some("Flag makers")).unwrap(),
    )
}

#[test]
fn points_become_instances_with_their_own_scale_and_heading() {
    let studio = Studio::new();
    let input = studio.write("a.csv", "id,lon,lat,size,turn\nA,5,52,3,90\nB,5.001,52,,\n");
    let mut settings = json!({ "instance": flag(&studio), "instanceScale": 2, "scaleField": "size", "headingField": "turn" });
    let read = studio.read(&input, settings.clone());
    let content = root_content(&read.tiling);
    let [primitive] = &content.primitives[..] else {
        panic!("not one primitive")
    };
    assert_eq!(
        primitive
            .instances
            .iter()
            .map(|instance| instance.feature)
            .collect::<Vec<_>>(),
        [0, 1]
    );
    let placed: Vec<DVec3> = primitive.placed_positions().collect();
    let local = |lon, at| {
        Geodetic::from_degrees(lon, 52.0, 0.0)
            .enu_frame()
            .inverse()
            .transform_point3(at)
            .to_array()
    };
    assert_near(local(5.0, placed[1]), [6.0, 0.0, 0.0], 1e-3);
    assert_near(local(5.0, placed[2]), [0.0, 0.0, 12.0], 1e-3);
    assert_near(local(5.001, placed[4]), [0.0, 2.0, 0.0], 1e-3);
    let tegel_geo::BoundingVolume::Region(region) = tileset(&read.tiling).root.bounding_volume
    else {
        panic!("no region")
    };
    assert!(
        placed
            .iter()
            .all(|&at| region.excess(Geodetic::from_ecef(at)) <= 0.0)
    );
    assert_eq!(content.copyright, ["Flag makers"]);
    assert!(
        read.warnings()
            .contains("1 of 2 features have no usable scale")
    );

    settings["headingField"] = "bearing".into();
    assert!(
        studio
            .fails(&input, settings)
            .help
            .unwrap()
            .contains("turn")
    );
}

#[test]
fn copyright_travels_in_the_tileset_and_in_each_tile() {
    let studio = Studio::new();
    let text = r#"{"attribution":"Surveyors","features":[{"geometry":{"type":"Point","coordinates":[5,52]}}]}"#;
    let read = studio.read(
        &studio.write("a.json", text),
        json!({ "copyright": "© Town" }),
    );
    assert_eq!(
        tileset(&read.tiling).asset.other["extras"]["copyright"],
        "Surveyors; © Town"
    );
    assert_eq!(
        root_content(&read.tiling).copyright.join("; "),
        "Surveyors; © Town"
    );
}

#[test]
fn the_dutch_grids_put_a_point_where_proj_does() {
    let grids = ["nlgeo2018", "rdtrans2018"]
        .map(|name| corpus(&format!("raster/grids/nl_nsgi_{name}.tif")));
    if let [Some(geoid), Some(shift)] = grids {
        let studio = Studio::new();
        let input = studio.write("a.csv", "x,y,z\n85000,446500,10\n");
        let read = studio.read(
            &input,
            json!({ "crs": "EPSG:7415", "geoidGrid": geoid, "shiftGrid": shift }),
        );
        // From `gdaltransform`, by a pipeline of `hgridshift` and `vgridshift` with the same files.
        let [lon, lat, height] = read.vertices()[0];
        assert_near([lon, lat], [4.367_785_608, 52.002_455_680], 2e-8);
        assert_near([height], [53.5132], 2e-3);
    }
}
