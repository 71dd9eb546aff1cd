//! The examples of the specification, and damaged tiles.

use serde_json::{Value, json};

use super::wire::{Field, put_field, put_number};
use super::{decode, encode};
use crate::{Figure, Geometry, TileAddress, TileBuilder};

/// A tile of extent 8,192 with one feature.
fn tile(kind: u64, commands: &[u64]) -> Vec<u8> {
    let [mut packed, mut feature, mut layer, mut tile] = [const { Vec::new() }; 4];
    commands.iter().for_each(|&it| put_number(&mut packed, it));
    put_field(&mut feature, 3, Field::Number(kind));
    put_field(&mut feature, 4, Field::Bytes(&packed));
    put_field(&mut layer, 15, Field::Number(2));
    put_field(&mut layer, 1, Field::Bytes(b"example"));
    put_field(&mut layer, 2, Field::Bytes(&feature));
    put_field(&mut layer, 5, Field::Number(8192));
    put_field(&mut tile, 3, Field::Bytes(&layer));
    tile
}

/// Section 4.3.5 of version 2.1.
#[test]
fn the_geometries_of_the_specification_are_read_and_written() {
    let multipolygon = [
        9, 0, 0, 26, 20, 0, 0, 20, 19, 0, 15, 9, 22, 2, 26, 18, 0, 0, 18, 17, 0, 15, 9, 4, 13, 26,
        0, 8, 8, 0, 0, 7, 15,
    ];
    let examples: [(u64, &[u64], Geometry); 3] = [
        (
            1,
            &[17, 10, 14, 3, 9],
            Geometry::Points(vec![[5, 7], [3, 2]]),
        ),
        (
            2,
            &[9, 4, 4, 18, 0, 16, 16, 0, 9, 17, 17, 10, 4, 8],
            Geometry::Lines(vec![vec![[2, 2], [2, 10], [10, 10]], vec![[1, 1], [3, 5]]]),
        ),
        (
            3,
            &multipolygon,
            Geometry::Polygons(vec![
                vec![vec![[0, 0], [10, 0], [10, 10], [0, 10]]],
                vec![
                    vec![[11, 11], [20, 11], [20, 20], [11, 20]],
                    vec![[13, 13], [13, 17], [17, 17], [17, 13]],
                ],
            ]),
        ),
    ];
    for (kind, commands, geometry) in examples {
        let decoded = decode(&tile(kind, commands)).unwrap();
        assert_eq!(decoded.layers[0].shapes[0].geometry, geometry);
        assert_eq!(encode(&decoded), tile(kind, commands));
    }
}

fn sample() -> (Value, Vec<u8>) {
    let properties = json!({
        "big": (1u64 << 53) + 1, "most": u64::MAX, "less": -5, "half": 2.5, "yes": true, "名": "",
    });
    let mut figure = Figure::default();
    figure.polygon([vec![[0.0, 0.0], [9.0, 0.0], [9.0, 9.0]]]);
    let mut builder = TileBuilder::new(TileAddress::ROOT);
    let own = properties.as_object().unwrap().clone();
    builder.layer("a").add(7.into(), own, &figure);
    let others = [("none", Value::Null), ("list", json!([1, "x"]))];
    builder.layer("b").add("text".into(), others, &figure);
    (properties, encode(&builder.finish()))
}

#[test]
fn properties_survive_exactly() {
    let (properties, bytes) = sample();
    let features = decode(&bytes).unwrap().features;
    assert_eq!(Value::from(features.properties(0)), properties);
    assert_eq!(features.tables()[0].id(0).to_json(), 7);
    assert_eq!(
        Value::from(features.properties(1)),
        json!({ "list": "[1,\"x\"]" })
    );
    assert_eq!(features.tables()[1].class.as_deref(), Some("b"));
}

#[test]
fn damage_gives_an_error_or_a_sound_tile() {
    let (_, whole) = sample();
    let reason = |bytes: &[u8]| decode(bytes).unwrap_err().to_string();
    assert!(reason(&whole[..whole.len() - 1]).ends_with("it is cut short"));
    assert!(reason(b"<html>Not found</html>").contains("not a readable vector tile"));
    let endless = reason(&tile(1, &[u64::MAX << 3 | 1, 0, 0]));
    assert!(endless.ends_with("feature 0 of \"example\": its geometry is cut short"));
    for at in 0..whole.len() {
        for byte in [0, 1, 0x7f, 0xff] {
            let mut bytes = whole.clone();
            bytes[at] = byte;
            if let Ok(tile) = decode(&bytes) {
                assert!(
                    tile.shapes()
                        .all(|shape| shape.feature < tile.features.len())
                );
            }
        }
    }
}
