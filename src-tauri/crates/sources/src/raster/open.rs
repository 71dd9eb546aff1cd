//! From an input to a raster, or to a store of tiles.

use std::{path::Path, sync::Arc};

use tegel_fetch::{Access, Fetcher, Scope};
use tegel_raster::{Description, overlap};
use tegel_tiler::{Progress, Recipe};

use super::{Gaps, Ranges, RasterFile, file::Opened, mosaic, source};
use crate::store::{self, Store};
use crate::{
    Info, InputLayer, Source, SourceError,
    data::Data,
    detect::is_other_folder,
    factory::stem,
    imports::Imports,
    workers::{self, watched},
};

/// A URL that ends so is read by ranges. Any other is downloaded, and then told by its content.
const RANGED: [&str; 5] = [".tif", ".tiff", ".geotiff", ".cog", ".pmtiles"];

/// What opening takes from the factory and the user.
#[derive(Clone)]
pub(crate) struct Setting {
    pub fetcher: Fetcher,
    pub access: Access,
    pub imports: Arc<Imports>,
    pub memory: usize,
    pub recipe: Recipe,
    pub progress: Progress,
}

impl Setting {
    /// The bytes of decoded blocks and tiles that are kept.
    pub fn budget(&self) -> usize {
        (self.memory / 4).max(16 << 20)
    }

    /// Narrows a raster's bounds to the recipe's area.
    pub(super) fn narrow(&self, description: &mut Description) -> Result<(), SourceError> {
        if let Some(area) = self.recipe.bbox {
            description.bounds = overlap(description.bounds, area)
                .ok_or_else(|| SourceError::outside_the_box("raster", description.bounds))?;
        }
        Ok(())
    }

    /// What is said of every raster.
    pub(super) fn info(&self, kind: &str, layer: String, copyright: Option<&str>) -> Info {
        Info {
            kind: kind.into(),
            layers: vec![InputLayer { name: layer }],
            copyright: self.recipe.credit(copyright),
            ..Info::default()
        }
    }
}

/// Opens what is known by its name alone: a template, a folder of tiles or of rasters, or a file on
/// a server that is read by ranges. `None` for anything else.
pub(crate) async fn open_named(
    input: &str,
    setting: &Setting,
) -> Result<Option<Arc<dyn Source>>, SourceError> {
    let opened = async {
        if let Some(store) = Store::named(input, setting).await? {
            return store::source(store, setting).await.map(Some);
        }
        if is_other_folder(Path::new(input)) {
            let (input, setting) = (input.to_owned(), setting.clone());
            return workers::background(move || {
                open_folder(&input, &setting).map_err(|error| error.within(&input))
            })
            .await;
        }
        let path = input
            .split(['?', '#'])
            .next()
            .unwrap_or(input)
            .to_lowercase();
        if !(store::is_address(input) && RANGED.iter().any(|ending| path.ends_with(ending))) {
            return Ok(None);
        }
        let scope = setting.fetcher.open(input, setting.access.clone())?;
        let (name, ranges) = (
            tegel_fetch::redact(scope.root()),
            Ranges::remote(&scope).await?,
        );
        let opened = open_ranges(scope, ranges, name.clone(), setting).await;
        opened.map(Some).map_err(|error| error.within(name))
    };
    watched(&setting.progress, opened).await
}

/// Opens a raster file, or an archive of tiles.
pub(crate) async fn open_data(
    scope: Scope,
    data: Data,
    name: String,
    setting: &Setting,
) -> Result<Arc<dyn Source>, SourceError> {
    watched(
        &setting.progress,
        open_ranges(scope, Ranges::Whole(data), name, setting),
    )
    .await
}

async fn open_ranges(
    scope: Scope,
    ranges: Ranges,
    name: String,
    setting: &Setting,
) -> Result<Arc<dyn Source>, SourceError> {
    if let Some(store) = Store::archive(&ranges, &name).await? {
        return store::source(store, setting).await;
    }
    let setting = setting.clone();
    workers::background(move || {
        let file = RasterFile::new(scope, ranges, name.clone(), &setting, Gaps::default());
        finish(file.open()?, &name, &setting)
    })
    .await
}

fn open_folder(input: &str, setting: &Setting) -> Result<Option<Arc<dyn Source>>, SourceError> {
    let opened = match &super::sheets::files_in(Path::new(input))?[..] {
        [] => return Ok(None),
        [only] => {
            let (scope, ranges) = (
                setting.fetcher.open_path(only)?,
                Ranges::Whole(Data::File(only.clone())),
            );
            let name = only.display().to_string();
            let file = RasterFile::new(scope, ranges, name.clone(), setting, Gaps::default());
            file.open().map_err(|error| error.within(name))?
        }
        files => mosaic::open(files, setting, &Gaps::default())?,
    };
    finish(opened, input, setting).map(Some)
}

fn finish(opened: Opened, name: &str, setting: &Setting) -> Result<Arc<dyn Source>, SourceError> {
    let Opened {
        mut pyramid,
        kind,
        crs,
        copyright,
    } = opened;
    setting.narrow(&mut pyramid.description)?;
    pyramid.survey(&setting.progress)?;
    let info = Info {
        crs: Some(crs),
        ..setting.info(kind, stem(name), copyright.as_deref())
    };
    source(Arc::new(Arc::new(pyramid)), info)
}
