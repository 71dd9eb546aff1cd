//! The three structural rules: volumes nest, every tile has an error, and errors decrease.
//!
//! They are stricter than 3D Tiles, where only content must nest and an equal error passes.

use glam::DMat4;
use serde::{Deserialize, Serialize};
use tegel_geo::max_scale;

use crate::{BoundingVolume, Tile, Tileset, tile_path};

/// A structural rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rule {
    /// A tile's volume, and each of its contents', lies inside its parent's.
    VolumesNest,
    /// Every tile has a geometric error, which is finite and not negative.
    ErrorPresent,
    /// A tile's error is less than its parent's.
    ErrorsDecrease,
    /// An implicit tiling or a grid can be applied to its tile.
    Divisible,
}

/// A broken rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{path}: {message}")]
#[non_exhaustive]
pub struct Violation {
    /// Which rule.
    pub rule: Rule,
    /// The tile, such as `/root/children/2`.
    pub path: String,
    /// What is wrong, with the numbers and the remedy.
    pub message: String,
}

/// Metres by which `inner` sticks out of `outer` (both in one frame), if more than rounding explains.
pub fn overhang(outer: &BoundingVolume, inner: &BoundingVolume) -> Option<f64> {
    const TOLERANCE: f64 = 1e-5;
    let by = outer.overhang(inner);
    // The radius is only worked out when it matters: that is slow for a region.
    (by > TOLERANCE && by > TOLERANCE + 1e-9 * outer.bounding_sphere().radius).then_some(by)
}

/// What a tile is compared with, in world space.
#[derive(Clone, Copy)]
struct Parent {
    transform: DMat4,
    volume: Option<BoundingVolume>,
    error: Option<f64>,
}

impl Tileset {
    /// Every broken rule among the explicit tiles, in document order.
    pub fn violations(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        let mut steps = Vec::new();
        let top = Parent {
            transform: DMat4::IDENTITY,
            volume: None,
            error: None,
        };
        let mut stack = vec![(&self.root, top, 0, 0)];
        while let Some((tile, parent, depth, index)) = stack.pop() {
            steps.truncate(depth);
            steps.push(index);
            let mut report = |rule, message| {
                violations.push(Violation {
                    rule,
                    path: tile_path(steps[1..].iter().copied()),
                    message,
                })
            };
            let own = check_tile(tile, &parent, &mut report);
            if let Some(error) = tile
                .geometric_error
                .filter(|&error| depth == 0 && error > self.geometric_error)
            {
                report(
                    Rule::ErrorsDecrease,
                    format!(
                        "the root's error of {error} m exceeds the tileset's {} m; raise the tileset's",
                        self.geometric_error
                    ),
                );
            }
            stack.extend(
                tile.children
                    .iter()
                    .enumerate()
                    .rev()
                    .map(|(index, child)| (child, own, depth + 1, index)),
            );
        }
        violations
    }
}

fn check_tile(tile: &Tile, parent: &Parent, report: &mut impl FnMut(Rule, String)) -> Parent {
    let transform = tile
        .transform
        .map_or(parent.transform, |own| parent.transform * own);
    let volume = tile.bounding_volume.transformed(&transform);
    if let Some(by) = parent.volume.and_then(|outer| overhang(&outer, &volume)) {
        report(
            Rule::VolumesNest,
            format!(
                "the volume sticks {by:.3} m out of its parent's; shrink it, or fit the parent to its children"
            ),
        );
    }
    for content in &tile.contents {
        if let Some(by) = content
            .bounding_volume
            .and_then(|inner| overhang(&volume, &inner.transformed(&transform)))
        {
            report(
                Rule::VolumesNest,
                format!(
                    "the volume of {} sticks {by:.3} m out of its tile's; grow the tile's",
                    crate::redact_uri(&content.uri)
                ),
            );
        }
    }
    let error = tile
        .geometric_error
        .filter(|error| (0.0..f64::INFINITY).contains(error))
        .map(|error| error * max_scale(&transform));
    match (error, parent.error) {
        (None, _) => report(
            Rule::ErrorPresent,
            "the tile needs a geometric error: zero or more metres".into(),
        ),
        (Some(own), Some(above)) if own >= above => report(
            Rule::ErrorsDecrease,
            format!(
                "the error of {own} m is not below its parent's {above} m; lower it, or raise the parent's"
            ),
        ),
        _ => {}
    }
    if let Err(message) = check_subdivision(tile) {
        report(Rule::Divisible, message);
    } else if error == Some(0.0)
        && (tile.grid.as_ref().is_some_and(|grid| grid.bands.is_empty())
            || tile
                .implicit_tiling
                .as_ref()
                .is_some_and(|tiling| tiling.available_levels > 1))
    {
        report(
            Rule::ErrorsDecrease,
            "with an error of 0 m the tile is never divided; raise it".into(),
        );
    }
    Parent {
        transform,
        volume: Some(volume),
        error,
    }
}

/// Whether a tile's implicit tiling or grid can be applied at all.
pub(crate) fn check_subdivision(tile: &Tile) -> Result<(), String> {
    match (&tile.implicit_tiling, &tile.grid, &tile.bounding_volume) {
        (None, None, _) => Ok(()),
        (Some(_), Some(_), _) => {
            Err("a tile cannot have both implicit tiling and a grid; remove one".into())
        }
        (_, _, BoundingVolume::Sphere(_)) | (None, Some(_), BoundingVolume::S2(_)) => {
            Err("this kind of volume cannot be divided; give the tile a box or a region".into())
        }
        (Some(tiling), None, _) => tiling.check(),
        (None, Some(grid), _) if grid.columns == 0 || grid.rows == 0 => {
            Err("a grid needs at least one column and one row".into())
        }
        (None, Some(grid), _)
            if grid
                .bands
                .iter()
                .any(|band| band.within.is_nan() || band.within <= 0.0) =>
        {
            Err("a distance band must reach further than 0 m".into())
        }
        (None, Some(_), _) => Ok(()),
    }
}
