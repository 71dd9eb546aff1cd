//! The height of sea level above the ellipsoid, from a grid.

use std::io::Read;
use std::sync::{Arc, LazyLock};

use crate::CrsError;

/// The EGM96 geoid's height above the WGS84 ellipsoid, in metres. Add it to a height above sea level.
pub fn undulation(lon_degrees: f64, lat_degrees: f64) -> f64 {
    EGM96
        .at(lon_degrees, lat_degrees.clamp(-90.0, 90.0))
        .unwrap_or(0.0)
}

static EGM96: LazyLock<GeoidGrid> = LazyLock::new(|| {
    const COLUMNS: usize = 1440;
    // `data/generate.py` describes the coding.
    let mut centimetres = vec![0_i32; COLUMNS + 1];
    let (mut code, mut shift) = (0, 0);
    for byte in gunzip(include_bytes!("../data/egm96.bin.gz")) {
        code |= i32::from(byte & 0x7f) << shift;
        shift += 7;
        if byte < 0x80 {
            let i = centimetres.len();
            let plane =
                centimetres[i - 1] + centimetres[i - COLUMNS] - centimetres[i - COLUMNS - 1];
            centimetres.push(plane + ((code >> 1) ^ -(code & 1)));
            (code, shift) = (0, 0);
        }
    }
    let metres = centimetres[COLUMNS + 1..]
        .iter()
        .map(|&value| [value as f32 / 100.0])
        .collect();
    GeoidGrid(Arc::new(Grid {
        origin: [-180.0, -90.0],
        step: [0.25; 2],
        columns: COLUMNS,
        nodes: metres,
    }))
});

/// Unpacks data that is compiled in, and that the tests therefore show to be whole.
pub(crate) fn gunzip(embedded: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(embedded)
        .read_to_end(&mut bytes)
        .expect("embedded data is valid gzip");
    bytes
}

/// A national or regional geoid, finer than EGM96. Clones share their data.
#[derive(Clone, Debug)]
pub struct GeoidGrid(Arc<Grid<1>>);

impl GeoidGrid {
    /// Reads a `.gtx` file.
    pub fn from_gtx(bytes: &[u8]) -> Result<Self, CrsError> {
        const NO_DATA: f32 = -88.8888;
        let broken = || CrsError::Grid("its GTX header does not match its length");
        let (header, body) = bytes.split_first_chunk::<40>().ok_or_else(broken)?;
        let [south, west, lat_step, lon_step] =
            std::array::from_fn(|i| f64::from_be_bytes(header.as_chunks().0[i]));
        let [rows, columns] = [8, 9].map(|i| u32::from_be_bytes(header.as_chunks().0[i]) as usize);
        let node = |bytes: &[u8; 4]| {
            [Some(f32::from_be_bytes(*bytes))
                .filter(|value| *value != NO_DATA)
                .unwrap_or(f32::NAN)]
        };
        let nodes: Vec<_> = body.as_chunks().0.iter().map(node).collect();
        if rows < 2
            || columns < 2
            || nodes.len() != rows.saturating_mul(columns)
            || !(lat_step > 0.0 && lon_step > 0.0)
        {
            return Err(broken());
        }
        Ok(Self(Arc::new(Grid {
            origin: [west, south],
            step: [lon_step, lat_step],
            columns,
            nodes,
        })))
    }

    /// From heights in metres.
    pub fn new(grid: Grid<1>) -> Self {
        Self(Arc::new(grid))
    }

    /// The geoid's height in metres; none where the grid has no data.
    pub fn at(&self, lon_degrees: f64, lat_degrees: f64) -> Option<f64> {
        self.0.at(lon_degrees, lat_degrees).map(|[height]| height)
    }
}

/// Values at regular longitudes and latitudes, in rows from the south-west.
#[derive(Debug)]
pub struct Grid<const N: usize> {
    pub(crate) origin: [f64; 2],
    pub(crate) step: [f64; 2],
    pub(crate) columns: usize,
    pub(crate) nodes: Vec<[f32; N]>,
}

impl<const N: usize> Grid<N> {
    /// `origin` is the first node's longitude and latitude, and `step` the degrees between nodes.
    /// A node without data is NaN.
    pub fn new(
        origin: [f64; 2],
        step: [f64; 2],
        columns: usize,
        nodes: Vec<[f32; N]>,
    ) -> Result<Self, CrsError> {
        let whole = columns >= 2 && nodes.len() / columns >= 2;
        if !(whole && nodes.len().is_multiple_of(columns) && step[0] > 0.0 && step[1] > 0.0) {
            return Err(CrsError::Grid("its nodes do not make regular rows"));
        }
        Ok(Self {
            origin,
            step,
            columns,
            nodes,
        })
    }

    /// Interpolates bilinearly. A grid that goes round the Earth has no seam.
    pub(crate) fn at(&self, lon: f64, lat: f64) -> Option<[f64; N]> {
        let rows = self.nodes.len() / self.columns;
        let x = (lon - self.origin[0]).rem_euclid(360.0) / self.step[0];
        let y = (lat - self.origin[1]) / self.step[1];
        let closed = self.columns as f64 * self.step[0] >= 360.0 - 1e-9;
        if !((closed || x <= (self.columns - 1) as f64)
            && x >= 0.0
            && (0.0..=(rows - 1) as f64).contains(&y))
        {
            return None;
        }
        let (column, row) = (x as usize, y as usize);
        let (east, north) = (x - column as f64, y - row as f64);
        let node = |right: usize, up: usize| {
            self.nodes[(row + up).min(rows - 1) * self.columns + (column + right) % self.columns]
        };
        let corners = [node(0, 0), node(1, 0), node(0, 1), node(1, 1)];
        let value: [f64; N] = std::array::from_fn(|i| {
            let [sw, se, nw, ne] = corners.map(|corner| f64::from(corner[i]));
            (sw + (se - sw) * east) * (1.0 - north) + (nw + (ne - nw) * east) * north
        });
        value.iter().all(|value| value.is_finite()).then_some(value)
    }
}
