//! An export of imagery as XYZ tiles beside gdal2tiles. Both choose the same zooms by themselves.

use anyhow::Result;

use crate::bench::{Bench, OUT};

pub fn xyz(bench: &Bench) -> Result<()> {
    let input = "ortho.rgb.tif";
    bench.make(input, &format!("make-inputs.py {input} 16384"))?;
    let cores = std::thread::available_parallelism()?;
    bench.race(
        "a 16,384² image as XYZ tiles",
        &format!("tegel build {input} -o {OUT} --format xyz"),
        &format!("gdal2tiles.py --xyz --processes={cores} -w none {input} {OUT}"),
        &[],
    )
}
