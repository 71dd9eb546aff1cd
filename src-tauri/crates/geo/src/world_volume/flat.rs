//! A volume on the flat map, and on its way there.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec3;

use super::{Kind, WorldVolume};
use crate::ellipsoid::SEMI_MINOR;
use crate::mercator::MAX_LATITUDE;
use crate::{BoundingVolume, Geodetic, Metres, PlaneMask, Projection, Region, Viewpoint};

/// A tile at the top or the bottom of Web Mercator also draws the cap beyond it, and so is in view
/// when that is. Its distance stays its own, or an eye over a pole would want every such tile.
pub(super) fn with_polar_caps(volume: &BoundingVolume) -> BoundingVolume {
    let capped = |lat: f64| {
        let is_edge = (lat.abs() - MAX_LATITUDE).abs() < 1e-9;
        if is_edge {
            FRAC_PI_2.copysign(lat)
        } else {
            lat
        }
    };
    match *volume {
        BoundingVolume::Region(region) => BoundingVolume::Region(Region {
            south: capped(region.south).min(region.south),
            north: capped(region.north).max(region.north),
            ..region
        }),
        other => other,
    }
}

impl WorldVolume {
    fn reach(&self, direction: DVec3) -> f64 {
        self.spread(direction).dot(self.half)
    }

    /// A region that holds the volume.
    fn region(&self) -> Region {
        if let Kind::Region(sides) = &self.kind {
            return sides.region;
        }
        let middle = Geodetic::from_ecef(self.centre);
        let axes = middle.enu_axes();
        let [east, north, up] = [0, 1, 2].map(|axis| self.reach(axes.col(axis)));
        // How near it comes to the Earth's centre, and to its axis.
        let radial = self.centre.length() - up;
        let axial = self.centre.truncate().length() - self.reach(axes.x_axis.cross(DVec3::Z));
        let top = self.centre.length() + self.radius - SEMI_MINOR;
        if radial < SEMI_MINOR / 4.0 {
            return Region::from_array([-PI, -FRAC_PI_2, PI, FRAC_PI_2, 0.0, top.max(0.0)]);
        }
        let half_width = if axial > 0.0 {
            libm::atan(east / axial)
        } else {
            PI
        };
        // Parallels bend away from the box's straight sides, and the ground from its floor.
        let half_length = (1.01 * north + east * half_width.min(1.0)) / radial;
        let drop = (east * east + north * north) / (1.98 * radial);
        let wraps = middle.lon.abs() + half_width > PI;
        Region {
            west: if wraps { -PI } else { middle.lon - half_width },
            east: if wraps { PI } else { middle.lon + half_width },
            south: middle.lat - half_length,
            north: middle.lat + half_length,
            min_height: middle.height - up,
            max_height: middle.height + up + drop,
        }
    }

    /// Every point moves in a straight line to the map, so its distance from a plane does too.
    pub(super) fn cull_flat(
        &self,
        eye: &Viewpoint,
        projection: &Projection,
        mask: PlaneMask,
    ) -> Option<PlaneMask> {
        let (flat, flatness) = (projection.flat_box(&self.region()), projection.flatness);
        let offset = self.centre.lerp(flat.centre, flatness) - eye.position;
        let mut cutting = 0;
        for (i, &normal) in eye.planes.iter().enumerate() {
            if mask.0 & 1 << i == 0 {
                continue;
            }
            let on_map = (flat.axes.transpose() * normal).abs().dot(flat.half);
            let reach = self.reach(normal) * (1.0 - flatness) + on_map * flatness;
            if normal.dot(offset) < -reach {
                return None;
            }
            cutting |= u8::from(normal.dot(offset) < reach) << i;
        }
        Some(PlaneMask(cutting))
    }

    /// The distance from which the volume would look as large on the globe.
    pub(super) fn distance_flat(&self, eye: &Viewpoint, projection: &Projection) -> Metres {
        let (flat, flatness) = (projection.flat_box(&self.region()), projection.flatness);
        let offset = (flat.axes.transpose() * (eye.position - flat.centre)).abs();
        let on_map = (offset - flat.half).max(DVec3::ZERO).length() / flat.scale;
        Metres(self.distance_on_globe(eye).0 * (1.0 - flatness) + on_map * flatness)
    }
}
