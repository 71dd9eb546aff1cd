//! A content's texture coordinates for overlays, made on a worker.
//!
//! While a layer is draped they are made as each content loads. For a content that came earlier
//! the GPU hands the vertices back, so that a new overlay reloads no geometry.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::DMat4;
use tegel_engine::overlay::Footprint;
use tegel_render::{Anchors, Gpu, OverlayUvs};

use crate::stream::{Loaded, Loading};
use crate::{Problem, Result};

pub(super) struct Surface {
    pub footprint: Footprint,
    pub uvs: OverlayUvs,
}

/// Holds a content's surface once that is made. One with nothing on the Earth has none.
#[derive(Default)]
pub(crate) struct SurfaceSlot {
    made: OnceLock<Result<Option<Surface>>>,
    is_asked: AtomicBool,
}

fn survey(gpu: &Gpu, mut anchors: Anchors, transform: DMat4) -> Result<Option<Surface>> {
    for point in &mut anchors.points {
        *point = transform.transform_point3(*point);
    }
    let Some((footprint, uvs)) = Footprint::of(&anchors.points) else {
        return Ok(None);
    };
    let uvs = gpu.upload_uvs(&anchors, &uvs)?;
    Ok(Some(Surface { footprint, uvs }))
}

impl SurfaceSlot {
    /// Fills it from the anchors of a content that has not been uploaded yet.
    pub fn fill(&self, gpu: &Gpu, anchors: Anchors, transform: DMat4) {
        (self.made).get_or_init(|| Problem::contain(|| survey(gpu, anchors, transform)));
    }

    /// Starts filling a loaded content's slot, unless that has been done.
    pub(super) fn ask(loaded: &Loaded, loading: &Loading) {
        let slot = &loaded.surface;
        let Some(gpu) = loading.gpu.as_ref().filter(|_| !slot.is_known()) else {
            return;
        };
        if slot.is_asked.swap(true, Ordering::Relaxed) {
            return;
        }
        let (slot, gpu, wake) = (slot.clone(), gpu.clone(), loading.waker.clone());
        let (content, transform) = (gpu.share(&loaded.gpu), loaded.transform);
        rayon::spawn(move || {
            let work = || survey(&gpu, gpu.read_anchors(&content?)?, transform);
            let made = Problem::contain(work);
            slot.made.get_or_init(|| made);
            wake();
        });
    }

    pub(super) fn is_known(&self) -> bool {
        self.made.get().is_some()
    }

    pub(super) fn get(&self) -> Option<&Surface> {
        self.made.get()?.as_ref().ok()?.as_ref()
    }

    /// Why no imagery can lie on the content.
    pub fn problem(&self) -> Option<&Problem> {
        self.made.get()?.as_ref().err()
    }

    /// The GPU memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.get().map_or(0, |surface| surface.uvs.bytes())
    }
}
