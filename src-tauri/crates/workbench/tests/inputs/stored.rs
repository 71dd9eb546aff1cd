//! Files that earlier versions wrote still open. Each new version of a format adds one to `tests/stored`.

use std::fs;

use serde_json::json;
use tegel_fetch::{Fetcher, Settings};
use tegel_project::Project;
use tegel_workbench::LayerSettings;

use crate::fixture;

#[test]
fn a_project_of_version_1_keeps_its_layer_settings_and_history() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("project.tegel");
    fs::copy(fixture("stored/project-1.tegel"), &path).unwrap();
    let mut project = Project::open(&path).unwrap();
    let [layer] = &project.layers().unwrap()[..] else {
        panic!("it has one layer")
    };
    let beside = folder.path().canonicalize().unwrap().join("plots.geojson");
    assert_eq!((&*layer.name, layer.source.as_ref()), ("plots", &*beside));
    let settings = json!(serde_json::from_value::<LayerSettings>(layer.settings.clone()).unwrap());
    assert_eq!(settings["recipe"]["scheme"], "kd");
    assert_eq!(settings["filter"], "height > 10");
    assert_eq!(project.undo().unwrap().as_deref(), Some("Add plots"));
    assert_eq!(project.layers().unwrap(), []);
}

#[test]
fn a_cache_of_version_1_gives_its_tile() {
    let folder = tempfile::tempdir().unwrap();
    let packed = fs::read(fixture("stored/cache-1.sqlite.gz")).unwrap();
    let bytes = tegel_fetch::gunzip_if_packed(packed.into(), String::new).unwrap();
    fs::write(folder.path().join("cache-1.sqlite"), bytes).unwrap();
    let fetcher = Fetcher::new(Settings {
        cache_dir: Some(folder.path().into()),
        ..Settings::default()
    });
    let key =
        blake3::Hash::from_hex("6cab2966bf3de8182f24ed4624e04a5d207dfde794b7074526bbdcd89dfdd749")
            .unwrap();
    let tile = fetcher.cache().get_cooked(key.as_bytes()).unwrap();
    assert!(tile.starts_with(b"glTF") && String::from_utf8_lossy(&tile).contains("Café Noord"));
}

#[test]
fn a_trace_of_version_1_replays_as_it_was_recorded() {
    let report = tegel_workbench::batch::replay(&fixture("stored/trace-1.json")).unwrap();
    assert!(report.identical);
    assert_eq!(json!(report)["contents"].as_array().map(Vec::len), Some(3));
}
