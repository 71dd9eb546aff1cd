//! Pipelines whose shaders call `projectTile`, of which each projection injects its own.

use std::hash::Hash;

use super::{Family, Recipe, Target, wgsl};
use crate::projection::group_layout;
use crate::{Frame, Gpu};

/// The named files of `shaders/` after each variant of `projectTile`: the globe's, then the flat map's.
macro_rules! projected {
    ($($name:literal),+) => {
        [
            $crate::pipelines::wgsl!("projections/tile.wgsl", "projections/globe.wgsl", $($name),+),
            $crate::pipelines::wgsl!("projections/tile.wgsl", "projections/mercator.wgsl", $($name),+),
        ]
    };
}
pub(super) use projected;

/// A [`Family`] for each projection.
pub(super) struct Projected<Key>([Family<Key>; 2]);

impl<Key: Eq + Hash> Projected<Key> {
    /// `groups` follow group 0, which is that of [`crate::projection::Placements`].
    pub(super) fn new(
        gpu: &Gpu,
        name: &'static str,
        sources: [&'static str; 2],
        groups: &[&wgpu::BindGroupLayout],
    ) -> Self {
        let first = group_layout(gpu);
        let groups = [&[&first], groups].concat();
        Self(sources.map(|source| Family::new(gpu, name, source, &groups)))
    }

    pub(super) fn get(
        &mut self,
        frame: &Frame,
        key: Key,
        recipe: impl FnOnce() -> Recipe,
    ) -> &wgpu::RenderPipeline {
        self.0[usize::from(frame.flatness >= 1.0)].get(key, recipe)
    }
}

/// Gives all that is drawn next one depth, behind every content and before every lower rank.
/// Within a rank the depth buffer works as a stencil: written, it marks the samples that are drawn,
/// and a test for "greater" passes only the others. `None` goes back to real depths.
pub(crate) fn set_rank(pass: &mut wgpu::RenderPass, size: [u32; 2], rank: Option<u32>) {
    set_fine_rank(pass, size, rank.map(|rank| rank as f32));
}

/// Like [`set_rank`], for a rank that may lie between two whole ones.
pub(crate) fn set_fine_rank(
    pass: &mut wgpu::RenderPass,
    [width, height]: [u32; 2],
    rank: Option<f32>,
) {
    // Rank 4,096 has the depth of something five million kilometres away.
    let depth = rank.map(|rank| rank * f32::EPSILON.powi(2) / 64.0);
    let (width, height) = (width as f32, height as f32);
    pass.set_viewport(
        0.0,
        0.0,
        width,
        height,
        depth.unwrap_or(0.0),
        depth.unwrap_or(1.0),
    );
}

/// The pipeline of `projections/probe.wgsl`.
pub(crate) struct ProbePipeline(Family<()>);

impl ProbePipeline {
    pub(crate) const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;

    pub(crate) fn new(gpu: &Gpu) -> Self {
        let source = wgsl!("projections/tile.wgsl", "projections/probe.wgsl");
        Self(Family::new(gpu, "probe", source, &[&group_layout(gpu)]))
    }

    pub(crate) fn record(&mut self, pass: &mut wgpu::RenderPass, placements: &wgpu::BindGroup) {
        let target = Target {
            format: Self::FORMAT,
            samples: 1,
        };
        pass.set_pipeline(self.0.get((), || Recipe::new(target)));
        pass.set_bind_group(0, placements, &[]);
        pass.draw(0..3, 0..1);
    }
}
