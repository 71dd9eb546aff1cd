//! MBTiles: tiles in an SQLite table, with rows counted from the south.

use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use rusqlite::{Connection, OptionalExtension};
use serde_json::{Map, Value};
use tegel_raster::TileKey;

use super::{Backing, DEEPEST_ZOOM, Facts, Store, is_vector, tile_bounds};
use crate::{
    SourceError,
    data::Data,
    sqlite::{Download, Kind},
};

const MBTILES: Kind = Kind {
    name: "MBTiles file",
    help: "check that it was written or downloaded completely",
};

pub(super) struct MbTiles {
    db: Mutex<Connection>,
    is_flipped: bool,
    _download: Download,
}

fn damaged(error: rusqlite::Error) -> SourceError {
    MBTILES.failure(error)
}

fn connect(data: &Data) -> Result<(Connection, Download), SourceError> {
    MBTILES.open(data, &std::env::temp_dir())
}

/// Whether an SQLite file has the table of tiles, or the application id of MBTiles.
pub(super) fn is_one(data: &Data) -> bool {
    let query =
        "SELECT sum(name = 'tiles') > 0 AND sum(name = 'gpkg_contents') = 0 FROM sqlite_master";
    data.read(68, 4).is_ok_and(|id| id == b"MPBX")
        || connect(data)
            .is_ok_and(|(db, _download)| db.query_row(query, [], |row| row.get(0)).unwrap_or(false))
}

fn metadata(db: &Connection) -> rusqlite::Result<Map<String, Value>> {
    let mut rows = db.prepare("SELECT name, CAST(value AS TEXT) FROM metadata")?;
    let pairs = rows.query_map([], |row| {
        Ok((row.get(0)?, row.get::<_, Option<String>>(1)?.into()))
    })?;
    Ok(pairs.flatten().collect())
}

pub(super) fn open(data: &Data, name: &str) -> Result<Store, SourceError> {
    let (db, download) = connect(data)?;
    let metadata = Value::Object(metadata(&db).unwrap_or_default());
    let is_flipped = metadata["scheme"] != "xyz";
    let number = |query: &str| {
        db.query_row(query, [], |row| row.get::<_, Option<u32>>(0))
            .map_err(damaged)
    };
    let zoom = |end: &str| {
        number(&format!(
            "SELECT {end}(zoom_level) FROM tiles WHERE zoom_level BETWEEN 0 AND {DEEPEST_ZOOM}"
        ))
    };
    let Some((first, last)) = zoom("min")?.zip(zoom("max")?) else {
        return Err(
            SourceError::new("this MBTiles file has no tiles").help("check how it was made")
        );
    };
    let mut facts = Facts {
        zooms: first..=last,
        ..Facts::new("mbtiles", name)
    };
    let is_said_vector = matches!(metadata["format"].as_str(), Some("pbf" | "mvt"));
    if !facts.adopt(metadata) {
        let most = (1 << last) - 1;
        let end = |term: &str| -> Result<u32, SourceError> {
            Ok(number(&format!(
                "SELECT {term} FROM tiles WHERE zoom_level = {last}"
            ))?
            .unwrap_or(0)
            .min(most))
        };
        let rows = [end("min(tile_row)")?, end("max(tile_row)")?];
        let [top, bottom] = if is_flipped {
            [most - rows[1], most - rows[0]]
        } else {
            rows
        };
        let [west, _, _, north] = tile_bounds(TileKey {
            level: last,
            x: end("min(tile_column)")?,
            y: top,
        });
        let [_, south, east, _] = tile_bounds(TileKey {
            level: last,
            x: end("max(tile_column)")?,
            y: bottom,
        });
        facts.bound([west, south, east, north]);
    }
    let mut some = db
        .prepare("SELECT CAST(tile_data AS BLOB) FROM tiles WHERE length(tile_data) > 0 LIMIT 8")
        .map_err(damaged)?;
    let tiles = some
        .query_map([], |row| row.get::<_, Vec<u8>>(0))
        .map_err(damaged)?;
    let tiles: Vec<Bytes> = tiles.filter_map(|tile| unpacked(tile.ok()?).ok()).collect();
    drop(some);
    let sample = tiles
        .iter()
        .find(|tile| is_vector(tile).is_ok())
        .or(tiles.first())
        .cloned();
    facts.is_vector = is_said_vector || sample.as_deref().map_or(Ok(false), is_vector)?;
    let archive = MbTiles {
        db: Mutex::new(db),
        is_flipped,
        _download: download,
    };
    Ok(Store {
        facts,
        backing: Backing::MbTiles(Arc::new(archive)),
        sample,
    })
}

/// Vector tiles are stored with gzip, and in old files with zlib.
fn unpacked(tile: Vec<u8>) -> Result<Bytes, tegel_fetch::Error> {
    match tile[..] {
        [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => {
            tegel_fetch::inflate(tegel_fetch::Codec::Zlib, &tile, "a tile")
        }
        _ => tegel_fetch::gunzip_if_packed(tile.into(), || "a tile".into()),
    }
}

impl MbTiles {
    /// Blocks. It stops after `most` tiles and one more.
    pub fn list(&self, zoom: u32, most: usize) -> Result<Vec<[u32; 2]>, SourceError> {
        let (db, last) = (self.db.lock(), (1u32 << zoom) - 1);
        let query = "SELECT DISTINCT tile_column, tile_row FROM tiles WHERE zoom_level = ?1 \
                     AND tile_column BETWEEN 0 AND ?2 AND tile_row BETWEEN 0 AND ?2";
        let mut query = db.prepare(query).map_err(damaged)?;
        let flip = |row: u32| if self.is_flipped { last - row } else { row };
        let rows = query.query_map([zoom, last], |row| Ok([row.get(0)?, flip(row.get(1)?)]));
        let rows = rows.map_err(damaged)?.take(most + 1);
        rows.collect::<Result<_, _>>().map_err(damaged)
    }

    /// Blocks.
    pub fn tile(&self, TileKey { level, x, y }: TileKey) -> Result<Option<Bytes>, SourceError> {
        let row = if self.is_flipped {
            (1 << level) - 1 - y
        } else {
            y
        };
        let query = "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?";
        let found = (self.db.lock().prepare_cached(query)).and_then(|mut query| {
            query
                .query_row([level, x, row], |row| row.get::<_, Option<Vec<u8>>>(0))
                .optional()
        });
        let tile = found.map_err(damaged)?.flatten().map(unpacked).transpose();
        tile.map_err(|error| MBTILES.damage(format!("tile {level}/{x}/{y}: {}", error.message)))
    }
}
