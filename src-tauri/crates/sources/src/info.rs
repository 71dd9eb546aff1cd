//! What was found in an input, and the settings that suit it.

use serde::{Deserialize, Serialize};
use tegel_tiler::{Cell, Field, FieldType, Import, Recipe, metres};
use ts_rs::TS;

/// Names under which data sets keep a building's height, likeliest first.
const HEIGHT_FIELDS: [&str; 12] = [
    "height",
    "building:height",
    "building_height",
    "render_height",
    "measuredheight",
    "height_m",
    "heightroof",
    "hoogte",
    "hoehe",
    "hauteur",
    "altura",
    "hgt",
];

/// One layer of an input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct InputLayer {
    /// The name that the input gives it, or the file's.
    pub name: String,
}

/// What kinds of features an input has, which decides the settings that apply to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct FeatureInfo {
    /// A city model's levels of detail, ascending.
    pub lods: Vec<f64>,
    /// Whether any feature has points.
    pub has_points: bool,
    /// Whether any surface is read with a texture.
    pub has_textures: bool,
}

/// The description of an input.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct Info {
    /// Its format or protocol, such as `geojson`, `laz`, `geotiff`, `wms` or `3dtiles`.
    pub kind: String,
    /// The CRS in which its coordinates are read.
    pub crs: Option<String>,
    /// West, south, east, north in degrees; null where it has no place on Earth.
    pub bounds: Option<[f64; 4]>,
    /// The number of features, the skipped ones included.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub features: Option<u64>,
    /// The tiles that an existing tileset's root document lists.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub tiles: Option<u64>,
    /// A model's triangles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub triangles: Option<u64>,
    /// A point cloud's points, the skipped ones included.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub points: Option<u64>,
    /// A model's width, depth and height in metres.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub size: Option<[f64; 3]>,
    /// Present where it is features or a city model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub vector: Option<FeatureInfo>,
    /// Present where it is terrain: the ground that other things stand on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub terrain: Option<crate::TerrainInfo>,
    /// Present where it is a raster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub raster: Option<crate::RasterInfo>,
    /// Present where it is a WMS, a WMTS, a WFS or an OGC API.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub service: Option<crate::ServiceInfo>,
    /// Its layers.
    pub layers: Vec<InputLayer>,
    /// Its features' properties.
    pub fields: Vec<Field>,
    /// Whether it is generated, and shows no real place.
    pub synthetic: bool,
    /// Credit that it asks for.
    pub copyright: Option<String>,
    /// The number of features that have nothing to draw.
    #[ts(type = "number")]
    pub skipped: u64,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// Settings that suit it; null where it is tiled already.
    pub proposed: Option<Recipe>,
}

impl Info {
    pub(crate) fn of_import(import: &Import, name: &str, recipe: &Recipe) -> Self {
        let (origin, fields) = (import.origin(), import.fields());
        let height_field = height_field(&fields, &recipe.height_field)
            .unwrap_or(&recipe.height_field)
            .into();
        let synthetic = origin.kind == crate::sample::KIND;
        let mut proposed = Recipe {
            height_field,
            ..recipe.clone()
        };
        if synthetic && recipe.max_features == Recipe::default().max_features {
            proposed.max_features = crate::sample::FEATURES_PER_TILE;
        }
        let has_textures = !import.textures().is_empty();
        if has_textures {
            // Only a tile that is replaced can do with reduced textures.
            proposed.refine = tegel_tiler::Refinement::Replace;
        }
        let unnamed = origin.layers.is_empty().then_some(name);
        let layers = origin.layers.iter().map(String::as_str).chain(unnamed);
        Self {
            kind: origin.kind.clone(),
            crs: Some(origin.crs.clone()).filter(|crs| !crs.is_empty()),
            vector: (!synthetic).then(|| FeatureInfo {
                lods: origin.lods.clone(),
                has_points: import.has_points(),
                has_textures,
            }),
            bounds: import.bounds().map(rounded),
            features: Some(import.features() + import.skipped()),
            layers: layers
                .map(|name| InputLayer { name: name.into() })
                .collect(),
            synthetic,
            copyright: recipe.credit(origin.copyright.as_deref()),
            skipped: import.skipped(),
            warnings: import.warnings(),
            proposed: Some(proposed),
            fields,
            ..Self::default()
        }
    }
}

/// Degrees to seven decimals, which is a centimetre.
pub(crate) fn rounded<const N: usize>(degrees: [f64; N]) -> [f64; N] {
    degrees.map(|degrees| (degrees * 1e7).round() / 1e7)
}

/// The field that holds heights: the `chosen` one if it does, else the best by its name.
fn height_field<'a>(fields: &'a [Field], chosen: &str) -> Option<&'a str> {
    let holds_heights = |field: &&Field| match field.kind {
        FieldType::Integer | FieldType::Number => true,
        _ => field.samples.iter().any(|sample| {
            sample.is_number()
                || sample
                    .as_str()
                    .and_then(|text| metres(Cell::Text(text)))
                    .is_some()
        }),
    };
    let rank = |field: &Field| {
        let name = field.name.to_lowercase();
        let known = HEIGHT_FIELDS.iter().position(|known| *known == name);
        let alike = name.contains("height")
            && !["min", "base", "ground"]
                .iter()
                .any(|word| name.contains(word));
        (field.name == chosen)
            .then_some(0)
            .or(known.map(|place| place + 1))
            .or(alike.then_some(usize::MAX))
    };
    let ranked = fields
        .iter()
        .filter(holds_heights)
        .filter_map(|field| Some((rank(field)?, field.name.as_str())));
    ranked.min().map(|(_, name)| name)
}
