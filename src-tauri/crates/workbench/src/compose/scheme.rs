//! Schemes: tiles that stand for a whole quadtree, octree or grid, and how they are written out.
//!
//! A grid and level sources are the tile model's own. A tree is the member `TEGEL_tree`, since
//! implicit tiling would need subtree files. None of the three leaves the project.

use serde_json::json;
use tegel_geo::max_scale;
use tegel_tileset::{
    ImplicitTiling, Subdivision, Subtree, SubtreeFile, Tile, TileCoord, TileSetBuilder, Tileset,
    UniformGrid, subdivide,
};

use super::files::Files;
use crate::api::TileScheme;
use crate::{Problem, Result};

const TREE: &str = "TEGEL_tree";
/// The most tiles that one scheme may make. All of them are in one JSON, which viewers read whole.
const MOST_TILES: u64 = 100_000;

pub(super) fn scheme_of(tile: &Tile) -> TileScheme {
    match (&tile.implicit_tiling, &tile.grid) {
        (Some(tiling), _) => TileScheme::Implicit {
            levels: tiling.available_levels,
        },
        (None, Some(grid)) => TileScheme::Grid {
            columns: grid.columns,
            rows: grid.rows,
            centred: grid.centred,
        },
        (None, None) => tile
            .other
            .get(TREE)
            .and_then(|tree| serde_json::from_value(tree.clone()).ok())
            .unwrap_or(TileScheme::Explicit),
    }
}

fn tree_of(scheme: TileScheme) -> Option<(Subdivision, u32)> {
    match scheme {
        TileScheme::Quadtree { levels } => Some((Subdivision::Quadtree, levels)),
        TileScheme::Octree { levels } => Some((Subdivision::Octree, levels)),
        _ => None,
    }
}

fn check_size(scheme: TileScheme) -> Result<()> {
    let tiles = match (scheme, tree_of(scheme)) {
        (_, Some((subdivision, levels))) => subdivision.tiles_above_level(levels.min(16)),
        (TileScheme::Grid { columns, rows, .. }, _) => u64::from(columns) * u64::from(rows),
        _ => 1,
    };
    if (1..=MOST_TILES).contains(&tiles) {
        return Ok(());
    }
    Err(
        Problem::new(format!("a scheme makes from 1 to {MOST_TILES} tiles"))
            .help("for more, divide the area over several tiles or tilesets"),
    )
}

/// Gives the tile a scheme, in place of its children or the one that it had.
pub(super) fn set_scheme(tile: &mut Tile, scheme: TileScheme) -> Result<()> {
    check_size(scheme)?;
    if matches!(scheme, TileScheme::Implicit { .. }) {
        return Err(Problem::new("implicit tiling needs subtree files")
            .help("choose a quadtree or an octree"));
    }
    let earlier = tile.grid.take();
    tile.other.shift_remove(TREE);
    tile.implicit_tiling = None;
    if tree_of(scheme).is_some() {
        tile.other.insert(TREE.into(), json!(scheme));
    } else {
        tile.level_sources.clear();
    }
    if let TileScheme::Grid {
        columns,
        rows,
        centred,
    } = scheme
    {
        tile.grid = Some(UniformGrid {
            columns,
            rows,
            centred,
            ..earlier.unwrap_or_default()
        });
    }
    if scheme == TileScheme::Explicit {
        tile.contents.retain(|content| !content.uri.contains('{'));
    } else {
        tile.children.clear();
    }
    Ok(())
}

fn is_ours(tile: &Tile) -> bool {
    tile.grid.is_some() || !tile.level_sources.is_empty() || tile.other.contains_key(TREE)
}

/// Whether a tileset uses extensions that only Tegel reads.
pub(crate) fn needs_writing_out(tileset: &Tileset) -> bool {
    tileset.root.walk().any(is_ours)
}

/// Makes a tileset plain 3D Tiles. Without `files`, it writes only enough to check the rules on.
pub(super) fn write_out_all(tileset: &mut Tileset, files: Option<&Files>) -> Result<()> {
    let (mut outcome, mut any) = (Ok(()), false);
    tileset.root.walk_mut(|tile| {
        if outcome.is_ok() && is_ours(tile) {
            (outcome, any) = (write_out(tile, files), true);
        }
    });
    for names in [
        &mut tileset.extensions_used,
        &mut tileset.extensions_required,
    ] {
        names.retain(|name| !matches!(name.as_str(), "TEGEL_uniform_grid" | "TEGEL_level_sources"));
    }
    if any {
        keep_error_above_root(tileset);
    }
    outcome
}

/// The tileset's own error is that of drawing nothing, so it is more than the root's.
pub(super) fn keep_error_above_root(tileset: &mut Tileset) {
    let root = &tileset.root;
    let scale = max_scale(&root.transform.unwrap_or_default()).max(1.0);
    let error = root.geometric_error.unwrap_or(0.0) * scale;
    if tileset.geometric_error <= error {
        tileset.geometric_error = 2.0 * error;
    }
}

/// Replaces a tile's scheme by explicit children.
pub(super) fn write_out(tile: &mut Tile, files: Option<&Files>) -> Result<()> {
    let scheme = scheme_of(tile);
    check_size(scheme)?;
    let tree = match (tree_of(scheme), tile.implicit_tiling.clone(), files) {
        (Some((subdivision, levels)), ..) => {
            let levels = if files.is_some() {
                levels
            } else {
                levels.min(2)
            };
            Some(full_tree(tile, subdivision, levels)?)
        }
        (None, Some(tiling), Some(files)) => {
            let mut reader = SubtreeReader {
                root: tile,
                tiling,
                files,
                tiles: 0,
            };
            Some(reader.subtree(TileCoord::ROOT)?)
        }
        (None, Some(_), None) => return Ok(()),
        (None, None, _) => None,
    };
    if let Some(tree) = tree {
        (tile.contents, tile.children) = (tree.contents, tree.children);
    }
    if let (Some(grid), None) = (&mut tile.grid, files) {
        (grid.columns, grid.rows) = (grid.columns.min(2), grid.rows.min(2));
    }
    tile.expand_grid().map_err(Problem::new)?;
    tile.other.shift_remove(TREE);
    (tile.implicit_tiling, tile.level_sources) = (None, Vec::new());
    if let (Some(files), false) = (files, scheme == TileScheme::Explicit) {
        leave_out_missing(tile, files);
    }
    Ok(())
}

fn full_tree(tile: &Tile, subdivision: Subdivision, levels: u32) -> Result<Tile> {
    let builder = match subdivision {
        Subdivision::Quadtree => TileSetBuilder::quadtree(tile.bounding_volume, levels),
        Subdivision::Octree => TileSetBuilder::octree(tile.bounding_volume, levels),
    };
    let builder = tile
        .contents
        .iter()
        .fold(builder, |builder, content| builder.content(&content.uri));
    let builder = tile.level_sources.iter().fold(builder, |builder, source| {
        builder.content_from_level(source.from_level, &source.uri)
    });
    // Built with an error of 1 and scaled, so that a wrong error shows as a fault and not a failure.
    let built = builder.geometric_error(1.0).build().map_err(|error| {
        Problem::new(error.0.first().map_or("", |violation| &violation.message))
    })?;
    let (mut root, scale) = (built.root, tile.geometric_error.unwrap_or(0.0));
    root.walk_mut(|tile| tile.geometric_error = tile.geometric_error.map(|error| error * scale));
    Ok(root)
}

/// A scheme is sparse: a template names a content only where its file exists, and branches without
/// any are left out. A template that finds no file at all is wrong, and stays for all to see.
fn leave_out_missing(tile: &mut Tile, files: &Files) {
    /// What the URIs of one template have in common.
    fn template(uri: &str) -> String {
        uri.replace(|c: char| c.is_ascii_digit() || c == '-' || c == '.', "")
    }
    fn prune(tile: &mut Tile, is_kept: &impl Fn(&str) -> bool) -> bool {
        tile.contents.retain(|content| is_kept(&content.uri));
        tile.children.retain_mut(|child| prune(child, is_kept));
        !tile.contents.is_empty() || !tile.children.is_empty()
    }
    let uris = tile
        .walk()
        .flat_map(|tile| &tile.contents)
        .map(|content| &content.uri);
    let found: std::collections::HashSet<_> = uris
        .filter(|uri| !files.lacks(uri))
        .map(|uri| template(uri))
        .collect();
    if !found.is_empty() {
        prune(tile, &|uri| {
            !files.lacks(uri) || !found.contains(&template(uri))
        });
    }
}

/// Writes out an implicit tree by its subtree files.
struct SubtreeReader<'a> {
    root: &'a Tile,
    tiling: ImplicitTiling,
    files: &'a Files,
    tiles: u64,
}

impl SubtreeReader<'_> {
    fn subtree(&mut self, at: TileCoord) -> Result<Tile> {
        let uri = at.fill(&self.tiling.subtrees);
        let damaged = |error| Problem::new(error).at(tegel_tileset::redact_uri(&uri));
        let mut file = SubtreeFile::parse(self.files.bytes("", &uri)?).map_err(damaged)?;
        for (index, buffer) in file.missing_buffers() {
            file.supply(index, self.files.bytes(&uri, &buffer)?.into());
        }
        let subtree = file
            .read(&self.tiling, self.files.schema.as_ref())
            .map_err(damaged)?;
        self.tile(&subtree, at.level, at)
    }

    fn tile(&mut self, subtree: &Subtree, top: u32, at: TileCoord) -> Result<Tile> {
        self.tiles += 1;
        let (root, subdivision, within) = (self.root, self.tiling.subdivision, at.relative_to(top));
        let share = subdivide(&root.bounding_volume, subdivision, at)
            .filter(|_| self.tiles <= MOST_TILES)
            .ok_or_else(|| {
                Problem::new(format!(
                    "an implicit tree of over {MOST_TILES} tiles cannot be written out"
                ))
                .help("give all its levels one source")
            })?;
        let halved = root.geometric_error.unwrap_or(0.0) / (1u64 << at.level) as f64;
        let mut tile = Tile::new(
            subtree.tile_volume(within, share),
            subtree.tile_error(within).unwrap_or(halved),
        );
        for slot in (0..root.contents.len()).filter(|&slot| subtree.has_content(within, slot)) {
            if let Some(template) = root.template(slot, at.level) {
                tile = tile.with_content(at.fill(template));
            }
        }
        let is_last = at.level + 1 >= self.tiling.available_levels;
        for child in (0..subdivision.branching())
            .filter(|_| !is_last)
            .map(|i| at.child(i))
        {
            let below = child.relative_to(top);
            if below.level < self.tiling.subtree_levels {
                if subtree.has_tile(below) {
                    tile.children.push(self.tile(subtree, top, child)?);
                }
            } else if subtree.has_child_subtree(below) {
                tile.children.push(self.subtree(child)?);
            }
        }
        Ok(tile)
    }
}

#[test]
fn a_scheme_makes_100_000_tiles() {
    for (columns, fits) in [(100_000, true), (100_001, false)] {
        let grid = TileScheme::Grid {
            columns,
            rows: 1,
            centred: false,
        };
        assert_eq!(check_size(grid).is_ok(), fits);
    }
}
