//! A cache that is damaged or shared, and a project that is open twice.

use std::fs;
use std::process::Stdio;

use serde_json::json;

use crate::desk::Desk;
use crate::fixtures::footprints;
use crate::remote::Studio;

#[test]
fn damage_to_any_file_of_the_cache_changes_no_output() {
    let desk = Desk::new();
    desk.copy_samples();
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.fill(0),
        // Digits stay digits, so JSON stays JSON.
        |bytes| {
            bytes
                .iter_mut()
                .filter(|b| matches!(b, b'2'..=b'9' | 128..))
                .for_each(|b| *b ^= 1)
        },
    ];
    let mut turn = damages.iter().cycle();
    for input in [
        "plots.geojson",
        "house.city.json",
        "shed.obj",
        "slope.las",
        "hill.tif --terrain",
    ] {
        let build = || {
            drop(fs::remove_dir_all(desk.path("out")));
            desk.json(&format!("build {input} -o out"));
            desk.files("out")
        };
        drop(fs::remove_dir_all(desk.path("home")));
        let expected = build();
        let cache = desk.files("home");
        assert!(cache.len() >= 3, "{input}");
        for (path, mut bytes) in cache {
            turn.next().unwrap()(&mut bytes);
            desk.write(&format!("home/{}", path.display()), bytes);
            assert!(build() == expected, "{input} with {}", path.display());
        }
    }
}

#[test]
fn processes_that_share_a_cache_all_succeed_and_import_once() {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(200));
    let start = |n| {
        let mut command = desk.command(&format!("build town.geojson -o out{n}"));
        command.stdout(Stdio::null()).spawn().unwrap()
    };
    for mut child in [0, 1, 2].map(start) {
        assert!(child.wait().unwrap().success());
    }
    assert!(desk.files("out0") == desk.files("out1") && desk.files("out0") == desk.files("out2"));
    let imports = desk.files("home/cache/imports").into_keys();
    assert_eq!(
        imports.filter(|path| path.ends_with("index.bin")).count(),
        1
    );
}

#[test]
fn two_studios_that_edit_one_layer_at_once_both_keep_their_edit() {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(1));
    desk.json("new town.tegel town.geojson");
    let [mut one, mut other] = [(); 2].map(|()| Studio::start(&desk, "town.tegel"));
    let (layer, settings) = (one.layer()["id"].clone(), one.layer()["settings"].clone());
    let (mut weighty, mut credited) = (settings.clone(), settings);
    (weighty["weight"], credited["recipe"]["copyright"]) = (json!(3.0), json!("Ours"));
    one.send(
        "setLayerSettings",
        json!({ "layer": layer, "settings": weighty }),
    );
    other.send(
        "setLayerSettings",
        json!({ "layer": layer, "settings": credited }),
    );
    for studio in [&mut one, &mut other] {
        studio.until(|studio| {
            let settings = &studio.layer()["settings"];
            settings["weight"] == 3.0 && settings["recipe"]["copyright"] == "Ours"
        });
    }
}
