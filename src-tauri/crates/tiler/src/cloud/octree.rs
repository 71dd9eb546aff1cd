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
/// The batches that are dealt at a time.
const ROUND: usize = 16;
/// A thread samples a stretch of its own if that has this many tiles' worth of points.
const TILES_FOR_A_THREAD: u64 = 8;

/// One batch, dealt.
#[derive(Default)]
struct Hand {
    own: Vec<ScanPoint>,
    octants: [Vec<ScanPoint>; 8],
    /// The squared distances from the points in `octants` to the kept ones of their cells.
    squares: u128,
}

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
        let (mut squares, mut dealt) = (0, Vec::<Hand>::new());
        // One round is dealt while the round before it is put away.
        for first in (0..pile.batches() + ROUND).step_by(ROUND) {
            let numbers = (first..pile.batches().min(first + ROUND)).into_par_iter();
            let hands = numbers.map(|number| self.deal(&pile, number, &sampler, level));
            let put_away = || {
                for hand in dealt {
                    squares += hand.squares;
                    own.extend(&hand.own, self.folder)?;
                    for (pile, points) in piles.iter_mut().zip(&hand.octants) {
                        pile.extend(points, self.folder)?;
                    }
                }
                self.carry_on(0)
            };
            let (put, next) = rayon::join(put_away, || hands.collect::<io::Result<Vec<_>>>());
            dealt = put.and(next)?;
        }
        let mut node = self.keep(&own, place)?;
        // On a surface sampled every s, the mean square distance to the nearest sample is s²/6.
        node.spacing = (6.0 * squares as f64 / (count - node.count) as f64).sqrt();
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

    fn deal(&self, pile: &Pile, number: usize, sampler: &Sampler, level: u32) -> io::Result<Hand> {
        let ((first, points), mut hand) = (pile.batch(number)?, Hand::default());
        for (ordinal, point) in (first..).zip(points.iter()) {
            let within = self.cube.within(point.position, level);
            let choice = sampler.choice(within);
            if choice.ordinal == ordinal {
                hand.own.push(*point);
            } else {
                for (at, kept) in point.position.into_iter().zip(choice.position) {
                    hand.squares += u128::from(u64::from(at.abs_diff(kept)).pow(2));
                }
                hand.octants[octant(within)].push(*point);
            }
        }
        Ok(hand)
    }

    /// The finest grid whose sample is within the budget, and the points in each octant.
    fn sample(&self, pile: &Pile, level: u32) -> io::Result<(Sampler, [u64; 8])> {
        // A level surface fills at most half the budget, which leaves room for walls and trees.
        let mut bits = ((self.max_points / 2).ilog2() / 2).min(Sampler::MOST_BITS);
        let worth = pile.count() / (TILES_FOR_A_THREAD * self.max_points as u64);
        let lanes = rayon::current_num_threads().min(worth as usize).max(1);
        let share = pile.batches().div_ceil(lanes);
        loop {
            let stretches = (0..lanes).into_par_iter().map(|lane| {
                let (mut sampler, mut counts) = (Sampler::new(bits, self.max_points), [0; 8]);
                for number in lane * share..pile.batches().min((lane + 1) * share) {
                    let (first, points) = pile.batch(number)?;
                    for (ordinal, point) in (first..).zip(points.iter()) {
                        let within = self.cube.within(point.position, level);
                        sampler.offer(within, ordinal, point.position);
                        if sampler.chosen > self.max_points {
                            return Ok((sampler, counts));
                        }
                        counts[octant(within)] += 1;
                    }
                    self.carry_on(0)?;
                }
                Ok((sampler, counts))
            });
            let stretches: Vec<(Sampler, [u64; 8])> = stretches.collect::<io::Result<_>>()?;
            let joined = stretches
                .into_iter()
                .reduce(|(mut sampler, counts), later| {
                    sampler.absorb(&later.0, self.max_points);
                    (
                        sampler,
                        std::array::from_fn(|octant| counts[octant] + later.1[octant]),
                    )
                });
            if let Some(sample) = joined.filter(|sample| sample.0.chosen <= self.max_points) {
                return Ok(sample);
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
