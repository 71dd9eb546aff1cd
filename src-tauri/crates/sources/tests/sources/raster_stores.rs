//! Pictures in templates, folders, MBTiles and PMTiles.

use std::{fs, sync::Arc};

use pollster::block_on;
use serde_json::json;
use tegel_raster::{ImageFormat, Picture, TileKey};
use tegel_sources::{Raster, Recipe, TileLayout, TileMetadata, TileWriter, sample};

use crate::raster_kit::{RangeServer, picture};
use crate::studio::Studio;

/// A picture whose colour is its own zoom, column and row. Its right half is a little less opaque.
fn marked(side: u32, zoom: u32, x: u32, y: u32) -> Vec<u8> {
    let half = |alpha| [zoom as u8, x as u8, y as u8, alpha].repeat(side as usize / 2);
    let rgba = [half(255), half(254)].concat().repeat(side as usize);
    Picture {
        size: [side; 2],
        rgba,
    }
    .encode(ImageFormat::Png, 100)
    .unwrap()
}

/// The colour and alpha in the middle of a tile's left half.
fn mark(raster: &Arc<dyn Raster>, level: u32, x: u32, y: u32) -> Option<[u8; 4]> {
    let tile = block_on(raster.tile(TileKey { level, x, y })).unwrap()?;
    Some([0, 1, 2, 3].map(|band| tile.value(128 * 256 + 64, band) as u8))
}

fn write_tiles(studio: &Studio, side: u32, last: u32, name: impl Fn(u32, u32, u32) -> String) {
    for (zoom, at) in (0..=last).flat_map(|zoom| (0..1 << (2 * zoom)).map(move |at| (zoom, at))) {
        let (x, y) = (at % (1 << zoom), at >> zoom);
        fs::create_dir_all(studio.path(&name(zoom, x, y)).parent().unwrap()).unwrap();
        studio.write(&name(zoom, x, y), marked(side, zoom, x, y));
    }
}

#[test]
fn templates_count_rows_from_either_end_and_spread_over_subdomains() {
    let studio = Studio::new();
    write_tiles(&studio, 256, 2, |zoom, x, y| {
        format!("{}/{zoom}/{x}/{y}.png", ["a", "b"][(x + y) as usize % 2])
    });
    write_tiles(&studio, 256, 2, |zoom, x, y| {
        format!("south/{zoom}/{x}/{}.png", (1 << zoom) - 1 - y)
    });
    let url = RangeServer::start(studio.path(""), true).url;
    studio.write("south/tilemapresource.xml", "<TileMap/>");
    studio.write(
        "south.json",
        json!({ "tiles": ["south/{z}/{x}/{y}.png"], "scheme": "tms", "maxzoom": 2 }).to_string(),
    );
    for input in [
        format!("xyz:{url}/{{a-b}}/{{z}}/{{x}}/{{y}}.png#zoom=2"),
        format!("{url}/{{switch:a,b}}/{{z}}/{{x}}/{{y}}{{r}}.png?key=hunter2#zoom=0-2"),
        format!("xyz:{url}/south/{{z}}/{{x}}/{{-y}}.png#zoom=2"),
        format!("tms:{url}/south/{{z}}/{{x}}/{{y}}.png#zoom=2"),
        format!("tms:{url}/south/#zoom=2"),
        format!("xyz:{url}/south.json"),
        format!("tms:{}/{{z}}/{{x}}/{{y}}.png", studio.name("south")),
        studio.name("south"),
    ] {
        let source = studio.open(&input, &Recipe::default()).unwrap();
        let raster = source.raster().unwrap();
        assert_eq!(raster.description().grid.finest_level(), 2, "{input}");
        assert_eq!(
            [mark(raster, 2, 3, 1), mark(raster, 2, 0, 1)],
            [Some([2, 3, 1, 255]), Some([2, 0, 1, 255])],
            "{input}"
        );
        // Sydney.
        assert_eq!(
            block_on(sample(&**raster, [151.0, -34.0].into()))
                .unwrap()
                .unwrap(),
            [2.0, 3.0, 2.0]
        );
        assert!(!format!("{:?}", source.info()).contains("hunter2"));
    }
    for (template, word) in [
        ("{z}/{x}.png", "{y}"),
        ("{z}/{x}/{y}/{style}.png?key=hunter2", "{style}"),
        ("{z}/{x}/{y}.png#zoom=9-2", "zooms"),
    ] {
        let error = studio
            .fails(&format!("xyz:{url}/{template}"), json!({}))
            .to_string();
        assert!(
            error.contains(word) && !error.contains("hunter2"),
            "{error}"
        );
    }
}

#[test]
fn a_picture_of_512_pixels_is_four_tiles_and_one_request() {
    let studio = Studio::new();
    write_tiles(&studio, 512, 1, |zoom, x, y| {
        format!(
            "t{}.png",
            if zoom == 0 {
                String::new()
            } else {
                (x + 2 * y).to_string()
            }
        )
    });
    let server = RangeServer::start(studio.path(""), true);
    let raster = studio.raster(
        &format!("xyz:{}/t{{quadkey}}.png#zoom=1", server.url),
        json!({}),
    );
    assert_eq!(raster.description().grid.finest_level(), 2);
    assert!(!picture(&raster, [1.0, 1.0, 179.0, 80.0], [512, 512]).is_clear());
    assert_eq!(
        [mark(&raster, 2, 2, 1), mark(&raster, 2, 3, 0)],
        [Some([1, 1, 0, 255]), Some([1, 1, 0, 254])]
    );
    assert_eq!(
        server
            .log
            .lock()
            .unwrap()
            .iter()
            .filter(|(target, _)| target == "/t1.png")
            .count(),
        1
    );
    assert_eq!(mark(&raster, 0, 0, 0), Some([0, 0, 0, 255]));
}

#[test]
fn a_tile_that_a_server_lacks_is_no_error_but_one_that_it_withholds_is() {
    let studio = Studio::new();
    write_tiles(&studio, 256, 1, |zoom, x, y| format!("{zoom}/{x}/{y}.png"));
    studio.write("1/0/0.png", "403");
    studio.write("1/0/1.png", "<html>Over quota</html>");
    let template = format!(
        "xyz:{}/{{z}}/{{x}}/{{y}}.png",
        RangeServer::start(studio.path(""), true).url
    );
    let raster = studio.raster(&template, json!({}));
    for y in [0, 1] {
        assert!(block_on(raster.tile(TileKey { level: 1, x: 0, y })).is_err());
    }
    // Where the zooms are not stated, the last that exists is enlarged.
    assert_eq!(mark(&raster, 3, 4, 5), Some([1, 1, 1, 255]));
    assert!(raster.warnings()[0].contains("lacks some tiles"));
    assert_eq!(
        mark(
            &studio.raster(&format!("{template}#zoom=3"), json!({})),
            3,
            4,
            5
        ),
        None
    );
}

#[test]
fn gdals_mbtiles_lie_where_their_source_does_at_every_level() {
    let studio = Studio::new();
    studio.raw("a", [400, 300, 3], |x, y, band| {
        [x / 200 * 200, y / 150 * 200, 50][band] as f64
    });
    studio.gdal("gdal_translate -ot Byte -of MBTiles a.raw a.mbtiles");
    let server = RangeServer::start(studio.path(""), true);
    for input in [
        studio.name("a.mbtiles"),
        format!("{}/a.mbtiles", server.url),
    ] {
        let raster = studio.raster(&input, json!({}));
        assert_eq!(
            block_on(sample(&*raster, [5.3, 51.95].into()))
                .unwrap()
                .unwrap(),
            [200.0, 0.0, 50.0]
        );
        // The file has one zoom, so this is reduced from it.
        let small = picture(&raster, [5.0, 51.7, 5.4, 52.0], [8, 8]);
        assert_eq!(
            [small.pixels()[9], small.pixels()[54]],
            [[0, 0, 50, 255], [200, 200, 50, 255]]
        );
    }
    let db = rusqlite::Connection::open(studio.path("a.mbtiles")).unwrap();
    db.execute_batch(
        "ALTER TABLE tiles RENAME TO stored;
         CREATE VIEW tiles AS WITH c(x) AS (SELECT 1 UNION ALL SELECT x FROM c) SELECT stored.* FROM c, stored",
    )
    .unwrap();
    assert!(
        studio
            .fails(&studio.name("a.mbtiles"), json!({}))
            .message
            .contains("never end")
    );
}

#[test]
fn an_archive_with_leaves_is_the_same_in_any_order_and_is_read_by_ranges() {
    let studio = Studio::new();
    let pictures = [0, 1, 2].map(|x| marked(256, 12, x, 0));
    // Scattered tiles make a directory that is too long for the root.
    let scattered = (0..12_000u32).map(|at| {
        (
            at.wrapping_mul(2_654_435_761) >> 20,
            at.wrapping_mul(at).wrapping_mul(40_503) >> 4 & 4095,
        )
    });
    let places: std::collections::BTreeSet<_> = scattered.collect();
    let write = |name: &str, order: Vec<&(u32, u32)>| {
        let writer = TileWriter::create(&studio.path(name), TileLayout::Pmtiles, "png").unwrap();
        order.into_iter().for_each(|&(x, y)| {
            writer
                .put(12, x, y, &pictures[(x + y) as usize % 3])
                .unwrap()
        });
        let metadata = TileMetadata {
            name: "Scatter".into(),
            bounds: [-180.0, -85.06, 180.0, 85.06],
            zooms: 12..=12,
            attribution: Some("A <b> & B".into()),
            more: Default::default(),
        };
        assert_eq!(writer.finish(&metadata).unwrap().0, places.len() as u64);
        fs::read(studio.path(name)).unwrap()
    };
    let bytes = write("a.pmtiles", places.iter().collect());
    assert!(bytes == write("b.pmtiles", places.iter().rev().collect()));
    let word = |at: usize| u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap());
    assert!(
        word(8) + word(16) <= 16_384 && word(48) > 0,
        "a small root, and leaves"
    );
    assert_eq!(
        (word(72), word(88), word(56) + word(64)),
        (places.len() as u64, 3, bytes.len() as u64)
    );

    let url = format!(
        "{}/a.pmtiles",
        RangeServer::start(studio.path(""), true).url
    );
    for input in [studio.name("a.pmtiles"), url] {
        let source = studio.open(&input, &Recipe::default()).unwrap();
        assert_eq!(source.info().copyright.unwrap(), "A <b> & B");
        for &(x, y) in places.iter().step_by(1500) {
            assert_eq!(
                mark(source.raster().unwrap(), 12, x, y),
                Some([12, ((x + y) % 3) as u8, 0, 255])
            );
            assert_eq!(
                mark(source.raster().unwrap(), 12, x, y ^ 1).is_some(),
                places.contains(&(x, y ^ 1))
            );
        }
    }
    let cut = studio.write("cut.pmtiles", &bytes[..150]);
    assert_eq!(studio.fails(&cut, json!({})).place, Some(cut));
}
