//! CityJSON, CityJSONSeq and CityGML.

use serde_json::{Value, json};
use tegel_content::{Image, encode::TextureFormat};
use tegel_sources::SourceErrorKind;

use crate::{
    outcome::{Outcome, assert_near, corpus},
    studio::{Studio, export, root_content},
};

/// The faces of a box whose corners are numbered by their bits: 1 east, 2 north, 4 up.
const BOX: [[usize; 4]; 6] = [
    [0, 2, 3, 1],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [1, 3, 7, 5],
    [3, 2, 6, 7],
    [2, 0, 4, 6],
];

/// In centimetres: 10 m each way.
fn corners(east: usize) -> Vec<[usize; 3]> {
    (0..8)
        .map(|bits| [east + bits % 2 * 1000, bits / 2 % 2 * 1000, bits / 4 * 1000])
        .collect()
}

fn solid(lod: &str, first: usize) -> Value {
    json!({
        "type": "Solid", "lod": lod, "boundaries": [BOX.map(|face| [face.map(|corner| first + corner)])],
        "semantics": { "surfaces": [{ "type": "RoofSurface" }, { "type": "WallSurface" }], "values": [[null, 0, 1, 1, 1, 1]] },
    })
}

fn model(objects: Value, vertices: Vec<[usize; 3]>) -> Value {
    json!({
        "CityObjects": objects, "vertices": vertices, "type": "CityJSON", "version": "2.0",
        "transform": { "scale": [0.01, 0.01, 0.01], "translate": [155_000, 463_000, 0] },
        "metadata": { "referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/28992" },
    })
}

/// A building of two parts, which come first, and a road that shares a group with it.
fn street() -> Value {
    let footprint = json!({ "type": "MultiSurface", "lod": 0, "boundaries": [[[0, 1, 3, 2]]] });
    let objects = json!({
        "west": { "type": "BuildingPart", "parents": ["house"], "attributes": { "roof": "flat", "year": 1 }, "geometry": [solid("2.2", 0)] },
        "east": { "type": "BuildingPart", "parents": ["house"], "attributes": { "roof": "gabled" }, "geometry": [solid("1", 8)] },
        "house": { "type": "Building", "parents": ["all"], "attributes": { "year": 1931 }, "geometry": [footprint] },
        "lane": { "type": "Road", "parents": ["all"], "geometry": [footprint] },
        "all": { "type": "CityObjectGroup", "children": ["house", "lane"] },
    });
    model(objects, [corners(0), corners(2000)].concat())
}

#[test]
fn a_building_and_its_parts_are_one_feature() {
    let studio = Studio::new();
    let read = studio.read(
        &studio.write("street.json", street().to_string()),
        json!({}),
    );
    assert_eq!(read.ids(), ["house", "lane"]);
    let parts = json!({ "west": { "roof": "flat", "year": 1 }, "east": { "roof": "gabled" } });
    let expected =
        json!({ "year": 1931, "roof": "flat", "objectType": "Building", "parts": parts });
    assert_eq!(json!(read.features[0].properties), expected);
    assert_eq!(read.warnings(), "");
}

#[test]
fn the_level_of_detail_and_the_layers_are_a_choice() {
    let studio = Studio::new();
    let input = studio.write("street.json", street().to_string());
    for (lod, triangles) in [
        (json!(null), 24),
        (json!(2), 24),
        (json!(2.1), 12),
        (json!(1), 12),
        (json!(0), 2),
    ] {
        let read = studio.read(&input, json!({ "lod": lod, "layers": ["Building"] }));
        assert_eq!(
            (read.features.len(), read.triangles()),
            (1, triangles),
            "{lod}"
        );
        assert_eq!(read.tiling.import().unwrap().origin().lods, [0.0, 1.0, 2.2]);
    }
}

#[test]
fn surfaces_have_their_material_else_the_colour_of_their_type() {
    let mut geometry = solid("2", 0);
    geometry["material"] = json!({ "night": { "value": 0 }, "day": { "values": [[1, null, null, null, null, null]] } });
    let mut city = model(
        json!({ "a": { "type": "Building", "geometry": [geometry] } }),
        corners(0),
    );
    city["appearance"] = json!({ "default-theme-material": "day", "materials": [{ "diffuseColor": [0, 0, 0] }, { "diffuseColor": [0, 0, 1] }] });
    let studio = Studio::new();
    let input = studio.write("a.json", city.to_string());
    let colours = |surfaces: &str| {
        let content = root_content(&studio.read(&input, json!({ "surfaces": surfaces })).tiling);
        let mut colours: Vec<_> = content
            .primitives
            .iter()
            .flat_map(|primitive| primitive.colors.clone())
            .collect();
        colours.dedup();
        colours
    };
    let [floor, roof, walls] = colours("materials")[..] else {
        panic!("not three colours")
    };
    assert_eq!(floor, [0, 0, 255, 255]);
    assert_eq!(colours("semantic"), [roof, walls]);
    assert!(colours("plain").is_empty());
}

#[test]
fn a_template_is_transformed_and_put_at_its_point() {
    let matrix = [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 3, 1, 0, 0, 0, 1];
    let instance = |template| json!({ "type": "CityFurniture", "geometry": [{ "type": "GeometryInstance", "template": template, "boundaries": [4], "transformationMatrix": matrix }] });
    let mut city = model(
        json!({ "sign": instance(0), "lost": instance(5) }),
        corners(0),
    );
    city["geometry-templates"] = json!({
        "templates": [{ "type": "MultiSurface", "lod": "3", "boundaries": [[[0, 1, 2]]] }],
        "vertices-templates": [[0, 0, 0], [1, 0, 0], [0, 0, 1]],
    });
    let studio = Studio::new();
    let read = studio.read(&studio.write("signs.json", city.to_string()), json!({}));
    assert_near(read.heights(), [11.0, 14.0], 1e-3);
    assert_near([read.area()], [3.0], 0.01);
    assert!(
        read.warnings()
            .contains("1 of 2 features skipped: feature 1, id \"lost\"")
    );
}

/// A PNG whose top half has this colour, and whose bottom half is black.
fn picture(colour: [u8; 4]) -> Vec<u8> {
    let rgba = [colour.repeat(32 * 16), [0, 0, 0, 255].repeat(32 * 16)].concat();
    let mut png = std::io::Cursor::new(Vec::new());
    image::RgbaImage::from_raw(32, 32, rgba)
        .unwrap()
        .write_to(&mut png, image::ImageFormat::Png)
        .unwrap();
    png.into_inner()
}

/// The texel in the middle of the one textured triangle.
fn texel(read: &crate::outcome::Outcome) -> [u8; 4] {
    let content = root_content(&read.tiling);
    let uvs = &content
        .primitives
        .iter()
        .find(|primitive| !primitive.uvs.is_empty())
        .unwrap()
        .uvs;
    let Image {
        width,
        height,
        rgba,
    } = &content.images[0];
    let [x, y] = [(0, width), (1, height)].map(|(axis, side)| {
        (uvs.iter().map(|uv| uv[axis]).sum::<f32>() / 3.0 * *side as f32) as usize
    });
    rgba.as_chunks().0[y * *width as usize + x]
}

#[test]
fn textures_are_found_followed_and_missed() {
    let geometry = json!({ "type": "MultiSurface", "lod": "2", "boundaries": [[[0, 1, 1, 5]]], "texture": { "photo": { "values": [[[0, 0, 1, 1, 2]]] } } });
    let mut city = model(
        json!({ "a": { "type": "Building", "geometry": [geometry] } }),
        corners(0),
    );
    city["appearance"] = json!({ "textures": [{ "image": "photos\\Wall.PNG" }], "vertices-texture": [[0.1, 0.7], [0.9, 0.7], [0.9, 0.9]] });
    let studio = Studio::new();
    let input = studio.write("a.json", city.to_string());
    let read = || studio.read(&input, json!({ "textures": TextureFormat::Png }));
    assert!(read().warnings().contains("1 of 1 textures cannot be read"));
    assert!(read().warnings().contains("id \"a\""));
    assert_eq!(read().triangles(), 1);
    for colour in [[255, 0, 0, 255], [0, 255, 0, 255]] {
        studio.write("wall.png", picture(colour));
        assert_eq!(texel(&read()), colour);
    }
}

#[test]
fn a_sequence_and_a_whole_file_give_the_same_tiles_in_any_memory() {
    let building = |first: usize| json!({ "type": "Building", "geometry": [solid("2", first)] });
    let objects: serde_json::Map<_, _> = (0..300usize)
        .map(|number| (format!("b{number}"), building(8 * number)))
        .collect();
    let whole = model(
        objects.into(),
        (0..300usize)
            .flat_map(|number| corners(2000 * number))
            .collect(),
    );
    let line = |number: usize| json!({ "type": "CityJSONFeature", "CityObjects": { format!("b{number}"): building(0) }, "vertices": corners(2000 * number) });
    let lines = std::iter::once(model(json!({}), Vec::new())).chain((0..300usize).map(line));
    let sequence: String = lines.map(|line| format!("{line}\r\n")).collect();
    let tiles = |text: &str, memory| {
        let studio = Studio::new().with_memory(memory);
        export(
            &studio
                .read(&studio.write("city", text), json!({ "maxFeatures": 100 }))
                .tiling,
        )
    };
    let expected = tiles(&whole.to_string(), 1 << 28);
    assert!(expected == tiles(&format!("{whole:#}"), 1 << 14));
    assert!(expected == tiles(&sequence, 1 << 14));

    let studio = Studio::new();
    let cut = studio.fails(
        &studio.write("cut", &sequence[..sequence.len() - 20]),
        json!({}),
    );
    assert!(cut.place.unwrap().contains("line 301"));
}

#[test]
fn a_city_without_a_crs_is_a_question() {
    let (studio, mut city) = (Studio::new(), street());
    city["metadata"].take();
    assert_eq!(
        studio
            .fails(&studio.write("a.json", city.to_string()), json!({}))
            .kind,
        SourceErrorKind::NeedsCrs
    );
}

fn gml(crs: &str, positions: &str, inside: &str) -> String {
    format!(
        r##"<CityModel xmlns:gml="g"><gml:boundedBy><gml:Envelope srsName="{crs}"/></gml:boundedBy>
<cityObjectMember><b:Building gml:id="house">{inside}
  <b:lod2Solid><gml:Solid><gml:surfaceMember xlink:href="#wall"/></gml:Solid></b:lod2Solid>
  <b:boundedBy><b:WallSurface><b:lod2MultiSurface><gml:Polygon gml:id="wall"><gml:exterior>
    <gml:LinearRing gml:id="ring"><gml:posList>{positions}</gml:posList></gml:LinearRing>
  </gml:exterior></gml:Polygon></b:lod2MultiSurface></b:WallSurface></b:boundedBy>
</b:Building></cityObjectMember></CityModel>"##
    )
}

const WALL: &str = "500000 5700000 0 500010 5700000 0 500010 5700000 9 500000 5700000 0";

#[test]
fn citygml_has_typed_attributes_and_draws_a_shared_polygon_once() {
    let inside = r##"<gml:name>Caf&#233; &amp; Bar</gml:name><b:function>1000</b:function><b:measuredHeight uom="m">9.5</b:measuredHeight>
        <gen:intAttribute name="doors"><gen:value>3</gen:value></gen:intAttribute>
        <genericAttribute><gen:DoubleAttribute><gen:name>ratio</gen:name><gen:value>.5</gen:value></gen:DoubleAttribute></genericAttribute>
        <app:appearance><app:ParameterizedTexture><app:imageURI>wall.png</app:imageURI><app:TexCoordList>
          <app:textureCoordinates ring="#ring">.1 .7 .9 .7 .9 .9 .1 .7</app:textureCoordinates>
        </app:TexCoordList></app:ParameterizedTexture></app:appearance>"##;
    let studio = Studio::new();
    studio.write("wall.png", picture([255, 0, 0, 255]));
    let text = format!("\u{feff}{}", gml("urn:adv:crs:ETRS89_UTM32", WALL, inside));
    let read = studio.read(&studio.write("a.xml", text), json!({ "textures": "png" }));
    let expected = json!({ "name": "Café & Bar", "function": "1000", "measuredHeight": 9.5, "doors": 3, "ratio": 0.5, "objectType": "Building" });
    assert_eq!(json!(read.features[0].properties), expected);
    assert_eq!(
        (read.ids(), read.triangles(), texel(&read)),
        (vec!["house"], 1, [255, 0, 0, 255])
    );
    // The middle of UTM zone 32.
    assert_near([read.features[0].bounds[0]], [9.0], 1e-5);
}

#[test]
fn citygml_follows_references_into_other_objects() {
    let tree = |id: &str, east: u32, shape: &str| {
        format!(
            r#"<cityObjectMember><v:SolitaryVegetationObject gml:id="{id}"><v:lod2ImplicitRepresentation><ImplicitGeometry>
{shape}<referencePoint><gml:Point><gml:pos>{east} 5700000 20</gml:pos></gml:Point></referencePoint>
</ImplicitGeometry></v:lod2ImplicitRepresentation></v:SolitaryVegetationObject></cityObjectMember>"#
        )
    };
    let polygon = r#"<gml:Polygon gml:id = 'crown'><gml:exterior><gml:LinearRing><gml:posList>0 0 0 4 0 0 0 0 3 0 0 0</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"#;
    let members = [
        tree(
            "twice-removed",
            500_100,
            r##"<relativeGMLGeometry xlink:href="#set"/>"##,
        ),
        tree(
            "removed",
            500_200,
            r##"<gml:MultiSurface gml:id="set"><gml:surfaceMember xlink:href="#crown"/></gml:MultiSurface>"##,
        ),
        tree("owner", 500_300, polygon),
        tree(
            "lost",
            500_400,
            r##"<relativeGMLGeometry xlink:href="#nowhere"/>"##,
        ),
    ];
    let text =
        gml("EPSG:25832", WALL, "").replace("</CityModel>", &(members.concat() + "</CityModel>"));
    let studio = Studio::new();
    let read = studio.read(&studio.write("a.gml", text), json!({}));
    assert_eq!(read.ids(), ["house", "twice-removed", "removed", "owner"]);
    assert_near([read.area()], [45.0 + 3.0 * 6.0], 0.05);
    assert!(
        read.warnings()
            .contains("\"lost\" (it refers to geometry that is not in the file)")
    );
}

#[test]
fn a_textured_city_refines_by_replacement_unless_told_otherwise() {
    let inside = r##"<app:appearance><app:ParameterizedTexture><app:imageURI>wall.png</app:imageURI><app:TexCoordList>
        <app:textureCoordinates ring="#ring">0 0 1 0 1 1 0 0</app:textureCoordinates></app:TexCoordList></app:ParameterizedTexture></app:appearance>"##;
    let one = gml("EPSG:25832", WALL, inside);
    let member = &one[one.find("<cityObjectMember>").unwrap()..];
    let two = one.replace("</CityModel>", &member.replace("5700000", "5700050"));
    let studio = Studio::new();
    image::RgbImage::new(256, 256)
        .save(studio.path("wall.png"))
        .unwrap();
    let input = studio.write("a.gml", two);
    let [own, added] = [
        json!({ "maxFeatures": 1 }),
        json!({ "maxFeatures": 1, "refine": "add" }),
    ]
    .map(|settings| studio.read(&input, settings));
    let width = |read: &Outcome| root_content(&read.tiling).images[0].width;
    assert!(width(&own) <= 144 && width(&added) >= 256);
    assert!(own.warnings().is_empty() && added.warnings().contains("full size"));
}

#[test]
fn citygml_is_north_first_unless_that_is_nowhere_near_its_crs() {
    let studio = Studio::new();
    for wall in [
        "35 139 0 35.001 139 0 35.001 139 9",
        "139 35 0 139 35.001 0 139 35.001 9",
    ] {
        let read = studio.read(
            &studio.write("a.gml", gml("EPSG:6668", wall, "")),
            json!({}),
        );
        assert_near(read.features[0].bounds, [139.0, 35.0, 139.0, 35.001], 1e-4);
    }
}

#[test]
fn citygml_that_has_entities_or_is_cut_short_is_refused() {
    let studio = Studio::new();
    let named = gml("EPSG:25832", WALL, "<gml:name>&big;</gml:name>");
    let error = studio.fails(
        &studio.write(
            "a.gml",
            format!("<!DOCTYPE CityModel [<!ENTITY big \"text\">]>\n{named}"),
        ),
        json!({}),
    );
    assert!(error.message.contains("never expanded"), "{error}");
    assert!(error.place.unwrap().contains("line 3"));
    let whole = gml("EPSG:25832", WALL, "");
    for cut in [whole.len() - "</CityModel>".len(), whole.len() / 2] {
        assert!(
            studio
                .fails(&studio.write("a.gml", &whole[..cut]), json!({}))
                .message
                .contains("cannot be read")
        );
    }
}

#[test]
fn corpus_cities_keep_their_objects() {
    let studio = Studio::new();
    for (name, count) in [
        ("3dbag_901.city.jsonl", 52),
        ("zurich.city.json", 49),
        ("delft.city.json", 570),
        ("building_with_innerring.city.json", 1),
        ("citygml/delft.gml", 3),
        ("citygml/lod2_buildings_v3.gml", 100),
    ] {
        if let Some(input) = corpus(&format!("city/{name}")) {
            assert_eq!(
                studio.read(&input, json!({})).features.len(),
                count,
                "{name}"
            );
        }
    }
}
