//! Any input and a recipe become a [`Source`].

mod loading;
mod terrain;

use std::{path::Path, sync::Arc};

use glam::DMat4;
use tegel_fetch::{Access, Fetcher, Url};
use tegel_tiler::{Baking, Progress, Recipe, Stage};

use crate::{
    Info, Source, SourceError, SourceErrorKind,
    imported::Imported,
    imports::{Imports, Key},
    service::{self, Connection},
    tiled::Tiled,
    workers,
};

const DEFAULT_MEMORY: u64 = 512 << 20;

/// Opens files, URLs and the built-in sample. Clones share their imports.
///
/// ```
/// use tegel_fetch::{Fetcher, Settings};
/// use tegel_sources::{Baking, Progress, Recipe, Scheme, TileSetFactory};
///
/// # pollster::block_on(async {
/// let cache = tempfile::tempdir()?;
/// let fetcher = Fetcher::new(Settings { cache_dir: None, ..Settings::default() });
/// let factory = TileSetFactory::new(fetcher, cache.path());
/// let recipe = Recipe { scheme: Scheme::Kd, ..Recipe::default() };
/// let town = factory.open("sample:town", &recipe, &Baking::default(), &Progress::new()).await?;
///
/// let tileset = tegel_tileset::Tileset::parse(&town.read(town.root()).await?.bytes)?;
/// assert_eq!(tileset.root.children.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(()) }).unwrap();
/// ```
#[derive(Clone)]
pub struct TileSetFactory {
    pub(crate) fetcher: Fetcher,
    pub(crate) imports: Arc<Imports>,
    pub(crate) memory: usize,
    stated_memory: Option<u64>,
    pub(crate) access: Access,
    pub(crate) asking: crate::Asking,
    look: tegel_raster::Look,
}

/// An input once it is known what it holds.
enum Opened {
    Imported {
        key: Key,
        import: Arc<dyn Imported>,
        name: String,
    },
    Tiles(Arc<dyn Source>),
    Service(Box<Connection>),
}

impl TileSetFactory {
    /// A factory that keeps its imports under `cache`, and cooked tiles in the fetcher's cache.
    pub fn new(fetcher: Fetcher, cache: impl AsRef<Path>) -> Self {
        Self {
            fetcher,
            imports: Arc::new(Imports::new(cache.as_ref())),
            memory: DEFAULT_MEMORY as usize,
            stated_memory: None,
            access: Access::default(),
            look: Default::default(),
            asking: Default::default(),
        }
    }

    /// With this many bytes for an import to work in. The tiles do not depend on it.
    pub fn with_memory(self, bytes: u64) -> Self {
        Self {
            memory: usize::try_from(bytes).unwrap_or(usize::MAX),
            stated_memory: Some(bytes),
            ..self
        }
    }

    /// With headers and credentials for the input's origin.
    pub fn with_access(self, access: Access) -> Self {
        Self { access, ..self }
    }

    /// Opens `input` as a tileset. With another recipe, an unchanged input is only planned again,
    /// unless the CRS or the height reference differs.
    pub async fn open(
        &self,
        input: &str,
        recipe: &Recipe,
        baking: &Baking,
        progress: &Progress,
    ) -> Result<Arc<dyn Source>, SourceError> {
        recipe.check()?;
        let (key, import, name) = match self.find(input, recipe, baking.placement, progress).await?
        {
            Opened::Imported { key, import, name } => (key, import, name),
            Opened::Tiles(source) => return Ok(source),
            Opened::Service(service) => return service.open(recipe, baking, progress).await,
        };
        progress.begin(Stage::Planning, 0);
        let identity = blake3::hash(format!("{key} {recipe:?} {baking:?}").as_bytes());
        let info = import.info(&stem(&name), recipe);
        let (recipe, baking) = (recipe.clone(), baking.clone());
        let tiling = workers::preview(move || import.plan(&recipe, &baking)).await;
        let tiling = Arc::new(tiling.map_err(|error| error.within(&name))?);
        progress.advance(0)?;
        Ok(Arc::new(Tiled {
            root: generated_root(identity)?,
            info,
            tiling,
            fetcher: self.fetcher.clone(),
        }))
    }

    /// Describes `input`. A data file is imported for this, so opening it afterwards is quick.
    pub async fn info(
        &self,
        input: &str,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Info, SourceError> {
        match self.find(input, recipe, None, progress).await? {
            Opened::Imported { import, name, .. } => Ok(import.info(&stem(&name), recipe)),
            Opened::Tiles(source) => Ok(source.info()),
            Opened::Service(service) => service.info(recipe, progress).await,
        }
    }

    /// What `input` is: the service that it names, else a file, else the service that answers there.
    async fn find(
        &self,
        input: &str,
        recipe: &Recipe,
        placement: Option<DMat4>,
        progress: &Progress,
    ) -> Result<Opened, SourceError> {
        if let Some(service) = service::named(self, input, progress).await? {
            return Ok(Opened::Service(service.into()));
        }
        let loaded = match (self.load_meshed(input, recipe, progress).await, placement) {
            // Features without a CRS may be given a place instead, as a model is.
            (Err(error), Some(frame))
                if error.kind == SourceErrorKind::NeedsCrs && recipe.crs.is_none() =>
            {
                let local = Recipe {
                    local_frame: Some(frame.to_cols_array()),
                    ..recipe.clone()
                };
                self.load(input, &local, progress).await.map_err(|_| error)
            }
            (loaded, _) => loaded,
        };
        match loaded {
            Err(error) => Ok(Opened::Service(
                service::behind(self, input, error, progress).await?.into(),
            )),
            opened => opened,
        }
    }
}

/// The root of a tileset that exists only in this process.
pub(crate) fn generated_root(identity: blake3::Hash) -> Result<Url, SourceError> {
    Url::parse(&format!(
        "tegel://{:.16}/tileset.json",
        identity.to_hex().as_str()
    ))
    .map_err(SourceError::new)
}

/// A file's name without its extension; for a `tileset.json`, its folder's.
pub(crate) fn stem(name: &str) -> String {
    let path = name.split('?').next().unwrap_or(name);
    let path = Path::new(path.strip_suffix("/tileset.json").unwrap_or(path));
    path.file_stem()
        .map_or_else(|| name.into(), |stem| stem.to_string_lossy().into())
}
