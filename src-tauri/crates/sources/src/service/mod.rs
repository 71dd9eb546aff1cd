//! Live services as sources: WMS, WMTS, WFS and OGC API.
//!
//! A [`Connection`] is a service whose capabilities have been read. It opens the chosen layers as
//! a raster, as vector tiles, or as features that are fetched by tile.

mod client;
mod connect;
mod features;
mod opening;
mod options;
mod tiles;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tegel_fetch::Url;
use tegel_tiler::{Baking, Progress, Recipe};
use ts_rs::TS;

pub use self::options::{Asking, Axes, Far, ServiceOptions};
pub(crate) use self::{
    connect::{Connection, behind, named},
    features::spool,
};
pub use tegel_ogc::{
    Kind as ServiceKind, Layer as ServiceLayer, Offer, Style as ServiceStyle, Time as ServiceTime,
};

use crate::{Answer, Info, Raster, Reading, Source, SourceError, SourceErrorKind, TileSetFactory};

/// What a service says of itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ServiceInfo {
    /// Its protocol.
    pub kind: ServiceKind,
    /// The version of that; empty for OGC API.
    pub version: String,
    /// What it is called.
    pub title: String,
    /// All its layers; in an open source, the chosen ones.
    pub layers: Vec<ServiceLayer>,
    /// The form in which the chosen ones are fetched.
    pub offer: Option<Offer>,
    /// The tile matrix sets that they have.
    pub matrix_sets: Vec<String>,
}

/// What an export would fetch. The figures are estimates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct Download {
    /// Features; null for pictures, and where the server does not count them.
    pub features: Option<f64>,
    /// Requests; null where there is no telling.
    pub requests: Option<f64>,
    /// The size of the replies.
    pub bytes: Option<f64>,
    /// Metres in a pixel of the finest pictures.
    pub resolution: Option<f64>,
}

/// A feature that a server finds at a place in its picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[non_exhaustive]
pub struct Identified {
    /// Its layer, where the server says.
    pub layer: Option<String>,
    /// Its id.
    pub id: Option<String>,
    /// Its properties. A server that answers in prose gives one, called `text`.
    pub properties: Map<String, Value>,
}

/// A source that a server fills as it is looked at.
pub trait Live: Send + Sync {
    /// Whether it is whole features, which a recipe tiles and a filter thins.
    fn has_features(&self) -> bool {
        false
    }

    /// What [`Self::download`] and an export of that would ask of the server.
    fn estimate(&self) -> Answer<'_, Download>;

    /// Its area as a source with an end, to export; `None` where nothing is there.
    /// It fails rather than leave a part out.
    fn download<'a>(&'a self, progress: &'a Progress) -> Answer<'a, Option<Arc<dyn Source>>>;

    /// Like [`Self::download`], of its whole features alone.
    fn features<'a>(&'a self, _progress: &'a Progress) -> Answer<'a, Option<Arc<dyn Source>>> {
        Box::pin(async { Ok(None) })
    }

    /// What lies at a longitude and latitude, in a picture with this many metres to a pixel.
    fn identify(&self, _degrees: [f64; 2], _metres: f64) -> Answer<'_, Vec<Identified>> {
        Box::pin(async { Ok(Vec::new()) })
    }
}

impl TileSetFactory {
    /// With what a service is told besides the recipe.
    pub fn with_asking(mut self, asking: Asking) -> Self {
        self.asking = asking;
        self
    }

    async fn connect(&self, input: &str) -> Result<Connection, SourceError> {
        let progress = Progress::new();
        match named(self, input, &progress).await? {
            Some(connection) => Ok(connection),
            None => {
                behind(
                    self,
                    input,
                    SourceError::new("there is no service at this address"),
                    &progress,
                )
                .await
            }
        }
    }

    /// What the service at `input` says of itself and of all its layers.
    pub async fn service(&self, input: &str) -> Result<ServiceInfo, SourceError> {
        let connection = self.connect(input).await?;
        Ok(connection.about(&connection.service.layers, None))
    }

    /// The picture that explains one of its layers, in a style or else in its default.
    pub async fn legend(
        &self,
        input: &str,
        layer: &str,
        style: Option<&str>,
    ) -> Result<Option<Vec<u8>>, SourceError> {
        self.connect(input).await?.legend(layer, style).await
    }
}

/// The pictures of `area` at an export's resolution, if `input` names a service. Boxed, since
/// opening one may come back to opening any input.
pub(crate) fn drape<'a>(
    factory: &'a TileSetFactory,
    input: &'a str,
    area: Option<[f64; 4]>,
    progress: &'a Progress,
) -> Answer<'a, Option<Arc<dyn Source>>> {
    Box::pin(async move {
        let Some(service) = named(factory, input, progress).await? else {
            return Ok(None);
        };
        let recipe = Recipe {
            bbox: area,
            ..Recipe::default()
        };
        let source = service
            .open(&recipe, &Baking::default(), progress)
            .await
            .map_err(|mut error| {
                if error.kind == SourceErrorKind::NeedsLayer {
                    error.kind = SourceErrorKind::Other;
                    error.help = error
                        .help
                        .map(|help| help.replace("--layer", "LAYERS= in its address"));
                }
                error
            })?;
        match source.live().filter(|_| source.raster().is_some()) {
            Some(live) => live.download(progress).await,
            None => Ok(Some(source)),
        }
    })
}

/// A raster, with the service behind it.
struct Served {
    inner: Arc<dyn Source>,
    live: Arc<dyn Live>,
}

impl Source for Served {
    fn root(&self) -> &Url {
        self.inner.root()
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        self.inner.read(url)
    }

    fn info(&self) -> Info {
        self.inner.info()
    }

    fn raster(&self) -> Option<&Arc<dyn Raster>> {
        self.inner.raster()
    }

    fn live(&self) -> Option<&dyn Live> {
        Some(&*self.live)
    }
}
