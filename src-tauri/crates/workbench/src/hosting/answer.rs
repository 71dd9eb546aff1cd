//! A resource as an HTTP response: its type, its encoding, and the range that was asked for.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use axum::response::Response;
use bytes::Bytes;
use tokio::io::AsyncReadExt;

use crate::{Problem, Result};

const CHUNK_BYTES: usize = 256 << 10;

pub(super) const COMMON_HEADERS: [(HeaderName, &str); 9] = [
    (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
    (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, OPTIONS"),
    (header::ACCESS_CONTROL_ALLOW_HEADERS, "*"),
    (
        header::ACCESS_CONTROL_EXPOSE_HEADERS,
        "Accept-Ranges, Content-Range, Content-Length",
    ),
    (
        HeaderName::from_static("access-control-allow-private-network"),
        "true",
    ),
    (header::ALLOW, "GET, HEAD, OPTIONS"),
    (header::ACCEPT_RANGES, "bytes"),
    (header::CACHE_CONTROL, "no-cache"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
];

pub(super) enum Resource {
    Bytes(Bytes),
    File(std::fs::File),
}

/// Pages and scripts are not among these, so nothing that is served can run.
fn media_type(path: &str) -> &'static str {
    match path
        .rsplit('.')
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase()
        .as_str()
    {
        "json" => "application/json",
        "glb" => "model/gltf-binary",
        "gltf" => "model/gltf+json",
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "webp" => "image/webp",
        "ktx2" => "image/ktx2",
        _ => "application/octet-stream",
    }
}

/// The bytes that a `Range` header asks of `length` (RFC 9110, 14.1.2); empty where it has none of
/// them. `None` for several ranges or a malformed one, which a server may answer in full.
fn asked_range(header: &str, length: u64) -> Option<Range<u64>> {
    let (first, last) = header.strip_prefix("bytes=")?.trim().split_once('-')?;
    if first.is_empty() {
        return Some(length.saturating_sub(last.parse().ok()?)..length);
    }
    let first: u64 = first.parse().ok()?;
    let last = if last.is_empty() {
        u64::MAX
    } else {
        last.parse().ok()?
    };
    (first <= last).then(|| first..last.saturating_add(1).min(length))
}

impl Resource {
    /// Blocks.
    pub fn answer(mut self, path: &str, request: &HeaderMap) -> Result<Response> {
        let mut head = [0; 2];
        let length = match &mut self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(file) => {
                // A file of under two bytes is not gzipped either.
                drop(file.read_exact(&mut head));
                file.metadata().map_err(Problem::new)?.len()
            }
        };
        let mut response = Response::builder().header(header::CONTENT_TYPE, media_type(path));
        // Tiles are often stored gzipped, which a browser unpacks only if it is told.
        if head == [0x1f, 0x8b] && !path.ends_with(".gz") {
            response = response.header(header::CONTENT_ENCODING, "gzip");
        }
        let asked = request
            .get(header::RANGE)
            .and_then(|value| asked_range(value.to_str().ok()?, length));
        let (response, range) = match asked {
            None => (response, 0..length),
            Some(range) if range.is_empty() => (
                Response::builder()
                    .status(StatusCode::RANGE_NOT_SATISFIABLE)
                    .header(header::CONTENT_RANGE, format!("bytes */{length}")),
                0..0,
            ),
            Some(range) => (
                response.status(StatusCode::PARTIAL_CONTENT).header(
                    header::CONTENT_RANGE,
                    format!("bytes {}-{}/{length}", range.start, range.end - 1),
                ),
                range,
            ),
        };
        response
            .header(header::CONTENT_LENGTH, range.end - range.start)
            .body(self.body(range).map_err(Problem::new)?)
            .map_err(Problem::new)
    }

    fn body(self, range: Range<u64>) -> std::io::Result<Body> {
        let mut file = match self {
            Self::Bytes(bytes) => {
                return Ok(bytes.slice(range.start as usize..range.end as usize).into());
            }
            Self::File(file) => file,
        };
        file.seek(SeekFrom::Start(range.start))?;
        let part = tokio::fs::File::from_std(file).take(range.end - range.start);
        let chunks = futures_util::stream::try_unfold(part, async |mut part| {
            let mut chunk = Vec::with_capacity(CHUNK_BYTES);
            let length = part.read_buf(&mut chunk).await?;
            Ok::<_, std::io::Error>((length > 0).then_some((chunk, part)))
        });
        Ok(Body::from_stream(chunks))
    }
}

#[cfg(test)]
mod tests {
    use super::asked_range;

    #[test]
    fn ranges_are_read_as_in_the_examples_of_rfc_9110() {
        for (header, expected) in [
            ("bytes=0-499", Some(0..500)),
            ("bytes=500-999", Some(500..1000)),
            ("bytes=-500", Some(9500..10000)),
            ("bytes=9500-", Some(9500..10000)),
            ("bytes=9500-20000", Some(9500..10000)),
            ("bytes=-20000", Some(0..10000)),
            ("bytes=0-0,-1", None),
            ("bytes=5-4", None),
            ("lines=1-2", None),
        ] {
            assert_eq!(asked_range(header, 10000), expected, "{header}");
        }
        assert!(asked_range("bytes=10000-", 10000).unwrap().is_empty());
    }
}
