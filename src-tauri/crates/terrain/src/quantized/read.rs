//! Reads a tile. No count in it is believed before its bytes are seen to be there.

use glam::{DVec2, DVec3};
use serde::Deserialize;
use tegel_geo::Geodetic;
use tegel_tileset::TileCoord;

use super::{Availability, Error, FULL, Layer, METADATA, MOST_SHORT, NORMALS, Projection, Tile};
use crate::Patch;

/// No planet that the format is used for has ground beyond this many metres.
const HIGHEST: f64 = 1e5;

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize, what: &str) -> Result<&'a [u8], Error> {
        let taken = self.bytes.get(self.at..self.at.saturating_add(length));
        let taken = taken.ok_or_else(|| {
            let end = self.bytes.len();
            Error(format!(
                "the terrain tile ends at byte {end}, in its {what}"
            ))
        })?;
        self.at += length;
        Ok(taken)
    }

    /// `count` little-endian numbers of `size` bytes each.
    fn numbers(
        &mut self,
        count: usize,
        size: usize,
        what: &str,
    ) -> Result<impl Iterator<Item = u32> + use<'a>, Error> {
        let bytes = self.take(count.saturating_mul(size), what)?;
        let number = |bytes: &[u8]| {
            bytes
                .iter()
                .rfold(0, |sum, &byte| sum << 8 | u32::from(byte))
        };
        Ok(bytes.chunks_exact(size).map(number))
    }

    fn number(&mut self, what: &str) -> Result<u32, Error> {
        Ok(self.numbers(1, 4, what)?.sum())
    }

    /// One coordinate of all vertices, from 0 to 1. Each is a zigzag difference from the last.
    fn coordinates(&mut self, count: usize) -> Result<Vec<f64>, Error> {
        let mut value = 0u16;
        let decode = |code: u32| {
            value = value.wrapping_add((code >> 1) as u16 ^ ((code & 1) as u16).wrapping_neg());
            (f64::from(value) / FULL).min(1.0)
        };
        Ok(self.numbers(count, 2, "vertices")?.map(decode).collect())
    }

    /// Each index is a distance under the highest so far.
    fn triangles(&mut self, vertices: usize, size: usize) -> Result<Vec<[u32; 3]>, Error> {
        let (count, mut highest) = (self.number("triangles")? as usize, 0u32);
        let decode = |code: u32| {
            let index = highest.wrapping_sub(code) & (u32::MAX >> (32 - 8 * size));
            highest += u32::from(code == 0);
            index
        };
        let codes = self.numbers(count.saturating_mul(3), size, "triangles")?;
        let indices: Vec<_> = codes.map(decode).collect();
        match indices.iter().find(|&&index| index as usize >= vertices) {
            Some(index) => Err(Error(format!(
                "a triangle of the terrain tile names vertex {index}, of {vertices}"
            ))),
            None => Ok(indices.as_chunks().0.into()),
        }
    }
}

/// A unit vector from the two bytes of its place on an unfolded octahedron.
fn normal(code: &[u8; 2]) -> DVec3 {
    let flat = DVec2::from(code.map(f64::from)) / 127.5 - 1.0;
    let z = 1.0 - flat.abs().element_sum();
    let folded = (1.0 - DVec2::new(flat.y, flat.x).abs()) * flat.signum();
    (if z < 0.0 { folded } else { flat }).extend(z).normalize()
}

impl Tile {
    /// Reads a tile that is not gzipped. Extensions other than normals and metadata are passed over.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let mut reader = Reader { bytes, at: 0 };
        reader.take(24, "header")?;
        let mut height = || {
            reader
                .number("header")
                .map(|bits| f64::from(f32::from_bits(bits)))
        };
        let (low, high) = (height()?, height()?);
        if !(-HIGHEST <= low && low <= high && high <= HIGHEST) {
            return Err(Error(format!(
                "this is no quantized-mesh tile: its heights would run from {low:e} to {high:e} m"
            )));
        }
        reader.take(56, "header")?;
        let count = reader.number("header")? as usize;
        let (us, vs) = (reader.coordinates(count)?, reader.coordinates(count)?);
        let heights = reader.coordinates(count)?;
        let size = if count > MOST_SHORT { 4 } else { 2 };
        reader.at = reader.at.next_multiple_of(size);
        let vertex = |at: usize| DVec3::new(us[at], vs[at], low + heights[at] * (high - low));
        let mut tile = Self {
            patch: Patch {
                vertices: (0..count).map(vertex).collect(),
                normals: Vec::new(),
                triangles: reader.triangles(count, size)?,
            },
            available: Availability::default(),
        };
        // The vertices on each side are known by their coordinates.
        for _ in 0..4 {
            let listed = reader.number("edges")? as usize;
            reader.take(listed.saturating_mul(size), "edges")?;
        }
        while reader.at < bytes.len() {
            let id = reader.take(1, "extensions")?[0];
            let stated = reader.number("extensions")?;
            // The first writers of normals had the length's bytes the other way round.
            let is_swapped = id == NORMALS && stated.swap_bytes() as usize == 2 * count;
            let length = if is_swapped {
                2 * count
            } else {
                stated as usize
            };
            tile.extend(id, reader.take(length, "extensions")?)?;
        }
        Ok(tile)
    }

    /// Which tile a file is, judged by the sphere around it in its header. `None` if no tile fits.
    pub fn whereabouts(bytes: &[u8]) -> Option<(Projection, TileCoord)> {
        let numbers = bytes.get(32..64)?.as_chunks().0;
        let [x, y, z, radius] = [0, 1, 2, 3].map(|index| f64::from_le_bytes(numbers[index]));
        let (centre, patch) = (DVec3::new(x, y, z), Self::read(bytes).ok()?.patch);
        let ([lon, lat, _], [low, high]) =
            (Geodetic::from_ecef(centre).to_degrees(), patch.heights()?);
        let corners = Patch {
            vertices: (0..9)
                .map(|at| {
                    DVec3::new(
                        f64::from(at % 3) / 2.0,
                        f64::from(at / 3) / 2.0,
                        f64::midpoint(low, high),
                    )
                })
                .collect(),
            ..Patch::default()
        };
        let misfit = |(projection, tile): &(Projection, TileCoord)| {
            let places = corners.places(projection.bounds(*tile));
            let reaches = places.iter().map(|place| place.to_ecef().distance(centre));
            (reaches.fold(0.0, f64::max) / radius).ln().abs()
        };
        let candidates = [Projection::Geographic, Projection::Mercator]
            .into_iter()
            .flat_map(|projection| {
                (0..=Layer::DEEPEST)
                    .map(move |level| (projection, projection.tile_at(level, lon, lat)))
            });
        let best = candidates.min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        best.filter(|best| misfit(best) < 0.5)
    }

    fn extend(&mut self, id: u8, bytes: &[u8]) -> Result<(), Error> {
        #[derive(Deserialize)]
        struct Metadata {
            #[serde(default)]
            available: Availability,
        }
        let mut reader = Reader { bytes, at: 0 };
        match id {
            NORMALS => {
                let codes = reader.take(2 * self.patch.vertices.len(), "normals")?;
                self.patch.normals = codes.as_chunks().0.iter().map(normal).collect();
            }
            METADATA => {
                let length = reader.number("metadata")? as usize;
                if length > 0 {
                    let metadata: Metadata = serde_json::from_slice(
                        reader.take(length, "metadata")?,
                    )
                    .map_err(|error| {
                        Error(format!("the terrain tile's metadata is damaged: {error}"))
                    })?;
                    self.available = metadata.available;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
