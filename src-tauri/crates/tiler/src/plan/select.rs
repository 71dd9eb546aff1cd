//! Chooses the features that a recipe keeps, and measures each for planning.

use std::sync::Arc;

use rayon::prelude::*;

use super::Extent;
use crate::{
    Assets, Baking, Import, InstanceModel, METRES_PER_DEGREE, Recipe, TilerError,
    import::record::{Entry, TURN, UNITS_PER_DEGREE},
};

/// A rank's low bits break ties between features of one size, so that picks spread evenly.
const TIE_BITS: u32 = 0xfff;
/// Ranks up to this belong to features without size. As `f32` bits it is next to nothing.
const POINT_RANKS: u32 = 0x7f_ffff;

/// What a texel is taken to cost: more than in a JPEG, as it is far dearer to the viewer.
const BYTES_PER_TEXEL: f32 = 0.5;

/// A feature while it is being sorted into tiles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    /// The bits of its size as an `f32`, which order as the sizes do.
    rank: u32,
    /// Its place in the index.
    pub place: u32,
    /// Its centre in index units, with the height in centimetres.
    pub at: [i32; 3],
    /// What it is expected to add to a tile.
    pub bytes: u32,
}

impl Item {
    /// A total order, with the largest feature greatest.
    #[inline]
    pub fn importance(&self) -> u64 {
        u64::from(self.rank) << 32 | u64::from(self.place)
    }

    /// Its diagonal in metres; `None` for a point.
    pub fn size(&self) -> Option<f64> {
        (self.rank > POINT_RANKS).then(|| f32::from_bits(self.rank | TIE_BITS).into())
    }
}

/// The index as one recipe sees it.
pub(super) struct Selection<'a> {
    entries: &'a [Entry],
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
        Ok(Self {
            entries: import.entries(),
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
    fn reach(&self, place: usize) -> Option<[f64; 3]> {
        let (model, scales) = self
            .model
            .as_ref()
            .filter(|_| self.entries[place].has_points())?;
        let scale = Some(f64::from(scales[place])).filter(|scale| !scale.is_nan());
        // The margin covers `f32` rotations, and the Earth's curve under a wide model.
        let [radius, down, up] = model.reach(scale.unwrap_or(self.default_scale) * 1.001);
        Some([radius, down + 1e-3, up + 1e-3 + radius * radius / 1.2e7])
    }

    /// Whether a feature has instances, and no scale of its own for them.
    pub fn lacks_scale(&self, place: usize) -> bool {
        self.model
            .as_ref()
            .is_some_and(|(_, scales)| self.entries[place].has_points() && scales[place].is_nan())
    }

    #[inline]
    fn stated_height(&self, place: usize) -> Option<f32> {
        self.heights
            .as_ref()
            .map(|heights| heights[place])
            .filter(|height| !height.is_nan())
    }

    #[inline]
    fn extrusion(&self, place: usize) -> f32 {
        if self.entries[place].is_extrudable() {
            self.stated_height(place).unwrap_or(self.default_height)
        } else {
            0.0
        }
    }

    #[inline]
    pub fn extent(&self, place: usize) -> Extent {
        let Entry {
            bounds,
            heights: [low, high],
            ..
        } = self.entries[place];
        // Covers the rounding of the height to `f32`, and of the sum.
        let top = high + self.extrusion(place) * (1.0 + 2.0 * f32::EPSILON);
        let Some([radius, down, up]) = self.reach(place) else {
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
    fn keeps(&self, place: usize) -> bool {
        let touches = |[west, south, east, north]: [i64; 4]| {
            let own = self.entries[place].bounds.map(i64::from);
            own[1] <= north
                && own[3] >= south
                && [-TURN, 0, TURN]
                    .iter()
                    .any(|turn| own[0] <= east + turn && own[2] >= west + turn)
        };
        self.matches.as_ref().is_none_or(|matches| matches[place]) && self.bbox.is_none_or(touches)
    }

    /// The kept features in index order, their extent, and how many polygons state no height.
    pub fn items(&self) -> (Vec<Item>, Extent, u64) {
        let places = (0..self.entries.len()).into_par_iter().with_min_len(4096);
        let mut items: Vec<Item> = places.map(|place| self.item(place)).collect();
        if self.matches.is_some() || self.bbox.is_some() {
            items.retain(|item| self.keeps(item.place as usize));
        }
        let none = || (Extent::EMPTY, 0);
        let (extent, heightless) = items
            .par_iter()
            .with_min_len(4096)
            .map(|item| item.place as usize)
            .map(|place| {
                let heightless =
                    self.entries[place].is_extrudable() && self.stated_height(place).is_none();
                (self.extent(place), u64::from(heightless))
            })
            .reduce(none, |a, b| (a.0.union(b.0), a.1 + b.1));
        (items, extent, heightless)
    }

    #[inline]
    fn item(&self, place: usize) -> Item {
        let entry = &self.entries[place];
        let [low, high] = self.extent(place).heights;
        let span = entry.span + self.reach(place).map_or(0.0, |reach| 2.0 * reach[0] as f32);
        let size = (span * span + (high - low) * (high - low)).sqrt();
        let [x, y] = entry.centre();
        let scatter = scatter(u64::from(x.cast_unsigned()) << 32 | u64::from(y.cast_unsigned()));
        // A corner of a solid has 6 vertices of 28 bytes and 12 indices; a flat one has 1 and 3.
        // The record holds the properties, and 16 bytes a position that the tile will not.
        let per_position = if self.extrusion(place) > 0.0 {
            192 - 16
        } else {
            34 - 16
        };
        Item {
            rank: if size < 0.01 {
                scatter & POINT_RANKS
            } else {
                size.to_bits() & !TIE_BITS | scatter & TIE_BITS
            },
            place: place as u32,
            at: [x, y, (low.midpoint(high) * 100.0) as i32],
            bytes: entry
                .positions()
                .saturating_mul(per_position)
                .saturating_add(entry.length)
                .saturating_add(self.texture_bytes(place)),
        }
    }
}

/// Bits that look random but follow from the position alone.
#[inline]
fn scatter(position: u64) -> u32 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = position.wrapping_mul(GOLDEN);
    ((mixed ^ mixed >> 32).wrapping_mul(GOLDEN) >> 32) as u32
}
