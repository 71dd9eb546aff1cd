//! How many there may be of things, and how high a number may go.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use super::{POINT, check, expect};
use crate::desk::Desk;

#[test]
fn a_layer_has_65536_property_names() {
    let desk = Desk::new();
    for count in [65_536, 65_537] {
        let names: Vec<_> = (0..count).map(|name| format!(r#""{name:x}":1"#)).collect();
        let names = names.join(",");
        desk.write(
            "file",
            format!(r#"{{"type":"Feature","properties":{{{names}}},"geometry":{POINT}}}"#),
        );
        expect(
            &desk,
            "info file",
            (count > 65_536).then_some("over 65,536 property names"),
        );
    }
}

#[test]
fn a_line_of_an_obj_has_2_mib() {
    // The line's end counts, and one more byte shows that it has ended.
    check(
        "info file",
        [(2 << 20) - 2, 8 << 20],
        "over 2 MiB long",
        |length| {
            format!(
                "v 0 0 0\nv 1 0 0\nv 0 1 0\n#{}\nf 1 2 3\n",
                "x".repeat(length - 1)
            )
        },
    );
}

#[test]
fn a_table_has_20_rows_above_its_header() {
    check("info file.csv", [20, 1000], "no column", |rows| {
        "A title\n".repeat(rows) + "lon,lat\n5,52\n"
    });
}

#[test]
fn tiles_are_read_and_written_down_to_zoom_28() {
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    let url = serve(|_| "404 -\r\n\r\n".into());
    for zoom in [28, 29] {
        let refusal = (zoom > 28).then_some("0 to 28");
        let zooms = format!("{zoom}-{zoom}");
        expect(
            &desk,
            &format!("build point.geojson -o {zoom}.pmtiles --zoom {zooms}"),
            refusal,
        );
        expect(
            &desk,
            &format!("info {url}/{{z}}/{{x}}/{{y}}.mvt#zoom={zooms}"),
            refusal,
        );
    }
}

#[test]
fn a_rendered_picture_has_8192_pixels_a_side() {
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    assert_eq!(
        desk.picture("point.geojson --size 8192x1").dimensions(),
        (8192, 1)
    );
    for size in ["8193x1", "1x8193"] {
        desk.refuses(
            &format!("render point.geojson -o new.png --size {size}"),
            &["1 to 8192"],
        );
    }
}

/// A server on loopback. For the path `/N`, it sends `reply(N)` after the HTTP version.
pub(super) fn serve(reply: fn(u64) -> String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let number = head
                .split(['/', ' ', '?'])
                .nth(2)
                .and_then(|word| word.parse().ok());
            let reply = number.map_or("404 -\r\n\r\n".into(), reply);
            drop(write!(stream, "HTTP/1.0 {reply}"));
        }
    });
    url
}

#[test]
fn ten_redirects_are_followed() {
    let url = serve(|left| match left {
        0 => format!("200 -\r\n\r\n{POINT}"),
        _ => format!("302 -\r\nLocation: /{}\r\n\r\n", left - 1),
    });
    let desk = Desk::new();
    expect(&desk, &format!("info {url}/10"), None);
    expect(&desk, &format!("info {url}/11"), Some("more than 10 times"));
}
