//! `validate --deep`, `repair` and `diff`.

use serde_json::{Value, json};

use crate::desk::{Desk, corpus};
use crate::fixtures::{square_glb, two_levels};

/// A tileset whose last leaf reaches 30 m beyond its volume and the root's.
fn overflowing() -> Desk {
    let desk = Desk::new();
    two_levels(&desk, "set");
    desk.write("set/3.glb", square_glb(0.0, 0.0, 80.0, [0.0, 1.0, 0.0]));
    desk
}

fn errors(report: &Value) -> Vec<&Value> {
    report["issues"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|issue| issue["severity"] == "error")
        .collect()
}

#[test]
fn only_the_deep_check_sees_geometry_and_a_repair_mends_a_copy() {
    let desk = overflowing();
    let original = desk.files("set");
    desk.json("validate set --profile strict");
    let report = desk.json_exiting(1, "validate set --deep --html report.html");
    assert!(
        errors(&report)
            .iter()
            .all(|issue| issue["tile"] == "/root/children/3"),
        "{report}"
    );
    assert!(
        std::fs::read_to_string(desk.path("report.html"))
            .unwrap()
            .contains("3.glb")
    );

    desk.json_exiting(1, "repair set -o partly --fix alignment");
    for target in ["mended", "mended.3tz"] {
        let repair = desk.json(&format!("repair set -o {target}"));
        assert!(
            repair["changes"]
                .as_array()
                .unwrap()
                .iter()
                .any(|change| change["fix"] == "volumes")
        );
        desk.json(&format!("validate {target} --profile strict --deep"));
    }
    desk.json("diff mended mended.3tz");
    desk.refuses("repair set -o set --force", &["would remove"]);
    assert!(desk.files("set") == original);
}

#[test]
fn diff_lists_tiles_and_exits_1() {
    let desk = overflowing();
    let mut earlier = two_levels(&desk, "earlier");
    earlier["root"]["children"]
        .as_array_mut()
        .unwrap()
        .remove(0);
    desk.write("earlier/tileset.json", earlier.to_string());
    let diff = desk.json_exiting(1, "diff earlier set");
    assert_eq!(
        (
            &diff["added"][0]["contents"],
            &diff["changed"][0]["contents"]
        ),
        (&json!(["0.glb"]), &json!(["3.glb"]))
    );
    assert_eq!(
        (
            &diff["removed"],
            &diff["unchanged"],
            &diff["levels"][1]["tiles"]
        ),
        (&json!([]), &json!(3), &json!([3, 4]))
    );
    desk.refuses("diff earlier absent", &["absent"]);
    desk.refuses("diff earlier set --bbox 0,0,1,1", &["--bbox"]);
}

#[test]
fn a_real_city_with_vertices_outside_its_volumes_is_mended() {
    let Some(corpus) = corpus() else { return };
    let (desk, city) = (Desk::new(), corpus.join("tilesets/real/dover-buildings"));
    let report = desk.json_exiting(1, &format!("validate '{}' --deep", city.display()));
    assert!(
        errors(&report)
            .iter()
            .any(|issue| issue["fault"]["points"][0].is_array())
    );
    desk.json(&format!("repair '{}' -o mended", city.display()));
}
