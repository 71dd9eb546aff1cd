//! Thins a crowd of small, separate parts, which collapsing edges would only turn into shards.
//!
//! Such a part is either whole or absent. The largest stay, and then an even spread of the next
//! size, grown to show as much surface as the whole crowd did.

use std::cmp::Reverse;

use glam::{DVec3, Vec3};

use super::{Bounds, Vertex, simplify::spots};

/// A part is wrecked if it loses this share of its area...
const LEAST_LOSS: f64 = 0.1;
/// ...and this share for each of its triangles, so that one with many is always simplified.
const LOSS_PER_TRIANGLE: f64 = 1.0 / 800.0;
/// The most that a part grows from one level to the next.
const MOST_GROWTH: f64 = 2.0;

/// Triangles that hang together.
#[derive(Clone, Copy)]
struct Part {
    /// Before and after collapsing.
    triangles: [usize; 2],
    area: [f64; 2],
    bounds: Bounds,
    is_pinned: bool,
    fate: Fate,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Collapsed,
    Whole,
    Grown,
    Absent,
}

impl Part {
    fn is_wrecked(&self) -> bool {
        let loss = LEAST_LOSS.max(LOSS_PER_TRIANGLE * self.triangles[0] as f64);
        self.area[1] < (1.0 - loss) * self.area[0]
    }

    /// Parts of one class are within a factor of two across.
    fn class(&self) -> u64 {
        self.area[0].to_bits() >> 53
    }

    fn middle(&self) -> DVec3 {
        let [low, high] = self.bounds.corners();
        low.midpoint(high)
    }
}

/// Mends `after`, which collapsing made of `before`, to about `target` triangles. Gives the metres
/// by which a vertex was moved at most.
pub(super) fn thin(
    vertices: &mut [Vertex],
    before: &[u32],
    after: &mut Vec<u32>,
    target: usize,
    is_pinned: impl Fn(&Vertex) -> bool,
) -> f64 {
    let (owners, mut parts) = survey(vertices, [before, after]);
    if !parts.iter().any(Part::is_wrecked) {
        return 0.0;
    }
    for (vertex, &owner) in vertices.iter().zip(&owners) {
        if let Some(part) = parts.get_mut(owner as usize) {
            part.is_pinned |= part.is_wrecked() && is_pinned(vertex);
        }
    }
    let whole = Bounds::of(vertices);
    let growth = choose(&mut parts, whole, target);

    let fate = |triangle: &[u32; 3]| parts[owners[triangle[0] as usize] as usize].fate;
    let collapsed = (after.as_chunks().0.iter()).filter(|three| fate(three) == Fate::Collapsed);
    let restored = (before.as_chunks().0.iter())
        .filter(|three| matches!(fate(three), Fate::Whole | Fate::Grown));
    *after = collapsed.chain(restored).flatten().copied().collect();

    let ([low, high], mut moved) = (whole.corners(), 0f64);
    for (vertex, &owner) in vertices.iter_mut().zip(&owners) {
        if let Some(part) = parts
            .get(owner as usize)
            .filter(|part| part.fate == Fate::Grown)
        {
            let from = Vec3::from(vertex.position).as_dvec3();
            let to = part.middle().lerp(from, growth).clamp(low, high);
            moved = moved.max(from.distance(to));
            vertex.position = (to.as_vec3() + 0.0).into();
        }
    }
    moved
}

/// The part of each vertex, or `u32::MAX` if it is unused, and the parts.
fn survey(vertices: &[Vertex], stages: [&[u32]; 2]) -> (Vec<u32>, Vec<Part>) {
    let (count, mut owners) = spots(vertices, stages[0]);
    let mut links: Vec<u32> = (0..count as u32).collect();
    for triangle in stages[0].as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|index| leader(&mut links, owners[index as usize]));
        for spot in [a, b, c] {
            links[spot as usize] = a.min(b).min(c);
        }
    }
    // A link leads to an earlier spot, which has its part's number by then.
    let mut parts = Vec::new();
    for spot in 0..count {
        links[spot] = if links[spot] as usize == spot {
            parts.push(Part {
                triangles: [0; 2],
                area: [0.0; 2],
                bounds: Bounds::EMPTY,
                is_pinned: false,
                fate: Fate::Collapsed,
            });
            parts.len() as u32 - 1
        } else {
            links[links[spot] as usize]
        };
    }
    for (owner, vertex) in owners.iter_mut().zip(vertices) {
        if let Some(&number) = links.get(*owner as usize) {
            let bounds = &mut parts[number as usize].bounds;
            *bounds = bounds.union(Bounds(vertex.position, vertex.position));
            *owner = number;
        }
    }
    for (stage, indices) in stages.into_iter().enumerate() {
        for triangle in indices.as_chunks::<3>().0 {
            let [a, b, c] =
                triangle.map(|at| Vec3::from(vertices[at as usize].position).as_dvec3());
            let part = &mut parts[owners[triangle[0] as usize] as usize];
            part.triangles[stage] += 1;
            part.area[stage] += (b - a).cross(c - a).length_squared().sqrt() / 2.0;
        }
    }
    (owners, parts)
}

fn leader(links: &mut [u32], mut spot: u32) -> u32 {
    while links[spot as usize] != spot {
        links[spot as usize] = links[links[spot as usize] as usize];
        spot = links[spot as usize];
    }
    spot
}

/// Settles each part's fate, and gives the factor for those that grow.
fn choose(parts: &mut [Part], whole: Bounds, target: usize) -> f64 {
    let (mut crowd, mut spent) = (Vec::new(), 0);
    for part in parts {
        match (part.is_wrecked(), part.is_pinned) {
            (false, _) => spent += part.triangles[1],
            (true, true) => {
                part.fate = Fate::Whole;
                spent += part.triangles[0];
            }
            (true, false) => crowd.push(part),
        }
    }
    let wanted: usize = crowd.iter().map(|part| part.triangles[0]).sum();
    let mut room = target
        .saturating_sub(spent)
        .max((wanted / 4).min(target / 2))
        .max(1);

    crowd.sort_by_cached_key(|part| (Reverse(part.class()), along_curve(part.middle(), whole)));
    let (mut grown, mut absent) = (0.0, 0.0);
    for class in crowd.chunk_by_mut(|a, b| a.class() == b.class()) {
        let all: usize = class.iter().map(|part| part.triangles[0]).sum();
        // Each part earns its share of the room, and is kept whenever that pays for one.
        let mut credit = 0.0;
        for part in class {
            let cost = part.triangles[0] as f64;
            credit += cost * room as f64 / all as f64;
            part.fate = if all <= room {
                Fate::Whole
            } else if credit > 0.0 {
                credit -= cost;
                grown += part.area[0];
                Fate::Grown
            } else {
                absent += part.area[0];
                Fate::Absent
            };
        }
        room = room.saturating_sub(all);
    }
    (1.0 + absent / grown).sqrt().min(MOST_GROWTH)
}

/// A position's place on a Morton curve through `whole`.
fn along_curve(at: DVec3, whole: Bounds) -> u64 {
    const BITS: u32 = 16;
    let share = (at - whole.corners()[0]) / whole.size().max_element();
    let cell = (share * f64::from((1 << BITS) - 1))
        .to_array()
        .map(|part| part as u64);
    (0..3 * BITS).fold(0, |key, bit| {
        key | (cell[bit as usize % 3] >> (bit / 3) & 1) << bit
    })
}
