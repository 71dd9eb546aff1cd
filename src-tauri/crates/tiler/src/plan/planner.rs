//! Grows the tree: a full tile keeps its largest features, and deals the rest to its children.
//!
//! Features that are too many for memory are dealt on disk, which gives the same tree.

use std::{cmp::Reverse, io, path::Path};

use rayon::prelude::*;

use super::{
    COARSE_TEXELS, Extent, Node,
    divide::{Cell, divide},
    item::{COVER_STEPS, Item, Podium, Ticket},
    select::Selection,
};
use crate::{Recipe, Refinement, Scheme, documents::ERROR_STEP, pile::Pile};

/// A missing feature is more noticeable than a displaced vertex. At the usual limit of 16
/// pixels, this factor brings a feature in by the time it is 4 pixels across.
const ERROR_PER_SIZE: f64 = 4.0;
/// Features too small to see one by one still show as a crowd. This factor brings them in by the
/// time that their diagonals, squared, add up to a square of 96 pixels.
const ERROR_PER_CROWD: f64 = 1.0 / 6.0;
/// A replaced tile has about a million texels, so a thousand along its diagonal. This factor
/// brings the next level in when those are a pixel across.
const ERROR_PER_TEXTURED_DIAGONAL: f64 = 16.0 / 1000.0;
/// Tiles at this level take whatever is left, as when many features share one position.
const DEEPEST_LEVEL: u32 = 24;

pub(super) struct Planner<'a> {
    pub selection: &'a Selection<'a>,
    pub recipe: &'a Recipe,
    pub whole: Extent,
    /// The items that memory holds.
    pub capacity: usize,
    pub folder: &'a Path,
}

/// A tile, with the sum of [`Item::cover`] over the distinct features in and below it.
pub(super) struct Grown {
    pub node: Node,
    cover: u128,
}

/// What a full tile keeps.
struct Pick {
    own: Vec<Item>,
    /// The most important feature that it does not.
    left_out: Item,
}

impl Planner<'_> {
    fn replaces(&self) -> bool {
        self.recipe.refine == Refinement::Replace
    }

    fn podium(&self) -> Podium {
        Podium::new(self.recipe.max_features as usize + 1)
    }

    pub fn of_pile(&self, cell: Cell, pile: Pile<Item>) -> io::Result<Grown> {
        let few = self.capacity.max(self.recipe.max_features as usize);
        if pile.count() <= few as u64 || cell.coord.level == DEEPEST_LEVEL {
            return Ok(self.of_items(cell, &pile.load()?));
        }
        let mut podium = self.podium();
        pile.scan(|batch| {
            podium.consider(batch, Item::importance);
            Ok(true)
        })?;
        let (numbers, mut largest, mut seen) = (podium.finish(), Vec::new(), 0);
        pile.scan(|batch| {
            let here = numbers[largest.len()..].iter();
            largest.extend(here.map_while(|number| batch.get(number - seen).copied()));
            seen += batch.len();
            Ok(largest.len() < numbers.len())
        })?;
        let pick = self.pick(largest);

        let axes = 2 + usize::from(self.recipe.scheme == Scheme::Octree);
        let limits = cell.limits();
        let mut piles: Vec<_> = (0..1 << axes).map(|_| Pile::new(0, 0)).collect();
        pile.scan(|batch| {
            for item in batch.iter().filter(|item| self.descends(item, &pick)) {
                let side = |axis| usize::from(item.at(axis) >= limits[axis]) << axis;
                piles[(0..axes).map(side).sum::<usize>()].push(*item, self.folder)?;
            }
            Ok(true)
        })?;
        drop(pile);
        // They take turns, as each may fill the memory.
        let children = (0..)
            .zip(piles)
            .filter(|(_, pile)| pile.count() > 0)
            .map(|(index, pile)| self.of_pile(cell.child(index, axes), pile));
        Ok(self.parent(cell, &pick, children.collect::<io::Result<_>>()?))
    }

    /// `items` are in the order of their places.
    pub fn of_items(&self, cell: Cell, items: &[Item]) -> Grown {
        let numbered = items.par_iter().enumerate();
        let tickets = numbered.map(|(number, item)| Ticket::new(number, item));
        self.of_tickets(cell, items, &mut tickets.collect::<Vec<_>>())
    }

    fn of_tickets(&self, cell: Cell, items: &[Item], tickets: &mut [Ticket]) -> Grown {
        let item = |ticket: &Ticket| &items[ticket.number()];
        let is_last = tickets.len() == 1 || cell.coord.level == DEEPEST_LEVEL;
        if is_last || tickets.len() <= self.recipe.max_features as usize {
            let leaf = holding(cell, tickets.iter().map(item));
            if is_last || leaf.node.bytes <= self.recipe.max_bytes.into() {
                return leaf;
            }
        }
        let mut podium = self.podium();
        podium.consider(tickets, |ticket| ticket.importance);
        let winners = podium.finish();
        let pick = self.pick(winners.iter().map(|&at| *item(&tickets[at])).collect());
        let mut rest = tickets.len();
        for &at in winners.iter().rev() {
            if !self.descends(item(&tickets[at]), &pick) {
                rest -= 1;
                tickets.swap(at, rest);
            }
        }
        let children = divide(cell, items, &mut tickets[..rest], self.recipe, &self.whole)
            .into_par_iter()
            .map(|(cell, tickets)| self.of_tickets(cell, items, tickets));
        self.parent(cell, &pick, children.collect())
    }

    #[inline]
    fn descends(&self, item: &Item, pick: &Pick) -> bool {
        self.replaces() || item.importance() <= pick.left_out.importance()
    }

    /// A tile that is replaced carries reduced textures, which leave room for more features.
    fn spared(&self, item: &Item) -> u64 {
        match self.replaces() {
            true => self.selection.texture_bytes(item.place as usize).into(),
            false => 0,
        }
    }

    /// As many of the two or more `largest` as the budget allows, but neither none nor all.
    fn pick(&self, mut largest: Vec<Item>) -> Pick {
        let cost = |item: &Item| u64::from(item.bytes) - self.spared(item);
        let (budget, mut kept) = (u64::from(self.recipe.max_bytes), largest.len() - 1);
        if largest.iter().map(cost).sum::<u64>() <= budget {
            let least = (0..=kept).min_by_key(|&at| largest[at].importance());
            largest.swap(least.unwrap_or(kept), kept);
        } else {
            largest.sort_unstable_by_key(|item| Reverse(item.importance()));
            let mut total = 0;
            let within = largest.iter().take_while(|item| {
                total += cost(item);
                total <= budget
            });
            kept = within.count().clamp(1, kept);
        }
        let left_out = largest[kept];
        largest.truncate(kept);
        Pick {
            own: largest,
            left_out,
        }
    }

    fn parent(&self, cell: Cell, Pick { own, left_out }: &Pick, children: Vec<Grown>) -> Grown {
        let Grown { mut node, cover } = holding(cell, own.iter());
        let spared: u64 = own.iter().map(|item| self.spared(item)).sum();
        node.bytes -= spared - spared.min(u64::from(COARSE_TEXELS / 2));
        let under: u128 = children.iter().map(|child| child.cover).sum();
        let all = if self.replaces() {
            under
        } else {
            under + cover
        };
        let crowd = ((all - cover) as f64 / COVER_STEPS).sqrt();
        node.children = children.into_iter().map(|child| child.node).collect();

        // Siblings share one error, so that they refine together rather than by quadrant.
        let errors = node.children.iter().map(|child| child.error);
        let below = errors.fold(0.0, f64::max);
        for child in &mut node.children {
            node.extent = node.extent.union(child.extent);
            if !child.children.is_empty() {
                child.error = below;
            }
        }
        // Points have no size: what is missing shows as the gaps between those that were kept.
        let spacing = || node.extent.diagonal() / (own.len() as f64).sqrt();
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
        Grown { node, cover: all }
    }
}

/// A leaf with these features.
fn holding<'a>(cell: Cell, items: impl ExactSizeIterator<Item = &'a Item>) -> Grown {
    let (mut extent, mut bytes, mut cover) = (Extent::EMPTY, 0, 0);
    let places = items.map(|item| {
        extent = extent.union(item.extent);
        bytes += u64::from(item.bytes);
        cover += u128::from(item.cover());
        item.place
    });
    let places = places.collect();
    Grown {
        node: Node {
            coord: cell.coord,
            extent,
            error: 0.0,
            places,
            bytes,
            children: Vec::new(),
        },
        cover,
    }
}
