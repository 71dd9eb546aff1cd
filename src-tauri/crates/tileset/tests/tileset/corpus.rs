//! Public tilesets, where the corpus lies beside the repository.

use std::path::{Path, PathBuf};

use tegel_tileset::*;

fn corpus() -> Option<PathBuf> {
    Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/corpus/tilesets"))
        .filter(|folder| folder.exists())
}

#[test]
fn every_tileset_is_read_and_reads_the_same_once_written() {
    let (Some(root), mut count) = (corpus(), 0) else {
        return;
    };
    let mut paths = vec![root];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if let Some(bytes) = path
            .extension()
            .filter(|&e| e == "json")
            .map(|_| std::fs::read(&path).unwrap())
            .filter(|bytes| is_tileset_json(bytes))
        {
            let read = Tileset::parse(&bytes)
                .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
            assert_eq!(
                Tileset::parse(read.to_json().as_bytes()).unwrap().root,
                read.root,
                "{}",
                path.display()
            );
            assert!(
                read.schema
                    .is_none_or(|schema| Schema::from_json(&schema).is_ok())
            );
            count += 1;
        }
    }
    assert!(count > 80, "{count}");
}

#[test]
fn metadata_is_found_at_every_granularity() {
    let Some(corpus) = corpus() else { return };
    let bytes = std::fs::read(corpus.join("samples/MetadataGranularities/tileset.json")).unwrap();
    let mut tree = TileTree::default();
    let root = tree.add_root(
        Tileset::parse(&bytes).unwrap(),
        "tileset.json",
        LayerFrame::World,
    );
    let child = tree.expand(root).unwrap();
    let found: Vec<_> = tree
        .metadata(child)
        .into_iter()
        .map(|metadata| metadata.granularity)
        .collect();
    assert_eq!(
        found[..4],
        [
            Granularity::Tileset,
            Granularity::Tile,
            Granularity::Group(0),
            Granularity::Content(0)
        ]
    );
}
