//! WFS and OGC API Features. A small layer is fetched whole; a large one by tile, as it is looked at.

mod cell;
mod far;
mod feed;
mod harvest;
mod mixed;
mod paging;
mod probe;
pub(crate) mod spool;
mod tree;

use std::{
    io::{BufWriter, Write},
    sync::Arc,
};

use bytes::Bytes;
use tegel_geo::Region;
use tegel_tiler::{
    Baking, Compression, Progress, Recipe, Scheme, Stage, TileFormat, Tiling, TreeForm,
};
use tegel_tileset::Tileset;

use self::{
    feed::{Area, Feed, Held},
    harvest::Harvest,
    tree::Tree,
};
use super::{Download, opening::Choice};
use crate::{
    Info, Source, SourceError, SourceErrorKind, data::Data, factory::generated_root,
    imported::Imported, imports::Imports, tiled::Tiled, workers,
};

/// A layer, or its part on one side of the antimeridian.
struct Patch {
    feed: Feed,
    /// The box that is asked for; `None` for the whole layer.
    area: Option<Area>,
    /// What its first page showed: how many features there are, and where some of them lie.
    matched: Option<u64>,
    sampled: Option<Area>,
    bytes_each: f64,
}

/// The chosen features of a service.
struct Fetched {
    choice: Choice,
    baking: Baking,
    patches: Vec<Patch>,
    warnings: Vec<String>,
}

fn spooled(features: &[Held], warnings: &[String]) -> Result<Data, SourceError> {
    let mut bytes = Vec::new();
    spool::write_warnings(&mut bytes, warnings)?;
    spool::write(
        &mut bytes,
        &features
            .iter()
            .map(|held| &held.feature)
            .collect::<Vec<_>>(),
    )?;
    Ok(Data::Memory(bytes.into()))
}

pub(super) async fn open(
    choice: Choice,
    baking: &Baking,
    progress: &Progress,
) -> Result<Arc<dyn Source>, SourceError> {
    let (mut patches, mut sample, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for layer in &choice.layers {
        let mut feed = Feed::new(&choice, layer).await?;
        if feed.settle_axes().await? {
            warnings.push(format!(
                "the server's order of axes for {:?} is not the standard's, so the other is used; --axes overrules that",
                layer.name
            ));
        }
        for area in feed.areas(choice.recipe.bbox) {
            let first = feed
                .first_page(area, choice.options.format.is_some())
                .await?;
            patches.push(Patch {
                feed: feed.clone(),
                area,
                matched: first.matched,
                sampled: first
                    .features
                    .iter()
                    .filter_map(|held| held.extent)
                    .reduce(probe::union),
                bytes_each: first.bytes as f64 / first.features.len().max(1) as f64,
            });
            sample.extend(first.features);
        }
    }
    let fetched = Arc::new(Fetched {
        choice,
        baking: baking.clone(),
        patches,
        warnings,
    });
    let mut all = Vec::new();
    let mut keep = |page| {
        all.extend(page);
        Ok(())
    };
    let is_small = match fetched.harvest(fetched.budget(), &mut keep).await {
        // What cannot be had whole can still be looked at.
        Err(error) if super::client::is_refusal(&error) => false,
        outcome => outcome?,
    };
    if is_small
        && fetched.choice.options.far.is_none()
        && let Some(source) = fetched
            .tiled(spooled(&all, &fetched.warnings)?, progress)
            .await?
    {
        return Ok(source);
    }
    Ok(Arc::new(
        Tree::new(
            fetched,
            if is_small { all } else { sample },
            is_small,
            progress,
        )
        .await?,
    ))
}

impl Fetched {
    /// The most features in a tile.
    fn budget(&self) -> usize {
        2 * self.choice.recipe.max_features as usize
    }

    /// False where there are more than `limit`.
    async fn harvest(&self, limit: usize, sink: paging::Sink<'_>) -> Result<bool, SourceError> {
        let mut harvest = Harvest::new(limit, sink);
        for Patch { feed, area, .. } in &self.patches {
            if !harvest.add(feed, *area).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The plan of some features; `None` where the recipe and the filter leave none. Blocks.
    fn plan(
        &self,
        import: Arc<dyn Imported>,
        recipe: &Recipe,
    ) -> Result<Option<Tiling>, SourceError> {
        let recipe = Recipe {
            copyright: self.choice.info().copyright,
            ..recipe.clone()
        };
        match import.plan(&recipe, &self.baking) {
            Err(error) if error.kind == SourceErrorKind::Empty => Ok(None),
            planned => planned.map(Some),
        }
    }

    /// The service's description, with what an import of its features adds.
    fn info(&self, import: &dyn Imported) -> Info {
        let (own, found) = (self.choice.info(), import.info("", &self.choice.recipe));
        Info {
            kind: own.kind,
            crs: found.crs.or(own.crs),
            layers: own.layers,
            copyright: own.copyright,
            service: own.service,
            ..found
        }
    }

    /// Spooled features as a file's would be.
    async fn tiled(
        self: &Arc<Self>,
        data: Data,
        progress: &Progress,
    ) -> Result<Option<Arc<dyn Source>>, SourceError> {
        let (this, progress) = (self.clone(), progress.clone());
        workers::background(move || {
            let (choice, factory) = (&this.choice, &this.choice.connection.factory);
            let (key, import) = spool::import(choice, &data, &factory.imports, &progress)?;
            progress.begin(Stage::Planning, 0);
            let (info, root) = (
                this.info(&*import),
                generated_root(choice.identity((key, &this.baking)))?,
            );
            let tiled = |tiling: Tiling| Tiled {
                root,
                info,
                tiling: tiling.into(),
                fetcher: factory.fetcher.clone(),
            };
            Ok(this
                .plan(import, &choice.recipe)?
                .map(|tiling| Arc::new(tiled(tiling)) as _))
        })
        .await
    }

    /// Imports features that nobody will ask for again, in a folder that goes with them. Blocks.
    fn import_briefly(
        &self,
        spool: &Data,
    ) -> Result<(Arc<dyn Imported>, tempfile::TempDir), SourceError> {
        let folder = self.choice.connection.factory.imports.scratch_folder()?;
        let (_, import) = spool::import(
            &self.choice,
            spool,
            &Imports::new(folder.path()),
            &Progress::new(),
        )?;
        Ok((import, folder))
    }

    /// Features as one content, with the region around them. Blocks.
    fn cook(&self, features: &[Held]) -> Result<(Info, Option<(Region, Bytes)>), SourceError> {
        let (import, _folder) = self.import_briefly(&spooled(features, &self.warnings)?)?;
        let whole = Recipe {
            scheme: Scheme::Quadtree,
            tiling: Some(TreeForm::Explicit),
            max_features: u32::MAX,
            max_bytes: u32::MAX,
            compress: Compression::None,
            format: TileFormat::Current,
            ..self.choice.recipe.clone()
        };
        let info = self.info(&*import);
        let Some(tiling) = self.plan(import, &whole)? else {
            return Ok((info, None));
        };
        let root = Tileset::parse(&tiling.cook("tileset.json")?.bytes)
            .map_err(SourceError::new)?
            .root;
        let content = root
            .contents
            .first()
            .map(|content| tiling.cook(&content.uri))
            .transpose()?;
        Ok((
            info,
            root.bounding_volume
                .bounding_region()
                .zip(content.map(|cooked| cooked.bytes.into())),
        ))
    }

    /// How many features the server says that each patch has.
    async fn counts(&self) -> Result<Option<Vec<u64>>, SourceError> {
        let mut counts = Vec::new();
        for Patch {
            feed,
            area,
            matched,
            ..
        } in &self.patches
        {
            counts.push(match matched {
                Some(matched) => Some(*matched),
                // A count that equals a page has been capped like one.
                None => feed
                    .hits(*area)
                    .await?
                    .filter(|hits| *hits != feed.uncut as u64 || *hits < 50),
            });
        }
        Ok(counts.into_iter().collect())
    }

    async fn estimate(&self) -> Result<Download, SourceError> {
        let Some(counts) = self.counts().await? else {
            return Ok(Download::default());
        };
        let total = |of: fn(&Patch, f64) -> f64| {
            Some(
                self.patches
                    .iter()
                    .zip(&counts)
                    .map(|(patch, &count)| of(patch, count as f64))
                    .sum(),
            )
        };
        Ok(Download {
            features: total(|_, count| count),
            requests: total(|patch, count| {
                (count / patch.feed.uncut.max(1) as f64).ceil().max(1.0)
            }),
            bytes: total(|patch, count| (count * patch.bytes_each).round()),
            resolution: None,
        })
    }

    async fn download(
        self: &Arc<Self>,
        progress: &Progress,
    ) -> Result<Option<Arc<dyn Source>>, SourceError> {
        progress.begin(
            Stage::Reading,
            self.counts().await?.map_or(0, |counts| counts.iter().sum()),
        );
        let folder = self.choice.connection.factory.imports.scratch_folder()?;
        let path = folder.path().join("features");
        let mut writer = BufWriter::new(std::fs::File::create(&path)?);
        spool::write_warnings(&mut writer, &self.warnings)?;
        let mut keep = |page: Vec<Held>| {
            progress.advance(page.len() as u64)?;
            spool::write(
                &mut writer,
                &page.iter().map(|held| &held.feature).collect::<Vec<_>>(),
            )
        };
        self.harvest(usize::MAX / 2, &mut keep).await?;
        writer.flush()?;
        self.tiled(Data::File(path), progress).await
    }
}
