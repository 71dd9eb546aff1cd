//! Comparing tilesets.

use tegel_validate::{Aspect, TileDiff, diff};

use crate::fixture::*;

fn town(children: &[(&str, f64)]) -> Folder {
    let root = parent(
        tile(cube(0.0, 10.0), 9.0, ""),
        children
            .iter()
            .map(|(uri, error)| tile(cube(0.0, 10.0), *error, uri)),
    );
    children.iter().fold(Folder::new(root), |folder, (uri, _)| {
        folder.with(uri, "12345")
    })
}

#[test]
fn a_tileset_equals_its_package() {
    let (folder, out) = (town(&[("a", 0.0)]), Folder::empty());
    tegel_fetch::write_package(&folder.path(""), &out.path("a.3tz")).unwrap();
    let found = diff(&folder.scope(), &open(&out.path("a.3tz")), &()).unwrap();
    assert!(found.same && found.unchanged == 2);
}

#[test]
fn tiles_are_followed_by_their_content_when_siblings_come_and_go() {
    let before = town(&[
        ("gone", 0.0),
        ("same", 0.0),
        ("edited", 0.0),
        ("coarser", 0.0),
    ]);
    let after = town(&[
        ("same", 0.0),
        ("edited", 0.0),
        ("coarser", 1.0),
        ("new", 0.0),
    ])
    .with("edited", "1234567");
    let found = diff(&before.scope(), &after.scope(), &()).unwrap();
    let names = |tiles: &[TileDiff]| {
        tiles
            .iter()
            .map(|tile| (tile.contents.concat(), tile.aspects.clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(names(&found.removed), [("gone".into(), vec![])]);
    assert_eq!(names(&found.added), [("new".into(), vec![])]);
    assert_eq!(
        names(&found.changed),
        [
            ("edited".into(), vec![Aspect::Content]),
            ("coarser".into(), vec![Aspect::Error])
        ]
    );
    assert_eq!(
        (found.same, found.unchanged, found.levels[1].bytes),
        (false, 2, [20, 22])
    );
}

#[test]
fn a_change_to_a_buffer_or_to_the_top_level_counts() {
    let with = |buffer: &str| {
        Folder::holding(r#"{"asset": {"version": "2.0"}, "buffers": [{"uri": "b"}]}"#)
            .with("b", buffer)
    };
    assert_eq!(
        diff(&with("1").scope(), &with("2").scope(), &())
            .unwrap()
            .changed
            .len(),
        1
    );
    let newer = with("1").edited(|json| json["asset"]["tilesetVersion"] = "2".into());
    assert_eq!(
        diff(&with("1").scope(), &newer.scope(), &())
            .unwrap()
            .members,
        ["asset"]
    );
}
