//! The tile tree that a recipe makes of an import's index. No geometry is read.

mod divide;
mod extent;
mod select;

use std::cmp::Reverse;

use rayon::prelude::*;
use tegel_tileset::TileCoord;

pub(crate) use self::extent::Extent;
use self::{
    divide::{Cell, divide, partition},
    select::{Item, Selection},
};
use crate::{Assets, Baking, Import, Recipe, Refinement, TilerError};

/// A missing feature is more noticeable than a displaced vertex. At the usual limit of 16
/// pixels, this factor brings a feature in by the time it is 4 pixels across.
const ERROR_PER_SIZE: f64 = 4.0;
/// Features too small to see one by one still show as a crowd. This factor brings them in by the
/// time that their diagonals, squared, add up to a square of 96 pixels.
const ERROR_PER_CROWD: f64 = 1.0 / 6.0;
/// A parent's error is at least this many times its children's.
const ERROR_STEP: f64 = 1.25;
/// A replaced tile has about a million texels, so a thousand along its diagonal. This factor
/// brings the next level in when those are a pixel across.
const ERROR_PER_TEXTURED_DIAGONAL: f64 = 16.0 / 1000.0;
/// Tiles at this level take whatever is left, as when many features share one position.
const DEEPEST_LEVEL: u32 = 24;

/// The texels of a tile that its children replace.
pub(crate) const COARSE_TEXELS: u32 = 1 << 20;

/// A tile. Every tile has content.
#[derive(Debug)]
pub(crate) struct Node {
    pub coord: TileCoord,
    /// Holds its own features and its descendants'.
    pub extent: Extent,
    pub error: f64,
    /// Its features' places in the index, in no order.
    pub places: Vec<u32>,
    /// The estimated size of its content.
    pub bytes: u64,
    pub children: Vec<Node>,
}

impl Node {
    /// This tile and all below it, parents first.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(node.children.iter().rev());
            Some(node)
        })
    }

    /// The tile at `coord`, if it is this one or below it.
    pub fn find(&self, coord: TileCoord) -> Option<&Self> {
        if self.coord.level >= coord.level {
            return (self.coord == coord).then_some(self);
        }
        let step = coord.ancestor(coord.level - self.coord.level - 1);
        self.children
            .iter()
            .find(|child| child.coord == step)?
            .find(coord)
    }
}

pub(crate) struct Plan {
    pub root: Node,
    /// The number of distinct features.
    pub features: u64,
    /// How many polygons among them have no usable height.
    pub heightless: u64,
    /// How many points among them state no scale for their model.
    pub scaleless: usize,
}

pub(crate) fn plan(
    import: &Import,
    assets: &Assets,
    recipe: &Recipe,
    baking: &Baking,
) -> Result<Plan, TilerError> {
    recipe.check()?;
    let selection = Selection::new(import, assets, recipe, baking)?;
    let (mut items, whole, heightless) = selection.items();
    if items.is_empty() {
        return Err(if import.features() > 0 {
            TilerError::refusal(
                "no feature passes the filter and the bounding box",
                "widen them",
            )
        } else {
            let why = import
                .warnings()
                .first()
                .map_or(String::new(), |warning| format!(": {warning}"));
            TilerError::refusal(
                format!("there is no feature to tile{why}"),
                "give a source with points, lines or polygons",
            )
        });
    }
    let scaleless = items
        .iter()
        .filter(|item| selection.lacks_scale(item.place as usize))
        .count();
    let root = Planner {
        selection,
        recipe,
        whole,
    }
    .node(Cell::root(&whole), &mut items);
    Ok(Plan {
        root,
        features: items.len() as u64,
        heightless,
        scaleless,
    })
}

struct Planner<'a> {
    selection: Selection<'a>,
    recipe: &'a Recipe,
    whole: Extent,
}

impl Planner<'_> {
    fn node(&self, cell: Cell, items: &mut [Item]) -> Node {
        let (count, bytes) = (
            self.recipe.max_features as usize,
            u64::from(self.recipe.max_bytes),
        );
        let fits = items.len() <= count && weigh(items) <= bytes;
        if fits || items.len() == 1 || cell.coord.level == DEEPEST_LEVEL {
            return self.holding(cell, items);
        }

        let mut own = largest(items, count + 1);
        // A tile that is replaced carries reduced textures, which leave room for more features.
        let reduced = |item: &Item| match self.recipe.refine {
            Refinement::Add => 0,
            Refinement::Replace => self.selection.texture_bytes(item.place as usize),
        };
        let mut total = 0;
        let within = own.iter().take_while(|item| {
            total += u64::from(item.bytes - reduced(item));
            total <= bytes
        });
        let kept = within.count().clamp(1, own.len() - 1);
        let left_out = own[kept];
        own.truncate(kept);
        let mut node = self.holding(cell, &own);
        let spared: u64 = own.iter().map(|item| u64::from(reduced(item))).sum();
        node.bytes -= spared - spared.min(u64::from(COARSE_TEXELS / 2));
        let crowd = (cover(items) - cover(&own)).max(0.0).sqrt();

        let rest = match self.recipe.refine {
            Refinement::Add => {
                let rest = partition(items, |item| item.importance() <= left_out.importance());
                &mut items[..rest]
            }
            Refinement::Replace => items,
        };
        let shares = divide(cell, rest, self.recipe, &self.whole);
        node.children = shares
            .into_par_iter()
            .map(|(cell, items)| self.node(cell, items))
            .collect();

        // Siblings share one error, so that they refine together rather than by quadrant.
        let below = node
            .children
            .iter()
            .map(|child| child.error)
            .fold(0.0, f64::max);
        for child in &mut node.children {
            node.extent = node.extent.union(child.extent);
            if !child.children.is_empty() {
                child.error = below;
            }
        }
        // Points have no size: what is missing shows as the gaps between those that were kept.
        let spacing = || node.extent.diagonal() / (kept as f64).sqrt();
        let measured = left_out
            .size()
            .map_or_else(spacing, |size| size * ERROR_PER_SIZE);
        let blur = if spared > 0 {
            node.extent.diagonal() * ERROR_PER_TEXTURED_DIAGONAL
        } else {
            0.0
        };
        let measured = measured.max(crowd * ERROR_PER_CROWD).max(blur);
        node.error = (measured.max(below * ERROR_STEP) * 100.0).ceil().max(1.0) / 100.0;
        node
    }

    /// A leaf with these features.
    fn holding(&self, cell: Cell, items: &[Item]) -> Node {
        let extents = items
            .iter()
            .map(|item| self.selection.extent(item.place as usize));
        Node {
            coord: cell.coord,
            extent: extents.fold(Extent::EMPTY, Extent::union),
            error: 0.0,
            places: items.iter().map(|item| item.place).collect(),
            bytes: weigh(items),
            children: Vec::new(),
        }
    }
}

fn weigh(items: &[Item]) -> u64 {
    items.iter().map(|item| u64::from(item.bytes)).sum()
}

/// The sum of the squared sizes.
fn cover(items: &[Item]) -> f64 {
    items
        .iter()
        .filter_map(Item::size)
        .map(|size| size * size)
        .sum()
}

/// The `count` most important items, greatest first. Most items cost one comparison.
fn largest(items: &[Item], count: usize) -> Vec<Item> {
    let (mut best, mut bar) = (Vec::new(), 0);
    let trim = |best: &mut Vec<Item>| {
        let bar = best
            .select_nth_unstable_by_key(count - 1, |item| Reverse(item.importance()))
            .1
            .importance();
        best.truncate(count);
        bar
    };
    for item in items {
        if item.importance() >= bar {
            best.push(*item);
            if best.len() == 2 * count {
                bar = trim(&mut best);
            }
        }
    }
    if best.len() > count {
        trim(&mut best);
    }
    best.sort_unstable_by_key(|item| Reverse(item.importance()));
    best
}
