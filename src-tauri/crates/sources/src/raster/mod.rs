//! Pictures and grids of values, from files, templates and archives.

mod cache;
mod file;
mod mosaic;
mod open;
mod picture;
mod placing;
mod pyramid;
mod ranges;
mod reading;
mod sheets;
mod shelf;
mod source;
mod stored;

use std::sync::Arc;

use tegel_raster::{Description, Texels, TileKey};
use tegel_tiler::Progress;

pub(crate) use self::{
    file::{Gaps, RasterFile, describe, greys},
    open::{Setting, open_data, open_named},
    placing::Stated,
    pyramid::Levels,
    ranges::Ranges,
    reading::work,
    shelf::Shelf,
    source::source,
    stored::of_store,
};
pub use self::{
    reading::{fetch, paint, sample},
    source::{BandInfo, RasterInfo},
};
use crate::Answer;

/// A pyramid of raster tiles.
pub trait Raster: Send + Sync {
    /// Where it is, and what it holds.
    fn description(&self) -> &Description;

    /// One tile; `None` where it is empty. An error concerns this tile alone.
    fn tile(&self, key: TileKey) -> Answer<'_, Option<Arc<Texels>>>;

    /// Makes the levels that it lacks now, which the first request for one would do unseen.
    fn prepare<'a>(&'a self, _progress: &'a Progress) -> Answer<'a, ()> {
        Box::pin(async { Ok(()) })
    }

    /// What has been found wrong with it so far, such as damaged blocks.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether each level is a picture of its own, as a map's are, and not just a finer one reduced.
    fn is_drawn_per_level(&self) -> bool {
        true
    }

    /// Stands for its texels and their place in cache keys; `None` where they may change unnoticed.
    fn identity(&self) -> Option<[u8; 32]> {
        None
    }
}
