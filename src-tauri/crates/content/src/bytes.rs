//! Checked reads from little-endian bytes and from untrusted JSON.

use serde_json::Value;

use crate::error::{Result, malformed, truncated};

/// `length` bytes from `offset`, or an error that names `place`.
pub(crate) fn slice(
    bytes: &[u8],
    offset: usize,
    length: usize,
    place: impl std::fmt::Display,
) -> Result<&[u8]> {
    let end = offset.saturating_add(length);
    bytes
        .get(offset..end)
        .ok_or_else(|| truncated(place, end, bytes.len()))
}

/// `N` 32-bit words from `offset`.
pub(crate) fn words<const N: usize>(
    bytes: &[u8],
    offset: usize,
    place: &str,
) -> Result<[usize; N]> {
    let (words, _) = slice(bytes, offset, 4 * N, place)?.as_chunks();
    Ok(std::array::from_fn(|i| {
        u32::from_le_bytes(words[i]) as usize
    }))
}

/// JSON without the byte order mark and the padding that writers put around it.
pub(crate) fn unpadded(bytes: &[u8]) -> &[u8] {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let end = bytes
        .iter()
        .rposition(|byte| *byte != 0 && !byte.is_ascii_whitespace());
    bytes[..end.map_or(0, |last| last + 1)].trim_ascii_start()
}

/// A JSON object. Text in another encoding than UTF-8 is read with replacement characters.
pub(crate) fn json_object(bytes: &[u8], place: &str) -> Result<Value> {
    match serde_json::from_str(&String::from_utf8_lossy(unpadded(bytes))) {
        Ok(object @ Value::Object(_)) => Ok(object),
        Ok(_) => Err(malformed(place, "is not a JSON object")),
        Err(error) => Err(malformed(place, format!("is not valid JSON: {error}"))),
    }
}

/// Lenient views of a JSON value: what has the wrong type counts as absent.
pub(crate) trait Json {
    /// A count, offset or index. Some writers spell 3 as `3.0`.
    fn natural(&self) -> Option<usize>;
    fn items(&self) -> &[Value];
    fn numbers<const N: usize>(&self) -> Option<[f64; N]>;
}

impl Json for Value {
    fn natural(&self) -> Option<usize> {
        self.as_f64()
            .filter(|n| *n >= 0.0 && n.fract() == 0.0)
            .map(|n| n as usize)
    }

    fn items(&self) -> &[Value] {
        self.as_array().map_or(&[], Vec::as_slice)
    }

    fn numbers<const N: usize>(&self) -> Option<[f64; N]> {
        let items: &[Value; N] = self.items().try_into().ok()?;
        let mut numbers = [0.0; N];
        for (number, item) in numbers.iter_mut().zip(items) {
            *number = item.as_f64()?;
        }
        Some(numbers)
    }
}
