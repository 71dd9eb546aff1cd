//! Triangles that make the inside of a flat polygon follow the terrain.
//!
//! Each round gives every triangle that strays a vertex where it strays most, and then flips edges
//! to keep the triangles well shaped. The outline is never cut, so neighbours still meet.

use std::collections::HashSet;

use glam::{DVec2, DVec3};

use super::{
    ground::{Ground, TOLERANCE},
    record::Rings,
};

/// A polygon gets at most this many inner vertices, where they help most.
const MOST_VERTICES: usize = 16_384;
const MOST_ROUNDS: usize = 48;
/// A triangle is compared with the terrain on a lattice with at most this many steps a side.
const MOST_STEPS: f64 = 32.0;

/// The draped `polygon` as one list of positions with triangles, if it needs inner vertices.
pub(super) fn triangulate(polygon: &Rings, ground: &dyn Ground) -> Option<Rings> {
    let &[lon, lat, _] = polygon.positions.first()?;
    let shrink = libm::cos(lat.to_radians()).max(1e-3);
    let flatten = |at: &[f64; 3]| [(at[0] - lon) * shrink, at[1] - lat];
    let mut flat: Vec<[f64; 2]> = polygon.positions.iter().map(flatten).collect();
    let (mut positions, mut triangles) = (polygon.positions.clone(), Vec::<u32>::new());
    let holes = polygon.ends.split_last()?.1;
    earcut::Earcut::<f64>::new().earcut(flat.iter().copied(), holes, &mut triangles);

    let each = |corners: &[u32; 3]| twice_area(corners.map(|at| flat[at as usize].into()));
    let area: f64 = triangles.as_chunks().0.iter().map(each).sum();
    // More than two for each of the terrain's samples would show nothing new.
    let most = ((area.abs() / (ground.spacing() * ground.spacing())) as usize).min(MOST_VERTICES);

    let mut settled = HashSet::new();
    for _ in 0..MOST_ROUNDS {
        earcut::refine(&mut triangles, &flat);
        let mut strays = Vec::new();
        for (number, corners) in triangles.as_chunks::<3>().0.iter().enumerate() {
            let mut key = *corners;
            key.sort_unstable();
            if settled.contains(&key) {
                continue;
            }
            let steps = steps(key.map(|at| flat[at as usize].into()), ground.spacing());
            match worst(key.map(|at| positions[at as usize].into()), steps, ground) {
                Some((stray, at)) => strays.push((stray, number, at)),
                None => drop(settled.insert(key)),
            }
        }
        strays.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The lesser ones wait, as mending their neighbours often mends them.
        let bar = strays.first().map_or(0.0, |worst| worst.0 / 4.0);
        strays.retain(|stray| stray.0 >= bar);
        strays.truncate(most + polygon.positions.len() - positions.len());
        if strays.is_empty() {
            break;
        }
        for (_, number, at) in strays {
            let new = positions.len() as u32;
            positions.push(at);
            flat.push(flatten(&at));
            let [a, b, c] = triangles.as_chunks().0[number];
            triangles[3 * number + 2] = new;
            triangles.extend([b, c, new, c, a, new]);
        }
    }
    if area < 0.0 {
        triangles.reverse();
    }
    (positions.len() > polygon.positions.len()).then(|| Rings {
        ends: vec![positions.len() as u32],
        positions,
        triangles,
        ..Rings::default()
    })
}

fn twice_area([a, b, c]: [DVec2; 3]) -> f64 {
    (b - a).perp_dot(c - a)
}

/// The lattice for a triangle: two steps for each of the terrain's, and none for a hairline.
fn steps(corners @ [a, b, c]: [DVec2; 3], spacing: f64) -> u32 {
    let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
    if twice_area(corners).abs() <= longest * spacing / 16.0 {
        return 0;
    }
    (2.0 * longest / spacing).min(MOST_STEPS).ceil() as u32
}

/// The point of the terrain that is furthest from a triangle, if that is too far.
fn worst([a, b, c]: [DVec3; 3], steps: u32, ground: &dyn Ground) -> Option<(f64, [f64; 3])> {
    let lattice = (0..steps).flat_map(|i| (0..steps - i).map(move |j| [i, j]));
    let strays = lattice.filter_map(|cell| {
        // The middle of each cell, so that no vertex comes to lie on an edge.
        let [u, v] = cell.map(|step| (f64::from(step) + 1.0 / 3.0) / f64::from(steps));
        let at = a + (b - a) * u + (c - a) * v;
        let height = ground.height(at.x, at.y)?;
        Some(((height - at.z).abs(), [at.x, at.y, height]))
    });
    strays
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|worst| worst.0 > TOLERANCE)
}
