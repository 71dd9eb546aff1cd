//! Terrain from an elevation model, beside Delatin.

use anyhow::Result;

use crate::bench::{Bench, OUT};

const DEM: &str = "height.dem.tif";

/// The peer stops at level 12, where it allows 18.8 m at its own samples. Tegel is allowed as much
/// at any of the model's heights.
pub fn quantized_mesh(bench: &Bench) -> Result<()> {
    bench.make(DEM, &format!("make-inputs.py {DEM} 4096"))?;
    bench.race(
        "4,096² heights as quantized-mesh",
        &format!("tegel build {DEM} --format quantized-mesh --max-error 18.8 -o {OUT}"),
        &format!("peer-terrain.py {DEM} {OUT} 12 delatin"),
        &[],
    )
}
