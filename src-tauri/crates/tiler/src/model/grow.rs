//! Grows the tile tree: halves the triangles down to leaves, and simplifies on the way back up.
//!
//! A tile never moves a vertex that it shares with a triangle outside it. So it meets each of its
//! neighbours exactly, at whatever level that one is drawn.

use std::{collections::HashSet, fs::File, io, path::Path, sync::atomic::AtomicU64};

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
    pub patches: File,
    /// The bytes in that file.
    pub stored: AtomicU64,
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
        let tally = heap
            .tally(&self.texels)
            .map_err(TilerError::cache(self.folder))?;
        let pile = Pile::Disk(heap);
        let (mut root, patch) = self.grow(Part { pile, tally }, &[])?;
        self.measure(&mut root, &patch)?;
        Ok(root)
    }

    fn is_over_budget(&self, tally: &Tally) -> bool {
        tally.count > self.max_triangles || (tally.texels() > LEAF_TEXELS && tally.count > 1)
    }

    /// A tile and its geometry. Its deviation is still to be measured.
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

    fn divide<'p>(&self, whole: Part<'p>, seams: &Seams) -> Result<(Node, Patch), TilerError> {
        let in_memory = matches!(whole.pile, Pile::Memory(..));
        let mut seam = Vec::new();
        let quarter = |half: Part<'p>| {
            let mut seam = Vec::new();
            let parts = match self.is_over_budget(&half.tally) {
                true => self.halve(half, &mut seam)?.into(),
                false => vec![half],
            };
            Ok::<_, TilerError>((parts, seam))
        };
        let [first, second] = self.halve(whole, &mut seam)?;
        let (first, second) = rayon::join(|| quarter(first), || quarter(second));
        let mut parts = Vec::new();
        for (own, cut) in [first?, second?] {
            parts.extend(own);
            seam.extend(cut);
        }
        let seam = HashSet::from_iter(seam);
        let below = [seams, &[&seam]].concat();
        let grow = |part| self.grow(part, &below);
        // Parts on disk take turns, as each may fill the memory.
        let grown: Vec<_> = match in_memory {
            true => parts.into_par_iter().map(grow).collect::<Result<_, _>>()?,
            false => parts.into_iter().map(grow).collect::<Result<_, _>>()?,
        };
        let (mut children, patches): (Vec<Node>, Vec<Patch>) = grown.into_iter().unzip();

        let simplify = || {
            let joined = Patch::join(&patches);
            let simplifier = Simplifier {
                grower: self,
                seams,
                target: (joined.indices.len() / 3 / 4)
                    .max(FEW_TRIANGLES)
                    .min(self.max_triangles),
            };
            simplifier.run(joined)
        };
        // Simplifying takes one thread, so the others measure the children meanwhile.
        let pairs = children.par_iter_mut().zip(&patches);
        let measure = || pairs.try_for_each(|(child, patch)| self.measure(child, patch));
        let (simplified, measured) = rayon::join(simplify, measure);
        let simplified = measured.and(simplified)?;
        let most = |measure: fn(&Node) -> f64| children.iter().map(measure).fold(0.0, f64::max);
        let texel = self.coarsest_texel(&simplified.patch, REDUCED);
        let node = Node {
            bounds: children
                .iter()
                .fold(Bounds::EMPTY, |sum, child| sum.union(child.bounds)),
            stored: self.store(&simplified.patch)?,
            deviation: most(|child| child.deviation),
            swelling: simplified.swelling + most(|child| child.swelling),
            grain: simplified.grain.max(texel).max(most(|child| child.grain)),
            children,
        };
        Ok((node, simplified.patch))
    }

    /// Raises a tile's deviation from its children's to its own.
    fn measure(&self, node: &mut Node, patch: &Patch) -> Result<(), TilerError> {
        if !node.children.is_empty() {
            node.deviation = self.deviation(&Gauge::new(patch), &node.children, node.deviation)?;
        }
        Ok(())
    }

    /// How far the finest tiles under `nodes` lie from the gauge's at most, or else `least`.
    fn deviation(&self, gauge: &Gauge, nodes: &[Node], least: f64) -> Result<f64, TilerError> {
        let furthest = nodes.par_iter().map(|node| {
            if !node.children.is_empty() {
                return self.deviation(gauge, &node.children, least);
            }
            self.progress.advance(0)?;
            let source = Patch::read(&self.patches, node.stored);
            Ok(gauge.furthest(&source.map_err(TilerError::cache(self.folder))?, least))
        });
        furthest.try_reduce(|| least, |a, b| Ok(a.max(b)))
    }

    fn halve<'p>(
        &self,
        whole: Part<'p>,
        seam: &mut Vec<Spot>,
    ) -> Result<[Part<'p>; 2], TilerError> {
        let mut knife = Knife::new(&whole.tally, &self.texels);
        let [first, second] = match whole.pile {
            Pile::Memory(all, picks) => {
                let halves = knife.deal_all(all, &picks);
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
            .write(&self.patches, &self.stored)
            .map_err(TilerError::cache(self.folder))
    }
}
