//! What one content does to a viewer: its place, its weight and its precision.

use super::{Geometry, containment};
use crate::{
    Code,
    coherence::metres,
    files::File,
    spec::Finding,
    walk::{Placed, Slot},
};

const MOST_BYTES: usize = 16 << 20;
const MOST_TRIANGLES: u64 = 500_000;
const MOST_POINTS: u64 = 1_000_000;
/// The longest side that nearly every GPU accepts.
const MOST_TEXELS: u32 = 4096;
/// Steps between single-precision numbers that are larger than this show as shaking.
const VISIBLE_STEP: f64 = 0.005;

pub(crate) fn check_content(
    tile: &Placed,
    slot: &Slot,
    file: &File,
    geometry: &Geometry,
    (width, height): (u32, u32),
    report: impl Fn(Finding),
) {
    containment::check_vertices(tile, slot, file, geometry, &report);
    let (bytes, counts) = (file.bytes.len(), geometry.counts);
    if bytes > MOST_BYTES || counts.triangles > MOST_TRIANGLES || counts.points > MOST_POINTS {
        let message = format!(
            "with {:.1} MiB, {} triangles and {} points, it stalls a viewer as it loads; split the tile",
            bytes as f64 / 1_048_576.0,
            counts.triangles,
            counts.points
        );
        report(Finding::new(Code::ContentOversized, "", message));
    }
    if width.max(height) > MOST_TEXELS {
        report(Finding::new(
            Code::TextureOversized,
            "",
            format!("a texture is {width} × {height}; many devices stop at {MOST_TEXELS}"),
        ));
    }
    // A tile that is itself huge, or coarse anyway, loses nothing that a nearer origin would save.
    let step = geometry.magnitude.log2().floor().exp2() * f64::from(f32::EPSILON);
    let size = geometry
        .bounds
        .map_or(0.0, |[least, most]| least.distance(most));
    if step > VISIBLE_STEP
        && geometry.magnitude > 8.0 * size
        && step > tile.error().unwrap_or(0.0) / 1000.0
    {
        let message = format!(
            "its single-precision positions reach {}, where they step by {} and jitter; store them relative to a nearby origin",
            metres(geometry.magnitude),
            metres(step)
        );
        report(Finding::new(Code::PositionsJitter, "", message));
    }
}
