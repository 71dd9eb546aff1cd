//! Datum shifts from NTv2 (`.gsb`) grids.

use std::sync::Arc;

use super::CrsError;
use crate::geoid::Grid;

/// Every record is an 8-byte name and an 8-byte value, or a node's four floats.
type Record = [u8; 16];
const HEADER_RECORDS: usize = 11;
const SECONDS: f64 = 3600.0;

/// A grid of shifts from a local datum to WGS84, or to one that stands for it such as ETRS89.
#[derive(Clone, Debug)]
pub struct ShiftGrid(Arc<[Grid<2>]>);

impl ShiftGrid {
    /// Reads an NTv2 file in arc seconds, of either byte order.
    pub fn from_ntv2(bytes: &[u8]) -> Result<Self, CrsError> {
        let (records, _) = bytes.as_chunks::<16>();
        let (header, mut rest) = records
            .split_first_chunk::<HEADER_RECORDS>()
            .filter(|(header, _)| {
                header[0].starts_with(b"NUM_OREC") && header[3][8..].starts_with(b"SECONDS")
            })
            .ok_or(CrsError::Grid("it is not NTv2 in arc seconds"))?;
        let order = ByteOrder {
            big: header[0][8] == 0,
        };
        let mut grids = Vec::new();
        for _ in 0..order.word(&header[2], 2) {
            grids.push(
                subgrid(&mut rest, order)
                    .ok_or(CrsError::Grid("a subgrid does not match its header"))?,
            );
        }
        Ok(Self::new(grids))
    }

    /// From grids of arc seconds east and north. Where they overlap, the finest counts.
    pub fn new(mut grids: Vec<Grid<2>>) -> Self {
        grids.sort_by(|a, b| a.step[0].total_cmp(&b.step[0]));
        Self(grids.into())
    }

    /// Degrees east and north to add at a local longitude and latitude.
    pub(super) fn offset(&self, [lon, lat]: [f64; 2]) -> Option<[f64; 2]> {
        self.0
            .iter()
            .find_map(|grid| grid.at(lon, lat))
            .map(|offset| offset.map(|seconds| seconds / SECONDS))
    }
}

#[derive(Clone, Copy)]
struct ByteOrder {
    big: bool,
}

impl ByteOrder {
    fn word(self, record: &Record, index: usize) -> u32 {
        let bytes = record.as_chunks().0[index];
        if self.big {
            u32::from_be_bytes(bytes)
        } else {
            u32::from_le_bytes(bytes)
        }
    }

    fn degrees(self, record: &Record) -> f64 {
        let bytes = record.as_chunks().0[1];
        (if self.big {
            f64::from_be_bytes(bytes)
        } else {
            f64::from_le_bytes(bytes)
        }) / SECONDS
    }
}

/// NTv2 counts longitudes, and its columns, westwards.
fn subgrid(records: &mut &[Record], order: ByteOrder) -> Option<Grid<2>> {
    let (header, rest) = records.split_first_chunk::<HEADER_RECORDS>()?;
    let [south, _, east, west, lat_step, lon_step] =
        std::array::from_fn(|i| order.degrees(&header[4 + i]));
    let (nodes, rest) = rest.split_at_checked(order.word(&header[10], 2) as usize)?;
    *records = rest;
    let columns = ((west - east) / lon_step + 1.5) as usize;
    if columns < 2
        || nodes.len() / columns < 2
        || nodes.len() % columns != 0
        || !(lat_step > 0.0 && lon_step > 0.0)
    {
        return None;
    }
    let offset = |node: &Record| {
        [
            -f32::from_bits(order.word(node, 1)),
            f32::from_bits(order.word(node, 0)),
        ]
    };
    let nodes = nodes
        .chunks(columns)
        .flat_map(|row| row.iter().rev().map(offset))
        .collect();
    Some(Grid {
        origin: [-west, south],
        step: [lon_step, lat_step],
        columns,
        nodes,
    })
}
