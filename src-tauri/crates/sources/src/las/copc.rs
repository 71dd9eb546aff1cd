//! The octree of a COPC file, which tells the chunks that cannot have points in an area.

use std::collections::HashSet;

use glam::DVec3;

use super::{
    file::CloudFile,
    header::{damaged, field},
};
use crate::SourceError;

/// A key of four `i32`, a `u64` offset, and an `i32` each of bytes and of points.
const ENTRY: usize = 32;
/// The bytes of hierarchy that are believed: 8 million nodes.
const LARGEST: u64 = 256 << 20;
/// A node's footprint is placed at this many steps a side.
const STEPS: u32 = 4;

/// The offsets of the chunks that lie outside `area`. `info` is the file's first record, and `place`
/// gives the longitude and latitude of its coordinates.
pub(super) fn chunks_outside(
    data: &CloudFile,
    info: &[u8],
    area: [f64; 4],
    place: impl Fn(DVec3) -> Option<[f64; 2]>,
) -> Result<HashSet<u64>, SourceError> {
    let number = |at| f64::from_le_bytes(field(info, at));
    let (centre, half) = (DVec3::from([0, 8, 16].map(number)), number(24));
    let mut pages = vec![[40, 48].map(|at| u64::from_le_bytes(field(info, at)))];
    let (mut outside, mut seen) = (HashSet::new(), HashSet::new());
    let mut unread = data.length()?.min(LARGEST);
    while let Some([offset, size]) = pages.pop() {
        unread = (unread.checked_sub(size).filter(|_| seen.insert(offset)))
            .ok_or_else(|| damaged("its COPC hierarchy runs in a circle, or is too large"))?;
        for entry in data.read(offset, size as usize)?.as_chunks::<ENTRY>().0 {
            let [level, x, y, z, bytes, points] =
                [0, 4, 8, 12, 24, 28].map(|at| i32::from_le_bytes(field(entry, at)));
            let offset = u64::from_le_bytes(field(entry, 16));
            let side = 2.0 * half * 0.5f64.powi(level);
            let corner = centre - half + side * DVec3::from([x, y, z].map(f64::from));
            if points == -1 {
                pages.push([offset, bytes.cast_unsigned().into()]);
            } else if points > 0 && misses(area, corner, side, &place) {
                outside.insert(offset);
            }
        }
    }
    Ok(outside)
}

/// Whether a cube is certainly outside `area`.
fn misses(
    area: [f64; 4],
    corner: DVec3,
    side: f64,
    place: impl Fn(DVec3) -> Option<[f64; 2]>,
) -> bool {
    let (mut low, mut high) = (glam::DVec2::MAX, glam::DVec2::MIN);
    for (x, y) in (0..=STEPS).flat_map(|x| (0..=STEPS).map(move |y| (x, y))) {
        for z in [0, STEPS] {
            let share = DVec3::from([x, y, z].map(f64::from)) / f64::from(STEPS);
            let Some(at) = place(corner + side * share) else {
                return false;
            };
            (low, high) = (low.min(at.into()), high.max(at.into()));
        }
    }
    // Between the samples an edge bends by far less than this, except around a pole.
    let margin = (high - low) / 16.0 + 1e-7;
    let ([west, south, east, north], low, high) = (area, low - margin, high + margin);
    let beside = match west <= east {
        true => high.x < west || low.x > east,
        false => high.x < west && low.x > east,
    };
    side > 0.0 && high.x - low.x < 90.0 && (beside || high.y < south || low.y > north)
}

#[test]
fn only_nodes_that_miss_the_area_are_passed_over_and_a_looping_hierarchy_ends() {
    let entry = |[level, x, y]: [i32; 3], offset: u64, bytes: i32, points: i32| {
        let key = [level, x, y, 0].map(i32::to_le_bytes).concat();
        [
            key,
            offset.to_le_bytes().into(),
            [bytes, points].map(i32::to_le_bytes).concat(),
        ]
        .concat()
    };
    // The root spans 0 to 16. Its north-eastern child is on a second page.
    let root = [
        entry([0, 0, 0], 100, 9, 5),
        entry([1, 0, 0], 200, 9, 5),
        entry([1, 1, 1], 96, 32, -1),
    ];
    let mut info = [8.0, 8.0, 8.0, 8.0, 1.0].map(f64::to_le_bytes).concat();
    info.extend([0, 96].map(u64::to_le_bytes).concat());
    let outside = |second: Vec<u8>, area| {
        let data = crate::data::Data::Memory([root.concat(), second].concat().into()).into();
        chunks_outside(&data, &info, area, |at| Some([at.x, at.y])).ok()
    };
    let child = entry([1, 1, 1], 300, 9, 5);
    assert_eq!(
        outside(child.clone(), [1.0, 1.0, 2.0, 2.0]),
        Some([300].into())
    );
    assert_eq!(
        outside(child, [12.0, 1.0, -170.0, 20.0]),
        Some([200].into())
    );
    assert_eq!(
        outside(entry([1, 1, 1], 96, 32, -1), [1.0, 1.0, 2.0, 2.0]),
        None
    );
}
