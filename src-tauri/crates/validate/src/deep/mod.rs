//! Checks on the real geometry.

mod containment;
mod content;
mod detail;
mod distance;
mod errors;
mod geometry;
mod names;
mod placement;
mod region;

pub(crate) use self::{
    containment::{is_loose, upright_axis, worst_excess},
    content::check_content,
    detail::Detail,
    errors::{ErrorFault, diagnose_error, hides_tileset, suitable_error},
    geometry::Geometry,
    names::check_names,
};
use crate::{spec::Finding, walk::Placed};

/// Checks a tile against what it and its `children` hold.
pub(crate) fn check_tile(
    tile: &Placed,
    detail: &Detail,
    geometries: &[&Geometry],
    children: &[&Detail],
    report: impl Fn(Finding),
) {
    containment::check_fit(tile, detail, &report);
    errors::check_errors(tile, detail, geometries, children, &report);
    if tile.parent.is_none() {
        placement::check_placement(tile, detail, &report);
    }
}
