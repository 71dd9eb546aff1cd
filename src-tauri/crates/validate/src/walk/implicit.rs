//! The walk through an implicit tree, a subtree file at a time.

use tegel_tileset::{ImplicitTiling, Subtree, SubtreeFile, TileCoord};

use super::{Placed, Visitor, Walker};
use crate::{Code, spec::Finding};

impl<V: Visitor> Walker<'_, V> {
    /// Gives the summary of the level-0 tile, which stands in for `root`.
    pub(super) fn implicit_tree(&self, root: &Placed, tiling: &ImplicitTiling) -> Option<V::Tile> {
        self.enter_subtree(root, tiling, root, TileCoord::ROOT)
    }

    fn enter_subtree(
        &self,
        root: &Placed,
        tiling: &ImplicitTiling,
        parent: &Placed,
        coord: TileCoord,
    ) -> Option<V::Tile> {
        let unusable = |why: String, cause| {
            let message = format!(
                "the subtree at level {} ({}, {}, {}) cannot be used: {why}",
                coord.level, coord.x, coord.y, coord.z
            );
            self.blocked(
                parent,
                Finding::new(Code::TileImplicitRootInvalid, root.pointer(), message),
                cause,
            );
        };
        let read = |from: &crate::files::File<'_>, uri: &str| {
            from.follow(uri)
                .map(|file| file.bytes)
                .map_err(|error| unusable(error.to_string(), Some(error)))
                .ok()
        };
        let file = root
            .document
            .file
            .follow(&coord.fill(&tiling.subtrees))
            .map_err(|error| unusable(error.to_string(), Some(error)))
            .ok()?;
        self.visitor.subtree(root, tiling, &file);
        let damaged = |error| unusable(format!("{}: {error}", file.name()), None);
        let mut parts = SubtreeFile::parse(&file.bytes).map_err(damaged).ok()?;
        for (index, uri) in parts.missing_buffers() {
            parts.supply(index, read(&file, &uri)?.into());
        }
        let subtree = parts
            .read(tiling, root.document.schema())
            .map_err(damaged)
            .ok()?;
        subtree
            .has_tile(TileCoord::ROOT)
            .then(|| self.implicit_tile(root, tiling, &subtree, parent, coord))?
    }

    fn implicit_tile(
        &self,
        root: &Placed,
        tiling: &ImplicitTiling,
        subtree: &Subtree,
        parent: &Placed,
        coord: TileCoord,
    ) -> Option<V::Tile> {
        let first_level = coord.level - coord.level % tiling.subtree_levels;
        let local = coord.relative_to(first_level);
        let tile = parent.implicit_child(root, tiling, subtree, coord, local)?;
        let crosses = local.level + 1 == tiling.subtree_levels;
        let exists = |step: &u32| {
            if crosses {
                subtree.has_child_subtree(local.child(*step))
            } else {
                subtree.has_tile(local.child(*step))
            }
        };
        let steps: Vec<u32> = (0..tiling.subdivision.branching())
            .filter(|_| coord.level + 1 < tiling.available_levels)
            .filter(exists)
            .collect();
        let children = self.children(&tile, &steps, |_, step| match crosses {
            true => self.enter_subtree(root, tiling, &tile, coord.child(*step)),
            false => self.implicit_tile(root, tiling, subtree, &tile, coord.child(*step)),
        });
        Some(self.finish(&tile, children))
    }
}
