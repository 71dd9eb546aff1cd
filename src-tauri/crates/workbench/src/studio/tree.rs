//! The tile tree as rows and as an icicle chart. The page only ever gets the part in sight.

use std::collections::{HashMap, HashSet};

use tegel_tileset::{TileId, TileTree};

use super::Studio;
use crate::api::{
    IcicleCell, LayerId, Selection, TileRef, TileState, TreeFilter, TreeRow, TreeRows,
};
use crate::runtime::now;
use crate::stream::{LayerView, Stream};
use crate::{Problem, Result};

/// Unfolding everything, or searching, makes at most this many tiles of one layer.
const MOST_BROWSED: usize = 1_500_000;
const MOST_ROWS_AT_ONCE: usize = 1000;
/// Icicle cells narrower than this part of the chart, or deeper than this, are left out.
const THINNEST_CELL: f64 = 1.0 / 600.0;
const DEEPEST_CELL: usize = 24;
/// The icicle shows tiles that no view has reached yet, below levels of at most this many.
const WIDEST_CHARTED: usize = 150;

#[derive(Clone, Copy, PartialEq)]
enum Fold {
    Closed,
    Open,
    /// Open, and so is all below it that has no fold of its own.
    Deep,
}

#[derive(Clone, Copy)]
struct Row {
    layer: LayerId,
    tile: TileId,
    open: bool,
}

#[derive(Default)]
pub(super) struct TreePanel {
    /// By path, which outlives pruning and re-tiling. A root without one is open.
    folds: HashMap<TileRef, Fold>,
    filter: TreeFilter,
    /// In lower case.
    search: String,
    rows: Vec<Row>,
    selected: Option<usize>,
    /// What `rows` was made from.
    stamp: Option<Stamp>,
}

/// For each layer: its id, root and number of tiles, and its plan's revision where rows depend on it.
type Stamp = Vec<(LayerId, Option<TileId>, usize, u64)>;

impl TreePanel {
    pub fn outdate(&mut self) {
        self.stamp = None;
    }

    fn row_of(&self, layer: LayerId, tile: TileId) -> Option<usize> {
        let is_it = |row: &Row| row.tile == tile && row.layer == layer;
        self.rows.iter().position(is_it)
    }

    fn stamp(&self, layers: &[LayerView]) -> Stamp {
        let revision = |layer: &LayerView| {
            if self.filter == TreeFilter::All {
                0
            } else {
                layer.mapper.plan().revision()
            }
        };
        layers
            .iter()
            .map(|layer| {
                (
                    layer.id,
                    layer.mapper.root(),
                    layer.mapper.tree().len(),
                    revision(layer),
                )
            })
            .collect()
    }

    /// The tiles that pass the filter and the search, with their ancestors; `None` where all do.
    fn passing(&self, layer: &LayerView, root: TileId) -> Option<HashSet<TileId>> {
        let (mapper, tree) = (layer.mapper, layer.mapper.tree());
        let mut candidates = match self.filter {
            TreeFilter::All if self.search.is_empty() => return None,
            TreeFilter::All => [vec![root], tree.descendants(root)].concat(),
            TreeFilter::Drawn => mapper.shown().to_vec(),
            TreeFilter::Failed => mapper.failures().map(|(tile, _)| tile).collect(),
            TreeFilter::Loading => (mapper.plan().open().filter_map(|change| change.tile()))
                .filter(|&tile| {
                    matches!(layer.state(tile), TileState::Pending | TileState::Loading)
                })
                .collect(),
        };
        let has = |text: &str| text.to_lowercase().contains(&self.search);
        if self.search.starts_with("/root") {
            candidates.retain(|&tile| has(&tree.path(tile)));
        } else if !self.search.is_empty() {
            candidates.retain(|&tile| {
                has(&tree.label(tile)) || tree.content_uris(tile).iter().any(|uri| has(uri))
            });
        }
        let mut passing = HashSet::new();
        for tile in candidates {
            std::iter::once(tile)
                .chain(tree.ancestors(tile))
                .all(|tile| passing.insert(tile));
        }
        Some(passing)
    }

    fn append_rows(&mut self, layer: &LayerView) {
        let Some(root) = layer.mapper.root() else {
            return;
        };
        let (tree, passing) = (layer.mapper.tree(), self.passing(layer, root));
        let own = self.folds.iter().filter(|(tile, _)| tile.layer == layer.id);
        let folds: HashMap<_, _> = own
            .filter_map(|(tile, &fold)| Some((layer.find(&tile.path)?, fold)))
            .collect();
        let mut stack = vec![(
            root,
            if passing.is_some() {
                Fold::Deep
            } else {
                Fold::Open
            },
        )];
        while let Some((tile, inherited)) = stack.pop() {
            if passing
                .as_ref()
                .is_some_and(|passing| !passing.contains(&tile))
            {
                continue;
            }
            let own = folds.get(&tile).copied();
            let fold = if inherited == Fold::Deep && own != Some(Fold::Closed) {
                inherited
            } else {
                own.unwrap_or(inherited)
            };
            // Under a deep fold, a tile whose children have still to be loaded stays closed.
            let open =
                fold != Fold::Closed && (own.is_some() || tree.node(tile).first_child.is_some());
            self.rows.push(Row {
                layer: layer.id,
                tile,
                open,
            });
            if open {
                let (first, below) = (
                    stack.len(),
                    if fold == Fold::Deep {
                        fold
                    } else {
                        Fold::Closed
                    },
                );
                stack.extend(tree.children(tile).map(|child| (child, below)));
                stack[first..].reverse();
            }
        }
    }
}

/// Makes the tiles below `top` that take no loading, down to the first level wider than `widest`.
fn browse_deep(stream: &mut Stream, top: TileId, widest: usize) {
    let mut level = vec![top];
    while (1..=widest).contains(&level.len()) {
        for tile in std::mem::take(&mut level) {
            let tree = stream.mapper.tree();
            if tree.len() >= MOST_BROWSED {
                return;
            }
            if tree.node(tile).has_children && !tree.may_hide_children(tile) {
                stream.mapper.browse(now(), tile, &mut stream.host);
            }
            level.extend(stream.mapper.tree().children(tile));
        }
    }
}

pub(super) fn tree_row(layer: &LayerView, tile: TileId, open: bool) -> TreeRow {
    let (tree, node, state) = (
        layer.mapper.tree(),
        layer.mapper.tree().node(tile),
        layer.state(tile),
    );
    let is_unread = matches!(
        state,
        TileState::Cold | TileState::Pending | TileState::Loading
    );
    TreeRow {
        tile: layer.reference(tile),
        label: if tree.parent(tile).is_none() {
            layer.name.to_owned()
        } else {
            tree.label(tile)
        },
        depth: tree.depth(tile) as usize,
        foldable: node.has_children || node.is_link || (is_unread && tree.may_hide_children(tile)),
        open,
        state,
        error: node.error,
        sse: layer
            .mapper
            .screen_space_error(tile)
            .filter(|error| error.is_finite()),
        bytes: layer.host.fetched_bytes(tile),
    }
}

impl Studio {
    pub(super) fn tile(&self, tile: &TileRef) -> Result<(LayerView<'_>, TileId)> {
        let layer = self
            .views()
            .into_iter()
            .find(|layer| layer.id == tile.layer);
        layer
            .and_then(|layer| Some((layer, layer.find(&tile.path)?)))
            .ok_or_else(|| Problem::new("that tile is not in the tree now").at(&tile.path))
    }

    /// Makes the children of every unfolded tile, parents first, loading what that takes.
    fn browse_unfolded(&mut self) {
        for layer in self.layers.iter_mut().filter(|_| self.replay.is_none()) {
            let folds = self
                .tree
                .folds
                .iter()
                .filter(|(tile, fold)| tile.layer == layer.id && **fold != Fold::Closed);
            let mut paths: Vec<_> = folds
                .map(|(tile, _)| tile.path.as_str())
                .chain([""])
                .collect();
            paths.sort_by_key(|path| path.len());
            for path in paths {
                if let Some(tile) = layer.view().find(path) {
                    layer
                        .stream
                        .mapper
                        .browse(now(), tile, &mut layer.stream.host);
                }
            }
        }
    }

    pub(crate) fn tree_rows(&mut self, offset: usize, count: usize) -> TreeRows {
        let is_outdated = self.tree.stamp.as_ref() != Some(&self.tree.stamp(&self.views()));
        if is_outdated {
            self.browse_unfolded();
        }
        let selected = self
            .selection
            .as_ref()
            .and_then(|selection| self.tile(&selection.tile).ok());
        let selected = selected.map(|(layer, tile)| (layer.id, tile));
        let (layers, panel) = (
            super::views(&self.layers, self.replay.as_ref()),
            &mut self.tree,
        );
        if is_outdated {
            panel.rows.clear();
            layers.iter().for_each(|layer| panel.append_rows(layer));
            panel.selected = selected.and_then(|(layer, tile)| panel.row_of(layer, tile));
            panel.stamp = Some(panel.stamp(&layers));
        }
        let rows = panel
            .rows
            .iter()
            .skip(offset)
            .take(count.min(MOST_ROWS_AT_ONCE))
            .filter_map(|row| {
                let layer = layers.iter().find(|layer| {
                    layer.id == row.layer && layer.mapper.tree().contains(row.tile)
                })?;
                Some(tree_row(layer, row.tile, row.open))
            });
        TreeRows {
            total: panel.rows.len(),
            offset,
            rows: rows.collect(),
            selected: panel.selected,
        }
    }

    fn outdate_tree(&mut self) {
        self.tree.outdate();
        self.publisher.touch();
    }

    pub(crate) fn unfold(&mut self, tile: TileRef, open: bool, deep: bool) -> Result<()> {
        let (layer, id) = self.tile(&tile)?;
        let (tile, below) = (
            layer.reference(id),
            format!("{}/", layer.mapper.tree().path(id)),
        );
        if deep {
            self.tree
                .folds
                .retain(|other, _| other.layer != tile.layer || !other.path.starts_with(&below));
        }
        if let (true, Ok(layer)) = (open && deep, self.layer(tile.layer)) {
            browse_deep(&mut layer.stream, id, usize::MAX);
        }
        let fold = if deep { Fold::Deep } else { Fold::Open };
        self.tree
            .folds
            .insert(tile, if open { fold } else { Fold::Closed });
        self.outdate_tree();
        Ok(())
    }

    pub(crate) fn filter_tree(&mut self, filter: TreeFilter, search: String) {
        let begins_search = self.tree.search.is_empty() && !search.trim().is_empty();
        (self.tree.filter, self.tree.search) = (filter, search.trim().to_lowercase());
        if filter != TreeFilter::All || !self.tree.search.is_empty() {
            self.tree.folds.retain(|_, fold| *fold != Fold::Closed);
        }
        for layer in self.layers.iter_mut().filter(|_| begins_search) {
            if let Some(root) = layer.stream.mapper.root() {
                browse_deep(&mut layer.stream, root, usize::MAX);
            }
        }
        self.outdate_tree();
    }

    pub(crate) fn select(&mut self, tile: Option<TileRef>) -> Result<()> {
        let tile = tile
            .map(|tile| self.tile(&tile).map(|(layer, tile)| layer.reference(tile)))
            .transpose()?;
        self.set_selection(tile.map(|tile| Selection {
            tile,
            feature: None,
        }));
        Ok(())
    }

    /// Selects, and unfolds the tree down to the selection.
    pub(super) fn set_selection(&mut self, selection: Option<Selection>) {
        let mut row = None;
        if let Some((layer, tile)) = selection
            .as_ref()
            .and_then(|selection| self.tile(&selection.tile).ok())
        {
            let ancestors: Vec<_> = layer
                .mapper
                .tree()
                .ancestors(tile)
                .map(|tile| layer.reference(tile))
                .collect();
            row = self.tree.row_of(layer.id, tile);
            for ancestor in ancestors {
                let fold = self.tree.folds.entry(ancestor).or_insert(Fold::Open);
                if *fold == Fold::Closed {
                    *fold = Fold::Open;
                }
            }
        }
        // Moving through a million rows must not list them all again at each step.
        if row.is_none() && selection.is_some() {
            self.tree.outdate();
        }
        (self.selection, self.tree.selected) = (selection, row);
        self.publisher.touch();
        self.redraw();
    }

    pub(crate) fn icicle(&mut self, root: TileRef, by_bytes: bool) -> Result<Vec<IcicleCell>> {
        let (_, top) = self.tile(&root)?;
        if let (true, Ok(layer)) = (self.replay.is_none(), self.layer(root.layer)) {
            browse_deep(&mut layer.stream, top, WIDEST_CHARTED);
        }
        let (layer, root) = self.tile(&root)?;
        let tree = layer.mapper.tree();
        let bytes = |tile| layer.host.fetched_bytes(tile).unwrap_or(0);
        let own = |tile| {
            if by_bytes {
                bytes(tile) as f64
            } else {
                f64::from(tree.node(tile).first_child.is_none())
            }
        };
        let weights = branch_weights(tree, root, own);
        let (mut cells, mut stack) = (Vec::new(), vec![(root, 0, 0.0, 1.0)]);
        while let Some((tile, depth, start, width)) = stack.pop() {
            let TreeRow {
                tile: TileRef { path, .. },
                label,
                state,
                ..
            } = tree_row(&layer, tile, false);
            cells.push(IcicleCell {
                path,
                label,
                depth,
                start,
                width,
                state,
                bytes: bytes(tile),
            });
            let mut left = start;
            for child in tree.children(tile).filter(|_| depth < DEEPEST_CELL) {
                let share = weights[child.index()] / weights[root.index()];
                if share >= THINNEST_CELL {
                    stack.push((child, depth + 1, left, share));
                }
                left += share;
            }
        }
        Ok(cells)
    }
}

/// For each tile under `root`, by index, the sum of `own` over it and all below it.
fn branch_weights(tree: &TileTree, root: TileId, own: impl Fn(TileId) -> f64) -> Vec<f64> {
    let mut weights = vec![0.0; tree.capacity()];
    for tile in tree.descendants(root).into_iter().rev().chain([root]) {
        weights[tile.index()] = own(tile)
            + tree
                .children(tile)
                .map(|child| weights[child.index()])
                .sum::<f64>();
    }
    weights
}
