//! Point clouds through `build` and `info`.

use crate::desk::{Desk, corpus};

#[test]
fn public_clouds_keep_their_counts() {
    let (Some(corpus), desk) = (corpus(), Desk::new()) else {
        return;
    };
    // The counts are those that the files' headers state.
    for (name, flags, points) in [
        ("1.2-with-color.copc.laz", "--compress meshopt", 1065),
        ("1.2-with-color.las", "--place 5,52,0", 1065),
        ("1_4_w_evlr.las", "--tiling implicit --max-points 100", 1000),
        (
            "autzen-utm.las",
            "--format 3dtiles-1.0 --compress draco",
            1065,
        ),
        ("epsg_4326.las", "--format 3dtiles-1.0", 5380),
        ("mvk-thin.las", "", 6280),
    ] {
        desk.write(
            name,
            std::fs::read(corpus.join("points").join(name)).unwrap(),
        );
        assert_eq!(desk.json(&format!("info {name}"))["points"], points);
        assert_eq!(
            desk.json(format!("build {name} -o out --force {flags}").trim())["points"],
            points
        );
        assert_eq!(
            desk.json("validate out --deep --profile strict")["valid"],
            true,
            "{name}"
        );
    }
    desk.refuses(
        "build 1.2-with-color.las -o nowhere",
        &["states no CRS", "--crs", "--place"],
    );

    let both = desk.json("build autzen-utm.las 1.2-with-color.copc.laz -o both");
    assert_eq!(
        (&both["points"], &both["contents"]),
        (&2130.into(), &1.into())
    );
}
