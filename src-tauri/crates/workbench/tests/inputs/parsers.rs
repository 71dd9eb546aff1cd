//! Each sample is damaged, read, and used as far as it can be.

use std::error::Error;
use std::fs;

use pollster::block_on;
use tegel_fetch::{Fetcher, Settings, Url};
use tegel_sources::{Baking, Progress, Recipe, Source, TileSetFactory};

use crate::fixture;
use crate::mutation::survive;

type Outcome = Result<(), Box<dyn Error>>;
type Parser = fn(&[u8]) -> Outcome;

fn sample(name: &str) -> Vec<u8> {
    fs::read(fixture("samples").join(name)).unwrap()
}

/// Cooks the first few files, or reads the first tiles.
fn consume(source: &dyn Source) -> Outcome {
    block_on(source.read(source.root()))?;
    if let Some(tiling) = source.tiling() {
        for path in tiling.paths().iter().take(6) {
            tiling.cook(path)?;
        }
    }
    if let Some(raster) = source.raster() {
        let (level, x, y) = (0, 0, 0);
        block_on(raster.tile(tegel_raster::TileKey { level, x, y }))?;
    }
    if let Some(tiles) = source.vector_tiles() {
        block_on(tiles.tile(tegel_map::TileAddress::ROOT))?;
    }
    Ok(())
}

/// Damages each `file` among the other samples, and opens the `input` that leads to it.
fn files_survive(rounds: u64, files: &[(&'static str, &'static str)]) {
    let faults = files.iter().flat_map(|&(file, input)| {
        let folder = tempfile::tempdir().unwrap();
        for entry in fs::read_dir(fixture("samples")).unwrap().flatten() {
            fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        survive(file, &sample(file), rounds, move |bytes| {
            fs::write(folder.path().join(file), bytes).unwrap();
            let cache = tempfile::tempdir().unwrap();
            let fetcher = Fetcher::new(Settings {
                cache_dir: None,
                ..Settings::default()
            });
            let factory = TileSetFactory::new(fetcher, cache.path());
            let input = folder.path().join(input).display().to_string();
            let (recipe, baking) = (Recipe::default(), Baking::default());
            let source = block_on(factory.open(&input, &recipe, &baking, &Progress::new()));
            consume(&*source.map_err(|error| error.message)?).map_err(|error| error.to_string())
        })
    });
    assert_eq!(faults.collect::<Vec<_>>().join("\n"), "");
}

fn bytes_survive(rounds: u64, cases: &[(&str, Parser)]) {
    let faults = cases.iter().flat_map(|&(name, read)| {
        let read = move |bytes: &[u8]| read(bytes).map_err(|error| error.to_string());
        survive(name, &sample(name), rounds, read)
    });
    assert_eq!(faults.collect::<Vec<_>>().join("\n"), "");
}

fn itself(name: &'static str) -> (&'static str, &'static str) {
    (name, name)
}

#[test]
fn features() {
    let own = [
        "plots.geojson",
        "plots.geojsonl",
        "points.csv",
        "shapes.csv",
        "plots.fgb",
        "plots.gpkg",
    ];
    let parts = ["plots.shp", "plots.shx", "plots.dbf"].map(|part| (part, "plots.shp"));
    files_survive(25, &[&own.map(itself)[..], &parts].concat());
}

#[test]
fn cities_models_and_clouds() {
    let own = [
        "house.city.json",
        "house.gml",
        "shed.obj",
        "triangle.gltf",
        "slope.las",
    ];
    files_survive(
        25,
        &[&own.map(itself)[..], &[("shed.mtl", "shed.obj")]].concat(),
    );
}

#[test]
fn rasters_and_stores() {
    let own = ["hill.tif", "plots.mvt", "plots.pmtiles"].map(itself);
    files_survive(20, &[&own[..], &[("picture.pgw", "picture.png")]].concat());
}

fn crs(bytes: &[u8]) -> Outcome {
    let crs = tegel_geo::Crs::parse(str::from_utf8(bytes)?)?;
    drop(crs.to_ecef([121_000.0, 487_000.0, 0.0]));
    Ok(())
}

fn properties() -> tegel_style::Properties {
    serde_json::from_str(r#"{ "name": "Zuid", "height": 7.25, "built": "2001-02-03" }"#).unwrap()
}

#[test]
fn coordinate_systems_styles_and_filters() {
    bytes_survive(
        300,
        &[
            ("plots.prj", crs),
            ("crs.proj", crs),
            ("style.json", |bytes| {
                let chain = tegel_style::Chain::from_json(str::from_utf8(bytes)?)?;
                chain.compile()?.appearance(&properties());
                Ok(())
            }),
            ("filter.cql2", |bytes| {
                let filter = tegel_style::Filter::parse(str::from_utf8(bytes)?)?;
                filter.matches_at(&properties(), [4.0, 52.0, 5.0, 53.0]);
                drop(filter.to_expression());
                Ok(())
            }),
        ],
    );
}

#[test]
fn tiles_and_traces() {
    bytes_survive(
        200,
        &[
            ("plots.mvt", |bytes| {
                tegel_map::encode(&tegel_map::decode(bytes)?);
                Ok(())
            }),
            ("hill.terrain", |bytes| {
                tegel_terrain::quantized::Tile::read(bytes)?;
                Ok(())
            }),
            ("hill.layer.json", |bytes| {
                tegel_terrain::quantized::Layer::parse(bytes)?;
                Ok(())
            }),
            ("walk.trace", |bytes| {
                let trace = tegel_engine::Trace::parse(bytes)?;
                let (steps, mut replay) = (trace.len(), tegel_engine::Replay::new(trace));
                replay.seek(steps);
                Ok(())
            }),
        ],
    );
}

/// Nothing is fetched: the address only completes relative links.
fn capabilities(bytes: &[u8]) -> Outcome {
    let service = tegel_ogc::Service::parse(bytes, &Url::parse("http://127.0.0.1/")?)?;
    Ok(service.layers.first().map(drop).ok_or("no layer")?)
}

#[test]
fn documents_of_services() {
    bytes_survive(
        200,
        &[
            ("wms.xml", capabilities),
            ("wmts.xml", capabilities),
            ("wfs.xml", capabilities),
            ("page.gml", |bytes| {
                let page = tegel_ogc::Page::parse(bytes, &tegel_ogc::Schema::default())?;
                Ok(page
                    .features
                    .first()
                    .and_then(|it| it.bounds())
                    .map(drop)
                    .ok_or("no shape")?)
            }),
        ],
    );
}
