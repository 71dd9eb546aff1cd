//! A content's vertices in world space.

use glam::{DMat3, DVec3, Vec3};
use tegel_content::{Content, Counts, DecodeError, DecodeOptions, Primitive, Topology};
use tegel_geo::max_scale;
use tegel_tileset::UpAxis;

use crate::{files::File, walk::Placed};

/// Instancing can multiply a small file into any number of vertices. Beyond this many, a model is
/// represented by its outermost vertices.
const MOST_PLACED: u64 = 4_000_000;

pub(crate) struct Geometry {
    /// Primitive by primitive, and instance by instance.
    pub(crate) points: Vec<DVec3>,
    pub(crate) counts: Counts,
    /// The least and greatest corner along the tile's `axes`.
    pub(super) bounds: Option<[DVec3; 2]>,
    /// The largest single-precision coordinate that is stored, in metres.
    pub(super) magnitude: f64,
    pub(super) is_textured: bool,
    /// Without their positions; none if `points` is only a selection.
    primitives: Vec<(Primitive, usize)>,
}

impl Geometry {
    pub(crate) fn read(file: &File, tile: &Placed, up_axis: UpAxis) -> Result<Self, DecodeError> {
        let options = DecodeOptions {
            up_axis,
            ..DecodeOptions::geometry_only()
        };
        Ok(Self::place(
            tegel_content::decode(&file.bytes, &options, &mut file.resolver())?,
            tile,
        ))
    }

    fn place(content: Content, tile: &Placed) -> Self {
        let counts = content.counts();
        let is_selection = counts.vertices > MOST_PLACED
            && content
                .primitives
                .iter()
                .any(|primitive| primitive.instances.len() > 1);
        let (mut points, mut primitives, mut magnitude) = (Vec::new(), Vec::new(), 0.0_f64);
        for mut primitive in content.primitives {
            let mut positions = std::mem::take(&mut primitive.positions);
            if is_selection && primitive.instances.len() > 1 {
                positions = outermost(&positions);
            }
            let largest = positions
                .iter()
                .fold(Vec3::ZERO, |largest, position| {
                    largest.max(Vec3::from(*position).abs())
                })
                .max_element();
            for instance in &primitive.instances {
                let transform = tile.transform * instance.transform;
                magnitude = magnitude.max(f64::from(largest) * max_scale(&transform));
                points.extend(
                    positions.iter().map(|position| {
                        transform.transform_point3(Vec3::from(*position).as_dvec3())
                    }),
                );
            }
            if !is_selection {
                primitives.push((primitive, positions.len()));
            }
        }
        Self {
            bounds: bounds_along(tile.axes, &points),
            points,
            counts,
            magnitude,
            is_textured: !content.images.is_empty(),
            primitives,
        }
    }

    /// Everything that it draws as triangles of `points`: a line or a point repeats a corner.
    pub(super) fn triangles(&self) -> Vec<[u32; 3]> {
        let (mut triangles, mut first) = (Vec::new(), 0);
        if self.counts.triangles + self.counts.lines > MOST_PLACED {
            return triangles;
        }
        for (primitive, vertices) in &self.primitives {
            for _ in &primitive.instances {
                let indices = &primitive.indices;
                match primitive.topology {
                    Topology::Triangles => triangles.extend(
                        indices
                            .as_chunks::<3>()
                            .0
                            .iter()
                            .map(|corners| corners.map(|index| first + index)),
                    ),
                    Topology::Lines => triangles.extend(
                        indices
                            .as_chunks()
                            .0
                            .iter()
                            .map(|&[a, b]| [first + a, first + b, first + b]),
                    ),
                    Topology::Points => {
                        triangles.extend((first..first + *vertices as u32).map(|index| [index; 3]))
                    }
                }
                first += *vertices as u32;
            }
        }
        triangles
    }
}

fn bounds_along(axes: DMat3, points: &[DVec3]) -> Option<[DVec3; 2]> {
    let into = axes.transpose();
    let first = into * *points.first()?;
    Some(
        points
            .iter()
            .map(|point| into * *point)
            .fold([first; 2], |[least, most], point| {
                [least.min(point), most.max(point)]
            }),
    )
}

/// The farthest vertex towards each face, edge and corner of a cube.
fn outermost(positions: &[[f32; 3]]) -> Vec<[f32; 3]> {
    let directions =
        (0..27).map(|n| Vec3::from([n % 3, n / 3 % 3, n / 9].map(|step| step as f32 - 1.0)));
    let farthest = |direction: Vec3| {
        positions.iter().copied().max_by(|a, b| {
            direction
                .dot((*a).into())
                .total_cmp(&direction.dot((*b).into()))
        })
    };
    if positions.len() <= 27 {
        positions.to_vec()
    } else {
        directions.filter_map(farthest).collect()
    }
}
