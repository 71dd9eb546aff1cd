//! Simple features as GIS programs keep them: Shapefile, GeoPackage, FlatGeobuf and delimited text.

pub(crate) mod flatgeobuf;
mod geometry;
pub(crate) mod geopackage;
pub(crate) mod shapefile;
pub(crate) mod table;
mod wkb;
mod wkt;

use tegel_tiler::Cell;

/// The property that tells a feature's layer, where the input has several.
const LAYER: &str = "layer";

const DAMAGED: &str = "the geometry is damaged";

/// Reads little-endian numbers from the front of some bytes.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    fn count(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.array()?) as usize)
    }

    /// `count` elements of `N` bytes each, if there are that many.
    fn elements<const N: usize>(&mut self, count: usize) -> Option<&'a [[u8; N]]> {
        Some(self.take(count.checked_mul(N)?)?.as_chunks().0)
    }
}

/// A float as a property: what is not finite is null.
fn float(value: f64) -> Cell<'static> {
    if value.is_finite() {
        Cell::Float(value)
    } else {
        Cell::Null
    }
}

/// JSON as a property, or its text if it is none.
fn json(text: &str) -> Cell<'_> {
    let nested =
        text.starts_with(['{', '[']) && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    if nested {
        Cell::Json(text)
    } else {
        Cell::Text(text)
    }
}

fn binary_left_out(column: &str) -> String {
    format!("the column {column:?} holds binary data, which is left out")
}

fn cut_short(what: &str) -> crate::SourceError {
    crate::SourceError::new(format!("{what} is damaged or ends too early"))
        .help("it was probably cut short; export or download it again")
}
