//! Takes many nearby points from their CRS to a cloud's frame, by interpolating between a few.

use glam::{DMat4, DVec3};
use tegel_geo::Crs;

/// A cell's side: about 32 m, over which the Earth and any projection bend by under 0.1 mm.
const CELL: f64 = 32.0;
const CELL_IN_DEGREES: f64 = CELL / 111_320.0;
/// Metres; cells that turn out wider than this, as in a CRS of kilometres, are not used.
const WIDEST_CELL: f64 = 2.0 * CELL;
/// Nothing that is scanned is further than this from the ellipsoid's surface, in metres.
const RADII: std::ops::Range<f64> = 5.4e6..7.4e6;

/// The way from one file's coordinates to the frame.
pub(super) struct Transformer<'a> {
    /// Without one, the coordinates are metres in a frame of their own.
    pub crs: Option<&'a Crs>,
    /// The CRS's units in one of the file's horizontal units.
    pub unit: f64,
    pub to_frame: DMat4,
}

/// Where the point at height 0 is, and how it moves with each unit of height.
type Plumb = [DVec3; 2];

impl Transformer<'_> {
    /// Not a number, where the point has no place.
    pub fn exact(&self, [x, y, z]: [f64; 3]) -> DVec3 {
        let placed = match self.crs {
            None => Some(DVec3::new(x, y, z)),
            Some(crs) if crs.is_geographic() && !(x.abs() <= 360.0 && y.abs() <= 90.0) => None,
            Some(crs) => crs
                .to_ecef([x * self.unit, y * self.unit, z])
                .ok()
                .filter(|at| RADII.contains(&at.length())),
        };
        placed.map_or(DVec3::NAN, |at| self.to_frame.transform_point3(at))
    }

    /// Transforms all of `points` in place.
    pub fn apply(&self, points: &mut [[f64; 3]]) {
        let Some(Lattice {
            corner,
            per_unit,
            columns,
            nodes,
        }) = self.lattice(points)
        else {
            for point in points {
                *point = self.exact(*point).into();
            }
            return;
        };
        for point in points {
            let (across, up) = (
                point[0] * per_unit - corner[0],
                point[1] * per_unit - corner[1],
            );
            let (column, row) = (across as u32, up as u32);
            let (across, up) = (across - f64::from(column), up - f64::from(row));
            let index = row as usize * columns + column as usize;
            let at = |index: usize| nodes[index][0] + nodes[index][1] * point[2];
            let along = |index: usize| at(index).lerp(at(index + 1), across);
            *point = along(index).lerp(along(index + columns), up).into();
        }
    }

    /// The lattice under `points`, if it is both right and less work than they are.
    fn lattice(&self, points: &[[f64; 3]]) -> Option<Lattice> {
        let crs = self.crs.filter(|crs| !crs.is_geocentric())?;
        let per_unit = 1.0
            / if crs.is_geographic() {
                CELL_IN_DEGREES
            } else {
                CELL
            };
        let (mut low, mut high) = (DVec3::MAX, DVec3::MIN);
        for &point in points {
            (low, high) = (low.min(point.into()), high.max(point.into()));
        }
        let corner = [low.x, low.y].map(|part| (part * per_unit).floor());
        let [columns, rows] =
            [0, 1].map(|axis| (high[axis] * per_unit - corner[axis]).floor() + 2.0);
        let are_placed = || {
            [low, high]
                .iter()
                .all(|at| self.exact(at.to_array()).is_finite())
        };
        if !(columns * rows * 4.0 < points.len() as f64 && are_placed()) {
            return None;
        }
        let (columns, rows) = (columns as usize, rows as usize);
        let plumb = |index: usize| {
            const RISE: f64 = 1024.0;
            let [x, y] = [
                corner[0] + (index % columns) as f64,
                corner[1] + (index / columns) as f64,
            ]
            .map(|part| part / per_unit);
            let [foot, top] = [0.0, RISE].map(|z| self.exact([x, y, z]));
            (foot + top)
                .is_finite()
                .then(|| [foot, (top - foot) / RISE])
        };
        let nodes: Vec<Plumb> = (0..columns * rows).map(plumb).collect::<Option<_>>()?;
        (nodes[0][0].distance(nodes[columns][0]) < WIDEST_CELL).then_some(Lattice {
            corner,
            per_unit,
            columns,
            nodes,
        })
    }
}

struct Lattice {
    /// The first node, in cells.
    corner: [f64; 2],
    per_unit: f64,
    columns: usize,
    nodes: Vec<Plumb>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_is_within_a_fifth_of_a_millimetre() {
        let cases = [
            (7415, [121_003.0, 487_001.0], 1.0),
            (2263, [987_000.0, 210_000.0], 1.0),
            (4326, [-70.0, 80.0], 1e-5),
        ];
        for (code, [east, north], step) in cases {
            let crs = Crs::from_epsg(code).unwrap();
            let transformer = Transformer {
                crs: Some(&crs),
                unit: 1.0,
                to_frame: DMat4::IDENTITY,
            };
            let point = |n: u32| {
                [
                    east + f64::from(n % 50) * 3.7 * step,
                    north + f64::from(n / 50) * 3.1 * step,
                    f64::from(n % 7) * 400.0,
                ]
            };
            let given: Vec<_> = (0..2500).map(point).collect();
            assert!(transformer.lattice(&given).is_some());
            let mut placed = given.clone();
            transformer.apply(&mut placed);
            for (given, placed) in given.into_iter().zip(placed) {
                assert!(
                    crs.to_ecef(given).unwrap().distance(placed.into()) < 2e-4,
                    "{code} {given:?}"
                );
            }
        }
    }
}
