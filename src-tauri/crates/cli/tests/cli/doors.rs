//! Who may talk to the studio, where an input may write, and what stays text.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::desk::Desk;
use crate::fixtures::{footprints, two_levels};
use crate::remote::{Running, ask, authority};

/// The status of a request to the server at `address` that calls it `host`.
fn status(address: &str, path: &str, host: &str, headers: &str) -> String {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(
        stream,
        "GET {path} HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n"
    )
    .unwrap();
    BufReader::new(stream).lines().next().unwrap().unwrap()[9..12].to_owned()
}

#[test]
fn the_socket_takes_the_right_host_origin_and_token() {
    let desk = Desk::new();
    desk.write("one.geojson", footprints(1));
    let studio = Running::start(&desk, "studio one.geojson --browser");
    let (address, token) = (
        authority(&studio.url),
        studio.url.rsplit('=').next().unwrap(),
    );
    assert!(address.starts_with("127.0.0.1:"));
    let socket = |host: &str, origin: &str, token: &str| {
        let upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==";
        let headers = format!("Origin: {origin}\r\n{upgrade}\r\n");
        status(address, &format!("/ws?token={token}"), host, &headers)
    };
    let own = format!("http://{address}");
    assert_eq!(socket(address, &own, token), "101");
    for wrong in ["", &token[1..], &"0".repeat(token.len())] {
        assert_eq!(socket(address, &own, wrong), "403");
    }
    for origin in ["", "null", "http://other.example", "http://127.0.0.1:1"] {
        assert_eq!(socket(address, origin, token), "403", "{origin}");
    }
    for host in [
        "other.example",
        "localhost.other.example",
        "127.0.0.1.other.example:80",
    ] {
        assert_eq!(socket(host, &format!("http://{host}"), token), "403");
        assert_eq!(status(address, "/", host, ""), "403");
    }

    let page = ask(&studio.url, "GET /", "");
    for rule in [
        "default-src 'none'",
        "script-src 'self';",
        "form-action 'none'",
        "nosniff",
    ] {
        assert!(page.head.contains(rule), "{rule}: {}", page.head);
    }
    assert!(
        !page.head.contains("access-control")
            && !String::from_utf8_lossy(&page.body).contains(token)
    );
    assert_eq!(ask(&studio.url, "GET /../package.json", "").status, 404);
}

#[test]
fn served_tiles_answer_only_under_a_loopback_name() {
    let desk = Desk::new();
    two_levels(&desk, "out");
    let server = Running::start(&desk, "serve out");
    let under = |host| status(authority(&server.url), "/tileset.json", host, "");
    assert_eq!(
        [under("localhost:1"), under("other.example")],
        ["200", "403"]
    );
}

#[test]
fn the_window_runs_only_its_own_scripts_and_has_no_capability() {
    let settings: Value =
        serde_json::from_str(include_str!("../../../../tauri.conf.json")).unwrap();
    let security = &settings["app"]["security"];
    assert_eq!(security["capabilities"], json!([]));
    // An empty list admits every file of this folder.
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../capabilities");
    assert!(!std::path::Path::new(folder).exists());
    for (directive, sources) in [
        ("default-src", "'none'"),
        ("script-src", "'self'"),
        ("connect-src", "ipc: http://ipc.localhost ws://127.0.0.1:*"),
        ("form-action", "'none'"),
    ] {
        assert_eq!(security["csp"][directive], sources);
    }
}

#[test]
fn no_uri_makes_a_copy_write_outside_its_folder() {
    let desk = Desk::new();
    let mut tileset = two_levels(&desk, "a/theirs");
    let square = std::fs::read(desk.path("a/theirs/0.glb")).unwrap();
    let absolute = desk.path("a/3.glb").display().to_string();
    for (child, uri) in ["../0.glb", "%2e%2e/1.glb", "x/../../2.glb", &absolute]
        .into_iter()
        .enumerate()
    {
        desk.write(&format!("a/{child}.glb"), &square);
        tileset["root"]["children"][child]["content"]["uri"] = uri.into();
    }
    desk.write("a/theirs/tileset.json", tileset.to_string());
    let outside = || {
        let mut files = desk.files("");
        files.retain(|path, _| !path.starts_with("home") && !path.starts_with("b/out"));
        files
    };
    let before = outside();
    for command in ["build", "repair"] {
        desk.json(&format!("{command} a/theirs -o b/out --force"));
        assert_eq!(desk.files("b/out").len(), 6);
        assert!(outside() == before, "{command}");
    }
}

#[test]
fn no_member_of_an_archive_is_written_under_its_own_name() {
    let desk = Desk::new();
    let mut tileset = two_levels(&desk, "theirs");
    let name = "up/up/escaped.glb";
    desk.write(
        &format!("theirs/{name}"),
        std::fs::read(desk.path("theirs/0.glb")).unwrap(),
    );
    tileset["root"]["children"][0]["content"]["uri"] = name.into();
    desk.write("theirs/tileset.json", tileset.to_string());
    desk.json("build theirs -o plain.3tz");
    let mut archive = std::fs::read(desk.path("plain.3tz")).unwrap();
    let is_name =
        |at: &usize| archive[*at..].starts_with(name.as_bytes()) && archive[at - 1] != b'"';
    let names: Vec<_> = (1..archive.len()).filter(is_name).collect();
    assert_eq!(
        names.len(),
        2,
        "in the member's header, and in the directory"
    );
    names
        .iter()
        .for_each(|&at| archive[at..at + 5].copy_from_slice(b"../.."));
    desk.write("a/b/climbing.3tz", archive);
    for command in ["build", "repair"] {
        desk.run(&format!("{command} a/b/climbing.3tz -o a/b/out --force"));
    }
    let escaped = desk.files("").into_keys().filter(|path| {
        path.ends_with("escaped.glb") && !path.starts_with("theirs") && !path.starts_with("a/b/out")
    });
    assert_eq!(escaped.count(), 0);
    let server = Running::start(&desk, "serve a/b/climbing.3tz");
    assert_ne!(ask(&server.url, "GET /../../escaped.glb", "").status, 200);
}

#[test]
fn markup_and_escapes_in_a_tileset_stay_text_in_the_report_and_the_terminal() {
    let desk = Desk::new();
    let markup = "<img src=x onerror=alert(1)>\u{1b}[2J";
    let mut tileset = two_levels(&desk, "<img src=y>");
    tileset["root"]["content"]["uri"] = markup.into();
    tileset["root"]["extensions"] = json!({ markup: {} });
    desk.write("<img src=y>/tileset.json", tileset.to_string());
    let run = desk.run("validate '<img src=y>' --html report.html");
    assert!(run.stdout.contains("onerror") && !run.stdout.contains('\u{1b}'));
    let page = std::fs::read_to_string(desk.path("report.html")).unwrap();
    assert!(page.contains("&lt;img src=x") && !page.contains("<img"));
}
