//! JSON as Windows tools save it: with a byte order mark, or in UTF-16.

use std::borrow::Cow;

/// JSON text as the standard wants it: UTF-8 without a mark. Any other bytes stay as they are.
pub fn unmarked_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    // An object begins with a brace or with space, so without a mark half of its first unit is zero.
    let (units, order): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => return rest.into(),
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        [b'{' | b' ' | b'\t' | b'\r' | b'\n', 0, ..] => (bytes, u16::from_le_bytes),
        [0, b'{' | b' ' | b'\t' | b'\r' | b'\n', ..] => (bytes, u16::from_be_bytes),
        _ => return bytes.into(),
    };
    char::decode_utf16(units.as_chunks().0.iter().map(|unit| order(*unit)))
        .collect::<Result<String, _>>()
        .map_or(bytes.into(), |text| text.into_bytes().into())
}
