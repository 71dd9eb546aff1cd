//! Finds what is drawn at a pixel, by drawing the few pixels around it with ids for colours.

use glam::{DVec2, DVec3};

use crate::camera::{NEAR, Window};
use crate::draw_list::DrawList;
use crate::pipelines::{DEPTH_FORMAT, Stage, Target, begin_pass};
use crate::readback::Readback;
use crate::{Frame, RenderError, Renderer};

/// How many pixels away a point or a line can be picked from.
const REACH: i32 = 3;
const SIDE: i32 = 2 * REACH + 1;

pub(crate) const TARGET: Target = Target {
    format: wgpu::TextureFormat::Rgba32Uint,
    samples: 1,
};

/// What is drawn at a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pick {
    /// An index into [`Frame::items`].
    pub item: usize,
    /// An index into that content's features.
    pub feature: Option<u32>,
    /// Where in the world the pixel's centre meets it.
    pub position: DVec3,
}

impl Renderer {
    /// The nearest content at a device pixel, counted from the top left; or else a point or a line
    /// close by. Hidden features and the holes of masked textures are looked through.
    pub fn pick(&mut self, frame: &Frame, x: u32, y: u32) -> Result<Option<Pick>, RenderError> {
        if x >= frame.view.width || y >= frame.view.height {
            return Ok(None);
        }
        if let Some(icon) = self.pick_icon(frame, DVec2::new(x.into(), y.into()) + 0.5) {
            return Ok(Some(icon));
        }
        let frame = &Frame {
            base_map: None,
            subdivision: false,
            ..*frame
        };
        let gpu = &self.gpu;
        self.latitude.update(gpu, frame, true)?;
        let centre = DVec2::new(x.into(), y.into()) + 0.5;
        let size = [SIDE as u32; 2];
        let readback = Readback::new(gpu, size, TARGET.format)?;
        gpu.guarded(|| {
            let depth = gpu.attachment(size, DEPTH_FORMAT, 1, wgpu::TextureUsages::empty())?;
            let window = Window::around(frame.view, centre, SIDE as u32);
            let list = DrawList::new(gpu, &mut self.uniforms, frame, &window);
            let maps = self
                .maps
                .list(gpu, frame, &window, self.latitude.correction());
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            let mut pass = begin_pass(&mut encoder, &readback.texture, None, &depth);
            list.record(&mut pass, TARGET, Stage::Pick);
            for index in 0..frame.maps.len() {
                self.maps
                    .record_layer(&mut pass, &maps, index, index as u32 + 1, TARGET);
            }
            drop(pass);
            gpu.queue.submit([encoder.finish()]);
            Ok(())
        })?;

        // Each is a `pick_record` of `content.wgsl`.
        let records: Vec<[u32; 4]> = bytemuck::pod_collect_to_vec(&readback.texels(gpu)?);
        let nearest = (0..SIDE * SIDE)
            .map(|index| DVec2::new((index % SIDE - REACH).into(), (index / SIDE - REACH).into()))
            .zip(records)
            .filter(|&(offset, [item, .., thin])| item > 0 && (thin > 0 || offset == DVec2::ZERO))
            .min_by_key(|(offset, _)| offset.length_squared() as u32);
        Ok(nearest.and_then(|(offset, [item, row, depth, _])| {
            let (ray, projection) = (frame.view.ray(centre + offset), frame.projection());
            let ahead = NEAR / f64::from(f32::from_bits(depth));
            let position = match depth {
                0 => projection.ground(ray, frame.map_height())?,
                _ => {
                    projection.unplace(ray.at(ahead / ray.direction.dot(-frame.view.axes().z_axis)))
                }
            };
            Some(Pick {
                item: item as usize - 1,
                feature: row.checked_sub(1),
                position,
            })
        }))
    }
}
