//! What a style bakes into the tiles: a filter, colours and a placement.

use std::{fmt, sync::Arc};

use serde_json::{Map, Value};
use tegel_content::color;

/// A function of a feature's properties, named by a key.
pub struct Hook<T> {
    key: String,
    function: Arc<HookFunction<T>>,
}

type HookFunction<T> = dyn Fn(&Map<String, Value>, Option<[f64; 4]>) -> T + Send + Sync;

impl<T> Hook<T> {
    /// `key` stands for `function` in cache keys: it must change whenever the answers would.
    pub fn new(
        key: impl Into<String>,
        function: impl Fn(&Map<String, Value>) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::placed(key, move |properties, _| function(properties))
    }

    /// Like [`Self::new`]. As a filter it also gets the feature's west, south, east and north.
    pub fn placed(
        key: impl Into<String>,
        function: impl Fn(&Map<String, Value>, Option<[f64; 4]>) -> T + Send + Sync + 'static,
    ) -> Self {
        Self {
            key: key.into(),
            function: Arc::new(function),
        }
    }

    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    pub(crate) fn call(&self, properties: &Map<String, Value>) -> T {
        (self.function)(properties, None)
    }

    pub(crate) fn call_at(&self, properties: &Map<String, Value>, bounds: [f64; 4]) -> T {
        (self.function)(properties, Some(bounds))
    }
}

impl<T> Clone for Hook<T> {
    fn clone(&self) -> Self {
        Self {
            key: self.key.clone(),
            function: self.function.clone(),
        }
    }
}

impl<T> fmt::Debug for Hook<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Hook").field(&self.key).finish()
    }
}

/// What a style bakes into the tiles.
#[derive(Clone, Debug, Default)]
pub struct Baking {
    /// Keeps the features for which it is true.
    pub filter: Option<Hook<bool>>,
    /// sRGB and alpha that multiply a feature's own colour, as a style's do in a viewer.
    pub colour: Option<Hook<Option<[u8; 4]>>>,
    /// Takes a model that has only a frame of its own to ECEF. No tile's content depends on it.
    pub placement: Option<glam::DMat4>,
}

/// The product of two sRGB colours in linear light, as a viewer applies a style.
pub(crate) fn tinted(own: [u8; 4], tint: [u8; 4]) -> [u8; 4] {
    std::array::from_fn(|channel| match channel {
        3 => ((u16::from(own[3]) * u16::from(tint[3]) + 127) / 255) as u8,
        _ => color::srgb_byte((color::linear(own[channel]) * color::linear(tint[channel])).into()),
    })
}
