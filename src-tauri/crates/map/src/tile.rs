//! A decoded vector tile.

use tegel_content::Features;

/// A tile's coordinates run from 0 to this, east and south. Geometry may reach past its edges.
pub const EXTENT: i32 = 8192;

/// A position in a tile.
pub type Point = [i32; 2];

/// A Web Mercator tile, with rows counted from the north.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TileAddress {
    /// The zoom level.
    pub z: u32,
    /// The column.
    pub x: u32,
    /// The row.
    pub y: u32,
}

/// The part of a feature that lies in a tile.
#[derive(Clone, Debug, PartialEq)]
pub enum Geometry {
    /// Points.
    Points(Vec<Point>),
    /// Lines of two or more points.
    Lines(Vec<Vec<Point>>),
    /// Polygons: an outer ring, then its holes. A ring does not repeat its first point.
    Polygons(Vec<Vec<Vec<Point>>>),
}

/// A geometry, and the feature that it belongs to.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    /// An index into [`VectorTile::features`].
    pub feature: u32,
    /// Where it is.
    pub geometry: Geometry,
}

/// One named layer of a tile.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct VectorLayer {
    /// Such as `water` or `roads`.
    pub name: String,
    /// In the order of drawing.
    pub shapes: Vec<Shape>,
}

/// All that one tile holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct VectorTile {
    /// In the order of drawing.
    pub layers: Vec<VectorLayer>,
    /// A table for each layer, whose class is the layer's name.
    pub features: Features,
}
