//! A quantized-mesh terrain as an elevation model, so that it can be draped, cut and exported.

use std::sync::Arc;

use glam::{DAffine2, DVec2};
use tegel_geo::Crs;
use tegel_raster::{
    Band, Description, Grid, Meaning, SampleType, Samples, TILE_SIDE, Texels, TileKey,
};
use tegel_terrain::Patch;
use tegel_tileset::TileCoord;

use super::layers::{Layers, within};
use super::overlap;
use crate::{Answer, Raster, SourceError, workers};

/// Texels along the side of one of the terrain's finest tiles.
const TEXELS: f64 = 256.0;

pub(super) struct Rasterised {
    layers: Arc<Layers>,
    roots: Vec<TileCoord>,
    /// The level that the texels suit.
    level: u32,
    description: Description,
}

impl Rasterised {
    /// The heights within `bounds`, as fine as the terrain is in the middle of those.
    pub async fn new(layers: Arc<Layers>, bounds: [f64; 4]) -> Result<Self, SourceError> {
        let [west, south, east, north] = bounds;
        let span = super::span([west, south, east, north]);
        let middle = DVec2::new(west, south) + span / 2.0;
        let gap = |tile: &TileCoord| {
            let [west, south, east, north] = layers.projection.bounds(*tile);
            let along = (f64::midpoint(west, east) - middle.x + 180.0).rem_euclid(360.0) - 180.0;
            // Distances are not negative, so their bits order them.
            libm::hypot(along, f64::midpoint(south, north) - middle.y).to_bits()
        };
        let roots = layers.roots().await?;
        let (mut among, mut finest) = (roots.clone(), TileCoord::ROOT);
        while !among.is_empty() {
            among.sort_by_key(gap);
            for tile in std::mem::take(&mut among) {
                if layers.own(tile).await?.is_some() {
                    (finest, among) = (tile, layers.quarters(tile).collect());
                    break;
                }
            }
        }
        let [left, bottom, right, top] = layers.projection.bounds(finest);
        let cells = (span / DVec2::new(right - left, top - bottom) * TEXELS).ceil();
        let step = span / cells;
        // The outer texels' centres lie on the bounds.
        let corner = DVec2::new(west - step.x / 2.0, north + step.y / 2.0);
        let description = Description {
            grid: Grid {
                crs: Crs::from_epsg(4326).map_err(SourceError::new)?,
                transform: DAffine2::from_cols(DVec2::X * step.x, DVec2::NEG_Y * step.y, corner),
                size: cells.to_array().map(|cells| cells as u64 + 1),
            },
            bounds,
            first_level: 0,
            meaning: Meaning::Values,
            sample_type: SampleType::F32,
            bands: vec![Band::named("height")],
            no_data: None,
        };
        Ok(Self {
            layers,
            roots,
            level: finest.level,
            description,
        })
    }

    /// The finest meshes that touch `area`, each with its bounds.
    async fn meshes(&self, area: [f64; 4]) -> Result<Vec<([f64; 4], Patch)>, SourceError> {
        let (layers, mut waiting, mut meshes) = (&self.layers, self.roots.clone(), Vec::new());
        while let Some(tile) = waiting.pop() {
            let bounds = layers.projection.bounds(tile);
            if overlap(bounds, area).is_none() {
                continue;
            }
            match layers.mesh(tile).await? {
                Some(mesh)
                    if mesh.reply.is_some()
                        && tile.level < self.level
                        && layers.has_children(tile).await? =>
                {
                    waiting.extend(layers.quarters(tile));
                }
                mesh => meshes.extend(mesh.map(|mesh| (bounds, mesh.patch.clone()))),
            }
        }
        Ok(meshes)
    }
}

impl Raster for Rasterised {
    fn description(&self) -> &Description {
        &self.description
    }

    fn tile(&self, key: TileKey) -> Answer<'_, Option<Arc<Texels>>> {
        let grid = &self.description.grid;
        let first = DVec2::new(key.x.into(), key.y.into()) * TILE_SIDE as f64;
        let scale = DAffine2::from_scale(DVec2::splat(grid.step(key.level) as f64));
        let to_degrees = grid.transform * scale * DAffine2::from_translation(first);
        Box::pin(async move {
            let [near, far] =
                [0.0, TILE_SIDE as f64].map(|at| to_degrees.transform_point2(DVec2::splat(at)));
            let meshes = self.meshes([near.x, far.y, far.x, near.y]).await?;
            workers::preview(move || {
                let mut heights = vec![f32::NAN; TILE_SIDE * TILE_SIDE];
                for (bounds, patch) in &meshes {
                    let sample = patch.sampler();
                    for (index, height) in heights
                        .iter_mut()
                        .enumerate()
                        .filter(|(_, height)| height.is_nan())
                    {
                        let texel =
                            DVec2::new((index % TILE_SIDE) as f64, (index / TILE_SIDE) as f64)
                                + 0.5;
                        let DVec2 { x, y } = to_degrees.transform_point2(texel);
                        let x =
                            x - 360.0 * ((x - f64::midpoint(bounds[0], bounds[2])) / 360.0).round();
                        *height = sample(within(*bounds, [x, y, x, y])[0]).unwrap_or(f32::NAN);
                    }
                }
                let coverage = heights
                    .iter()
                    .map(|height| if height.is_nan() { 0 } else { u8::MAX })
                    .collect();
                let samples = Samples::F32(heights);
                Ok(Some(Arc::new(Texels::Bands { samples, coverage })))
            })
            .await
        })
    }
}
