//! Each command's result as lines for people.

use std::path::Path;

use indicatif::{DecimalBytes, HumanCount};
use tegel_workbench::ExportReport;
use tegel_workbench::batch::{
    Diff, Explained, Info, PictureReport, RepairReport, ReplayReport, Report, Selected, Views,
};

/// Such as "1 tile" or "20,000 features".
pub fn count(number: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        HumanCount(number as u64),
        if number == 1 { "" } else { "s" }
    )
}

/// The counts that are not zero, each after a comma.
fn counts(items: &[(usize, &str)]) -> String {
    items
        .iter()
        .filter(|(number, _)| *number > 0)
        .map(|&(number, noun)| format!(", {}", count(number, noun)))
        .collect()
}

pub fn build(report: &ExportReport, path: &Path) -> Vec<String> {
    let held = counts(&[
        (report.features, "feature"),
        (report.triangles, "triangle"),
        (report.points, "point"),
    ]);
    let rest = counts(&[
        (report.skipped, "skipped feature"),
        (report.reused, "unchanged file"),
    ]);
    let (tiles, size) = (
        count(report.tiles, "tile"),
        DecimalBytes(report.bytes as u64),
    );
    vec![format!(
        "Wrote {}{}: {tiles}{held}, {size}{rest}",
        if report.validated {
            "and validated "
        } else {
            ""
        },
        path.display()
    )]
}

pub fn info(info: &Info) -> Vec<String> {
    let bounds = info
        .bounds
        .map(|bounds| bounds.map(|degrees| format!("{degrees:.6}")).join(", "));
    let layers: Vec<_> = info
        .layers
        .iter()
        .map(|layer| layer.name.as_str())
        .collect();
    let lods = info.vector.iter().flat_map(|vector| &vector.lods);
    let lods: Vec<_> = lods.map(f64::to_string).collect();
    let fields: Vec<_> = info
        .fields
        .iter()
        .map(|field| field.name.as_str())
        .collect();
    let rows = [
        (
            "kind",
            Some(format!(
                "{}{}",
                info.kind,
                if info.synthetic { " (synthetic)" } else { "" }
            )),
        ),
        ("crs", info.crs.clone()),
        (
            "bounds",
            bounds.or_else(|| Some("no place on Earth".into())),
        ),
        (
            "features",
            info.features.map(|number| HumanCount(number).to_string()),
        ),
        (
            "tiles",
            info.tiles.map(|number| HumanCount(number).to_string()),
        ),
        (
            "points",
            info.points.map(|number| HumanCount(number).to_string()),
        ),
        (
            "faces",
            info.triangles
                .map(|number| format!("{} triangles", HumanCount(number))),
        ),
        (
            "size",
            info.size.map(|[x, y, z]| format!("{x} × {y} × {z} m")),
        ),
        ("raster", info.raster.as_ref().map(crate::rasters::describe)),
        ("layers", info.service.is_none().then(|| layers.join(", "))),
        ("lods", Some(lods.join(", "))),
        ("fields", Some(fields.join(", "))),
        ("credit", info.copyright.clone()),
    ];
    rows.into_iter()
        .filter_map(|(name, value)| {
            Some(format!(
                "{name:9}{}",
                value.filter(|value| !value.is_empty())?
            ))
        })
        .chain(info.service.iter().flat_map(crate::services::layers))
        .collect()
}

pub fn validation(report: &Report) -> Vec<String> {
    let verdict = if report.valid { "Valid" } else { "Not valid" };
    let found = counts(&[(report.errors, "error"), (report.warnings, "warning")]);
    let last = format!(
        "{verdict}: {} checked{found}",
        count(report.checked.tiles, "tile")
    );
    report
        .issues
        .iter()
        .map(ToString::to_string)
        .chain([last])
        .collect()
}

pub fn repair(report: &RepairReport) -> Vec<String> {
    let changed = report
        .changes
        .iter()
        .map(|change| format!("changed: {change}"));
    let left = report.left.iter().map(|change| format!("left: {change}"));
    let wrote = format!("Wrote {}", report.remaining.input);
    changed
        .chain(left)
        .chain([wrote])
        .chain(validation(&report.remaining))
        .collect()
}

pub fn diff(diff: &Diff) -> Vec<String> {
    let mut lines: Vec<_> = diff
        .members
        .iter()
        .map(|member| format!("~ {member}"))
        .collect();
    for (sign, tiles) in [
        ('+', &diff.added),
        ('-', &diff.removed),
        ('~', &diff.changed),
    ] {
        lines.extend(tiles.iter().map(|tile| {
            let aspects = tile
                .aspects
                .iter()
                .map(|aspect| format!(" [{aspect:?}]").to_lowercase());
            format!(
                "{sign} {} {}{}",
                tile.tile,
                tile.contents.join(" "),
                aspects.collect::<String>()
            )
        }));
    }
    lines.extend(diff.levels.iter().enumerate().map(|(depth, level)| {
        let ([tiles_before, tiles], [before, after]) = (level.tiles, level.bytes.map(DecimalBytes));
        format!(
            "level {depth}: {tiles_before} → {}, {before} → {after}",
            count(tiles, "tile")
        )
    }));
    let [added, removed, changed] = [&diff.added, &diff.removed, &diff.changed].map(Vec::len);
    lines.push(format!(
        "{added} added, {removed} removed, {changed} changed, {} unchanged",
        diff.unchanged
    ));
    lines
}

pub fn selection(selected: &Views<Selected>) -> Vec<String> {
    let lines = |(index, view): (usize, &Selected)| {
        let (contents, visited) = (
            count(view.contents.len(), "content"),
            count(view.visited, "tile"),
        );
        let heading = format!(
            "View {index}: {contents}; {visited} visited in {:.1} µs",
            view.select_micros
        );
        std::iter::once(heading)
            .chain(view.contents.iter().map(|uri| format!("  {uri}")))
            .collect::<Vec<_>>()
    };
    selected.views.iter().enumerate().flat_map(lines).collect()
}

pub fn explanation(explained: &Views<Explained>) -> Vec<String> {
    explained
        .views
        .iter()
        .enumerate()
        .map(|(index, view)| format!("View {index}: {}", view.message))
        .collect()
}

pub fn picture(report: &PictureReport, path: &Path) -> Vec<String> {
    let held = counts(&[
        (report.triangles, "triangle"),
        (report.points, "point"),
        (report.raster_tiles, "raster tile"),
    ]);
    vec![format!(
        "Drew {}: {}{held}",
        path.display(),
        count(report.tiles, "tile")
    )]
}

pub fn replay(report: &ReplayReport) -> Vec<String> {
    let steps = (1..).zip(&report.steps).map(|(number, step)| {
        format!(
            "{number:5}  {:4} drawn  {:4} open  {}",
            step.drawn, step.open, step.description
        )
    });
    let verdict = match report.diverged_at {
        None => format!(
            "All {} gave the recorded plans.",
            count(report.steps.len(), "step")
        ),
        Some(step) => format!("The plan differs from the recording at step {step}."),
    };
    steps.chain([verdict]).collect()
}
