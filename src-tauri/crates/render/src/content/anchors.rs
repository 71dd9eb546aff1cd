//! The points of a content at which overlays need texture coordinates, and those on the GPU.
//!
//! A mesh that is drawn once has coordinates at each vertex. Instances and point clouds are small
//! against the Earth, so the eight corners of each one's box say enough.

use std::ops::Range;

use glam::{DVec3, DVec4, Vec3};
use tegel_content::Topology;
use wgpu::BufferUsages;

use super::geometry::{Batch, InstanceRecord, Vertex, bounds};
use super::{GpuContent, PreparedContent};
use crate::readback::map_for_reading;
use crate::{Gpu, RenderError};

/// See the module's description.
pub struct Anchors {
    /// In the tile's frame.
    pub points: Vec<DVec3>,
    /// For each batch its points, and the box whose corners they are, if they are.
    batches: Vec<(Range<usize>, Option<[DVec3; 2]>)>,
}

/// A content's texture coordinates for overlays.
#[derive(Debug)]
pub struct OverlayUvs {
    pub(crate) buffer: wgpu::Buffer,
    /// Where each batch's start.
    pub(crate) starts: Vec<u64>,
}

impl Batch {
    /// Whether overlays have texture coordinates for each of its vertices.
    pub(crate) fn has_own_uvs(&self) -> bool {
        self.instance_count == 1 && self.shading.topology != Topology::Points
    }
}

impl Anchors {
    fn new(bytes: &[u8], batches: &[Batch], origin: DVec3) -> Self {
        let part = |range: &Range<u64>| &bytes[range.start as usize..range.end as usize];
        let mut anchors = Self {
            points: Vec::new(),
            batches: Vec::new(),
        };
        for batch in batches {
            let vertices = part(&batch.vertices).chunks_exact(size_of::<Vertex>());
            let vertices = vertices.map(|v| bytemuck::pod_read_unaligned::<Vertex>(v).position);
            let vertices = vertices.map(|position| Vec3::from(position).as_dvec3());
            let corners = (!batch.has_own_uvs()).then(|| {
                let (min, max) = bounds(vertices.clone());
                [min, max.max(min + 1e-3 * min.distance(max).max(1.0))]
            });
            let local: Vec<_> = match corners {
                Some([min, max]) => (0..8).map(|i| min + (max - min) * corner(i)).collect(),
                None => vertices.collect(),
            };
            let first = anchors.points.len();
            for record in part(&batch.instances).chunks_exact(size_of::<InstanceRecord>()) {
                let transform = bytemuck::pod_read_unaligned::<InstanceRecord>(record).transform();
                let place = |&point| origin + transform.transform_point3(point);
                anchors.points.extend(local.iter().map(place));
            }
            (anchors.batches).push((first..anchors.points.len(), corners));
        }
        anchors
    }
}

fn corner(index: usize) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| (index >> axis & 1) as f64))
}

impl PreparedContent {
    /// See [`Anchors`].
    #[doc(hidden)]
    pub fn anchors(&self) -> Anchors {
        Anchors::new(&self.buffer, &self.batches, self.origin)
    }
}

impl OverlayUvs {
    /// The GPU memory that they take.
    pub fn bytes(&self) -> u64 {
        self.buffer.size()
    }
}

impl Gpu {
    /// The anchors of a content whose geometry has left main memory. It waits for the GPU to hand
    /// that back, so it suits a worker thread.
    #[doc(hidden)]
    pub fn read_anchors(&self, content: &GpuContent) -> Result<Anchors, RenderError> {
        if content.batches.is_empty() {
            return Ok(Anchors::new(&[], &[], content.origin));
        }
        self.guarded(|| {
            let copy = self.buffer(content.buffer.size(), BufferUsages::MAP_READ);
            let mut encoder = self.device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(&content.buffer, 0, &copy, 0, copy.size());
            self.queue.submit([encoder.finish()]);
            let bytes = map_for_reading(self, &copy)?;
            Ok(Anchors::new(&bytes, &content.batches, content.origin))
        })
    }

    /// Uploads a pair of texture coordinates in each of two projections for every anchor.
    #[doc(hidden)]
    pub fn upload_uvs(&self, anchors: &Anchors, uvs: &[DVec4]) -> Result<OverlayUvs, RenderError> {
        let (mut packed, mut starts) = (Vec::<[f32; 4]>::new(), Vec::new());
        let pack = |uv: &DVec4| uv.as_vec4().to_array();
        for (range, corners) in &anchors.batches {
            starts.push(size_of_val(&packed[..]) as u64);
            let own = uvs.get(range.clone()).unwrap_or_default();
            let Some([min, max]) = corners else {
                packed.extend(own.iter().map(pack));
                continue;
            };
            for at in own.as_chunks::<8>().0 {
                let along = |axis: usize| {
                    let rise = |i: usize| at[i] * (2.0 * corner(i)[axis] - 1.0);
                    (0..8).map(rise).sum::<DVec4>() / (4.0 * (max - min)[axis])
                };
                let ([x, y, z], centre) = ([0, 1, 2].map(along), min.midpoint(*max));
                let middle = at.iter().sum::<DVec4>() / 8.0;
                let origin = middle - x * centre.x - y * centre.y - z * centre.z;
                packed.extend([origin, x, y, z].iter().map(pack));
            }
        }
        let (size, limit) = (
            size_of_val(&packed[..]),
            self.device.limits().max_buffer_size,
        );
        RenderError::check_limit("the overlays' coordinates in bytes", size as u64, limit)?;
        self.guarded(|| {
            let buffer = self.filled(bytemuck::cast_slice(&packed), BufferUsages::VERTEX);
            self.end_upload(false);
            Ok(OverlayUvs { buffer, starts })
        })
    }
}
