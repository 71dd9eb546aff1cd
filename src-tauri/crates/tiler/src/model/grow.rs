//! Grows the tile tree: halves the triangles down to leaves, and simplifies on the way back up.
//!
//! A tile never moves a vertex that it shares with a triangle outside it. So it meets each of its
//! neighbours exactly, at whatever level that one is drawn.

use std::{collections::HashSet, fs::File, io, path::Path};

use parking_lot::Mutex;
use rayon::prelude::*;

use super::{
    Bounds, Look, Node, REDUCED, Triangle,
    gauge::Gauge,
    patch::Patch,
    pile::{Heap, Knife, Spot, Tally},
    simplify::Simplifier,
};
use crate::{Detail, Progress, TextureStore, TilerError, coarsest_texel};

/// A leaf that shows more texels is divided.
const LEAF_TEXELS: f64 = 2048.0 * 2048.0 + 1.0;
/// Simplifying below this many triangles saves less than a request costs.
const FEW_TRIANGLES: usize = 4096;
/// No tile is divided below this level, however its triangles lie.
const MAX_LEVEL: usize = 24;

pub(super) struct Grower<'a> {
    pub folder: &'a Path,
    pub looks: &'a [Look],
    /// The look of triangles whose colours are all in their vertices.
    pub plain: u16,
    /// For each look, the texels in a unit square of its texture coordinates.
    pub texels: Vec<f64>,
    pub textures: &'a TextureStore,
    pub max_triangles: usize,
    /// The triangles that memory holds.
    pub capacity: usize,
    pub patches: Mutex<File>,
    pub progress: &'a Progress,
}

enum Pile<'a> {
    Disk(Heap),
    /// Some of the triangles that were loaded.
    Memory(&'a [Triangle], Vec<u32>),
}

struct Part<'a> {
    pile: Pile<'a>,
    tally: Tally,
}

/// The vertices on the cuts of a tile's ancestors, one set for each.
pub(super) type Seams<'a> = [&'a HashSet<Spot>];

impl Node {
    /// Whether a leaf's textures had to be reduced.
    pub(super) fn loses_texels(&self) -> bool {
        (self.children.is_empty() && self.grain > 0.0)
            || self.children.iter().any(Self::loses_texels)
    }
}

impl Grower<'_> {
    pub fn grow_all(&self, heap: Heap) -> Result<Node, TilerError> {
        let mut tally = Tally::EMPTY;
        let count = |triangle: &Triangle| {
            tally.add(triangle, &self.texels);
            Ok(())
        };
        heap.for_each(count)
            .map_err(TilerError::cache(self.folder))?;
        Ok(self
            .grow(
                Part {
                    pile: Pile::Disk(heap),
                    tally,
                },
                &[],
            )?
            .0)
    }

    fn is_over_budget(&self, tally: &Tally) -> bool {
        tally.count > self.max_triangles || (tally.texels > LEAF_TEXELS && tally.count > 1)
    }

    fn grow(&self, Part { pile, tally }: Part, seams: &Seams) -> Result<(Node, Patch), TilerError> {
        self.progress.advance(0)?;
        let is_leaf = !self.is_over_budget(&tally) || seams.len() >= MAX_LEVEL;
        match pile {
            Pile::Disk(heap) if is_leaf || tally.count <= self.capacity => {
                let all = heap.load().map_err(TilerError::cache(self.folder))?;
                let pile = Pile::Memory(&all, (0..all.len() as u32).collect());
                self.grow(Part { pile, tally }, seams)
            }
            Pile::Memory(all, picks) if is_leaf => {
                let patch =
                    Patch::weld(picks.iter().flat_map(|&pick| all[pick as usize]).collect());
                let node = Node {
                    bounds: Bounds::of(&patch.vertices),
                    stored: self.store(&patch)?,
                    deviation: 0.0,
                    swelling: 0.0,
                    grain: self.coarsest_texel(&patch, Detail::Full),
                    children: Vec::new(),
                };
                self.progress.advance(tally.count as u64)?;
                Ok((node, patch))
            }
            pile => self.divide(Part { pile, tally }, seams),
        }
    }

    fn divide(&self, whole: Part, seams: &Seams) -> Result<(Node, Patch), TilerError> {
        let in_memory = matches!(whole.pile, Pile::Memory(..));
        let (mut parts, mut seam) = (Vec::new(), HashSet::new());
        for half in self.halve(whole, &mut seam)? {
            match self.is_over_budget(&half.tally) {
                true => parts.extend(self.halve(half, &mut seam)?),
                false => parts.push(half),
            }
        }
        let below = [seams, &[&seam]].concat();
        let grow = |part| self.grow(part, &below);
        // Parts on disk take turns, as each may fill the memory.
        let grown: Vec<_> = match in_memory {
            true => parts.into_par_iter().map(grow).collect::<Result<_, _>>()?,
            false => parts.into_iter().map(grow).collect::<Result<_, _>>()?,
        };
        let (children, patches): (Vec<Node>, Vec<Patch>) = grown.into_iter().unzip();

        let joined = Patch::join(patches);
        let simplifier = Simplifier {
            grower: self,
            seams,
            target: (joined.indices.len() / 3 / 4)
                .max(FEW_TRIANGLES)
                .min(self.max_triangles),
        };
        let simplified = simplifier.run(joined)?;
        let most = |measure: fn(&Node) -> f64| children.iter().map(measure).fold(0.0, f64::max);
        let texel = self.coarsest_texel(&simplified.patch, REDUCED);
        let node = Node {
            bounds: children
                .iter()
                .fold(Bounds::EMPTY, |sum, child| sum.union(child.bounds)),
            stored: self.store(&simplified.patch)?,
            deviation: self.deviation(
                &Gauge::new(&simplified.patch),
                &children,
                most(|child| child.deviation),
            )?,
            swelling: simplified.swelling + most(|child| child.swelling),
            grain: simplified.grain.max(texel).max(most(|child| child.grain)),
            children,
        };
        Ok((node, simplified.patch))
    }

    /// How far the finest tiles under `nodes` lie from the gauge's at most, or else `least`.
    fn deviation(&self, gauge: &Gauge, nodes: &[Node], least: f64) -> Result<f64, TilerError> {
        let furthest = nodes.par_iter().map(|node| {
            if !node.children.is_empty() {
                return self.deviation(gauge, &node.children, least);
            }
            self.progress.advance(0)?;
            let source = Patch::read(&mut self.patches.lock(), node.stored);
            Ok(gauge.furthest(&source.map_err(TilerError::cache(self.folder))?, least))
        });
        furthest.try_reduce(|| least, |a, b| Ok(a.max(b)))
    }

    fn halve<'p>(
        &self,
        whole: Part<'p>,
        seam: &mut HashSet<Spot>,
    ) -> Result<[Part<'p>; 2], TilerError> {
        let mut knife = Knife::new(&whole.tally, &self.texels);
        let [first, second] = match whole.pile {
            Pile::Memory(all, picks) => {
                let mut halves = [(); 2].map(|()| Vec::with_capacity(picks.len() / 2));
                picks
                    .into_iter()
                    .for_each(|pick| halves[knife.deal(&all[pick as usize])].push(pick));
                halves.map(|picks| Pile::Memory(all, picks))
            }
            Pile::Disk(heap) => {
                let mut halves = [(); 2].map(|()| Heap::new(self.folder, 0));
                let dealt = heap.for_each(|triangle| {
                    self.progress.advance(0).map_err(io::Error::other)?;
                    halves[knife.deal(triangle)].push(triangle)
                });
                self.progress.advance(0)?;
                dealt.map_err(TilerError::cache(self.folder))?;
                halves.map(Pile::Disk)
            }
        };
        seam.extend(knife.seam);
        Ok([
            Part {
                pile: first,
                tally: knife.tallies[0],
            },
            Part {
                pile: second,
                tally: knife.tallies[1],
            },
        ])
    }

    fn coarsest_texel(&self, patch: &Patch, detail: Detail) -> f64 {
        if self.texels.iter().all(|&texels| texels == 0.0) {
            return 0.0;
        }
        coarsest_texel(&patch.content(self.looks), self.textures, detail)
    }

    fn store(&self, patch: &Patch) -> Result<(u64, usize, usize), TilerError> {
        patch
            .write(&mut self.patches.lock())
            .map_err(TilerError::cache(self.folder))
    }
}
