//! From a tile's shapes to triangles and segments that are short enough to follow the globe.
//!
//! Polygons are triangulated by earcut, and the triangles are cut along a square grid. Lines are
//! cut along the same grid or a finer one, by the same arithmetic, so that the two stay together.

mod fill;
mod grid;
mod junctions;
mod line;
mod packing;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use fill::FillVertex;
pub use grid::Granularity;
pub use line::Segment;
pub use packing::Triangles;

use crate::{EXTENT, Geometry, Role, Shape, TileAddress, VectorTile};
use fill::Filler;
use grid::grid;
use line::{Path, add_path};
use packing::Packer;

/// The shapes of one layer that have one role, and so are drawn alike.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    /// The layer's name.
    pub layer: String,
    /// What they stand for.
    pub role: Role,
    /// Polygons, as far as they lie in the tile, and the polar caps that they reach.
    pub fills: Vec<Triangles>,
    /// Their continuation just outside it, last first, for the cracks between tiles.
    pub borders: Vec<Triangles>,
    /// The polygons' edges, in [`Meshes::segments`].
    pub outlines: Range<u32>,
    /// Lines, in [`Meshes::segments`].
    pub lines: Range<u32>,
    /// Points, as segments of no length.
    pub points: Range<u32>,
}

/// A tile as the GPU draws it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Meshes {
    /// The corners of all triangles.
    pub vertices: Vec<FillVertex>,
    /// Each triangle is counter-clockwise, seen from above.
    pub indices: Vec<u16>,
    /// Outlines, lines and points.
    pub segments: Vec<Segment>,
    /// In the order of the tile's layers.
    pub parts: Vec<Part>,
}

impl Meshes {
    /// Triangulates and subdivides a tile. `has_roles` tells its shapes apart as the parts of a
    /// street map; otherwise each layer is one part.
    pub fn new(tile: &VectorTile, address: TileAddress, has_roles: bool) -> Self {
        let polar = tile.reaches_poles.then_some(address);
        let mut builder = Builder {
            meshes: Self::default(),
            filler: Filler::new(address, polar),
            polar,
            address,
            is_buffered: is_buffered(tile),
        };
        for layer in &tile.layers {
            let family = Role::of_layer(&layer.name).filter(|_| has_roles);
            let role = |shape: &Shape| {
                family.map_or(Role::Data, |role| {
                    role.refine(&tile.features, shape.feature)
                })
            };
            let mut shapes: Vec<_> = layer.shapes.iter().map(|it| (role(it), it)).collect();
            shapes.sort_by_key(|(role, _)| *role);
            for alike in shapes.chunk_by(|a, b| a.0 == b.0) {
                builder.add(&layer.name, alike);
            }
        }
        builder.meshes
    }

    /// How many points there are.
    pub fn points(&self) -> usize {
        self.parts.iter().map(|part| part.points.len()).sum()
    }
}

/// Whether polygons reach past the tile's edges. If none does, one that ends there was cut there.
fn is_buffered(tile: &VectorTile) -> bool {
    let mut points = tile
        .shapes()
        .flat_map(|shape| polygons(shape).iter().flatten().flatten());
    points.any(|point| point.iter().any(|along| !(0..=EXTENT).contains(along)))
}

fn polygons(shape: &Shape) -> &[Vec<Vec<crate::Point>>] {
    match &shape.geometry {
        Geometry::Polygons(polygons) => polygons,
        _ => &[],
    }
}

struct Builder {
    meshes: Meshes,
    filler: Filler,
    address: TileAddress,
    /// The same, if the tile reaches the poles.
    polar: Option<TileAddress>,
    is_buffered: bool,
}

impl Builder {
    fn add(&mut self, layer: &str, shapes: &[(Role, &Shape)]) {
        let (address, role) = (self.address, shapes[0].0);
        let (mut inside, mut border) = (Packer::default(), Packer::default());
        for (_, shape) in shapes {
            for rings in polygons(shape) {
                self.filler.cut(rings, shape.feature);
                inside.add(&self.filler.vertices, &self.filler.inside);
                border.add(&self.filler.vertices, &self.filler.border);
            }
        }
        border.reverse();
        let fills = inside.append_to(&mut self.meshes);
        let borders = border.append_to(&mut self.meshes);

        let mut run = |add: &dyn Fn(&mut Vec<Segment>, &Shape)| {
            let segments = &mut self.meshes.segments;
            let start = segments.len() as u32;
            shapes.iter().for_each(|(_, shape)| add(segments, shape));
            start..segments.len() as u32
        };
        let [fill_grid, line_grid] = [Granularity::FILL, Granularity::LINE]
            .map(|granularity| grid(granularity.at(address.z), line::MARGIN, self.polar));
        let cuts = line::cut_edges(address, self.is_buffered);
        let outlines = run(&|segments, shape| {
            for ring in polygons(shape)
                .iter()
                .flatten()
                .filter(|_| role.has_outline())
            {
                add_path(segments, Path::Ring(ring, cuts), fill_grid, shape.feature);
            }
        });
        let lines = run(&|segments, shape| {
            if let Geometry::Lines(lines) = &shape.geometry {
                for points in lines {
                    add_path(segments, Path::Line(points), line_grid, shape.feature);
                }
            }
        });
        let points = run(&|segments, shape| {
            if let Geometry::Points(points) = &shape.geometry {
                let own = points.iter().filter(|&&point| line::owns(address, point));
                segments.extend(own.map(|&point| Segment::point(point, shape.feature)));
            }
        });
        self.meshes.parts.push(Part {
            layer: layer.into(),
            role,
            fills,
            borders,
            outlines,
            lines,
            points,
        });
    }
}
