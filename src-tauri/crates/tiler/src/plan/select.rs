//! Chooses the features that a recipe keeps, and measures each for planning.

use std::{ops::Range, sync::Arc};

use rayon::prelude::*;

use super::{Extent, item::Item};
use crate::{
    Assets, Baking, Import, InstanceModel, METRES_PER_DEGREE, Recipe, TilerError,
    import::{
        BLOCK,
        record::{Entry, TURN, UNITS_PER_DEGREE},
    },
    pile::Pile,
};

/// Features that go to disk are measured this many at a time.
const ROUND: usize = 32 * BLOCK;
/// The place of an item that the recipe does not keep.
const DROPPED: u32 = u32::MAX;

/// What a texel is taken to cost: more than in a JPEG, as it is far dearer to the viewer.
const BYTES_PER_TEXEL: f32 = 0.5;

/// What the kept features come to.
#[derive(Clone, Copy)]
pub(super) struct Census {
    pub extent: Extent,
    /// Polygons that state no height.
    pub heightless: u64,
    /// Features that have instances, and no scale of their own for them.
    pub scaleless: usize,
}

impl Census {
    const EMPTY: Self = Self {
        extent: Extent::EMPTY,
        heightless: 0,
        scaleless: 0,
    };

    #[inline]
    fn and(self, other: Self) -> Self {
        Self {
            extent: self.extent.union(other.extent),
            heightless: self.heightless + other.heightless,
            scaleless: self.scaleless + other.scaleless,
        }
    }
}

/// The kept features in index order, and what they come to.
pub(crate) struct Survey {
    pub(super) items: Vec<Item>,
    pub(super) census: Census,
}

/// The index as one recipe sees it.
pub(super) struct Selection<'a> {
    /// Stands for all that the items depend on.
    name: String,
    import: &'a Import,
    heights: Option<Arc<Vec<f32>>>,
    matches: Option<Arc<Vec<bool>>>,
    default_height: f32,
    bbox: Option<[i64; 4]>,
    texels: Option<Arc<Vec<f32>>>,
    /// The model for points, and each feature's scale.
    model: Option<(&'a InstanceModel, Arc<Vec<f32>>)>,
    default_scale: f64,
}

impl<'a> Selection<'a> {
    pub fn new(
        import: &'a Import,
        assets: &'a Assets,
        recipe: &Recipe,
        baking: &Baking,
    ) -> Result<Self, TilerError> {
        let bbox = recipe.bbox.map(|bbox| {
            let [west, south, east, north] =
                bbox.map(|degrees| (degrees * UNITS_PER_DEGREE).round() as i64);
            [
                west,
                south,
                if east < west { east + TURN } else { east },
                north,
            ]
        });
        let name = (
            (&recipe.height_field, recipe.default_height, bbox),
            (&baking.filter, assets.key()),
            (&recipe.scale_field, recipe.instance_scale),
        );
        Ok(Self {
            name: format!("{name:?}"),
            import,
            heights: import.heights(&recipe.height_field)?,
            matches: baking
                .filter
                .as_ref()
                .map(|filter| import.matches(filter))
                .transpose()?,
            default_height: recipe.default_height as f32,
            bbox,
            texels: assets
                .textures
                .as_ref()
                .map(|textures| import.texels(textures))
                .transpose()?,
            model: match &assets.model {
                Some(model) => Some((model, import.scales(recipe)?)),
                None => None,
            },
            default_scale: recipe.instance_scale,
        })
    }

    /// What a feature's textures are expected to add to a tile, unreduced.
    #[inline]
    pub fn texture_bytes(&self, place: usize) -> u32 {
        self.texels
            .as_ref()
            .map_or(0, |texels| (texels[place] * BYTES_PER_TEXEL) as u32)
    }

    /// How far a feature's instances reach from their points: sideways, downward and upward.
    #[inline]
    fn reach(&self, entry: &Entry, place: usize) -> Option<[f64; 3]> {
        let (model, scales) = self.model.as_ref().filter(|_| entry.has_points())?;
        let scale = Some(f64::from(scales[place])).filter(|scale| !scale.is_nan());
        // The margin covers `f32` rotations, and the Earth's curve under a wide model.
        let [radius, down, up] = model.reach(scale.unwrap_or(self.default_scale) * 1.001);
        Some([radius, down + 1e-3, up + 1e-3 + radius * radius / 1.2e7])
    }

    #[inline]
    fn lacks_scale(&self, entry: &Entry, place: usize) -> bool {
        self.model
            .as_ref()
            .is_some_and(|(_, scales)| entry.has_points() && scales[place].is_nan())
    }

    #[inline]
    fn stated_height(&self, place: usize) -> Option<f32> {
        self.heights
            .as_ref()
            .map(|heights| heights[place])
            .filter(|height| !height.is_nan())
    }

    #[inline]
    fn extrusion(&self, entry: &Entry, place: usize) -> f32 {
        if entry.is_extrudable() {
            self.stated_height(place).unwrap_or(self.default_height)
        } else {
            0.0
        }
    }

    #[inline]
    fn extent(&self, entry: &Entry, place: usize) -> Extent {
        let Entry {
            bounds,
            heights: [low, high],
            ..
        } = *entry;
        // Covers the rounding of the height to `f32`, and of the sum.
        let top = high + self.extrusion(entry, place) * (1.0 + 2.0 * f32::EPSILON);
        let Some([radius, down, up]) = self.reach(entry, place) else {
            return Extent {
                bounds,
                heights: [low, top.next_up()],
            };
        };
        // A degree of latitude is up to 0.7% shorter than the round figure.
        let across = 1.01 * radius / METRES_PER_DEGREE * UNITS_PER_DEGREE;
        let latitude = f64::from(bounds[1].abs().max(bounds[3].abs())) / UNITS_PER_DEGREE;
        let along = (across / libm::cos(latitude.to_radians())).min(TURN as f64 / 4.0);
        let ([along, across], pole) = (
            [along, across].map(|units| units.ceil() as i32),
            (TURN / 4) as i32,
        );
        Extent {
            bounds: [
                bounds[0].saturating_sub(along),
                bounds[1].saturating_sub(across).max(-pole),
                bounds[2].saturating_add(along),
                bounds[3].saturating_add(across).min(pole),
            ],
            heights: [
                (low - down as f32).next_down(),
                top.max(high + up as f32).next_up(),
            ],
        }
    }

    #[inline]
    fn keeps(&self, entry: &Entry, place: usize) -> bool {
        let touches = |[west, south, east, north]: [i64; 4]| {
            let own = entry.bounds.map(i64::from);
            own[1] <= north
                && own[3] >= south
                && [-TURN, 0, TURN]
                    .iter()
                    .any(|turn| own[0] <= east + turn && own[2] >= west + turn)
        };
        self.matches.as_ref().is_none_or(|matches| matches[place]) && self.bbox.is_none_or(touches)
    }

    /// A survey in memory. The import keeps the latest, if it is small, for a recipe that differs
    /// only in how it divides.
    pub fn survey(&self) -> Result<Arc<Survey>, TilerError> {
        let count = self.import.features() as usize;
        let make = || self.items(0..count);
        if count * size_of::<Item>() > self.import.memory() / 8 {
            return make().map(Arc::new);
        }
        self.import.survey.get(&self.name, make)
    }

    /// The same on disk.
    pub fn pile(&self) -> Result<(Pile<Item>, Census), TilerError> {
        let count = self.import.features() as usize;
        let (mut pile, mut all) = (Pile::new(0, 0), Census::EMPTY);
        let folder = self.import.scratch();
        for start in (0..count).step_by(ROUND) {
            let Survey { items, census } = self.items(start..count.min(start + ROUND))?;
            all = all.and(census);
            (items.into_iter())
                .try_for_each(|item| pile.push(item, folder))
                .map_err(TilerError::cache(folder))?;
        }
        Ok((pile, all))
    }

    fn items(&self, places: Range<usize>) -> Result<Survey, TilerError> {
        let mut items: Vec<Item> = bytemuck::zeroed_vec(places.len());
        let blocks = items.par_chunks_mut(BLOCK).enumerate();
        let census = blocks.map(|(block, items)| {
            let (first, mut census) = (places.start + block * BLOCK, Census::EMPTY);
            let entries = self.import.entries_at(first..first + items.len())?;
            for ((place, entry), item) in (first..).zip(entries.iter()).zip(items) {
                if !self.keeps(entry, place) {
                    item.place = DROPPED;
                    continue;
                }
                *item = self.item(entry, place);
                let heightless = entry.is_extrudable() && self.stated_height(place).is_none();
                census = census.and(Census {
                    extent: item.extent,
                    heightless: heightless.into(),
                    scaleless: self.lacks_scale(entry, place).into(),
                });
            }
            Ok::<_, TilerError>(census)
        });
        let census = census.try_reduce(|| Census::EMPTY, |a, b| Ok(a.and(b)))?;
        if self.matches.is_some() || self.bbox.is_some() {
            items.retain(|item| item.place != DROPPED);
        }
        Ok(Survey { items, census })
    }

    #[inline]
    fn item(&self, entry: &Entry, place: usize) -> Item {
        let extent = self.extent(entry, place);
        let [low, high] = extent.heights;
        let reach = self.reach(entry, place);
        let span = entry.span + reach.map_or(0.0, |reach| 2.0 * reach[0] as f32);
        let size = (span * span + (high - low) * (high - low)).sqrt();
        // A corner of a solid has 6 vertices of 28 bytes and 12 indices; a flat one has 1 and 3.
        // The record holds the properties, and 16 bytes a position that the tile will not.
        let per_position = if self.extrusion(entry, place) > 0.0 {
            192 - 16
        } else {
            34 - 16
        };
        let bytes = (entry.positions().saturating_mul(per_position))
            .saturating_add(entry.length)
            .saturating_add(self.texture_bytes(place));
        Item::new(place as u32, size, entry.centre(), extent, bytes)
    }
}
