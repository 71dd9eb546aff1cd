//! The pipeline of points.

use super::content::{INSTANCES, Variant};
use super::{Family, Recipe, wgsl};
use crate::Gpu;

pub(super) fn family(gpu: &Gpu) -> Family<Variant> {
    let layouts = &gpu.bindings;
    let groups = [&layouts.frame, &layouts.styles, &layouts.points];
    Family::new(gpu, "points", wgsl!("content.wgsl", "points.wgsl"), &groups)
}

pub(super) fn recipe(variant: Variant) -> Recipe {
    Recipe {
        buffers: &[Some(INSTANCES)],
        ..variant.recipe()
    }
}
