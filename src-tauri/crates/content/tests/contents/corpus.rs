//! Real files, where `../shared/corpus` is beside the repository. Counts are those of its `SOURCES.md`.

use std::path::{Path, PathBuf};

use tegel_content::{Content, DecodeError, DecodeOptions, Kind, decode, detect};

use crate::damage::{assert_sound, mutate};

fn corpus() -> Option<PathBuf> {
    Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/corpus"))
        .filter(|folder| folder.is_dir())
}

fn open(path: &Path) -> Result<Content, DecodeError> {
    let mut resolve = |uri: &str| {
        std::fs::read(path.parent().unwrap().join(uri.split('?').next().unwrap()))
            .map_err(|error| error.to_string())
    };
    decode(
        &std::fs::read(path).unwrap(),
        &DecodeOptions::default(),
        &mut resolve,
    )
}

/// The drawable contents in or at `path`.
fn contents(path: &Path) -> Vec<PathBuf> {
    if let Ok(entries) = std::fs::read_dir(path) {
        return entries
            .flat_map(|entry| contents(&entry.unwrap().path()))
            .collect();
    }
    let kind = detect(&std::fs::read(path).unwrap());
    kind.filter(|kind| ![Kind::Tileset, Kind::Subtree].contains(kind))
        .map(|_| path.to_owned())
        .into_iter()
        .collect()
}

#[test]
fn every_sample_decodes_soundly_or_is_named_as_gltf_1() {
    let Some(corpus) = corpus() else { return };
    let files = [
        "tilesets/cesium",
        "tilesets/samples",
        "tilesets/legacy",
        "tilesets/misc",
    ]
    .map(|folder| contents(&corpus.join(folder)))
    .concat();
    assert!(files.len() > 300);
    for file in files {
        match open(&file) {
            Ok(content) => {
                assert_sound(&content);
                let expected = content
                    .warnings
                    .iter()
                    .all(|warning| warning.contains("KHR_techniques_webgl"));
                assert!(
                    !content.primitives.is_empty() && expected,
                    "{file:?}: {:?}",
                    content.warnings
                );
            }
            Err(error) => assert!(error.to_string().contains("glTF 1.0"), "{file:?}: {error}"),
        }
    }
}

#[test]
fn compressed_files_have_their_published_counts() {
    let Some(corpus) = corpus() else { return };
    for (name, elements, images) in [
        ("models/gltf/CesiumMilkTruck-draco", 2856, 1),
        ("models/gltf/CesiumBalloonKTX2.glb", 13224, 3),
        ("models/gltf/BoxTexturedWebp", 12, 1),
        ("models/gltf/pirate-meshopt.glb", 5010, 0),
        ("models/gltf/MeshPrimitiveModes.gltf", 16, 0),
    ] {
        let content = open(&contents(&corpus.join(name))[0]).unwrap();
        assert_sound(&content);
        let triangles = content
            .primitives
            .iter()
            .filter(|primitive| primitive.topology == tegel_content::Topology::Triangles);
        let stored: usize = triangles.map(|primitive| primitive.indices.len() / 3).sum();
        assert_eq!(
            (stored, content.images.len(), content.warnings),
            (elements, images, vec![]),
            "{name}"
        );
    }
}

#[test]
fn a_draco_model_is_as_large_as_its_plain_twin() {
    let Some(corpus) = corpus() else { return };
    let [plain, draco] = [
        "CesiumMilkTruck.glb",
        "CesiumMilkTruck-draco/CesiumMilkTruck.gltf",
    ]
    .map(|name| {
        open(&corpus.join("models/gltf").join(name))
            .unwrap()
            .bounds()
            .map(|(min, max)| max - min)
            .unwrap()
    });
    // Their root nodes differ by a quarter turn.
    assert!(
        plain.distance(glam::DVec3::new(draco.y, draco.x, draco.z)) < 0.001,
        "{plain:?} {draco:?}"
    );
}

#[test]
fn mutated_draco_never_panics() {
    let Some(corpus) = corpus() else { return };
    for name in [
        "tilesets/cesium/PointCloud/PointCloudDraco",
        "tilesets/misc/batchedWithBatchTable-draco.b3dm",
    ] {
        mutate(
            &std::fs::read(&contents(&corpus.join(name))[0]).unwrap(),
            100,
        );
    }
}
