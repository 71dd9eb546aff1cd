//! Binary property tables.

use serde_json::{Value, json};
use tegel_tileset::*;

/// Reads two rows of one property. The views are its values, array offsets and string offsets.
fn read(property: Value, views: &[&[u8]]) -> Result<Value, MetadataError> {
    let enums = json!({ "e": { "valueType": "INT8", "values": [{ "name": "none", "value": -1 }, { "name": "oak", "value": 7 }] } });
    let schema = Schema::from_json(
        &json!({ "enums": enums, "classes": { "c": { "properties": { "p": property } } } }),
    )?;
    let stored = json!({ "values": 0, "arrayOffsets": 1, "stringOffsets": 2, "arrayOffsetType": "UINT8", "stringOffsetType": "UINT8" });
    let table = PropertyTable::read(
        &schema,
        &json!({ "class": "c", "count": 2, "properties": { "p": stored } }),
        |i| views.get(i).copied(),
    )?;
    Ok(table.columns[0].values().collect())
}

#[track_caller]
fn check(property: Value, views: &[&[u8]], expected: Value) {
    assert_eq!(read(property, views), Ok(expected));
}

#[test]
fn large_integers_are_exact() {
    let bytes = [((1u64 << 53) + 1).to_le_bytes(), u64::MAX.to_le_bytes()].concat();
    check(
        json!({ "type": "SCALAR", "componentType": "UINT64" }),
        &[&bytes],
        json!([9_007_199_254_740_993u64, u64::MAX]),
    );
    check(
        json!({ "type": "SCALAR", "componentType": "INT64" }),
        &[&bytes],
        json!([9_007_199_254_740_993u64, -1]),
    );
}

#[test]
fn normalisation_comes_before_scale_and_offset() {
    let property = json!({ "type": "VEC2", "componentType": "INT8", "normalized": true, "scale": [2, 3], "offset": [10, 20] });
    check(
        property,
        &[&[127, 0x80, 0, 127]],
        json!([[12.0, 17.0], [10.0, 23.0]]),
    );
}

#[test]
fn no_data_gives_the_default_or_null() {
    let floats = [0.1f32.to_le_bytes(), 2.5f32.to_le_bytes()].concat();
    check(
        json!({ "type": "SCALAR", "componentType": "FLOAT32", "noData": 0.1, "default": 7, "scale": 2 }),
        &[&floats],
        json!([7, 5.0]),
    );
    check(
        json!({ "type": "ENUM", "enumType": "e", "noData": "none" }),
        &[&[0xff, 7]],
        json!([null, "oak"]),
    );
}

#[test]
fn arrays_may_be_fixed_or_vary() {
    check(
        json!({ "type": "BOOLEAN", "array": true, "count": 3 }),
        &[&[0b110_001]],
        json!([[true, false, false], [false, true, true]]),
    );
    check(
        json!({ "type": "STRING", "array": true }),
        &["aé".as_bytes(), &[0, 0, 3], &[0, 1, 1, 3]],
        json!([[], ["a", "", "é"]]),
    );
    check(
        json!({ "type": "VEC2", "componentType": "UINT8", "array": true }),
        &[&[1, 2, 3, 4, 5, 6], &[0, 2, 3]],
        json!([[[1, 2], [3, 4]], [[5, 6]]]),
    );
}

#[test]
fn short_buffers_and_bad_offsets_are_errors() {
    assert!(
        read(
            json!({ "type": "MAT4", "componentType": "FLOAT64" }),
            &[&[0; 255]]
        )
        .unwrap_err()
        .0
        .contains("need 256 bytes")
    );
    assert!(read(json!({ "type": "STRING" }), &[b"ab", &[], &[0, 2, 1]]).is_err());
    assert!(read(json!({ "type": "STRING" }), &[b"ab", &[], &[0, 1, 3]]).is_err());
    assert!(
        read(
            json!({ "type": "STRING", "array": true, "count": u64::MAX }),
            &[b"", &[], &[0]]
        )
        .is_err()
    );
    assert!(read(json!({ "type": "ENUM", "enumType": "missing" }), &[&[0, 0]]).is_err());
}
