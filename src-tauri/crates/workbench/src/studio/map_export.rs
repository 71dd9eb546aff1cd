//! Exporting layers as a pyramid of map tiles, and what that would give.

use std::path::Path;

use super::{Later, Studio};
use crate::api::{JobId, LayerId};
use crate::export::{Imagery, ImageryEstimate, TileOptions};
use crate::{Problem, Result};

impl Studio {
    pub(crate) fn export_tiles(
        &mut self,
        layers: Vec<LayerId>,
        options: TileOptions,
        path: String,
        replace: bool,
    ) -> Result<JobId> {
        options.check()?;
        let mut parts = self.parts(&layers)?;
        parts
            .iter_mut()
            .for_each(|part| part.settings.tiles = options.clone());
        let staged = self.stage_tileset(Path::new(&path), replace)?;
        self.start_export(parts, layers, path, staged)
    }

    pub(crate) fn estimate_imagery(
        &mut self,
        layers: Vec<LayerId>,
        options: TileOptions,
    ) -> Result<Later<ImageryEstimate>> {
        options.check()?;
        let open = |&id: &LayerId| {
            self.layer(id)?
                .opened
                .clone()
                .ok_or_else(|| Problem::new("a layer is not open"))
        };
        let opened: Vec<_> = layers.iter().map(open).collect::<Result<_>>()?;
        let parts = self.parts(&layers)?;
        Ok(Later::new(move || {
            let bounded = |opened| crate::live::bounded(opened, &options);
            let opened: Vec<_> = opened.into_iter().map(bounded).collect::<Result<_>>()?;
            Imagery::plan(&parts, &opened, &options)?.estimate()
        }))
    }
}
