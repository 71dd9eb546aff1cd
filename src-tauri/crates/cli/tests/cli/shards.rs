//! `build --shard` and `merge`: the bytes of one build, and what is refused.

use std::fs;

use crate::desk::Desk;
use crate::fixtures::{footprints, two_levels};

const TOWN: &str = "town.geojson --max-features 20";

fn town() -> Desk {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(150));
    desk
}

/// Builds each of three shards as another machine would: with a cache of its own.
fn build_shards(desk: &Desk, inputs: &str) {
    for number in [3, 1, 2] {
        drop(fs::remove_dir_all(desk.path("home")));
        desk.json(&format!(
            "build {inputs} --shard {number}/3 -o shards/{number} --force"
        ));
    }
}

#[test]
fn merged_shards_have_the_bytes_and_the_report_of_one_build() {
    let desk = town();
    desk.write("wedge.obj", "v 0 0 0\nv 1 2 0\nv 0 0 3\nf 1 2 3\n");
    two_levels(&desk, "set");
    let layers = format!("{TOWN} wedge.obj set --place 4.9,52.37,0 --compress meshopt");
    for (inputs, ending) in [(TOWN, ""), (&*layers, ".3tz")] {
        let whole = desk.json(&format!("build {inputs} -o whole{ending}"));
        build_shards(&desk, inputs);
        let merged = desk.json(&format!(
            "merge shards/3 shards/1 shards/2 -o merged{ending}"
        ));
        assert_eq!(merged, whole);
        if ending.is_empty() {
            let [all, own] = ["whole", "shards/2/files"].map(|name| desk.files(name).len());
            assert!(all > 9 && own.abs_diff(all / 3) <= 1, "{own} of {all}");
        }
    }
    assert!(desk.files("merged") == desk.files("whole"));
    let package = |name| fs::read(desk.path(name)).unwrap();
    assert!(package("merged.3tz") == package("whole.3tz"));
}

#[test]
fn a_wrong_set_of_shards_is_refused_and_a_shard_can_run_again() {
    let desk = town();
    build_shards(&desk, TOWN);
    let before = desk.files("shards/2");
    desk.refuses("merge shards/1 shards/3 -o out", &["1 of 3", "--shard 2/3"]);
    desk.refuses("merge shards shards/2 -o out", &["2/3", "twice"]);
    desk.refuses(
        "merge town.geojson -o out",
        &["town.geojson", "not a shard"],
    );
    desk.refuses("merge shards -o shards --force", &["would remove"]);
    for (flags, words) in [
        ("--shard 2/4", "same N"),
        ("--shard 2/3 --compress meshopt", "another build"),
    ] {
        desk.json(&format!("build {TOWN} {flags} -o odd --force"));
        desk.refuses("merge shards/1 odd shards/3 -o out", &["odd", words]);
    }
    for flags in [
        "--shard 0/3 -o x",
        "--shard 4/3 -o x",
        "--shard 1/3 -o x.3tz",
        "--shard 1/3 -o x --format xyz",
    ] {
        desk.refuses(&format!("build {TOWN} {flags}"), &["shard"]);
    }

    let tile = before
        .keys()
        .find(|name| name.starts_with("files/tiles"))
        .unwrap();
    fs::write(desk.path("shards/2").join(tile), "cut short").unwrap();
    desk.refuses("merge shards -o out", &["has changed", "shard 2/3"]);
    assert!(!desk.path("out").exists());
    let again = desk.json(&format!("build {TOWN} --shard 2/3 -o shards/2 --force"));
    assert_eq!(again["reused"], before.len() - 2);
    assert!(desk.files("shards/2") == before);
    assert_eq!(desk.json("merge shards -o out")["features"], 150);
}
