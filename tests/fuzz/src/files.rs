//! The parsers that are reached through a file: the sources, and the validator.

use std::path::{Path, PathBuf};
use std::{fs, io};

use pollster::block_on;
use tegel_fetch::{Fetcher, Settings};
use tegel_sources::{Baking, Progress, Recipe, Source, TileSetFactory};
use tegel_validate::RepairOptions;
use tempfile::TempDir;

use crate::Outcome;

/// A temporary copy of the samples, so that a damaged file finds its neighbours.
pub(crate) struct Folder(TempDir);

impl Folder {
    /// Copies each file in `samples`.
    pub fn copy_of(samples: &Path) -> io::Result<Self> {
        let folder = tempfile::tempdir()?;
        for entry in fs::read_dir(samples)? {
            let entry = entry?;
            fs::copy(entry.path(), folder.path().join(entry.file_name()))?;
        }
        Ok(Self(folder))
    }

    /// Writes a file, and gives its path.
    pub fn put(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.0.path().join(name);
        fs::write(&path, bytes).expect("a temporary folder can be written");
        path
    }
}

/// A damaged file may name any server. This fetcher refuses before it looks one up.
fn offline() -> Fetcher {
    let fetcher = Fetcher::new(Settings {
        cache_dir: None,
        retries: 0,
        ..Settings::default()
    });
    let mut conditions = fetcher.conditions();
    conditions.offline = true;
    fetcher.set_conditions(conditions);
    fetcher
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
        let (level, x, y) = (raster.description().first_level, 0, 0);
        block_on(raster.tile(tegel_raster::TileKey { level, x, y }))?;
    }
    if let Some(tiles) = source.vector_tiles() {
        block_on(tiles.tile(tegel_map::TileAddress::ROOT))?;
    }
    Ok(())
}

pub(crate) fn open(path: &Path) -> Outcome {
    open_with(&Recipe::default(), path)
}

/// A COPC file's hierarchy is read only to find an area in it.
pub(crate) fn open_a_part(path: &Path) -> Outcome {
    let recipe = Recipe {
        bbox: Some([0.0, 50.0, 10.0, 55.0]),
        ..Recipe::default()
    };
    open_with(&recipe, path)
}

/// For samples in degrees. Damage puts them out of range, and the search for a system that they
/// would fit takes a hundred times as long as the rest. So they get a projection in like units.
pub(crate) fn open_degrees(path: &Path) -> Outcome {
    let recipe = Recipe {
        crs: Some("+proj=eqc +datum=WGS84 +to_meter=111319.49".into()),
        ..Recipe::default()
    };
    open_with(&recipe, path)
}

fn open_with(recipe: &Recipe, path: &Path) -> Outcome {
    let cache = tempfile::tempdir()?;
    let factory = TileSetFactory::new(offline(), cache.path());
    let (input, progress) = (path.display().to_string(), Progress::new());
    consume(&*block_on(factory.open(
        &input,
        recipe,
        &Baking::default(),
        &progress,
    ))?)
}

/// Damage to a whole GeoPackage seldom gets past SQLite, so this puts a blob into a sound one.
pub(crate) fn open_as_geometry(blob: &Path) -> Outcome {
    let package = blob.with_extension("gpkg");
    let database = rusqlite::Connection::open(&package)?;
    database.pragma_update(None, "synchronous", "off")?;
    database.execute("UPDATE plots SET geom = ?1", [fs::read(blob)?])?;
    drop(database);
    open_degrees(&package)
}

/// Validates a tileset deeply, and repairs it.
pub(crate) fn examine(path: &Path) -> Outcome {
    let (scope, options) = (offline().open_path(path)?, RepairOptions::default());
    let report = tegel_validate::validate(&scope, &options.check, &())?;
    tegel_validate::repair(&scope, tempfile::tempdir()?.path(), &options, &())?;
    Ok(report.valid.then_some(()).ok_or("not valid")?)
}

pub(crate) fn examine_content(path: &Path) -> Outcome {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let tileset = fs::read_to_string(path.with_file_name("kiosk.json"))?;
    let holder = path.with_file_name("holder.json");
    fs::write(&holder, tileset.replace("kiosk.glb", &name))?;
    examine(&holder)
}
