//! Reads an elevation model's values into a field of heights above the ellipsoid.

use std::path::Path;

use glam::DVec2;
use rayon::prelude::*;
use tegel_geo::HeightRef;
use tegel_raster::{Meaning, TILE_SIDE, Texels, TileKey};
use tegel_tiler::{Elevation, Progress, Stage};

use super::{field::Field, lattice::Lattice};
use crate::{Raster, SourceError};

/// No ground is this far from sea level: it is a no-data value that the file does not declare.
const BELIEVABLE: f64 = 12_000.0;
/// The geoid is as good as flat over so many metres.
const GEOID_STEP: f64 = 500.0;
const SIDE: u64 = TILE_SIDE as u64;

pub(super) struct Dem<'a> {
    pub raster: &'a dyn Raster,
    pub lattice: &'a Lattice,
    pub elevation: Option<Elevation>,
}

/// What became of one block.
#[derive(Default)]
struct Outcome {
    absurd: u64,
    damage: Option<SourceError>,
}

impl Dem<'_> {
    /// Refuses a raster whose values are no heights.
    pub fn check(&self) -> Result<(), SourceError> {
        match (&self.raster.description().meaning, self.elevation) {
            (Meaning::Values, None) | (Meaning::Colour, Some(_)) => Ok(()),
            (Meaning::Colour | Meaning::Palette(_), None) => Err(SourceError::new(
                "this is a picture, not an elevation model",
            )
            .help(
                "give a DEM as the input and this as --drape; if its colours stand for heights, \
                     pass --elevation terrain-rgb or terrarium",
            )),
            (_, Some(_)) => Err(SourceError::new(
                "this raster has no red, green and blue to hold heights",
            )
            .help("leave out --elevation")),
        }
    }

    /// All its heights, and what the user should know of them.
    pub fn read(
        &self,
        folder: &Path,
        progress: &Progress,
    ) -> Result<(Field, Vec<String>), SourceError> {
        let field = Field::new(folder, self.lattice.size)?;
        let [columns, rows] = [0, 1].map(|axis| self.runs(axis));
        let blocks = columns.len() * rows.len();
        progress.begin(
            Stage::Reading,
            4 * self.lattice.size[0] * self.lattice.size[1],
        );
        let read = |block: usize| {
            let runs = [columns[block % columns.len()], rows[block / columns.len()]];
            progress.advance(4 * runs[0].length * runs[1].length)?;
            self.block(&field, runs)
        };
        let outcomes: Vec<_> = (0..blocks)
            .into_par_iter()
            .map(read)
            .collect::<Result<_, _>>()?;

        let absurd: u64 = outcomes.iter().map(|outcome| outcome.absurd).sum();
        let damaged: Vec<_> = outcomes
            .into_iter()
            .filter_map(|outcome| outcome.damage)
            .collect();
        if field.range().is_none() {
            return Err(damaged.into_iter().next().unwrap_or_else(|| {
                SourceError::new("this elevation model has no heights here")
                    .help("check its no-data value, its unit and any --bbox")
            }));
        }
        let mut warnings = Vec::new();
        if let Some(first) = damaged.first() {
            let (count, reason) = (damaged.len(), &first.message);
            warnings.push(format!(
                "{count} of {blocks} blocks cannot be read, and are left without data: {reason}"
            ));
        }
        if absurd > 0 {
            warnings.push(format!(
                "{absurd} heights lie more than 12 km from sea level, and are taken as no data"
            ));
        }
        Ok((field, warnings))
    }

    /// The lattice's columns or rows, cut where the raster's tiles end.
    fn runs(&self, axis: usize) -> Vec<Run> {
        let (lattice, mut runs, mut post) = (self.lattice, Vec::new(), 0);
        while post < lattice.size[axis] {
            let texel = (lattice.first[axis] + post) % lattice.grid.size[axis];
            let length = (SIDE - texel % SIDE)
                .min(lattice.grid.size[axis] - texel)
                .min(lattice.size[axis] - post);
            runs.push(Run {
                post,
                texel,
                length,
            });
            post += length;
        }
        runs
    }

    fn block(&self, field: &Field, [columns, rows]: [Run; 2]) -> Result<Outcome, SourceError> {
        let key = TileKey {
            level: self.lattice.grid.finest_level(),
            x: (columns.texel / SIDE) as u32,
            y: (rows.texel / SIDE) as u32,
        };
        let mut outcome = Outcome::default();
        let texels = match pollster::block_on(self.raster.tile(key)) {
            Ok(Some(texels)) => texels,
            Ok(None) => return Ok(outcome),
            // What a server may yet give is no gap to keep.
            Err(error) if error.fetch.is_some() && !error.is_not_found() => return Err(error),
            Err(error) => {
                outcome.damage = Some(error);
                return Ok(outcome);
            }
        };
        let (zero, unit) = (
            self.zero_heights([columns, rows]),
            self.lattice.grid.crs.height_unit(),
        );
        let mut heights = Vec::with_capacity((columns.length * rows.length) as usize);
        for step in 0..rows.length {
            let row = if self.lattice.flipped {
                rows.length - 1 - step
            } else {
                step
            };
            let first = (rows.texel % SIDE + row) * SIDE + columns.texel % SIDE;
            for column in 0..columns.length {
                let metres = self.value(&texels, (first + column) as usize, unit);
                outcome.absurd += u64::from(metres.abs() > BELIEVABLE);
                heights.push(match metres.abs() <= BELIEVABLE {
                    true => (metres + zero(column, row)) as f32,
                    false => f32::NAN,
                });
            }
        }
        let row = match self.lattice.flipped {
            true => self.lattice.size[1] - rows.post - rows.length,
            false => rows.post,
        };
        field.write(
            [columns.post as u32, row as u32],
            columns.length as usize,
            &heights,
        )?;
        Ok(outcome)
    }

    /// Metres above the model's own zero; NaN where it has no data.
    fn value(&self, texels: &Texels, index: usize, unit: f64) -> f64 {
        let (description, sample) = (self.raster.description(), |band| texels.value(index, band));
        match (self.elevation, description.bands.first()) {
            _ if texels.coverage(index) < 128 => f64::NAN,
            (Some(Elevation::TerrainRgb), _) => {
                (sample(0) * 65_536.0 + sample(1) * 256.0 + sample(2)) / 10.0 - 10_000.0
            }
            (Some(Elevation::Terrarium), _) => {
                sample(0) * 256.0 + sample(1) + sample(2) / 256.0 - 32_768.0
            }
            (None, Some(band)) if description.is_data(sample(0)) => {
                band.true_value(sample(0)) * unit
            }
            (None, _) => f64::NAN,
        }
    }

    /// The height of the model's zero above the ellipsoid, by a block's column and row.
    fn zero_heights(&self, runs: [Run; 2]) -> impl Fn(u64, u64) -> f64 {
        let grid = &self.lattice.grid;
        let step = (GEOID_STEP / self.lattice.spacing).clamp(1.0, 64.0) as u64;
        let [columns, rows] = runs.map(|run| (run.length - 1) / step + 2);
        let node = |index: u64| {
            let at = |run: Run, node: u64| (run.texel + node * step) as f64 + 0.5;
            let texel = DVec2::new(at(runs[0], index % columns), at(runs[1], index / columns));
            let world = grid.transform.transform_point2(texel);
            grid.crs
                .to_geographic([world.x, world.y, 0.0])
                .map_or(0.0, |place| place[2])
        };
        let is_geoid = grid.crs.height_ref() == Some(HeightRef::Geoid);
        let nodes: Vec<_> = (0..columns * rows * u64::from(is_geoid))
            .map(node)
            .collect();
        move |column, row| {
            if nodes.is_empty() {
                return 0.0;
            }
            let (x, y) = (
                (column % step) as f64 / step as f64,
                (row % step) as f64 / step as f64,
            );
            let along = |row: u64| {
                let first = (row * columns + column / step) as usize;
                nodes[first] * (1.0 - x) + nodes[first + 1] * x
            };
            along(row / step) * (1.0 - y) + along(row / step + 1) * y
        }
    }
}

/// Columns or rows that lie in one tile of the raster, in the raster's order.
#[derive(Clone, Copy)]
struct Run {
    /// How many come before it in the lattice.
    post: u64,
    /// Its first in the raster.
    texel: u64,
    length: u64,
}
