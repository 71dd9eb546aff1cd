//! A secret is planted in every way of giving one, and then looked for in all that Tegel wrote or said.

use serde_json::json;

use crate::desk::Desk;
use crate::fixtures::two_levels;
use crate::host::Host;
use crate::remote::{Running, Studio};

const SECRET: &str = "plantedsecret";
/// `me:plantedsecret` in Base64.
const BASIC: &str = "bWU6cGxhbnRlZHNlY3JldA";

fn has_secret(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    text.contains(SECRET) || text.contains(BASIC)
}

/// Samples and a tileset with a missing tile, served only to those who know the secret.
fn guarded_server() -> (Desk, Host) {
    let theirs = Desk::new();
    theirs.copy_samples();
    two_levels(&theirs, "tiles");
    two_levels(&theirs, "broken");
    std::fs::remove_file(theirs.path("broken/3.glb")).unwrap();
    theirs.json("build hill.tif -o xyz --format xyz --zoom 12-12");
    let host = Host::start(theirs.path(""), |head, _| {
        (!has_secret(head.as_bytes())).then_some(401)
    });
    (theirs, host)
}

fn assert_none_on(desk: &Desk, at_least: &[&str]) {
    let files = desk.files("");
    for (path, bytes) in &files {
        let name = path.to_string_lossy();
        assert!(!has_secret(bytes) && !has_secret(name.as_bytes()), "{name}");
    }
    for name in at_least {
        assert!(files.keys().any(|path| path.ends_with(name)), "{name}");
    }
}

#[test]
fn no_command_stores_or_says_a_secret() {
    let ((_theirs, host), desk) = (guarded_server(), Desk::new());
    desk.copy_samples();
    let ways: [&dyn Fn(&str) -> String; 3] = [
        &|path| format!("{}/{path}?api_key={SECRET}", host.url),
        &|path| format!("{}/{path} --header 'X-Key: {SECRET}'", host.url),
        &|path| {
            format!(
                "{}/{path}",
                host.url.replace("//", &format!("//me:{SECRET}@"))
            )
        },
    ];
    let views = "--views views.json --trace N.trace";
    for (way, address) in ways.iter().enumerate() {
        for (number, (code, before, path, after)) in [
            (0, "new N.tegel", "tiles/tileset.json", ""),
            (0, "build", "tiles/tileset.json", "-o N"),
            (0, "build", "plots.geojson", "-o N"),
            (0, "build", "shed.obj", "-o N"),
            (
                0,
                "build",
                "xyz/{z}/{x}/{y}.png",
                "-o N --format xyz --zoom 12-12 --bbox 4.888,52.37,4.889,52.371",
            ),
            (0, "info --json", "hill.tif", ""),
            (0, "info --json", "hill.layer.json", ""),
            (0, "select --json", "broken/tileset.json", views),
            (1, "validate --json", "broken/tileset.json", "--html N.html"),
            (2, "build", "broken/tileset.json", "-o N"),
            (2, "info", "nothing.geojson", ""),
            (2, "info", "shed.mtl", ""),
        ]
        .into_iter()
        .enumerate()
        {
            let name = format!("{way}-{number}");
            let [before, after] = [before, after].map(|words| words.replace('N', &name));
            let line = format!("{before} {} {after}", address(path));
            let run = desk.run(&line);
            let said = run.stdout + &run.stderr;
            assert!(
                run.code == code && !has_secret(said.as_bytes()),
                "{line}: {said}"
            );
        }
    }
    assert_none_on(
        &desk,
        &[
            "0-0.tegel",
            "0-7.trace",
            "0-8.html",
            "cache-1.sqlite",
            "records.bin",
        ],
    );
}

#[test]
fn the_studio_stores_and_shows_no_secret() {
    let ((_theirs, host), desk) = (guarded_server(), Desk::new());
    let address = format!("{}/tiles/tileset.json", host.url);
    let mut command = desk.command(&format!("studio --browser {address}?token={SECRET}"));
    let log = std::fs::File::create(desk.path("log")).unwrap();
    command.env("PLANTED", SECRET).stderr(log);
    let mut studio = Studio::join(Running::spawn(&desk, command));
    studio.call(
        "saveProjectAs",
        json!({ "path": "site.tegel", "replace": false }),
    );
    let drawn =
        |studio: &Studio| studio.status["settled"] == true && studio.status["triangles"] != 0;
    studio.until(drawn);

    let layer = studio.call(
        "addInput",
        json!({ "input": format!("{}/plots.geojson", host.url) }),
    );
    let mut settings = studio.session["layers"][1]["settings"].clone();
    settings["auth"] = json!({ "kind": "query-key", "name": "k", "key": { "store": "environment", "name": "PLANTED" } });
    studio.call(
        "setLayerSettings",
        json!({ "layer": layer, "settings": settings }),
    );
    studio.until(|studio| studio.session["layers"][1]["state"]["type"] == "ready");
    assert_eq!(studio.export(&layer, "plots")["type"], "exported");

    let first = studio.layer()["id"].clone();
    let mut shown = vec![
        studio.call("forecast", json!({ "layer": first, "output": "out" })),
        studio.call("requests", json!({ "cursor": 0 })),
        studio.call("changes", json!({ "cursor": 0 })),
    ];
    studio.call("startRecording", json!({ "layer": first }));
    studio.call("stopRecording", json!({}));
    studio.call(
        "saveTrace",
        json!({ "path": "run.trace", "replace": false }),
    );
    shown.extend([studio.session.clone(), json!(studio.problems)]);
    let shown = json!(shown).to_string();
    assert!(
        shown.contains("root.glb") && !has_secret(shown.as_bytes()),
        "{shown}"
    );
    drop(studio);
    assert_none_on(
        &desk,
        &[
            "site.tegel",
            "run.trace",
            "recent.json",
            "plots/tileset.json",
        ],
    );
}
