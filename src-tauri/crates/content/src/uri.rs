//! References from a content to other bytes.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use crate::budget::Budget;
use crate::error::{DecodeError, Result, malformed};

/// Reads a URI, relative to the content and still percent-encoded, or says why it cannot.
/// It is never asked for a `data:` URI.
pub type Resolver<'a> = dyn FnMut(&str) -> std::result::Result<Vec<u8>, String> + 'a;

/// The resolver for a content that must be self-contained.
pub fn no_resolver(_uri: &str) -> std::result::Result<Vec<u8>, String> {
    Err("external files are not available here".into())
}

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

pub(crate) fn is_embedded(uri: &str) -> bool {
    uri.get(..5)
        .is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

pub(crate) fn load(uri: &str, resolve: &mut Resolver, budget: &Budget) -> Result<Vec<u8>> {
    if !is_embedded(uri) {
        let bytes = resolve(uri).map_err(|reason| DecodeError::Unresolved {
            uri: tegel_tileset::redact_uri(uri),
            reason,
        })?;
        budget.earn(bytes.len());
        budget.spend(bytes.len(), 1)?;
        return Ok(bytes);
    }
    let (kind, data) = uri
        .split_once(',')
        .ok_or_else(|| malformed("data URI", "has no comma"))?;
    if kind.ends_with(";base64") {
        BASE64
            .decode(data)
            .map_err(|error| malformed("data URI", format!("is not Base64: {error}")))
    } else {
        Ok(percent_encoding::percent_decode_str(data).collect())
    }
}
