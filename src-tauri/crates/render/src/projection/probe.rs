//! Measures the error of the GPU's `atan` at the eye's latitude, with one pixel that is read back.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use bytemuck::Zeroable;
use glam::DVec2;
use tegel_geo::{Geodetic, mercator};
use wgpu::{BufferAsyncError, BufferUsages, TextureUsages};

use super::tile::{TileRecord, unclamped};
use super::{PlacementBuffers, Placements};
use crate::camera::Window;
use crate::gpu::PATIENCE;
use crate::pipelines::{DEPTH_FORMAT, ProbePipeline, begin_pass};
use crate::{Frame, Gpu, RenderError};

/// A measurement is made again when it is this old.
const PERIOD: Duration = Duration::from_secs(1);
/// Or when the eye has moved this far on the map from 0 to 1: 4 km at the equator.
const STRIDE: f32 = 1e-4;

/// What `projectTile` adds to each latitude.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Correction {
    pub(super) radians: f32,
    /// What it adds to each `atan`. Tests spoil a good GPU with it.
    pub(super) fault: f32,
}

/// A measurement on its way back.
struct Pending {
    row: f32,
    buffer: wgpu::Buffer,
    mapped: mpsc::Receiver<Result<(), BufferAsyncError>>,
}

pub(crate) struct LatitudeProbe {
    pipeline: ProbePipeline,
    buffers: PlacementBuffers,
    correction: Correction,
    pending: Option<Pending>,
    /// The row of the map that `correction` is for, and when it came.
    measured: Option<(f32, Instant)>,
    /// Whether the last frame was drawn with another latitude's correction.
    outdated: bool,
}

impl LatitudeProbe {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        Self {
            pipeline: ProbePipeline::new(gpu),
            buffers: PlacementBuffers::new(gpu),
            correction: Correction::default(),
            pending: None,
            measured: None,
            outdated: false,
        }
    }

    pub(crate) fn correction(&self) -> Correction {
        self.correction
    }

    pub(crate) fn is_outdated(&self) -> bool {
        self.outdated
    }

    pub(crate) fn inject(&mut self, fault: f32) {
        (self.correction.fault, self.pending, self.measured) = (fault, None, None);
    }

    /// Takes a measurement that has come back, and starts one that is due. Only if it `waits` does
    /// that one serve this frame.
    pub(crate) fn update(
        &mut self,
        gpu: &Gpu,
        frame: &Frame,
        waits: bool,
    ) -> Result<(), RenderError> {
        self.outdated = false;
        if !frame.has_map_layers() || frame.flatness >= 1.0 {
            return Ok(());
        }
        let row = unclamped(Geodetic::from_ecef(frame.view.position)).y as f32;
        self.receive(gpu, waits)?;
        let near = |probe: &Self| probe.measured.filter(|(at, _)| (at - row).abs() < STRIDE);
        if self.pending.is_none() && near(self).is_none_or(|(_, when)| when.elapsed() > PERIOD) {
            self.pending = Some(gpu.guarded(|| self.start(gpu, frame, row))?);
            if waits {
                self.receive(gpu, true)?;
            }
        }
        self.outdated = near(self).is_none();
        Ok(())
    }

    fn start(&mut self, gpu: &Gpu, frame: &Frame, row: f32) -> Result<Pending, RenderError> {
        let mut list = Placements::new(frame, &Window::whole(frame.view), self.correction);
        let mut tile = TileRecord::zeroed();
        tile.corner = [0.0, row];
        list.tiles.push(tile);
        let pixel = gpu.attachment([1, 1], ProbePipeline::FORMAT, 1, TextureUsages::COPY_SRC)?;
        let depth = gpu.attachment([1, 1], DEPTH_FORMAT, 1, TextureUsages::empty())?;
        let buffer = gpu.buffer(size_of::<[f32; 2]>() as u64, BufferUsages::MAP_READ);

        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = begin_pass(&mut encoder, &pixel, None, &depth);
        (self.pipeline).record(&mut pass, &list.bind(gpu, &mut self.buffers));
        drop(pass);
        let destination = wgpu::TexelCopyBufferInfo {
            buffer: &buffer,
            layout: Default::default(),
        };
        encoder.copy_texture_to_buffer(pixel.as_image_copy(), destination, pixel.size());
        gpu.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| {
            // Nobody listens once the renderer is gone.
            let _ = sender.send(result);
        });
        Ok(Pending {
            row,
            buffer,
            mapped,
        })
    }

    fn receive(&mut self, gpu: &Gpu, waits: bool) -> Result<(), RenderError> {
        let Some(pending) = self.pending.take() else {
            return Ok(());
        };
        let patience = if waits {
            gpu.finish()?;
            PATIENCE
        } else {
            (gpu.device.poll(wgpu::PollType::Poll)).map_err(RenderError::device)?;
            Duration::ZERO
        };
        let Ok(mapped) = pending.mapped.recv_timeout(patience) else {
            self.pending = Some(pending);
            return Ok(());
        };
        mapped.map_err(RenderError::device)?;
        let bytes = pending
            .buffer
            .get_mapped_range(..)
            .map_err(RenderError::device)?;
        let [cos, sin] = bytemuck::pod_read_unaligned::<[f32; 2]>(&bytes).map(f64::from);
        let exact = mercator::from_unit(DVec2::new(0.0, pending.row.into())).lat;
        self.correction.radians = (exact - sin.atan2(cos)) as f32;
        self.measured = Some((pending.row, Instant::now()));
        Ok(())
    }
}
