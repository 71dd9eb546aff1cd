//! Which viewers say that they read the features that a tileset uses.
//!
//! Each entry is from the viewer's own documentation; docs/validation.md lists the sources.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// What a viewer's documentation says of a feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Support {
    /// It is read.
    Yes,
    /// It is read once a plugin or decoder is added.
    Plugin,
    /// It is not read.
    No,
    /// The documentation does not say.
    Unknown,
}

/// One viewer's support for one feature.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct ViewerSupport {
    /// The viewer's name.
    pub viewer: String,
    /// What its documentation says.
    pub support: Support,
}

/// A feature that the input uses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct Compatibility {
    /// A format, a part of 3D Tiles 1.1, or an extension's name.
    pub feature: String,
    /// The same viewers in the same order for every feature.
    pub viewers: Vec<ViewerSupport>,
}

const VIEWERS: [&str; 5] = [
    "CesiumJS",
    "Cesium for Unreal and Unity",
    "3DTilesRendererJS",
    "deck.gl",
    "QGIS",
];

fn documented(feature: &str) -> [Support; 5] {
    use Support::{No, Plugin, Unknown, Yes};
    match feature {
        "b3dm" | "i3dm" | "pnts" | "cmpt" => [Yes, Yes, Yes, Yes, Unknown],
        "glTF content" | "3DTILES_content_gltf" => [Yes, Yes, Unknown, Yes, Unknown],
        "implicit tiling" => [Yes, Yes, Plugin, Unknown, Unknown],
        "gltfUpAxis" => [Unknown, Yes, Unknown, Unknown, Unknown],
        "KHR_draco_mesh_compression" | "KHR_texture_basisu" => [Yes, Yes, Plugin, Yes, Unknown],
        "3DTILES_draco_point_compression" => [Yes, Unknown, Plugin, Yes, Unknown],
        "CESIUM_RTC"
        | "EXT_meshopt_compression"
        | "EXT_mesh_features"
        | "EXT_structural_metadata" => [Yes, Yes, Plugin, Unknown, Unknown],
        "KHR_mesh_quantization"
        | "KHR_texture_transform"
        | "EXT_texture_webp"
        | "EXT_mesh_gpu_instancing"
        | "KHR_materials_unlit" => [Yes, Yes, Yes, Unknown, Unknown],
        "KHR_materials_clearcoat" | "KHR_materials_specular" | "KHR_materials_anisotropy" => {
            [Yes, Unknown, Yes, Unknown, Unknown]
        }
        "KHR_meshopt_compression" | "CESIUM_primitive_outline" | "KHR_gaussian_splatting" => {
            [Yes, Unknown, Plugin, Unknown, Unknown]
        }
        "EXT_feature_metadata" => [Unknown, No, Unknown, Unknown, Unknown],
        "tileset metadata"
        | "EXT_instance_features"
        | "3DTILES_batch_table_hierarchy"
        | "3DTILES_bounding_volume_S2"
        | "3DTILES_implicit_tiling" => [Yes, Yes, Unknown, Unknown, Unknown],
        "multiple contents"
        | "request volumes"
        | "KHR_materials_pbrSpecularGlossiness"
        | "3DTILES_metadata"
        | "3DTILES_multiple_contents" => [Yes, Unknown, Unknown, Unknown, Unknown],
        _ => [Unknown; 5],
    }
}

pub(crate) fn assess(features: BTreeSet<String>) -> Vec<Compatibility> {
    let viewers = |feature: &str| {
        VIEWERS
            .into_iter()
            .zip(documented(feature))
            .map(|(viewer, support)| ViewerSupport {
                viewer: viewer.into(),
                support,
            })
            .collect()
    };
    features
        .into_iter()
        .map(|feature| Compatibility {
            viewers: viewers(&feature),
            feature,
        })
        .collect()
}
