//! An elevation model exported as quantized-mesh.

use std::path::Path;

use tegel_sources::Recipe;

use super::{ExportReport, Part, Shard, cook, tiles::TileOptions};
use crate::opening::Opener;
use crate::{Problem, Result, Watch};

/// Writes the one layer of `parts` to the folder `path`, which is to become `target`.
pub(super) fn write(
    parts: &[Part],
    options: &TileOptions,
    (path, target): (&Path, &Path),
    opener: &Opener,
    watch: &Watch,
) -> Result<ExportReport> {
    let [
        Part {
            input, settings, ..
        },
    ] = parts
    else {
        return Err(
            Problem::new("a quantized-mesh terrain is made from one layer")
                .help("to join elevation models, put them in a folder and give that"),
        );
    };
    let recipe = Recipe {
        bbox: options.area.or(settings.recipe.bbox),
        ..settings.recipe.clone()
    };
    let factory = opener.factory(settings);
    let tiling = factory.quantized_mesh(input.whole(), &recipe, watch.opening());
    let tiling = crate::runtime::runtime()?.block_on(tiling)?;
    let (mut report, mut ledger) = (ExportReport::default(), cook::Ledger::open(target));
    cook::write_all(
        &tiling,
        Shard::ALL,
        path,
        "",
        &mut ledger,
        &mut report,
        watch,
    )?;
    let unused = [
        (
            recipe.drape.is_some(),
            "quantized-mesh holds no imagery, so --drape is left out; export that with --format xyz",
        ),
        (
            options.zoom.is_some(),
            "a terrain's levels follow from --max-error, so --zoom is not used",
        ),
        (
            recipe.compress != Default::default(),
            "quantized-mesh has its own encoding, so --compress is not used",
        ),
    ];
    let unused = unused.into_iter().filter(|(applies, _)| *applies);
    report
        .warnings
        .extend(unused.map(|(_, warning)| warning.into()));
    Ok(report)
}
