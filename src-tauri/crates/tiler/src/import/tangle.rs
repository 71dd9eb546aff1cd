//! Finds rings that touch or cross themselves, and takes them apart where that has one meaning.

use std::collections::HashMap;

use glam::{DVec2, DVec3};

use super::{mend::vector_area, record::Rings};

type Position = [f64; 3];

/// A ring with more meetings than this is a scribble.
const MOST_MEETINGS: usize = 256;
/// The search gives up after this many comparisons for each edge, as on a spiral or a comb.
const MOST_COMPARISONS: usize = 2000;

/// What a footprint turned out to be.
pub(super) enum Untangled {
    /// No ring meets itself.
    Simple,
    /// These polygons cover what it was meant to.
    Split(Vec<Rings>),
    /// It winds over itself, so that its inside is a matter of opinion.
    Ambiguous,
}

/// Where an edge is met by another that does not adjoin it.
struct Meeting {
    edge: usize,
    along: f64,
    at: Position,
    /// Whether each passes through the other's middle.
    crosses: bool,
}

/// Working space that is reused from ring to ring.
#[derive(Default)]
pub(super) struct Untangler {
    ring: Vec<Position>,
    flat: Vec<DVec2>,
    order: Vec<usize>,
    meetings: Vec<Meeting>,
}

impl Untangler {
    /// Examines a footprint in degrees whose longitudes do not jump.
    pub fn footprint(&mut self, rings: &Rings) -> Untangled {
        let mut tangled = false;
        for ring in rings.iter() {
            self.search(ring, [0, 1]);
            // Seen from above, a wall runs back over itself.
            tangled |= !self.meetings.is_empty() && !is_upright(ring);
        }
        if tangled {
            self.split(rings)
                .map_or(Untangled::Ambiguous, Untangled::Split)
        } else {
            Untangled::Simple
        }
    }

    /// Whether the outline of a surface in any attitude passes through itself.
    pub fn face_crosses(&mut self, outline: &[Position]) -> bool {
        if outline.len() < 4 {
            return false;
        }
        let facing = vector_area(outline).0.abs().max_position();
        let axes = [(facing + 1) % 3, (facing + 2) % 3];
        // Most faces are quadrilaterals that turn one way at every corner.
        if let [a, b, c, d] = outline {
            let [a, b, c, d] = [a, b, c, d].map(|at| DVec2::new(at[axes[0]], at[axes[1]]));
            let edges = [b - a, c - b, d - c, a - d];
            let turns = [0, 1, 2, 3].map(|at| edges[at].perp_dot(edges[(at + 1) % 4]));
            if turns.iter().all(|&turn| turn > 0.0) || turns.iter().all(|&turn| turn < 0.0) {
                return false;
            }
        }
        self.search(outline, axes);
        self.meetings.iter().any(|meeting| meeting.crosses)
    }

    /// Fills `ring` without repeats, and `meetings` as seen along the axis that is not in `axes`.
    fn search(&mut self, ring: &[Position], axes: [usize; 2]) {
        let flatten = |position: &Position| DVec2::from(axes.map(|axis| position[axis]));
        self.meetings.clear();
        self.ring.clear();
        self.ring.extend(ring);
        self.ring.dedup_by_key(|position| flatten(position));
        if self.ring.first().map(flatten) == self.ring.last().map(flatten) {
            self.ring.pop();
        }
        let count = self.ring.len();
        if count < 4 {
            return;
        }
        self.flat.clear();
        self.flat
            .extend(self.ring.iter().chain(&self.ring[..1]).map(flatten));
        let flat = &self.flat;
        let low = |edge: usize| flat[edge].min(flat[edge + 1]);
        let high = |edge: usize| flat[edge].max(flat[edge + 1]);
        self.order.clear();
        self.order.extend(0..count);
        self.order
            .sort_unstable_by(|&a, &b| low(a).x.total_cmp(&low(b).x).then(a.cmp(&b)));

        let mut comparisons = 0;
        for (rank, &a) in self.order.iter().enumerate() {
            let (least, most) = (low(a), high(a));
            for &b in self.order[rank + 1..]
                .iter()
                .take_while(|&&b| low(b).x <= most.x)
            {
                comparisons += 1;
                let adjoin = a.abs_diff(b) == 1 || a.abs_diff(b) == count - 1;
                if !adjoin && low(b).y <= most.y && high(b).y >= least.y {
                    meet(&self.ring, flat, [a, b], &mut self.meetings);
                }
            }
            if self.meetings.len() > MOST_MEETINGS || comparisons > MOST_COMPARISONS * count {
                return;
            }
        }
    }

    /// The simple loops of a ring, unless its meetings interlock as a pentagram's do.
    fn loops(&mut self, ring: &[Position]) -> Option<Vec<Vec<Position>>> {
        self.search(ring, [0, 1]);
        if self.meetings.len() > MOST_MEETINGS {
            return None;
        }
        self.meetings
            .sort_by(|a, b| a.edge.cmp(&b.edge).then(a.along.total_cmp(&b.along)));
        let (mut walk, mut meetings) = (Vec::new(), self.meetings.iter().peekable());
        for (edge, &corner) in self.ring.iter().enumerate() {
            walk.push(corner);
            while let Some(meeting) = meetings.next_if(|meeting| meeting.edge == edge) {
                walk.push(meeting.at);
            }
        }
        let key = |position: &Position| [0, 1].map(|axis| (position[axis] + 0.0).to_bits());
        let (mut loops, mut path, mut seen) = (Vec::new(), Vec::new(), HashMap::new());
        for position in walk {
            match seen.get(&key(&position)) {
                None => {
                    seen.insert(key(&position), path.len());
                    path.push(position);
                }
                Some(&start) if path.get(start).map(key) == Some(key(&position)) => {
                    loops.push(path[start..].to_vec());
                    path.truncate(start + 1);
                }
                Some(_) => return None,
            }
        }
        loops.push(path);
        // A spike, or a crossing by a rounding error, leaves a loop with nothing in it.
        loops.retain(|ring| ring.len() >= 3 && turn(ring).abs() > 1e-12 * vector_area(ring).1);
        Some(loops)
    }

    /// A loop of the outline is a polygon, or the hole of one around it that winds the other way.
    fn split(&mut self, rings: &Rings) -> Option<Vec<Rings>> {
        let mut rings = rings.iter();
        let loops = self.loops(rings.next()?)?;
        let (mut outlines, mut holes) = (Vec::new(), Vec::new());
        for (index, own) in loops.iter().enumerate() {
            let others = loops
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            let around: Vec<_> = others.filter(|(_, other)| encloses(other, own)).collect();
            match around[..] {
                [] => outlines.push(own),
                [(_, outline)] if turn(outline) * turn(own) < 0.0 => holes.push(own.clone()),
                _ => return None,
            }
        }
        for hole in rings {
            holes.extend(self.loops(hole)?);
        }
        let polygon = |outline: &Vec<Position>| {
            let mut polygon = Rings::default();
            let own = holes.iter().filter(|hole| encloses(outline, hole));
            for ring in std::iter::once(outline).chain(own) {
                polygon.positions.extend(ring);
                polygon.end_ring();
            }
            polygon
        };
        Some(outlines.into_iter().map(polygon).collect())
    }
}

/// Notes where two edges cross, or where one starts on the other.
fn meet(ring: &[Position], flat: &[DVec2], [a, b]: [usize; 2], meetings: &mut Vec<Meeting>) {
    let side =
        |edge: usize, point: DVec2| (flat[edge + 1] - flat[edge]).perp_dot(point - flat[edge]);
    let sides = |edge, other: usize| [side(edge, flat[other]), side(edge, flat[other + 1])];
    let ([a0, a1], [b0, b1]) = (sides(b, a), sides(a, b));
    if a0 * a1 < 0.0 && b0 * b1 < 0.0 {
        let alongs = [a0 / (a0 - a1), b0 / (b0 - b1)];
        let next = ring[(a + 1) % ring.len()];
        let at = DVec3::from(ring[a]).lerp(next.into(), alongs[0]).into();
        let crossing = |(edge, along)| Meeting {
            edge,
            along,
            at,
            crosses: true,
        };
        meetings.extend([a, b].into_iter().zip(alongs).map(crossing));
        return;
    }
    for (edge, corner, side) in [(a, b, b0), (b, a, a0)] {
        let direction = flat[edge + 1] - flat[edge];
        let along = (flat[corner] - flat[edge]).dot(direction) / direction.length_squared();
        if side == 0.0 && (0.0..1.0).contains(&along) {
            meetings.push(Meeting {
                edge,
                along,
                at: ring[corner],
                crosses: false,
            });
        }
    }
}

fn is_upright(ring: &[Position]) -> bool {
    let area = vector_area(ring).0;
    area.z.abs() < 0.05 * area.truncate().length()
}

/// Twice the area of a ring seen from above: positive where it runs counter-clockwise.
pub fn turn(ring: &[Position]) -> f64 {
    if ring.is_empty() {
        0.0
    } else {
        vector_area(ring).0.z
    }
}

/// Whether `inner` lies in `outline`, given that they do not cross. As they may touch, the
/// middles of a few edges vote.
pub fn encloses(outline: &[Position], inner: &[Position]) -> bool {
    let holds = |edge: &&[Position]| {
        let [x, y] = [0, 1].map(|axis| edge[0][axis].midpoint(edge[1][axis]));
        let edges = outline.iter().zip(outline.iter().cycle().skip(1));
        let crossings = edges.filter(|(a, b)| {
            (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
        });
        crossings.count() % 2 == 1
    };
    let voters = inner.windows(2).step_by(inner.len() / 3 + 1);
    2 * voters.clone().filter(holds).count() > voters.count()
}
