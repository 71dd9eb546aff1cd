//! A factory with a cache of its own, seeded cities, and tiles read back.

use std::{collections::BTreeMap, fs, path::PathBuf, sync::Arc};

use glam::DVec3;
use pollster::block_on;
use serde_json::{Value, json};
use tegel_content::{Content, DecodeOptions, no_resolver};
use tegel_fetch::{Fetcher, Settings};
use tegel_sources::{Baking, Progress, Recipe, Source, SourceError, TileSetFactory, Tiling};
use tegel_tileset::Tileset;
use tempfile::TempDir;

pub struct Studio {
    pub folder: TempDir,
    pub factory: TileSetFactory,
}

impl Studio {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            factory: factory(&folder),
            folder,
        }
    }

    /// As a new process would find it.
    pub fn restart(&mut self) {
        self.factory = factory(&self.folder);
    }

    pub fn with_memory(self, bytes: u64) -> Self {
        Self {
            factory: self.factory.with_memory(bytes),
            ..self
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name).display().to_string()
    }

    pub fn open(&self, input: &str, recipe: &Recipe) -> Result<Arc<dyn Source>, SourceError> {
        block_on(
            self.factory
                .open(input, recipe, &Baking::default(), &Progress::new()),
        )
    }

    pub fn tile(&self, text: impl AsRef<[u8]>, recipe: &Recipe) -> Arc<Tiling> {
        self.open(&self.write("input.geojson", text), recipe)
            .unwrap()
            .tiling()
            .unwrap()
            .clone()
    }

    pub fn refusal(&self, text: impl AsRef<[u8]>) -> SourceError {
        self.open(&self.write("input.geojson", text), &Recipe::default())
            .err()
            .unwrap()
    }
}

fn factory(folder: &TempDir) -> TileSetFactory {
    let cache = folder.path().join("cache");
    TileSetFactory::new(
        Fetcher::new(Settings {
            cache_dir: Some(cache.clone()),
            ..Settings::default()
        }),
        cache,
    )
}

pub fn recipe(json: Value) -> Recipe {
    serde_json::from_value(json).unwrap()
}

pub fn square(west: f64, south: f64, side: f64) -> Value {
    let (east, north) = (west + side, south + side);
    json!([
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south]
    ])
}

pub fn feature(kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({ "type": "Feature", "properties": properties, "geometry": { "type": kind, "coordinates": coordinates } })
}

pub fn collection(features: &[Value]) -> String {
    json!({ "type": "FeatureCollection", "features": features }).to_string()
}

/// Boxes of many sizes, crowded towards the south-west corner of 0.05° east and north of `west`, 52°.
pub fn city(count: u32, west: f64) -> Vec<Value> {
    let building = |number: u32| {
        let [x, y, size] = [0.754_877_666, 0.569_840_291, 0.618_033_989]
            .map(|step| (f64::from(number) * step).fract());
        let lon = (west + 0.05 * x * x + 180.0) % 360.0 - 180.0;
        let properties = json!({ "id": format!("B{number}"), "height": 3.0 + 90.0 * size.powi(4) });
        feature(
            "Polygon",
            json!([square(lon, 52.0 + 0.05 * y * y, 1e-4)]),
            properties,
        )
    };
    (0..count).map(building).collect()
}

pub fn export(tiling: &Tiling) -> BTreeMap<String, Vec<u8>> {
    tiling
        .paths()
        .into_iter()
        .map(|path| (path.clone(), tiling.cook(&path).unwrap().bytes))
        .collect()
}

pub fn tileset(tiling: &Tiling) -> Tileset {
    Tileset::parse(&tiling.cook("tileset.json").unwrap().bytes).unwrap()
}

pub fn decode(bytes: &[u8]) -> Content {
    let content =
        tegel_content::decode(bytes, &DecodeOptions::default(), &mut no_resolver).unwrap();
    assert_eq!(content.warnings, [""; 0]);
    content
}

pub fn root_content(tiling: &Tiling) -> Content {
    decode(&tiling.cook("tiles/0/0_0.glb").unwrap().bytes)
}

pub fn ids(content: &Content) -> Vec<String> {
    let table = &content.features.tables()[0];
    (0..table.count as usize)
        .map(|row| table.id(row).to_json().as_str().unwrap().into())
        .collect()
}

pub fn triangles(content: &Content) -> Vec<[DVec3; 3]> {
    let mut triangles = Vec::new();
    for primitive in &content.primitives {
        let positions: Vec<DVec3> = primitive.placed_positions().collect();
        triangles.extend(
            primitive
                .indices
                .as_chunks()
                .0
                .iter()
                .map(|corners: &[u32; 3]| corners.map(|index| positions[index as usize])),
        );
    }
    triangles
}
