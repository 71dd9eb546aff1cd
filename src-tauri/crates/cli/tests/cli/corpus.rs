//! The public files that other tests leave out: each keeps its count, and is valid in depth.

use crate::desk::{Desk, corpus};

const PLACE: &str = "--place 5,52,50";

/// Each of `files` is a name in `folder`, its flags, and how many it has of what is `counted`.
fn check(folder: &str, counted: &str, files: &[(&str, &str, u64)]) {
    let Some(corpus) = corpus() else { return };
    let desk = Desk::new();
    for (name, flags, count) in files {
        let path = corpus.join(folder).join(name);
        let report = desk.json(&format!(
            "build '{}' -o out --force {flags}",
            path.display()
        ));
        assert_eq!(
            [&report[counted], &report["skipped"]],
            [*count, 0],
            "{name}"
        );
        desk.json("validate out --deep --profile strict");
    }
}

#[test]
fn cities_keep_their_objects() {
    check(
        "city",
        "features",
        &[
            ("3dbag_5907_subset.city.json", "", 443),
            ("3dbag_901.city.jsonl", "", 52),
            ("3dbag_b2.city.json", "", 2),
            ("3dbag_b2.city.jsonl", "", 2),
            ("building_with_innerring.city.json", "", 1),
            ("citygml/delft.gml", "", 3),
            // It names a Swiss datum, and has the coordinates of Karlsruhe.
            ("citygml/generic-attributes.gml", "--crs EPSG:25832", 1),
            ("citygml/lod2_buildings_v3.gml", "", 100),
            ("delft.city.json", "", 570),
            ("denhaag.city.json", "", 845),
            ("rotterdam-textured/delfshaven.city.json", "", 122),
            ("tree_templates.city.json", PLACE, 15),
            ("zurich.city.json", "", 49),
        ],
    );
}

#[test]
fn vector_files_keep_their_features() {
    check(
        "vector",
        "features",
        &[
            ("NY8_utm18.gpkg", "", 281),
            ("countries.fgb", "", 179),
            ("countries.geojson", "", 177),
            ("cycle_hire.geojson", "", 742),
            ("dutch_addresses_28992.gpkg", "", 2481),
            ("geographic_lines.geojson", "", 6),
            ("places.geojson", "", 243),
            ("poly01.fgb", "", 10),
            ("roads-seoul.geojson", "", 94),
            ("shapefile/dutch_addresses_shape_28992.zip", "", 2481),
            (
                "shapefile/naturalearth_lowres/naturalearth_lowres.shp",
                "",
                177,
            ),
        ],
    );
}

#[test]
fn models_and_clouds_keep_their_triangles_and_points() {
    check(
        "models",
        "triangles",
        &[
            ("fbx/blender_293_instancing_7400_binary.fbx", PLACE, 8 * 968),
            ("fbx/blender_293_textures_7400_binary.fbx", PLACE, 12),
            ("fbx/blender_340_y_up_7400_binary.fbx", PLACE, 26),
            ("fbx/blender_340_z_up_7400_binary.fbx", PLACE, 26),
            ("fbx/max_geometry_transform_7700_ascii.fbx", PLACE, 24),
            ("fbx/maya_textured_cube_7500_binary.fbx", PLACE, 12),
            ("gltf/BoxTextured.glb", PLACE, 12),
            ("gltf/CesiumBalloonKTX2.glb", PLACE, 13_224),
            // Its 768 triangles of wheels are used twice.
            (
                "gltf/CesiumMilkTruck-draco/CesiumMilkTruck.gltf",
                PLACE,
                2856 + 768,
            ),
            ("gltf/CesiumMilkTruck.glb", PLACE, 2856 + 768),
            ("obj/fuze/fuze.obj", PLACE, 1000),
        ],
    );
    check(
        "points",
        "points",
        &[
            ("ahn3_delft.laz", "--crs EPSG:7415", 208_432),
            ("autzen_trim.laz", "", 110_000),
            ("lambert93_pdrf8.laz", "", 37_805),
        ],
    );
}

#[test]
fn the_gltf_that_came_without_its_buffer_is_refused() {
    let Some(corpus) = corpus() else { return };
    let path = corpus.join("models/gltf/instancing.gltf");
    Desk::new().refuses(
        &format!("build '{}' -o out", path.display()),
        &["/buffers/0", "uri"],
    );
}
