//! Which files in a folder are the sheets of a mosaic.

use std::path::{Path, PathBuf};

use crate::{SourceError, folder::files_under};

const TIFFS: [&str; 3] = ["tif", "tiff", "geotiff"];
const PICTURES: [&str; 4] = ["png", "jpg", "jpeg", "webp"];
/// Beside these, images are textures, or an aid; the folder is not theirs.
const OWNERS: [&str; 10] = [
    ".las",
    ".laz",
    ".gml",
    ".citygml",
    ".city.json",
    ".jsonl",
    ".obj",
    ".gltf",
    ".fbx",
    "layer.json",
];
/// Beside these, a single raster is an aid. Beside many rasters, they are an index.
const FEATURES: [&str; 5] = [".shp", ".gpkg", ".geojson", ".fgb", ".csv"];

/// The rasters in and under a folder, sorted; none where the folder is about something else.
pub(super) fn files_in(folder: &Path) -> Result<Vec<PathBuf>, SourceError> {
    let all = files_under(folder)?;
    let has_any = |endings: &[&str]| {
        let mut names = all.iter().map(|path| path.to_string_lossy().to_lowercase());
        names.any(|name| endings.iter().any(|ending| name.ends_with(ending)))
    };
    let is_raster = |path: &&PathBuf| {
        let own = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let is_placed = || {
            let endings = [
                format!("{}{}w", &own[..1], &own[own.len() - 1..]),
                format!("{own}w"),
                "wld".into(),
                format!("{own}.aux.xml"),
            ];
            let exists = |ending: &str| path.with_extension(ending).is_file();
            endings
                .iter()
                .any(|ending| exists(ending) || exists(&ending.to_uppercase()))
        };
        TIFFS.contains(&&*own) || (PICTURES.contains(&&*own) && is_placed())
    };
    let mut rasters: Vec<PathBuf> = all.iter().filter(is_raster).cloned().collect();
    if has_any(&OWNERS) || (rasters.len() == 1 && has_any(&FEATURES)) {
        rasters.clear();
    }
    rasters.sort();
    Ok(rasters)
}
