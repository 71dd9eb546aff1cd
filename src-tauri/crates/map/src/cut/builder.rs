//! Puts a tile together from features.

use serde_json::Value;

use super::Figure;
use super::clip::Span;
use super::rows::Rows;
use crate::{Anchor, Shape, TileAddress, VectorLayer, VectorTile};

/// The error that simplifying may make, in a tile's units: a quarter of a pixel at most.
const TOLERANCE: f64 = 2.0;

/// Cuts features to one tile.
///
/// ```
/// use tegel_map::{Figure, Geometry, TileAddress, TileBuilder};
///
/// let mut figure = Figure::default();
/// figure.points([[90.0, 0.0]]);
/// let mut builder = TileBuilder::new(TileAddress::ROOT);
/// builder.layer("buoys").add(7.into(), [("name", "East".into())], &figure);
/// let tile = builder.finish();
/// assert_eq!(tile.layers[0].shapes[0].geometry, Geometry::Points(vec![[6144, 4096]]));
/// ```
pub struct TileBuilder {
    address: TileAddress,
    tolerance: f64,
    tile: VectorTile,
    layer: VectorLayer,
    rows: Rows,
}

impl TileBuilder {
    /// An empty tile.
    pub fn new(address: TileAddress) -> Self {
        Self {
            address,
            tolerance: TOLERANCE,
            tile: VectorTile::default(),
            layer: VectorLayer::default(),
            rows: Rows::default(),
        }
    }

    /// Sets the error that simplifying may make, in the tile's units.
    pub fn tolerance(&mut self, units: f64) -> &mut Self {
        self.tolerance = units;
        self
    }

    /// Keeps what lies beyond the top and the bottom of the map, for drawing on a globe.
    pub fn reaching_poles(&mut self) -> &mut Self {
        self.tile.reaches_poles = true;
        self
    }

    /// Begins the layer that the following features belong to. An empty one is left out.
    pub fn layer(&mut self, name: &str) -> &mut Self {
        let next = VectorLayer {
            name: name.into(),
            shapes: Vec::new(),
        };
        let layer = std::mem::replace(&mut self.layer, next);
        let rows = std::mem::take(&mut self.rows);
        if rows.len() > 0 {
            self.tile.features.push(rows.into_table(&layer.name));
            self.tile.layers.push(layer);
        }
        self
    }

    /// Adds a feature, unless none of it lies in the tile. `id` is null where it has none.
    pub fn add<Name: AsRef<str>>(
        &mut self,
        id: Value,
        properties: impl IntoIterator<Item = (Name, Value)>,
        figure: &Figure,
    ) -> &mut Self {
        let span = Span::of(self.address, self.tile.reaches_poles);
        let geometries = figure.cut(self.address, self.tolerance, span);
        if geometries.is_empty() {
            return self;
        }
        let feature = self.tile.features.len() + self.rows.len();
        self.rows.push(id);
        for (name, value) in properties {
            self.rows.set(name.as_ref(), value);
        }
        let shapes = geometries.into_iter();
        (self.layer.shapes).extend(shapes.map(|geometry| Shape { feature, geometry }));
        let anchor = figure.anchor_in(self.address);
        (self.tile.anchors).extend(anchor.map(|(at, size)| Anchor { feature, at, size }));
        self
    }

    /// The tile.
    pub fn finish(mut self) -> VectorTile {
        self.layer("");
        self.tile
    }
}
