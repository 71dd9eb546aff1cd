//! Textures that several contents use, such as one atlas for a whole tileset, are held once.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use tegel_content::Image;

use super::texture::Role;

/// Stands for a texture's size, texels and role.
pub(super) type Fingerprint = (blake3::Hash, u32, Role);

pub(super) fn fingerprint(image: &Image, role: Role) -> Fingerprint {
    (blake3::hash(&image.rgba), image.width, role)
}

/// Finds what somebody still holds, and holds nothing itself.
pub(crate) struct Register<T>(Mutex<HashMap<Fingerprint, Weak<T>>>);

impl<T> Default for Register<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Register<T> {
    pub(super) fn find(&self, key: &Fingerprint) -> Option<Arc<T>> {
        self.0.lock().get(key)?.upgrade()
    }

    pub(super) fn add(&self, key: Fingerprint, value: T) -> Arc<T> {
        let (mut entries, value) = (self.0.lock(), Arc::new(value));
        entries.retain(|_, entry| entry.strong_count() > 0);
        entries.insert(key, Arc::downgrade(&value));
        value
    }
}

/// The textures of one content.
pub(super) type TextureSet = Vec<Arc<SharedTexture>>;

/// A texture on the GPU.
pub(crate) struct SharedTexture {
    pub(super) view: wgpu::TextureView,
    pub(super) bytes: u64,
    /// The textures of the content that uploaded it, and that counts its bytes.
    pub(super) payer: Weak<TextureSet>,
}

impl crate::Gpu {
    /// The memory of textures that are in use, but whose first content has gone. No content's
    /// [`bytes`](crate::GpuContent::bytes) count them, so a budget must.
    pub fn uncounted_bytes(&self) -> u64 {
        let live: Vec<_> = self
            .textures
            .0
            .lock()
            .values()
            .filter_map(Weak::upgrade)
            .collect();
        live.iter()
            .filter(|texture| texture.payer.strong_count() == 0)
            .map(|texture| texture.bytes)
            .sum()
    }
}
