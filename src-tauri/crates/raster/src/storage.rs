//! From the samples that a file stores to texels: bit depths, byte orders, alpha and no-data.

use crate::tile::{Sample, with_values};
use crate::{Predictor, SampleType, Samples, Texels};

/// What kind of number a sample is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    /// Of 1 to 32 bits, or 64.
    Unsigned,
    /// Of 8, 16, 32 or 64 bits.
    Signed,
    /// Of 16, 32 or 64 bits.
    Float,
}

/// What a texel's channels are, apart from alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// Red, green and blue, of 8 bits.
    Rgb,
    /// Four inks, of 8 bits.
    Cmyk,
    /// Anything else, which is kept as it is.
    Bands,
}

/// The channel that says how opaque a texel is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Alpha {
    /// Its number, from 0.
    pub channel: usize,
    /// Whether colours are stored multiplied by it.
    pub is_premultiplied: bool,
}

/// How a file stores its texels.
#[derive(Clone, Debug, PartialEq)]
pub struct Storage {
    /// In each sample.
    pub bits: usize,
    /// The kind of each sample.
    pub number: Number,
    /// Whether the most significant byte comes first.
    pub is_big_endian: bool,
    /// What was done to each row.
    pub predictor: Predictor,
    /// Samples in each texel, with alpha.
    pub channels: usize,
    /// What those are.
    pub model: Model,
    /// The one that is alpha.
    pub alpha: Option<Alpha>,
    /// The sample that stands for no data. A texel has none where all its bands say so.
    pub no_data: Option<f64>,
}

fn half_float(bits: u16) -> f32 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f32::from(bits & 1023));
    let magnitude = match exponent {
        0 => libm::ldexpf(fraction, -24),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        _ => libm::ldexpf(fraction + 1024.0, exponent - 25),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}

impl Storage {
    /// Plain unsigned samples, with the most significant byte first.
    pub fn unsigned(bits: usize, channels: usize) -> Self {
        Self {
            bits,
            number: Number::Unsigned,
            is_big_endian: true,
            predictor: Predictor::None,
            channels,
            model: Model::Bands,
            alpha: None,
            no_data: None,
        }
    }

    /// The type that holds its samples; `None` where there is no such kind of number.
    pub fn sample_type(&self) -> Option<SampleType> {
        Some(match (self.number, self.bits) {
            (Number::Unsigned, 1..=8) => SampleType::U8,
            (Number::Unsigned, 9..=16) => SampleType::U16,
            (Number::Signed, 8 | 16) => SampleType::I16,
            (Number::Float, 16 | 32) => SampleType::F32,
            (Number::Unsigned, 17..=32) | (Number::Signed, 32) | (_, 64) => SampleType::F64,
            _ => return None,
        })
    }

    /// The bytes in a row of so many samples.
    pub fn row_bytes(&self, samples: usize) -> usize {
        (samples * self.bits).div_ceil(8)
    }

    /// The greatest unsigned sample.
    pub fn full(&self) -> f64 {
        (u64::MAX >> (64 - self.bits.clamp(1, 64))) as f64
    }

    /// The samples in whole rows of `width` texels of `channels` each.
    pub fn samples(&self, mut bytes: Vec<u8>, width: usize, channels: usize) -> Samples {
        if !matches!(self.bits, 8 | 16 | 32 | 64) {
            return self.packed_samples(&bytes, width * channels);
        }
        let size = self.bits / 8;
        let is_foreign = self.is_big_endian != cfg!(target_endian = "big");
        if size > 1 && is_foreign && self.predictor != Predictor::FloatingPoint {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        for row in bytes.chunks_exact_mut(width * channels * size) {
            self.predictor.undo(row, size, channels);
        }
        macro_rules! read {
            ($kind:ty, $convert:expr) => {
                (bytes.as_chunks().0.iter())
                    .map(|&sample| $convert(<$kind>::from_ne_bytes(sample)))
                    .collect()
            };
        }
        use std::convert::identity;
        match (self.number, size) {
            (Number::Signed, 1) => Samples::I16(read!(i8, i16::from)),
            (_, 1) => Samples::U8(bytes),
            (Number::Unsigned, 2) => Samples::U16(read!(u16, identity)),
            (Number::Signed, 2) => Samples::I16(read!(i16, identity)),
            (Number::Float, 2) => Samples::F32(read!(u16, half_float)),
            (Number::Unsigned, 4) => Samples::F64(read!(u32, f64::from)),
            (Number::Signed, 4) => Samples::F64(read!(i32, f64::from)),
            (Number::Float, 4) => Samples::F32(read!(f32, identity)),
            (Number::Unsigned, _) => Samples::F64(read!(u64, |sample| sample as f64)),
            (Number::Signed, _) => Samples::F64(read!(i64, |sample| sample as f64)),
            (Number::Float, _) => Samples::F64(read!(f64, identity)),
        }
    }

    /// Samples that are not whole bytes: a stream of bits, which starts afresh with each row.
    fn packed_samples(&self, bytes: &[u8], in_row: usize) -> Samples {
        let bits = self.bits;
        let samples = bytes.chunks_exact(self.row_bytes(in_row)).flat_map(|row| {
            (0..in_row).map(move |at| {
                let (start, end) = (at * bits, (at + 1) * bits);
                let held = row[start / 8..end.div_ceil(8)].iter();
                let word = held.fold(0u64, |word, &byte| word << 8 | u64::from(byte));
                word >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)
            })
        });
        match bits {
            ..8 => Samples::U8(samples.map(|sample| sample as u8).collect()),
            8..16 => Samples::U16(samples.map(|sample| sample as u16).collect()),
            _ => Samples::F64(samples.map(|sample| sample as f64).collect()),
        }
    }

    /// The no-data value as a sample holds it. A file's text is often an `f32` printed short.
    pub fn no_data_sample(&self) -> Option<f64> {
        let stated = self.no_data?;
        Some(match self.sample_type() {
            Some(SampleType::F32) if (stated.abs() / f64::from(f32::MAX) - 1.0).abs() < 1e-5 => {
                f64::from(f32::MAX).copysign(stated)
            }
            Some(SampleType::F32) => f64::from(stated as f32),
            _ => stated,
        })
    }

    /// The texels of one plane with all channels, or of a plane for each.
    pub fn texels(&self, mut planes: Vec<Samples>) -> Texels {
        let samples = if planes.len() == 1 {
            planes.remove(0)
        } else {
            interleave(&planes)
        };
        match (self.model, samples) {
            (Model::Rgb | Model::Cmyk, Samples::U8(bytes)) => Texels::Rgba(self.colours(bytes)),
            (_, mut samples) => {
                let coverage = with_values!(&mut samples, values => self.take_coverage(values));
                Texels::Bands { samples, coverage }
            }
        }
    }

    fn colours(&self, bytes: Vec<u8>) -> Vec<u8> {
        let mut rgba = match (self.model, self.channels, self.alpha) {
            (Model::Rgb, 4, Some(_)) => bytes,
            (Model::Rgb, 3, _) => {
                let mut rgba = vec![0; bytes.len() / 3 * 4];
                for (to, &[r, g, b]) in rgba.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0) {
                    *to = [r, g, b, 255];
                }
                rgba
            }
            _ => (bytes.chunks_exact(self.channels))
                .flat_map(|texel| {
                    let light = |ink: usize| 255 - u32::from(texel[ink]);
                    let [r, g, b] = [0, 1, 2].map(|band| match self.model {
                        Model::Cmyk => (light(band) * light(3) / 255) as u8,
                        _ => texel[band],
                    });
                    [
                        r,
                        g,
                        b,
                        self.alpha.map_or(255, |alpha| texel[alpha.channel]),
                    ]
                })
                .collect(),
        };
        let texels = rgba.as_chunks_mut::<4>().0;
        if let Some(none) = self.no_data.filter(|&none| f64::from(none as u8) == none) {
            for texel in texels
                .iter_mut()
                .filter(|texel| texel[..3] == [none as u8; 3])
            {
                texel[3] = 0;
            }
        }
        if self.alpha.is_some_and(|alpha| alpha.is_premultiplied) {
            for [colour @ .., alpha] in texels.iter_mut().filter(|texel| texel[3] > 0) {
                *colour =
                    colour.map(|band| u8::nearest(f64::from(band) * 255.0 / f64::from(*alpha)));
            }
        }
        rgba
    }

    /// Each texel's coverage. The alpha channel is removed from `values`.
    fn take_coverage<T: Sample>(&self, values: &mut Vec<T>) -> Vec<u8> {
        let (none, alpha) = (self.no_data_sample(), self.alpha.map(|alpha| alpha.channel));
        // Alpha among signed or floating-point samples runs to 255, as GDAL's warper writes it.
        // So does that of an 8-bit picture whose samples were merely widened.
        let alphas = values
            .iter()
            .skip(alpha.unwrap_or(values.len()))
            .step_by(self.channels);
        let greatest = alphas.map(|alpha| alpha.widened()).fold(0.0, f64::max);
        let opaque = match (self.number, self.bits) {
            _ if greatest == 255.0 => 255.0,
            (Number::Unsigned, ..=16) => self.full(),
            (Number::Signed, 16) => 32767.0,
            _ => 255.0,
        };
        let coverage = values.chunks_exact(self.channels).map(|texel| {
            let has_data = texel.iter().enumerate().any(|(channel, sample)| {
                let sample = sample.widened();
                Some(channel) != alpha && sample.is_finite() && Some(sample) != none
            });
            match alpha.map(|alpha| texel[alpha].widened()) {
                _ if !has_data => 0,
                Some(alpha) => u8::nearest(alpha * 255.0 / opaque).max((alpha > 0.0).into()),
                None => 255,
            }
        });
        let coverage = coverage.collect();
        if let Some(alpha) = alpha {
            let mut channels = (0..self.channels).cycle();
            values.retain(|_| channels.next() != Some(alpha));
        }
        coverage
    }
}

/// Planes of one type and length, with each texel's samples together.
fn interleave(planes: &[Samples]) -> Samples {
    let mut all = Samples::zeros(planes[0].sample_type(), planes[0].count() * planes.len());
    with_values!(&mut all, all => {
        for (channel, plane) in planes.iter().enumerate() {
            let plane = bytemuck::cast_slice(plane.bytes());
            for (texel, &sample) in all.chunks_exact_mut(planes.len()).zip(plane) {
                texel[channel] = sample;
            }
        }
    });
    all
}
