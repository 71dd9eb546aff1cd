//! From places on the ground to the screen. That is done in `f64`, so symbols cannot jitter.

use glam::{DMat2, DMat3, DVec2, DVec3, Vec2};
use tegel_geo::ellipsoid::{RADII, SEMI_MAJOR};
use tegel_geo::{Geodetic, Projection};
use tegel_map::Site;

use super::Relief;
use crate::Frame;

/// The line of sight to a symbol is compared with the terrain at this many places.
const SIGHTINGS: u8 = 24;
/// It may graze the terrain by this share of the distance to the symbol.
const GRAZE: f64 = 0.01;

/// A place as the eye sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
    /// In ECEF.
    pub position: DVec3,
    pub pixel: Vec2,
    /// Device pixels in a metre there, across the line of sight.
    pub scale: f64,
    /// The sine of the eye's height above the place's horizon.
    pub facing: f64,
}

/// How a symbol's own pixels, counted from its anchor, reach the screen.
#[derive(Clone, Copy)]
pub(super) enum Pose {
    Upright(Vec2),
    /// ECEF: the anchor, a pixel to the right, a pixel down, and the unit normal.
    Lying([DVec3; 4]),
}

pub(super) struct Scene<'a> {
    pub size: Vec2,
    /// Device pixels in a pixel.
    pub ratio: f32,
    projection: Projection,
    eye: DVec3,
    to_view: DMat3,
    pixel_factor: f64,
    /// Up on the flat map.
    level: DVec3,
    ground: f64,
    relief: Option<&'a dyn Relief>,
}

fn up(position: DVec3) -> DVec3 {
    (position / RADII / RADII).normalize_or(DVec3::Z)
}

impl<'a> Scene<'a> {
    pub fn new(frame: &Frame<'a>) -> Self {
        let projection = frame.projection();
        Self {
            size: frame.view.size().as_vec2(),
            ratio: frame.pixel_ratio,
            eye: frame.view.position,
            to_view: frame.view.axes().transpose(),
            pixel_factor: frame.view.pixel_factor(),
            level: projection.foot.up(),
            ground: frame.map_height(),
            relief: frame.symbols.relief,
            projection,
        }
    }

    /// `None` behind the eye and behind the horizon.
    fn see(&self, position: DVec3) -> Option<Seen> {
        let sight = self.projection.place(position) - self.eye;
        let local = self.to_view * sight;
        let normal = up(position).lerp(self.level, self.projection.flatness);
        let facing = -normal.dot(sight) / sight.length();
        // A summit shows from below, as long as the Earth's bulge is not in the way.
        let is_hidden = facing < 0.0 && (self.relief.is_none() || self.is_past_the_sea(position));
        if local.z >= 0.0 || is_hidden {
            return None;
        }
        let scale = self.pixel_factor / -local.z;
        let pixel = (DVec2::new(local.x, -local.y) * scale).as_vec2() + self.size / 2.0;
        Some(Seen {
            position,
            pixel,
            scale,
            facing,
        })
    }

    /// Whether the line of sight dips well under the ellipsoid.
    fn is_past_the_sea(&self, position: DVec3) -> bool {
        let (from, span) = (self.eye / RADII, (position - self.eye) / RADII);
        let share = (-from.dot(span) / span.length_squared()).clamp(0.0, 1.0);
        let depth = (1.0 - (from + span * share).length()) * SEMI_MAJOR;
        self.projection.flatness < 0.5 && share < 1.0 && depth > 100.0
    }

    pub fn has_relief(&self) -> bool {
        self.relief.is_some()
    }

    fn height(&self, [lon, lat]: [f64; 2]) -> f64 {
        let terrain = self.relief.and_then(|relief| relief.height(lon, lat));
        terrain.unwrap_or(self.ground)
    }

    pub fn site(&self, site: &Site) -> Option<Seen> {
        let seen = self.see(site.position + up(site.position) * self.height(site.degrees))?;
        let scale = seen.scale * self.projection.scale(site.degrees[1].to_radians());
        Some(Seen { scale, ..seen })
    }

    pub fn pixel(&self, degrees @ [lon, lat]: [f64; 2]) -> Option<Vec2> {
        let place = Geodetic::from_degrees(lon, lat, self.height(degrees));
        Some(self.see(place.to_ecef())?.pixel)
    }

    /// Whether terrain stands between the eye and a place.
    pub fn is_behind_terrain(&self, seen: &Seen) -> bool {
        let Some(relief) = self.relief else {
            return false;
        };
        let shown = self.projection.place(seen.position);
        (1..SIGHTINGS).any(|step| {
            // Closer together near the symbol, where the line is low.
            let at = shown.lerp(self.eye, (f64::from(step) / f64::from(SIGHTINGS)).powi(2));
            let [lon, lat, height] = Geodetic::from_ecef(self.projection.unplace(at)).to_degrees();
            let clear = height + GRAZE * at.distance(shown) + 3.0 / seen.scale;
            relief
                .height(lon, lat)
                .is_some_and(|terrain| terrain > clear)
        })
    }

    /// The pose on the ground in which text reads level across the screen.
    pub fn lying(&self, seen: &Seen) -> Option<Pose> {
        let axes = Geodetic::from_ecef(seen.position).enu_axes();
        let (east, north) = (axes.x_axis / seen.scale, axes.y_axis / seen.scale);
        let moved = |by: DVec3| Some((self.see(seen.position + by)?.pixel - seen.pixel).as_dvec2());
        let to_screen = DMat2::from_cols(moved(4.0 * east)?, moved(4.0 * north)?);
        let right = (to_screen.determinant() != 0.0).then(|| to_screen.inverse().x_axis)?;
        let right = right.try_normalize()?;
        Some(Pose::Lying([
            seen.position,
            east * right.x + north * right.y,
            east * right.y - north * right.x,
            axes.z_axis,
        ]))
    }

    pub fn pose(&self, pose: &Pose, at: Vec2) -> Option<Vec2> {
        match *pose {
            Pose::Upright(anchor) => Some(anchor + at),
            Pose::Lying([anchor, right, down, normal]) => {
                let offset = right * f64::from(at.x) + down * f64::from(at.y);
                let drop = offset.length_squared() / (2.0 * SEMI_MAJOR);
                Some(self.see(anchor + offset - normal * drop)?.pixel)
            }
        }
    }
}
