//! Any input and a recipe become a [`Source`].

use std::{path::Path, pin::pin, sync::Arc};

use tegel_fetch::{Access, Fetcher, Scope, Url};
use tegel_tiler::{Baking, Import, Progress, Recipe, Stage, Tiling};

use crate::{
    Info, Source, SourceError,
    cartesian::Cartesian,
    data::Data,
    detect::{Format, HEAD, detect},
    existing::Existing,
    geojson,
    imports::{self, Imports, Key},
    sample,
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
    fetcher: Fetcher,
    imports: Arc<Imports>,
    memory: usize,
    access: Access,
}

/// An input once it is known what it holds.
enum Opened {
    Features {
        key: Key,
        import: Arc<Import>,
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
            access: Access::default(),
        }
    }

    /// With this many bytes for an import to work in. The tiles do not depend on it.
    pub fn with_memory(self, bytes: u64) -> Self {
        Self {
            memory: usize::try_from(bytes).unwrap_or(usize::MAX),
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
        let (key, import, name) = match self.load(input, recipe, progress).await? {
            Opened::Tiles(source) => return Ok(source),
            Opened::Features { key, import, name } => (key, import, name),
        };
        progress.begin(Stage::Planning, 0);
        let identity = blake3::hash(format!("{key} {recipe:?} {baking:?}").as_bytes());
        let (recipe, baking) = (recipe.clone(), baking.clone());
        let tiling = workers::preview(move || Ok(Tiling::new(import, &recipe, &baking)?)).await;
        let tiling = Arc::new(tiling.map_err(|error| error.within(&name))?);
        progress.advance(0)?;
        Ok(Arc::new(Tiled {
            root: generated_root(identity)?,
            name: stem(&name),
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
        Ok(match self.load(input, recipe, progress).await? {
            Opened::Tiles(source) => source.info(),
            Opened::Features { import, name, .. } => Info::of_import(&import, &stem(&name), recipe),
        })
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
        if let Some(templates) = input.strip_prefix("cartesian:") {
            let grid = Cartesian::new(templates, &recipe, this.fetcher, this.access)?;
            return Ok(Opened::Tiles(Arc::new(grid)));
        }
        let scope = self.fetcher.open(input, self.access.clone())?;
        let name = if scope.root().scheme() == "file" {
            input.to_string()
        } else {
            tegel_fetch::redact(scope.root())
        };
        let opened = async {
            let data = data_of(&scope, &progress).await?;
            let name = name.clone();
            workers::background(move || match detect(&data.read(0, HEAD)?)? {
                Format::Tileset => Ok(Opened::Tiles(Arc::new(Existing::new(
                    scope,
                    &data,
                    stem(&name),
                )?))),
                Format::GeoJson => this.import_file(&data, name, &recipe, &progress),
            })
            .await
        };
        opened.await.map_err(|error| error.within(&name))
    }

    fn import_sample(&self, progress: &Progress) -> Result<Opened, SourceError> {
        let key = Imports::key(sample::READER, &[], &Recipe::default());
        let import = self.imports.get(key, self.memory, progress, sample::read)?;
        Ok(Opened::Features {
            key,
            import,
            name: "sample:town".into(),
        })
    }

    fn import_file(
        &self,
        data: &Data,
        name: String,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Opened, SourceError> {
        let stamp = imports::stamp(data)?;
        let key = Imports::key(
            geojson::READER,
            &self.imports.content_hash(data, progress)?,
            recipe,
        );
        let import = self.imports.get(key, self.memory, progress, |importer| {
            let origin = geojson::read(data, &name, recipe, self.memory, importer, progress)?;
            // Otherwise the import would be filed under the hash of other content.
            if imports::stamp(data)? != stamp {
                return Err(SourceError::new("the file changed while it was being read")
                    .help("try again once it is written"));
            }
            Ok(origin)
        })?;
        Ok(Opened::Features { key, import, name })
    }
}

/// A plain file stays on disk. Whatever is remote, packaged or gzipped is fetched whole.
async fn data_of(scope: &Scope, progress: &Progress) -> Result<Data, SourceError> {
    if let Some(path) = scope.path().filter(|path| path.is_file()) {
        let file = Data::File(path);
        if file.read(0, 2)? != [0x1f, 0x8b] {
            return Ok(file);
        }
    }
    let mut fetch = pin!(scope.fetch(scope.root()));
    let mut cancelled = pin!(progress.cancelled());
    std::future::poll_fn(|context| match cancelled.as_mut().poll(context) {
        std::task::Poll::Ready(error) => std::task::Poll::Ready(Err(error.into())),
        std::task::Poll::Pending => fetch
            .as_mut()
            .poll(context)
            .map(|reply| Ok(Data::Memory(reply?.bytes))),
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
fn stem(name: &str) -> String {
    let path = name.split('?').next().unwrap_or(name);
    let path = Path::new(path.strip_suffix("/tileset.json").unwrap_or(path));
    path.file_stem()
        .map_or_else(|| name.into(), |stem| stem.to_string_lossy().into())
}
