//! From an input and a layer's settings to a tileset that the engine can stream.

use std::sync::Arc;

use glam::DVec3;
use tegel_fetch::{Access, Fetcher, Header, Scope};
use tegel_geo::Crs;
use tegel_sources::{Asking, Coordinates, HeightRef, Info, Source, TileSetFactory};
use tegel_tileset::{LayerFrame, Tileset};

use crate::api::LayerSettings;
use crate::input::Input;
use crate::runtime::runtime;
use crate::styling::{Purpose, baking};
use crate::{Problem, ProblemKind, Result, Watch};

/// Opens sources. Clones share their imports and their connections.
#[derive(Clone)]
pub(crate) struct Opener {
    pub fetcher: Fetcher,
    factory: TileSetFactory,
    headers: Vec<Header>,
    purpose: Purpose,
    /// The filter that a service is told of, where a layer has none.
    hint: String,
}

/// A source with its root document read.
#[derive(Clone)]
pub(crate) struct Opened {
    pub source: Arc<dyn Source>,
    pub info: Info,
    pub tileset: Tileset,
    /// The root document's file name.
    pub name: String,
    pub frame: LayerFrame,
    pub warnings: Vec<String>,
    /// The edges of a composed tileset's tiles without content, in its own frame.
    pub outlines: Arc<[[DVec3; 2]]>,
}

impl Opener {
    /// `memory` is the budget of an import, in bytes.
    pub fn new(headers: Vec<Header>, memory: Option<u64>) -> Self {
        let fetcher = Fetcher::new(tegel_fetch::Settings::default());
        let factory = TileSetFactory::new(fetcher.clone(), tegel_fetch::cache_dir());
        Self {
            fetcher,
            headers,
            purpose: Purpose::Preview,
            hint: String::new(),
            factory: memory
                .into_iter()
                .fold(factory, TileSetFactory::with_memory),
        }
    }

    /// An opener that this one's simulated conditions do not reach.
    pub fn unhindered(&self) -> Self {
        Self::new(self.headers.clone(), None)
    }

    /// An opener that bakes each layer's style into its tiles, where the layer says so.
    pub fn for_export(&self) -> Self {
        Self {
            purpose: Purpose::Export,
            ..self.clone()
        }
    }

    /// An opener whose services may leave out what `filter` does not pass.
    pub fn hinting(&self, filter: &str) -> Self {
        Self {
            hint: filter.into(),
            ..self.clone()
        }
    }

    /// The factory as a layer's settings want it.
    pub fn factory(&self, settings: &LayerSettings) -> TileSetFactory {
        self.factory_asking(settings, false)
    }

    /// `afresh` has a service asked for everything again.
    fn factory_asking(&self, settings: &LayerSettings, afresh: bool) -> TileSetFactory {
        let filter = Some(&settings.filter).filter(|own| !own.is_empty());
        let mut asking = Asking::default();
        asking.options = settings.service.clone();
        asking.filter = filter.unwrap_or(&self.hint).clone();
        asking.since = afresh.then(std::time::SystemTime::now);
        let factory = self.factory.clone().with_access(self.access(settings));
        factory
            .with_look(settings.raster.clone())
            .with_asking(asking)
    }

    pub fn access(&self, settings: &LayerSettings) -> Access {
        Access {
            headers: self.headers.clone(),
            auth: settings.auth.clone(),
        }
    }

    /// The files of an existing tileset, unread, and so also of one that cannot be parsed.
    pub fn scope(&self, input: &Input, settings: &LayerSettings) -> Result<Scope> {
        match input.composition() {
            Some(composition) => composition.open(&self.fetcher, input, self.access(settings)),
            None => Ok(self.fetcher.open(input.whole(), self.access(settings))?),
        }
    }

    /// The source of a layer that is composed in the project.
    fn composed(&self, input: &Input, settings: &LayerSettings) -> Result<Option<Arc<dyn Source>>> {
        let open = |_| {
            Ok(tegel_sources::tileset_source(
                self.scope(input, settings)?,
                input.name(),
            )?)
        };
        input.composition().map(open).transpose()
    }

    pub fn info(&self, input: &Input, settings: &LayerSettings, watch: &Watch) -> Result<Info> {
        if let Some(source) = self.composed(input, settings)? {
            return Ok(source.info());
        }
        let factory = self.factory(settings);
        Ok(runtime()?.block_on(factory.info(input.whole(), &settings.recipe, watch.opening()))?)
    }

    /// Blocks until the source is imported and planned. `afresh` asks a server for its root again.
    pub fn open(
        &self,
        input: &Input,
        settings: &LayerSettings,
        afresh: bool,
        watch: &Watch,
    ) -> Result<Opened> {
        let composed = self.composed(input, settings)?;
        if afresh
            && composed.is_none()
            && let Ok(scope) = self.scope(input, settings)
        {
            scope.forget(scope.root());
        }
        let factory = self.factory_asking(settings, afresh);
        let baking = baking(settings, self.purpose)?;
        let (source, root) = runtime()?.block_on(async {
            let source = match composed {
                Some(source) => source,
                None => {
                    factory
                        .open(input.whole(), &settings.recipe, &baking, watch.opening())
                        .await?
                }
            };
            let source = match self.purpose {
                Purpose::Export => crate::live::exported(source, settings, watch).await?,
                Purpose::Preview => source,
            };
            // A view needs a raster's coarse levels at once, and an export may never.
            if let (Some(raster), Purpose::Preview) = (source.raster(), self.purpose) {
                raster.prepare(watch.opening()).await?;
            }
            Ok::<_, Problem>((source.clone(), source.read(source.root()).await?))
        })?;
        let tileset =
            Tileset::parse(&root.bytes).map_err(|error| Problem::new(error).at(input.stored()))?;
        let (info, tiling) = (source.info(), source.tiling());
        Ok(Opened {
            outlines: input
                .composition()
                .map(|_| crate::compose::empty_outlines(&tileset).into())
                .unwrap_or_default(),
            frame: match source.coordinates() {
                Coordinates::Placed => LayerFrame::World,
                Coordinates::Stated => frame(settings, &info).map_err(|p| p.at(input.stored()))?,
            },
            warnings: tiling.map_or_else(|| info.warnings.clone(), |tiling| tiling.warnings()),
            name: source
                .root()
                .path()
                .rsplit('/')
                .next()
                .unwrap_or_default()
                .to_owned(),
            source,
            info,
            tileset,
        })
    }
}

/// The frame in which an existing tileset states its coordinates.
fn frame(settings: &LayerSettings, info: &Info) -> Result<LayerFrame> {
    if let Some(place) = settings.place {
        return Ok(LayerFrame::Local(place.transform()));
    }
    let Some(code) = settings.recipe.crs.as_ref().or(info.crs.as_ref()) else {
        return Ok(LayerFrame::World);
    };
    let crs = Crs::parse(code).map_err(|error| Problem::new(error).kind(ProblemKind::NeedsCrs))?;
    // Regions are in EPSG:4979 in every frame, and boxes cannot be.
    if crs.is_geographic() || crs.code() == Some(4978) {
        return Ok(LayerFrame::World);
    }
    let crs = match settings.recipe.height_ref {
        Some(HeightRef::Ellipsoid) => crs.with_height_ref(tegel_geo::HeightRef::Ellipsoid),
        Some(HeightRef::Geoid) => crs.with_height_ref(tegel_geo::HeightRef::Geoid),
        None => crs,
    };
    // A point outside the projection's domain has no place: at the Earth's centre it is never in view.
    Ok(LayerFrame::Projected(Arc::new(move |point: DVec3| {
        crs.to_ecef(point.into()).unwrap_or_default()
    })))
}

/// The settings that a project stores for a layer.
pub(crate) fn stored_settings(layer: &tegel_project::Layer) -> Result<LayerSettings> {
    serde_json::from_value(layer.settings.clone()).map_err(|error| {
        Problem::new(format!(
            "the settings of layer {:?} cannot be read: {error}",
            layer.name
        ))
        .help("the project may be from a newer Tegel")
    })
}
