//! A tileset with uniform grids is walked cell by cell, so one that is mended has them written out.

use std::collections::HashSet;

use tegel_tileset::{Tile, Tileset};

use super::{Repairer, Site};
use crate::{spec::UNIFORM_GRID, walk::Document};

impl Repairer<'_> {
    /// Notes that `document` is copied as it is, so those that include it must declare a grid of its.
    pub(super) fn keep_grids(&self, document: &Document) {
        if document.survey.extensions.contains(UNIFORM_GRID) {
            let above = document.link.into_iter().flat_map(|link| link.ancestry());
            (self.above_grids.lock()).extend(above.map(|tile| tile.document.file.url.clone()));
        }
    }

    /// Leaves out the cells that have no file, and the extension that is no longer used.
    pub(super) fn write_out_grids(&self, document: &Document, tileset: &mut Tileset, site: &Site) {
        if !document.survey.extensions.contains(UNIFORM_GRID) {
            return;
        }
        if let Some(vacant) = self.vacancies.lock().get(&document.file.url) {
            vacate(&mut tileset.root, vacant);
        }
        tileset
            .extensions_required
            .retain(|name| name != UNIFORM_GRID);
        if !self.above_grids.lock().contains(&document.file.url) {
            tileset.extensions_used.retain(|name| name != UNIFORM_GRID);
        }
        self.changed(
            site,
            None,
            "wrote the uniform grid out as explicit tiles, which can each be mended",
        );
    }
}

/// Removes the `vacant` contents in and below `tile`, and gives whether that left nothing of it.
fn vacate(tile: &mut Tile, vacant: &HashSet<String>) -> bool {
    let is_bare = |tile: &Tile| tile.contents.is_empty() && tile.children.is_empty();
    let was_bare = is_bare(tile);
    tile.contents
        .retain(|content| !vacant.contains(&content.uri));
    tile.children.retain_mut(|child| !vacate(child, vacant));
    !was_bare && is_bare(tile)
}
