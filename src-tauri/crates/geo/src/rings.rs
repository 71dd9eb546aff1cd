//! Makes paths in degrees fit for a plane, where they cross the antimeridian or go round a pole.
//!
//! A position is a longitude and a latitude, and then anything else.

/// A ring is taken to go round a pole on weak evidence only if it keeps beyond this latitude.
const POLAR: f64 = 60.0;

fn turn(from: f64, to: f64, longest: f64) -> f64 {
    let step = to - from;
    if step.abs() > longest {
        -360f64.copysign(step)
    } else {
        0.0
    }
}

/// Lets longitudes run on past ±180°, so that every edge goes the short way round.
pub fn unwrap<const N: usize>(path: &mut [[f64; N]]) {
    let (mut previous, mut shift) = (path.first().map_or(0.0, |first| first[0]), 0.0);
    for position in path {
        shift += turn(previous, position[0], 180.0);
        previous = position[0];
        position[0] += shift;
    }
}

/// Whether a ring goes once round the Earth, and does not say itself how it closes.
fn circles_a_pole<const N: usize>(ring: &[[f64; N]]) -> bool {
    let edges = || ring.iter().zip(ring.iter().cycle().skip(1));
    let turns = |longest| edges().map(|(a, b)| turn(a[0], b[0], longest)).sum::<f64>();
    let is_polar = ring.iter().all(|at| at[1] * ring[0][1].signum() >= POLAR);
    let once = turns(if is_polar { 180.0 } else { 270.0 }).abs() == 360.0;
    // A band or a cap that was cut at the antimeridian has a side there, and then an edge right
    // round the world.
    let has_side = || {
        let on_seam = |at: &[f64; N]| at[0].abs() >= 180.0 - 1e-9;
        let is_whole_turn = |(a, b): (&[f64; N], &[f64; N])| (a[0] - b[0]).abs() >= 360.0 - 1e-9;
        edges().any(is_whole_turn)
            && edges().any(|(a, b)| on_seam(a) && (a[0] - b[0]).abs() < 1e-9 && a[1] != b[1])
    };
    once && ring.iter().all(|at| at[1].abs() < 90.0 - 1e-9) && !has_side()
}

/// If the ring goes round a pole, cuts it open along the antimeridian and closes it over that
/// pole. Returns whether it did.
pub fn close_over_pole<const N: usize>(ring: &mut Vec<[f64; N]>) -> bool {
    if ring.len() < 3 || !circles_a_pole(ring) {
        return false;
    }
    let pole = 90f64.copysign(ring.iter().map(|at| at[1]).sum());
    ring.push(ring[0]);
    unwrap(ring);
    let whole = 360f64.copysign(ring[ring.len() - 1][0] - ring[0][0]);
    // From the crossing nearest the pole, the way there is free.
    let crossings = (1..ring.len()).filter_map(|index| {
        let (a, b) = (ring[index - 1], ring[index]);
        let seam = 180.0 + 360.0 * ((a[0].max(b[0]) - 180.0) / 360.0).floor();
        (a[0].min(b[0]) < seam).then(|| {
            let share = (seam - a[0]) / (b[0] - a[0]);
            let mut at: [f64; N] = std::array::from_fn(|i| a[i] + (b[i] - a[i]) * share);
            at[0] = seam;
            (index, at)
        })
    });
    let nearest = crossings.max_by(|a, b| (a.1[1] * pole).total_cmp(&(b.1[1] * pole)));
    let Some((index, crossing)) = nearest else {
        return false;
    };
    let start = -whole / 2.0 - crossing[0];
    let moved = |mut at: [f64; N], by: f64| {
        at[0] += by;
        at
    };
    let at_pole = |mut at: [f64; N]| {
        at[1] = pole;
        at
    };
    let (first, last) = (moved(crossing, start), moved(crossing, start + whole));
    let mut closed = vec![first];
    closed.extend(ring[index..].iter().map(|&at| moved(at, start)));
    closed.extend(ring[1..index].iter().map(|&at| moved(at, start + whole)));
    closed.extend([last, at_pole(last), at_pole(first)]);
    closed.dedup();
    *ring = closed;
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Square degrees.
    fn area(ring: &[[f64; 2]]) -> f64 {
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let twice: f64 = edges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
        twice.abs() / 2.0
    }

    #[test]
    fn a_parallel_becomes_a_cap_from_any_start_and_in_either_direction() {
        for lons in [
            vec![0.0, 90.0, 180.0, -90.0],
            vec![10.0, -60.0, -170.0, 170.0, 100.0, 10.0],
            vec![-180.0, -90.0, 0.0, 90.0, 180.0],
            vec![180.0, 90.0, 0.0, -90.0, -180.0, 180.0],
        ] {
            for lat in [70.0, -80.0] {
                let mut ring: Vec<_> = lons.iter().map(|&lon| [lon, lat]).collect();
                assert!(close_over_pole(&mut ring), "{lons:?}");
                assert_eq!(area(&ring), 360.0 * (90.0 - f64::abs(lat)), "{ring:?}");
                assert!(ring.iter().all(|at| at[0].abs() <= 180.0), "{ring:?}");
            }
        }
    }

    #[test]
    fn other_rings_are_left_alone() {
        for mut ring in [
            vec![[170.0, 70.0], [-170.0, 70.0], [-170.0, 80.0], [170.0, 80.0]],
            vec![[-100.0, 0.0], [100.0, 0.0], [0.0, 50.0]],
            vec![
                [-180.0, 70.0],
                [180.0, 70.0],
                [180.0, 80.0],
                [0.0, 80.0],
                [-180.0, 80.0],
            ],
        ] {
            assert!(!close_over_pole(&mut ring), "{ring:?}");
        }
    }
}
