//! The texels of one tile.

use crate::Description;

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

/// Evaluates `$body` with `$values` as the vector in `$samples`, whatever its type.
macro_rules! with_values {
    ($samples:expr, $values:ident => $body:expr) => {
        match $samples {
            Samples::U8($values) => $body,
            Samples::U16($values) => $body,
            Samples::I16($values) => $body,
            Samples::F32($values) => $body,
            Samples::F64($values) => $body,
        }
    };
}
pub(crate) use with_values;

/// A type that [`Samples`] holds.
pub(crate) trait Sample: bytemuck::Pod + Into<f64> {
    /// The nearest value of this type.
    fn nearest(value: f64) -> Self;

    fn widened(self) -> f64 {
        self.into()
    }
}

macro_rules! sample {
    ($($kind:ty: $nearest:expr),*) => {$(
        impl Sample for $kind {
            fn nearest(value: f64) -> Self {
                $nearest(value)
            }
        }
    )*};
}
sample!(
    u8: |value: f64| (value + 0.5) as u8,
    u16: |value: f64| (value + 0.5) as u16,
    i16: |value: f64| (value + 0.5f64.copysign(value)) as i16,
    f32: |value: f64| value as f32,
    f64: std::convert::identity
);

impl Samples {
    /// So many zeros.
    pub fn zeros(sample_type: SampleType, count: usize) -> Self {
        match sample_type {
            SampleType::U8 => Self::U8(vec![0; count]),
            SampleType::U16 => Self::U16(vec![0; count]),
            SampleType::I16 => Self::I16(vec![0; count]),
            SampleType::F32 => Self::F32(vec![0.0; count]),
            SampleType::F64 => Self::F64(vec![0.0; count]),
        }
    }

    /// How they are held.
    pub fn sample_type(&self) -> SampleType {
        match self {
            Self::U8(_) => SampleType::U8,
            Self::U16(_) => SampleType::U16,
            Self::I16(_) => SampleType::I16,
            Self::F32(_) => SampleType::F32,
            Self::F64(_) => SampleType::F64,
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        with_values!(self, values => values.len())
    }

    /// Their bytes, in this computer's order.
    pub fn bytes(&self) -> &[u8] {
        with_values!(self, values => bytemuck::cast_slice(values))
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        with_values!(self, values => bytemuck::cast_slice_mut(values))
    }
}

impl Texels {
    /// How many texels there are.
    pub fn count(&self) -> usize {
        match self {
            Self::Rgba(rgba) => rgba.len() / 4,
            Self::Bands { coverage, .. } => coverage.len(),
        }
    }

    /// So many texels of the same kind, without coverage.
    pub(crate) fn blank_like(&self, count: usize) -> Self {
        match self {
            Self::Rgba(_) => Self::Rgba(vec![0; count * 4]),
            Self::Bands { samples, .. } => Self::Bands {
                samples: Samples::zeros(samples.sample_type(), count * self.bands()),
                coverage: vec![0; count],
            },
        }
    }

    /// The samples of each texel; for colour, alpha is one.
    pub(crate) fn bands(&self) -> usize {
        match self {
            Self::Rgba(_) => 4,
            Self::Bands { samples, coverage } => samples.count() / coverage.len().max(1),
        }
    }

    /// The coverage, or alpha, of the texel at `index`.
    pub fn coverage(&self, index: usize) -> u8 {
        match self {
            Self::Rgba(rgba) => rgba[index * 4 + 3],
            Self::Bands { coverage, .. } => coverage[index],
        }
    }

    /// A sample of the texel at `index`, whatever its coverage.
    pub fn value(&self, index: usize, band: usize) -> f64 {
        let index = index * self.bands() + band;
        match self {
            Self::Rgba(rgba) => rgba[index].into(),
            Self::Bands { samples, .. } => with_values!(samples, values => values[index].widened()),
        }
    }

    /// Whether no texel has any coverage.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Rgba(rgba) => rgba.as_chunks::<4>().0.iter().all(|texel| texel[3] == 0),
            Self::Bands { coverage, .. } => coverage.iter().all(|&covered| covered == 0),
        }
    }

    /// The bytes of the samples, and those of a separate coverage.
    pub fn parts(&self) -> [&[u8]; 2] {
        match self {
            Self::Rgba(rgba) => [rgba, &[]],
            Self::Bands { samples, coverage } => [samples.bytes(), coverage],
        }
    }

    pub(crate) fn parts_mut(&mut self) -> [&mut [u8]; 2] {
        match self {
            Self::Rgba(rgba) => [rgba, &mut []],
            Self::Bands { samples, coverage } => [samples.bytes_mut(), coverage],
        }
    }

    /// The memory that it takes.
    pub fn bytes_held(&self) -> usize {
        self.parts().iter().map(|part| part.len()).sum()
    }

    /// Each texel's sample in `band`, and its weight from 0 to 1. Both are 0 where it has no data.
    pub(crate) fn plane(&self, band: usize, description: &Description) -> Vec<(f64, f64)> {
        let weighed = |sample: f64, coverage: u8| match coverage > 0 && description.is_data(sample)
        {
            true => (sample, f64::from(coverage) / 255.0),
            false => (0.0, 0.0),
        };
        match self {
            Self::Rgba(rgba) => {
                let texels = rgba.as_chunks::<4>().0.iter();
                texels
                    .map(|texel| weighed(texel[band].into(), texel[3]))
                    .collect()
            }
            Self::Bands { samples, coverage } => with_values!(samples, values => {
                let texels = values.chunks_exact(self.bands()).zip(coverage);
                texels.map(|(texel, &covered)| weighed(texel[band].widened(), covered)).collect()
            }),
        }
    }

    /// Fades each texel by the first sample of the same texel in `mask`, whose greatest is `full`.
    pub fn mask(&mut self, mask: &Self, full: f64) {
        let (coverage, first, step) = match self {
            Self::Rgba(rgba) => (rgba, 3, 4),
            Self::Bands { coverage, .. } => (coverage, 0, 1),
        };
        let Self::Bands { samples, .. } = mask else {
            return;
        };
        let coverage = coverage.iter_mut().skip(first).step_by(step);
        with_values!(samples, values => {
            for (covered, shown) in coverage.zip(values.iter().step_by(mask.bands())) {
                *covered = u8::nearest(f64::from(*covered) * (shown.widened() / full).min(1.0));
            }
        });
    }
}
