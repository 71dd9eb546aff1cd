//! A decoded vector tile.

use tegel_content::Features;

/// A tile's coordinates run from 0 to this, east and south. Geometry may reach past its edges.
pub const EXTENT: i32 = 8192;

/// How far geometry reaches past a tile's edges, so that wide lines and circles show no cut.
pub const BUFFER: i32 = 128;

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
    /// Polygons: a clockwise outer ring, then its holes. A ring does not repeat its first point.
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

/// Where the label of a feature's polygons goes. Only the tile that holds the place has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    /// An index into [`VectorTile::features`].
    pub feature: u32,
    /// Well inside the largest polygon.
    pub at: Point,
    /// The side of a square as large as that polygon, in the tile's units.
    pub size: f32,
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
    /// The places for labels of polygons.
    pub anchors: Vec<Anchor>,
    /// Whether it goes on past the top and the bottom of the map, to the poles. If not, a polygon
    /// that meets those edges is taken to cover the pole.
    pub reaches_poles: bool,
}

/// Whether a position belongs to the tile itself, and so to none of its neighbours.
pub(crate) fn is_own([x, y]: Point) -> bool {
    (0..EXTENT).contains(&x) && (0..EXTENT).contains(&y)
}

impl Geometry {
    /// Each list of positions: the points, a line or a ring.
    pub fn paths(&self) -> Vec<&[Point]> {
        match self {
            Self::Points(points) => vec![points],
            Self::Lines(lines) => lines.iter().map(Vec::as_slice).collect(),
            Self::Polygons(polygons) => polygons.iter().flatten().map(Vec::as_slice).collect(),
        }
    }
}

impl VectorTile {
    /// The shapes of all its layers, in the order of drawing.
    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.layers.iter().flat_map(|layer| &layer.shapes)
    }
}
