//! Opening inputs of each kind, and what the caches keep between openings.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::Path,
    sync::Arc,
    thread,
};

use glam::DVec3;
use pollster::block_on;
use serde_json::json;
use tegel_fetch::{CacheState, Reply};
use tegel_sources::{FieldType, Progress, Recipe, Source, SourceError, SourceErrorKind};
use tegel_tileset::Tileset;

use crate::studio::*;

fn read(source: &dyn Source, uri: &str) -> Result<Reply, SourceError> {
    block_on(source.read(&tegel_fetch::resolve(source.root(), uri)?))
}

#[test]
fn the_preview_is_the_export_and_is_cached_across_restarts() {
    let mut studio = Studio::new();
    let input = studio.write("city.geojson", collection(&city(100, 5.0)));
    for expected in [CacheState::Miss, CacheState::Hit] {
        let source = studio
            .open(&input, &recipe(json!({ "maxFeatures": 30 })))
            .unwrap();
        for (path, bytes) in export(source.tiling().unwrap()) {
            let reply = read(&*source, &path).unwrap();
            assert!(reply.bytes == bytes, "{path}");
            assert!(reply.cache == expected || !path.ends_with(".glb"));
        }
        assert!(
            read(&*source, "tiles/40/0_0.glb")
                .unwrap_err()
                .is_not_found()
        );
        studio.restart();
    }
}

#[test]
fn an_import_is_shared_kept_and_remade_when_damaged() {
    let mut studio = Studio::new();
    let text = collection(&city(10, 5.0));
    let (one, other) = (
        studio.tile(&text, &Recipe::default()),
        studio.tile(&text, &recipe(json!({ "heightField": "other" }))),
    );
    assert!(Arc::ptr_eq(one.import().unwrap(), other.import().unwrap()));
    let expected = export(&one);
    drop((one, other));

    let imports = studio
        .path("cache/imports")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let folder = imports
        .into_iter()
        .find(|folder| folder.join("records.bin").exists())
        .unwrap();
    fs::write(folder.join("witness"), "").unwrap();
    studio.restart();
    assert!(
        export(&studio.tile(&text, &Recipe::default())) == expected
            && folder.join("witness").exists()
    );

    fs::write(folder.join("records.bin"), "cut").unwrap();
    studio.restart();
    assert!(
        export(&studio.tile(&text, &Recipe::default())) == expected
            && !folder.join("witness").exists()
    );
}

#[test]
fn info_describes_fields_and_proposes_a_height() {
    let studio = Studio::new();
    let features = [(5.0, 12.5), (6.0, 7.0)].map(|(lon, h)| {
        feature(
            "Polygon",
            json!([square(lon, 52.0, 0.5)]),
            json!({ "name": "x", "HOOGTE": h }),
        )
    });
    let input = studio.write("panden.geojson", collection(&features));
    let info = block_on(
        studio
            .factory
            .info(&input, &Recipe::default(), &Progress::new()),
    )
    .unwrap();
    let json = serde_json::to_value(&info).unwrap();
    let expected = json!({ "kind": "geojson", "crs": "EPSG:4326", "bounds": [5.0, 52.0, 6.5, 52.5], "features": 2, "layers": [{ "name": "panden" }] });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(json[key], *value));
    assert_eq!(
        (info.fields[1].kind, info.fields[1].range),
        (FieldType::Number, Some([7.0, 12.5]))
    );
    assert_eq!(info.fields[0].samples, ["x"]);
    assert_eq!(info.proposed.unwrap().height_field, "HOOGTE");
}

#[test]
fn a_url_is_read_and_a_silent_one_can_be_cancelled() {
    let (studio, progress) = (Studio::new(), Progress::new());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let canceller = progress.clone();
    let server = thread::spawn(move || {
        let (mut stream, body) = (listener.accept().unwrap().0, collection(&city(3, 5.0)));
        BufReader::new(&stream)
            .lines()
            .find(|line| line.as_ref().unwrap().is_empty());
        write!(
            stream,
            "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        let silent = listener.accept().unwrap();
        canceller.cancel();
        silent
    });
    let info = |name: &str| {
        block_on(studio.factory.info(
            &format!("http://{address}/{name}?key=hush"),
            &Recipe::default(),
            &progress,
        ))
    };
    assert_eq!(info("city").unwrap().features, Some(3));
    let error = info("silent").unwrap_err();
    assert_eq!(error.kind, SourceErrorKind::Cancelled);
    assert!(!error.to_string().contains("hush"));
    server.join().unwrap();
}

#[test]
fn an_existing_tileset_passes_through() {
    let studio = Studio::new();
    let root = json!({ "boundingVolume": { "region": [0, 0, std::f64::consts::FRAC_PI_2, 0.5, 0, 1] }, "geometricError": 0, "refine": "ADD" });
    studio.write(
        "tileset.json",
        json!({ "asset": { "version": "1.1" }, "geometricError": 1, "root": root }).to_string(),
    );
    studio.write("a.glb", "bytes");
    let source = studio
        .open(studio.folder.path().to_str().unwrap(), &Recipe::default())
        .unwrap();
    assert_eq!(
        (
            source.info().kind.as_str(),
            source.info().bounds.unwrap()[2]
        ),
        ("3dtiles", 90.0)
    );
    assert_eq!(read(&*source, "a.glb").unwrap().bytes, "bytes");
    assert!(read(&*source, "b.glb").unwrap_err().is_not_found());
}

#[test]
fn cartesian_cells_make_a_grid_of_named_objects() {
    let studio = Studio::new();
    let ints = |values: &[i32]| {
        values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect::<Vec<u8>>()
    };
    let east_up_north = [0f32, 7., 0., 0., 7., 20., 10., 7., 0.]
        .map(f32::to_le_bytes)
        .concat();
    let mesh = [
        ints(&[1, 3, 0, 0, 3, 1]),
        east_up_north,
        ints(&[0, 1, 2, 0, 0, 3, 0, 3]),
    ]
    .concat();
    studio.write("b-155000_463000.2.2.bin", &mesh);
    studio.write("b-157000_464000.2.2.bin", &mesh);
    studio.write(
        "b-155000_463000.2.2-data.bin",
        [ints(&[1, 1]), b"\x04pand".to_vec(), ints(&[0, 3, 0, 3, 0])].concat(),
    );
    let source = studio
        .open(
            &format!("cartesian:{}", studio.path("b-{x}_{y}.2.2.bin").display()),
            &Recipe::default(),
        )
        .unwrap();

    let mut root = Tileset::parse(&read(&*source, "tileset.json").unwrap().bytes)
        .unwrap()
        .root;
    root.expand_grid().unwrap();
    assert_eq!(root.children.len(), 3 * 2);
    let uri = |cell: usize| {
        root.children[cell]
            .walk()
            .find_map(|tile| tile.contents.first())
            .unwrap()
            .uri
            .clone()
    };
    let content = decode(&read(&*source, &uri(0)).unwrap().bytes);
    assert_eq!(ids(&content), ["pand"]);
    assert_eq!(
        content.bounds(),
        Some((DVec3::new(0.0, 0.0, 7.0), DVec3::new(10.0, 20.0, 7.0)))
    );
    assert!(read(&*source, &uri(1)).unwrap_err().is_not_found());
    assert_eq!(
        ids(&decode(&read(&*source, &uri(5)).unwrap().bytes)),
        ["157000_464000"]
    );

    let crs = tegel_geo::Crs::parse(&source.info().crs.unwrap()).unwrap();
    let [lon, lat, height] = crs.to_geographic([155e3, 463e3, 0.0]).unwrap();
    assert!(
        (lon - 5.387_206).abs() < 1e-5
            && (lat - 52.155_174).abs() < 1e-5
            && (height - 43.3).abs() < 1.0
    );
}

#[test]
fn the_sample_town_is_labelled_whole_and_deep() {
    let studio = Studio::new();
    let info = block_on(
        studio
            .factory
            .info("sample:town", &Recipe::default(), &Progress::new()),
    )
    .unwrap();
    assert!(info.synthetic && info.warnings.is_empty());
    assert!(
        info.fields
            .iter()
            .any(|field| field.name == "year" && field.count > 2000)
    );
    let town = studio.open("sample:town", &info.proposed.unwrap()).unwrap();
    assert!(town.tiling().unwrap().estimate().depth >= 3);
}

#[test]
fn a_plain_sample_has_pale_buildings_in_blue_water() {
    let (studio, plain) = (
        Studio::new(),
        json!({ "surfaces": "plain", "maxFeatures": 200 }),
    );
    let town = studio.open("sample:town", &recipe(plain)).unwrap();
    let content = crate::studio::root_content(town.tiling().unwrap());
    let colours = |kind: &str| {
        let mut colours = Vec::new();
        for primitive in &content.primitives {
            if let tegel_content::FeatureIds::PerVertex(ids) = &primitive.feature_ids {
                let is_kind = |id| content.features.property(id, "kind").to_json() == kind;
                let vertices = ids.iter().zip(&primitive.colors);
                colours.extend(
                    vertices
                        .filter(|(id, _)| is_kind(**id))
                        .map(|(_, colour)| *colour),
                );
            }
        }
        assert!(!colours.is_empty(), "{kind}");
        colours
    };
    let is_pale = |&[red, green, blue, _]: &[u8; 4]| {
        red.min(green).min(blue) > 120 && red.abs_diff(blue) < 24
    };
    assert!(colours("building").iter().all(is_pale));
    assert!(
        colours("water")
            .iter()
            .all(|&[red, _, blue, _]| blue > red + 60)
    );
}

#[test]
fn corpus_files_keep_their_features() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../../shared/corpus/vector");
    if !folder.exists() {
        return;
    }
    for (name, count) in [
        ("buildings_suzhou", 3076),
        ("countries", 177),
        ("places", 243),
        ("geographic_lines", 6),
        ("roads-seoul", 94),
        ("cycle_hire", 742),
    ] {
        let studio = Studio::new();
        let source = studio
            .open(
                folder.join(format!("{name}.geojson")).to_str().unwrap(),
                &recipe(json!({ "tiling": "explicit" })),
            )
            .unwrap();
        let tiling = source.tiling().unwrap();
        let contents = export(tiling)
            .into_iter()
            .filter(|(path, _)| path.ends_with(".glb"));
        assert_eq!(
            contents
                .map(|(_, bytes)| decode(&bytes).features.len())
                .sum::<u32>(),
            count,
            "{name}"
        );
    }
}
