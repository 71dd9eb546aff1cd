//! Cuts a deeper tile out of the deepest that a source has.

use std::collections::HashMap;

use tegel_content::{Column, FeatureTable};

use super::{Position, clip};
use crate::tile::is_own;
use crate::{Anchor, EXTENT, Geometry, Point, Shape, TileAddress, VectorLayer, VectorTile};

impl Geometry {
    /// What lies in the tile and its buffer once each point has gone through `place`.
    fn moved(&self, place: impl Fn(Point) -> Position) -> Option<Self> {
        let path = |path: &Vec<Point>| path.iter().map(|&at| place(at)).collect::<Vec<_>>();
        let shows = |path: &[Point]| {
            let (mut low, mut high) = ([i32::MAX; 2], [i32::MIN; 2]);
            for &[x, y] in path {
                low = [low[0].min(x), low[1].min(y)];
                high = [high[0].max(x), high[1].max(y)];
            }
            let (low, high) = (place(low), place(high));
            low[0].max(low[1]) < clip::HIGH && high[0].min(high[1]) > clip::LOW
        };
        match self {
            Self::Points(points) => {
                let kept: Vec<_> = path(points).into_iter().filter_map(clip::point).collect();
                (!kept.is_empty()).then_some(Self::Points(kept))
            }
            Self::Lines(lines) => {
                let mut kept = Vec::new();
                for line in lines.iter().filter(|line| shows(line)) {
                    clip::line(path(line), clip::Span::TILE, &mut kept);
                }
                (!kept.is_empty()).then_some(Self::Lines(kept))
            }
            Self::Polygons(polygons) => {
                let mut kept = Vec::new();
                let is_near = |rings: &&Vec<Vec<Point>>| rings.first().is_some_and(|it| shows(it));
                for rings in polygons.iter().filter(is_near) {
                    clip::polygon(
                        rings.iter().map(path).collect(),
                        clip::Span::TILE,
                        &mut kept,
                    );
                }
                (!kept.is_empty()).then_some(Self::Polygons(kept))
            }
        }
    }
}

/// The table with only these rows.
fn select(table: &FeatureTable, rows: &[usize]) -> FeatureTable {
    let column = |column: &Column| {
        let values = rows.iter().map(|&row| column.get(row).to_json());
        Column::from_json(&column.name, values.collect())
    };
    FeatureTable {
        class: table.class.clone(),
        ids: table.ids.as_ref().map(column),
        ..FeatureTable::new(
            rows.len() as u32,
            table.columns.iter().map(column).collect(),
        )
    }
}

impl VectorTile {
    /// The part of this tile, which lies at `own`, that the tile at `part` covers; of the layers
    /// that are `wanted`. Positions are scaled, not simplified, so they stay exactly in place.
    pub fn part(&self, own: TileAddress, part: TileAddress, wanted: impl Fn(&str) -> bool) -> Self {
        let scale = part.across() / own.across();
        let origin = [(part.x, own.x), (part.y, own.y)]
            .map(|(part, own)| (f64::from(part) - f64::from(own) * scale) * f64::from(EXTENT));
        let place = |[x, y]: Point| {
            [
                f64::from(x) * scale - origin[0],
                f64::from(y) * scale - origin[1],
            ]
        };
        let (mut tile, mut numbers) = (Self::default(), HashMap::new());
        for layer in self.layers.iter().filter(|layer| wanted(&layer.name)) {
            let (mut shapes, mut rows, mut table) = (Vec::new(), Vec::new(), None);
            for shape in &layer.shapes {
                let Some(geometry) = shape.geometry.moved(place) else {
                    continue;
                };
                let Some((found, row)) = self.features.locate(shape.feature) else {
                    continue;
                };
                let feature = *numbers.entry(shape.feature).or_insert_with(|| {
                    rows.push(row);
                    tile.features.len() + rows.len() as u32 - 1
                });
                table = Some(found);
                shapes.push(Shape { feature, geometry });
            }
            if let Some(table) = table {
                tile.features.push(select(table, &rows));
                let name = layer.name.clone();
                tile.layers.push(VectorLayer { name, shapes });
            }
        }
        let anchor = |anchor: &Anchor| {
            Some(Anchor {
                at: clip::point(place(anchor.at)).filter(|&at| is_own(at))?,
                feature: *numbers.get(&anchor.feature)?,
                size: anchor.size * scale as f32,
            })
        };
        tile.anchors = self.anchors.iter().filter_map(anchor).collect();
        tile
    }
}
