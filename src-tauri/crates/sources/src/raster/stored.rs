//! A store of pictures as a raster on the Web Mercator grid.

use std::{convert::Infallible, sync::Arc};

use bytes::Bytes;
use futures_util::future::try_join_all;
use tegel_raster::{Description, Grid, Picture, TILE_SIDE, Texels, TileKey, overlap};

use super::{Gaps, Raster, Setting, Shelf, shelf::place, source, work};
use crate::store::{Store, tile_bounds, tiles_over};
use crate::{Answer, Source, SourceError, sharing::Turns};

/// Zooms below a store's first are made from that, if it has no more tiles than this.
const MOST_REDUCED: u64 = 256;
const SIDE: u32 = TILE_SIDE as u32;

type Found = Option<Arc<Texels>>;

struct Stored {
    store: Store,
    description: Description,
    /// Levels more than zooms: 1 for pictures of 512 pixels.
    shift: u32,
    shelf: Shelf,
    /// The pictures that are being fetched, so that the quarters of each ask for it once.
    fetching: Turns<TileKey>,
    gaps: Gaps,
}

/// The raster of a store whose `sample` is one of its pictures.
pub(crate) fn of_store(
    store: Store,
    sample: Option<Bytes>,
    setting: &Setting,
) -> Result<Arc<dyn Source>, SourceError> {
    let facts = &store.facts;
    let sample = sample.and_then(|bytes| Picture::decode(&bytes).ok());
    let shift = sample.as_ref().map_or(0, |picture| {
        picture.size[0]
            .div_ceil(SIDE)
            .next_power_of_two()
            .ilog2()
            .min(3)
    });
    let [first, last] = [*facts.zooms.start(), *facts.zooms.end()];
    let grid = Grid::web_mercator(last + shift);
    let mut description = Description::colour(grid, facts.bounds, first + shift);
    setting.narrow(&mut description)?;
    let count =
        |[columns, rows]: &[std::ops::Range<u32>; 2]| columns.len() as u64 * rows.len() as u64;
    if tiles_over(description.bounds, first)
        .iter()
        .map(count)
        .sum::<u64>()
        <= MOST_REDUCED
    {
        description.first_level = 0;
    }
    let tiles = sample
        .and_then(|picture| picture.resized([SIDE; 2]).tile(0, 0))
        .map(Arc::new);
    description.survey(tiles.as_slice());
    let mut info = setting.info(facts.kind, facts.name.clone(), facts.attribution.as_deref());
    info.warnings.clone_from(&facts.warnings);
    let raster = Stored {
        store,
        description,
        shift,
        shelf: Shelf::new(setting.budget()),
        fetching: Turns::default(),
        gaps: Gaps::default(),
    };
    source(Arc::new(raster), info)
}

impl Stored {
    fn keep(&self, key: TileKey, found: Found) -> Found {
        let Ok(found) = self
            .shelf
            .get_or_make::<Infallible>(place(key), || Ok(found));
        found
    }

    async fn reduce(&self, key: TileKey) -> Result<Found, SourceError> {
        let children = try_join_all(key.children().map(|child| self.tile(child))).await?;
        let description = self.description.clone();
        work(false, move || {
            Ok(Texels::reduced(&description, key, &children).map(Arc::new))
        })
        .await
    }

    /// A server's tiles may end sooner in some places, and where they end is seldom stated.
    async fn enlarge(&self, key: TileKey) -> Result<Found, SourceError> {
        let first = self.store.facts.zooms.start() + self.shift;
        let parent = key
            .parent()
            .filter(|parent| self.store.facts.is_open_ended && parent.level >= first);
        let Some(parent) = parent else {
            return Ok(None);
        };
        let Some(Texels::Rgba(rgba)) = self.tile(parent).await?.as_deref().cloned() else {
            return Ok(None);
        };
        let picture = Picture {
            size: [SIDE; 2],
            rgba,
        };
        work(false, move || {
            Ok(picture
                .resized([2 * SIDE; 2])
                .tile(key.x % 2, key.y % 2)
                .map(Arc::new))
        })
        .await
    }

    /// Puts the tiles of one of the store's pictures on the shelf, and gives the one at `key`.
    /// `None` where the store has no such picture.
    async fn cut(&self, key: TileKey, whole: TileKey) -> Result<Option<Found>, SourceError> {
        let TileKey { level: zoom, x, y } = whole;
        let Some(bytes) = self.store.tile(zoom, x, y).await? else {
            return Ok(None);
        };
        let across = 1 << self.shift;
        let decode = move || {
            Ok(Picture::decode(&bytes).map(|picture| {
                let picture = picture.resized([SIDE * across; 2]);
                (0..across * across)
                    .map(|at| picture.tile(at % across, at / across).map(Arc::new))
                    .collect()
            }))
        };
        let tiles: Vec<Found> = match work(false, decode).await? {
            Ok(tiles) => tiles,
            Err(damage) => {
                let place = &self.store.facts.place;
                if self.store.forget(zoom, x, y) {
                    let message = format!(
                        "the server's answer for tile {zoom}/{x}/{y} is no picture: {damage}"
                    );
                    return Err(SourceError::new(message)
                        .help("check the address and its key")
                        .within(place));
                }
                self.gaps.leave(format!(
                    "tile {zoom}/{x}/{y} of {place} is damaged and leaves a gap: {damage}"
                ));
                vec![None; (across * across) as usize]
            }
        };
        let wanted = tiles[(key.y % across * across + key.x % across) as usize].clone();
        for (at, tile) in (0..).zip(tiles) {
            self.keep(
                TileKey {
                    x: x * across + at % across,
                    y: y * across + at / across,
                    ..key
                },
                tile,
            );
        }
        Ok(Some(wanted))
    }

    async fn make(&self, key: TileKey) -> Result<Found, SourceError> {
        let zoom = key
            .level
            .checked_sub(self.shift)
            .filter(|zoom| self.store.facts.zooms.contains(zoom));
        let Some(zoom) = zoom else {
            return self.reduce(key).await;
        };
        let whole = TileKey {
            level: zoom,
            x: key.x >> self.shift,
            y: key.y >> self.shift,
        };
        let _turn = self.fetching.take(whole).await;
        if let Some(found) = self.shelf.get(place(key)) {
            return Ok(found);
        }
        let found = match self.cut(key, whole).await? {
            Some(found) => found,
            None => self.enlarge(key).await?,
        };
        Ok(self.keep(key, found))
    }
}

impl Raster for Stored {
    fn description(&self) -> &Description {
        &self.description
    }

    fn tile(&self, key: TileKey) -> Answer<'_, Found> {
        Box::pin(async move {
            let Description {
                grid,
                bounds,
                first_level,
                ..
            } = &self.description;
            if !grid.has(key)
                || key.level < *first_level
                || overlap(*bounds, tile_bounds(key)).is_none()
            {
                return Ok(None);
            }
            match self.shelf.get(place(key)) {
                Some(found) => Ok(found),
                None => Ok(self.keep(key, self.make(key).await?)),
            }
        })
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.gaps.all();
        warnings.extend(self.store.absences());
        warnings
    }

    fn identity(&self) -> Option<[u8; 32]> {
        let place = format!("{:?}", self.description.bounds);
        Some(blake3::keyed_hash(&self.store.facts.identity?, place.as_bytes()).into())
    }
}
