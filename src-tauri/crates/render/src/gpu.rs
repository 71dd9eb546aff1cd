//! The connection to the graphics adapter.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::RenderError;
use crate::bindings::Bindings;
use crate::content::{Register, SharedTexture};
use crate::pipelines::ContentPipelines;

/// Longer than any frame, even a software GPU's: after this the GPU counts as hung.
pub(crate) const PATIENCE: Duration = Duration::from_secs(300);

/// A graphics device. Clones share it, and any thread may use it.
#[derive(Clone)]
pub struct Gpu {
    pub(crate) instance: wgpu::Instance,
    pub(crate) adapter: wgpu::Adapter,
    pub(crate) device: wgpu::Device,
    pub(crate) queue: wgpu::Queue,
    pub(crate) bindings: Arc<Bindings>,
    pub(crate) textures: Arc<Register<SharedTexture>>,
    pub(crate) contents: Arc<ContentPipelines>,
    is_software: bool,
    /// Why the device was lost, once it is.
    loss: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the fastest adapter. `WGPU_BACKEND` and `WGPU_POWER_PREF` override the choice.
    pub fn new() -> Result<Self, RenderError> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty();
        Self::open(descriptor.with_env())
    }

    fn open(descriptor: wgpu::InstanceDescriptor) -> Result<Self, RenderError> {
        let instance = wgpu::Instance::new(descriptor);
        let adapter =
            pollster::block_on(
                instance.request_adapter(&wgpu::RequestAdapterOptions {
                    power_preference: wgpu::PowerPreference::from_env()
                        .unwrap_or(wgpu::PowerPreference::HighPerformance),
                    ..Default::default()
                }),
            )
            .map_err(|error| RenderError::NoAdapter(error.to_string()))?;
        let is_software = adapter.get_info().device_type == wgpu::DeviceType::Cpu;
        let mut wanted = wgpu::Features::POLYGON_MODE_LINE;
        wanted.set(wgpu::Features::MAPPABLE_PRIMARY_BUFFERS, is_software);
        let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: adapter.features() & wanted,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        }))
        .map_err(RenderError::device)?;

        let loss = Arc::new(OnceLock::new());
        let record = Arc::clone(&loss);
        device.set_device_lost_callback(move |_, message| {
            record.get_or_init(|| format!("the device was lost ({message})"));
        });
        let bindings = Arc::new(Bindings::new(&device, &queue));
        Ok(Self {
            contents: Arc::new(ContentPipelines::new(&device, &bindings)),
            is_software,
            instance,
            adapter,
            device,
            queue,
            bindings,
            textures: Arc::default(),
            loss,
        })
    }

    /// The adapter's name and backend, to show to people.
    pub fn description(&self) -> String {
        let info = self.adapter.get_info();
        format!("{} ({:?})", info.name, info.backend)
    }

    /// Whether the driver has taken the device away. Nothing that was made on it works any more:
    /// open another, and [release](crate::Presenter::release) the presenters.
    pub fn is_lost(&self) -> bool {
        self.loss.get().is_some()
    }

    /// Whether the processor does the drawing.
    pub fn is_software(&self) -> bool {
        self.is_software
    }

    /// Waits until the GPU has done all that it was given.
    pub fn finish(&self) -> Result<(), RenderError> {
        let until_done = wgpu::PollType::Wait {
            submission_index: None,
            timeout: Some(PATIENCE),
        };
        let done = self.device.poll(until_done);
        done.map(drop).map_err(RenderError::device)
    }

    /// Whether [`crate::Frame::wireframe`] has any effect.
    pub fn draws_wireframe(&self) -> bool {
        self.device
            .features()
            .contains(wgpu::Features::POLYGON_MODE_LINE)
    }

    /// The device, for a host that makes its own textures to draw into.
    pub fn device(&self) -> &wgpu::Device {
        &self.device
    }

    /// Runs `work`, and turns whatever wgpu would have panicked about into an error.
    pub(crate) fn guarded<T>(
        &self,
        work: impl FnOnce() -> Result<T, RenderError>,
    ) -> Result<T, RenderError> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        if let Some(loss) = self.loss.get() {
            return Err(RenderError::Device(loss.clone()));
        }
        let scopes = [Validation, Internal, OutOfMemory].map(|f| self.device.push_error_scope(f));
        let result = work();
        let mut cause = None;
        for scope in scopes.into_iter().rev() {
            cause = cause.or(pollster::block_on(scope.pop()));
        }
        match cause {
            Some(error) => Err(RenderError::device(error)),
            None => result,
        }
    }

    pub(crate) fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage: usage | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        })
    }

    /// Whether [`Self::filled`] writes straight into the GPU's memory, which is main memory then.
    fn fills_directly(&self) -> bool {
        (self.device.features()).contains(wgpu::Features::MAPPABLE_PRIMARY_BUFFERS)
    }

    /// A buffer of `bytes`. An empty one could not be bound, so that holds a few zeros.
    pub(crate) fn filled(&self, bytes: &[u8], mut usage: wgpu::BufferUsages) -> wgpu::Buffer {
        usage.set(wgpu::BufferUsages::MAP_WRITE, self.fills_directly());
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: (bytes.len() as u64).next_multiple_of(4).max(64),
            usage,
            mapped_at_creation: true,
        });
        // It cannot be mapped only if it could not be made, which `guarded` reports.
        if let Ok(mut mapped) = buffer.get_mapped_range_mut(..) {
            mapped.slice(..bytes.len()).copy_from_slice(bytes);
            drop(mapped);
            buffer.unmap();
        }
        buffer
    }

    /// Ends an upload. Writes wait in staging memory until a submission, and a frame may never
    /// come. Where nothing was staged there is none, as lavapipe's would wait for the last frame.
    pub(crate) fn end_upload(&self, wrote_textures: bool) {
        if wrote_textures || !self.fills_directly() {
            self.queue.submit([]);
        }
    }

    /// A texture to render into, with `usage` besides.
    pub(crate) fn attachment(
        &self,
        size: [u32; 2],
        format: wgpu::TextureFormat,
        sample_count: u32,
        usage: wgpu::TextureUsages,
    ) -> Result<wgpu::Texture, RenderError> {
        self.check_picture(size)?;
        Ok(self.device.create_texture(&wgpu::TextureDescriptor {
            sample_count,
            ..flat_texture(size, format, usage | wgpu::TextureUsages::RENDER_ATTACHMENT)
        }))
    }

    pub(crate) fn check_picture(&self, [width, height]: [u32; 2]) -> Result<(), RenderError> {
        RenderError::check_limit(
            "the picture's longer side in pixels",
            width.max(height).into(),
            self.device.limits().max_texture_dimension_2d.into(),
        )
    }
}

/// A 2D texture of one level and one sample.
pub(crate) fn flat_texture(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d {
            width: width.max(1),
            height: height.max(1),
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_an_adapter_the_error_says_what_to_install() {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.backends = wgpu::Backends::empty();
        let error = Gpu::open(descriptor).err().unwrap();
        assert!(error.to_string().contains("mesa-vulkan-drivers"), "{error}");
    }
}
