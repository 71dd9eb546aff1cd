//! Volumes around vertices and around other volumes.

use glam::{DMat3, DMat4, DVec3};
use tegel_geo::{
    BoundingVolume, Geodetic, OrientedBox, Region, Sphere, ellipsoid::SEMI_MAJOR, max_scale,
};

/// Room on every side, so that no rounding puts anything outside again.
const MARGIN: f64 = 0.001;

/// Makes volumes of one kind in one tile's frame.
pub(super) struct Fitter {
    like: BoundingVolume,
    transform: DMat4,
    inverse: DMat4,
    /// The tree's east, north and up.
    level: DMat3,
}

impl Fitter {
    /// For volumes of the kind of `like`; `None` if `transform` flattens the frame.
    pub(super) fn new(like: BoundingVolume, transform: DMat4, level: DMat3) -> Option<Self> {
        let inverse = (transform.determinant() != 0.0).then(|| transform.inverse())?;
        inverse.is_finite().then_some(Self {
            like,
            transform,
            inverse,
            level,
        })
    }

    /// Around world-space points.
    pub(super) fn around_points(&self, points: &[DVec3]) -> Option<BoundingVolume> {
        let local = || {
            points
                .iter()
                .map(|point| self.inverse.transform_point3(*point))
        };
        Some(match self.like {
            BoundingVolume::Box(_) => self.smallest_box(|axes| OrientedBox::fit(axes, local()))?,
            BoundingVolume::Sphere(_) => {
                let centre = OrientedBox::fit(DMat3::IDENTITY, local())?.centre;
                let world = self.transform.transform_point3(centre);
                self.sphere(centre, points.iter().map(|point| point.distance(world)))
            }
            BoundingVolume::Region(_) | BoundingVolume::S2(_) => BoundingVolume::Region(
                Region::fit(points.iter().copied().map(Geodetic::from_ecef))?.grown(MARGIN),
            ),
        })
    }

    /// Around world-space volumes.
    pub(super) fn around_volumes(&self, parts: &[BoundingVolume]) -> Option<BoundingVolume> {
        parts.first()?;
        // Along a local direction d, a world point x lies at (M⁻ᵀd)·x plus d·(M⁻¹'s translation).
        let local_support = |direction: DVec3| {
            let world = DMat3::from_mat4(self.inverse).transpose() * direction;
            let farthest = parts
                .iter()
                .map(|part| support(part, world.normalize()))
                .fold(f64::NEG_INFINITY, f64::max);
            farthest * world.length() + direction.dot(self.inverse.w_axis.truncate())
        };
        Some(match self.like {
            BoundingVolume::Box(_) => {
                self.smallest_box(|axes| Some(OrientedBox::around(axes, local_support)))?
            }
            BoundingVolume::Sphere(_) => {
                let centre = OrientedBox::around(DMat3::IDENTITY, local_support).centre;
                let dot = BoundingVolume::Sphere(Sphere {
                    centre: self.transform.transform_point3(centre),
                    radius: 0.0,
                });
                self.sphere(centre, parts.iter().map(|part| dot.overhang(part)))
            }
            BoundingVolume::Region(_) | BoundingVolume::S2(_) => {
                let regions: Option<Vec<Region>> = parts.iter().map(region_around).collect();
                BoundingVolume::Region(
                    regions?
                        .into_iter()
                        .reduce(|all, next| all.union(&next))?
                        .grown(MARGIN),
                )
            }
        })
    }

    /// The smaller of the boxes along the old one's axes and along the ground.
    fn smallest_box(&self, along: impl Fn(DMat3) -> Option<OrientedBox>) -> Option<BoundingVolume> {
        let [x, y, _] = self.like.bounding_box().directions();
        let level = DMat3::from_mat4(self.inverse) * self.level;
        let candidates = [(x, y), (level.x_axis, level.y_axis)]
            .into_iter()
            .filter_map(|(x, y)| {
                let (x, z) = (x.try_normalize()?, x.cross(y).try_normalize()?);
                Some(
                    along(DMat3::from_cols(x, z.cross(x), z))?
                        .grown(MARGIN * max_scale(&self.inverse)),
                )
            });
        let size = |shape: &OrientedBox| {
            shape
                .half_axes
                .iter()
                .map(|axis| axis.length())
                .product::<f64>()
        };
        candidates
            .min_by(|a, b| size(a).total_cmp(&size(b)))
            .map(BoundingVolume::Box)
    }

    fn sphere(&self, centre: DVec3, distances: impl Iterator<Item = f64>) -> BoundingVolume {
        BoundingVolume::Sphere(Sphere {
            centre,
            radius: (distances.fold(0.0, f64::max) + MARGIN) / max_scale(&self.transform),
        })
    }
}

/// How far a volume reaches along a unit direction.
fn support(volume: &BoundingVolume, direction: DVec3) -> f64 {
    match volume {
        BoundingVolume::Sphere(sphere) => sphere.centre.dot(direction) + sphere.radius,
        BoundingVolume::Region(region) => region.support(direction),
        _ => {
            let shape = volume.bounding_box();
            shape.centre.dot(direction) + shape.reach(direction)
        }
    }
}

fn region_around(volume: &BoundingVolume) -> Option<Region> {
    if let BoundingVolume::Region(region) = volume {
        return Some(*region);
    }
    // It is sampled at most half a radius apart; between samples, the Earth bulges by d² / 8R.
    let shape = volume.bounding_box();
    let sampled = BoundingVolume::Box(shape).bounding_region()?;
    Some(sampled.grown(shape.radius().powi(2) / (16.0 * SEMI_MAJOR)))
}
