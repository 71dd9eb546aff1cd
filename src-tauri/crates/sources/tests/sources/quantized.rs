//! Quantized-mesh terrains, read as the tilesets that they become.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DMat4, DVec3};
use pollster::block_on;
use serde_json::{Value, json};
use tegel_geo::Geodetic;
use tegel_sources::{Source, SourceError};
use tegel_terrain::quantized::{Availability, Projection, Tile};
use tegel_terrain::{Ground, Patch};
use tegel_tileset::{BoundingVolume, TileCoord, Tileset};

use crate::studio::{Studio, decode, recipe};

fn at(level: u32, x: u32, y: u32) -> TileCoord {
    TileCoord::new(level, x, y, 0)
}

/// Writes a level tile at `height`, whose metadata lists `under`.
fn put(studio: &Studio, name: &str, height: f64, under: &[TileCoord]) {
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let mut available = Availability::of(under.iter().copied());
    available.0.retain(|level| !level.is_empty());
    let patch = Patch {
        vertices: corners.map(|[u, v]| DVec3::new(u, v, height)).into(),
        normals: Vec::new(),
        triangles: vec![[0, 1, 2], [0, 2, 3]],
    };
    let name = format!("{name}.terrain");
    std::fs::create_dir_all(studio.path(&name).parent().unwrap()).unwrap();
    studio.write(&name, Tile { patch, available }.write([0.0, 0.0, 1.0, 1.0]));
}

fn layer(studio: &Studio, name: &str, mut members: Value) -> String {
    members["format"] = "quantized-mesh-1.0".into();
    members["tiles"] = json!(["{z}/{x}/{y}.terrain?v={version}"]);
    studio.write(name, members.to_string())
}

fn read(source: &Arc<dyn Source>, uri: &str) -> Result<bytes::Bytes, SourceError> {
    let url = tegel_fetch::resolve(source.root(), uri).unwrap();
    block_on(source.read(&url)).map(|reply| reply.bytes)
}

/// The contents of all leaves, each with its greatest height. Every vertex is in its tile's region.
fn leaves(source: &Arc<dyn Source>) -> BTreeMap<String, i64> {
    let (mut documents, mut leaves) = (vec!["tileset.json".to_owned()], BTreeMap::new());
    while let Some(name) = documents.pop() {
        let tileset = Tileset::parse(&read(source, &name).unwrap()).unwrap();
        assert_eq!(tileset.violations(), []);
        for (tile, content) in tileset
            .root
            .walk()
            .filter_map(|tile| Some((tile, tile.contents.first()?)))
        {
            let Some(stem) = content.uri.strip_suffix(".glb") else {
                documents.push(content.uri.clone());
                continue;
            };
            let BoundingVolume::Region(region) = tile.bounding_volume else {
                panic!("no region")
            };
            let content = decode(&read(source, &content.uri).unwrap());
            let places: Vec<_> = content
                .placed_positions()
                .map(Geodetic::from_ecef)
                .collect();
            assert!(
                places.iter().all(|&place| region.excess(place) < 2.0),
                "{stem}"
            );
            let top = places
                .iter()
                .map(|place| place.height)
                .fold(f64::MIN, f64::max);
            leaves.extend(
                tile.children
                    .is_empty()
                    .then(|| (stem.into(), (top / 10.0).round() as i64 * 10)),
            );
        }
    }
    leaves
}

fn expected(leaves: &[(&str, i64)]) -> BTreeMap<String, i64> {
    leaves
        .iter()
        .map(|&(name, height)| (name.into(), height))
        .collect()
}

fn open(studio: &Studio, input: &str) -> Arc<dyn Source> {
    studio
        .open(input, &recipe(json!({})))
        .unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_parent_layer_supplies_what_is_lacking_and_a_missing_quarter_is_cut_from_above() {
    let studio = Studio::new();
    put(&studio, "world/0/0/0", 100.0, &[]);
    put(&studio, "world/0/1/0", 200.0, &[]);
    put(&studio, "world/1/2/1", 300.0, &[]);
    put(&studio, "world/1/3/1", 400.0, &[]);
    put(&studio, "local/1/2/1", 500.0, &[]);
    let listed = Availability::of([at(0, 0, 0), at(0, 1, 0), at(1, 2, 1), at(1, 3, 1)]);
    layer(
        &studio,
        "world/layer.json",
        json!({ "available": listed, "attribution": "<a href='x'>World</a>" }),
    );
    let own = json!({ "available": Availability::of([at(1, 2, 1)]), "parentUrl": "../world", "attribution": "Local" });
    let source = open(&studio, &layer(&studio, "local/layer.json", own));
    let all = [
        ("0_0_0", 100),
        ("1_2_0", 200),
        ("1_3_0", 200),
        ("1_2_1", 500),
        ("1_3_1", 400),
    ];
    assert_eq!(leaves(&source), expected(&all));
    assert_eq!(source.info().copyright.as_deref(), Some("Local; World"));
    assert!(source.info().terrain.is_some());
}

#[test]
fn tiles_are_found_by_the_metadata_of_those_above() {
    let studio = Studio::new();
    put(&studio, "0/0/0", 100.0, &[at(1, 1, 1), at(2, 3, 2)]);
    put(&studio, "1/1/1", 200.0, &[]);
    put(&studio, "2/3/2", 300.0, &[at(3, 6, 4)]);
    put(&studio, "3/6/4", 400.0, &[]);
    // No metadata lists this one.
    put(&studio, "1/0/0", 900.0, &[]);
    let members = json!({ "projection": "EPSG:3857", "metadataAvailability": 2, "available": [] });
    let found = leaves(&open(&studio, &layer(&studio, "layer.json", members)));
    let heights = ["1_0_0", "2_2_2", "3_7_5", "3_6_4"].map(|name| found[name]);
    assert_eq!((found.len(), heights), (10, [100, 200, 300, 400]));
}

#[test]
fn without_a_list_tiles_are_tried_and_rows_may_count_from_the_north() {
    let studio = Studio::new();
    put(&studio, "0/1/0", 100.0, &[]);
    put(&studio, "1/2/0", 200.0, &[]);
    layer(
        &studio,
        "layer.json",
        json!({ "scheme": "slippyMap", "maxzoom": 1 }),
    );
    let source = open(&studio, studio.path("").to_str().unwrap());
    assert_eq!(
        leaves(&source),
        expected(&[
            ("1_2_0", 100),
            ("1_3_0", 100),
            ("1_2_1", 200),
            ("1_3_1", 100)
        ])
    );
    let ground = Ground::of(
        &decode(&read(&source, "1_2_1.glb").unwrap()),
        DMat4::IDENTITY,
    );
    assert!(
        (ground.height(45.0, 45.0).unwrap() - 200.0).abs() < 1.0
            && ground.height(45.0, -45.0).is_none()
    );
}

#[test]
fn a_damaged_tile_fails_alone_and_a_loop_of_parents_ends() {
    let studio = Studio::new();
    put(&studio, "0/0/0", 100.0, &[]);
    put(&studio, "0/1/0", 100.0, &[]);
    studio.write(
        "0/1/0.terrain",
        &std::fs::read(studio.path("0/1/0.terrain")).unwrap()[..99],
    );
    let members =
        json!({ "available": Availability::of([at(0, 0, 0), at(0, 1, 0)]), "parentUrl": "." });
    let source = open(&studio, &layer(&studio, "layer.json", members));
    let error = read(&source, "0_1_0.json").unwrap_err().to_string();
    assert!(
        error.contains("ends at byte 99") && error.contains("0.terrain"),
        "{error}"
    );
    assert!(
        read(&source, "0_0_0.glb").is_ok()
            && read(&source, "40_0_0.glb").unwrap_err().is_not_found()
    );
    assert_eq!(source.info().warnings.len(), 2);
}

#[test]
fn public_terrains_lie_where_they_belong() {
    let corpus =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/corpus/terrain");
    let (Ok(corpus), studio) = (corpus.canonicalize(), Studio::new()) else {
        return;
    };
    let height = |input: &str, tile: TileCoord, [lon, lat]: [f64; 2]| {
        let source = open(&studio, corpus.join(input).to_str().unwrap());
        let content = decode(&read(&source, &tile.fill("{level}_{x}_{y}.glb")).unwrap());
        Ground::of(&content, DMat4::IDENTITY)
            .height(lon, lat)
            .unwrap()
    };
    // The surface of Crater Lake is at 1,883 m, and the summit of Everest is near 8,800 m.
    let lake = height(
        "crater-lake",
        Projection::Mercator.tile_at(8, -122.09, 42.94),
        [-122.09, 42.94],
    );
    assert!((lake - 1883.0).abs() < 25.0, "{lake}");
    assert!(
        height(
            "everest/9_759_335.terrain",
            at(9, 759, 335),
            [86.925, 27.988]
        ) > 8600.0
    );
    let gzipped = open(
        &studio,
        corpus
            .join("tiles/10_1563_590_light_watermask.terrain.gz")
            .to_str()
            .unwrap(),
    );
    assert_eq!(leaves(&gzipped), expected(&[("10_1563_590", -50)]));
}
