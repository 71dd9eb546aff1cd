//! Nodes of `EXT_mesh_gpu_instancing` as the feature table of an Instanced 3D Model.

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use super::RewriteError;
use super::document::Document;
use crate::bytes::Json;
use crate::encode::instanced::INSTANCING;

/// Where the instances of a node stand, and whose they are.
#[derive(PartialEq)]
pub(super) struct Poses {
    table: Value,
    body: Vec<f32>,
    /// Each instance's row in the property table.
    pub rows: Vec<usize>,
}

fn z_up(vector: Vec3) -> [f32; 3] {
    [vector.x, 0.0 - vector.z, vector.y]
}

impl Poses {
    /// `None` for a node without instances.
    pub fn of(document: &Document<'_>, node: &Value) -> Result<Option<Self>, RewriteError> {
        let Some(attributes) = node["extensions"][INSTANCING].get("attributes") else {
            return Ok(None);
        };
        let numbers =
            |name: &str| document.numbers::<f32>(attributes[name].natural().unwrap_or(usize::MAX));
        let (places, turns, scales) = (
            numbers("TRANSLATION")?,
            numbers("ROTATION")?,
            numbers("SCALE")?,
        );
        let axis = |axis: Vec3| {
            turns
                .as_chunks()
                .0
                .iter()
                .flat_map(move |&turn| z_up((Quat::from_array(turn) * axis).normalize()))
        };
        let columns: [(&str, Vec<f32>); 4] = [
            (
                "POSITION",
                places
                    .as_chunks()
                    .0
                    .iter()
                    .flat_map(|&place| z_up(Vec3::from_array(place)))
                    .collect(),
            ),
            ("NORMAL_RIGHT", axis(Vec3::X).collect()),
            // What this format calls up is the Y axis of the model once that stands Z up.
            ("NORMAL_UP", axis(Vec3::NEG_Z).collect()),
            (
                "SCALE_NON_UNIFORM",
                scales
                    .as_chunks()
                    .0
                    .iter()
                    .flat_map(|&[x, y, z]| [x, z, y])
                    .collect(),
            ),
        ];
        let [x, y, z] = [0, 1, 2].map(|part| node["translation"][part].as_f64().unwrap_or(0.0));
        let mut table =
            json!({ "INSTANCES_LENGTH": places.len() / 3, "RTC_CENTER": [x, 0.0 - z, y] });
        let mut body = Vec::new();
        for (name, column) in columns {
            table[name] = json!({ "byteOffset": size_of_val(&body[..]) });
            body.extend(column);
        }
        let rows = numbers("_FEATURE_ID_0")?
            .into_iter()
            .map(|row| row as usize)
            .collect();
        Ok(Some(Self { table, body, rows }))
    }

    pub fn feature_table(&self) -> (&Value, &[u8]) {
        (&self.table, bytemuck::cast_slice(&self.body))
    }
}
