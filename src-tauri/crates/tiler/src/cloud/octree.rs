//! Grows the octree from the top: a full tile keeps an even sample, and deals the rest to its children.
//!
//! Points keep the source's order all the way down, in memory and on disk alike. So the tree
//! depends on neither the memory budget nor the threads.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use parking_lot::Mutex;
use rayon::prelude::*;

use super::{
    Bounds, Node, Pile, ScanPoint,
    sampler::{Cube, Sampler, octant},
};
use crate::Progress;

/// The deepest level takes whatever is left: points that coincide.
const DEEPEST: u32 = 23;

pub(super) struct Grower<'a> {
    pub folder: &'a Path,
    pub cube: Cube,
    pub max_points: usize,
    /// The most points that are divided in memory.
    pub capacity: usize,
    /// The file of finished tiles, and the points in it.
    pub store: Mutex<(File, u64)>,
    pub progress: &'a Progress,
}

impl Grower<'_> {
    pub fn grow(&self, pile: Pile, level: u32, place: u8) -> io::Result<Node> {
        let count = pile.count();
        if count <= self.max_points as u64 || level == DEEPEST {
            return self.keep(&pile, place);
        }
        let (sampler, counts) = self.sample(&pile, level)?;
        let in_memory = count <= self.capacity as u64;
        // While siblings wait their turn on disk, each may use the whole budget.
        let mut piles =
            counts.map(|count| Pile::new(count, if in_memory { self.capacity } else { 0 }));
        let mut own = Pile::new(sampler.chosen as u64, usize::MAX);
        let (mut ordinal, mut squares) = (0, 0.0);
        pile.scan(|points| {
            for point in points {
                let within = self.cube.within(point.position, level);
                let choice = sampler.choice(within);
                if choice.ordinal == ordinal {
                    own.push(*point, self.folder)?;
                } else {
                    let apart = |axis: usize| {
                        f64::from(point.position[axis]) - f64::from(choice.position[axis])
                    };
                    squares += apart(0) * apart(0) + apart(1) * apart(1) + apart(2) * apart(2);
                    piles[octant(within)].push(*point, self.folder)?;
                }
                ordinal += 1;
            }
            self.carry_on(0)
        })?;
        let mut node = self.keep(&own, place)?;
        // On a surface sampled every s, the mean square distance to the nearest sample is s²/6.
        node.spacing = (6.0 * squares / (count - node.count) as f64).sqrt();
        drop((pile, own, sampler));

        let below: Vec<_> = (0..8)
            .zip(piles)
            .filter(|(_, pile)| pile.count() > 0)
            .collect();
        let grow = |(place, pile)| self.grow(pile, level + 1, place);
        node.children = if in_memory {
            below.into_par_iter().map(grow).collect::<io::Result<_>>()?
        } else {
            below.into_iter().map(grow).collect::<io::Result<_>>()?
        };
        for child in &node.children {
            node.bounds.add(child.bounds.low);
            node.bounds.add(child.bounds.high);
        }
        Ok(node)
    }

    /// The finest grid whose sample is within the budget, and the points in each octant.
    fn sample(&self, pile: &Pile, level: u32) -> io::Result<(Sampler, [u64; 8])> {
        // A level surface fills at most half the budget, which leaves room for walls and trees.
        let mut bits = ((self.max_points / 2).ilog2() / 2).min(Sampler::MOST_BITS);
        loop {
            let (mut sampler, mut counts, mut ordinal) =
                (Sampler::new(bits, self.max_points), [0; 8], 0);
            pile.scan(|points| {
                for point in points {
                    let within = self.cube.within(point.position, level);
                    sampler.offer(within, ordinal, point.position);
                    if sampler.chosen > self.max_points {
                        return Ok(false);
                    }
                    counts[octant(within)] += 1;
                    ordinal += 1;
                }
                self.carry_on(0)
            })?;
            if sampler.chosen <= self.max_points {
                return Ok((sampler, counts));
            }
            bits -= 1;
        }
    }

    /// Stores a tile's own points.
    fn keep(&self, pile: &Pile, place: u8) -> io::Result<Node> {
        let (mut store, mut bounds) = (self.store.lock(), Bounds::EMPTY);
        let (first, count) = (store.1, pile.count());
        pile.scan(|points| {
            points
                .iter()
                .for_each(|point: &ScanPoint| bounds.add(point.position));
            store.0.write_all(bytemuck::cast_slice(points))?;
            self.carry_on(points.len() as u64)
        })?;
        store.1 += count;
        Ok(Node {
            octant: place,
            bounds,
            first,
            count,
            spacing: 0.0,
            children: Vec::new(),
        })
    }

    fn carry_on(&self, stored: u64) -> io::Result<bool> {
        self.progress
            .advance(stored)
            .map(|()| true)
            .map_err(io::Error::other)
    }
}
