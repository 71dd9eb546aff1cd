//! What a fetch gives.

use bytes::Bytes;
use serde::Serialize;
use ts_rs::TS;

/// A resource's bytes, and how they came.
#[derive(Clone, Debug)]
pub struct Reply {
    /// The bytes, unpacked if they were gzipped.
    pub bytes: Bytes,
    /// The HTTP status; a cached reply keeps the one it was stored with.
    pub status: Option<u16>,
    /// The cache's part in it.
    pub cache: CacheState,
    /// The media type, where one was stated.
    pub content_type: Option<String>,
}

impl From<Bytes> for Reply {
    fn from(bytes: Bytes) -> Self {
        Self {
            bytes,
            status: None,
            cache: CacheState::Unused,
            content_type: None,
        }
    }
}

/// The cache's part in a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CacheState {
    /// The resource is not of a kind that is cached.
    Unused,
    /// It came from the server.
    Miss,
    /// A fresh copy answered, with no request.
    Hit,
    /// The server confirmed the copy.
    Revalidated,
    /// An expired copy answered, since the server could not.
    Stale,
}

impl CacheState {
    /// Whether the bytes came from the cache.
    pub fn is_hit(self) -> bool {
        matches!(self, Self::Hit | Self::Revalidated | Self::Stale)
    }
}
