//! How a layer's own coordinates become world coordinates.

use std::sync::Arc;

use glam::{DMat4, DVec3};
use tegel_geo::{Geodetic, OrientedBox, max_scale};

use crate::BoundingVolume;

/// Takes a point of a projected CRS to ECEF.
pub type PointMapping = Arc<dyn Fn(DVec3) -> DVec3 + Send + Sync>;

/// The frame in which a layer states its boxes, spheres, transforms and contents. Regions and S2
/// cells are on the Earth in every frame.
#[derive(Clone, Default)]
pub enum LayerFrame {
    /// The world's own: EPSG:4978.
    #[default]
    World,
    /// A local frame that this transform places.
    Local(DMat4),
    /// A projected CRS in metres. Each content is placed by the mapping's tangent at its tile.
    Projected(PointMapping),
}

impl std::fmt::Debug for LayerFrame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::World => f.write_str("World"),
            Self::Local(transform) => f.debug_tuple("Local").field(transform).finish(),
            Self::Projected(_) => f.write_str("Projected"),
        }
    }
}

impl LayerFrame {
    pub(super) fn scale(&self) -> f64 {
        match self {
            Self::Local(transform) => max_scale(transform),
            Self::World | Self::Projected(_) => 1.0,
        }
    }

    pub(super) fn volume(&self, volume: BoundingVolume) -> BoundingVolume {
        match (self, volume) {
            (Self::World, _) | (_, BoundingVolume::Region(_) | BoundingVolume::S2(_)) => volume,
            (Self::Local(transform), _) => volume.transformed(transform),
            (Self::Projected(to_world), _) => {
                // The middles of the faces are among the samples: the Earth bulges most there.
                let shape = volume.bounding_box();
                let samples = (0..27).map(|n| {
                    to_world(
                        shape.point(DVec3::from([n % 3, n / 3 % 3, n / 9].map(f64::from)) - 1.0),
                    )
                });
                let axes = Geodetic::from_ecef(to_world(shape.centre)).enu_axes();
                OrientedBox::fit(axes, samples).map_or(volume, BoundingVolume::Box)
            }
        }
    }

    /// The transform to the world that holds for contents within `volume`.
    pub(super) fn near(&self, volume: &BoundingVolume) -> DMat4 {
        match (self, volume) {
            (Self::Local(transform), _) => *transform,
            (Self::Projected(to_world), BoundingVolume::Box(_) | BoundingVolume::Sphere(_)) => {
                let centre = volume.bounding_sphere().centre;
                let [x, y, z] = DVec3::AXES.map(|axis| {
                    ((to_world(centre + axis * 10.0) - to_world(centre - axis * 10.0)) / 20.0)
                        .extend(0.0)
                });
                DMat4::from_cols(x, y, z, to_world(centre).extend(1.0))
                    * DMat4::from_translation(-centre)
            }
            _ => DMat4::IDENTITY,
        }
    }
}
