//! Whether geometric errors make a viewer refine at the right time.

use tegel_tileset::{Refine, Tile};

use super::{Detail, Geometry, distance::distances};
use crate::{Code, coherence::metres, spec::Finding, walk::Placed};

/// The distance, for each metre of error, at which a common viewer refines: 16 pixels on a screen
/// 1,080 high with a 60° view gives 1080 / (2 · tan 30° · 16).
const REFINES_AT: f64 = 58.456;
/// A tile with this error for each metre of its radius is one pixel across when it is refined.
const SUBPIXEL: f64 = 32.0;
/// Measurement is by samples, so only a large disagreement counts.
const UNDERSTATED: f64 = 4.0;
const OVERSTATED: f64 = 100.0;
const UNEVEN: f64 = 10.0;

/// What is wrong with a tile's error.
#[derive(Clone, Copy)]
pub(crate) enum ErrorFault {
    NeverRefines,
    AlwaysRefines,
    /// A fifth of its children's vertices are at least this far from its surface.
    Understated(f64),
    /// None of them is farther than this.
    Overstated(f64),
}

fn radius(tile: &Placed, detail: &Detail) -> f64 {
    let stated = tile.volume.bounding_sphere().radius;
    detail
        .radius()
        .filter(|_| detail.is_whole)
        .map_or(stated, |real| real.min(stated))
}

/// How far the children are from a tile that they replace: the fourth quintile, and the greatest.
fn measure(tile: &Placed, geometries: &[&Geometry], children: &[&Detail]) -> Option<(f64, f64)> {
    let distances = (tile.refine == Refine::Replace)
        .then(|| distances(geometries, &Detail::samples_of(children)))?;
    Some((*distances.get(distances.len() * 4 / 5)?, *distances.last()?))
}

/// Whether the viewer has to be nearly inside something of this radius before `error` shows.
fn is_negligible(error: f64, radius: f64) -> bool {
    error * REFINES_AT < radius / 10.0
}

/// Judges the error of a tile that has `children` of its own.
pub(crate) fn diagnose_error(
    tile: &Placed,
    detail: &Detail,
    geometries: &[&Geometry],
    children: &[&Detail],
) -> Option<ErrorFault> {
    let error = tile
        .error()
        .filter(|_| !children.is_empty() && !tile.is_template())?;
    let (radius, measured) = (radius(tile, detail), measure(tile, geometries, children));
    // A wide tile with little relief rightly has a small error, as long as a camera gets that near.
    if is_negligible(error, radius) && error * REFINES_AT < 50.0 {
        return Some(ErrorFault::NeverRefines);
    }
    if !geometries.is_empty()
        && error > SUBPIXEL * radius.max(tile.volume.bounding_sphere().radius / 4.0)
    {
        return Some(ErrorFault::AlwaysRefines);
    }
    match measured? {
        (typical, _) if typical > UNDERSTATED * error + 0.01 => {
            Some(ErrorFault::Understated(typical))
        }
        // Finer textures are a reason to refine that the vertices do not show.
        (_, greatest)
            if error > OVERSTATED * greatest
                && !geometries.iter().any(|geometry| geometry.is_textured) =>
        {
            Some(ErrorFault::Overstated(greatest))
        }
        _ => None,
    }
}

/// An error for a tile with children: as measured, or else one that refines it at 500 pixels across.
pub(crate) fn suitable_error(
    tile: &Placed,
    detail: &Detail,
    geometries: &[&Geometry],
    children: &[&Detail],
) -> f64 {
    let radius = radius(tile, detail);
    let measured = measure(tile, geometries, children).map(|(_, greatest)| greatest);
    measured
        .filter(|error| !is_negligible(*error, radius))
        .unwrap_or(radius / 16.0)
        .max(1e-3)
}

/// Whether the error of the whole tileset, at whose top `tile` is, keeps it from being drawn.
pub(crate) fn hides_tileset(tile: &Placed, detail: &Detail) -> bool {
    let error = tile.document.tileset.geometric_error;
    tile.parent.is_none() && is_negligible(error, radius(tile, detail)) && error * REFINES_AT < 50.0
}

/// Whether a tile only joins tilesets. They are not parts of one thing, and each appears by its own size.
fn is_collection(tile: &Placed) -> bool {
    let is_link = |child: &Tile| {
        let path = |uri: &str| {
            uri.split(['?', '#'])
                .next()
                .unwrap_or_default()
                .to_lowercase()
        };
        matches!(&child.contents[..], [only] if path(&only.uri).ends_with(".json"))
    };
    tile.refine == Refine::Add
        && tile.source.contents.is_empty()
        && tile.subtree.is_none()
        && tile.source.children.iter().all(is_link)
}

pub(super) fn check_errors(
    tile: &Placed,
    detail: &Detail,
    geometries: &[&Geometry],
    children: &[&Detail],
    report: &impl Fn(Finding),
) {
    let error = tile.error().unwrap_or_default();
    if let Some(fault) = diagnose_error(tile, detail, geometries, children) {
        let (stated, within, across) = (
            metres(error),
            metres(error * REFINES_AT),
            metres(2.0 * radius(tile, detail)),
        );
        let (code, message) = match fault {
            ErrorFault::NeverRefines => (
                Code::TileNeverRefines,
                format!(
                    "with an error of {stated}, this tile of {across} across refines only within {within} of it; raise the error"
                ),
            ),
            ErrorFault::AlwaysRefines => (
                Code::TileAlwaysRefines,
                format!(
                    "with an error of {stated}, this tile of {across} across is refined from {within} away, before it covers a pixel; lower the error"
                ),
            ),
            ErrorFault::Understated(by) => (
                Code::GeometricErrorUnderstated,
                format!(
                    "the error is {stated}, but its children lie {} and more from it, so detail comes late; raise the error",
                    metres(by)
                ),
            ),
            ErrorFault::Overstated(by) => (
                Code::GeometricErrorOverstated,
                format!(
                    "the error is {stated}, but its children lie within {} of it, so they load early",
                    metres(by)
                ),
            ),
        };
        report(Finding::new(code, tile.pointer(), message));
    }
    if hides_tileset(tile, detail) {
        let whole = tile.document.tileset.geometric_error;
        let message = format!(
            "with an error of {}, the tileset appears only within {} of it; raise the error",
            metres(whole),
            metres(whole * REFINES_AT)
        );
        report(Finding::new(
            Code::TileNeverRefines,
            "/geometricError",
            message,
        ));
    }
    let errors = || {
        children
            .iter()
            .filter_map(|child| child.error)
            .filter(|error| *error > 0.0)
    };
    if let (Some(least), Some(most)) = (errors().reduce(f64::min), errors().reduce(f64::max))
        && most > UNEVEN * least
        && !is_collection(tile)
    {
        let message = format!(
            "its children's errors range from {} to {}, so detail pops in part by part; even them out",
            metres(least),
            metres(most)
        );
        report(Finding::new(
            Code::SiblingErrorsUneven,
            tile.pointer(),
            message,
        ));
    }
}
