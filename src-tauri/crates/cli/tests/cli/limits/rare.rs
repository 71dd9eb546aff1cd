//! The limits that are met less often.

use serde_json::{Value, json};

use super::counts::serve;
use super::sizes::{GIB, MIB, fields, gets_further, sparse};
use super::{POINT, capped, check, expect};
use crate::desk::Desk;

/// A TIFF's header and one image, whose `tags` each have a count and a value or offset.
fn tiff(tags: &[(u64, u64, u64)]) -> Vec<u8> {
    let tag = |&(tag, count, value)| fields(&[(tag, 2), (4, 2), (count, 4), (value, 4)]);
    let entries: Vec<u8> = tags.iter().flat_map(tag).collect();
    let count = fields(&[(tags.len() as u64, 2)]);
    [&b"II*\0\x08\0\0\0"[..], &count, &entries, &[0; 4]].concat()
}

#[test]
fn a_pixel_of_a_geotiff_has_1024_bytes() {
    let desk = Desk::new();
    for bands in [1024, 1025] {
        desk.gdal(&format!(
            "gdal_create -outsize 2 2 -bands {bands} -a_srs EPSG:4326 -a_ullr 5 53 6 52 {bands}.tif"
        ));
        let refusal = (bands > 1024).then_some("1025 bands");
        expect(&desk, &format!("info {bands}.tif"), refusal);
    }
}

#[test]
fn the_tags_of_a_geotiff_have_256_mib() {
    let (desk, words) = (Desk::new(), "tags take over 256 MiB");
    // One tag, which lists four bytes for each strip. The directory itself counts too.
    let write = |bytes: u64| sparse(&desk, "file.tif", &tiff(&[(273, bytes / 4, 64)]), GIB);
    write(256 * MIB - 64);
    gets_further(&desk, "info file.tif", words);
    write(256 * MIB + 4);
    expect(&desk, "info file.tif", Some(words));
}

#[test]
fn a_picture_as_a_tile_has_8192_pixels_a_side() {
    let desk = Desk::new();
    desk.write("file.wld", "0.0001\n0\n0\n-0.0001\n5\n52\n");
    for width in [8192, 8193] {
        let picture = image::RgbImage::new(width, 1);
        picture.save(desk.path("file.webp")).unwrap();
        let refusal = (width > 8192).then_some("8,192 pixels");
        expect(&desk, "info file.webp --crs EPSG:4326", refusal);
    }
}

#[test]
fn a_geoid_grid_over_1_gib_is_not_read() {
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    let line = "build point.geojson -o out --height-ref geoid --geoid-grid file.gtx";
    sparse(&desk, "file.gtx", &[], GIB + 1);
    expect(&desk, line, Some("larger than 1 GiB"));
}

#[test]
fn a_terrain_has_8_parent_layers() {
    let desk = Desk::new();
    desk.copy_samples();
    let mut layer = desk.read_json("hill.layer.json");
    for parents in 0..=9 {
        desk.write(&format!("{parents}/layer.json"), layer.to_string());
        layer["parentUrl"] = format!("../{parents}").into();
    }
    let words = "parents do not end";
    assert!(!capped(&desk, "info 8/layer.json").1.contains(words));
    assert!(capped(&desk, "info 9/layer.json").1.contains(words));
}

#[test]
fn a_terrain_starts_with_4096_tiles() {
    let desk = Desk::new();
    desk.copy_samples();
    let mut layer = desk.read_json("hill.layer.json");
    layer["bounds"] = json!([-180, -90, 180, 90]);
    for rows in [64, 65] {
        let mut levels = vec![json!([]); 10];
        levels.push(json!([{ "startX": 0, "startY": 0, "endX": 63, "endY": rows - 1 }]));
        (layer["available"], layer["minzoom"]) = (levels.into(), 10.into());
        desk.write("layer.json", layer.to_string());
        let (_, said) = capped(&desk, "info layer.json");
        assert_eq!(said.contains("more than 4096 tiles"), rows > 64, "{said}");
    }
}

#[test]
fn the_hierarchy_of_a_copc_file_has_256_mib() {
    let desk = Desk::new();
    let mut cloud = include_bytes!("../../../../../../tests/samples/slope.copc.laz").to_vec();
    for size in [256 * MIB, 256 * MIB + 32] {
        // COPC's record follows the header of 375 bytes and its own of 54. Zeros are empty nodes.
        cloud[429 + 40..429 + 56].copy_from_slice(&fields(&[(MIB, 8), (size, 8)]));
        sparse(&desk, "file.laz", &cloud, GIB);
        let refusal = (size > 256 * MIB).then_some("is too large");
        expect(&desk, "info file.laz --bbox 0,50,10,55", refusal);
    }
}

#[test]
fn folders_are_searched_16_deep() {
    let desk = Desk::new();
    desk.copy_samples();
    for name in ["slope.las", "hill.tif"] {
        for depth in [16, 17] {
            let top = format!("{depth}-{name}-folder");
            let file = std::fs::read(desk.path(name)).unwrap();
            desk.write(&format!("{top}/{}{name}", "in/".repeat(depth)), file);
            let refusal = (depth > 16).then_some("over 16 deep");
            expect(&desk, &format!("info {top}"), refusal);
        }
    }
}

#[test]
fn parts_of_a_city_object_nest_32_deep_and_then_stand_alone() {
    let desk = Desk::new();
    desk.copy_samples();
    let mut city = desk.read_json("house.city.json");
    let geometry = city["CityObjects"]["a"]["geometry"].take();
    for (count, features) in [(32, 1), (33, 2)] {
        let object = |number: usize| {
            let mut object = json!({ "type": "BuildingPart", "geometry": geometry });
            if number > 0 {
                object["parents"] = json!([format!("part {}", number - 1)]);
            }
            (format!("part {number}"), object)
        };
        city["CityObjects"] = Value::Object((0..count).map(object).collect());
        desk.write("file.json", city.to_string());
        assert_eq!(desk.json("info file.json")["features"], features);
    }
}

#[test]
fn a_citygml_surface_is_behind_at_most_200_elements_and_links() {
    let desk = Desk::new();
    let city = include_str!("../../../../../../tests/samples/house.gml");
    // The property, its surface and that one's member lead to the first link.
    for links in [197, 198] {
        let link = |at: usize| format!(r##"<gml:a gml:id="{at}" href="#{}"/>"##, at + 1);
        let chain: String = (1..links).map(link).collect();
        let city = city
            .replace("<gml:name>", &format!("{chain}<gml:name>"))
            .replace(
                "<gml:surfaceMember>",
                r##"<gml:surfaceMember href="#1"/><gml:surfaceMember>"##,
            )
            .replace(
                "<gml:Polygon>",
                &format!(r#"<gml:Polygon gml:id="{links}">"#),
            );
        desk.write("file.gml", city);
        let (_, said) = capped(&desk, "info file.gml");
        assert_eq!(said.contains("too many links"), links > 197, "{said}");
    }
}

#[test]
fn a_position_is_at_most_1000_km_high() {
    check(
        "info file",
        [1_000_000, 1 << 40],
        "cannot be placed",
        |height| format!(r#"{{"type":"Point","coordinates":[5,52,{height}]}}"#),
    );
}

#[test]
fn a_saved_document_of_a_service_over_256_mib_is_not_read() {
    let desk = Desk::new();
    let document = include_bytes!("../../../../../../tests/samples/wms.xml");
    sparse(&desk, "file.xml", document, 256 * MIB + 1);
    expect(&desk, "info file.xml", Some("over 256 MiB"));
}

#[test]
fn a_list_of_collections_has_200_pages() {
    // Paths over 1000 are landing pages. The others say how many pages are left.
    let url = serve(|number| {
        let link = |rel: &str, to: u64| json!({ "rel": rel, "type": "application/json", "href": format!("/{to}") });
        let collections = json!([{ "id": format!("c{number}"), "links": [link("items", 0)] }]);
        let page = match number {
            1001.. => json!({ "links": [link("data", number - 1000)] }),
            2.. => json!({ "collections": collections, "links": [link("next", number - 1)] }),
            _ => json!({ "collections": collections, "links": [] }),
        };
        format!("200 -\r\nContent-Type: application/json\r\n\r\n{page}")
    });
    let desk = Desk::new();
    expect(&desk, &format!("info ogcapi:{url}/1200"), None);
    expect(
        &desk,
        &format!("info ogcapi:{url}/1201"),
        Some("over 200 pages"),
    );
}

const STYLED: &str = "build point.geojson -o out --force --style file";

#[test]
fn the_defines_of_a_style_come_to_32_million_bytes() {
    check(STYLED, [320, 5000], "over 32000000 bytes", |uses| {
        let define = format!("true{}", " ".repeat(100_000 - 4));
        json!({ "defines": { "a": define }, "show": vec!["${a}"; uses].join("||") }).to_string()
    });
}

#[test]
fn a_ramp_has_256_classes() {
    check(STYLED, [256, 1 << 30], "2 to 256 classes", |classes| {
        let ramp = json!({ "type": "ramp", "field": "a", "min": 0, "max": 1, "colors": ["red", "blue"], "classes": classes });
        json!({ "version": 1, "steps": [ramp] }).to_string()
    });
}

#[test]
fn an_export_of_over_200_million_map_tiles_is_not_begun() {
    let desk = Desk::new();
    desk.gdal("gdal_create -outsize 8 8 -a_srs EPSG:4326 -a_ullr -180 90 180 -90 world.tif");
    // Zoom 14 has 4¹⁴ tiles.
    let line = "build world.tif -o out --format xyz --zoom 14-14";
    expect(&desk, line, Some("would be 268435456 tiles"));
}
