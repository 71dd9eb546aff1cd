//! Any input and a recipe become a [`Source`].

mod terrain;

use std::{path::Path, pin::pin, sync::Arc};

use tegel_fetch::{Access, Fetcher, Scope, Url};
use tegel_tiler::{Baking, Progress, Recipe, Stage};

use crate::{
    Info, Source, SourceError, SourceErrorKind,
    cartesian::Cartesian,
    data::Data,
    detect::{Format, HEAD, detect},
    existing::Existing,
    features,
    imported::{Imported, Job},
    imports::{Imports, Key},
    sample, service,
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
        if let Some(service) = service::named(self, input, progress).await? {
            return service.open(recipe, baking, progress).await;
        }
        let loaded = match (
            self.load_meshed(input, recipe, progress).await,
            baking.placement,
        ) {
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
        let (key, import, name) = match loaded {
            Ok(Opened::Tiles(source)) => return Ok(source),
            Ok(Opened::Imported { key, import, name }) => (key, import, name),
            Err(error) => {
                let service = service::behind(self, input, error, progress).await?;
                return service.open(recipe, baking, progress).await;
            }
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
        let service = match service::named(self, input, progress).await? {
            Some(service) => service,
            None => match self.load_meshed(input, recipe, progress).await {
                Ok(Opened::Tiles(source)) => return Ok(source.info()),
                Ok(Opened::Imported { import, name, .. }) => {
                    return Ok(import.info(&stem(&name), recipe));
                }
                Err(error) => service::behind(self, input, error, progress).await?,
            },
        };
        service.info(recipe, progress).await
    }

    async fn load(
        &self,
        input: &str,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Opened, SourceError> {
        progress.begin(Stage::Opening, 0);
        let (this, recipe, progress) = (self.clone(), recipe.clone(), progress.clone());
        if let Some(name) = input.strip_prefix("sample:") {
            sample::check_name(name)?;
            return workers::background(move || this.import_sample(&progress)).await;
        }
        if input == crate::map::WORLD {
            return crate::map::world(&recipe).map(Opened::Tiles);
        }
        if let Some(templates) = input.strip_prefix("cartesian:") {
            let grid = Cartesian::new(templates, &recipe, this.fetcher, this.access)?;
            return Ok(Opened::Tiles(Arc::new(grid)));
        }
        let setting = crate::raster::Setting {
            fetcher: this.fetcher.clone(),
            access: this.access.clone(),
            imports: this.imports.clone(),
            memory: this.memory,
            recipe: recipe.clone(),
            progress: progress.clone(),
        };
        if let Some(source) = crate::raster::open_named(input, &setting).await? {
            return Ok(Opened::Tiles(source));
        }
        let meant = features::meant_by(input)?.or_else(|| crate::terrain::layer_in(input));
        let input = meant.as_deref().unwrap_or(input);
        let clouds = crate::las::files_in(Path::new(input))
            .map_err(|error| SourceError::from(error).within(input))?;
        let mut recipe = recipe;
        recipe.more_files.extend(clouds.iter().skip(1).cloned());
        let scope = self.fetcher.open(
            clouds.first().map_or(input, String::as_str),
            self.access.clone(),
        )?;
        let name = if scope.root().scheme() == "file" {
            input.to_string()
        } else {
            tegel_fetch::redact(scope.root())
        };
        let opened = async {
            let data = data_of(&scope, &progress).await?;
            if crate::raster::begins(&data)? {
                let raster = crate::raster::open_data(scope, data, name.clone(), &setting);
                return Ok(Opened::Tiles(raster.await?));
            }
            if crate::terrain::is_layer(scope.root(), &data.read(0, HEAD)?) {
                let terrain = crate::terrain::stream(&scope, &data, &recipe, &name);
                return Ok(Opened::Tiles(terrain.await?));
            }
            let name = name.clone();
            workers::background(move || {
                read(&Job {
                    scope: &scope,
                    data: &data,
                    name: &name,
                    recipe: &recipe,
                    memory: this.memory,
                    stated_memory: this.stated_memory,
                    imports: &this.imports,
                    progress: &progress,
                })
            })
            .await
        };
        opened.await.map_err(|error| error.within(&name))
    }

    fn import_sample(&self, progress: &Progress) -> Result<Opened, SourceError> {
        let key = Imports::key(sample::READER, &[], &Recipe::default());
        let import = self.imports.get(key, self.memory, progress, sample::read)?;
        Ok(Opened::Imported {
            key,
            import,
            name: "sample:town".into(),
        })
    }
}

/// Hands an input to the reader of its format.
fn read(job: &Job<'_>) -> Result<Opened, SourceError> {
    let (key, import): (Key, Arc<dyn Imported>) = match detect(&job.data.read(0, HEAD)?, job.name)?
    {
        Format::Model(format) => crate::model::import(job, format)?,
        Format::PointCloud => crate::las::import(job)?,
        Format::Tileset => {
            let tileset = Existing::new(job.scope.clone(), job.data, stem(job.name))?;
            return Ok(Opened::Tiles(Arc::new(tileset)));
        }
        Format::VectorTile => return crate::map::single::open(job).map(Opened::Tiles),
        Format::Features(format) => features::import(job, format)?,
    };
    Ok(Opened::Imported {
        key,
        import,
        name: job.name.into(),
    })
}

/// A plain file stays on disk. Whatever is remote, packaged or gzipped is fetched whole, except COPC.
async fn data_of(scope: &Scope, progress: &Progress) -> Result<Data, SourceError> {
    if let Some(path) = scope.path().filter(|path| path.is_file()) {
        let file = Data::File(path);
        if file.read(0, 2)? != [0x1f, 0x8b] {
            return Ok(file);
        }
    }
    let mut fetch = pin!(async {
        match crate::las::remote_start(scope).await? {
            Some(data) => Ok(data),
            None => Ok(Data::Memory(scope.fetch(scope.root()).await?.bytes)),
        }
    });
    let mut cancelled = pin!(progress.cancelled());
    std::future::poll_fn(|context| match cancelled.as_mut().poll(context) {
        std::task::Poll::Ready(error) => std::task::Poll::Ready(Err(error.into())),
        std::task::Poll::Pending => fetch.as_mut().poll(context),
    })
    .await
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
