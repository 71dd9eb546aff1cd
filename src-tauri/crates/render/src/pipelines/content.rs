//! What the mesh and point pipelines share: their stages, and the choice between them.

use tegel_content::Topology;

use super::{Family, Recipe, Target, mesh, points};
use crate::Gpu;
use crate::content::{InstanceRecord, Shading};

pub(super) const INSTANCES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<InstanceRecord>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![
        8 => Float32x4, 9 => Float32x4, 10 => Float32x4, 11 => Float32x3, 12 => Uint32
    ],
};

/// One walk over the contents; `STAGE` in `content.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stage {
    Opaque = 0,
    Translucent = 1,
    Wire = 2,
    Pick = 3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub(super) shading: Shading,
    pub(super) mirrored: bool,
    pub(super) stage: Stage,
    target: Target,
}

impl Variant {
    /// Forgets what makes no difference to `stage`, so that fewer pipelines are compiled.
    pub(crate) fn new(mut shading: Shading, mirrored: bool, stage: Stage, target: Target) -> Self {
        (shading.blends, shading.solid) = (false, false);
        if matches!(stage, Stage::Wire | Stage::Pick) {
            shading = Shading {
                topology: shading.topology,
                double_sided: shading.double_sided,
                textured: shading.textured && shading.masked,
                masked: shading.masked,
                id_texture: shading.id_texture,
                ..Shading::default()
            };
        }
        Self {
            shading,
            mirrored,
            stage,
            target,
        }
    }

    pub(super) fn recipe(self) -> Recipe {
        let solid = matches!(self.stage, Stage::Opaque | Stage::Pick);
        Recipe {
            overrides: vec![
                ("STAGE", (self.stage as u8).into()),
                ("LIT", self.shading.lit.into()),
                ("MIRRORED", self.mirrored.into()),
            ],
            fragment: match self.stage {
                Stage::Pick => "pick",
                _ => "fragment",
            },
            blends: !solid,
            writes_depth: solid,
            depth_test: match self.stage {
                // Strictly nearer, which passes over what the opaque stage has drawn of it.
                Stage::Translucent => wgpu::CompareFunction::Greater,
                _ => wgpu::CompareFunction::GreaterEqual,
            },
            ..Recipe::new(self.target)
        }
    }
}

pub(crate) struct ContentPipelines {
    meshes: Family<Variant>,
    points: Family<Variant>,
}

impl ContentPipelines {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        Self {
            meshes: mesh::family(gpu),
            points: points::family(gpu),
        }
    }

    pub(crate) fn get(&mut self, variant: Variant) -> &wgpu::RenderPipeline {
        match variant.shading.topology {
            Topology::Points => self.points.get(variant, || points::recipe(variant)),
            _ => self.meshes.get(variant, || mesh::recipe(variant)),
        }
    }
}
