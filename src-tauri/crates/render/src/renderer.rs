//! Draws a frame: opaque contents and point clouds, the backdrop and the map layers behind them, what blends, then the overlay.

use wgpu::TextureUsages;

use crate::bindings::FrameBuffer;
use crate::camera::Window;
use crate::draw_list::DrawList;
use crate::map::MapPainter;
use crate::pipelines::{
    BackdropPipeline, ContentPipelines, DEPTH_FORMAT, EyeDomePipeline, OverlayPipeline,
    RasterPipelines, Stage, Target, begin_pass, set_rank,
};
use crate::projection::LatitudeProbe;
use crate::readback::Readback;
use crate::{Frame, Gpu, Image, Presenter, Quality, RenderError};

/// Draws frames. It keeps compiled pipelines and working textures from one to the next.
pub struct Renderer {
    pub(crate) gpu: Gpu,
    pub(crate) uniforms: FrameBuffer,
    pub(crate) contents: ContentPipelines,
    pub(crate) latitude: LatitudeProbe,
    pub(crate) maps: MapPainter,
    backdrop: BackdropPipeline,
    rasters: RasterPipelines,
    eye_dome: EyeDomePipeline,
    pub(crate) overlay: OverlayPipeline,
    /// For each quality, so that going back and forth between them allocates nothing.
    attachments: [Option<Attachments>; 2],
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
            contents: ContentPipelines::new(gpu),
            latitude: LatitudeProbe::new(gpu),
            maps: MapPainter::new(gpu),
            backdrop: BackdropPipeline::new(gpu),
            rasters: RasterPipelines::new(gpu),
            eye_dome: EyeDomePipeline::new(gpu),
            overlay: OverlayPipeline::new(gpu),
            attachments: [None, None],
        }
    }

    /// Fills `texture`, a render attachment of the view's size, with premultiplied alpha.
    pub fn draw(&mut self, frame: &Frame, texture: &wgpu::Texture) -> Result<(), RenderError> {
        let gpu = &self.gpu;
        self.latitude.update(gpu, frame, false)?;
        gpu.guarded(|| {
            let target = Target {
                format: texture.format(),
                samples: match frame.quality {
                    Quality::Full => 4,
                    Quality::Moving => 1,
                },
            };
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
                list.record_clouds(&mut pass, &mut self.contents, target);
                (self.rasters).record_drapes(&mut pass, rasters.as_ref(), &list, target, true);
            }
            let mut pass = begin_pass(&mut encoder, texture, multisampled.as_ref(), depth);
            list.record(&mut pass, &mut self.contents, target, Stage::Opaque);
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
            list.record(&mut pass, &mut self.contents, target, Stage::Translucent);
            if frame.wireframe && gpu.draws_wireframe() {
                list.record(&mut pass, &mut self.contents, target, Stage::Wire);
            }
            self.overlay.record(gpu, &mut pass, frame, target);
            drop(pass);
            gpu.queue.submit([encoder.finish()]);
            Ok(())
        })
    }

    /// Whether the last frame is worth drawing again, with a measurement that was still on its way.
    pub fn is_outdated(&self) -> bool {
        self.latitude.is_outdated()
    }

    /// The draw calls that rasters took in the last frame.
    pub fn raster_draws(&self) -> usize {
        self.rasters.draws
    }

    /// Adds an error to the shaders' `atan`, as some GPUs have, to test that it is corrected.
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
        presenter.resize(frame.size());
        if let Some(texture) = presenter.acquire(&self.gpu)? {
            self.draw(frame, &texture)?;
            presenter.present(&self.gpu)?;
        }
        Ok(())
    }
}
