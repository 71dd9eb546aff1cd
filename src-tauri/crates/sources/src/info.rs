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

/// The description of an input.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
pub struct Info {
    /// `geojson`, `geojsonseq`, `sample`, `3dtiles` or `cartesian`.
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
        Self {
            kind: origin.kind.clone(),
            crs: Some(origin.crs.clone()),
            bounds: import
                .bounds()
                .map(|bounds| bounds.map(|degrees| (degrees * 1e7).round() / 1e7)),
            features: Some(import.features() + import.skipped()),
            tiles: None,
            layers: vec![InputLayer {
                name: origin.name.as_deref().unwrap_or(name).into(),
            }],
            synthetic,
            copyright: origin.copyright.clone(),
            skipped: import.skipped(),
            warnings: import.warnings(),
            proposed: Some(proposed),
            fields,
        }
    }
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
