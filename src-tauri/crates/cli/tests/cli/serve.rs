//! `tegel serve`, as another viewer meets it.

use crate::desk::Desk;
use crate::fixtures::{footprints, two_levels};
use crate::remote::{Running, ask};

/// Every file of the export in `folder` is served with the same bytes.
fn assert_serves(server: &Running, desk: &Desk, folder: &str) {
    for (path, bytes) in desk.files(folder) {
        let answer = ask(&server.url, &format!("GET /{}", path.display()), "");
        assert!(
            answer.status == 200 && answer.body == bytes,
            "{}: {}",
            path.display(),
            answer.head
        );
    }
}

#[test]
fn a_folder_and_a_package_are_served_with_cors_and_ranges() {
    let desk = Desk::new();
    two_levels(&desk, "out");
    desk.json("build out -o out.3tz");
    let bytes = std::fs::read(desk.path("out/0.glb")).unwrap();
    for path in ["out", "out.3tz"] {
        let server = Running::start(&desk, &format!("serve {path}"));
        assert!(
            server.url.starts_with("http://127.0.0.1:") && server.url.ends_with("/tileset.json")
        );
        assert_serves(&server, &desk, "out");

        let part = ask(&server.url, "GET /0.glb", "Range: bytes=4-11\r\n");
        assert_eq!((part.status, &part.body[..]), (206, &bytes[4..12]));
        assert!(
            part.head
                .contains(&format!("content-range: bytes 4-11/{}", bytes.len()))
        );
        assert!(part.head.contains("content-type: model/gltf-binary"));
        assert_eq!(
            ask(&server.url, "GET /0.glb", "Range: bytes=99999-\r\n").status,
            416
        );
        for (request, status) in [
            ("HEAD /0.glb", 200),
            ("OPTIONS /0.glb", 204),
            ("PUT /0.glb", 405),
            ("GET /9.glb", 404),
        ] {
            let answer = ask(&server.url, request, "");
            assert_eq!((answer.status, answer.body.len()), (status, 0), "{request}");
            assert!(
                answer.head.contains("access-control-allow-origin: *"),
                "{request}"
            );
        }
    }
    desk.refuses("serve nowhere", &["nowhere"]);
    desk.write("town.geojson", footprints(1));
    desk.refuses("serve town.geojson", &["no tileset", "tegel build"]);
}

#[cfg(unix)]
#[test]
fn nothing_outside_the_root_is_served() {
    use std::os::unix::fs::symlink;
    let desk = Desk::new();
    two_levels(&desk, "out");
    desk.write("beside.txt", "private");
    desk.write("out/.hidden", "private");
    desk.write("out/3d tiles/建筑+.glb", "public");
    symlink(desk.path("beside.txt"), desk.path("out/file-link")).unwrap();
    symlink(desk.path(""), desk.path("out/folder-link")).unwrap();
    symlink("0.glb", desk.path("out/inner-link")).unwrap();
    desk.json("new site.tegel out");
    for path in ["out", "site.tegel"] {
        let server = Running::start(&desk, &format!("serve {path}"));
        let status = |path: &str| ask(&server.url, &format!("GET /{path}"), "").status;
        let absolute = desk.path("beside.txt").display().to_string();
        for path in [
            "../beside.txt",
            "%2e%2e%2fbeside.txt",
            &absolute,
            "file-link",
            "folder-link/beside.txt",
            ".hidden",
            "3d%20tiles",
        ] {
            assert_eq!(status(path), 404, "{path}");
        }
        assert_eq!(
            [
                status("inner-link"),
                status("3d%20tiles/%E5%BB%BA%E7%AD%91+.glb")
            ],
            [200, 200]
        );
    }
}

#[test]
fn a_project_is_served_as_it_would_be_exported_and_follows_its_sources() {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(30));
    desk.write("village.geojson", footprints(2));
    desk.json("new both.tegel town.geojson village.geojson");
    let server = Running::start(&desk, "serve both.tegel");
    desk.json("build both.tegel -o out");
    // CesiumJS reads a linked tileset's subtrees by the top tileset's schema.
    let classes = |name| desk.read_json(name)["schema"]["classes"].take();
    assert!(classes("out/tileset.json").is_object());
    assert_eq!(
        classes("out/tileset.json"),
        classes("out/town/tileset.json")
    );
    assert_serves(&server, &desk, "out");
    assert_eq!(ask(&server.url, "GET /town/nothing.glb", "").status, 404);

    desk.write("village.geojson", footprints(3));
    assert!(desk.json("build both.tegel -o out --force")["reused"].as_u64() > Some(0));
    desk.json(&format!("validate {} --profile strict", server.url));
    assert_serves(&server, &desk, "out");
}
