//! An input's features and geometry, as the tests of formats look at them.

use std::{path::Path, sync::Arc};

use serde_json::Value;
use tegel_geo::Geodetic;
use tegel_sources::{Feature, SourceError, Tiling};

use crate::studio::{Studio, recipe, root_content, triangles};

pub struct Outcome {
    pub tiling: Arc<Tiling>,
    /// In the source's order.
    pub features: Vec<Feature>,
}

impl Studio {
    pub fn read(&self, input: &str, settings: Value) -> Outcome {
        let source = self
            .open(input, &recipe(settings))
            .unwrap_or_else(|error| panic!("{error}"));
        let tiling = source.tiling().unwrap().clone();
        let mut features: Vec<_> = tiling.features().map(Result::unwrap).collect();
        features.sort_by_key(|feature| feature.ordinal);
        Outcome { tiling, features }
    }

    pub fn fails(&self, input: &str, settings: Value) -> SourceError {
        self.open(input, &recipe(settings)).err().unwrap()
    }
}

impl Outcome {
    pub fn column(&self, name: &str) -> Value {
        self.features
            .iter()
            .map(|feature| feature.properties[name].clone())
            .collect()
    }

    pub fn ids(&self) -> Vec<&str> {
        self.features.iter().map(|feature| &*feature.id).collect()
    }

    pub fn triangles(&self) -> usize {
        triangles(&root_content(&self.tiling)).len()
    }

    /// In square metres.
    pub fn area(&self) -> f64 {
        let all = triangles(&root_content(&self.tiling));
        all.iter()
            .map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0)
            .sum()
    }

    /// Each vertex's longitude, latitude and height.
    pub fn vertices(&self) -> Vec<[f64; 3]> {
        let content = root_content(&self.tiling);
        content
            .placed_positions()
            .map(|at| Geodetic::from_ecef(at).to_degrees())
            .collect()
    }

    /// The lowest and highest vertex.
    pub fn heights(&self) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], at: &[f64; 3]| [low.min(at[2]), high.max(at[2])];
        self.vertices().iter().fold([f64::MAX, f64::MIN], widen)
    }

    pub fn warnings(&self) -> String {
        self.tiling.warnings().join("\n")
    }
}

#[track_caller]
pub fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N], tolerance: f64) {
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(found, expected)| (found - expected).abs() <= tolerance);
    assert!(is_near, "{found:?} is not {expected:?}");
}

pub fn fixture(name: &str) -> String {
    format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A file of the public corpus, where that lies beside the repository.
pub fn corpus(name: &str) -> Option<String> {
    let path = format!(
        "{}/../../../../shared/corpus/{name}",
        env!("CARGO_MANIFEST_DIR")
    );
    Path::new(&path).exists().then_some(path)
}
