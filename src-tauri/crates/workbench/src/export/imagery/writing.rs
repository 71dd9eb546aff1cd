//! Writes imagery's tiles. The last zoom is warped from the layers, and each lower one is reduced
//! from the one above, unless a layer has a picture of its own for each zoom.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use tegel_raster::{ImageFormat, Picture, TileKey};
use tegel_sources::TileWriter;

use super::{Imagery, SIDE};
use crate::export::{ExportReport, tiles::Job};
use crate::{Problem, Result};

/// More tiles than this are taken for a mistake: where the zooms were given, and where they were not.
const MOST_TILES: [u64; 2] = [200_000_000, 5_000_000];
/// Tiles that are made at once where some layer may be a server's.
const REQUESTS: usize = 8;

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

pub(in crate::export) fn write(job: &Job) -> Result<ExportReport> {
    let imagery = Imagery::plan(job.parts, &job.opened, &job.options)?;
    let [first, last] = imagery.zoom;
    let count = imagery.count(first..=last);
    if count > MOST_TILES[usize::from(job.options.zoom.is_none())] {
        return Err(
            Problem::new(format!("zooms {first} to {last} would be {count} tiles"))
                .help("choose the zooms with --zoom FIRST-LAST, or an area with --bbox W,S,E,N"),
        );
    }
    // Two zooms down, a layer's coarse levels are read. Making those here shows progress.
    for layer in &imagery.layers {
        if imagery.first_warped + 2 <= layer.finest_zoom() {
            pollster::block_on(layer.raster.prepare(job.watch.opening()))?;
        }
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
