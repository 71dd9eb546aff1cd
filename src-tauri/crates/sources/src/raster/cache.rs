//! Tiles kept on disk: the levels that a file lacks, or a picture that cannot be read in parts.
//!
//! `tiles.bin` holds packed tiles, one after another. `index.json` says where each is; an empty tile
//! is in neither.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
    sync::Arc,
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tegel_raster::{Description, Texels, TileKey};
use tegel_tiler::{Progress, TilerError};

use super::Gaps;
use crate::{SourceError, imports::Imports};

/// Changes with the files' layout, and with the way levels are made.
const VERSION: u32 = 1;
const TILES: &str = "tiles.bin";
const INDEX: &str = "index.json";

#[derive(Serialize, Deserialize)]
struct Index {
    version: u32,
    /// What was found wrong while the tiles were made.
    warnings: Vec<String>,
    /// Each tile's level, column and row, and its offset and length.
    tiles: Vec<([u32; 3], (u64, u32))>,
}

pub(super) struct TileCache {
    file: Mutex<File>,
    places: HashMap<[u32; 3], (u64, u32)>,
    length: u64,
    warnings: Vec<String>,
}

fn unusable(path: &Path, source: io::Error) -> SourceError {
    TilerError::Cache {
        path: path.into(),
        source,
    }
    .into()
}

impl TileCache {
    /// The tiles of this `purpose` for the raster with this `identity`; `fill` makes them if nobody has.
    /// The damage that `gaps` has by then is kept with them, and added to `gaps` whenever they are opened.
    pub fn get(
        imports: &Imports,
        purpose: &str,
        identity: &[u8; 32],
        progress: &Progress,
        gaps: &Gaps,
        fill: impl FnOnce(&mut Self) -> Result<(), SourceError>,
    ) -> Result<Arc<Self>, SourceError> {
        let key = blake3::keyed_hash(identity, format!("raster {purpose} {VERSION}").as_bytes());
        let cache = imports.get_with(key, progress, Self::open, |folder| {
            let failed = |error| unusable(folder, error);
            let parent = folder.parent().unwrap_or(folder);
            fs::create_dir_all(parent).map_err(failed)?;
            let staging = tempfile::Builder::new()
                .prefix("staging-")
                .tempdir_in(parent)
                .map_err(failed)?;
            let mut options = File::options();
            let file = options
                .read(true)
                .append(true)
                .create(true)
                .open(staging.path().join(TILES));
            let mut cache = Self {
                file: Mutex::new(file.map_err(failed)?),
                places: HashMap::new(),
                length: 0,
                warnings: Vec::new(),
            };
            fill(&mut cache)?;
            cache.warnings = gaps.damage();
            let mut tiles: Vec<_> = cache
                .places
                .iter()
                .map(|(key, place)| (*key, *place))
                .collect();
            tiles.sort_unstable();
            let index = Index {
                version: VERSION,
                warnings: cache.warnings.clone(),
                tiles,
            };
            let index = serde_json::to_vec(&index).map_err(SourceError::new)?;
            fs::write(staging.path().join(INDEX), index).map_err(failed)?;
            // If another process was first, or this fails, the open file still serves.
            let _ = fs::remove_dir_all(folder);
            let _ = fs::rename(staging.path(), folder);
            Ok(cache)
        })?;
        for warning in &cache.warnings {
            gaps.leave(warning.clone());
        }
        Ok(cache)
    }

    fn open(folder: &Path) -> Option<Self> {
        let index: Index = serde_json::from_slice(&fs::read(folder.join(INDEX)).ok()?).ok()?;
        let file = File::open(folder.join(TILES)).ok()?;
        let length = index
            .tiles
            .iter()
            .map(|(_, (_, length))| u64::from(*length))
            .sum();
        (index.version == VERSION && file.metadata().ok()?.len() == length).then(|| Self {
            file: Mutex::new(file),
            places: index.tiles.into_iter().collect(),
            length,
            warnings: index.warnings,
        })
    }

    /// Adds a tile that [`Texels::pack`] gave.
    pub fn put(&mut self, key: TileKey, packed: &[u8]) -> Result<(), SourceError> {
        let written = self.file.get_mut().write_all(packed);
        written.map_err(|error| unusable(&tegel_fetch::cache_dir(), error))?;
        self.places.insert(
            [key.level, key.x, key.y],
            (self.length, packed.len() as u32),
        );
        self.length += packed.len() as u64;
        Ok(())
    }

    pub fn read(
        &self,
        key: TileKey,
        description: &Description,
    ) -> Result<Option<Arc<Texels>>, SourceError> {
        let Some(&(offset, length)) = self.places.get(&[key.level, key.x, key.y]) else {
            return Ok(None);
        };
        let failed = |error| unusable(&tegel_fetch::cache_dir(), error);
        let mut packed = vec![0; length as usize];
        let mut file = self.file.lock();
        file.seek(SeekFrom::Start(offset)).map_err(failed)?;
        file.read_exact(&mut packed).map_err(failed)?;
        drop(file);
        let tile = Texels::unpack(&packed, description)
            .map_err(|damage| failed(io::Error::other(damage)))?;
        Ok(Some(Arc::new(tile)))
    }
}
