//! Makes a source's rings fit to cook: open, without repeats, unwrapped and wound one way.

use glam::DVec3;

use super::record::{PartKind, Rings};

/// A step in longitude beyond this is taken to go the short way, across the antimeridian.
const LONGEST_STEP: f64 = 270.0;

/// What became of a part.
pub(super) struct Mended {
    /// `None` if nothing of it can be drawn.
    pub kind: Option<PartKind>,
    /// Whether a hole without area was left out.
    pub lost_hole: bool,
}

/// Writes the mended form of `source`, which is in degrees, to `out`.
pub(super) fn mend(mut kind: PartKind, source: &Rings, out: &mut Rings) -> Mended {
    out.clear();
    let mut lost_hole = false;
    out.texture = source.texture;
    for ring in source.ranges() {
        let start = out.positions.len();
        for index in ring.clone() {
            let position = &source.positions[index];
            if kind == PartKind::Points || out.positions[start..].last() != Some(position) {
                out.positions.push(*position);
                out.uvs.extend(source.uvs.get(index));
            }
        }
        let usable = match kind {
            PartKind::Points => !ring.is_empty(),
            PartKind::Line => {
                unwrap_longitudes(&mut out.positions[start..], false);
                out.positions.len() - start >= 2
            }
            PartKind::Polygon | PartKind::Face | PartKind::Relief => {
                mend_ring(&mut kind, &mut out.positions, start)
            }
        };
        if usable {
            out.end_ring();
        } else if start == 0 {
            break;
        } else {
            out.positions.truncate(start);
            lost_hole = true;
        }
        out.uvs.truncate(out.positions.len());
    }
    Mended {
        kind: (!out.ends.is_empty()).then_some(kind),
        lost_hole,
    }
}

/// Mends the ring from `start` on; those before it are its outline and earlier holes.
fn mend_ring(kind: &mut PartKind, positions: &mut Vec<[f64; 3]>, start: usize) -> bool {
    if positions.len() > start + 1 && positions.last() == positions.get(start) {
        positions.pop();
    }
    let (before, ring) = positions.split_at_mut(start);
    if ring.len() < 3 {
        return false;
    }
    unwrap_longitudes(ring, true);
    if before
        .first()
        .is_some_and(|first| (first[0] - ring[0][0]).abs() > 180.0)
    {
        let (west, east) = longitudes(before);
        let shift = 360.0 * ((west.midpoint(east) - ring[0][0]) / 360.0).round();
        ring.iter_mut().for_each(|position| position[0] += shift);
    }

    let (area, reach) = vector_area(ring);
    // Rounding gives collinear positions a sliver of area: up to 1e-13° times their reach.
    let least = reach * 1e-13;
    if area.length_squared() <= least * least {
        return false;
    }
    if *kind == PartKind::Polygon && start == 0 && area.z.abs() <= least {
        // A wall of a 3D model has no footprint to extrude, but can be drawn as it is.
        *kind = PartKind::Face;
    }
    if *kind == PartKind::Polygon && (area.z > 0.0) != (start == 0) {
        ring[1..].reverse();
    }
    true
}

/// Twice the ring's area vector with heights scaled to degrees, and how far the ring reaches.
pub(super) fn vector_area(ring: &[[f64; 3]]) -> (DVec3, f64) {
    let scale = DVec3::new(1.0, 1.0, 1.0 / crate::METRES_PER_DEGREE);
    let (mut area, mut reach, mut previous) = (DVec3::ZERO, 0.0, DVec3::ZERO);
    for &position in &ring[1..] {
        let next = (DVec3::from(position) - DVec3::from(ring[0])) * scale;
        area += previous.cross(next);
        reach = next.abs().max_element().max(reach);
        previous = next;
    }
    (area, reach)
}

/// The least and greatest longitude.
pub(super) fn longitudes(positions: &[[f64; 3]]) -> (f64, f64) {
    positions
        .iter()
        .fold((f64::MAX, f64::MIN), |(west, east), p| {
            (west.min(p[0]), east.max(p[0]))
        })
}

/// Closes those of a footprint's rings that go round a pole over that pole.
pub(super) fn close_over_poles(rings: &mut Rings) {
    let (west, east) = longitudes(&rings.positions);
    if east - west <= 180.0 {
        return;
    }
    let mut closed = Rings::default();
    for ring in rings.iter() {
        let mut ring = ring.to_vec();
        tegel_geo::rings::close_over_pole(&mut ring);
        closed.positions.append(&mut ring);
        closed.end_ring();
    }
    *rings = closed;
}

/// Lets the longitudes of a footprint's rings run on, so that no edge jumps round the Earth.
pub(super) fn unwrap_rings(rings: &mut Rings) {
    let mut start = 0;
    for &end in &rings.ends {
        unwrap_longitudes(&mut rings.positions[start..end as usize], true);
        start = end as usize;
    }
}

/// Lets longitudes run on past ±180° where the path crosses the antimeridian.
fn unwrap_longitudes(path: &mut [[f64; 3]], closed: bool) {
    // From −180° to 180° exactly is the edge of a world-wide polygon, not a crossing.
    let turn = |from: f64, to: f64| {
        let step = to - from;
        if step.abs() > LONGEST_STEP && (step.abs() - 360.0).abs() > 1e-9 {
            -360f64.copysign(step)
        } else {
            0.0
        }
    };
    let (Some(&first), Some(&last)) = (path.first(), path.last()) else {
        return;
    };
    let total: f64 = path
        .windows(2)
        .map(|pair| turn(pair[0][0], pair[1][0]))
        .sum();
    if closed && total + turn(last[0], first[0]) != 0.0 {
        return;
    }
    let (mut previous, mut shift) = (first[0], 0.0);
    for position in path {
        shift += turn(previous, position[0]);
        previous = position[0];
        position[0] += shift;
    }
}

/// The shortest interval of longitude that holds many others, found by trying two seams.
#[derive(Clone, Copy, Debug)]
pub(super) struct LongitudeCover {
    /// With each interval centred in −180° to 180°.
    atlantic: [f64; 2],
    /// With each interval centred in 0° to 360°.
    pacific: [f64; 2],
}

impl Default for LongitudeCover {
    fn default() -> Self {
        Self {
            atlantic: [f64::MAX, f64::MIN],
            pacific: [f64::MAX, f64::MIN],
        }
    }
}

impl LongitudeCover {
    pub fn add(&mut self, west: f64, east: f64) {
        let centre = west.midpoint(east);
        for (cover, seam) in [(&mut self.atlantic, -180.0), (&mut self.pacific, 0.0)] {
            let shift = turns_from(seam, centre);
            *cover = [cover[0].min(west - shift), cover[1].max(east - shift)];
        }
    }

    /// Whether the cover is shorter across the antimeridian.
    pub fn is_pacific(&self) -> bool {
        let width = |[west, east]: [f64; 2]| east - west;
        width(self.pacific) < width(self.atlantic).min(300.0) - 1e-6
    }

    pub fn shortest(&self) -> [f64; 2] {
        if self.is_pacific() {
            self.pacific
        } else {
            self.atlantic
        }
    }
}

/// The whole turns, in degrees, by which `longitude` lies outside the 360° east of `seam`.
pub(super) fn turns_from(seam: f64, longitude: f64) -> f64 {
    if (seam..seam + 360.0).contains(&longitude) {
        0.0
    } else {
        360.0 * ((longitude - seam) / 360.0).floor()
    }
}
