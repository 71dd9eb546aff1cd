//! The factory's way from an elevation model, or a streamed terrain, to a terrain that it tiles.

use std::sync::Arc;

use tegel_fetch::Access;
use tegel_raster::Look;
use tegel_tiler::{Progress, Recipe, Tiling};

use super::{Opened, TileSetFactory};
use crate::terrain::{Imagery, Order, Terrain};
use crate::{Source, SourceError, workers};

impl TileSetFactory {
    /// With this look for the imagery that a recipe drapes.
    pub fn with_look(self, look: Look) -> Self {
        Self { look, ..self }
    }

    /// The files of `input` as quantized-mesh: `layer.json`, and `LEVEL/X/Y.terrain` for each tile.
    pub async fn quantized_mesh(
        &self,
        input: &str,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Tiling, SourceError> {
        recipe.check()?;
        let terrain = match self.load(input, recipe, progress).await? {
            Opened::Tiles(source) => self.terrain(&*source, recipe, true, progress).await,
            Opened::Imported { .. } | Opened::Service(_) => Ok(None),
        };
        let tiling = terrain.and_then(|terrain| {
            let refusal = SourceError::new("this is not an elevation model").help(
                "quantized-mesh is made from a raster of heights, or from another layer.json",
            );
            terrain.ok_or(refusal)?.quantized(recipe)
        });
        tiling.map_err(|error| error.within(shown(input)))
    }

    /// Loads `input`, and meshes it if it holds heights and the recipe asks for terrain.
    pub(super) async fn load_meshed(
        &self,
        input: &str,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Opened, SourceError> {
        let opened = self.load(input, recipe, progress).await?;
        let terrain = match &opened {
            Opened::Tiles(source) if recipe.terrain => {
                self.terrain(&**source, recipe, false, progress).await
            }
            _ => Ok(None),
        };
        let name = shown(input);
        Ok(match terrain.map_err(|error| error.within(&name))? {
            Some(terrain) => Opened::Imported {
                key: terrain.key,
                import: Arc::new(terrain),
                name,
            },
            None => opened,
        })
    }

    async fn terrain(
        &self,
        source: &dyn Source,
        recipe: &Recipe,
        is_worldwide: bool,
        progress: &Progress,
    ) -> Result<Option<Terrain>, SourceError> {
        let Some(dem) = source.elevation().await? else {
            return Ok(None);
        };
        let drape = match recipe.drape.as_ref().filter(|_| !is_worldwide) {
            Some(drape) => Some(
                self.imagery(drape, recipe.bbox.or(source.info().bounds), progress)
                    .await
                    .map_err(|error| error.within(shown(drape)))?,
            ),
            None => None,
        };
        let order = Order {
            dem,
            about: source.info(),
            drape,
            is_worldwide,
            recipe: recipe.clone(),
        };
        let (imports, progress) = (self.imports.clone(), progress.clone());
        workers::background(move || order.import(&imports, &progress).map(Some)).await
    }

    async fn imagery(
        &self,
        input: &str,
        area: Option<[f64; 4]>,
        progress: &Progress,
    ) -> Result<Imagery, SourceError> {
        // The headers, the CRS and the rest are the elevation model's.
        let plain = self.clone().with_access(Access::default());
        let opened = match crate::service::drape(&plain, input, area, progress).await? {
            Some(source) => Opened::Tiles(source),
            None => plain.load(input, &Recipe::default(), progress).await?,
        };
        if let Opened::Tiles(source) = opened
            && let Some(raster) = source.raster()
        {
            raster.prepare(progress).await?;
            return Ok(Imagery {
                raster: raster.clone(),
                look: self.look.clone(),
                copyright: source.info().copyright,
            });
        }
        Err(
            SourceError::new("this is not a raster, so it cannot be draped")
                .help("give --drape a GeoTIFF, a picture with a world file, or map tiles"),
        )
    }
}

/// An input as a message may name it.
fn shown(input: &str) -> String {
    let address = input
        .find("http")
        .and_then(|start| input[start..].parse().ok());
    address
        .filter(tegel_fetch::Url::has_host)
        .map_or_else(|| input.into(), |url| tegel_fetch::redact(&url))
}
