//! Both sides of the limits in `docs/limits.md`, under a cap on memory and on processor time.

use std::process::Command;

use serde_json::json;

use crate::desk::Desk;

const POINT: &str = r#"{"type":"Point","coordinates":[5,52]}"#;

/// The exit code and all that was said. A process that meets a cap has no code, and fails the test.
fn capped(desk: &Desk, line: &str) -> (i32, String) {
    let tegel = desk.command(line);
    let output = Command::new("prlimit")
        .args(["--data=1073741824", "--cpu=30"])
        .arg(tegel.get_program())
        .args(tegel.get_args())
        .args(["--threads", "2"])
        .env("TEGEL_HOME", desk.path("home"))
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let code = output.status.code();
    (
        code.unwrap_or_else(|| panic!("tegel {line} met a cap: {said}")),
        said,
    )
}

/// `line` ends in a file's name.
/// The file that `make` gives for `limit` is read; those for one more and for `far` are refused in these `words`.
fn check<T: AsRef<[u8]>>(
    line: &str,
    [limit, far]: [usize; 2],
    words: &str,
    make: impl Fn(usize) -> T,
) {
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    for size in [limit, limit + 1, far] {
        desk.write(line.rsplit(' ').next().unwrap(), make(size));
        let (code, said) = capped(&desk, line);
        let is_refused = (1..=2).contains(&code) && said.contains(words);
        assert!(
            if size == limit { code == 0 } else { is_refused },
            "{line} at {size}: {said:.600}"
        );
    }
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inner, &close.repeat(depth)].concat()
}

#[test]
fn geometries_nest_32_deep() {
    check(
        "query file",
        [32, 100_000],
        "nested over 32 deep",
        |depth| {
            nested(
                r#"{"type":"GeometryCollection","geometries":["#,
                POINT,
                "]}",
                depth,
            )
        },
    );
    check(
        "query --columns wkt file.csv",
        [32, 100_000],
        "over 32 deep",
        |depth| {
            let geometry = nested("GEOMETRYCOLLECTION(", "POINT(5 52)", ")", depth);
            format!("name,wkt\na,SRID=4326;{geometry}\n")
        },
    );
}

#[test]
fn a_property_of_any_depth_is_kept() {
    let desk = Desk::new();
    for (depth, is_value) in [(100, true), (200_000, false)] {
        let list = nested("[", "", "]", depth);
        desk.write(
            "file",
            format!(r#"{{"type":"Feature","properties":{{"a":{list}}},"geometry":{POINT}}}"#),
        );
        let a = desk.json("query file")["features"][0]["properties"]["a"].take();
        assert_eq!(if is_value { json!(a.to_string()) } else { a }, list);
    }
}

#[test]
fn xml_nests_128_deep() {
    let city = include_str!("../../../../../tests/samples/house.gml");
    // The building counts.
    check("info file", [128, 100_000], "nest over 128 deep", |depth| {
        city.replace(
            "<gml:name>",
            &(nested("<a>", "", "</a>", depth - 1) + "<gml:name>"),
        )
    });
}

#[test]
fn a_tile_tree_is_checked_512_levels_down() {
    check(
        "validate file",
        [512, 20_000],
        "more than 512 levels",
        |depth| {
            let tile =
                r#"{"boundingVolume":{"sphere":[0,0,0,1]},"refine":"ADD","geometricError":0"#;
            let root = nested(
                &format!(r#"{tile},"children":["#),
                &format!("{tile}}}"),
                "]}",
                depth,
            );
            format!(r#"{{"asset":{{"version":"1.1"}},"geometricError":1,"root":{root}}}"#)
        },
    );
}

#[test]
fn an_expression_nests_100_deep_and_has_a_million_characters() {
    let line = "build point.geojson -o out --force --style file";
    let style = |show: String| json!({ "show": show }).to_string();
    check(line, [100, 100_000], "more than 100 deep", |depth| {
        style(nested("(", "true", ")", depth - 1))
    });
    check(
        line,
        [1_000_000, 3_000_000],
        "longer than 1000000",
        |length| style(format!("true{}", " ".repeat(length - 4))),
    );
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    let filter = |depth| {
        format!(
            "query point.geojson --filter {}",
            nested("(", "1=1", ")", depth)
        )
    };
    assert_eq!(desk.json(&filter(100))["count"], 1);
    desk.refuses(&filter(101), &["more than 100 deep"]);
}

/// Gzip of one point's GeoJSON and then spaces, `length` bytes in all.
fn inflating_to(length: usize) -> Vec<u8> {
    let script = format!(
        "{{ printf '%s' '{POINT}'; head -c {} /dev/zero | tr '\\0' ' '; }} | gzip -4",
        length - POINT.len()
    );
    Command::new("sh")
        .args(["-c", &script])
        .output()
        .unwrap()
        .stdout
}

#[test]
fn a_small_stream_unpacks_to_128_mib() {
    let desk = Desk::new();
    desk.write("small.gz", inflating_to(2 << 20));
    assert_eq!(desk.json("info small.gz")["features"], 1);
    desk.write("large.gz", inflating_to(128 << 20));
    let (code, said) = capped(&desk, "info large.gz");
    assert!(code == 2 && said.contains("128 MiB"), "{said}");
}

#[test]
fn a_file_that_is_read_whole_has_under_2_gib() {
    let desk = Desk::new();
    let file = std::fs::File::create(desk.path("tileset.json")).unwrap();
    file.set_len((2 << 30) + 1).unwrap();
    let (code, said) = capped(&desk, "validate tileset.json");
    assert!(code == 2 && said.contains("2048 MiB"), "{said}");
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
