//! Lines, markers, labels, the legend and the compass.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;
use tegel_geo::View;
use tegel_render::{Frame, Item, Label, Legend, Line, Marker, Overlay};

use crate::scene::*;

const WIDE: View = View {
    width: 256,
    height: 256,
    position: DVec3::new(0.0, 0.0, 128.0),
    ..ABOVE
};

fn paint(view: &View, items: &[Item], fill: impl FnOnce(&mut Overlay)) -> Picture {
    let mut overlay = Overlay::default();
    fill(&mut overlay);
    draw(&Frame {
        overlay: &overlay,
        ..bare(view, items)
    })
}

fn line(from: [f64; 3], to: [f64; 3], on_top: bool) -> Line {
    Line {
        from: from.into(),
        to: to.into(),
        color: GREEN,
        width: 4.0,
        on_top,
    }
}

fn label(x: f64, text: &str) -> Label {
    Label {
        position: DVec3::X * x,
        text: text.into(),
        color: Some(RED),
    }
}

#[test]
fn a_line_has_its_width_and_is_hidden_unless_on_top() {
    let roof = upload(&content(unlit(), [square([0.0, 0.0, 1.0], 8.0, RED)]));
    for (on_top, middle) in [(false, RED), (true, GREEN)] {
        let line = line([-1e6, 0.0, 0.0], [1e6, 0.0, 0.0], on_top);
        let picture = paint(&ABOVE, &[placed(&roof)], |o| o.lines.push(line));
        let green: Vec<_> = (0..64).filter(|&y| picture.at(4, y) == GREEN).collect();
        assert_eq!(green, [30, 31, 32, 33]);
        picture.expect(32, 32, middle);
    }
}

#[test]
fn a_line_that_passes_behind_the_eye_is_cut_and_not_mirrored() {
    let line = line([8.0, 0.0, 0.0], [8.0, 0.0, 100.0], false);
    paint(&ABOVE, &[], |o| o.lines.push(line))
        .expect(41, 32, GREEN)
        .expect(63, 32, GREEN)
        .expect(30, 32, NOTHING);
}

#[test]
fn a_box_has_twelve_edges_along_its_axes() {
    let corner = |i: usize| DVec3::from([0, 1, 2].map(|bit| (i >> bit & 1) as f64));
    let mut overlay = Overlay::default();
    overlay.add_box(std::array::from_fn(corner), RED);
    let lengths: Vec<_> = overlay
        .lines
        .iter()
        .map(|l| l.from.distance(l.to))
        .collect();
    assert_eq!(lengths, [1.0; 12]);
}

#[test]
fn a_marker_is_at_its_point_unless_that_is_behind_the_eye() {
    let marker = |z| Marker {
        position: DVec3::new(10.0, 20.0, z),
        color: BLUE,
        size: 8.0,
    };
    paint(&ABOVE, &[], |o| o.markers.push(marker(0.0))).expect(42, 12, BLUE);
    assert_eq!(
        paint(&ABOVE, &[], |o| o.markers.push(marker(64.0))).area(),
        0.0
    );
}

#[test]
fn a_label_is_written_above_its_point_and_yields_to_earlier_ones() {
    let picture = paint(&WIDE, &[], |o| o.labels.push(label(0.0, "HHHH")));
    let is_ink = |&(x, y): &(u32, u32)| picture.at(x, y)[0] > 160;
    let pixels = (0..256).flat_map(|x| (0..256).map(move |y| (x, y)));
    let ink: Vec<_> = pixels.filter(is_ink).collect();
    assert!(ink.len() > 40, "is a font installed?");
    assert!((ink.iter()).all(|(x, y)| x.abs_diff(128) < 24 && (100..128).contains(y)));

    let with = |x| {
        paint(&WIDE, &[], |o| {
            o.labels = vec![label(0.0, "HHHH"), label(x, "HHHH")]
        })
    };
    assert_eq!(with(25.0).0, picture.0);
    assert!((with(80.0).area() / picture.area() - 2.0).abs() < 0.01);
}

#[test]
fn any_text_can_be_a_label() {
    let long = "W".repeat(1_000_000);
    for text in [
        "",
        "\n\n",
        "建筑 \u{202e}مبنى 🏠\0",
        "שלום\nhello",
        "a\u{1c}א\u{2029}b",
        &long,
    ] {
        assert!(paint(&WIDE, &[], |o| o.labels.push(label(0.0, text))).area() > 0.0);
    }
}

#[test]
fn a_legend_lists_its_colours_from_the_top_down() {
    let legend = |ramp| Legend {
        title: "Depth".into(),
        entries: vec![(RED, "0".into()), (BLUE, "1".into())],
        ramp,
    };
    let column = |ramp| {
        let picture = paint(&WIDE, &[], |o| o.legend = Some(legend(ramp)));
        (128..256).map(|y| picture.at(26, y)).collect::<Vec<_>>()
    };
    let row = |color| column(false).iter().position(|&c| c == color).unwrap();
    assert!(row(RED) < row(BLUE));
    let is_purple = |&[r, g, b, _]: &[u8; 4]| r > 150 && g == 0 && b > 150;
    assert!(column(true).iter().any(is_purple) && !column(false).iter().any(is_purple));
}

#[test]
fn the_compass_points_left_when_the_camera_faces_east() {
    let (x, y) = (256 - 38, 38);
    let is_red = |[red, green, ..]: [u8; 4]| red > 200 && green < 120;
    let north = paint(&WIDE, &[], |o| o.compass = Some(0.0));
    assert!(is_red(north.at(x, y - 6)) && !is_red(north.at(x - 6, y)));
    let east = paint(&WIDE, &[], |o| o.compass = Some(FRAC_PI_2));
    assert!(is_red(east.at(x - 6, y)) && !is_red(east.at(x, y - 6)));
}
