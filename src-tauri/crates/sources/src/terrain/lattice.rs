//! The centres of an elevation model's texels, as posts on the Earth.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DVec2, DVec3};
use tegel_geo::{Geodetic, Region};
use tegel_raster::{Description, Grid};
use tegel_tiler::Recipe;

use super::{layers::outside, overlap};
use crate::{SourceError, crs_in_use};

/// Steps along each side of a bounding box, when the texels under it are sought.
const STEPS: u32 = 32;

/// A rectangle of texels, whose rows are so counted that y is to the left of x from above.
#[derive(Clone, Debug)]
pub(super) struct Lattice {
    /// The model's, with the recipe's height reference and grids.
    pub grid: Grid,
    /// The first column and row of the raster that are used.
    pub first: [u64; 2],
    /// Columns and rows. In a raster that goes round the Earth, columns may pass its last.
    pub size: [u64; 2],
    /// Whether its rows run against the raster's.
    pub flipped: bool,
    /// The most metres from post to post, on each axis.
    pub metres: DVec2,
    /// The metres from post to post in its middle, on the longer axis.
    pub spacing: f64,
    wraps: bool,
}

impl Lattice {
    pub fn new(dem: &Description, recipe: &Recipe) -> Result<Self, SourceError> {
        let grid = Grid {
            crs: crs_in_use(dem.grid.crs.clone(), recipe)?,
            ..dem.grid.clone()
        };
        let wraps = grid.wraps();
        let whole = [
            DVec2::ZERO,
            grid.extent() - DVec2::new(f64::from(!wraps), 1.0),
        ];
        let area = overlap(dem.bounds, recipe.bbox.unwrap_or(dem.bounds)).ok_or_else(outside)?;
        // A pyramid of the world may have data in a small part of its grid.
        let [least, most] = if recipe.bbox.is_some() || wraps {
            under(&grid, area).ok_or_else(outside)?
        } else {
            whole
        };
        let least = least.max(whole[0]);
        let most = most.min(whole[1] + DVec2::X * if wraps { least.x } else { 0.0 });
        if (most - least).min_element() < 1.0 {
            return Err(SourceError::new("a terrain needs at least 2 × 2 heights")
                .help("give a larger elevation model, or a larger --bbox"));
        }
        let mut lattice = Self {
            first: least.to_array().map(|line| line as u64),
            size: (most - least + 1.0).to_array().map(|count| count as u64),
            flipped: false,
            metres: DVec2::ZERO,
            spacing: 0.0,
            wraps,
            grid,
        };
        super::field::Field::count(lattice.size)?;
        let steps = |at: DVec2| {
            lattice
                .grid
                .ground_steps(lattice.texel((most - least) * at))
        };
        let lengths = |steps: glam::DMat2| DVec2::new(steps.x_axis.length(), steps.y_axis.length());
        let spots = [0.5, 0.05, 0.95].map(|y| [0.5, 0.05, 0.95].map(|x| DVec2::new(x, y)));
        let all: Vec<_> = spots.into_iter().flatten().filter_map(steps).collect();
        let middle = *all.first().ok_or_else(off_the_earth)?;
        lattice.flipped = middle.determinant() < 0.0;
        lattice.spacing = lengths(middle).max_element().max(1e-6);
        lattice.metres = all.into_iter().map(lengths).fold(DVec2::ZERO, DVec2::max);
        Ok(lattice)
    }

    /// Whether its last column is its first again.
    pub fn is_closed(&self) -> bool {
        self.size[0] > self.grid.size[0]
    }

    /// The position in the raster of one in the lattice.
    pub fn texel(&self, at: DVec2) -> DVec2 {
        let y = if self.flipped {
            (self.size[1] - 1) as f64 - at.y
        } else {
            at.y
        };
        let x = self.first[0] as f64 + at.x + 0.5;
        let x = if self.wraps {
            x.rem_euclid(self.grid.extent().x)
        } else {
            x
        };
        DVec2::new(x, self.first[1] as f64 + y + 0.5)
    }

    /// The position in the lattice of a longitude and latitude in degrees. It may lie outside.
    pub fn locate(&self, degrees: DVec2) -> Option<DVec2> {
        let at = self.grid.locate(degrees)? - DVec2::from(self.first.map(|line| line as f64)) - 0.5;
        let margin = (self.grid.extent().x - (self.size[0] - 1) as f64) / 2.0;
        Some(DVec2::new(
            if self.wraps {
                (at.x + margin).rem_euclid(self.grid.extent().x) - margin
            } else {
                at.x
            },
            if self.flipped {
                (self.size[1] - 1) as f64 - at.y
            } else {
                at.y
            },
        ))
    }

    /// Where an x, a y and a height above the ellipsoid are.
    pub fn place(&self, at: DVec3) -> Option<Geodetic> {
        let degrees = self.grid.place(self.texel(at.truncate()))?;
        let lon = degrees.x - 360.0 * (degrees.x / 360.0).round();
        Some(Geodetic::from_degrees(
            lon,
            degrees.y.clamp(-90.0, 90.0),
            at.z,
        ))
    }

    /// A region, at height 0, around an `outline` that lies within `extent`.
    pub fn region(
        &self,
        outline: impl Iterator<Item = [u32; 2]>,
        extent: [[u32; 2]; 2],
    ) -> Result<Option<Region>, SourceError> {
        let position = |post: [u32; 2]| DVec2::from(post.map(f64::from));
        let places = outline.map(|post| self.place(position(post).extend(0.0)));
        let places: Vec<_> = places.collect::<Option<_>>().ok_or_else(off_the_earth)?;
        let Some(mut region) = Region::fit(places) else {
            return Ok(None);
        };
        let [least, most] = extent.map(position);
        let holds = |lat: f64| {
            let at = self
                .locate(DVec2::new(0.0, lat))
                .filter(|_| !self.grid.crs.is_geographic());
            at.filter(|at| at.cmpge(least).all() && at.cmple(most).all())
                .and_then(|at| self.place(at.extend(0.0)))
                .is_some_and(|back| (back.lat.to_degrees() - lat).abs() < 1e-3)
        };
        let poles = [-90.0, 90.0].map(holds);
        region.south = if poles[0] { -FRAC_PI_2 } else { region.south };
        region.north = if poles[1] { FRAC_PI_2 } else { region.north };
        // So wide an outline does not tell on which side of the Earth its inside is.
        if poles.contains(&true) || region.width() > 1.05 * PI {
            (region.west, region.east) = (-PI, PI);
        }
        Ok(Some(region))
    }

    /// The region of all of it.
    pub fn whole_region(&self) -> Result<Region, SourceError> {
        let last = self.size.map(|count| count - 1);
        let along =
            |axis: usize, step: u32| (last[axis] * u64::from(step) / u64::from(8 * STEPS)) as u32;
        let [x, y] = last.map(|line| line as u32);
        let sides = (0..=8 * STEPS).flat_map(|step| {
            [
                [along(0, step), 0],
                [along(0, step), y],
                [0, along(1, step)],
                [x, along(1, step)],
            ]
        });
        let on_earth = sides.filter(|post| {
            self.place(DVec3::new(post[0].into(), post[1].into(), 0.0))
                .is_some()
        });
        self.region(on_earth, [[0; 2], [x, y]])?
            .ok_or_else(off_the_earth)
    }
}

/// The first and last column and row whose centres surround `area`.
fn under(grid: &Grid, [west, south, east, north]: [f64; 4]) -> Option<[DVec2; 2]> {
    let span = super::span([west, south, east, north]);
    let locate = |step: u32| {
        let share = DVec2::new((step % (STEPS + 1)).into(), (step / (STEPS + 1)).into());
        Some(grid.locate(DVec2::new(west, south) + span * share / f64::from(STEPS))? - 0.5)
    };
    let texels = (0..(STEPS + 1).pow(2)).filter_map(locate);
    let [mut least, mut most] = texels
        .map(|at| [at; 2])
        .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    if grid.wraps() {
        let (columns, start) = (grid.extent().x, locate(0)?.x);
        least.x = if span.x >= 360.0 {
            0.0
        } else {
            start.rem_euclid(columns)
        };
        most.x = least.x + span.x / 360.0 * columns;
    }
    Some([least.floor(), most.ceil()])
}

pub(super) fn off_the_earth() -> SourceError {
    SourceError::new("some heights of this elevation model have no place on Earth")
        .help("check its CRS, and name the right one with --crs; or choose a part with --bbox")
}
