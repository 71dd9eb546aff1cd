//! What a folder of `zoom/column/row` files holds, by looking at it.

use std::{fs, path::Path};

use serde_json::Value;
use tegel_raster::TileKey;

use super::{DEEPEST_ZOOM, Facts, tile_bounds};
use crate::text;

const ENDINGS: [&str; 6] = ["png", "jpg", "jpeg", "webp", "pbf", "mvt"];
/// The bounds come from the deepest zoom that has no more columns than this.
const LISTED_COLUMNS: usize = 64;

/// The entries of a folder that are named by a number, in order, each with its name's ending.
fn numbered(folder: &Path) -> Vec<(u32, String)> {
    let names = fs::read_dir(folder).into_iter().flatten().flatten();
    let split = |name: String| {
        let (number, ending) = name.split_once('.').unwrap_or((&name, ""));
        Some((number.parse().ok()?, ending.to_owned()))
    };
    let mut found: Vec<_> = names
        .filter_map(|entry| split(entry.file_name().into_string().ok()?))
        .collect();
    found.sort();
    found
}

fn subfolders(folder: &Path, limit: u32) -> Vec<u32> {
    let plain = numbered(folder)
        .into_iter()
        .filter(|(number, ending)| ending.is_empty() && *number < limit);
    plain.map(|(number, _)| number).collect()
}

/// The JSON in a file of the folder, if there is such a file.
fn notes(folder: &Path, name: &str) -> Option<serde_json::Result<Value>> {
    let bytes = fs::read(folder.join(name)).ok()?;
    Some(serde_json::from_str(&text::metadata(&bytes)))
}

/// Whether the rows in a folder count from the south, as gdal2tiles says by leaving its XML. The
/// `scheme` in a `metadata.json` is no evidence: it is that of the archive that was unpacked.
pub(super) fn is_tms(folder: &Path) -> bool {
    folder.join("tilemapresource.xml").is_file()
        || matches!(notes(folder, "tiles.json"), Some(Ok(document)) if document["scheme"] == "tms")
}

/// Fills in the zooms, bounds and credit. Gives the files' ending and one of the tiles; `None`
/// where this is no folder of tiles.
pub(super) fn survey(
    folder: &Path,
    is_flipped: bool,
    facts: &mut Facts,
) -> Option<(String, TileKey)> {
    let zooms = subfolders(folder, DEEPEST_ZOOM + 1);
    let mut found = None;
    for &level in &zooms {
        let columns = subfolders(&folder.join(level.to_string()), 1 << level);
        if found.is_some() && columns.len() > LISTED_COLUMNS {
            break;
        }
        let mut tiles = Vec::new();
        for x in columns {
            let rows = numbered(&folder.join(format!("{level}/{x}"))).into_iter();
            let rows = rows.filter(|(row, ending)| {
                row >> level == 0 && ENDINGS.contains(&&*ending.to_lowercase())
            });
            let flip = |row| {
                if is_flipped {
                    (1 << level) - 1 - row
                } else {
                    row
                }
            };
            tiles.extend(rows.map(|(row, ending)| {
                (
                    ending,
                    TileKey {
                        level,
                        x,
                        y: flip(row),
                    },
                )
            }));
        }
        let union = |a: [f64; 4], b: [f64; 4]| {
            [
                a[0].min(b[0]),
                a[1].min(b[1]),
                a[2].max(b[2]),
                a[3].max(b[3]),
            ]
        };
        if let Some(bounds) = tiles.iter().map(|(_, key)| tile_bounds(*key)).reduce(union) {
            facts.bound(bounds);
            found = found.or(tiles.into_iter().next());
        }
    }
    let (ending, key) = found?;
    facts.zooms = key.level..=*zooms.last()?;
    let mut names = ["tiles.json", "metadata.json"].into_iter();
    match names.find_map(|name| Some((name, notes(folder, name)?))) {
        Some((_, Ok(metadata))) => _ = facts.adopt(metadata),
        Some((name, Err(error))) => facts.warnings.push(format!(
            "{} is not JSON, so its credit and bounds are not used: {error}",
            folder.join(name).display()
        )),
        None => {}
    }
    Some((ending, key))
}
