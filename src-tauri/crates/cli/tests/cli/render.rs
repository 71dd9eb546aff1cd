//! `render`: pictures whose content follows from similar triangles.

use serde_json::json;

use crate::desk::{Desk, coverage};
use crate::fixtures::{quad_glb, two_levels};

const FROM_ABOVE: &str = "--size 100x100 --fov 90 --view 0,0,100,0,-90";

#[test]
fn a_square_covers_what_perspective_says_at_the_detail_asked_for() {
    let desk = Desk::new();
    two_levels(&desk, "set");
    // The root's error shows as 2 pixels.
    for (limit, colour) in [(3, [255, 0, 0, 255]), (1, [0, 255, 0, 255])] {
        let picture = desk.picture(&format!("set {FROM_ABOVE} --max-sse {limit}"));
        assert!((coverage(&picture) - 0.25).abs() < 0.005);
        assert_eq!(
            (picture.get_pixel(40, 40).0, picture.get_pixel(5, 5)[3]),
            (colour, 0)
        );
    }
}

#[test]
fn twins_with_different_up_axes_draw_the_same_picture() {
    let desk = Desk::new();
    let z_up = [
        [0.0, 0.0, 0.0],
        [40.0, 0.0, 0.0],
        [40.0, 20.0, 1.0],
        [0.0, 30.0, 1.0],
    ];
    for (axis, corners) in [
        ("Y", z_up.map(|[x, y, z]: [f32; 3]| [x, z, -y])),
        ("Z", z_up),
    ] {
        let mut tileset = two_levels(&desk, axis);
        tileset["asset"]["gltfUpAxis"] = json!(axis);
        desk.write(&format!("{axis}/tileset.json"), tileset.to_string());
        desk.write(
            &format!("{axis}/root.glb"),
            quad_glb(corners, [0.0, 0.0, 1.0]),
        );
    }
    let [y_up, z_up] = ["Y", "Z"].map(|folder| desk.picture(&format!("{folder} {FROM_ABOVE}")));
    assert_eq!(y_up.get_pixel(60, 45).0, [0, 0, 255, 255]);
    assert!(y_up == z_up);
}

#[test]
fn a_local_or_projected_frame_lands_on_its_coordinates() {
    let desk = Desk::new();
    let mut tileset = two_levels(&desk, "set");
    let placed =
        desk.picture("set --place -70,-33,0 --size 100x100 --fov 90 --view -70,-33,100,0,-90");
    assert!((coverage(&placed) - 0.25).abs() < 0.005);
    // On its central meridian at the equator, UTM zone 31N has easting 500,000.
    tileset["root"]["transform"] = json!([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 500_000, 0, 0, 1]);
    desk.write("set/tileset.json", tileset.to_string());
    let projected =
        desk.picture("set --crs EPSG:32631 --size 100x100 --fov 90 --view 3,0,100,0,-90");
    assert!((coverage(&projected) - 0.25).abs() < 0.005);
}

#[test]
fn without_a_view_the_input_is_framed_whole() {
    let desk = Desk::new();
    two_levels(&desk, "set");
    let picture = desk.picture("set --size 160x90");
    let on_the_edge = picture
        .enumerate_pixels()
        .filter(|(x, y, _)| [0, 159].contains(x) || [0, 89].contains(y));
    assert!(on_the_edge.into_iter().all(|(_, _, pixel)| pixel[3] == 0));
    assert!(coverage(&picture) > 0.1);

    let mut timid = desk.read_json("set/tileset.json");
    timid["geometricError"] = json!(4);
    desk.write("set/tileset.json", timid.to_string());
    assert!((coverage(&desk.picture("set --size 160x90")) - coverage(&picture)).abs() < 0.005);
}

#[test]
fn a_machine_without_an_adapter_is_told_what_to_install() {
    let desk = Desk::new();
    let output = desk
        .command("render sample:town -o town.png")
        .env("WGPU_BACKEND", "noop")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("mesa-vulkan-drivers"));
}

#[test]
fn a_style_reads_where_each_point_is() {
    let desk = Desk::new();
    let mut tileset = two_levels(&desk, "set");
    tileset["root"]["content"]["uri"] = json!("two.pnts");
    desk.write("set/tileset.json", tileset.to_string());
    let table = format!(
        "{:84}",
        r#"{"POINTS_LENGTH":2,"POSITION":{"byteOffset":0},"RTC_CENTER":[-10,0,0]}"#
    );
    let header = [1u32, 28 + 84 + 24, 84, 24, 0, 0]
        .map(u32::to_le_bytes)
        .concat();
    let positions = [5f32, 0.0, 0.0, 40.0, 0.0, 0.0]
        .map(f32::to_le_bytes)
        .concat();
    desk.write(
        "set/two.pnts",
        [b"pnts", &header[..], table.as_bytes(), &positions].concat(),
    );
    // At x = -5 and x = 30 in the world, which are pixels 47 and 65.
    for (show, seen) in [
        ("${POSITION}.x < 10", [true, false]),
        ("${POSITION_ABSOLUTE}.x > 0", [false, true]),
    ] {
        desk.write(
            "style.json",
            json!({ "show": show, "pointSize": 4 }).to_string(),
        );
        let picture = desk.picture(&format!("set {FROM_ABOVE} --style style.json"));
        assert_eq!(
            [47, 65].map(|x| picture.get_pixel(x, 50)[3] > 0),
            seen,
            "{show}"
        );
    }
}
