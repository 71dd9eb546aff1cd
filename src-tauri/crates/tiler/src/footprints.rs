//! A tiling's features seen from above, found by area: what a map is cut from.

use std::{ops::ControlFlow, sync::Arc};

use serde_json::{Map, Value};

use crate::{
    Import, Recipe, Rings, TilerError, Tiling,
    import::record::{Entry, PartKind, TURN, UNITS_PER_DEGREE, union},
};

/// How many boxes each box of the index holds.
const FAN: usize = 32;

/// What the index knows of a feature.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// What [`Footprints::read`] knows it by.
    pub place: u32,
    /// West, south, east and north in degrees. Longitudes run on past 180°.
    pub bounds: [f64; 4],
    /// How many positions it has.
    pub positions: u32,
}

/// A feature without its heights. Longitudes run on past 180°, and rings are open.
#[derive(Clone, Debug, Default)]
pub struct FlatFeature {
    /// See [`crate::Feature::id`].
    pub id: String,
    /// Its place in the source, from 0.
    pub ordinal: u32,
    /// Every field of the source, with null where this feature has no value.
    pub properties: Map<String, Value>,
    /// Its points.
    pub points: Vec<[f64; 2]>,
    /// Its lines.
    pub lines: Vec<Vec<[f64; 2]>>,
    /// Its polygons and surfaces: an outer ring, then holes.
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
}

/// A packed R-tree over the features that a tiling keeps, which the import has sorted already.
pub struct Footprints {
    import: Arc<Import>,
    places: Vec<u32>,
    /// The boxes of [`FAN`] features each, then of as many of those, up to a single one.
    levels: Vec<Vec<[i32; 4]>>,
}

impl Import {
    /// Whether all features lie on the ellipsoid, with nothing in `recipe` to raise them.
    pub fn is_flat(&self, recipe: &Recipe) -> Result<bool, TilerError> {
        if recipe.clamp.is_some() || recipe.instance.is_some() && self.has_points() {
            return Ok(false);
        }
        let heights = self.heights(&recipe.height_field)?;
        let is_raised = |(place, entry): (usize, &Entry)| {
            let stated = heights.as_ref().map(|heights| heights[place]);
            let stated = stated.filter(|height| !height.is_nan());
            let extrusion = stated.map_or(recipe.default_height, f64::from);
            entry.heights[1].abs() > 1e-3 || entry.is_extrudable() && extrusion > 0.0
        };
        Ok(!self.entries().iter().enumerate().any(is_raised))
    }
}

impl Footprints {
    /// `None` for a tiling that is not made of features.
    pub fn of(tiling: &Tiling) -> Option<Self> {
        let (import, places) = (tiling.import()?.clone(), tiling.places());
        let bounds = |&place: &u32| import.entries()[place as usize].bounds;
        let leaves = places.chunks(FAN);
        let leaves = leaves.filter_map(|chunk| chunk.iter().map(bounds).reduce(union));
        let levels = std::iter::successors(Some(leaves.collect::<Vec<_>>()), |below| {
            let boxes = below.chunks(FAN);
            let boxes = boxes.filter_map(|chunk| chunk.iter().copied().reduce(union));
            (below.len() > 1).then(|| boxes.collect())
        });
        Some(Self {
            levels: levels.collect(),
            import,
            places,
        })
    }

    fn footprint(&self, place: u32) -> Footprint {
        let entry = &self.import.entries()[place as usize];
        let [west, south, east, north] = entry.bounds;
        let degrees = |units: i32| f64::from(units) / UNITS_PER_DEGREE;
        Footprint {
            place,
            bounds: [degrees(west), degrees(south), degrees(east), degrees(north)],
            positions: entry.positions(),
        }
    }

    /// Every feature, by ascending place.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Footprint> {
        self.places.iter().map(|&place| self.footprint(place))
    }

    /// Visits the features whose boxes touch an area in degrees, by ascending place. Its west lies
    /// below its east, and either may lie past 180°.
    pub fn visit(
        &self,
        area: [f64; 4],
        visit: &mut dyn FnMut(Footprint) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let area = area.map(|degrees| (degrees * UNITS_PER_DEGREE).round() as i64);
        let touches = |own: &[i32; 4]| {
            let meets =
                |turn| i64::from(own[0]) <= area[2] + turn && i64::from(own[2]) >= area[0] + turn;
            i64::from(own[1]) <= area[3]
                && i64::from(own[3]) >= area[1]
                && (meets(0) || meets(TURN) || meets(-TURN))
        };
        let mut stack = vec![(self.levels.len() - 1, 0)];
        while let Some((level, index)) = stack.pop() {
            if !self.levels[level].get(index).is_some_and(touches) {
                continue;
            }
            if level > 0 {
                stack.extend((0..FAN).rev().map(|child| (level - 1, index * FAN + child)));
                continue;
            }
            let entries = self.import.entries();
            for &place in self.places[index * FAN..].iter().take(FAN) {
                if touches(&entries[place as usize].bounds) {
                    visit(self.footprint(place))?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// The features at these ascending places.
    pub fn read(&self, places: &[u32]) -> Result<Vec<FlatFeature>, TilerError> {
        let records = self.import.read(places)?;
        let flatten = |path: &[[f64; 3]]| path.iter().map(|at| [at[0], at[1]]).collect::<Vec<_>>();
        let mut rings = Rings::default();
        let features = records.iter().map(|(entry, record)| {
            let mut feature = FlatFeature {
                id: self.import.id(entry, &record).into(),
                ordinal: entry.ordinal,
                properties: self.import.properties(&record),
                ..FlatFeature::default()
            };
            let mut parts = record.parts();
            while let Some((kind, _)) = parts.read(&mut rings) {
                match kind {
                    PartKind::Points => feature.points.extend(flatten(&rings.positions)),
                    PartKind::Line => feature.lines.push(flatten(&rings.positions)),
                    PartKind::Relief => {}
                    PartKind::Polygon | PartKind::Face => {
                        feature.polygons.push(rings.iter().map(flatten).collect());
                    }
                }
            }
            feature
        });
        Ok(features.collect())
    }
}
