//! Tileset JSON, read and written without recursion, so that a tree may have any depth.

mod encoding;
mod members;
mod read;
mod scanner;
mod write;

pub use encoding::unmarked_utf8;

pub(crate) const IMPLICIT_TILING: &str = "3DTILES_implicit_tiling";
pub(crate) const MULTIPLE_CONTENTS: &str = "3DTILES_multiple_contents";
pub(crate) const METADATA: &str = "3DTILES_metadata";
pub(crate) const S2: &str = "3DTILES_bounding_volume_S2";
pub(crate) const UNIFORM_GRID: &str = "TEGEL_uniform_grid";
pub(crate) const LEVEL_SOURCES: &str = "TEGEL_level_sources";

/// Why bytes are not a tileset, and where.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message} (at {}line {line}, column {column})", if .path.is_empty() { String::new() } else { format!("{}, ", .path) })]
#[non_exhaustive]
pub struct ParseError {
    /// What is wrong, and what is expected instead.
    pub message: String,
    /// The JSON path, such as `/root/children/2/boundingVolume`; empty for the whole document.
    pub path: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in bytes, from 1.
    pub column: usize,
}

/// Whether content bytes are an external tileset: JSON whose top level has a `root`, unlike glTF.
pub fn is_tileset_json(bytes: &[u8]) -> bool {
    let text = unmarked_utf8(bytes);
    let mut scanner = scanner::Scanner::new(&text);
    if scanner.expect(b'{').is_err() {
        return false;
    }
    while let Ok(Some(key)) = scanner.next_key() {
        if key == "root" {
            return true;
        }
        if scanner.value::<serde::de::IgnoredAny>().is_err() {
            break;
        }
    }
    false
}
