//! The factory's way from a path, a URL or a built-in name to the reader of its format.

use std::{path::Path, sync::Arc};

use tegel_fetch::Scope;
use tegel_tiler::{Progress, Recipe, Stage};

use super::{Opened, TileSetFactory, stem};
use crate::{
    SourceError,
    cartesian::Cartesian,
    data::Data,
    detect::{Format, detect},
    existing::Existing,
    features,
    imported::{Imported, Job},
    imports::{Imports, Key},
    las, map, model,
    raster::{self, Setting},
    sample,
    store::{self, Store},
    terrain,
    workers::{self, watched},
};

/// The one file, or the first, that an input stands for.
struct File {
    scope: Scope,
    data: Data,
    /// Its path or redacted URL.
    name: String,
    setting: Setting,
    stated_memory: Option<u64>,
}

impl TileSetFactory {
    /// Opens any input that is not a service.
    pub(super) async fn load(
        &self,
        input: &str,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<Opened, SourceError> {
        progress.begin(Stage::Opening, 0);
        let mut setting = Setting {
            fetcher: self.fetcher.clone(),
            access: self.access.clone(),
            imports: self.imports.clone(),
            memory: self.memory,
            recipe: recipe.clone(),
            progress: progress.clone(),
        };
        if let Some(name) = input.strip_prefix("sample:") {
            sample::check_name(name)?;
            return workers::background(move || import_sample(&setting)).await;
        }
        if input == map::WORLD {
            return map::world(recipe).map(Opened::Tiles);
        }
        if let Some(templates) = input.strip_prefix("cartesian:") {
            let grid = Cartesian::new(templates, recipe, setting.fetcher, setting.access)?;
            return Ok(Opened::Tiles(Arc::new(grid)));
        }
        if let Some(source) = raster::open_named(input, &setting).await? {
            return Ok(Opened::Tiles(source));
        }
        let meant = features::meant_by(input)?.or_else(|| terrain::layer_in(input));
        let input = meant.as_deref().unwrap_or(input);
        let clouds = las::files_in(Path::new(input)).map_err(|error| error.within(input))?;
        setting
            .recipe
            .more_files
            .extend(clouds.iter().skip(1).cloned());
        let first = clouds.first().map_or(input, String::as_str);
        let scope = self.fetcher.open(first, self.access.clone())?;
        let name = match scope.root().scheme() {
            "file" => input.to_string(),
            _ => tegel_fetch::redact(scope.root()),
        };
        let opened = async {
            let file = File {
                data: watched(progress, data_of(&scope)).await?,
                scope,
                name: name.clone(),
                setting,
                stated_memory: self.stated_memory,
            };
            Arc::new(file).open().await
        };
        opened.await.map_err(|error| error.within(&name))
    }
}

fn import_sample(setting: &Setting) -> Result<Opened, SourceError> {
    let surfaces = setting.recipe.surfaces;
    let key = Imports::key(&sample::reader(surfaces), &[], &Recipe::default());
    let import = (setting.imports).get(key, setting.memory, &setting.progress, |importer| {
        sample::read(importer, surfaces)
    })?;
    Ok(Opened::Imported {
        key,
        import,
        name: "sample:town".into(),
    })
}

/// A plain file stays on disk. Whatever is remote, packaged or gzipped is fetched whole, except COPC.
async fn data_of(scope: &Scope) -> Result<Data, SourceError> {
    if let Some(path) = scope.path().filter(|path| path.is_file()) {
        let file = Data::File(path);
        if file.read(0, 2)? != [0x1f, 0x8b] {
            return Ok(file);
        }
    }
    match las::remote_start(scope).await? {
        Some(data) => Ok(data),
        None => Ok(Data::Memory(scope.fetch(scope.root()).await?.bytes)),
    }
}

impl File {
    /// Hands it to the reader of its format.
    async fn open(self: Arc<Self>) -> Result<Opened, SourceError> {
        let Self {
            scope,
            data,
            name,
            setting,
            ..
        } = &*self;
        let format = self.read(|job| detect(job.data, job.scope.root(), job.name));
        let source = match format.await? {
            Format::Features(format) => {
                return self.import(move |job| features::import(job, format)).await;
            }
            Format::Model(format) => {
                return self.import(move |job| model::import(job, format)).await;
            }
            Format::PointCloud => return self.import(las::import).await,
            Format::Raster => {
                raster::open_data(scope.clone(), data.clone(), name.clone(), setting).await?
            }
            Format::Terrain => terrain::stream(scope, data, &setting.recipe, name).await?,
            Format::TileJson => {
                let document = data.read(0, usize::MAX)?;
                let store = Store::described(scope, &document, name, setting);
                store::source(watched(&setting.progress, store).await?, setting).await?
            }
            Format::Tileset => {
                let read =
                    self.read(|job| Existing::new(job.scope.clone(), job.data, stem(job.name)));
                Arc::new(read.await?)
            }
            Format::VectorTile => self.read(map::single::open).await?,
        };
        Ok(Opened::Tiles(source))
    }

    /// Runs `reader`, which may block, on a thread of its own.
    async fn read<T: Send + 'static>(
        self: &Arc<Self>,
        reader: impl FnOnce(&Job<'_>) -> Result<T, SourceError> + Send + 'static,
    ) -> Result<T, SourceError> {
        let this = self.clone();
        workers::background(move || {
            reader(&Job {
                scope: &this.scope,
                data: &this.data,
                name: &this.name,
                recipe: &this.setting.recipe,
                memory: this.setting.memory,
                stated_memory: this.stated_memory,
                imports: &this.setting.imports,
                progress: &this.setting.progress,
            })
        })
        .await
    }

    async fn import(
        self: &Arc<Self>,
        reader: impl FnOnce(&Job<'_>) -> Result<(Key, Arc<dyn Imported>), SourceError> + Send + 'static,
    ) -> Result<Opened, SourceError> {
        let (key, import) = self.read(reader).await?;
        let name = self.name.clone();
        Ok(Opened::Imported { key, import, name })
    }
}
