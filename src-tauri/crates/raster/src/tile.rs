//! The texels of one tile.

/// Texels along each side of a tile.
pub const TILE_SIDE: usize = 256;

/// How a band's values are held. Other integers take the narrowest of these that keeps them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SampleType {
    /// 8 bits, unsigned.
    U8,
    /// 16 bits, unsigned.
    U16,
    /// 16 bits, signed.
    I16,
    /// 32-bit floating point.
    F32,
    /// 64-bit floating point.
    F64,
}

/// Values as the source stores them, before any scale and offset.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    /// See [`SampleType::U8`].
    U8(Vec<u8>),
    /// See [`SampleType::U16`].
    U16(Vec<u16>),
    /// See [`SampleType::I16`].
    I16(Vec<i16>),
    /// See [`SampleType::F32`].
    F32(Vec<f32>),
    /// See [`SampleType::F64`].
    F64(Vec<f64>),
}

/// A whole tile, row by row from the top. What lies past the raster's edge has no coverage.
#[derive(Clone, Debug, PartialEq)]
pub enum Texels {
    /// sRGB with straight alpha, for [`crate::Meaning::Colour`].
    Rgba(Vec<u8>),
    /// For every other meaning.
    Bands {
        /// All bands of a texel together.
        samples: Samples,
        /// For each texel, 0 where it has no data and 255 where it has; between for partial alpha.
        coverage: Vec<u8>,
    },
}
