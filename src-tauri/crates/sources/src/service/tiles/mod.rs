//! Services that give pictures or vector tiles. Each comes down to [`Sheet`]s: grids of requests.

mod maps;
mod pictures;
mod sets;
mod vectors;

use tegel_fetch::Url;
use tegel_geo::Crs;
use tegel_ogc::{Matrix, MatrixSet, OgcError, Tiles, api, from_degrees, wms};
use tegel_raster::overlap;

pub(super) use self::{
    pictures::{decode, pictures},
    vectors::vectors,
};
use super::{
    client::{Client, Parse},
    opening::Choice,
};
use crate::{Info, SourceError, pyramid::halves};

/// How a tile is asked for.
#[derive(Clone, Debug)]
enum Origin {
    Wms(wms::GetMap),
    Map(api::GetMap),
    Template(String),
}

/// One pyramid of a server's. Several lie over each other where layers take a request each.
#[derive(Clone, Debug)]
struct Sheet {
    origin: Origin,
    /// The coarsest first; never empty.
    matrices: Vec<Matrix>,
}

/// Sheets in one coordinate system.
#[derive(Clone)]
struct Sheets {
    client: Client,
    crs: Crs,
    /// The lowest first; never empty.
    sheets: Vec<Sheet>,
    /// West, south, east and north in degrees, within the recipe's area.
    bounds: [f64; 4],
    info: Info,
}

impl Sheet {
    fn url(&self, matrix: &Matrix, index: [u32; 2]) -> Result<Url, OgcError> {
        match &self.origin {
            Origin::Wms(request) => Ok(request.url(matrix.area(index), matrix.tile)),
            Origin::Map(request) => Ok(request.url(matrix.area(index), matrix.tile)),
            Origin::Template(template) => Tiles::url(template, matrix, index),
        }
    }

    /// The matrix whose `size` is nearest to `wanted`, of those not so fine as to need many tiles.
    fn nearest(&self, wanted: f64, size: impl Fn(&Matrix) -> f64) -> Option<&Matrix> {
        let distance = |matrix: &&Matrix| libm::log2(size(matrix) / wanted).abs();
        let usable = self
            .matrices
            .iter()
            .filter(|matrix| size(matrix) * 4.1 > wanted);
        usable.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

impl Sheets {
    /// `bounds` is where the layers' data is said to be.
    fn new(
        choice: &Choice,
        crs: Crs,
        sheets: Vec<Sheet>,
        bounds: Option<[f64; 4]>,
        info: Info,
    ) -> Result<Self, SourceError> {
        let finest = sheets.first().and_then(|sheet| sheet.matrices.last());
        let covered = finest.and_then(|matrix| tegel_ogc::to_degrees(&crs, matrix.extent()));
        let whole = bounds
            .map(padded)
            .or(covered)
            .unwrap_or([-180.0, -90.0, 180.0, 90.0]);
        let bounds = choice
            .recipe
            .bbox
            .map_or(Some(whole), |area| overlap(whole, area))
            .ok_or_else(|| SourceError::outside_the_box("layer", whole))?;
        Ok(Self {
            client: choice.connection.client.clone(),
            crs,
            sheets,
            bounds,
            info,
        })
    }

    fn metres_per_unit(&self) -> f64 {
        MatrixSet::metres_per_unit(&self.crs)
    }

    /// Its bounds in its CRS, on each side of the antimeridian.
    fn areas(&self) -> Vec<[f64; 4]> {
        halves(self.bounds)
            .into_iter()
            .filter_map(|half| projected(&self.crs, half))
            .collect()
    }

    /// One tile; `None` where the server says that it has none.
    async fn fetch<T: Send + 'static>(
        &self,
        sheet: &Sheet,
        matrix: &Matrix,
        index: [u32; 2],
        parse: impl Parse<T>,
    ) -> Result<Option<T>, SourceError> {
        let is_grid = matches!(sheet.origin, Origin::Template(_));
        let read = move |bytes: &[u8]| {
            if is_grid && bytes.is_empty() {
                Ok(None)
            } else {
                parse(bytes).map(Some)
            }
        };
        match self.client.get(&sheet.url(matrix, index)?, read).await {
            Err(error)
                if is_grid
                    && (error.is_not_found() || error.message.contains("TileOutOfRange")) =>
            {
                Ok(None)
            }
            outcome => outcome,
        }
    }

    /// Asks for one tile in the middle, so that a refusal is met when the layer is opened, where
    /// it can be answered. Returns the tile.
    async fn try_one<T: Send + 'static>(
        &self,
        parse: impl Parse<T>,
    ) -> Result<Option<T>, SourceError> {
        let (Some(sheet), Some(&[west, south, east, north])) =
            (self.sheets.first(), self.areas().first())
        else {
            return Ok(None);
        };
        // A map is drawn fastest when it is small; a cache is surest to have its top.
        let matrix = if matches!(sheet.origin, Origin::Template(_)) {
            sheet.matrices.first()
        } else {
            sheet.matrices.last()
        };
        let (x, y) = (west.midpoint(east), south.midpoint(north));
        let middle = matrix.and_then(|matrix| {
            Some((
                matrix,
                matrix
                    .covering([x, y, x + matrix.cell, y + matrix.cell])
                    .next()?,
            ))
        });
        match middle {
            Some((matrix, index)) => self.fetch(sheet, matrix, index, parse).await,
            None => Ok(None),
        }
    }
}

/// An area in degrees as a box in `crs`. Web Mercator ends before the poles.
fn projected(crs: &Crs, [west, south, east, north]: [f64; 4]) -> Option<[f64; 4]> {
    let limit = if crs.code() == Some(3857) {
        tegel_raster::MERCATOR_LIMIT
    } else {
        90.0
    };
    from_degrees(
        crs,
        [
            west,
            south.clamp(-limit, limit),
            east,
            north.clamp(-limit, limit),
        ],
    )
}

/// Symbols and labels reach past the data's extent, which may be a single point.
fn padded([west, south, east, north]: [f64; 4]) -> [f64; 4] {
    const LEAST_SIDE: f64 = 0.01;
    let margin = |from: f64, to: f64| {
        if from > to {
            0.0
        } else {
            ((LEAST_SIDE - (to - from)) / 2.0).max(0.0)
        }
    };
    let (along, across) = (margin(west, east), margin(south, north));
    [
        (west - along).max(-180.0),
        (south - across).max(-90.0),
        (east + along).min(180.0),
        (north + across).min(90.0),
    ]
}

/// The first of `offered` that is `chosen`; unchosen, the first that has the earliest of `liked` in its name.
fn format<'a>(
    offered: &[&'a str],
    chosen: Option<&str>,
    liked: &[&str],
) -> Result<&'a str, SourceError> {
    let with = |part: &str| {
        let exact = offered
            .iter()
            .find(|format| format.eq_ignore_ascii_case(part));
        exact
            .or_else(|| {
                offered
                    .iter()
                    .find(|format| format.to_ascii_lowercase().contains(part))
            })
            .copied()
    };
    let found = match chosen {
        Some(chosen) => with(chosen),
        None => liked.iter().find_map(|part| with(part)),
    };
    found.ok_or_else(|| {
        SourceError::new(format!(
            "the layer does not come as {}",
            chosen.map_or_else(|| liked.join(" or "), Into::into)
        ))
        .help(format!("it has: {}", offered.join(", ")))
    })
}
