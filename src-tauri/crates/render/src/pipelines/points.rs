//! The pipeline of points.

use super::content::{INSTANCES, Variant};
use super::{Recipe, Shader, wgsl};
use crate::bindings::Bindings;

pub(super) fn shader(device: &wgpu::Device, layouts: &Bindings) -> Shader {
    let groups = [&layouts.frame, &layouts.styles, &layouts.points];
    Shader::new(
        device,
        "points",
        wgsl!("content.wgsl", "points.wgsl"),
        &groups,
    )
}

pub(super) fn recipe(variant: Variant) -> Recipe {
    Recipe {
        buffers: &[Some(INSTANCES)],
        ..variant.recipe()
    }
}
