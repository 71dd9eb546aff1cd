//! Rasters as Web Mercator pictures. The last zoom is warped from them, and each lower one is
//! reduced from the one above, unless a layer has a picture of its own for each zoom.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use glam::DVec2;
use rayon::prelude::*;
use tegel_geo::Region;
use tegel_raster::{
    ImageFormat, Look, MERCATOR_LIMIT, Picture, TILE_SIDE, Target, TileKey, from_mercator, overlap,
    to_mercator,
};
use tegel_sources::{DEEPEST_ZOOM, Raster, TileWriter, tiles_over};

use super::tiles::{Job, TileOptions};
use super::{ExportReport, Part};
use crate::opening::Opened;
use crate::{Problem, Result};

const SIDE: u32 = TILE_SIDE as u32;
/// Metres along a pixel of zoom 0, on the equator.
const COARSEST_PIXEL: f64 = std::f64::consts::TAU * tegel_geo::ellipsoid::SEMI_MAJOR / SIDE as f64;
/// More tiles than this are taken for a mistake: where the zooms were given, and where they were not.
const MOST_TILES: [u64; 2] = [200_000_000, 5_000_000];
/// Tiles that are made at once where some layer may be a server's.
const REQUESTS: usize = 8;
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

struct Writing<'a> {
    imagery: &'a Imagery,
    job: &'a Job<'a>,
    writer: TileWriter,
    done: AtomicUsize,
    total: usize,
    has_transparency: AtomicBool,
}

impl Writing<'_> {
    /// Writes a tile. Unless it is of the zoom `lowest`, gives it at half its size, for its parent.
    fn put(
        &self,
        key: TileKey,
        picture: &Picture,
        lowest: u32,
    ) -> Result<Option<(TileKey, Picture)>> {
        if self.imagery.options.image == ImageFormat::Jpeg && !picture.is_opaque() {
            self.has_transparency.store(true, Relaxed);
        }
        let written = self
            .writer
            .put(key.level, key.x, key.y, &self.imagery.encode(picture)?);
        written.map_err(|error| self.job.unwritable(error))?;
        Ok((key.level > lowest).then(|| (key, picture.halved())))
    }

    /// Warps the zoom `top` row by row, which reads a striped file once, and reduces it down to `lowest`.
    fn descend(&self, top: u32, lowest: u32) -> Result<()> {
        let stretches = self.imagery.rows(top);
        let mut rows = stretches
            .iter()
            .flat_map(|(rows, columns)| rows.clone().map(move |y| (y, columns)))
            .peekable();
        // For each zoom, the halved tiles that wait for their siblings, under their parent's row and column.
        let mut waiting =
            vec![BTreeMap::<(u32, u32), Vec<(TileKey, Picture)>>::new(); top as usize + 1];
        while rows.peek().is_some() {
            let mut keys = Vec::new();
            while keys.len() < 32 * rayon::current_num_threads()
                && let Some((y, columns)) = rows.next()
            {
                keys.extend(columns.iter().cloned().flatten().map(|x| TileKey {
                    level: top,
                    x,
                    y,
                }));
            }
            let warp = |key| {
                self.job.watch.report(
                    "Writing tiles",
                    self.done.fetch_add(1, Relaxed),
                    self.total,
                )?;
                self.imagery
                    .paint(key)?
                    .map_or(Ok(None), |picture| self.put(key, &picture, lowest))
            };
            let mut halves: Vec<_> = keys
                .into_par_iter()
                .with_max_len(1)
                .map(warp)
                .collect::<Result<_>>()?;
            for level in (lowest..top).rev() {
                let families = &mut waiting[level as usize];
                for (key, half) in halves.into_iter().flatten() {
                    families
                        .entry((key.y / 2, key.x / 2))
                        .or_default()
                        .push((key, half));
                }
                let first_open = rows.peek().map_or(u32::MAX, |(y, _)| y >> (top - level));
                let open = families.split_off(&(first_open, 0));
                let whole: Vec<_> = std::mem::replace(families, open).into_iter().collect();
                let join = |((y, x), quarters): ((u32, u32), Vec<(TileKey, Picture)>)| {
                    let mut picture = Picture::clear([SIDE; 2]);
                    for (key, half) in quarters {
                        picture.paste(&half, [key.x, key.y].map(|at| (at % 2 * SIDE / 2).into()));
                    }
                    self.put(TileKey { level, x, y }, &picture, lowest)
                };
                halves = whole.into_par_iter().map(join).collect::<Result<_>>()?;
            }
        }
        Ok(())
    }

    fn all(&self) -> Result<()> {
        let Imagery {
            zoom: [first, last],
            first_warped,
            ..
        } = *self.imagery;
        self.descend(first_warped, first)?;
        (first_warped + 1..=last).try_for_each(|zoom| self.descend(zoom, zoom))
    }
}

pub(super) fn write(job: &Job) -> Result<ExportReport> {
    let imagery = Imagery::plan(job.parts, &job.opened, &job.options)?;
    let [first, last] = imagery.zoom;
    let count = imagery.count(first..=last);
    if count > MOST_TILES[usize::from(job.options.zoom.is_none())] {
        return Err(
            Problem::new(format!("zooms {first} to {last} would be {count} tiles"))
                .help("choose the zooms with --zoom FIRST-LAST, or an area with --bbox W,S,E,N"),
        );
    }
    let writing = Writing {
        writer: job.writer(job.options.image.extension())?,
        total: imagery.count(imagery.first_warped..=last) as usize,
        imagery: &imagery,
        job,
        done: AtomicUsize::new(0),
        has_transparency: AtomicBool::new(false),
    };
    if imagery
        .layers
        .iter()
        .any(|layer| layer.raster.is_drawn_per_level())
    {
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(REQUESTS.max(rayon::current_num_threads()));
        threads
            .build()
            .map_err(Problem::new)?
            .install(|| writing.all())?;
    } else {
        writing.all()?;
    }
    job.watch.report("Finishing", 0, 0)?;
    let finished = writing
        .writer
        .finish(&job.metadata(imagery.bounds, imagery.zoom));
    let (tiles, bytes) = finished.map_err(|error| job.unwritable(error))?;
    let mut warnings: Vec<_> = job
        .opened
        .iter()
        .flat_map(|opened| opened.source.info().warnings)
        .collect();
    if tiles == 0 {
        let reasons: String = warnings
            .iter()
            .map(|warning| format!("\n  {warning}"))
            .collect();
        return Err(Problem::new(format!(
            "nothing was exported, as every tile is empty{reasons}"
        ))
        .help("check the area and the zooms"));
    }
    if writing.has_transparency.into_inner() {
        warnings.push("JPEG has no transparency, so what the layers do not cover is white".into());
    }
    Ok(ExportReport {
        tiles: tiles as usize,
        contents: tiles as usize,
        bytes: bytes as usize,
        warnings,
        ..Default::default()
    })
}
