//! A tile's volume as numbers in a form, and fitting, converting and moving it.

use glam::{DMat3, DMat4, DVec3};
use tegel_geo::{BoundingVolume, Geodetic, OrientedBox, Region, Sphere, ellipsoid};
use tegel_tileset::Tile;

use super::files::Held;
use crate::api::{Area, VolumeShape};
use crate::camera::is_on_earth;
use crate::{Problem, Result};

/// Metres of room that a fit leaves, for rounding.
const MARGIN: f64 = 0.005;

/// What a volume is to hold, in the world.
#[derive(Default)]
pub(super) struct Load {
    pub points: Vec<DVec3>,
    pub volumes: Vec<BoundingVolume>,
}

pub(super) fn numbers_of(volume: &BoundingVolume) -> (VolumeShape, Vec<f64>) {
    match volume {
        BoundingVolume::Region(region) => (
            VolumeShape::Region,
            [
                &region.to_degrees()[..],
                &[region.min_height, region.max_height],
            ]
            .concat(),
        ),
        BoundingVolume::Box(shape) => (
            VolumeShape::Box,
            [
                shape.centre.to_array(),
                shape.half_axes.map(|half| 2.0 * half.length()),
            ]
            .concat(),
        ),
        BoundingVolume::Sphere(sphere) => (
            VolumeShape::Sphere,
            sphere.centre.extend(sphere.radius).to_array().into(),
        ),
        BoundingVolume::S2(cell) => (VolumeShape::Cell, vec![cell.min_height, cell.max_height]),
    }
}

/// `volume` with one of the numbers of [`numbers_of`] changed. The others keep every bit.
pub(super) fn with_number(
    mut volume: BoundingVolume,
    index: usize,
    value: f64,
) -> Result<BoundingVolume> {
    let require = |holds: bool, rule: &str| holds.then_some(()).ok_or_else(|| Problem::new(rule));
    require(
        value.abs() < 1e12,
        "that is too large to be a number of metres or degrees",
    )?;
    match (&mut volume, index) {
        (BoundingVolume::Region(region), 0..6) => {
            let mut numbers = region.to_array();
            numbers[index] = if index < 4 { value.to_radians() } else { value };
            *region = Region::from_array(numbers);
            require(
                !matches!(index, 0 | 2) || value.abs() <= 180.0,
                "a longitude is from -180 to 180",
            )?;
            require(
                !matches!(index, 1 | 3) || value.abs() <= 90.0,
                "a latitude is from -90 to 90",
            )?;
            require(region.south <= region.north, "south cannot be above north")?;
            require(
                region.min_height <= region.max_height,
                "the bottom cannot be above the top",
            )?;
        }
        (
            BoundingVolume::Box(OrientedBox { centre, .. })
            | BoundingVolume::Sphere(Sphere { centre, .. }),
            0..3,
        ) => {
            centre[index] = value;
        }
        (BoundingVolume::Box(shape), 3..6) => {
            require(value >= 0.0, "a side cannot be negative")?;
            shape.half_axes[index - 3] = shape.directions()[index - 3] * value / 2.0;
        }
        (BoundingVolume::Sphere(sphere), 3) => {
            require(value >= 0.0, "a radius cannot be negative")?;
            sphere.radius = value;
        }
        (BoundingVolume::S2(cell), 0..2) => {
            *[&mut cell.min_height, &mut cell.max_height][index] = value;
            require(
                cell.min_height <= cell.max_height,
                "the bottom cannot be above the top",
            )?;
        }
        _ => require(false, "this volume has no such number")?,
    }
    Ok(volume)
}

/// The axes, in a tile's frame, along which a box around `volume` lies best.
fn axes_for(volume: &BoundingVolume, frame: &DMat4) -> DMat3 {
    let local = match volume {
        BoundingVolume::Box(shape) => *shape,
        BoundingVolume::Sphere(_) => return DMat3::IDENTITY,
        on_earth => on_earth.bounding_box().transformed(&frame.inverse()),
    };
    let [x, y, _] = local.directions();
    let z = x
        .cross(y)
        .try_normalize()
        .unwrap_or_else(|| x.any_orthonormal_vector());
    DMat3::from_cols(x, z.cross(x), z)
}

impl Load {
    pub fn of(volume: BoundingVolume) -> Self {
        Self {
            points: Vec::new(),
            volumes: vec![volume],
        }
    }

    /// Whether any of it lies outside a volume in the world.
    pub fn overflows(&self, world: &BoundingVolume) -> bool {
        self.volumes
            .iter()
            .any(|inner| tegel_tileset::overhang(world, inner).is_some())
            || self.points.iter().any(|&point| world.excess(point) > 0.0)
    }

    /// A volume of `shape` around it, for a tile that has `like` in `frame`.
    pub fn enclosed(
        &self,
        shape: VolumeShape,
        like: &BoundingVolume,
        frame: &DMat4,
    ) -> Result<BoundingVolume> {
        let nothing =
            || Problem::new("there is nothing to fit to").help("attach a content, or add a child");
        if matches!(shape, VolumeShape::Region | VolumeShape::Cell) {
            return self.region().map(BoundingVolume::Region).ok_or_else(|| {
                match self.is_empty() {
                    true => nothing(),
                    false => Problem::new("a region cannot hold what has no place on Earth")
                        .help("use a box"),
                }
            });
        }
        let inverse = frame.inverse();
        let corners = self
            .volumes
            .iter()
            .flat_map(|volume| volume.bounding_box().corners());
        let local = self
            .points
            .iter()
            .copied()
            .chain(corners)
            .map(|point| inverse.transform_point3(point));
        let around = OrientedBox::fit(axes_for(like, frame), local.clone()).ok_or_else(nothing)?;
        Ok(match shape {
            VolumeShape::Sphere => BoundingVolume::Sphere(Sphere {
                centre: around.centre,
                radius: local
                    .map(|point| point.distance(around.centre))
                    .fold(0.0, f64::max)
                    + MARGIN,
            }),
            _ => BoundingVolume::Box(around.grown(MARGIN)),
        })
    }

    /// Adds a content of a tile whose transform to the world is `frame`.
    pub fn add(&mut self, held: &Held, frame: &DMat4) {
        match held {
            Held::Geometry(points) => self
                .points
                .extend(points.iter().map(|&point| frame.transform_point3(point))),
            Held::Tileset(tileset) => {
                let frame = *frame * tileset.root.transform.unwrap_or_default();
                self.volumes
                    .push(tileset.root.bounding_volume.transformed(&frame));
            }
        }
    }

    /// Trades the points for a volume like `like` around them, so that many contents take little memory.
    pub fn condense(&mut self, like: &BoundingVolume, frame: &DMat4) {
        let points = Self {
            points: std::mem::take(&mut self.points),
            volumes: Vec::new(),
        };
        match points.enclosed(numbers_of(like).0, like, frame) {
            Ok(volume) => self.volumes.push(volume.transformed(frame)),
            Err(_) => self.points = points.points,
        }
    }

    pub fn is_on_earth(&self) -> bool {
        self.points
            .first()
            .is_some_and(|&point| ellipsoid::is_on_earth(point))
            || self.volumes.iter().any(is_on_earth)
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty() && self.volumes.is_empty()
    }

    fn region(&self) -> Option<Region> {
        if !self
            .points
            .iter()
            .all(|&point| ellipsoid::is_on_earth(point))
        {
            return None;
        }
        let of_points = Region::fit(self.points.iter().map(|&point| Geodetic::from_ecef(point)));
        let regions: Vec<_> = self
            .volumes
            .iter()
            .map(BoundingVolume::bounding_region)
            .collect::<Option<_>>()?;
        let region = of_points
            .map(|region| region.grown(MARGIN))
            .into_iter()
            .chain(regions)
            .reduce(|a, b| a.union(&b))?;
        let overhangs = self
            .volumes
            .iter()
            .filter_map(|inner| tegel_tileset::overhang(&BoundingVolume::Region(region), inner));
        Some(
            overhangs
                .reduce(f64::max)
                .map_or(region, |by| region.grown(by + MARGIN)),
        )
    }
}

/// `plan` with the bottom and the top of `heights`, which is of the same kind and has the same axes.
pub(super) fn with_heights(plan: BoundingVolume, heights: &BoundingVolume) -> BoundingVolume {
    match (plan, heights) {
        (BoundingVolume::Box(mut plan), BoundingVolume::Box(heights)) => {
            let up = plan.directions()[2];
            plan.centre += up * (heights.centre - plan.centre).dot(up);
            plan.half_axes[2] = up * heights.reach(up);
            BoundingVolume::Box(plan)
        }
        (BoundingVolume::Region(plan), BoundingVolume::Region(heights)) => {
            BoundingVolume::Region(Region {
                min_height: heights.min_height,
                max_height: heights.max_height,
                ..plan
            })
        }
        (plan, _) => plan,
    }
}

/// A volume over `area` at the heights of `like`. `frame` leads to the world that the area was drawn in.
pub(super) fn covering(
    area: &Area,
    like: &BoundingVolume,
    frame: &DMat4,
) -> Result<BoundingVolume> {
    let world = like.transformed(frame);
    if is_on_earth(&world) != area.on_earth {
        return Err(Problem::new("that area is not in this tileset's world")
            .help("fly to the layer, and draw again"));
    }
    if let (BoundingVolume::Region(_) | BoundingVolume::S2(_), Some(region)) =
        (like, world.bounding_region())
    {
        return Ok(with_heights(
            area.volume(0.0),
            &BoundingVolume::Region(region),
        ));
    }
    let plan = Load::of(area.volume(0.0)).enclosed(VolumeShape::Box, like, frame)?;
    Ok(with_heights(
        plan,
        &BoundingVolume::Box(like.bounding_box()),
    ))
}

/// East, north and up in the middle of the bottom of a volume on Earth.
pub(super) fn ground_frame(world: &BoundingVolume) -> Option<DMat4> {
    let region = world.bounding_region().filter(|_| is_on_earth(world))?;
    Some(region.point(DVec3::new(0.5, 0.5, 0.0)).enu_frame())
}

/// `None` for the identity, to within rounding.
pub(super) fn stated(transform: DMat4) -> Option<DMat4> {
    // Inverting leaves noise in the last row, which must be exact.
    let mut columns = transform.to_cols_array();
    [columns[3], columns[7], columns[11], columns[15]] = [0.0, 0.0, 0.0, 1.0];
    Some(DMat4::from_cols_array(&columns))
        .filter(|exact| !exact.abs_diff_eq(DMat4::IDENTITY, 1e-12))
}

/// Gives a tile without contents another frame, and leaves its volumes and children where they are.
pub(super) fn reframe(tile: &mut Tile, above: &DMat4, to: &DMat4) {
    let back = to.inverse() * *above * tile.transform.unwrap_or_default();
    tile.transform = stated(above.inverse() * *to);
    for volume in [&mut tile.bounding_volume]
        .into_iter()
        .chain(&mut tile.viewer_request_volume)
    {
        *volume = volume.transformed(&back);
    }
    for child in tile.children.iter_mut() {
        child.transform = stated(back * child.transform.unwrap_or_default());
    }
}

/// Moves a tile and all under it by metres east, north and up; off the Earth, along x, y and z.
pub(super) fn shift(tile: &mut Tile, above: &DMat4, by: DVec3) -> Result<()> {
    let frame = *above * tile.transform.unwrap_or_default();
    let world = tile.bounding_volume.transformed(&frame);
    let Some(from) = ground_frame(&world) else {
        tile.transform = stated(above.inverse() * DMat4::from_translation(by) * frame);
        return Ok(());
    };
    if tile
        .walk()
        .any(|tile| matches!(tile.bounding_volume, BoundingVolume::S2(_)))
    {
        return Err(Problem::new("an S2 cell cannot move").help("give the tile a region first"));
    }
    // Along the ellipsoid, so that what stood upright still does.
    let start = Geodetic::from_ecef(from.w_axis.truncate());
    let end = Geodetic {
        height: start.height + by.z,
        ..Geodetic::from_ecef(from.transform_point3(by.with_z(0.0)))
    };
    let motion = end.enu_frame() * from.inverse();
    tile.transform = stated(above.inverse() * motion * frame);
    // Regions ignore transforms.
    tile.walk_mut(|tile| {
        for volume in tile.volumes_mut() {
            if let BoundingVolume::Region(region) = volume {
                let [low, high] = [DVec3::ZERO, DVec3::ONE].map(|corner| {
                    Geodetic::from_ecef(motion.transform_point3(region.point(corner).to_ecef()))
                });
                *region = Region::from_array([
                    low.lon,
                    low.lat,
                    high.lon,
                    high.lat,
                    region.min_height + by.z,
                    region.max_height + by.z,
                ]);
            }
        }
    });
    Ok(())
}
