//! Contents in their primary state, shared by every layer that draws them from the same source.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock, Weak};

use parking_lot::Mutex;
use tegel_engine::Request;
use tegel_render::{Gpu, GpuContent, PreparedContent, RenderError};
use tegel_sources::Source;
use tegel_tileset::UpAxis;

use super::decode::Decoded;

/// The source's address in memory, the content's URI, its up axis, whether it has feature keys,
/// and the transform that its points were described with.
type Key = (usize, String, UpAxis, bool, Option<[u64; 16]>);

/// The contents that some layer holds or is loading. Clones see the same ones.
#[derive(Clone, Default)]
pub(crate) struct SharedContents(Arc<Mutex<HashMap<Key, Weak<Slot>>>>);

/// One content, for as long as any layer wants it.
pub(crate) struct Slot {
    /// Keeps its address in the key from being used for another source.
    _source: Arc<dyn Source>,
    /// Held by the load that fills the slot, so that another waits instead of fetching too.
    pub filling: tokio::sync::Mutex<()>,
    pub decoded: OnceLock<Decoded>,
}

/// A content's geometry and textures, which leave main memory with their first upload.
pub(crate) enum Geometry {
    Prepared(Box<PreparedContent>),
    Uploaded(Box<GpuContent>),
}

impl SharedContents {
    pub(super) fn slot(
        &self,
        source: &Arc<dyn Source>,
        request: &Request,
        keyed: bool,
        describes_points: bool,
    ) -> Arc<Slot> {
        let key = (
            Arc::as_ptr(source).addr(),
            request.uri.clone(),
            request.up_axis,
            keyed,
            describes_points.then(|| request.transform.to_cols_array().map(f64::to_bits)),
        );
        let mut slots = self.0.lock();
        if let Some(slot) = slots.get(&key).and_then(Weak::upgrade) {
            return slot;
        }
        if slots.len() == slots.capacity() {
            slots.retain(|_, slot| slot.strong_count() > 0);
            // Room for as many again, so that sweeping stays rare.
            let live = slots.len();
            slots.reserve(live);
        }
        let slot = Arc::new(Slot {
            _source: source.clone(),
            filling: Default::default(),
            decoded: OnceLock::new(),
        });
        slots.insert(key, Arc::downgrade(&slot));
        slot
    }
}

impl Geometry {
    /// For overlays; `None` once it has left main memory.
    pub(super) fn anchors(&self) -> Option<tegel_render::Anchors> {
        match self {
            Self::Prepared(prepared) => Some(prepared.anchors()),
            Self::Uploaded(_) => None,
        }
    }

    /// The content on the GPU, with a style table of the caller's own.
    pub(super) fn upload(&mut self, gpu: &Gpu) -> Result<GpuContent, RenderError> {
        match self {
            Self::Uploaded(content) => gpu.share(content),
            Self::Prepared(prepared) => {
                *self = Self::Uploaded(Box::new(gpu.upload(prepared)?));
                self.upload(gpu)
            }
        }
    }
}
