//! A mesh keeps to its tolerance, has holes just where there is no data, and meets its neighbours.

use glam::DVec2;
use tegel_terrain::{Deviation, Patch, Posts, Tin, Vertex};

/// Hills with noise from `seed`; for an odd seed, with a round lake and specks without data.
fn ground(seed: u32) -> impl Fn(u32, u32) -> f32 {
    move |x, y| {
        let hash = (x.wrapping_mul(73_856_093) ^ y.wrapping_mul(19_349_663) ^ seed)
            .wrapping_mul(2_654_435_761)
            >> 16;
        let (east, north) = (x as f32, y as f32);
        match (east - 24.0).hypot(north - 9.0 - seed as f32) < 6.0 || hash.is_multiple_of(97) {
            true if seed % 2 == 1 => f32::NAN,
            _ => {
                20.0 * (east / 9.0 + seed as f32).sin() * (north / 7.0).cos()
                    + hash as f32 / 65_536.0
            }
        }
    }
}

fn posts(xs: &[u32], ys: &[u32], height: &impl Fn(u32, u32) -> f32) -> Posts {
    let wide = |lines: &[u32]| lines.iter().map(|&line| line.into()).collect();
    Posts {
        xs: wide(xs),
        ys: wide(ys),
        heights: ys
            .iter()
            .flat_map(|&y| xs.iter().map(move |&x| height(x, y)))
            .collect(),
    }
}

/// The tile of 24 × 24 cells from `first`, with its neighbours' first lines.
fn tile(first: [u32; 2], tolerance: f64, height: &impl Fn(u32, u32) -> f32) -> Tin {
    let [xs, ys] = first.map(|first| Vec::from_iter(first - 1..first + 26));
    Tin::new(&posts(&xs, &ys, height), tolerance, DVec2::ZERO)
}

fn flat(vertex: Vertex) -> DVec2 {
    vertex.at.map(f64::from).into()
}

/// The heights of all triangles at a point, by looking at each.
fn heights(tin: &Tin, at: DVec2) -> Vec<f64> {
    let height = |triangle: &[u32; 3]| {
        let corners = triangle.map(|index| tin.vertices[index as usize]);
        let [a, b, c] = corners.map(|corner| flat(corner) - at);
        let weights = [b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)];
        let area: f64 = weights.iter().sum();
        assert!(area > 0.0, "a triangle faces down");
        let sum: f64 = (0..3)
            .map(|k| weights[k] * f64::from(corners[k].height))
            .sum();
        weights
            .iter()
            .all(|&weight| weight >= 0.0)
            .then_some(sum / area)
    };
    tin.triangles.iter().filter_map(height).collect()
}

#[test]
fn no_post_is_missed_by_more_than_the_tolerance_and_the_error_is_measured_truly() {
    for (seed, tolerance) in (0..6).zip([0.3, 0.3, 1.5, 1.5, 8.0, 8.0]) {
        let (height, lines) = (ground(seed), Vec::from_iter(1..26));
        let (tin, mut worst) = (tile([1, 1], tolerance, &height), 0f64);
        for (x, y) in lines
            .iter()
            .flat_map(|&x| lines.iter().map(move |&y| (x, y)))
        {
            let (post, truth) = (DVec2::new(x.into(), y.into()), f64::from(height(x, y)));
            let found = heights(&tin, post);
            assert!(
                !truth.is_nan() || found.is_empty(),
                "{seed}: {post} has no data"
            );
            worst = found
                .iter()
                .map(|found| (found - truth).abs())
                .fold(worst, f64::max);
            let is_whole = (0..4).all(|corner| !height(x + corner % 2, y + corner / 2).is_nan());
            if is_whole && x < 25 && y < 25 {
                assert_eq!(
                    heights(&tin, post + DVec2::new(0.3137, 0.5772)).len(),
                    1,
                    "{seed}: {post}"
                );
            }
        }
        let mut measured = Deviation::default();
        tin.measure(
            &posts(&lines, &lines, &height),
            DVec2::ZERO,
            [[1, 1], [25, 25]],
            &mut measured,
        );
        assert!(
            worst <= tolerance && worst > tolerance / 3.0,
            "{seed}: {worst}"
        );
        assert!((measured.greatest - worst).abs() < 1e-9);
    }
}

#[test]
fn neighbours_have_the_very_same_vertices_on_their_common_side() {
    for seed in 0..8 {
        for (axis, beside) in [(0, [25, 1]), (1, [1, 25])] {
            let [ours, theirs] = [[1, 1], beside].map(|first| {
                let mut side = tile(first, 2.0, &ground(seed)).vertices;
                side.retain(|vertex| vertex.at[axis] == 25);
                side.sort_by_key(|vertex| vertex.at);
                side
            });
            // Beside a gap, a post may have a triangle on one side only.
            let is_inland = |vertex: &&Vertex| {
                (0..9).all(|at| {
                    !ground(seed)(vertex.at[0] + at % 3 - 1, vertex.at[1] + at / 3 - 1).is_nan()
                })
            };
            assert!(
                ours.len() > 2
                    && ours
                        .iter()
                        .filter(is_inland)
                        .eq(theirs.iter().filter(is_inland)),
                "{seed}"
            );
        }
    }
}

#[test]
fn a_plane_takes_two_triangles_unless_the_earth_curves_under_it() {
    let slope = |x: u32, y: u32| (3 * x + y) as f32;
    assert_eq!(tile([1, 1], 0.01, &slope).triangles.len(), 2);
    // With posts 1 km apart, a chord of n cells sinks by n² / 4 × 1000² / 2R: 1 m for 7.1 cells.
    let lines = Vec::from_iter(0..35);
    let tin = Tin::new(
        &posts(&lines, &lines, &slope),
        1.0,
        DVec2::splat(1e6 / 12.742e6),
    );
    let edges = tin
        .triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let length =
        |[a, b]: [u32; 2]| flat(tin.vertices[a as usize]).distance(flat(tin.vertices[b as usize]));
    let longest = edges.map(length).fold(0.0, f64::max);
    assert!((4.0..8.1).contains(&longest), "{longest}");
}

#[test]
fn the_parts_of_a_patch_cover_it_at_its_own_heights() {
    let tin = tile([1, 1], 1.0, &ground(2));
    let patch = Patch {
        vertices: (tin.vertices.iter())
            .map(|&at| ((flat(at) - 1.0) / 24.0).extend(at.height.into()))
            .collect(),
        normals: Vec::new(),
        triangles: tin.triangles.clone(),
    };
    let (least, most) = (DVec2::new(0.13, 0.5), DVec2::new(0.61, 1.0));
    let part = patch.part(least, most);
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|index| part.vertices[index as usize].truncate());
        (b - a).perp_dot(c - a) / 2.0
    };
    assert!((part.triangles.iter().map(area).sum::<f64>() - 1.0).abs() < 1e-9);
    let sample = part.sampler();
    for step in 0..100 {
        let at = (DVec2::new(0.754_877_666, 0.569_840_291) * f64::from(step)).fract();
        let expected = heights(&tin, 1.0 + 24.0 * (least + (most - least) * at))[0];
        assert!((f64::from(sample(at).unwrap()) - expected).abs() < 0.02);
    }
}
