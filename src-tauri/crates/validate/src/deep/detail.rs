//! The little that a parent needs to know of a tile and all beneath it.

use glam::DVec3;
use tegel_tileset::Refine;

use super::Geometry;
use crate::walk::Placed;

const SAMPLES: usize = 32;

pub(crate) struct Detail {
    /// The least and greatest corner of all geometry, along the tree's `axes`.
    pub(super) bounds: Option<[DVec3; 2]>,
    /// Some vertices of what is drawn in place of the parent.
    pub(super) samples: Vec<DVec3>,
    /// The tile's error in the world's metres.
    pub(super) error: Option<f64>,
    /// Whether all of its geometry could be read.
    pub(crate) is_whole: bool,
}

impl Detail {
    pub(crate) fn gather(
        tile: &Placed,
        geometries: &[&Geometry],
        below: &[&Detail],
        is_whole: bool,
    ) -> Self {
        let boxes = geometries
            .iter()
            .map(|geometry| geometry.bounds)
            .chain(below.iter().map(|detail| detail.bounds))
            .flatten();
        let mut samples: Vec<DVec3> = geometries
            .iter()
            .flat_map(|geometry| spread(&geometry.points))
            .collect();
        if samples.is_empty() || tile.refine == Refine::Add {
            samples.extend(Self::samples_of(below));
        }
        Self {
            bounds: boxes.reduce(|[least, most], [low, high]| [least.min(low), most.max(high)]),
            samples: spread(&samples).collect(),
            error: tile.error(),
            is_whole: is_whole
                && below.iter().all(|detail| detail.is_whole)
                && !(tile.is_template() && below.is_empty()),
        }
    }

    pub(super) fn samples_of(details: &[&Detail]) -> Vec<DVec3> {
        spread(
            &details
                .iter()
                .flat_map(|detail| detail.samples.iter().copied())
                .collect::<Vec<_>>(),
        )
        .collect()
    }

    /// Half the diagonal of all geometry.
    pub(crate) fn radius(&self) -> Option<f64> {
        self.bounds.map(|[least, most]| least.distance(most) / 2.0)
    }
}

/// At most [`SAMPLES`] points. Steps of the golden ratio fall in with no pattern of the vertices.
fn spread(points: &[DVec3]) -> impl Iterator<Item = DVec3> {
    let pick = move |n: usize| {
        if points.len() <= SAMPLES {
            n
        } else {
            ((n as f64 * 0.618_033_988_75).fract() * points.len() as f64) as usize
        }
    };
    (0..points.len().min(SAMPLES)).map(move |n| points[pick(n)])
}
