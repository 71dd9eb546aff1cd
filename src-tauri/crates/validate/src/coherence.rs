//! The rules between a tile and its parent, and between a tileset and all that it holds.

use tegel_tileset::overhang;

use crate::{
    Code, Fault, Severity,
    spec::Finding,
    walk::{Document, Placed},
};

/// The standard has no tolerance, but writers round; this much passes unless the profile is strict.
const ROUNDING_METRES: f64 = 0.01;

pub(crate) fn check_tile(tile: &Placed, strict: bool, report: impl Fn(Finding)) {
    for slot in &tile.slots {
        let Some(volume) = slot
            .volume
            .map(|volume| volume.transformed(&tile.transform))
        else {
            continue;
        };
        if let Some(by) =
            overhang(&tile.volume, &volume).filter(|by| strict || *by > ROUNDING_METRES)
        {
            let message = format!(
                "the content's volume sticks {} out of its tile's; grow the tile's",
                metres(by)
            );
            let finding = Finding::new(
                Code::BoundingVolumesInconsistent,
                tile.slot_pointer(slot) + "/boundingVolume",
                message,
            );
            report(finding.fault(Fault::of(&tile.volume, Some(&volume))));
        }
    }
    if let Some((parent, by)) = tile
        .parent
        .filter(|_| strict)
        .and_then(|parent| Some((parent, tile.overhang()?)))
    {
        let message = format!(
            "the volume sticks {} out of its parent's; fit the parent to its children",
            metres(by)
        );
        report(
            Finding::new(Code::TileVolumeOutsideParent, tile.pointer(), message)
                .fault(Fault::of(&parent.volume, Some(&tile.volume))),
        );
    }
    check_error(tile, strict, &report);
}

/// Whether a tile's error may follow `above`, its parent's, under the strict profile.
pub(crate) fn decreases(error: f64, above: f64, stands_in: bool) -> bool {
    // Errors are compared after scaling, which rounds.
    if stands_in {
        error <= above * (1.0 + 1e-9) && above > 0.0
    } else {
        error < above * (1.0 - 2e-6)
    }
}

fn check_error(tile: &Placed, strict: bool, report: &impl Fn(Finding)) {
    let inconsistent = |message: String, is_error| {
        let finding = Finding::new(
            Code::TileGeometricErrorsInconsistent,
            tile.pointer(),
            message,
        );
        report(finding.severity(if is_error {
            Severity::Error
        } else {
            Severity::Warning
        }));
    };
    if let Some(error) = tile
        .local_error
        .filter(|error| tile.subtree.is_some() && *error < 0.0)
    {
        inconsistent(
            format!("the geometric error is {error}, but must be at least 0"),
            true,
        );
    }
    let whole = tile.document.tileset.geometric_error;
    if let Some(error) = tile
        .local_error
        .filter(|error| strict && tile.stands_in && tile.subtree.is_none() && *error > whole)
    {
        inconsistent(
            format!(
                "the root's error of {} is above the tileset's {}; raise the tileset's",
                metres(error),
                metres(whole)
            ),
            true,
        );
    }
    let (Some(error), Some(above)) = (tile.error(), tile.parent.and_then(Placed::error)) else {
        return;
    };
    let is_level_zero = tile.stands_in && tile.subtree.is_some();
    let broken = match strict {
        true => !(decreases(error, above, tile.stands_in) || (is_level_zero && error == above)),
        false => !tile.stands_in && error > above * (1.0 + 1e-9),
    };
    if broken {
        inconsistent(
            format!(
                "the error of {} is not below its parent's {}; lower it, or raise the parent's",
                metres(error),
                metres(above)
            ),
            strict,
        );
    }
}

pub(crate) fn check_extensions(document: &Document, report: impl Fn(Finding)) {
    let (found, declared) = (
        document.extensions.lock().clone(),
        &document.survey.declared,
    );
    for name in found.difference(declared) {
        let message = format!("the extension {name} is used, but not listed in `extensionsUsed`");
        report(Finding::new(
            Code::ExtensionFoundButNotUsed,
            "/extensionsUsed",
            message,
        ));
    }
    for name in declared.difference(&found) {
        report(Finding::new(
            Code::ExtensionUsedButNotFound,
            "/extensionsUsed",
            format!("the extension {name} is listed, but was not met"),
        ));
    }
}

/// A length with three significant digits, or all that it has before the point.
pub(crate) fn metres(length: f64) -> String {
    let decimals = if length == 0.0 {
        0.0
    } else {
        (2.0 - length.abs().log10().floor()).clamp(0.0, 9.0)
    };
    let text = format!("{length:.*}", decimals as usize);
    format!(
        "{} m",
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            &text
        }
    )
}
