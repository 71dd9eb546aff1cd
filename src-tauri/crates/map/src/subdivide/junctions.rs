//! Puts back the points that earcut leaves out.
//!
//! It drops points that lie in line with their neighbours, and may run an edge past one that other
//! triangles use. On a plane nothing shows; on the globe that edge is a chord under the point.

use super::grid::{Position, twice_area};

/// Points tried for each point of the polygon, after which an invalid one is left as it is.
const PATIENCE: usize = 64;

fn scatter(index: u32) -> u32 {
    let mixed = index.wrapping_add(1).wrapping_mul(0x9e37_79b1);
    (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b)
}

/// Splits each triangle that has one of `points` within an edge. `holes` are where rings begin.
pub(super) fn mend(points: &[Position], holes: &[u32], triangles: &mut Vec<u32>) {
    let area = |corners: &[u32; 3]| twice_area(corners.map(|index| points[index as usize]));
    let all = triangles.as_chunks().0;
    if all.len() + 2 == points.len() + 2 * holes.len() && all.iter().all(|it| area(it) != 0.0) {
        return;
    }

    // Every edge should come twice, counting the rings'. Where it does not, its ends are loose.
    let mut loose = vec![0; points.len()];
    let mut tally = |from: u32, to: u32| {
        loose[from as usize] ^= scatter(to);
        loose[to as usize] ^= scatter(from);
    };
    let mut start = 0;
    for end in holes.iter().copied().chain([points.len() as u32]) {
        (start..end)
            .for_each(|index| tally(index, if index + 1 == end { start } else { index + 1 }));
        start = end;
    }
    for &[a, b, c] in all.iter().filter(|corners| area(corners) != 0.0) {
        [(a, b), (b, c), (c, a)]
            .into_iter()
            .for_each(|(from, to)| tally(from, to));
    }
    let at = |index: u32| points[index as usize];
    let is_loose = |index: u32| loose[index as usize] != 0;
    let mut suspects: Vec<u32> = (0..points.len() as u32)
        .filter(|&it| is_loose(it))
        .collect();
    suspects.sort_by(|&a, &b| {
        at(a)
            .partial_cmp(&at(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });

    let mut patience = PATIENCE * points.len();
    let mut within = |from: u32, to: u32| {
        if !is_loose(from) || !is_loose(to) {
            return None;
        }
        let (low, high) = if at(from) < at(to) {
            (at(from), at(to))
        } else {
            (at(to), at(from))
        };
        let after = &suspects[suspects.partition_point(|&it| at(it) <= low)..];
        let between = after.iter().take_while(|&&it| at(it) < high).take(patience);
        (between.copied().inspect(|_| patience -= 1))
            .find(|&it| twice_area([low, high, at(it)]) == 0.0)
    };
    let mut first = 0;
    while let Some(&[a, b, c]) = triangles[first..].first_chunk() {
        let turns = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        let found = (turns
            .filter_map(|turn| Some((within(turn[0], turn[1])?, turn)))
            .next())
        .filter(|_| area(&[a, b, c]) != 0.0);
        match found {
            Some((middle, [from, to, apex])) => {
                triangles[first..first + 3].copy_from_slice(&[from, middle, apex]);
                triangles.extend([middle, to, apex]);
            }
            None => first += 3,
        }
    }
}
