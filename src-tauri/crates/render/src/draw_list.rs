//! Turns a frame's items into culled, sorted draw calls, and records them.

use std::cell::Cell;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3, Vec4};
use tegel_content::Topology;
use tegel_geo::{Sphere, Viewpoint, max_scale};

use crate::bindings::{BINDING_ALIGNMENT, FrameBuffer, part_of};
use crate::camera::{CameraUniform, Window};
use crate::color::{HIGHLIGHT, to_linear};
use crate::content::{Batch, split};
use crate::pipelines::{ContentPipelines, Stage, Target, Variant};
use crate::projection::longitude_from_foot;
use crate::{Frame, Gpu, GpuContent, Highlight, Item};

/// How many pixels outside the picture a point's centre may be and still show in it.
const POINT_MARGIN: f64 = 128.0;

/// `Item` in `content.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct ItemUniform {
    linear: [Vec4; 3],
    eye_high: [f32; 3],
    opacity: f32,
    eye_low: [f32; 3],
    number: u32,
    offset: [f32; 3],
    highlighted: u32,
    tint: Vec4,
    spacing_and_east: Vec4,
}

impl ItemUniform {
    fn new(item: &Item, index: usize, eye: DVec3, spacing: f32) -> Self {
        let linear = DMat3::from_mat4(item.transform);
        let origin_to_eye = eye - item.transform.transform_point3(item.content.origin);
        let local_eye = Some(linear)
            .filter(|linear| linear.determinant().abs() > 1e-30)
            .map_or(DVec3::ZERO, |linear| linear.inverse() * origin_to_eye);
        let (high, low) = split(local_eye);
        let tint = match item.highlight {
            Some(Highlight::Whole) => to_linear(HIGHLIGHT).with_w(0.6),
            _ => to_linear(item.tint.unwrap_or_default()),
        };
        Self {
            linear: [0, 1, 2].map(|i| linear.col(i).as_vec3().extend(0.0)),
            eye_high: high.into(),
            opacity: item.opacity.min(1.0),
            eye_low: low.into(),
            number: index as u32 + 1,
            offset: (linear * local_eye - origin_to_eye).as_vec3().into(),
            highlighted: match item.highlight {
                Some(Highlight::Feature(feature)) => feature.wrapping_add(1),
                _ => 0,
            },
            tint,
            spacing_and_east: Vec4::new(spacing, longitude_from_foot(item, eye), 0.0, 0.0),
        }
    }
}

/// The sphere around an item's point cloud in the world, and the distance between its points.
fn cloud_of(item: &Item) -> Option<(DVec3, f64, f32)> {
    let (batch, spacing) = item
        .content
        .batches
        .iter()
        .find_map(|batch| Some((batch, batch.spacing?)))?;
    let scale = max_scale(&item.transform);
    Some((
        item.transform.transform_point3(batch.centre),
        batch.radius * scale,
        spacing * scale as f32,
    ))
}

/// Tiles that add to each other fill each other's gaps, so each takes the least spacing around it.
fn shared_spacing(item: &Item, clouds: &[(DVec3, f64, f32)]) -> f32 {
    cloud_of(item).map_or(0.0, |(centre, radius, own)| {
        let overlaps = |(other, reach, _): &&(DVec3, f64, f32)| {
            centre.distance_squared(*other) <= radius.max(*reach).powi(2)
        };
        clouds
            .iter()
            .filter(overlaps)
            .fold(own, |least, cloud| least.min(cloud.2))
    })
}

pub(crate) struct Draw<'a> {
    content: &'a GpuContent,
    pub(crate) batch: &'a Batch,
    /// Its item's place in the frame, and its batch's in that.
    pub(crate) item: usize,
    pub(crate) number: usize,
    /// Where its item is among the frame's uniforms.
    uniform: u32,
    opacity: f32,
    mirrored: bool,
    distance: f64,
}

impl Draw<'_> {
    pub(crate) fn bind_material(&self, pass: &mut wgpu::RenderPass) {
        pass.set_bind_group(2, &self.content.bindings[self.batch.binding], &[]);
    }

    /// Binds its geometry, with the vertices in `slot`, and draws it with all else as it is set.
    /// Returns the number of buffers that it bound.
    pub(crate) fn issue(&self, pass: &mut wgpu::RenderPass, slot: u32) -> usize {
        let Self { content, batch, .. } = self;
        let slice = |range: &std::ops::Range<u64>| content.buffer.slice(range.clone());
        pass.set_vertex_buffer(0, slice(&batch.instances));
        if batch.shading.topology == Topology::Points {
            pass.draw(0..3 * batch.count, 0..batch.instance_count);
            return 1;
        }
        pass.set_vertex_buffer(slot, slice(&batch.vertices));
        pass.set_index_buffer(slice(&batch.indices), batch.index_format);
        pass.draw_indexed(0..batch.count, 0, 0..batch.instance_count);
        3
    }

    /// Whether it is drawn apart from the opaque stage, for eye-dome lighting.
    fn is_cloud(&self) -> bool {
        self.batch.spacing.is_some() && self.is_in(Stage::Opaque)
    }

    fn is_in(&self, stage: Stage) -> bool {
        let shading = self.batch.shading;
        match stage {
            Stage::Opaque => shading.solid && self.opacity >= 0.999,
            Stage::Translucent => {
                shading.blends || self.opacity < 1.0 || self.content.styles.is_translucent()
            }
            Stage::Wire => shading.topology == Topology::Triangles,
            Stage::Pick => true,
        }
    }
}

/// What a frame's contents asked of the GPU.
#[derive(Clone, Copy, Default)]
pub(crate) struct Calls {
    pub(crate) draws: usize,
    /// Pipelines, bind groups and buffers that were set.
    pub(crate) state_changes: usize,
}

/// The batches that a window may show, nearest first.
pub(crate) struct DrawList<'a> {
    draws: Vec<Draw<'a>>,
    uniforms: wgpu::BindGroup,
    pipelines: Arc<ContentPipelines>,
    pub(crate) flattens: bool,
    /// Those that it has recorded.
    pub(crate) calls: Cell<Calls>,
}

impl<'a> DrawList<'a> {
    /// Culls the frame's items, and writes the camera and what is left of them to `buffer`.
    pub(crate) fn new(
        gpu: &Gpu,
        buffer: &mut FrameBuffer,
        frame: &Frame<'a>,
        window: &Window,
    ) -> Self {
        let eye = frame.view.position;
        let horizon =
            (frame.is_on_earth() && frame.flatness == 0.0).then(|| Viewpoint::new(frame.view));
        let projection = frame.projection();
        let sides = window.sides(1.0);
        let point_sides = window.sides(POINT_MARGIN * f64::from(frame.pixel_ratio));
        let mut bytes = bytemuck::bytes_of(&CameraUniform::new(frame, window)).to_vec();
        let mut draws = Vec::new();
        let clouds: Vec<_> = frame.items.iter().filter_map(cloud_of).collect();

        for (index, item) in frame.items.iter().enumerate() {
            let uniform = bytes.len().next_multiple_of(BINDING_ALIGNMENT);
            let scale = max_scale(&item.transform);
            let mirrored = item.transform.determinant() < 0.0;
            let before = draws.len();
            for (number, batch) in item.content.batches.iter().enumerate() {
                let Sphere { centre, radius } = projection.place_sphere(Sphere {
                    centre: item.transform.transform_point3(batch.centre),
                    radius: batch.radius * scale,
                });
                let sides = match batch.shading.topology {
                    Topology::Points => &point_sides,
                    _ => &sides,
                };
                let inside = sides.iter().all(|side| side.dot(centre - eye) >= -radius);
                if inside && !horizon.is_some_and(|eye| eye.is_behind_horizon(centre, radius)) {
                    draws.push(Draw {
                        content: item.content,
                        batch,
                        item: index,
                        number,
                        uniform: uniform as u32,
                        opacity: item.opacity,
                        mirrored: mirrored != batch.mirrored,
                        distance: centre.distance(eye),
                    });
                }
            }
            if draws.len() > before {
                bytes.resize(uniform, 0);
                bytes.extend_from_slice(bytemuck::bytes_of(&ItemUniform::new(
                    item,
                    index,
                    eye,
                    shared_spacing(item, &clouds),
                )));
            }
        }
        draws.sort_by(|a, b| a.distance.total_cmp(&b.distance));

        let buffer = buffer.write(gpu, &bytes);
        let parts = [size_of::<CameraUniform>(), size_of::<ItemUniform>()];
        let parts = parts.map(|size| part_of(buffer, 0, size as u64));
        Self {
            draws,
            uniforms: gpu.bind(&gpu.bindings.frame, parts),
            pipelines: gpu.contents.clone(),
            flattens: frame.flattens(),
            calls: Cell::default(),
        }
    }

    pub(crate) fn has_clouds(&self) -> bool {
        self.draws.iter().any(Draw::is_cloud)
    }

    /// Records the opaque point clouds, which the opaque stage leaves out.
    pub(crate) fn record_clouds(&self, pass: &mut wgpu::RenderPass, target: Target) {
        self.record_draws(self.opaque(true), pass, target, Stage::Opaque);
    }

    /// Records one stage.
    pub(crate) fn record(&self, pass: &mut wgpu::RenderPass, target: Target, stage: Stage) {
        let belongs =
            |draw: &&Draw| draw.is_in(stage) && !(stage == Stage::Opaque && draw.is_cloud());
        self.record_draws(self.draws.iter().filter(belongs), pass, target, stage);
    }

    /// What blends goes farthest first. The rest goes pipeline by pipeline, and within each nearest
    /// first, to spare hidden fragments. No state is set that the draw before has left.
    fn record_draws<'b>(
        &'b self,
        draws: impl Iterator<Item = &'b Draw<'a>>,
        pass: &mut wgpu::RenderPass,
        target: Target,
        stage: Stage,
    ) {
        let mut variants = Vec::new();
        let numbered = |draw: &'b Draw<'a>| {
            let variant = Variant::new(
                draw.batch.shading,
                draw.mirrored,
                stage,
                target,
                self.flattens,
            );
            let known = variants.iter().position(|&known| known == variant);
            variants.extend(known.is_none().then_some(variant));
            (known.unwrap_or(variants.len() - 1), draw)
        };
        let mut draws: Vec<_> = draws.map(numbered).collect();
        match stage {
            Stage::Translucent => draws.reverse(),
            _ => draws.sort_by_key(|&(number, _)| number),
        }
        let pipelines: Vec<_> = variants.iter().map(|&it| self.pipelines.get(it)).collect();
        let (mut pipeline, mut item, mut material) = (None, None, None);
        let mut calls = self.calls.get();
        for (number, draw) in draws {
            let Draw { content, batch, .. } = draw;
            if pipeline.replace(number) != pipeline {
                pass.set_pipeline(&pipelines[number]);
                calls.state_changes += 1;
            }
            if item.replace(draw.item) != item {
                self.bind_item(pass, draw);
                calls.state_changes += 2;
            }
            if material.replace((draw.item, batch.binding)) != material {
                draw.bind_material(pass);
                calls.state_changes += 1;
            }
            if variants[number].reads_uvs() {
                pass.set_vertex_buffer(2, content.buffer.slice(batch.uvs.clone()));
                pass.set_vertex_buffer(3, content.buffer.slice(batch.id_uvs.clone()));
                calls.state_changes += 2;
            }
            calls.state_changes += draw.issue(pass, 1);
            calls.draws += 1;
        }
        self.calls.set(calls);
    }

    /// The opaque point clouds, or else all other draws that write depth.
    pub(crate) fn opaque(&self, clouds: bool) -> impl Iterator<Item = &Draw<'a>> {
        (self.draws.iter())
            .filter(move |draw| draw.is_in(Stage::Opaque) && draw.is_cloud() == clouds)
    }

    /// Binds the place and the style table of a draw's item.
    pub(crate) fn bind_item(&self, pass: &mut wgpu::RenderPass, draw: &Draw) {
        pass.set_bind_group(0, &self.uniforms, &[draw.uniform]);
        pass.set_bind_group(1, &draw.content.styles.binding, &[]);
    }
}
