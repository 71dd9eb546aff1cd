//! Whether volumes hold their geometry, and hold it closely.

use glam::DVec3;
use tegel_geo::{BoundingVolume, OrientedBox};
use tegel_tileset::UpAxis;

use super::{Detail, Geometry};
use crate::{
    Code, Fault, Fix,
    coherence::metres,
    files::File,
    spec::Finding,
    walk::{Placed, Slot},
};

/// Vertices are single precision, so they may be this far out.
const TOLERANCE: f64 = 0.01;
const POINTS_SHOWN: usize = 64;
/// A volume this many times the size of what it holds is loaded far too often.
const LOOSE: f64 = 4.0;

fn each_excess(volume: &BoundingVolume, points: &[DVec3], mut visit: impl FnMut(DVec3, f64)) {
    match volume {
        BoundingVolume::Box(shape) => {
            let excess = shape.excess_fn();
            points
                .iter()
                .for_each(|point| visit(*point, excess(*point)));
        }
        BoundingVolume::Region(region) => {
            let excess = super::region::excess_fn(*region);
            points
                .iter()
                .for_each(|point| visit(*point, excess(*point)));
        }
        _ => points
            .iter()
            .for_each(|point| visit(*point, volume.excess(*point))),
    }
}

/// Metres by which the farthest of `points` lies outside `volume`.
pub(crate) fn worst_excess(volume: &BoundingVolume, points: &[DVec3]) -> f64 {
    let mut worst = f64::NEG_INFINITY;
    each_excess(volume, points, |_, excess| {
        worst = if excess > worst { excess } else { worst }
    });
    worst
}

/// The up axis under which a content that is far outside its tile's volume would be inside.
pub(crate) fn upright_axis(
    tile: &Placed,
    file: &File,
    geometry: &Geometry,
) -> Option<(UpAxis, Geometry)> {
    let slack = tile.volume.bounding_sphere().radius / 100.0;
    if worst_excess(&tile.volume, &geometry.points) <= 10.0 * slack + TOLERANCE {
        return None;
    }
    let others = [UpAxis::Z, UpAxis::Y, UpAxis::X]
        .into_iter()
        .filter(|axis| *axis != tile.document.up_axis());
    let mut turned = others.filter_map(|axis| Some((axis, Geometry::read(file, tile, axis).ok()?)));
    turned.find(|(_, geometry)| worst_excess(&tile.volume, &geometry.points) <= slack + TOLERANCE)
}

pub(super) fn check_vertices(
    tile: &Placed,
    slot: &Slot,
    file: &File,
    geometry: &Geometry,
    report: &impl Fn(Finding),
) {
    let outside = |volume: &BoundingVolume, whose: &dyn Fn() -> String| {
        let (mut count, mut worst, mut fault) = (0, 0.0_f64, Fault::default());
        each_excess(volume, &geometry.points, |point, excess| {
            if excess > TOLERANCE {
                (count, worst) = (count + 1, worst.max(excess));
                fault
                    .points
                    .extend((count <= POINTS_SHOWN).then_some(point.to_array()));
            }
        });
        (count > 0).then(|| {
            let message = format!("{count} vertices lie up to {} outside {}, and vanish at the screen's edge; refit it", metres(worst), whose());
            let around = OrientedBox::fit(tile.axes, geometry.points.iter().copied()).map(BoundingVolume::Box);
            Finding::new(Code::ContentOutsideVolume, "", message).fault(Fault { points: fault.points, ..Fault::of(volume, around.as_ref()) })
        })
    };
    if let Some(finding) = slot.volume.and_then(|volume| {
        outside(&volume.transformed(&tile.transform), &|| {
            "the content's volume".into()
        })
    }) {
        report(finding);
    }
    if let Some(finding) = outside(&tile.volume, &|| "their tile's volume".into()) {
        let Some((axis, _)) = upright_axis(tile, file, geometry) else {
            return report(finding);
        };
        let message = format!(
            "it lies on its side: it fits its volume with {axis:?} up, but is read with {:?} up",
            tile.document.up_axis()
        );
        report(
            Finding {
                code: Code::ContentOnItsSide,
                message,
                ..finding.clone()
            }
            .severity(crate::Severity::Warning)
            .fix(Fix::UpAxis),
        );
        return report(finding.fix(Fix::UpAxis));
    }
    // What is inside a volume is inside any that this nests in. Nesting in a region or a sphere
    // is only sampled for other kinds of volume, so there it proves nothing.
    let proven = |child: &Placed, parent: &Placed| {
        let exact = matches!(parent.volume, BoundingVolume::Box(_))
            || std::mem::discriminant(&child.volume) == std::mem::discriminant(&parent.volume);
        exact && child.overhang().is_none()
    };
    let mut doubtful = tile
        .ancestry()
        .filter_map(|child| child.parent.filter(|parent| !proven(child, parent)));
    if let Some(finding) = doubtful.find_map(|above| {
        outside(&above.volume, &|| {
            format!("the volume of their ancestor {}", above.id)
        })
    }) {
        report(finding);
    }
}

/// Whether the tile's volume is far larger than all that it holds. An implicit cell has no choice.
pub(crate) fn is_loose(tile: &Placed, detail: &Detail) -> bool {
    let fitted = detail.radius().filter(|_| detail.is_whole && !tile.is_cell);
    fitted.is_some_and(|fitted| tile.volume.bounding_sphere().radius > LOOSE * fitted + 1.0)
}

pub(super) fn check_fit(tile: &Placed, detail: &Detail, report: &impl Fn(Finding)) {
    let Some([least, most]) = detail.bounds.filter(|_| is_loose(tile, detail)) else {
        return;
    };
    let across = 2.0 * tile.volume.bounding_sphere().radius;
    let message = format!(
        "the volume is {} across but holds only {}, so it loads when nothing of it shows; refit it",
        metres(across),
        metres(least.distance(most))
    );
    let fitted = BoundingVolume::Box(OrientedBox::from_extents(tile.axes, least, most));
    report(
        Finding::new(Code::VolumeTooLoose, tile.pointer(), message)
            .fault(Fault::of(&tile.volume, Some(&fitted))),
    );
}
