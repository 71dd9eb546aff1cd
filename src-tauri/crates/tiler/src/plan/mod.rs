//! The tile tree that a recipe makes of an import's index. No geometry is read.

mod divide;
mod extent;
mod item;
mod planner;
mod select;

use tegel_tileset::TileCoord;

use self::{
    divide::Cell,
    item::{Item, Ticket},
    planner::Planner,
    select::{Census, Selection},
};
pub(crate) use self::{extent::Extent, select::Survey};
use crate::{Assets, Baking, Import, Recipe, Scheme, TilerError};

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
        tegel_tileset::parents_first(self, |node| &node.children)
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
    let capacity = match recipe.scheme {
        // The rest is for each feature's height and place.
        Scheme::Quadtree | Scheme::Octree => import.memory() / 5 * 2 / size_of::<(Item, Ticket)>(),
        // These sort all their features at once.
        Scheme::Grid | Scheme::Kd => usize::MAX,
    };
    let selection = Selection::new(import, assets, recipe, baking)?;
    let planner = |census: &Census| Planner {
        selection: &selection,
        recipe,
        whole: census.extent,
        capacity,
        folder: import.scratch(),
    };
    let some = |count: u64| {
        (count > 0)
            .then_some(count)
            .ok_or_else(|| emptiness(import))
    };
    let (features, grown, census) = if import.features() <= capacity as u64 {
        let Survey { items, census } = &*selection.survey()?;
        let features = some(items.len() as u64)?;
        let grown = planner(census).of_items(Cell::root(&census.extent), items);
        (features, grown, *census)
    } else {
        let (pile, census) = selection.pile()?;
        let features = some(pile.count())?;
        let grown = planner(&census).of_pile(Cell::root(&census.extent), pile);
        (
            features,
            grown.map_err(TilerError::cache(import.scratch()))?,
            census,
        )
    };
    Ok(Plan {
        root: grown.node,
        features,
        heightless: census.heightless,
        scaleless: census.scaleless,
    })
}

/// Why there is nothing to tile.
fn emptiness(import: &Import) -> TilerError {
    if import.features() > 0 {
        return TilerError::Empty {
            problem: "no feature passes the filter and the bounding box".into(),
            help: "widen them",
        };
    }
    let warnings = import.warnings();
    let why = warnings.first().map(|warning| format!(": {warning}"));
    TilerError::Empty {
        problem: format!("there is no feature to tile{}", why.unwrap_or_default()),
        help: "give a source with points, lines or polygons",
    }
}
