//! Small tilesets and contents, written without the product's encoders.

use std::{fs, path::PathBuf};

use serde_json::{Value, json};
use tegel_fetch::{Fetcher, Scope, Settings};
use tegel_geo::Geodetic;
use tegel_validate::{Code, Issue, Options, Profile, Report, validate};
use tempfile::TempDir;

pub fn open(path: &std::path::Path) -> Scope {
    Fetcher::new(Settings {
        cache_dir: None,
        ..Settings::default()
    })
    .open_path(path)
    .unwrap()
}

pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A 1.1 tileset around `root`, which is given a refinement if it has none.
    pub fn new(root: Value) -> Self {
        Self::empty().with_json("tileset.json", tileset(root))
    }

    /// A tileset of one tile that holds `content`, in a box from 0 to 10.
    pub fn holding(content: impl AsRef<[u8]>) -> Self {
        Self::new(tile(cube(0.0, 10.0), 0.0, "a.bin")).with("a.bin", content)
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn with_json(self, name: &str, json: Value) -> Self {
        self.with(name, json.to_string())
    }

    pub fn edited(self, edit: impl FnOnce(&mut Value)) -> Self {
        let mut json = self.json("tileset.json");
        edit(&mut json);
        self.with_json("tileset.json", json)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub fn scope(&self) -> Scope {
        open(self.0.path())
    }

    pub fn check(&self, profile: Profile, deep: bool) -> Report {
        validate(
            &self.scope(),
            &Options {
                profile,
                deep,
                ..Options::default()
            },
            &(),
        )
        .unwrap()
    }

    pub fn spec(&self) -> Report {
        self.check(Profile::Spec, false)
    }

    pub fn deep(&self) -> Report {
        self.check(Profile::Spec, true)
    }
}

pub fn rules(report: &Report) -> Vec<Code> {
    let mut rules: Vec<Code> = report.issues.iter().map(Issue::rule).collect();
    rules.dedup();
    rules
}

#[track_caller]
pub fn found(report: &Report, rule: Code) -> &Issue {
    report
        .issues
        .iter()
        .find(|issue| issue.rule() == rule)
        .unwrap_or_else(|| panic!("no {rule} in {:#?}", report.issues))
}

pub fn tileset(mut root: Value) -> Value {
    root.as_object_mut()
        .unwrap()
        .entry("refine")
        .or_insert("REPLACE".into());
    json!({ "asset": { "version": "1.1" }, "geometricError": 100_000, "root": root })
}

/// A tile; without content if `uri` is empty.
pub fn tile(volume: Value, error: f64, uri: &str) -> Value {
    let mut tile = json!({ "boundingVolume": volume, "geometricError": error });
    if !uri.is_empty() {
        tile["content"] = json!({ "uri": uri });
    }
    tile
}

pub fn parent(mut tile: Value, children: impl IntoIterator<Item = Value>) -> Value {
    tile["children"] = children.into_iter().collect();
    tile
}

/// Stands a tile on the ellipsoid, with east, north and up as its axes.
pub fn placed(mut tile: Value, lon: f64, lat: f64, height: f64) -> Value {
    tile["transform"] = json!(
        Geodetic::from_degrees(lon, lat, height)
            .enu_frame()
            .to_cols_array()
    );
    tile
}

pub fn block(least: [f64; 3], most: [f64; 3]) -> Value {
    let [centre, half] =
        [1.0, -1.0].map(|sign| [0, 1, 2].map(|i| (most[i] + sign * least[i]) / 2.0));
    json!({ "box": [centre[0], centre[1], centre[2], half[0], 0, 0, 0, half[1], 0, 0, 0, half[2]] })
}

pub fn cube(least: f64, most: f64) -> Value {
    block([least; 3], [most; 3])
}

/// The root of an implicit quadtree with contents `{level}.{x}.{y}.glb`.
pub fn quadtree(volume: Value, error: f64, subtree_levels: u32, levels: u32) -> Value {
    let mut root = tile(volume, error, "{level}.{x}.{y}.glb");
    root["implicitTiling"] = json!({
        "subdivisionScheme": "QUADTREE", "subtreeLevels": subtree_levels, "availableLevels": levels,
        "subtrees": { "uri": "{level}.{x}.{y}.json" },
    });
    root
}

pub fn full_subtree(with_content: bool) -> Value {
    json!({ "tileAvailability": { "constant": 1 }, "contentAvailability": [{ "constant": u8::from(with_content) }], "childSubtreeAvailability": { "constant": 0 } })
}

pub fn floats(numbers: &[f32]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

fn words(words: &[usize]) -> Vec<u8> {
    words
        .iter()
        .flat_map(|word| (*word as u32).to_le_bytes())
        .collect()
}

/// A glTF with one primitive.
pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Gltf {
    /// Triangles with these corners in the tile's Z-up frame.
    pub fn new(corners: &[[f32; 3]]) -> Self {
        let json = json!({
            "asset": { "version": "2.0" }, "scene": 0, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": {} }] }], "accessors": [], "bufferViews": [],
        });
        let stored: Vec<[f32; 3]> = corners.iter().map(|&[x, y, z]| [x, z, -y]).collect();
        let mut gltf = Self {
            json,
            binary: Vec::new(),
        }
        .attribute("POSITION", "VEC3", stored.as_flattened());
        let bound = |pick: fn(f32, f32) -> f32| {
            json!([0, 1, 2].map(|i| stored.iter().map(|corner| corner[i]).reduce(pick)))
        };
        (
            gltf.json["accessors"][0]["min"],
            gltf.json["accessors"][0]["max"],
        ) = (bound(f32::min), bound(f32::max));
        gltf
    }

    /// Two triangles that rise from `least` to `most` along x, and span y.
    pub fn ramp([a, b, c]: [f32; 3], [x, y, z]: [f32; 3]) -> Self {
        Self::new(&[
            [a, b, c],
            [x, b, z],
            [x, y, z],
            [a, b, c],
            [x, y, z],
            [a, y, c],
        ])
    }

    /// A ramp that fills the box from 0 to 10.
    pub fn ten() -> Self {
        Self::ramp([0.0; 3], [10.0; 3])
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let views = self.json["bufferViews"].as_array_mut().unwrap();
        views.push(
            json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() }),
        );
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(8), 0);
        views.len() - 1
    }

    pub fn accessor(&mut self, bytes: &[u8], component: u32, kind: &str, count: usize) -> usize {
        let view = self.view(bytes);
        let accessors = self.json["accessors"].as_array_mut().unwrap();
        accessors.push(
            json!({ "bufferView": view, "componentType": component, "type": kind, "count": count }),
        );
        accessors.len() - 1
    }

    pub fn attribute(mut self, name: &str, kind: &str, numbers: &[f32]) -> Self {
        let width = kind
            .strip_prefix("VEC")
            .map_or(1, |width| width.parse().unwrap());
        let index = self.accessor(&floats(numbers), 5126, kind, numbers.len() / width);
        self.primitive()["attributes"][name] = index.into();
        self
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub fn edited(mut self, edit: impl FnOnce(&mut Self)) -> Self {
        edit(&mut self);
        self
    }

    pub fn glb(mut self) -> Vec<u8> {
        self.json["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        let text = padded(&self.json, 20);
        let length = 28 + text.len() + self.binary.len();
        [
            b"glTF",
            &words(&[2, length, text.len()])[..],
            b"JSON",
            &text,
            &words(&[self.binary.len()]),
            b"BIN\0",
            &self.binary,
        ]
        .concat()
    }
}

fn padded(json: &Value, start: usize) -> Vec<u8> {
    let mut text = if json.is_null() {
        Vec::new()
    } else {
        json.to_string().into_bytes()
    };
    text.resize((start + text.len()).next_multiple_of(8) - start, b' ');
    text
}

/// A b3dm, i3dm or pnts. `body` must be a multiple of 8 long.
pub fn legacy(magic: &str, features: Value, body: &[u8], batch: Value, payload: &[u8]) -> Vec<u8> {
    let format = if magic == "i3dm" {
        words(&[1])
    } else {
        Vec::new()
    };
    let (features, batch) = (padded(&features, 28 + format.len()), padded(&batch, 0));
    let rest = [&format[..], &features, body, &batch, payload].concat();
    [
        magic.as_bytes(),
        &words(&[
            1,
            28 + rest.len(),
            features.len(),
            body.len(),
            batch.len(),
            0,
        ]),
        &rest,
    ]
    .concat()
}

pub fn composite(parts: &[Vec<u8>]) -> Vec<u8> {
    [
        b"cmpt",
        &words(&[1, 16 + parts.concat().len(), parts.len()])[..],
        &parts.concat(),
    ]
    .concat()
}

/// A b3dm whose feature table is one byte short of its padding.
pub fn misaligned_b3dm() -> Vec<u8> {
    let rest = [&b"{\"BATCH_LENGTH\":0} "[..], &Gltf::ten().glb()].concat();
    [
        b"b3dm",
        &words(&[1, 28 + rest.len(), 19, 0, 0, 0])[..],
        &rest,
    ]
    .concat()
}
