//! Reading any raster on the CPU: tiles, the values at a place, and pictures.

use std::sync::LazyLock;

use futures_util::{StreamExt, TryStreamExt, stream};
use glam::DVec2;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tegel_raster::{Look, Picture, Target, TileKey, Tiles, Warp};

use crate::{Raster, SourceError, workers};

/// Tiles that one reader has under way at a time.
const IN_FLIGHT: usize = 16;

/// Tiles are decoded on threads of their own, so that those of any other pool may wait for one.
static DECODERS: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| pool(rayon::current_num_threads()));
/// These mostly wait for a server.
static WAITERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| pool(IN_FLIGHT));

pub(super) fn pool(threads: usize) -> Option<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder
        .thread_name(|number| format!("raster-{number}"))
        .build()
        .ok()
}

/// Runs `task`, which decodes, and which `waits` for a server or not. It must not wait for a tile.
pub(crate) async fn work<T: Send + 'static>(
    waits: bool,
    task: impl FnOnce() -> Result<T, SourceError> + Send + 'static,
) -> Result<T, SourceError> {
    let Some(pool) = (if waits { &*WAITERS } else { &*DECODERS }) else {
        return workers::background(task).await;
    };
    let (run, outcome) = workers::job(task);
    pool.spawn_fifo(run);
    outcome.await
}

/// The tiles at `keys`, asked for together. It fails if any of them does.
pub async fn fetch(raster: &dyn Raster, keys: Vec<TileKey>) -> Result<Tiles<'_>, SourceError> {
    let asked: Vec<_> = keys.iter().map(|&key| raster.tile(key)).collect();
    let found: std::pin::Pin<Box<dyn Future<Output = Result<Vec<_>, SourceError>> + Send + '_>> =
        Box::pin(stream::iter(asked).buffered(IN_FLIGHT).try_collect());
    Ok(Tiles::new(
        raster.description(),
        keys.into_iter().zip(found.await?),
    ))
}

/// The raster as it shows in `target` with `look`. Whoever polls this does the painting.
pub async fn paint(
    raster: &dyn Raster,
    look: &Look,
    target: &Target<'_>,
) -> Result<Picture, SourceError> {
    let description = raster.description();
    let warp = Warp::new(description, target);
    let tiles = fetch(raster, warp.tiles(&description.grid, look.margin())).await?;
    Ok(warp.paint(&tiles, look))
}

/// The true value of each band in the finest texel at a longitude and latitude: NaN for a band that
/// has no data there, and `None` where none has.
pub async fn sample(raster: &dyn Raster, degrees: DVec2) -> Result<Option<Vec<f64>>, SourceError> {
    let (description, grid) = (raster.description(), &raster.description().grid);
    let is_inside =
        |texel: &DVec2| texel.cmpge(DVec2::ZERO).all() && texel.cmplt(grid.extent()).all();
    // Far from its own area, a projection may fold back onto the raster.
    let is_true = |texel: &DVec2| {
        grid.place(*texel)
            .is_some_and(|back| (back.y - degrees.y).abs() < 1e-3)
    };
    let Some(texel) = grid
        .locate(degrees)
        .filter(is_inside)
        .filter(is_true)
        .map(DVec2::floor)
    else {
        return Ok(None);
    };
    let level = grid.finest_level();
    let tiles = fetch(raster, Tiles::needed(grid, level, &[texel + 0.5])).await?;
    let values = description.bands.iter().enumerate().map(|(index, band)| {
        let found = tiles.sample(level, [texel.x as u64, texel.y as u64], index);
        found.map_or(f64::NAN, |(sample, _)| band.true_value(sample))
    });
    Ok(Some(values.collect())
        .filter(|values: &Vec<f64>| values.iter().any(|value| !value.is_nan())))
}
