//! Puts features on the terrain.

use super::record::{PartKind, Parts, Rings};

/// What is draped strays from the terrain by at most this many metres.
pub(super) const TOLERANCE: f64 = 0.1;
/// One edge is compared with the terrain at no more places than this.
const MOST_SAMPLES: f64 = 1024.0;
/// A model stands on those of its vertices that lie within this many metres of its lowest.
const FOOT: f64 = 1.0;

/// An elevation model.
pub trait Ground: Send + Sync + std::fmt::Debug {
    /// Metres above the ellipsoid at a longitude and latitude in degrees, where it has data.
    fn height(&self, lon: f64, lat: f64) -> Option<f64>;

    /// The degrees of latitude between its samples.
    fn spacing(&self) -> f64;
}

/// How far a feature's faces must rise for its foot to meet the lowest ground under it.
pub(super) fn lift(parts: &[u8], ground: &dyn Ground) -> Option<f64> {
    let (mut parts, mut rings, mut corners) = (Parts::of(parts), Rings::default(), Vec::new());
    while let Some((kind, _)) = parts.read(&mut rings) {
        if kind == PartKind::Face {
            corners.append(&mut rings.positions);
        }
    }
    let base = corners.iter().map(|corner| corner[2]).reduce(f64::min)?;
    corners.retain(|corner| corner[2] <= base + FOOT);
    corners.sort_unstable_by_key(|corner| [corner[0].to_bits(), corner[1].to_bits()]);
    corners.dedup_by_key(|corner| [corner[0], corner[1]]);
    let under = corners
        .iter()
        .filter_map(|&[lon, lat, _]| ground.height(lon, lat));
    Some(under.reduce(f64::min)? - base)
}

/// Gives every position the ground's height, and edges the further vertices that they need to
/// follow it. Where the ground has a gap, the part's lowest known height fills it. False, with
/// nothing changed, if there is no ground under any vertex.
pub(super) fn drape(kind: PartKind, rings: &mut Rings, ground: &dyn Ground) -> bool {
    let known = |&[lon, lat, _]: &[f64; 3]| ground.height(lon, lat);
    let heights: Vec<_> = rings.positions.iter().map(known).collect();
    let Some(lowest) = heights.iter().flatten().copied().reduce(f64::min) else {
        return false;
    };
    for (position, height) in rings.positions.iter_mut().zip(heights) {
        position[2] = height.unwrap_or(lowest);
    }
    if kind == PartKind::Points {
        return true;
    }
    let mut draped = Rings::default();
    for ring in rings.iter() {
        for (index, &from) in ring.iter().enumerate() {
            draped.positions.push(from);
            let closing = ring.first().filter(|_| kind == PartKind::Polygon);
            if let Some(&to) = ring.get(index + 1).or(closing) {
                keep_bends(&profile(from, to, ground), &mut draped.positions);
            }
        }
        draped.end_ring();
    }
    *rings = draped;
    true
}

/// The ground along an edge, both ends included, each with how far along it lies.
fn profile(from: [f64; 3], to: [f64; 3], ground: &dyn Ground) -> Vec<(f64, [f64; 3])> {
    let [east, north] = [to[0] - from[0], to[1] - from[1]];
    let length = libm::hypot(east * libm::cos(from[1].to_radians()), north);
    let steps = (2.0 * length / ground.spacing()).ceil().min(MOST_SAMPLES);
    let between = (1..steps as u32).filter_map(|step| {
        let along = f64::from(step) / steps;
        let [lon, lat] = [from[0] + east * along, from[1] + north * along];
        Some((along, [lon, lat, ground.height(lon, lat)?]))
    });
    std::iter::once((0.0, from))
        .chain(between)
        .chain([(1.0, to)])
        .collect()
}

/// Appends the inner samples that a straight edge would miss (Douglas and Peucker, in height).
fn keep_bends(profile: &[(f64, [f64; 3])], out: &mut Vec<[f64; 3]>) {
    let [(start, from), inner @ .., (end, to)] = profile else {
        return;
    };
    let stray = |(along, position): &(f64, [f64; 3])| {
        (from[2] + (to[2] - from[2]) * (along - start) / (end - start) - position[2]).abs()
    };
    let worst = inner
        .iter()
        .map(stray)
        .zip(1..)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, bend)) = worst.filter(|(stray, _)| *stray > TOLERANCE) {
        keep_bends(&profile[..=bend], out);
        out.push(profile[bend].1);
        keep_bends(&profile[bend..], out);
    }
}
