//! Morton order and subtree files.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tegel_tileset::*;

use crate::cube;

fn tiling(subdivision: Subdivision, levels: u32) -> ImplicitTiling {
    ImplicitTiling::new(subdivision, levels, 9, "s")
}

#[test]
fn morton_indices_interleave_the_bits() {
    assert_eq!(
        TileCoord::new(4, 0b1010, 0b0011, 0).morton(Subdivision::Quadtree),
        0b0100_1110
    );
    assert_eq!(
        TileCoord::new(3, 0b001, 0b010, 0b100).morton(Subdivision::Octree),
        0b100_010_001
    );
    assert_eq!(
        TileCoord::new(2, 1, 0, 0).bit(Subdivision::Octree),
        1 + 8 + 1
    );
}

#[test]
fn a_json_subtree_takes_its_bits_from_an_external_buffer() {
    let json = r#"{"buffers":[{"uri":"bits.bin","byteLength":1}],"bufferViews":[{"buffer":0,"byteLength":1}],
        "tileAvailability":{"bitstream":0},"contentAvailability":{"constant":0},"childSubtreeAvailability":{"constant":0}}"#;
    let mut file = SubtreeFile::parse(json).unwrap();
    assert_eq!(file.missing_buffers(), [(0, "bits.bin".to_string())]);
    file.supply(0, vec![0b1110_1001]);
    assert_eq!(
        file.read(&tiling(Subdivision::Quadtree, 2), None)
            .unwrap()
            .tiles
            .ones()
            .collect::<Vec<_>>(),
        [0, 3]
    );
    assert!(
        file.read(&tiling(Subdivision::Quadtree, 20), None)
            .unwrap_err()
            .0
            .contains("subtreeLevels")
    );
}

#[test]
fn the_writer_refuses_a_tile_without_its_parent() {
    let mut writer = SubtreeWriter::new(&tiling(Subdivision::Quadtree, 3), TileCoord::ROOT);
    for coord in [TileCoord::ROOT, TileCoord::new(2, 1, 1, 0)] {
        writer.add_tile(SubtreeTile {
            coord,
            has_content: true,
            bounds: None,
        });
    }
    assert!(writer.finish().is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_written_is_read(octree: bool, picks in prop::collection::vec(any::<u64>(), 1..30), cut: prop::sample::Index) {
        let subdivision = if octree { Subdivision::Octree } else { Subdivision::Quadtree };
        let (tiling, root) = (tiling(subdivision, 3), TileCoord::new(3, 5, 2, 0));
        let below: Vec<_> = picks.iter().map(|&pick| root.descendant(subdivision, 3, pick)).collect();
        let tiles: BTreeSet<_> = below.iter().flat_map(|coord| (1..=3).map(|up| coord.ancestor(up))).collect();
        let bounds = |coord: TileCoord| (cube(coord.x.into(), 99.0), f64::from(coord.y) / 3.0);
        let mut writer = SubtreeWriter::new(&tiling, root);
        below.iter().for_each(|&coord| writer.add_child_subtree(coord));
        tiles.iter().for_each(|&coord| writer.add_tile(SubtreeTile { coord, has_content: coord.x % 2 == 0, bounds: Some(bounds(coord)) }));
        let bytes = writer.finish().unwrap();

        let schema = Schema::from_json(&SubtreeWriter::schema(&cube(0.0, 1.0))).unwrap();
        let subtree = Subtree::parse(&bytes, &tiling, Some(&schema)).unwrap();
        prop_assert_eq!(subtree.tiles.count(), tiles.len() as u64);
        prop_assert!(below.iter().all(|coord| subtree.has_child_subtree(coord.relative_to(3))));
        for coord in tiles {
            let local = coord.relative_to(3);
            prop_assert_eq!((subtree.has_tile(local), subtree.has_content(local, 0)), (true, coord.x % 2 == 0));
            prop_assert_eq!((subtree.tile_volume(local, cube(0.0, 1.0)), subtree.tile_error(local).unwrap()), bounds(coord));
        }
        prop_assert!(Subtree::parse(&bytes[..cut.index(bytes.len())], &tiling, Some(&schema)).is_err());
    }
}
