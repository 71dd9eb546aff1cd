//! Draws a frame: opaque contents and point clouds, the backdrop and the map layers behind them, what blends, then the overlay.

use wgpu::TextureUsages;

use crate::bindings::FrameBuffer;
use crate::camera::Window;
use crate::draw_list::{Calls, DrawList};
use crate::map::MapPainter;
use crate::pipelines::{
    BackdropPipeline, DEPTH_FORMAT, EyeDomePipeline, OverlayPipeline, RasterPipelines, Stage,
    Stretcher, Target, begin_pass, set_rank,
};
use crate::projection::LatitudeProbe;
use crate::readback::Readback;
use crate::{Frame, Gpu, Image, Presenter, RenderError};

/// Draws frames. It keeps compiled pipelines and working textures from one to the next.
pub struct Renderer {
    pub(crate) gpu: Gpu,
    pub(crate) uniforms: FrameBuffer,
    pub(crate) latitude: LatitudeProbe,
    pub(crate) maps: MapPainter,
    backdrop: BackdropPipeline,
    rasters: RasterPipelines,
    eye_dome: EyeDomePipeline,
    pub(crate) overlay: OverlayPipeline,
    /// For each quality, so that going back and forth between them allocates nothing.
    attachments: [Option<Attachments>; 2],
    stretcher: Option<Stretcher>,
    calls: Calls,
}

/// The textures that a pass needs besides its target.
struct Attachments {
    target: Target,
    depth: wgpu::Texture,
    multisampled: Option<wgpu::Texture>,
}

impl Attachments {
    fn new(gpu: &Gpu, size: [u32; 2], target: Target) -> Result<Self, RenderError> {
        let attachment =
            |format| gpu.attachment(size, format, target.samples, TextureUsages::empty());
        Ok(Self {
            target,
            depth: attachment(DEPTH_FORMAT)?,
            multisampled: (target.samples > 1)
                .then(|| attachment(target.format))
                .transpose()?,
        })
    }
}

impl Renderer {
    /// A renderer that has compiled nothing yet.
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            gpu: gpu.clone(),
            uniforms: FrameBuffer::new(gpu, wgpu::BufferUsages::UNIFORM),
            latitude: LatitudeProbe::new(gpu),
            maps: MapPainter::new(gpu),
            backdrop: BackdropPipeline::new(gpu),
            rasters: RasterPipelines::new(gpu),
            eye_dome: EyeDomePipeline::new(gpu),
            overlay: OverlayPipeline::new(gpu),
            attachments: [None, None],
            stretcher: None,
            calls: Calls::default(),
        }
    }

    /// Fills `texture`, a render attachment of the view's size, with premultiplied alpha.
    pub fn draw(&mut self, frame: &Frame, texture: &wgpu::Texture) -> Result<(), RenderError> {
        self.draw_then(frame, texture, |_, _| ())
    }

    /// Like [`Self::draw`]; what `then` records goes to the GPU in the same submission.
    fn draw_then(
        &mut self,
        frame: &Frame,
        texture: &wgpu::Texture,
        then: impl FnOnce(&Gpu, &mut wgpu::CommandEncoder),
    ) -> Result<(), RenderError> {
        let gpu = &self.gpu;
        self.latitude.update(gpu, frame, false)?;
        gpu.guarded(|| {
            let target = frame.target(texture.format());
            let kept = &mut self.attachments[frame.quality as usize];
            let fits =
                |kept: &Attachments| kept.target == target && kept.depth.size() == texture.size();
            let attachments = match kept.take().filter(fits) {
                Some(attachments) => attachments,
                None => Attachments::new(gpu, [texture.width(), texture.height()], target)?,
            };
            let Attachments {
                depth,
                multisampled,
                ..
            } = kept.insert(attachments);

            let window = Window::whole(frame.view);
            let list = DrawList::new(gpu, &mut self.uniforms, frame, &window);
            let maps = self
                .maps
                .list(gpu, frame, &window, self.latitude.correction());
            let rasters = self.rasters.stage(gpu, frame, self.latitude.correction());
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            if list.has_clouds() {
                let clouds = self.eye_dome.clouds(gpu, texture)?;
                let mut pass = begin_pass(&mut encoder, &clouds.color, None, &clouds.depth);
                let target = Target {
                    samples: 1,
                    ..target
                };
                list.record_clouds(&mut pass, target);
                (self.rasters).record_drapes(&mut pass, rasters.as_ref(), &list, target, true);
            }
            let mut pass = begin_pass(&mut encoder, texture, multisampled.as_ref(), depth);
            list.record(&mut pass, target, Stage::Opaque);
            (self.rasters).record_drapes(&mut pass, rasters.as_ref(), &list, target, false);
            if list.has_clouds() {
                self.eye_dome.record(&mut pass, frame, target);
            }
            let (size, mut rank) = ([texture.width(), texture.height()], 1);
            set_rank(&mut pass, size, Some(rank));
            self.maps.record_base(&mut pass, &maps, target);
            self.backdrop.record(gpu, &mut pass, frame, target);
            self.overlay
                .record_base_names(gpu, &mut pass, frame, target);
            let (ground, mut drawn) = ((frame, rasters.as_ref()), 0);
            for (index, map) in frame.maps.iter().enumerate() {
                let below = std::mem::replace(&mut drawn, map.rasters_below)..map.rasters_below;
                (self.rasters).record_ground(&mut pass, ground, target, below, &mut rank);
                rank += 1;
                self.maps
                    .record_layer(&mut pass, &maps, index, rank, target);
            }
            (self.rasters).record_ground(&mut pass, ground, target, drawn..usize::MAX, &mut rank);
            set_rank(&mut pass, size, None);
            list.record(&mut pass, target, Stage::Translucent);
            if frame.wireframe && gpu.draws_wireframe() {
                list.record(&mut pass, target, Stage::Wire);
            }
            self.overlay.record(gpu, &mut pass, frame, target);
            drop(pass);
            self.calls = list.calls.get();
            then(gpu, &mut encoder);
            gpu.queue.submit([encoder.finish()]);
            Ok(())
        })
    }

    /// Whether the last frame is worth drawing again, with a measurement that was still on its way.
    pub fn is_outdated(&self) -> bool {
        self.latitude.is_outdated()
    }

    /// The draw calls that contents took in the last frame.
    pub fn content_draws(&self) -> usize {
        self.calls.draws
    }

    /// How often those set a pipeline, a bind group or a buffer.
    pub fn content_state_changes(&self) -> usize {
        self.calls.state_changes
    }

    /// The draw calls that rasters took in the last frame.
    #[doc(hidden)]
    pub fn raster_draws(&self) -> usize {
        self.rasters.draws
    }

    /// Adds an error to the shaders' `atan`, as some GPUs have, to test that it is corrected.
    #[doc(hidden)]
    pub fn inject_atan_error(&mut self, radians: f32) {
        self.latitude.inject(radians);
    }

    /// Draws into memory, with straight alpha.
    pub fn read(&mut self, frame: &Frame) -> Result<Image, RenderError> {
        let readback = Readback::for_pictures(&self.gpu, frame.size())?;
        self.latitude.update(&self.gpu, frame, true)?;
        self.draw(frame, &readback.texture)?;
        readback.image(&self.gpu)
    }

    /// Draws onto a presenter, which is first resized to the view. Nothing is drawn while the
    /// presenter has no texture to give, as when its window is hidden.
    pub fn present(
        &mut self,
        frame: &Frame,
        presenter: &mut dyn Presenter,
    ) -> Result<(), RenderError> {
        self.present_stretched(frame, frame.size(), presenter)
    }

    /// Like [`Self::present`], onto a presenter of `size`, over which the frame is stretched. A
    /// view of half that size spares a slow GPU three quarters of its pixels.
    pub fn present_stretched(
        &mut self,
        frame: &Frame,
        size: [u32; 2],
        presenter: &mut dyn Presenter,
    ) -> Result<(), RenderError> {
        presenter.resize(size);
        let Some(texture) = presenter.acquire(&self.gpu)? else {
            return Ok(());
        };
        let format = texture.format();
        (self.gpu.contents).expect(frame.target(format), frame.flattens());
        if size == frame.size() {
            self.draw(frame, &texture)?;
        } else {
            let stretcher =
                Stretcher::fitted(self.stretcher.take(), &self.gpu, frame.size(), format)?;
            self.draw_then(frame, &stretcher.small, |gpu, encoder| {
                stretcher.record(gpu, encoder, &texture)
            })?;
            self.stretcher = Some(stretcher);
        }
        presenter.present(&self.gpu)
    }
}
