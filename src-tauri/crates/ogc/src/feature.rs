//! Features as a server sends them, a page at a time.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{
    OgcError, Schema, complaint, error, geojson, gml,
    xml::{self, Element},
};

/// Coordinates in the order that they were written, with a height of 0 where there is none.
pub type Position = [f64; 3];

/// One part of a feature's geometry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    /// A point.
    Point(Position),
    /// A line string.
    Line(Vec<Position>),
    /// A footprint and its holes.
    Polygon(Vec<Vec<Position>>),
    /// A surface of a solid, and its holes.
    Face(Vec<Vec<Position>>),
}

impl Shape {
    /// Its rings; a point or a line is one.
    pub fn rings(&self) -> Vec<&[Position]> {
        match self {
            Self::Point(point) => vec![std::slice::from_ref(point)],
            Self::Line(line) => vec![line],
            Self::Polygon(rings) | Self::Face(rings) => rings.iter().map(Vec::as_slice).collect(),
        }
    }
}

/// A feature.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Feature {
    /// Its id, where it has one that lasts from one reply to the next.
    pub id: Option<String>,
    /// Its type or layer, where the reply names that.
    pub layer: Option<String>,
    /// Its properties, in the server's order.
    pub properties: Map<String, Value>,
    /// Its geometry.
    pub shapes: Vec<Shape>,
    /// The coordinate system that the reply states for it.
    pub crs: Option<String>,
    /// Whether some of its geometry could not be read.
    pub damaged: bool,
}

impl Feature {
    /// Exchanges the first two coordinates of every position.
    pub fn swap_axes(&mut self) {
        for shape in &mut self.shapes {
            let swap = |position: &mut Position| position.swap(0, 1);
            match shape {
                Shape::Point(point) => swap(point),
                Shape::Line(line) => line.iter_mut().for_each(swap),
                Shape::Polygon(rings) | Shape::Face(rings) => {
                    rings.iter_mut().flatten().for_each(swap)
                }
            }
        }
    }

    /// The least first and second coordinate, then the greatest.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        let positions = self.shapes.iter().flat_map(Shape::rings).flatten();
        positions.map(|&[x, y, _]| [x, y, x, y]).reduce(|a, b| {
            [
                a[0].min(b[0]),
                a[1].min(b[1]),
                a[2].max(b[2]),
                a[3].max(b[3]),
            ]
        })
    }

    /// Drops an id that the server made up for this reply, as GeoServer does for a table without
    /// a key. Takes the polygons as the surfaces of a solid if one of them stands upright.
    fn settle(&mut self) {
        self.id.take_if(|id| id.is_empty() || id.contains(".fid-"));
        let is_wall = |shape: &Shape| match shape {
            Shape::Polygon(rings) => rings.first().is_some_and(|ring| stands_upright(ring)),
            _ => false,
        };
        if self.shapes.len() > 1 && self.shapes.iter().any(is_wall) {
            for shape in &mut self.shapes {
                if let Shape::Polygon(rings) = shape {
                    *shape = Shape::Face(std::mem::take(rings));
                }
            }
        }
    }
}

/// Whether a ring has several heights, and next to no area when seen from above.
fn stands_upright(ring: &[Position]) -> bool {
    let Some(&[x, y, z]) = ring.first() else {
        return false;
    };
    let twice_area: f64 = ring
        .windows(2)
        .map(|ends| (ends[0][0] - x) * (ends[1][1] - y) - (ends[1][0] - x) * (ends[0][1] - y))
        .sum();
    let reach = ring
        .iter()
        .map(|at| (at[0] - x).abs().max((at[1] - y).abs()))
        .fold(0.0, f64::max);
    ring.iter().any(|at| at[2] != z) && twice_area.abs() <= 1e-6 * reach * reach
}

/// One reply to a request for features.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Page {
    /// The features in it.
    pub features: Vec<Feature>,
    /// How many the server says there are on all pages together.
    pub matched: Option<u64>,
    /// How many it says it found. In WFS 1.1 that is those on this page, unless only the number was asked for.
    pub counted: Option<u64>,
    /// Its link to the next page, as written.
    pub next: Option<String>,
    /// Whether it was GML, whose order of axes depends on the system. GeoJSON has east first.
    pub is_gml: bool,
}

impl Page {
    /// Reads GeoJSON or GML. The schema gives GML's properties their types.
    pub fn parse(bytes: &[u8], schema: &Schema) -> Result<Self, OgcError> {
        complaint(bytes).map_or(Ok(()), Err)?;
        let text = xml::decode(bytes);
        let mut page = match text.trim_start().chars().next() {
            Some('{') => geojson::page(error::json(&text)?),
            Some('<') => gml::page(&Element::parse(&text)?, schema)?,
            _ => None,
        }
        .ok_or_else(|| error::unexpected(&text, "a collection of features"))?;
        page.features.iter_mut().for_each(Feature::settle);
        Ok(page)
    }
}
