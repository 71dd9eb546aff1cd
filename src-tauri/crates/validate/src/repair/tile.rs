//! Mending a tile's volume and error, once its children and contents are mended.

use tegel_geo::{BoundingVolume, max_scale};
use tegel_tileset::{Tile, TileContent, overhang};

use super::{Fix, Repairer, Site, fit::Fitter};
use crate::{
    Fault,
    coherence::{decreases, metres},
    deep::{self, Detail, ErrorFault, Geometry},
    walk::{Loaded, Placed},
};

/// Half of what validation allows, so that what is left alone passes with room to spare.
const TOLERANCE: f64 = 0.005;

/// A mended tile with all its descendants.
pub(super) struct Mended {
    pub(super) tile: Tile,
    /// Its volume and error in the world.
    pub(super) volume: BoundingVolume,
    pub(super) error: f64,
    pub(super) detail: Detail,
    /// Whether it or a descendant is no longer what its subtree file would make it.
    pub(super) departs: bool,
    /// For a tileset's root: where that tileset was written, and the least error that it should have.
    pub(super) path: Option<String>,
    pub(super) least_tileset_error: f64,
}

/// What a tile holds.
#[derive(Default)]
struct Holdings {
    /// Each decoded content's geometry, with its index among the tile's contents.
    geometries: Vec<(usize, Geometry)>,
    /// Its children, then the roots of its external tilesets.
    below: Vec<Mended>,
    children: usize,
    has_unread: bool,
}

fn without_query(uri: &str) -> &str {
    if uri.starts_with("data:") || uri.contains("://") {
        uri
    } else {
        uri.split('?').next().unwrap_or(uri)
    }
}

/// How the copy names a content that was not read. Another server may need its parameters; only
/// credentials stay behind.
pub(super) fn unread_uri(uri: &str) -> String {
    tegel_fetch::Url::parse(uri).map_or_else(
        |_| without_query(uri).into(),
        |url| tegel_fetch::without_secrets(&url).into(),
    )
}

impl Repairer<'_> {
    pub(super) fn mend_tile(
        &self,
        placed: &Placed,
        loaded: Vec<Loaded<Self>>,
        children: Vec<Mended>,
    ) -> Mended {
        let mut tile = placed.to_tile();
        let mut holdings = Holdings {
            children: children.len(),
            below: children,
            ..Holdings::default()
        };
        let mut departs = false;
        for (content, loaded) in std::mem::take(&mut tile.contents).into_iter().zip(loaded) {
            let uris = match loaded {
                Loaded::Content(mended) => {
                    holdings.has_unread |= mended.geometry.is_none();
                    holdings.geometries.extend(
                        mended
                            .geometry
                            .map(|geometry| (tile.contents.len(), geometry)),
                    );
                    mended.uris
                }
                Loaded::Tileset(mut root) => {
                    let uri = root
                        .path
                        .take()
                        .map(|path| self.output.uri(&placed.document.file, &content.uri, &path));
                    root.departs = false;
                    holdings.below.push(root);
                    vec![uri.unwrap_or(content.uri.clone())]
                }
                Loaded::Failed => {
                    holdings.has_unread = true;
                    vec![unread_uri(&content.uri)]
                }
            };
            departs |= uris != [without_query(&content.uri)];
            // The parts of a composite share its volume; only the first is fitted, so none keeps it.
            let bounding_volume = content.bounding_volume.filter(|_| uris.len() == 1);
            tile.contents
                .extend(uris.into_iter().map(|uri| TileContent {
                    uri,
                    bounding_volume,
                    ..content.clone()
                }));
        }
        let geometries: Vec<&Geometry> = holdings
            .geometries
            .iter()
            .map(|(_, geometry)| geometry)
            .collect();
        let details: Vec<&Detail> = holdings.below.iter().map(|below| &below.detail).collect();
        let detail = Detail::gather(placed, &geometries, &details, !holdings.has_unread);
        let refitted =
            self.wants(Fix::Volumes) && self.refit(placed, &mut tile, &holdings, &detail);
        let corrected = self.wants(Fix::Errors)
            && self.correct_error(
                placed,
                &mut tile,
                &holdings,
                &detail,
                &geometries,
                &details[..holdings.children],
            );
        departs |= refitted || corrected || holdings.below.iter().any(|below| below.departs);
        tile.children = holdings
            .below
            .into_iter()
            .take(holdings.children)
            .map(|child| child.tile)
            .collect();
        let mut mended = Mended::new(placed, tile, detail, departs);
        if placed.subtree.is_none() && !refitted && !corrected {
            restore_overrides(&mut mended.tile, placed.source);
        }
        mended
    }

    /// Gives whether a volume changed.
    fn refit(
        &self,
        placed: &Placed,
        tile: &mut Tile,
        holdings: &Holdings,
        detail: &Detail,
    ) -> bool {
        let (site, in_world) = (Site::tile(placed), |volume: BoundingVolume| {
            volume.transformed(&placed.transform)
        });
        let fitter = |like| Fitter::new(like, placed.transform, placed.axes);
        let record = |what: &str, old, new| {
            let fault = Fault::of(&in_world(new), Some(&in_world(old)));
            site.record(
                &self.changes,
                Some(Fix::Volumes),
                format!("refitted the {what}"),
                Some(fault),
            );
        };
        let mut changed = false;
        for (index, geometry) in &holdings.geometries {
            let Some(old) = tile.contents[*index].bounding_volume else {
                continue;
            };
            if (deep::worst_excess(&in_world(old), &geometry.points) > TOLERANCE
                || overhang(&placed.volume, &in_world(old)).is_some())
                && let Some(new) =
                    fitter(old).and_then(|fitter| fitter.around_points(&geometry.points))
            {
                record("content's volume", old, new);
                (tile.contents[*index].bounding_volume, changed) = (Some(new), true);
            }
        }
        let mut parts: Vec<BoundingVolume> = tile
            .contents
            .iter()
            .filter_map(|content| content.bounding_volume)
            .map(in_world)
            .collect();
        parts.extend(holdings.below.iter().map(|below| below.volume));
        let holds_all = parts
            .iter()
            .all(|part| overhang(&placed.volume, part).is_none())
            && holdings.geometries.iter().all(|(_, geometry)| {
                deep::worst_excess(&placed.volume, &geometry.points) <= TOLERANCE
            });
        if holds_all && !deep::is_loose(placed, detail) {
            return changed;
        }
        let old = placed.local_volume;
        let fitted = fitter(old).and_then(|fitter| {
            parts.extend(
                holdings
                    .geometries
                    .iter()
                    .filter_map(|(_, geometry)| fitter.around_points(&geometry.points))
                    .map(in_world),
            );
            // What could not be read may lie anywhere in the old volume.
            parts.extend(holdings.has_unread.then_some(placed.volume));
            fitter.around_volumes(&parts)
        });
        match fitted {
            // Its children's volumes keep it as large as it is.
            Some(new) if holds_all && in_world(new).bounding_sphere().radius > 0.9 * placed.volume.bounding_sphere().radius => return changed,
            Some(new) => {
                record("volume", old, new);
                tile.bounding_volume = new;
            }
            None => self.left(&site, Fix::Volumes, "no volume of its kind fits: the transform is flat, or a region's content is not on the Earth"),
        }
        changed || fitted.is_some()
    }

    /// Gives whether the error changed.
    fn correct_error(
        &self,
        placed: &Placed,
        tile: &mut Tile,
        holdings: &Holdings,
        detail: &Detail,
        geometries: &[&Geometry],
        children: &[&Detail],
    ) -> bool {
        let suitable = || deep::suitable_error(placed, detail, geometries, children);
        let mut error = match (
            placed.error(),
            deep::diagnose_error(placed, detail, geometries, children),
        ) {
            (Some(error), None | Some(ErrorFault::Overstated(_))) => error,
            (None, _) if holdings.below.is_empty() => 0.0,
            _ => suitable(),
        };
        let is_above = |error: f64| {
            holdings.below.iter().enumerate().all(|(index, below)| {
                decreases(
                    below.error,
                    error,
                    index >= holdings.children && geometries.is_empty(),
                )
            })
        };
        if !is_above(error) {
            let greatest = holdings
                .below
                .iter()
                .map(|below| below.error)
                .fold(0.0, f64::max);
            error = if greatest > 0.0 {
                2.0 * greatest
            } else {
                suitable()
            };
        }
        let scale = max_scale(&placed.transform);
        if placed.error() == Some(error) || scale == 0.0 {
            return false;
        }
        let old = placed.error().map_or("nothing usable".into(), metres);
        self.changed(
            &Site::tile(placed),
            Fix::Errors,
            format!("changed the error from {old} to {}", metres(error)),
        );
        tile.geometric_error = Some(error / scale);
        true
    }

    /// Keeps an implicit tree as it is, unless a tile needs what its subtree file does not say.
    pub(super) fn mend_implicit_root(&self, placed: &Placed, mut children: Vec<Mended>) -> Mended {
        let (mut tile, subtrees) = (
            placed.to_tile(),
            self.subtrees.lock().remove(&placed.id).unwrap_or_default(),
        );
        let detail = Detail::gather(
            placed,
            &[],
            &children
                .iter()
                .map(|child| &child.detail)
                .collect::<Vec<_>>(),
            true,
        );
        let is_in_place = |url| self.output.place(url) == Some(self.files.scope.relative(url));
        if let Some(top) = children.pop() {
            let outgrown = (self.wants(Fix::Volumes)
                && overhang(&placed.volume, &top.volume).is_some())
                || (self.wants(Fix::Errors) && top.error > placed.error().unwrap_or(0.0));
            if top.departs || outgrown || !subtrees.iter().all(is_in_place) {
                self.changed(
                    &Site::tile(placed),
                    None,
                    "wrote the implicit tree out as explicit tiles, which can each be mended",
                );
                return Mended::new(placed, top.tile, detail, true);
            }
        }
        for file in subtrees
            .into_iter()
            .filter_map(|url| self.files.read(url).ok())
        {
            self.copy_subtree(placed, &file);
        }
        let templates = tile
            .contents
            .iter_mut()
            .map(|content| &mut content.uri)
            .chain(
                tile.implicit_tiling
                    .iter_mut()
                    .map(|tiling| &mut tiling.subtrees),
            );
        templates.for_each(|uri| *uri = without_query(uri).into());
        Mended::new(placed, tile, detail, false)
    }
}

/// Puts a volume and an error that came from metadata back there, as the original has them.
fn restore_overrides(tile: &mut Tile, original: &Tile) {
    if tile.contents.len() == original.contents.len() {
        (tile.bounding_volume, tile.geometric_error, tile.metadata) = (
            original.bounding_volume,
            original.geometric_error,
            original.metadata.clone(),
        );
        for (content, original) in tile.contents.iter_mut().zip(&original.contents) {
            (content.bounding_volume, content.metadata) =
                (original.bounding_volume, original.metadata.clone());
        }
    }
}

impl Mended {
    fn new(placed: &Placed, tile: Tile, detail: Detail, departs: bool) -> Self {
        let local_error = tile.geometric_error.unwrap_or(0.0);
        let visible = deep::hides_tileset(placed, &detail).then(|| {
            detail
                .radius()
                .unwrap_or(placed.volume.bounding_sphere().radius)
                * 2.0
        });
        Self {
            volume: tile.bounding_volume.transformed(&placed.transform),
            error: local_error.max(0.0) * max_scale(&placed.transform),
            least_tileset_error: local_error.max(visible.unwrap_or(0.0)),
            tile,
            detail,
            departs,
            path: None,
        }
    }
}
