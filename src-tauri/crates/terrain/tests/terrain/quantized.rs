//! Tiles and documents, against bytes laid out by the specification and against public files.

use std::path::{Path, PathBuf};

use glam::DVec3;
use tegel_geo::{Geodetic, ellipsoid::RADII};
use tegel_terrain::Patch;
use tegel_terrain::quantized::{Availability, Layer, Projection, Tile};
use tegel_tileset::TileCoord;

fn corpus() -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/corpus/terrain");
    path.canonicalize().ok()
}

/// Two triangles between 100 m and 300 m, an unknown extension, normals, and metadata.
fn specified() -> Vec<u8> {
    let short =
        |numbers: &[u16]| -> Vec<u8> { numbers.iter().flat_map(|n| n.to_le_bytes()).collect() };
    let long = |number: usize| (number as u32).to_le_bytes().to_vec();
    let side = |ends: [u16; 2]| [long(2), short(&ends)].concat();
    let json = br#"{"available":[[{"startX":2,"startY":0,"endX":3,"endY":0}]]}"#;
    [
        [
            vec![0; 24],
            [100f32, 300.0].map(f32::to_le_bytes).concat(),
            vec![0; 56],
            long(4),
        ]
        .concat(),
        // Zigzag: +32767 is 65534, and −32767 is 65533.
        short(&[0, 65534, 0, 65533, 0, 0, 65534, 0, 0, 0, 65534, 65533]),
        // The high-water marks of 0 1 2, 0 2 3.
        [long(2), short(&[0, 0, 0, 3, 1, 0])].concat(),
        [[0, 3], [0, 1], [1, 2], [3, 2]].map(side).concat(),
        [vec![77], long(3), vec![1, 2, 3]].concat(),
        [vec![1], long(8), vec![255, 128, 128, 0, 128, 128, 0, 0]].concat(),
        [
            vec![4],
            long(json.len() + 4),
            long(json.len()),
            json.to_vec(),
        ]
        .concat(),
    ]
    .concat()
}

/// A grid of `side`² vertices, with normals all round the sphere.
fn grid(side: u32) -> Patch {
    let share = |line: u32| f64::from(line) / f64::from(side - 1);
    let vertex = |at: u32| DVec3::new(share(at % side), share(at / side), f64::from(at * 37 % 900));
    let normal = |at: u32| Geodetic::new(at.into(), f64::from(at % 31) / 10.0 - 1.5, 0.0).up();
    let cells = (0..side * (side - 1)).filter(|at| at % side < side - 1);
    Patch {
        vertices: (0..side * side).map(vertex).collect(),
        normals: (0..side * side).map(normal).collect(),
        triangles: cells
            .flat_map(|at| [[at, at + 1, at + side + 1], [at, at + side + 1, at + side]])
            .collect(),
    }
}

#[test]
fn a_tile_reads_as_the_specification_lays_it_out() {
    let Tile { patch, available } = Tile::read(&specified()).unwrap();
    let expected = [
        [0.0, 0.0, 100.0],
        [1.0, 0.0, 100.0],
        [1.0, 1.0, 300.0],
        [0.0, 1.0, 100.0],
    ];
    assert_eq!(patch.vertices, expected.map(DVec3::from));
    assert_eq!(patch.triangles, [[0, 1, 2], [0, 2, 3]]);
    for (normal, axis) in patch
        .normals
        .iter()
        .zip([DVec3::X, DVec3::NEG_Y, DVec3::Z, DVec3::NEG_Z])
    {
        assert!(normal.distance(axis) < 0.01, "{normal}");
    }
    assert!(
        available.has(1, TileCoord::new(1, 3, 0, 0))
            && !available.has(1, TileCoord::new(1, 3, 1, 0))
    );
}

#[test]
fn a_cut_or_garbled_tile_is_refused_or_at_least_sound() {
    let whole = specified();
    assert!(
        Tile::read(&whole[..100])
            .unwrap_err()
            .to_string()
            .contains("vertices")
    );
    assert!(Tile::read(b"<html><body>No such tile on this server, sorry</body></html>").is_err());
    for at in 0..whole.len() {
        let mut garbled = whole.clone();
        garbled[at] ^= 0xf7;
        for patch in [&whole[..at], &garbled]
            .map(Tile::read)
            .into_iter()
            .flatten()
            .map(|tile| tile.patch)
        {
            assert!(
                patch
                    .triangles
                    .as_flattened()
                    .iter()
                    .all(|&index| (index as usize) < patch.vertices.len())
            );
            assert!(patch.vertices.iter().all(|vertex| vertex.is_finite()));
        }
    }
}

#[test]
fn a_written_tile_reads_back_with_short_or_long_indices() {
    for side in [9, 257] {
        let tile = Tile {
            patch: grid(side),
            ..Tile::default()
        };
        let back = Tile::read(&tile.write([5.0, 52.0, 6.0, 53.0]))
            .unwrap()
            .patch;
        assert_eq!(back.triangles.len(), tile.patch.triangles.len());
        for (&ours, &theirs) in tile
            .patch
            .triangles
            .as_flattened()
            .iter()
            .zip(back.triangles.as_flattened())
        {
            let off = (tile.patch.vertices[ours as usize] - back.vertices[theirs as usize]).abs();
            assert!(off.x.max(off.y).max(off.z / 900.0) < 0.51 / 32_767.0);
            assert!(
                tile.patch.normals[ours as usize].distance(back.normals[theirs as usize]) < 0.02
            );
        }
    }
}

#[test]
fn the_headers_volumes_hold_the_tile() {
    let (patch, address) = (grid(9), TileCoord::new(6, 70, 50, 0));
    let bounds = Projection::Geographic.bounds(address);
    let points: Vec<_> = patch
        .places(bounds)
        .iter()
        .map(|place| place.to_ecef())
        .collect();
    let bytes = Tile {
        patch,
        ..Tile::default()
    }
    .write(bounds);
    let numbers: Vec<_> = bytes[32..88]
        .as_chunks()
        .0
        .iter()
        .map(|n| f64::from_le_bytes(*n))
        .collect();
    assert!(
        points
            .iter()
            .all(|point| point.distance(DVec3::from_slice(&numbers)) <= numbers[3])
    );
    assert_eq!(
        Tile::whereabouts(&bytes),
        Some((Projection::Geographic, address))
    );

    // An eye that sees any vertex over the unit ball sees the horizon point too.
    let sees = |eye: DVec3, point: DVec3| {
        let nearest = (-eye.dot(point - eye) / eye.distance_squared(point)).clamp(0.0, 1.0);
        eye.lerp(point, nearest).length() >= 1.0
    };
    let eyes = (0..3000)
        .map(|step| Geodetic::from_degrees(f64::from(step) / 60.0, 52.0, 1e5).to_ecef() / RADII);
    let (near, far): (Vec<_>, Vec<_>) =
        eyes.partition(|&eye| sees(eye, DVec3::from_slice(&numbers[4..])));
    assert!(!near.is_empty() && far.len() > 500);
    assert!(
        far.iter()
            .all(|&eye| points.iter().all(|point| !sees(eye, point / RADII)))
    );
}

#[test]
fn availability_lists_exactly_its_tiles_in_few_rectangles() {
    let tiles = (0..256).map(|at| TileCoord::new(4, at % 16, at / 16, 0));
    let is_wanted = |tile: &TileCoord| tile.y > 2 && !((5..9).contains(&tile.x) && tile.y == 8);
    let listed = Availability::of(tiles.clone().filter(is_wanted));
    assert!(
        tiles
            .into_iter()
            .all(|tile| listed.has(0, tile) == is_wanted(&tile))
    );
    assert!(listed.0[4].len() <= 4);
}

#[test]
fn a_document_names_tiles_by_its_scheme_and_projection() {
    let parse = |more: &str| {
        Layer::parse(format!(r#"{{"format":"quantized-mesh-1.0","tiles":["{{z}}/{{x}}/{{y}}?v={{version}}"]{more}}}"#).as_bytes())
    };
    let tile = TileCoord::new(2, 3, 3, 0);
    assert_eq!(parse(r#","version":"7""#).unwrap().uri(tile), "2/3/3?v=7");
    assert_eq!(
        parse(r#","scheme":"slippyMap""#).unwrap().uri(tile),
        "2/3/0?v=1.0.0"
    );
    assert_eq!(
        Projection::Geographic.bounds(tile),
        [-45.0, 45.0, 0.0, 90.0]
    );
    let [west, south, east, north] = parse(r#","projection":"EPSG:3857""#)
        .unwrap()
        .projection
        .bounds(tile);
    assert!(
        (west, east) == (90.0, 180.0)
            && (south - 66.513_26).abs() < 1e-5
            && (north - 85.051_13).abs() < 1e-5
    );
    assert!(
        parse(r#","projection":"EPSG:28992""#).is_err() && parse(r#","scheme":"other""#).is_err()
    );
}

#[test]
fn public_tiles_have_their_known_counts_heights_and_places() {
    let Some(corpus) = corpus() else { return };
    let bytes = |name: &str| std::fs::read(corpus.join(format!("{name}.terrain"))).unwrap();
    for (name, counts, heights, has_normals) in [
        ("everest/9_759_335", [2460, 4755], [3747.7, 8777.0], true),
        ("tiles/tile", [219, 402], [-57.8, 6731.2], false),
        (
            "tiles/tile.octvertexnormals.watermask",
            [218, 400],
            [-62.1, 63.2],
            true,
        ),
        (
            "tiles/tile.metadataavailability",
            [208, 380],
            [-64.3, 6691.4],
            false,
        ),
        ("tiles/tile.unknownext", [214, 392], [-62.3, 63.9], false),
        (
            "tiles/tile.32bitIndices",
            [65_612, 131_103],
            [-32.7, 59.2],
            false,
        ),
    ] {
        let Tile { patch, available } = Tile::read(&bytes(name)).unwrap();
        assert_eq!([patch.vertices.len(), patch.triangles.len()], counts);
        let found = patch.heights().unwrap();
        assert!(
            (0..2).all(|end| (found[end] - heights[end]).abs() < 0.06),
            "{name}: {found:?}"
        );
        assert_eq!(
            patch.normals.len(),
            if has_normals { counts[0] } else { 0 },
            "{name}"
        );
        assert!(!name.contains("metadata") || available.0.len() == 8);
    }
    let everest = (Projection::Geographic, TileCoord::new(9, 759, 335, 0));
    assert_eq!(
        Tile::whereabouts(&bytes("everest/9_759_335")),
        Some(everest)
    );
    for entry in std::fs::read_dir(corpus.join("layers")).unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        assert_eq!(
            Layer::parse(text.as_bytes()).is_ok(),
            !text.contains("heightmap-1.0")
        );
    }
}
