//! A service's pictures as a raster. Whatever their grid, they are resampled to levels that halve.

use std::sync::Arc;

use futures_util::future::try_join_all;
use glam::{DAffine2, DVec2};
use tegel_ogc::{Matrix, Offer, OgcError, complaint, wms};
use tegel_raster::{Description, Grid, Picture, TILE_SIDE, Texels, TileKey};
use tegel_tiler::Progress;

use super::{Origin, Sheet, Sheets, maps, sets};
use crate::{
    Answer, Raster, Source, SourceError, raster,
    service::{Download, Identified, Live, Served, opening::Choice},
};

/// Unless a resolution is asked for, an export's finest level has at most this many tiles.
const EXPORTED_TILES: f64 = 1024.0;
/// The side of the map in whose middle a server is asked to look, in pixels.
const INFO_SIDE: u32 = 101;

/// A reply as a picture, or as what it says instead.
pub(in crate::service) fn decode(bytes: &[u8]) -> Result<Picture, OgcError> {
    Picture::decode(bytes).map_err(|damage| {
        let damaged = || OgcError::Malformed(format!("the picture cannot be read: {damage}"));
        complaint(bytes).unwrap_or_else(damaged)
    })
}

struct Imagery {
    sheets: Sheets,
    description: Description,
}

/// The imagery, and what was chosen to get it.
struct Pictures {
    choice: Choice,
    imagery: Arc<Imagery>,
    /// The size of one reply.
    bytes_each: Option<f64>,
}

pub(in crate::service) async fn pictures(choice: Choice) -> Result<Arc<dyn Source>, SourceError> {
    let sheets = if choice.offer == Offer::Map {
        maps::sheets(&choice)?
    } else {
        sets::sheets(&choice).await?
    };
    let bytes_each = sheets
        .try_one(|bytes: &[u8]| decode(bytes).map(|_| bytes.len() as f64))
        .await?;
    let imagery = Arc::new(Imagery::new(sheets, 1.0));
    let inner = raster::source(imagery.clone(), imagery.sheets.info.clone())?;
    Ok(Arc::new(Served {
        inner,
        live: Arc::new(Pictures {
            choice,
            imagery,
            bytes_each,
        }),
    }))
}

/// The part of `window` from `corner` on, with `step` of its pixels to each of a tile's.
fn resampled(mut window: Picture, mut corner: DVec2, mut step: f64) -> Picture {
    while step > 1.99 {
        (window, corner, step) = (window.halved(), corner / 2.0, step / 2.0);
    }
    let size = [TILE_SIDE as u32; 2];
    if window.size == size && corner.abs().max_element() < 0.05 && (step - 1.0).abs() < 2e-4 {
        return window;
    }
    // The two pixels around each new one's centre, and the second's share in 256ths.
    let around = |axis: usize| -> Vec<(usize, usize, u32)> {
        let last = f64::from(window.size[axis] - 1);
        let places = (0..size[axis])
            .map(|pixel| (corner[axis] + (f64::from(pixel) + 0.5) * step - 0.5).clamp(0.0, last));
        places
            .map(|at| {
                (
                    at as usize,
                    (at + 1.0).min(last) as usize,
                    (at.fract() * 256.0) as u32,
                )
            })
            .collect()
    };
    window.blended(&around(0), &around(1))
}

impl Imagery {
    /// With a finest pixel of `coarsening` times the server's, which is a power of two.
    fn new(sheets: Sheets, coarsening: f64) -> Self {
        let all = || sheets.sheets.iter().flat_map(|sheet| &sheet.matrices);
        let finest = all().fold(&sheets.sheets[0].matrices[0], |best, other| {
            if other.cell < best.cell { other } else { best }
        });
        let coarsest = all().map(|matrix| matrix.cell).fold(0.0, f64::max);
        let cell = finest.cell * coarsening;
        let side = |axis: usize| {
            (f64::from(finest.size[axis]) * f64::from(finest.tile[axis]) / coarsening)
                .ceil()
                .clamp(1.0, 2e11) as u64
        };
        let grid = Grid {
            crs: sheets.crs.clone(),
            transform: DAffine2::from_cols(
                DVec2::X * cell,
                DVec2::NEG_Y * cell,
                finest.origin.into(),
            ),
            size: [side(0), side(1)],
        };
        let last = grid.finest_level();
        let first = (0..last).find(|&level| cell * grid.step(level) as f64 <= 1.5 * coarsest);
        Self {
            description: Description::colour(grid, sheets.bounds, first.unwrap_or(last)),
            sheets,
        }
    }

    /// A pixel's side at a level, in the units of the CRS.
    fn cell(&self, level: u32) -> f64 {
        let grid = &self.description.grid;
        grid.transform.matrix2.x_axis.x * grid.step(level) as f64
    }

    /// What one sheet shows in a tile whose top left corner and pixel are given.
    async fn paint(
        &self,
        sheet: &Sheet,
        corner: DVec2,
        cell: f64,
    ) -> Result<Option<Picture>, SourceError> {
        let Some(matrix) = sheet.nearest(cell, |matrix| matrix.cell) else {
            return Ok(None);
        };
        let side = cell * TILE_SIDE as f64;
        let indices: Vec<_> = matrix
            .covering([corner.x, corner.y - side, corner.x + side, corner.y])
            .collect();
        let asked = indices
            .iter()
            .map(|&index| self.sheets.fetch(sheet, matrix, index, decode));
        let found = try_join_all(asked.collect::<Vec<_>>()).await?;
        if found.iter().all(Option::is_none) {
            return Ok(None);
        }
        let matrix: Matrix = matrix.clone();
        raster::work(false, move || {
            // In the matrix's pixels, with a little slack for rounding.
            let from =
                DVec2::new(corner.x - matrix.origin[0], matrix.origin[1] - corner.y) / matrix.cell;
            let (first, end) = (
                (from + 0.05).floor(),
                (from + side / matrix.cell - 0.05).ceil(),
            );
            let mut window = Picture::clear(
                (end - first)
                    .max(DVec2::ONE)
                    .to_array()
                    .map(|pixels| pixels as u32),
            );
            for (index, picture) in indices.into_iter().zip(found) {
                let size = [
                    matrix.tile[0] * matrix.merging(index[1]).min(16),
                    matrix.tile[1],
                ];
                let at = [0, 1].map(|axis| {
                    i64::from(index[axis]) * i64::from(matrix.tile[axis]) - first[axis] as i64
                });
                if let Some(picture) = picture {
                    window.paste(&picture.resized(size), at);
                }
            }
            Ok(Some(resampled(window, from - first, cell / matrix.cell)))
        })
        .await
    }

    /// How many requests all its tiles of a level take.
    fn requests(&self, level: u32) -> f64 {
        let (areas, cell) = (self.sheets.areas(), self.cell(level));
        let matrices = self
            .sheets
            .sheets
            .iter()
            .filter_map(|sheet| sheet.nearest(cell, |matrix| matrix.cell));
        let ranges =
            matrices.flat_map(|matrix| areas.iter().filter_map(|&area| matrix.range(area)));
        ranges
            .map(|[left, top, right, bottom]| {
                f64::from(right - left + 1) * f64::from(bottom - top + 1)
            })
            .sum()
    }

    /// Metres on the ground in a pixel of a level, in the middle of its bounds.
    fn resolution(&self, level: u32) -> f64 {
        let [_, south, _, north] = self.sheets.bounds;
        let stretch = if self.sheets.crs.code() == Some(3857) {
            libm::cos(south.midpoint(north).to_radians())
        } else {
            1.0
        };
        self.cell(level) * self.sheets.metres_per_unit() * stretch
    }
}

impl Raster for Imagery {
    fn description(&self) -> &Description {
        &self.description
    }

    fn tile(&self, key: TileKey) -> Answer<'_, Option<Arc<Texels>>> {
        Box::pin(async move {
            let grid = &self.description.grid;
            if key.level < self.description.first_level || !grid.has(key) {
                return Ok(None);
            }
            let first = DVec2::new(key.x.into(), key.y.into())
                * (grid.step(key.level) * TILE_SIDE as u64) as f64;
            let (corner, cell) = (grid.transform.transform_point2(first), self.cell(key.level));
            let painted: Vec<_> = self
                .sheets
                .sheets
                .iter()
                .map(|sheet| self.paint(sheet, corner, cell))
                .collect();
            let whole =
                try_join_all(painted)
                    .await?
                    .into_iter()
                    .flatten()
                    .reduce(|mut under, over| {
                        under.lay(&over);
                        under
                    });
            // A clear picture is an answer: a coarser one must not show in its place.
            Ok(whole.map(|picture| Arc::new(Texels::Rgba(picture.rgba))))
        })
    }
}

impl Pictures {
    /// The finest level of an export.
    fn exported_level(&self) -> u32 {
        let imagery = &self.imagery;
        let (first, last) = (
            imagery.description.first_level,
            imagery.description.grid.finest_level(),
        );
        match self.choice.options.resolution {
            Some(metres) => (first..last)
                .find(|&level| imagery.resolution(level) <= 1.001 * metres)
                .unwrap_or(last),
            None => (first..=last)
                .rfind(|&level| imagery.requests(level) <= EXPORTED_TILES)
                .unwrap_or(first),
        }
    }
}

impl Live for Pictures {
    fn estimate(&self) -> Answer<'_, Download> {
        let (imagery, last) = (&self.imagery, self.exported_level());
        let requests: f64 = (imagery.description.first_level..=last)
            .map(|level| imagery.requests(level))
            .sum();
        let download = Download {
            features: None,
            requests: Some(requests),
            bytes: self.bytes_each.map(|each| each * requests),
            resolution: Some(imagery.resolution(last)),
        };
        Box::pin(async move { Ok(download) })
    }

    fn download<'a>(&'a self, _: &'a Progress) -> Answer<'a, Option<Arc<dyn Source>>> {
        let (sheets, grid) = (&self.imagery.sheets, &self.imagery.description.grid);
        let bounded = Imagery::new(sheets.clone(), grid.step(self.exported_level()) as f64);
        Box::pin(async move { raster::source(Arc::new(bounded), sheets.info.clone()).map(Some) })
    }

    fn identify(&self, [lon, lat]: [f64; 2], metres: f64) -> Answer<'_, Vec<Identified>> {
        Box::pin(async move {
            let (imagery, mut found) = (&self.imagery, Vec::new());
            let Ok([x, y, _]) = imagery.sheets.crs.from_geographic([lon, lat, 0.0]) else {
                return Ok(found);
            };
            // At a scale at which the layers are drawn, and the topmost first.
            let (first, last) = (
                imagery.description.first_level,
                imagery.description.grid.finest_level(),
            );
            let level = (first..last)
                .find(|&level| imagery.resolution(level) <= 1.4 * metres)
                .unwrap_or(last);
            let reach = imagery.cell(level) * f64::from(INFO_SIDE) / 2.0;
            for sheet in imagery.sheets.sheets.iter().rev() {
                let area = [x - reach, y - reach, x + reach, y + reach];
                if let Origin::Wms(request) = &sheet.origin
                    && let Some(url) =
                        request.info_url(&self.choice.connection.service, area, INFO_SIDE)
                {
                    let features = imagery.sheets.client.get(&url, wms::feature_info).await?;
                    found.extend(features.into_iter().map(|feature| Identified {
                        layer: feature.layer,
                        id: feature.id,
                        properties: feature.properties,
                    }));
                }
            }
            Ok(found)
        })
    }
}
