//! What the mesh and point pipelines share: their stages, and the choice between them.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tegel_content::Topology;

use super::{Recipe, Shader, Target, mesh, points};
use crate::bindings::Bindings;
use crate::content::{Batch, InstanceRecord, Shading};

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
    /// Whether vertices move towards the flat map.
    flattens: bool,
}

impl Variant {
    /// Forgets what makes no difference to `stage`, so that fewer pipelines are compiled.
    pub(crate) fn new(
        mut shading: Shading,
        mirrored: bool,
        stage: Stage,
        target: Target,
        flattens: bool,
    ) -> Self {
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
            flattens,
        }
    }

    /// Whether it takes the two vertex buffers of texture coordinates.
    pub(crate) fn reads_uvs(self) -> bool {
        self.shading.needs_uvs() || self.shading.id_texture
    }

    pub(super) fn recipe(self) -> Recipe {
        let solid = matches!(self.stage, Stage::Opaque | Stage::Pick);
        Recipe {
            overrides: vec![
                ("STAGE", (self.stage as u8).into()),
                ("LIT", self.shading.lit.into()),
                ("MIRRORED", self.mirrored.into()),
                ("FLATTENS", self.flattens.into()),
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

/// They belong to the device, so that a worker can compile those of a content that it uploads.
pub(crate) struct ContentPipelines {
    meshes: Shader,
    points: Shader,
    compiled: Mutex<HashMap<Variant, Arc<OnceLock<wgpu::RenderPipeline>>>>,
    /// The targets that frames have been presented on, and whether the last frame flattened.
    presented: Mutex<(Vec<Target>, bool)>,
}

impl ContentPipelines {
    pub(crate) fn new(device: &wgpu::Device, layouts: &Bindings) -> Self {
        Self {
            meshes: mesh::shader(device, layouts),
            points: points::shader(device, layouts),
            compiled: Mutex::default(),
            presented: Mutex::default(),
        }
    }

    pub(crate) fn get(&self, variant: Variant) -> wgpu::RenderPipeline {
        let cell = self.compiled.lock().entry(variant).or_default().clone();
        let compile = || match variant.shading.topology {
            Topology::Points => self.points.compile(points::recipe(variant)),
            _ => self.meshes.compile(mesh::recipe(variant)),
        };
        cell.get_or_init(compile).clone()
    }

    /// Notes that more frames like this one will be presented.
    pub(crate) fn expect(&self, target: Target, flattens: bool) {
        let (targets, flattened) = &mut *self.presented.lock();
        *flattened = flattens;
        if !targets.contains(&target) {
            targets.push(target);
        }
    }

    /// Compiles what those frames will draw `batches` with, unless they are styled or mirrored.
    pub(crate) fn compile_for(&self, batches: &[Batch]) {
        let (targets, flattens) = self.presented.lock().clone();
        for (batch, &target) in batches
            .iter()
            .flat_map(|b| targets.iter().map(move |t| (b, t)))
        {
            let Batch {
                shading, mirrored, ..
            } = *batch;
            if shading.solid {
                let samples = batch.spacing.map_or(target.samples, |_| 1);
                let target = Target { samples, ..target };
                self.get(Variant::new(
                    shading,
                    mirrored,
                    Stage::Opaque,
                    target,
                    flattens,
                ));
            }
            if shading.blends {
                self.get(Variant::new(
                    shading,
                    mirrored,
                    Stage::Translucent,
                    target,
                    flattens,
                ));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DMat4, DVec3};
    use tegel_content::{Content, Instance, Primitive};
    use tegel_geo::View;

    use crate::{Backdrop, Frame, Gpu, Item, PreparedContent, ReadbackPresenter, Renderer};

    #[test]
    fn a_content_that_arrives_between_frames_costs_the_next_one_no_pipeline() {
        let gpu = Gpu::new().unwrap();
        let (mut renderer, mut presenter) = (Renderer::new(&gpu), ReadbackPresenter::new(drop));
        let view = View {
            position: DVec3::Z,
            direction: DVec3::NEG_Z,
            up: DVec3::Y,
            fov_y_degrees: 90.0,
            width: 4,
            height: 4,
        };
        let mut present = |items: &[Item]| {
            let frame = Frame {
                backdrop: Backdrop::Transparent,
                ..Frame::new(&view, items)
            };
            renderer.present(&frame, &mut presenter).unwrap();
            (renderer.content_draws(), gpu.contents.compiled.lock().len())
        };
        assert_eq!(present(&[]), (0, 0));
        let triangle = Content {
            primitives: vec![Primitive {
                positions: vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
                indices: vec![0, 1, 2],
                instances: vec![Instance::at(DMat4::IDENTITY)],
                ..Primitive::default()
            }],
            ..Content::default()
        };
        let triangle = gpu.upload(&PreparedContent::new(&triangle)).unwrap();
        assert_eq!(present(&[]), (0, 1));
        assert_eq!(present(&[Item::new(&triangle, DMat4::IDENTITY)]), (1, 1));
    }
}
