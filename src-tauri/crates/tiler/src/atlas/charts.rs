//! The parts of its texture that a primitive shows, and the cheapest way to carry them.

use glam::{Vec2, Vec3};
use tegel_content::{Primitive, Topology};

use super::{MAX_SIDE, TextureStore, store::Window};

/// Texels kept around each chart, so that filtering finds its true neighbours.
const GUTTER: f64 = 4.0;
/// A texture of this many texels is worth an image of its own, if most of it shows.
const WORTH_AN_IMAGE: f64 = 256.0 * 256.0;

/// The least and greatest texture coordinates of connected triangles.
type Bounds = [Vec2; 2];

pub(super) struct Charts {
    /// The image by which they are measured.
    pub image: usize,
    /// The chart of each vertex.
    pub of_vertex: Vec<u32>,
    bounds: Vec<Bounds>,
    /// The mean side of an unreduced texel, in metres.
    pub texel: f64,
    is_surface: bool,
}

/// How a primitive's texture is carried.
pub(super) enum Cut {
    /// As an image of its own, which can repeat.
    Whole,
    /// In an atlas: one window for each chart, or one for all.
    Windows(Vec<Window>),
}

impl Charts {
    pub fn new(primitive: &Primitive, image: usize, store: &TextureStore) -> Self {
        let uvs = &primitive.uvs;
        let mut sets = Sets((0..uvs.len() as u32).collect());
        let (mut surface, mut mapped) = (0.0, 0.0);
        let is_surface = primitive.topology == Topology::Triangles;
        for &[a, b, c] in primitive
            .indices
            .as_chunks()
            .0
            .iter()
            .filter(|_| is_surface)
        {
            sets.join(a, b);
            sets.join(a, c);
            let [p, q, r] =
                [a, b, c].map(|at| Vec3::from(primitive.positions[at as usize]).as_dvec3());
            let [s, t, u] = [a, b, c].map(|at| Vec2::from(uvs[at as usize]).as_dvec2());
            surface += (q - p).cross(r - p).length_squared().sqrt();
            mapped += (t - s).perp_dot(u - s).abs();
        }
        // Vertices that differ only in their normal, or in the copy that they belong to, share texels.
        let mut order: Vec<_> = uvs.iter().map(|uv| uv.map(f32::to_bits)).zip(0..).collect();
        order.sort_unstable();
        for pair in order.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            sets.join(pair[0].1, pair[1].1);
        }

        let (mut of_vertex, mut bounds) = (Vec::with_capacity(uvs.len()), Vec::<Bounds>::new());
        for (vertex, &uv) in (0..).zip(uvs) {
            let (first, uv) = (sets.first(vertex), Vec2::from(uv));
            let chart = if first == vertex {
                bounds.len() as u32
            } else {
                of_vertex[first as usize]
            };
            bounds.extend((first == vertex).then_some([uv; 2]));
            bounds[chart as usize] = union(bounds[chart as usize], [uv; 2]);
            of_vertex.push(chart);
        }
        let texels = mapped * area(store.size(image, 0));
        let texel = if texels > 0.0 {
            (surface / texels).sqrt()
        } else {
            0.0
        };
        Self {
            image,
            of_vertex,
            bounds,
            texel,
            is_surface,
        }
    }

    /// The level at which it is carried, which is `level` or else the first that fits.
    pub fn cut(&self, level: u32, store: &TextureStore) -> (u32, Cut) {
        let size = store.size(self.image, level);
        let window = |[low, high]: Bounds| {
            let texel =
                |at: f32, axis: usize| (f64::from(at) * f64::from(size[axis])).clamp(-1e15, 1e15);
            let corner = [0, 1].map(|axis| texel(low[axis], axis).floor() - GUTTER);
            Window {
                corner: corner.map(|at| at as i64),
                size: [0, 1]
                    .map(|axis| (texel(high[axis], axis).ceil() + GUTTER - corner[axis]) as u32),
            }
        };
        let each: Vec<Window> = self.bounds.iter().copied().map(window).collect();
        let all = self.bounds.iter().copied().reduce(union).map(window);
        let windows = match all {
            Some(all) if area(all.size) <= covered(&each) && fits(all.size) => vec![all],
            _ => each,
        };
        let most = if area(size) >= WORTH_AN_IMAGE {
            0.7
        } else {
            4.0
        };
        let is_whole = !self.is_surface || covered(&windows) > most * area(size).max(256.0);
        if is_whole && fits(size) {
            (level, Cut::Whole)
        } else if self.is_surface
            && windows.iter().all(|window| fits(window.size))
            && covered(&windows) <= 4.0 * area(size).max(256.0)
        {
            (level, Cut::Windows(windows))
        } else if fits(size) {
            (level, Cut::Whole)
        } else {
            self.cut(level + 1, store)
        }
    }

    /// The texels that it takes at `level`.
    pub fn cost(&self, level: u32, store: &TextureStore) -> f64 {
        match self.cut(level, store) {
            (level, Cut::Whole) => area(store.size(self.image, level)),
            (_, Cut::Windows(windows)) => covered(&windows),
        }
    }
}

fn union(a: Bounds, b: Bounds) -> Bounds {
    [a[0].min(b[0]), a[1].max(b[1])]
}

pub(super) fn area([width, height]: [u32; 2]) -> f64 {
    f64::from(width) * f64::from(height)
}

fn covered(windows: &[Window]) -> f64 {
    windows.iter().map(|window| area(window.size)).sum()
}

fn fits([width, height]: [u32; 2]) -> bool {
    width.max(height) <= MAX_SIDE
}

/// Disjoint sets, each known by its least member.
struct Sets(Vec<u32>);

impl Sets {
    fn first(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let further = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = further;
            member = further;
        }
        member
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.first(a), self.first(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}
