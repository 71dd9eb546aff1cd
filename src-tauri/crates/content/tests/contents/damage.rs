//! Damaged and hostile files: an error or a sound content, and never a panic or a huge allocation.

use serde_json::{Value, json};
use tegel_content::{
    Content, DecodeError, DecodeOptions, FeatureIds, NO_FEATURE, Topology, decode, external_uris,
    no_resolver,
};

use crate::files::*;
use crate::{cartesian, features, gltf, legacy};

/// What the model promises to renderers.
pub fn assert_sound(content: &Content) {
    let feature_count = content.features.len();
    let known = |id: &u32| *id < feature_count || *id == NO_FEATURE;
    for primitive in &content.primitives {
        let count = primitive.positions.len();
        let lengths = [
            primitive.normals.len(),
            primitive.uvs.len(),
            primitive.colors.len(),
        ];
        assert!(lengths.iter().all(|length| [0, count].contains(length)));
        assert!(
            primitive
                .indices
                .iter()
                .all(|&index| (index as usize) < count)
        );
        assert_eq!(
            primitive.indices.is_empty(),
            primitive.topology == Topology::Points
        );
        assert!(primitive.material < content.materials.len() && !primitive.instances.is_empty());
        assert!(
            primitive
                .instances
                .iter()
                .all(|instance| known(&instance.feature) && instance.transform.is_finite())
        );
        assert!(
            primitive
                .positions
                .as_flattened()
                .iter()
                .all(|n| n.is_finite())
        );
        if let FeatureIds::PerVertex(ids) = &primitive.feature_ids {
            assert!(ids.len() == count && ids.iter().all(known));
        }
    }
    assert!(
        content
            .images
            .iter()
            .all(|image| image.rgba.len() == 4 * image.width as usize * image.height as usize)
    );
}

fn survive(bytes: &[u8]) {
    external_uris(bytes);
    if let Ok(content) = decode(bytes, &DecodeOptions::default(), &mut no_resolver) {
        assert_sound(&content);
    }
}

/// Decodes `rounds` seeded mutations of `file`: changed bytes, digits and words, and cuts.
pub fn mutate(file: &[u8], rounds: u64) {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut below = |limit: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    };
    for _ in 0..rounds {
        let mut bytes = file.to_vec();
        for _ in 0..=below(3) {
            let at = below(bytes.len() - 4);
            match (below(8), bytes[at..].iter().position(u8::is_ascii_digit)) {
                (0..=3, Some(digit)) => bytes[at + digit] = b'0' + below(10) as u8,
                (4, _) => bytes[at & !3..][..4]
                    .copy_from_slice(&[0, 1, u32::MAX, 1 << 31, 1 << 29][below(5)].to_le_bytes()),
                _ => bytes[at] = below(256) as u8,
            }
        }
        bytes.truncate(if below(16) == 0 {
            below(file.len())
        } else {
            file.len()
        });
        survive(&bytes);
    }
}

#[test]
fn mutated_bytes_never_panic() {
    for file in [
        gltf::textured().glb(),
        gltf::meshopt_triangle().glb(),
        features::with_tables().glb(),
        legacy::composite(),
        cartesian::mesh(),
    ] {
        mutate(&file, 500);
    }
}

fn pointers(value: &Value, path: &str, all: &mut Vec<String>) {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| (index.to_string(), item))
            .collect(),
        Value::Object(members) => members
            .iter()
            .map(|(name, member)| (name.clone(), member))
            .collect(),
        _ => Vec::new(),
    };
    for (name, child) in children {
        all.push(format!("{path}/{name}"));
        pointers(child, &format!("{path}/{name}"), all);
    }
}

#[test]
fn any_json_value_may_be_anything() {
    for mut gltf in [
        gltf::textured(),
        gltf::meshopt_triangle(),
        features::with_tables(),
    ] {
        let (original, mut all) = (gltf.json.clone(), Vec::new());
        pointers(&original, "", &mut all);
        for pointer in all {
            for lie in [
                json!(null),
                json!(0),
                json!(-1),
                json!(u32::MAX),
                json!(1e300),
                json!("x"),
                json!([]),
            ] {
                gltf.json = original.clone();
                *gltf.json.pointer_mut(&pointer).unwrap() = lie;
                survive(&gltf.glb());
            }
        }
    }
}

#[test]
fn claims_that_no_bytes_back_are_refused_before_they_are_allocated() {
    let refused = |bytes: &[u8]| {
        decode(bytes, &DecodeOptions::default(), &mut no_resolver) == Err(DecodeError::TooLarge)
    };
    let mut zeros = Gltf::new(&TRIANGLE);
    zeros.json["accessors"][0] =
        json!({ "componentType": 5126, "type": "VEC3", "count": 3_000_000_000_u64 });
    assert!(refused(&zeros.glb()));

    let batch = (json!({ "BATCH_LENGTH": 4_000_000_000_u64 }), &[][..]);
    assert!(refused(&tile(
        b"b3dm",
        batch,
        (Value::Null, &[]),
        &Gltf::new(&TRIANGLE).glb()
    )));

    // Each node names the next twice: 2⁶⁰ paths through a few kilobytes.
    let mut doubling = Gltf::new(&TRIANGLE);
    doubling.json["nodes"] = (1..=60)
        .map(|next| json!({ "children": [next, next] }))
        .chain([json!({})])
        .collect();
    assert!(refused(&doubling.glb()));
}

#[test]
fn cycles_and_cuts_are_named() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let whole = gltf.glb();
    assert!(refusal(&whole[..whole.len() - 1]).contains("cut short"));
    gltf.json["nodes"][0]["children"] = json!([0]);
    assert_eq!(refusal(&gltf.glb()), "/nodes/0: is its own ancestor");
}
