//! Meshes a field as a quadtree, from the top, until a tile misses no post by more than the tolerance.

use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tegel_geo::{Region, ellipsoid::SEMI_MINOR};
use tegel_terrain::{Deviation, Tin};
use tegel_tiler::Progress;
use tegel_tileset::TileCoord;

use super::field::{Field, range_of};
use super::lattice::Lattice;
use super::overlap;
use super::store::{Stored, Writer};
use crate::SourceError;

/// The most cells along a tile's side.
pub(super) const CELLS: u32 = 128;
/// Posts that are measured at a time.
const BAND: usize = 1 << 19;

/// The least and greatest column and row of a tile. Neighbours share a line of posts.
pub(super) type Extent = [[u32; 2]; 2];

/// How a lattice is divided into tiles.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Division {
    /// The lattice's last column and row.
    pub last: [u32; 2],
    /// The cells along the side of a tile of `depth`.
    pub cells: u32,
    /// The first level that may use every post. Tiles under it have fewer cells.
    pub depth: u32,
}

impl Division {
    /// With one root, and tiles that are as equal as can be.
    pub fn of(size: [u64; 2]) -> Self {
        let last = size.map(|count| (count - 1) as u32);
        let side = last[0].max(last[1]);
        let depth = side.div_ceil(CELLS).next_power_of_two().ilog2();
        Self {
            last,
            cells: side.div_ceil(1 << depth),
            depth,
        }
    }

    /// `None` for a tile beyond the lattice.
    pub fn extent(&self, tile: TileCoord) -> Option<Extent> {
        let line = |axis: usize, index: u32| {
            let line = (u64::from(index) * u64::from(self.cells)) << self.depth >> tile.level;
            line.min(self.last[axis].into()) as u32
        };
        let [least, most] = [0, 1].map(|far| [line(0, tile.x + far), line(1, tile.y + far)]);
        (least[0] < most[0] && least[1] < most[1]).then_some([least, most])
    }

    /// A tile of `level` looks at one post in so many.
    pub fn step(&self, level: u32) -> u32 {
        1 << self.depth.saturating_sub(level)
    }

    /// The columns or rows that a tile looks at, and one more at each end.
    fn lines(&self, [least, most]: Extent, step: u32, axis: usize) -> Vec<u32> {
        let own = (least[axis]..most[axis]).step_by(step as usize);
        let end = [most[axis], (most[axis] + step).min(self.last[axis])];
        [least[axis].saturating_sub(step)]
            .into_iter()
            .chain(own)
            .chain(end)
            .collect()
    }
}

/// A tile with its mesh.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Node {
    pub tile: TileCoord,
    /// `None` where the data is too narrow for its posts to catch.
    pub mesh: Option<Stored>,
    /// The region of its mesh, as a tileset writes it. A worldwide terrain has no use for one.
    pub region: Option<[f64; 6]>,
    /// The most metres by which it misses any post of the field.
    pub error: f64,
    /// The same along its west, south, east and north.
    pub sides: [f64; 4],
    pub children: Vec<Node>,
}

impl Node {
    /// It and all under it, parents first.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        tegel_tileset::parents_first(self, |node| &node.children)
    }
}

pub(super) struct Grower<'a> {
    pub field: &'a Field,
    pub division: Division,
    /// Where the posts are; `None` for the worldwide lattice, in which every tile has a mesh.
    pub lattice: Option<&'a Lattice>,
    /// The most metres from post to post.
    pub metres: DVec2,
    /// The error that a finest tile may have.
    pub tolerance: f64,
    /// The tolerance that suits the model. Coarser levels have multiples of it.
    pub grain: f64,
    /// An area in which tiles are divided down to a level, for the sake of imagery.
    pub draped: Option<([f64; 4], u32)>,
    pub writer: &'a Writer,
    pub progress: &'a Progress,
}

/// A mesh compared with all posts under it.
#[derive(Default)]
struct Survey {
    deviation: Deviation,
    posts: usize,
    /// Those without data.
    gaps: usize,
}

impl Grower<'_> {
    /// A tile and all under it; `None` where it has no data.
    pub fn grow(&self, tile: TileCoord) -> Result<Option<Node>, SourceError> {
        let Some(extent) = self.division.extent(tile) else {
            return Ok(None);
        };
        let step = self.division.step(tile.level);
        // A coarse tile leaves some of the tolerance for the posts that it does not look at.
        let tolerance = match step {
            1 => self.tolerance,
            _ => (2.0 * self.grain * f64::from(step)).max(0.7 * self.tolerance),
        };
        let [xs, ys] = [0, 1].map(|axis| self.division.lines(extent, step, axis));
        let tin = Tin::new(&self.field.posts(&xs, &ys)?, tolerance, self.curvature());
        let survey = self.survey(&tin, extent)?;
        let region = self.region(&tin, extent)?;
        let is_coarse = step > 1 && (survey.gaps > 0 || survey.deviation.greatest > self.tolerance);
        let is_blurred = self
            .draped
            .zip(region)
            .is_some_and(|((area, level), region)| {
                tile.level < level && overlap(area, region.to_degrees()).is_some()
            });
        let mesh = (!tin.triangles.is_empty())
            .then(|| self.writer.put(&tin))
            .transpose()?;
        drop(tin);
        let children: Vec<_> = if survey.gaps < survey.posts && (is_coarse || is_blurred) {
            let quarters = (0..4)
                .into_par_iter()
                .map(|index| self.grow(tile.child(index)));
            quarters.collect::<Result<_, _>>()?
        } else {
            self.progress.advance(2 * survey.posts as u64)?;
            Vec::new()
        };
        let children: Vec<_> = children.into_iter().flatten().collect();
        Ok((mesh.is_some() || !children.is_empty()).then(|| Node {
            tile,
            mesh,
            region: region.map(|region| region.to_array()),
            error: survey.deviation.greatest,
            sides: survey.deviation.sides,
            children,
        }))
    }

    fn curvature(&self) -> DVec2 {
        self.metres * self.metres / (2.0 * SEMI_MINOR)
    }

    fn survey(&self, tin: &Tin, extent: Extent) -> Result<Survey, SourceError> {
        let (xs, rows) = self.field.held(extent);
        let rows: Vec<_> = rows.filter(|_| !xs.is_empty()).collect();
        let bands = rows.par_chunks((BAND / xs.len().max(1)).max(1)).map(|ys| {
            self.progress.advance(0)?;
            let (posts, mut deviation) = (self.field.posts(&xs, ys)?, Deviation::default());
            tin.measure(&posts, self.curvature(), extent, &mut deviation);
            Ok(Survey {
                deviation,
                posts: posts.heights.len(),
                gaps: posts
                    .heights
                    .iter()
                    .filter(|height| height.is_nan())
                    .count(),
            })
        });
        bands.try_reduce(Survey::default, |mut all, band| {
            all.deviation.raise(band.deviation);
            (all.posts, all.gaps) = (all.posts + band.posts, all.gaps + band.gaps);
            Ok(all)
        })
    }

    fn region(&self, tin: &Tin, extent: Extent) -> Result<Option<Region>, SourceError> {
        let heights: Vec<_> = tin.vertices.iter().map(|vertex| vertex.height).collect();
        let (Some(lattice), Some([low, high])) = (self.lattice, range_of(&heights)) else {
            return Ok(None);
        };
        let region = lattice.region(tin.outline().map(|vertex| vertex.at), extent)?;
        Ok(region.map(|region| Region {
            min_height: low.into(),
            max_height: high.into(),
            ..region
        }))
    }
}
