//! Feature ids and structural metadata.

use serde_json::{Value, json};
use tegel_content::{FeatureIds, NO_FEATURE, Property, SurfaceStorage};

use crate::files::*;

/// A triangle with two property tables: two buildings, and one tree.
pub fn with_tables() -> Gltf {
    let mut gltf = Gltf::new(&TRIANGLE);
    let ids = gltf.view(&[(1_u64 << 53) + 1, u64::MAX]);
    let (names, offsets) = (gltf.view("Dôme".as_bytes()), gltf.view(&[0_u32, 5, 5]));
    let (heights, kinds) = (gltf.view(&[255_u8, 0]), gltf.view(&[7_u16]));
    gltf.json["extensions"]["EXT_structural_metadata"] = json!({
        "schema": {
            "enums": { "species": { "values": [{ "name": "oak", "value": 7 }] } },
            "classes": {
                "building": { "properties": {
                    "code": { "type": "SCALAR", "componentType": "UINT64", "semantic": "ID" },
                    "name": { "type": "STRING" },
                    "height": { "name": "Height (m)", "type": "SCALAR", "componentType": "UINT8", "normalized": true, "scale": 50, "offset": 0.5, "noData": 0 }
                } },
                "tree": { "properties": { "kind": { "type": "ENUM", "enumType": "species" } } }
            }
        },
        "propertyTables": [
            { "class": "building", "count": 2, "properties": {
                "code": { "values": ids }, "name": { "values": names, "stringOffsets": offsets }, "height": { "values": heights }
            } },
            { "class": "tree", "count": 1, "properties": { "kind": { "values": kinds } } }
        ]
    });
    gltf.attribute("_FEATURE_ID_0", "SCALAR", &[1.0_f32, 0.0, 9.0]);
    use_set(
        &mut gltf,
        json!({ "attribute": 0, "propertyTable": 0, "nullFeatureId": 9 }),
    );
    gltf
}

fn use_set(gltf: &mut Gltf, set: Value) {
    gltf.primitive()["extensions"]["EXT_mesh_features"] = json!({ "featureIds": [set] });
}

#[test]
fn properties_are_exact_and_final() {
    let content = with_tables().read();
    assert_eq!(vertex_ids(&content, 0), [1, 0, NO_FEATURE]);
    let properties = |id| Value::Object(content.features.properties(id));
    assert_eq!(
        properties(0),
        json!({ "code": 9_007_199_254_740_993_u64, "name": "Dôme", "height": 50.5 })
    );
    assert_eq!(
        properties(1),
        json!({ "code": u64::MAX, "name": "", "height": null })
    );
    assert_eq!(
        content.features.property(0, "Height (m)"),
        Property::Float(50.5)
    );
    assert_eq!(
        content.features.tables()[0].id(1),
        Property::Integer(u64::MAX.into())
    );
    assert_eq!(content.warnings, [""; 0]);
}

#[test]
fn ids_of_several_tables_index_one_list() {
    let mut gltf = with_tables();
    let zeros = gltf.accessor("SCALAR", &[0_u8; 3]);
    let mut tree = gltf.primitive().clone();
    tree["attributes"]["_FEATURE_ID_0"] = zeros.into();
    tree["extensions"]["EXT_mesh_features"]["featureIds"][0]["propertyTable"] = 1.into();
    gltf.json["meshes"][0]["primitives"]
        .as_array_mut()
        .unwrap()
        .push(tree);
    let content = gltf.read();
    assert_eq!(
        (content.features.len(), vertex_ids(&content, 1)),
        (3, &[2, 2, 2][..])
    );
    assert_eq!(content.features.property(2, "kind"), Property::Text("oak"));
}

#[test]
fn ids_beyond_their_table_are_cleared_with_a_warning() {
    let mut gltf = with_tables();
    use_set(&mut gltf, json!({ "attribute": 0, "propertyTable": 0 }));
    let content = gltf.read();
    assert_eq!(
        (vertex_ids(&content, 0), content.warnings.len()),
        (&[1, 0, NO_FEATURE][..], 1)
    );
}

#[test]
fn ids_without_a_table_are_features_that_remember_their_number() {
    let mut gltf = with_tables();
    use_set(&mut gltf, json!({ "attribute": 0, "featureCount": 3 }));
    let content = gltf.read();
    let number = |id: &u32| content.features.property(*id, "featureId").to_json();
    assert_eq!(
        vertex_ids(&content, 0)
            .iter()
            .map(number)
            .collect::<Vec<_>>(),
        [1, 0, 9]
    );
}

#[test]
fn a_feature_id_texture_joins_its_channels_lowest_first() {
    let mut gltf = with_tables();
    gltf.texture(&png(2, &[0, 1, 0, 255, 1, 2, 0, 255]));
    use_set(
        &mut gltf,
        json!({ "texture": { "index": 0, "channels": [1, 0] }, "propertyTable": 0, "nullFeatureId": 258 }),
    );
    let content = gltf.read();
    let FeatureIds::Texture { texture, uvs } = &content.primitives[0].feature_ids else {
        panic!("no texture")
    };
    assert_eq!(
        (&content.images[texture.image].rgba, uvs.len()),
        (&bytes_of(&[1, NO_FEATURE]), 3)
    );
    assert_eq!(content.warnings, [""; 0]);
}

#[test]
fn instance_features_override_those_of_the_mesh() {
    let mut gltf = with_tables();
    let ids = gltf.accessor("SCALAR", &[1_u8, 1, 0]);
    gltf.json["nodes"][0]["extensions"] = json!({
        "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": 0, "_FEATURE_ID_0": ids } },
        "EXT_instance_features": { "featureIds": [{ "attribute": 0, "propertyTable": 0 }] }
    });
    let primitive = &gltf.read().primitives[0];
    assert_eq!(primitive.feature_ids, FeatureIds::PerInstance);
    assert_eq!(
        primitive
            .instances
            .iter()
            .map(|instance| instance.feature)
            .collect::<Vec<_>>(),
        [1, 1, 0]
    );
}

#[test]
fn property_attributes_make_each_vertex_a_feature() {
    let mut gltf = with_tables();
    gltf.attribute("_HEIGHT", "SCALAR", &[51_u8, 0, 255]);
    gltf.json["extensions"]["EXT_structural_metadata"]["propertyAttributes"] = json!([{ "class": "building", "properties": { "height": { "attribute": "_HEIGHT", "offset": 1 } } }]);
    gltf.primitive()["extensions"] =
        json!({ "EXT_structural_metadata": { "propertyAttributes": [0] } });
    gltf.primitive()["attributes"]
        .as_object_mut()
        .unwrap()
        .remove("_FEATURE_ID_0");
    let content = gltf.read();
    let heights = [0, 1, 2].map(|id| content.features.property(id, "height").as_f64());
    assert_eq!(heights, [Some(11.0), None, Some(51.0)]);
    assert_eq!(
        content.surface_properties[0].storage,
        SurfaceStorage::Attribute
    );
}

#[test]
fn a_column_gives_back_exactly_what_it_was_given() {
    for values in [
        json!([null, null]),
        json!(["", null]),
        json!([1, 2.5]),
        json!([-1, 256]),
        json!([2.0, null]),
        json!([{ "a": [1] }, true]),
    ] {
        let column =
            tegel_content::Column::from_json("any name", values.as_array().unwrap().clone());
        assert_eq!(
            json!([column.get(0).to_json(), column.get(1).to_json()]),
            values
        );
    }
}
