//! Layers that a service fills as they are looked at, when all of an area is wanted at once.

use std::sync::Arc;

use tegel_sources::{Download, Source};

use crate::api::LayerSettings;
use crate::input::Input;
use crate::opening::Opened;
use crate::runtime::runtime;
use crate::{Problem, Result, Watch, figures};

fn announcement(download: Download) -> String {
    let Some(requests) = download.requests else {
        return "Fetching all the features; the server does not say how many there are".into();
    };
    let what = match (download.features, download.resolution) {
        (Some(features), _) => format!("{features} features"),
        (_, metres) => format!(
            "pictures of {} a pixel",
            figures::metres(metres.unwrap_or_default())
        ),
    };
    let size = download
        .bytes
        .map(|bytes| format!(" (about {})", figures::bytes(bytes)));
    let noun = if requests == 1.0 {
        "request"
    } else {
        "requests"
    };
    format!(
        "Fetching {what} in about {requests} {noun}{}",
        size.unwrap_or_default()
    )
}

/// `source` as an export takes it: a service's area, announced and then fetched.
pub(crate) async fn exported(
    source: Arc<dyn Source>,
    settings: &LayerSettings,
    watch: &Watch,
) -> Result<Arc<dyn Source>> {
    // Zooms that were asked for bound a pyramid of pictures themselves.
    let is_bounded = source.raster().is_some() && settings.tiles.zoom.is_some();
    let Some(live) = source.live().filter(|_| !is_bounded) else {
        return Ok(source);
    };
    watch.announce(&announcement(live.estimate().await?));
    live.download(watch.opening()).await?.ok_or_else(|| {
        Problem::new("the server has no feature that passes the filter and the bounding box")
            .help("widen them")
    })
}

/// A layer with only the levels that an export with these options takes of a service's pictures.
pub(crate) fn bounded(opened: Opened, options: &crate::export::TileOptions) -> Result<Opened> {
    let is_open_ended = opened.source.raster().is_some() && options.zoom.is_none();
    let Some(live) = opened.source.live().filter(|_| is_open_ended) else {
        return Ok(opened);
    };
    let source = runtime()?.block_on(live.download(Watch::default().opening()))?;
    Ok(Opened {
        source: source.unwrap_or_else(|| opened.source.clone()),
        ..opened
    })
}

impl Opened {
    /// Whether it is a service's features, fetched by tile.
    pub fn has_live_features(&self) -> bool {
        self.source.live().is_some_and(|live| live.has_features())
    }

    /// All those features; `None` where there are none.
    pub fn all_features(&self, watch: &Watch) -> Result<Option<Arc<dyn Source>>> {
        match self.source.live() {
            Some(live) => Ok(runtime()?.block_on(live.features(watch.opening()))?),
            None => Ok(None),
        }
    }
}

impl LayerSettings {
    /// Without the secrets that a project may not hold.
    pub(crate) fn storable(&self) -> Result<Self> {
        let mut settings = self.clone();
        if let Some(far) = &mut settings.service.far {
            far.input = Input::parse(&far.input)?.stored().into();
        }
        Ok(settings)
    }
}
