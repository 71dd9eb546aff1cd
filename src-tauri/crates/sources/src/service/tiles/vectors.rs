//! A service's vector tiles as Web Mercator ones. Those of any other grid are cut anew.

use std::{collections::HashMap, ops::RangeInclusive, sync::Arc};

use futures_util::future::try_join_all;
use tegel_geo::{Crs, ellipsoid::SEMI_MAJOR};
use tegel_map::{EXTENT, Figure, Geometry, Point, TileAddress, TileBuilder, VectorTile};
use tegel_ogc::{Matrix, OgcError, complaint};
use tegel_tiler::Recipe;

use super::{Sheets, projected, sets};
use crate::{Answer, Source, SourceError, VectorTiles, map, service::opening::Choice, workers};

const EQUATOR: f64 = std::f64::consts::TAU * SEMI_MAJOR;
/// A Mercator tile is made of at most this many of the server's.
const MOST_PIECES: usize = 64;

struct Vectors {
    sheets: Sheets,
    zooms: RangeInclusive<u32>,
    /// The width of the Mercator world, where the data is, in the units of the CRS.
    world: f64,
}

fn decode(bytes: &[u8]) -> Result<VectorTile, OgcError> {
    tegel_map::decode(bytes)
        .map_err(|error| complaint(bytes).unwrap_or_else(|| OgcError::Malformed(error.to_string())))
}

pub(in crate::service) async fn vectors(choice: Choice) -> Result<Arc<dyn Source>, SourceError> {
    let sheets = sets::sheets(&choice).await?;
    let sample = sheets.try_one(decode).await?.unwrap_or_default();
    let [_, south, _, north] = sheets.bounds;
    let is_cylinder = sheets.crs.is_geographic() || sheets.crs.code() == Some(3857);
    let narrowing = if is_cylinder {
        1.0
    } else {
        libm::cos(south.midpoint(north).clamp(-80.0, 80.0).to_radians())
    };
    let world = EQUATOR * narrowing / sheets.metres_per_unit();
    let zooms = sheets
        .sheets
        .iter()
        .flat_map(|sheet| &sheet.matrices)
        .map(|matrix| {
            libm::log2(world / matrix.span()[0])
                .round()
                .clamp(0.0, 22.0) as u32
        });
    let zooms = zooms.clone().min().unwrap_or(0)..=zooms.max().unwrap_or(0);
    let info = crate::Info {
        fields: map::fields::of_tables(sample.features.tables()),
        ..sheets.info.clone()
    };
    // The recipe's layers are collections, and not the layers within a tile.
    let recipe = Recipe {
        layers: Vec::new(),
        ..choice.recipe.clone()
    };
    map::source(
        Arc::new(Vectors {
            sheets,
            zooms,
            world,
        }),
        info,
        choice.identity(()),
        &recipe,
    )
}

/// Cuts tiles of any grid, each with its area in `crs`, to one Mercator tile.
fn recut(crs: &Crs, pieces: &[([f64; 4], VectorTile)], address: TileAddress) -> VectorTile {
    let mut names: Vec<&str> = Vec::new();
    for layer in pieces.iter().flat_map(|(_, tile)| &tile.layers) {
        names.extend((!names.contains(&&*layer.name)).then_some(&*layer.name));
    }
    let mut builder = TileBuilder::new(address);
    for name in names {
        builder.layer(name);
        for ([west, south, east, north], tile) in pieces {
            let place = |&[x, y]: &Point| {
                let [x, y] = [x, y].map(|along| f64::from(along) / f64::from(EXTENT));
                let (x, y) = (west + x * (east - west), north + y * (south - north));
                // Degrees are taken as they are, so that a tile's margin does not come round the world.
                let [lon, lat, _] = if crs.code() == Some(4326) {
                    [x, y.clamp(-90.0, 90.0), 0.0]
                } else {
                    crs.to_geographic([x, y, 0.0]).ok()?
                };
                Some([lon, lat])
            };
            let path = |path: &Vec<Point>| path.iter().filter_map(place).collect::<Vec<_>>();
            let (mut order, mut figures) = (Vec::new(), HashMap::<_, Figure>::new());
            for shape in tile
                .layers
                .iter()
                .filter(|layer| layer.name == name)
                .flat_map(|layer| &layer.shapes)
            {
                order.extend((!figures.contains_key(&shape.feature)).then_some(shape.feature));
                let figure = figures.entry(shape.feature).or_default();
                let is_own = |at: &&Point| at.iter().all(|along| (0..EXTENT).contains(along));
                match &shape.geometry {
                    Geometry::Points(points) => {
                        figure.points(points.iter().filter(is_own).filter_map(place))
                    }
                    Geometry::Lines(lines) => lines.iter().for_each(|line| figure.line(path(line))),
                    Geometry::Polygons(polygons) => polygons.iter().for_each(|rings| {
                        figure.polygon(rings.iter().map(path).filter(|ring| !ring.is_empty()))
                    }),
                }
            }
            for feature in order {
                if let Some((table, row)) = tile.features.locate(feature) {
                    let id = table.ids.as_ref().map(|ids| ids.get(row).to_json());
                    builder.add(
                        id.unwrap_or_default(),
                        table.properties(row),
                        &figures[&feature],
                    );
                }
            }
        }
    }
    builder.finish()
}

impl VectorTiles for Vectors {
    fn zooms(&self) -> RangeInclusive<u32> {
        self.zooms.clone()
    }

    fn bounds(&self) -> [f64; 4] {
        self.sheets.bounds
    }

    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile> {
        Box::pin(async move {
            let sheets = &self.sheets;
            // A national system means nothing far from its data.
            let within = if sheets.crs.is_geographic() || sheets.crs.code() == Some(3857) {
                Some(address.bounds())
            } else {
                tegel_raster::overlap(address.bounds(), sheets.bounds)
            };
            let Some(area) = within.and_then(|degrees| projected(&sheets.crs, degrees)) else {
                return Ok(VectorTile::default());
            };
            let (mut areas, mut asked) = (Vec::new(), Vec::new());
            for sheet in &sheets.sheets {
                let Some(matrix) = sheet
                    .nearest(self.world / address.across(), |matrix: &Matrix| {
                        matrix.span()[0]
                    })
                else {
                    continue;
                };
                for index in matrix.covering(area).take(MOST_PIECES) {
                    areas.push(matrix.area(index));
                    asked.push(sheets.fetch(sheet, matrix, index, decode));
                }
            }
            let found = areas.into_iter().zip(try_join_all(asked).await?);
            let mut pieces: Vec<_> = found
                .filter_map(|(area, tile)| Some((area, tile?)))
                .collect();
            let is_same = |own: &[f64; 4]| {
                own.iter()
                    .zip(area)
                    .all(|(a, b)| (a - b).abs() < 1e-5 * (area[2] - area[0]))
            };
            if let [(own, tile)] = &mut pieces[..]
                && sheets.crs.code() == Some(3857)
                && is_same(own)
            {
                return Ok(std::mem::take(tile));
            }
            let crs = sheets.crs.clone();
            workers::preview(move || Ok(recut(&crs, &pieces, address))).await
        })
    }
}
