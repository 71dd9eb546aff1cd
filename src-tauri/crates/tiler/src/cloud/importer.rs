//! Takes a cloud's points in the source's order, and leaves its octree in the cache.

use std::{fs::File, path::Path};

use super::{
    Bounds, CloudOrigin, MANIFEST, Manifest, POINTS, Pile, PointCloud, ScanPoint, octree::Grower,
    sampler::Cube,
};
use crate::{Progress, Recipe, Stage, TilerError, staging::Staging};

/// Dividing holds a tile's points twice, and the allocator is slow to give memory back.
const COPIES: usize = 4;
/// The bytes for each thread beyond which holding more points saves little time, as the system caches their files.
const ENOUGH: usize = 192 << 20;

/// Makes a [`PointCloud`].
pub struct CloudImporter {
    staging: Staging,
    capacity: usize,
    pile: Pile,
    bounds: Bounds,
    brightest: Vec<u16>,
    /// How often each intensity occurs.
    intensities: Vec<u64>,
    classes: [bool; 256],
}

impl CloudImporter {
    /// An import into `destination` of about `expected` points, which works in `memory` bytes.
    pub fn new(destination: &Path, expected: u64, memory: usize) -> Result<Self, TilerError> {
        let memory = memory.min(ENOUGH * rayon::current_num_threads());
        let capacity = memory / (COPIES * size_of::<ScanPoint>());
        Ok(Self {
            staging: Staging::beside(destination)?,
            capacity,
            pile: Pile::new(expected, capacity),
            bounds: Bounds::EMPTY,
            brightest: Vec::new(),
            intensities: vec![0; 1 << 16],
            classes: [false; 256],
        })
    }

    /// Appends points that are all from one file.
    pub fn push(&mut self, points: &[ScanPoint]) -> Result<(), TilerError> {
        let Some(file) = points.first().map(ScanPoint::file) else {
            return Ok(());
        };
        self.brightest.resize(self.brightest.len().max(file + 1), 0);
        let (folder, brightest) = (self.staging.path(), &mut self.brightest[file]);
        for point in points {
            self.bounds.add(point.position);
            *brightest = point.colour.into_iter().fold(*brightest, u16::max);
            self.intensities[usize::from(point.intensity)] += 1;
            self.classes[usize::from(point.class())] = true;
        }
        self.pile
            .extend(points, folder)
            .map_err(TilerError::cache(folder))
    }

    /// Sorts the points into tiles of at most [`Recipe::max_points`].
    pub fn finish(
        self,
        origin: CloudOrigin,
        recipe: &Recipe,
        progress: &Progress,
    ) -> Result<PointCloud, TilerError> {
        recipe.check()?;
        let (folder, points) = (self.staging.path(), self.pile.count());
        if points == 0 {
            return Err(match recipe.bbox {
                Some(_) => TilerError::refusal(
                    "no point lies in the bounding box",
                    "`tegel info` without --bbox shows where the points are",
                ),
                None => TilerError::refusal(
                    "the cloud has no points",
                    "check that it was written or downloaded completely",
                ),
            });
        }
        progress.begin(Stage::Sorting, points);
        let grower = Grower {
            folder,
            cube: Cube::around(self.bounds),
            max_points: recipe.max_points as usize,
            capacity: self.capacity,
            store: (
                File::create(folder.join(POINTS)).map_err(TilerError::cache(folder))?,
                0,
            )
                .into(),
            progress,
        };
        let root = grower.grow(self.pile, 0, 0);
        drop(grower);
        progress.advance(0)?;

        let ranked = |rank: u64| {
            let mut seen = 0;
            let passes = |count: &u64| {
                seen += count;
                seen > rank
            };
            self.intensities.iter().position(passes).unwrap_or(0) as u16
        };
        let manifest = Manifest {
            format: PointCloud::FORMAT,
            origin,
            points,
            brightest: self.brightest,
            intensities: [0, points / 50, points - 1 - points / 50, points - 1].map(ranked),
            classes: (0..=u8::MAX)
                .filter(|&class| self.classes[usize::from(class)])
                .collect(),
            root: root.map_err(TilerError::cache(folder))?,
        };
        self.staging.publish(MANIFEST, &manifest, PointCloud::open)
    }
}
