//! What the wizard shows of a composition: its outline, one tile's form, and the broken rules.

use tegel_sources::Refinement;
use tegel_tileset::{Refine, Rule, Tile, Tileset, child_indices, tile_path};
use tegel_validate::{Issue, Severity};

use super::scheme::{scheme_of, write_out_all};
use super::{Composition, descend, metadata, volumes};
use crate::Result;
use crate::api::{
    ComposedRow, ComposedTile, CompositionView, RangedSource, TileFault, TileSetting,
};

/// A tree with more tiles than this is unfolded only along the way to the tile in hand.
const WHOLE_OUTLINE: usize = 400;
const MOST_FAULTS: usize = 200;

/// The path of the nearest tile that the composition itself holds. The rest of `path` may lead
/// into a scheme, an implicit tree or an external tileset.
fn nearest(tileset: &Tileset, path: &str) -> Vec<usize> {
    let steps = path.split('/').skip(2).collect::<Vec<_>>();
    let explicit = steps
        .chunks_exact(2)
        .map_while(|step| step[1].parse().ok().filter(|_| step[0] == "children"));
    let mut indices: Vec<usize> = explicit.collect();
    indices.truncate(descend(tileset, &indices).len() - 1);
    indices
}

fn uris(tile: &Tile) -> Vec<String> {
    tile.contents
        .iter()
        .map(|content| content.uri.clone())
        .collect()
}

impl Composition {
    pub fn view(&self, path: &str) -> Result<CompositionView> {
        let tileset = self.parse()?;
        let (path, tiles) = (nearest(&tileset, path), tileset.root.walk().count());
        Ok(CompositionView {
            adopted: self.adopted,
            tiles,
            rows: rows(&tileset, |at| {
                tiles <= WHOLE_OUTLINE || path.starts_with(at)
            }),
            tile: form(&tileset, &path),
            faults: faults(&tileset)?,
        })
    }
}

fn rows(tileset: &Tileset, is_open: impl Fn(&[usize]) -> bool) -> Vec<ComposedRow> {
    let (mut rows, mut stack) = (Vec::new(), vec![(&tileset.root, Vec::new())]);
    while let Some((tile, at)) = stack.pop() {
        if is_open(&at) {
            let children = tile.children.iter().enumerate().rev();
            stack.extend(children.map(|(index, child)| (child, [&at[..], &[index]].concat())));
        }
        rows.push(ComposedRow {
            depth: at.len(),
            path: tile_path(at),
            error: tile.geometric_error,
            contents: uris(tile),
            scheme: scheme_of(tile),
            children: tile.children.len(),
        });
    }
    rows
}

fn form(tileset: &Tileset, path: &[usize]) -> ComposedTile {
    let (tile, frame) = descend(tileset, path)[path.len()];
    let (shape, volume) = volumes::numbers_of(&tile.bounding_volume);
    let levels = tile
        .level_sources
        .iter()
        .map(|source| (source.from_level.into(), &source.uri));
    let bands = tile
        .grid
        .iter()
        .flat_map(|grid| &grid.bands)
        .map(|band| (band.within, &band.uri));
    ComposedTile {
        path: tile_path(path.iter().copied()),
        shape,
        volume,
        on_earth: crate::camera::is_on_earth(&tile.bounding_volume.transformed(&frame)),
        error: tile.geometric_error,
        refine: tile.refine.map(|refine| match refine {
            Refine::Add => Refinement::Add,
            Refine::Replace => Refinement::Replace,
        }),
        contents: uris(tile),
        scheme: scheme_of(tile),
        sources: levels
            .chain(bands)
            .map(|(limit, uri)| RangedSource {
                limit,
                uri: uri.clone(),
            })
            .collect(),
        metadata: metadata::properties_of(tile),
        children: tile.children.len(),
    }
}

/// The structural rules that the plain tileset would break. It fails where there can be none.
pub(super) fn faults(tileset: &Tileset) -> Result<Vec<TileFault>> {
    let mut sample = tileset.clone();
    write_out_all(&mut sample, None)?;
    let mut faults = Vec::new();
    for violation in sample.violations().into_iter().take(MOST_FAULTS) {
        let path = nearest(tileset, &violation.path);
        let is_own = child_indices(&violation.path).as_ref() == Some(&path);
        let (setting, message) = match violation.rule {
            Rule::VolumesNest => (TileSetting::Volume, violation.message),
            Rule::Divisible => (TileSetting::Scheme, violation.message),
            _ if is_own => (TileSetting::Error, violation.message),
            _ => (
                TileSetting::Error,
                "the errors of its scheme do not decrease; give it an error above 0 m, and each band its own distance".into(),
            ),
        };
        faults.push(TileFault {
            path: tile_path(path),
            setting,
            message,
            blocking: true,
        });
    }
    faults.dedup();
    Ok(faults)
}

/// What the validator found in the plain tileset, at the composed tile that it stems from.
pub(crate) fn fault_of_issue(tileset: &Tileset, issue: &Issue) -> TileFault {
    let path = nearest(tileset, issue.tile.as_deref().unwrap_or(&issue.path));
    let setting = match &issue.path {
        pointer if pointer.contains("/metadata") => TileSetting::Metadata,
        pointer if pointer.ends_with("/geometricError") => TileSetting::Error,
        pointer if pointer.ends_with("/boundingVolume") || issue.fault.is_some() => {
            TileSetting::Volume
        }
        _ => TileSetting::Contents,
    };
    TileFault {
        path: tile_path(path),
        setting,
        message: issue.message.clone(),
        blocking: issue.severity == Severity::Error,
    }
}
