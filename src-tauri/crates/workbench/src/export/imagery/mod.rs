//! Rasters as Web Mercator pictures: which tiles there are, and what each shows.

mod writing;

use std::ops::Range;
use std::sync::Arc;

use glam::DVec2;
use tegel_geo::Region;
use tegel_raster::{
    Look, MERCATOR_LIMIT, Picture, TILE_SIDE, Target, TileKey, from_mercator, overlap, to_mercator,
};
use tegel_sources::{DEEPEST_ZOOM, Raster, tiles_over};

pub(super) use self::writing::write;
use super::{Part, TileOptions};
use crate::opening::Opened;
use crate::{Problem, Result};

const SIDE: u32 = TILE_SIDE as u32;
/// Metres along a pixel of zoom 0, on the equator.
const COARSEST_PIXEL: f64 = std::f64::consts::TAU * tegel_geo::ellipsoid::SEMI_MAJOR / SIDE as f64;
/// Tiles that are made to estimate the size of all.
const SAMPLED_TILES: u64 = 8;

crate::api::wire! {
    /// What an export of rasters as map tiles would hold.
    pub struct ImageryEstimate {
        /// Its first and last zoom.
        pub zoom: [u32; 2],
        /// Metres on the ground along a pixel of the last.
        pub resolution: f64,
        /// Its tiles, with those that turn out to be empty and are left out.
        pub tiles: f64,
        /// Their size, judged by a few.
        pub bytes: f64,
    }
}

struct Layer {
    raster: Arc<dyn Raster>,
    look: Look,
    bounds: [f64; 4],
    /// The areas to which it is cut.
    clips: Vec<[f64; 4]>,
}

/// Which tiles an export has, and what they show.
pub(crate) struct Imagery {
    layers: Vec<Layer>,
    bounds: [f64; 4],
    zoom: [u32; 2],
    /// Zooms from this one on are warped from the layers.
    first_warped: u32,
    options: TileOptions,
}

fn middle_latitude([_, south, _, north]: [f64; 4]) -> f64 {
    (south + north) / 2.0
}

impl Layer {
    /// The last zoom that does not enlarge its texels, give or take a thirtieth.
    fn finest_zoom(&self) -> u32 {
        let description = self.raster.description();
        let pixel = COARSEST_PIXEL
            * middle_latitude(description.bounds)
                .clamp(-80.0, 80.0)
                .to_radians()
                .cos();
        ((pixel / description.resolution()).log2() + 0.05).clamp(0.0, DEEPEST_ZOOM.into()) as u32
    }

    /// The first zoom that it has a level for.
    fn coarsest_zoom(&self) -> u32 {
        let description = self.raster.description();
        let levels = description
            .grid
            .finest_level()
            .saturating_sub(description.first_level);
        self.finest_zoom().saturating_sub(levels)
    }

    fn paint(&self, key: TileKey) -> Result<Option<Picture>> {
        let has =
            |[columns, rows]: &[Range<u32>; 2]| columns.contains(&key.x) && rows.contains(&key.y);
        if !tiles_over(self.bounds, key.level).iter().any(has) {
            return Ok(None);
        }
        let mut picture = pollster::block_on(tegel_sources::paint(
            &*self.raster,
            &self.look,
            &Target::mercator(key),
        ))?;
        let corner = DVec2::new(key.x.into(), key.y.into());
        // The pixels of the diagonal have each column's longitude, and each row's latitude.
        let centre = |at| {
            from_mercator(
                (corner + (f64::from(at) + 0.5) / f64::from(SIDE)) / (1u64 << key.level) as f64,
            )
        };
        for &[west, south, east, north] in &self.clips {
            let is_between = |lon: f64| {
                if west > east {
                    lon >= west || lon <= east
                } else {
                    (west..=east).contains(&lon)
                }
            };
            let within = |at: DVec2| (is_between(at.x), (south..=north).contains(&at.y));
            let (columns, rows): (Vec<_>, Vec<_>) = (0..SIDE).map(centre).map(within).unzip();
            picture.keep(&columns, &rows);
        }
        Ok(Some(picture))
    }
}

impl Imagery {
    /// For layers that are all rasters, the lowest first.
    pub fn plan(parts: &[Part], opened: &[Opened], options: &TileOptions) -> Result<Self> {
        let mut layers = Vec::new();
        for (part, opened) in parts.iter().zip(opened) {
            let raster = opened.source.raster().cloned().ok_or_else(|| {
                Problem::new(format!(
                    "{} is not a raster, so it cannot be part of a picture",
                    part.name
                ))
                .help("leave it out, or export it on its own")
                .at(part.input.stored())
            })?;
            let bands = raster.description().bands.len() as u32;
            if let Some(band) = part
                .settings
                .raster
                .bands
                .iter()
                .find(|&&band| band >= bands)
            {
                return Err(
                    Problem::new(format!("there is no band {}", u64::from(*band) + 1))
                        .help(format!("choose from 1 to {bands}"))
                        .at(part.input.stored()),
                );
            }
            let clips: Vec<_> = part
                .settings
                .recipe
                .bbox
                .into_iter()
                .chain(options.area)
                .collect();
            let mut limits =
                clips
                    .iter()
                    .copied()
                    .chain([[-180.0, -MERCATOR_LIMIT, 180.0, MERCATOR_LIMIT]]);
            if let Some(bounds) = limits.try_fold(raster.description().bounds, overlap) {
                layers.push(Layer {
                    raster,
                    look: part.settings.raster.clone(),
                    bounds,
                    clips,
                });
            }
        }
        let regions = layers
            .iter()
            .map(|layer| Region::from_degrees(layer.bounds, 0.0, 0.0));
        let region = regions.reduce(|a, b| a.union(&b)).ok_or_else(|| {
            Problem::new("no layer lies in that area, between 85° south and 85° north")
                .help("widen the area")
        })?;
        let bounds = region.to_degrees();
        let zoom = options.zoom.unwrap_or_else(|| {
            let last = layers.iter().map(Layer::finest_zoom).max().unwrap_or(0);
            let [south, north] =
                [bounds[1], bounds[3]].map(|lat| to_mercator(DVec2::new(0.0, lat)).y);
            let share = (region.width() / std::f64::consts::TAU).max(south - north);
            [((0.001 - share.log2()) as u32).min(last), last]
        });
        let first_warped = match layers.iter().any(|layer| layer.raster.is_drawn_per_level()) {
            true => layers
                .iter()
                .map(Layer::coarsest_zoom)
                .max()
                .unwrap_or(0)
                .clamp(zoom[0], zoom[1]),
            false => zoom[1],
        };
        Ok(Self {
            layers,
            bounds,
            zoom,
            first_warped,
            options: options.clone(),
        })
    }

    /// The tiles of a zoom that some layer touches: stretches of rows, each with its stretches of columns.
    fn rows(&self, zoom: u32) -> Vec<(Range<u32>, Vec<Range<u32>>)> {
        let mut blocks: Vec<_> = self
            .layers
            .iter()
            .flat_map(|layer| tiles_over(layer.bounds, zoom))
            .collect();
        blocks.sort_by_key(|[columns, _]| columns.start);
        let mut edges: Vec<u32> = blocks
            .iter()
            .flat_map(|[_, rows]| [rows.start, rows.end])
            .collect();
        edges.sort_unstable();
        edges.dedup();
        let stretch = |edges: &[u32]| {
            let mut merged: Vec<Range<u32>> = Vec::new();
            for [columns, _] in blocks.iter().filter(|[_, rows]| rows.contains(&edges[0])) {
                match merged.last_mut() {
                    Some(last) if last.end >= columns.start => last.end = last.end.max(columns.end),
                    _ => merged.push(columns.clone()),
                }
            }
            (edges[0]..edges[1], merged)
        };
        edges
            .windows(2)
            .map(stretch)
            .filter(|(_, columns)| !columns.is_empty())
            .collect()
    }

    fn count(&self, zooms: impl Iterator<Item = u32>) -> u64 {
        let stretches = zooms.flat_map(|zoom| self.rows(zoom));
        stretches
            .map(|(rows, columns)| {
                rows.len() as u64 * columns.iter().map(|run| run.len() as u64).sum::<u64>()
            })
            .sum()
    }

    /// The layers together; `None` where nothing shows.
    fn paint(&self, key: TileKey) -> Result<Option<Picture>> {
        let mut all: Option<Picture> = None;
        for layer in &self.layers {
            match (&mut all, layer.paint(key)?) {
                (Some(under), Some(over)) => under.lay(&over),
                (None, over) => all = over,
                _ => {}
            }
        }
        Ok(all.filter(|picture| !picture.is_clear()))
    }

    fn encode(&self, picture: &Picture) -> Result<Vec<u8>> {
        picture
            .encode(self.options.image, self.options.quality)
            .map_err(Problem::new)
    }

    /// Makes a few tiles of the last zoom, to judge the rest by.
    pub fn estimate(&self) -> Result<ImageryEstimate> {
        let [first, last] = self.zoom;
        let (stretches, mut bytes) = (self.rows(last), 0);
        for turn in 0..SAMPLED_TILES as usize {
            let (rows, columns) = &stretches[turn % stretches.len()];
            // Evenly down the rows, and by the golden ratio along the columns.
            let pick = |run: &Range<u32>, share: f64| {
                run.start + (run.len() as f64 * share.fract()) as u32
            };
            let x = pick(
                &columns[turn % columns.len()],
                0.3 + turn as f64 * 0.618_034,
            );
            let y = pick(rows, (turn as f64 + 0.5) / SAMPLED_TILES as f64);
            let picture = self.paint(TileKey { level: last, x, y })?;
            bytes += picture.map_or(Ok(0), |picture| {
                self.encode(&picture).map(|file| file.len())
            })?;
        }
        let in_last = self.count(last..=last) as f64;
        // Each lower zoom shows the same ground in a quarter of the pixels.
        let pixels: f64 = (first..=last)
            .map(|zoom| 0.25f64.powi((last - zoom) as i32))
            .sum();
        Ok(ImageryEstimate {
            zoom: self.zoom,
            resolution: COARSEST_PIXEL * middle_latitude(self.bounds).to_radians().cos()
                / (1u64 << last) as f64,
            tiles: self.count(first..=last) as f64,
            bytes: (bytes as f64 / SAMPLED_TILES as f64 * in_last * pixels).round(),
        })
    }
}
