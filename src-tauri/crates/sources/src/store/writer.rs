//! Writes tiles as a folder or as PMTiles. The bytes do not depend on the order in which they come.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, BufWriter, Read, Seek, SeekFrom, Write},
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use serde_json::{Map, Value, json};
use tegel_raster::TileKey;

use super::pmtiles::{Entry, HEADER, MAGIC, tile_id, write_directory};
use crate::info::rounded;

/// The header and the root directory lie within this many bytes, which a client asks for first.
const FIRST_REQUEST: usize = 16_384;
const LEAST_LEAF: usize = 4096;

/// How tiles are laid down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TileLayout {
    /// As `zoom/column/row.ending` with rows from the north, and TileJSON in `tiles.json`.
    Folder,
    /// As one PMTiles archive, in which equal tiles are stored once.
    Pmtiles,
}

/// What is said of a set of tiles.
#[derive(Clone, Debug)]
pub struct TileMetadata {
    /// Its title.
    pub name: String,
    /// West, south, east and north in degrees; west > east crosses the antimeridian.
    pub bounds: [f64; 4],
    /// Its zooms.
    pub zooms: RangeInclusive<u32>,
    /// Credit, as plain text.
    pub attribution: Option<String>,
    /// Further members of its JSON, such as `vector_layers`.
    pub more: Map<String, Value>,
}

#[derive(Default)]
struct Written {
    tiles: u64,
    bytes: u64,
    /// For an archive: its different tiles as they came, where each is in there, and every tile.
    spool: Option<File>,
    offsets: HashMap<blake3::Hash, u64>,
    entries: Vec<Entry>,
}

/// Takes tiles from any thread, in any order.
pub struct TileWriter {
    path: PathBuf,
    layout: TileLayout,
    extension: String,
    written: Mutex<Written>,
}

fn gzip(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes)?;
    packer.finish()
}

/// The root directory and the leaves, which grow until the root is small enough.
fn directories(entries: &[Entry]) -> io::Result<(Vec<u8>, Vec<u8>)> {
    let (mut root, mut leaves, mut in_leaf) =
        (gzip(&write_directory(entries))?, Vec::new(), LEAST_LEAF);
    while HEADER + root.len() > FIRST_REQUEST {
        leaves.clear();
        let mut links = Vec::new();
        for leaf in entries.chunks(in_leaf) {
            let packed = gzip(&write_directory(leaf))?;
            links.push(Entry {
                id: leaf[0].id,
                offset: leaves.len() as u64,
                length: packed.len() as u64,
                run: 0,
            });
            leaves.extend(packed);
        }
        (root, in_leaf) = (gzip(&write_directory(&links))?, in_leaf * 2);
    }
    Ok((root, leaves))
}

impl TileWriter {
    /// For tiles that are files with this `extension`: `png`, `jpg`, `webp` or `pbf`.
    pub fn create(path: &Path, layout: TileLayout, extension: &str) -> io::Result<Self> {
        let spool = match layout {
            TileLayout::Folder => fs::create_dir_all(path).map(|()| None)?,
            TileLayout::Pmtiles => Some(tempfile::tempfile_in(path.parent().unwrap_or(path))?),
        };
        Ok(Self {
            path: path.into(),
            layout,
            extension: extension.into(),
            written: Mutex::new(Written {
                spool,
                ..Written::default()
            }),
        })
    }

    fn is_vector(&self) -> bool {
        matches!(&*self.extension, "pbf" | "mvt")
    }

    /// Adds a tile, once. In an archive, a vector tile is stored with gzip.
    pub fn put(&self, zoom: u32, x: u32, y: u32, tile: &[u8]) -> io::Result<()> {
        if self.layout == TileLayout::Folder {
            let column = self.path.join(zoom.to_string()).join(x.to_string());
            let file = column.join(format!("{y}.{}", self.extension));
            fs::write(&file, tile)
                .or_else(|_| fs::create_dir_all(&column).and_then(|()| fs::write(&file, tile)))?;
            let mut written = self.written.lock();
            (written.tiles, written.bytes) = (written.tiles + 1, written.bytes + tile.len() as u64);
            return Ok(());
        }
        let packed = self.is_vector().then(|| gzip(tile)).transpose()?;
        let tile = packed.as_deref().unwrap_or(tile);
        let (hash, length) = (blake3::hash(tile), tile.len() as u64);
        let written = &mut *self.written.lock();
        let offset = *written.offsets.entry(hash).or_insert(written.bytes);
        if let Some(spool) = written.spool.as_mut().filter(|_| offset == written.bytes) {
            spool.write_all(tile)?;
            written.bytes += length;
        }
        written.entries.push(Entry {
            id: tile_id(TileKey { level: zoom, x, y }),
            offset,
            length,
            run: 1,
        });
        written.tiles += 1;
        Ok(())
    }

    /// Completes it, and gives the number of tiles and the bytes in all.
    pub fn finish(self, metadata: &TileMetadata) -> io::Result<(u64, u64)> {
        let written = std::mem::take(&mut *self.written.lock());
        let bounds = rounded(metadata.bounds);
        let region = tegel_geo::Region::from_degrees(bounds, 0.0, 0.0);
        let [lon, lat, _] = rounded(region.centre().to_degrees());
        let (first, last) = (*metadata.zooms.start(), *metadata.zooms.end());
        let mut document = json!({
            "name": metadata.name, "format": self.extension, "minzoom": first, "maxzoom": last,
            "bounds": bounds, "center": [lon, lat, first],
        });
        if let Some(credit) = &metadata.attribution {
            document["attribution"] = quick_xml::escape::partial_escape(credit.as_str()).into();
        }
        metadata
            .more
            .iter()
            .for_each(|(name, value)| document[name] = value.clone());
        if self.layout == TileLayout::Pmtiles {
            let [west, east] = if bounds[0] > bounds[2] {
                [-180.0, 180.0]
            } else {
                [bounds[0], bounds[2]]
            };
            let fixed = |degrees: &[f64]| -> Vec<u8> {
                degrees
                    .iter()
                    .flat_map(|degrees| ((degrees * 1e7).round() as i32).to_le_bytes())
                    .collect()
            };
            let (area, centre) = (
                fixed(&[west, bounds[1], east, bounds[3]]),
                fixed(&[lon, lat]),
            );
            let place = [
                &[first as u8, last as u8][..],
                &area,
                &[first as u8],
                &centre,
            ]
            .concat();
            return self.archive(written, &gzip(document.to_string().as_bytes())?, &place);
        }
        document["tilejson"] = "3.0.0".into();
        document["scheme"] = "xyz".into();
        document["tiles"] = json!([format!("{{z}}/{{x}}/{{y}}.{}", self.extension)]);
        let text = format!("{document:#}\n");
        fs::write(self.path.join("tiles.json"), &text)?;
        Ok((written.tiles, written.bytes + text.len() as u64))
    }

    /// `place` is the header's end: the zooms, the bounds and the centre.
    fn archive(
        &self,
        mut written: Written,
        metadata: &[u8],
        place: &[u8],
    ) -> io::Result<(u64, u64)> {
        written.entries.sort_unstable_by_key(|entry| entry.id);
        let (mut entries, mut moved, mut order) = (Vec::<Entry>::new(), HashMap::new(), Vec::new());
        let mut end = 0;
        for spooled in written.entries {
            let offset = *moved.entry(spooled.offset).or_insert_with(|| {
                order.push(spooled);
                end += spooled.length;
                end - spooled.length
            });
            match entries.last_mut() {
                Some(last) if last.offset == offset && last.id + last.run == spooled.id => {
                    last.run += 1
                }
                _ => entries.push(Entry { offset, ..spooled }),
            }
        }
        let (root, leaves) = directories(&entries)?;
        let mut header = [MAGIC, &[3]].concat();
        let mut length = HEADER as u64;
        for section in [
            root.len() as u64,
            metadata.len() as u64,
            leaves.len() as u64,
            end,
        ] {
            header.extend([length, section].map(u64::to_le_bytes).as_flattened());
            length += section;
        }
        header.extend(
            [written.tiles, entries.len() as u64, order.len() as u64]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        let (compression, kind) = match &*self.extension {
            _ if self.is_vector() => (2, 1),
            "png" => (1, 2),
            "jpg" => (1, 3),
            "webp" => (1, 4),
            _ => (1, 0),
        };
        // It is clustered, and its directories have gzip.
        header.extend([1, 2, compression, kind]);
        let mut file = BufWriter::with_capacity(1 << 20, File::create(&self.path)?);
        file.write_all(&[&header, place, &root, metadata, &leaves].concat())?;
        if let Some(mut spool) = written.spool {
            let mut tile = Vec::new();
            for spooled in order {
                tile.resize(spooled.length as usize, 0);
                spool.seek(SeekFrom::Start(spooled.offset))?;
                spool.read_exact(&mut tile)?;
                file.write_all(&tile)?;
            }
        }
        file.flush()?;
        Ok((written.tiles, length))
    }
}
