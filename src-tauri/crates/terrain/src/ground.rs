//! The height of a tile's content at any place.

use glam::{DMat3, DMat4, DVec3, Vec2, Vec3};
use tegel_content::{Content, Topology};
use tegel_geo::Geodetic;

use crate::locator::Locator;

/// What is kept of a terrain tile to stand things on it.
#[derive(Debug)]
pub struct Ground {
    /// From the Earth's axes to east, north and up in the middle of the tile.
    to_local: DMat3,
    locator: Locator,
    heights: Vec<f32>,
}

/// A stereographic chart of verticals, which has no trouble with a pole or the antimeridian.
fn chart(to_local: &DMat3, up: DVec3) -> Vec2 {
    let local = *to_local * up;
    (local.truncate() / (1.0 + local.z).max(1e-6)).as_vec2()
}

impl Ground {
    /// The triangles of `content`, which `transform` takes to Earth-centred metres.
    pub fn of(content: &Content, transform: DMat4) -> Self {
        let (mut places, mut triangles) = (Vec::new(), Vec::new());
        for primitive in &content.primitives {
            if primitive.topology != Topology::Triangles {
                continue;
            }
            for instance in 0..primitive.instances.len() {
                let first = (places.len() + instance * primitive.positions.len()) as u32;
                let own = primitive.indices.as_chunks::<3>().0.iter();
                triangles.extend(own.map(|triangle| triangle.map(|index| first + index)));
            }
            places.extend(primitive.placed_positions().map(|point| {
                let place = Geodetic::from_ecef(transform.transform_point3(point));
                (place.up(), place.height as f32)
            }));
        }
        let up = places
            .iter()
            .map(|(up, _)| up)
            .sum::<DVec3>()
            .normalize_or(DVec3::Z);
        let (east, north) = up.any_orthonormal_pair();
        let to_local = DMat3::from_cols(east, north, up).transpose();
        let points = places.iter().map(|(up, _)| chart(&to_local, *up)).collect();
        Self {
            to_local,
            locator: Locator::new(points, triangles),
            heights: places.iter().map(|(_, height)| *height).collect(),
        }
    }

    /// Metres above the ellipsoid at a longitude and latitude in degrees; `None` off the mesh.
    pub fn height(&self, lon: f64, lat: f64) -> Option<f64> {
        self.height_under(Geodetic::from_degrees(lon, lat, 0.0).up())
    }

    /// The same for the place whose vertical is `up`.
    pub fn height_under(&self, up: DVec3) -> Option<f64> {
        let point = chart(&self.to_local, up);
        let height = |(triangle, weights): ([u32; 3], Vec3)| {
            let corners = Vec3::from(triangle.map(|index| self.heights[index as usize]));
            let mean =
                corners.as_dvec3().dot(weights.as_dvec3()) / weights.as_dvec3().element_sum();
            mean.min(corners.max_element().into())
        };
        // A skirt is under the mesh that it hangs from.
        self.locator.under(point).map(height).reduce(f64::max)
    }

    /// The memory that it occupies.
    pub fn byte_size(&self) -> usize {
        self.locator.byte_size() + size_of_val(&self.heights[..])
    }
}
