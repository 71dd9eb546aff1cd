//! The sRGB transfer function.

use std::sync::LazyLock;

/// The sRGB byte of each 16-bit linear intensity.
static ENCODED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let encode = |linear: f64| match linear {
        ..=0.003_130_8 => 12.92 * linear,
        _ => 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055,
    };
    (0..=u16::MAX)
        .map(|step| unit_byte(encode(f64::from(step) / 65_535.0)))
        .collect()
});

/// A fraction from 0 to 1 as the nearest byte.
pub fn unit_byte(fraction: f64) -> u8 {
    (fraction * 255.0 + 0.5) as u8
}

/// The sRGB byte of a linear intensity from 0 to 1.
pub fn srgb_byte(linear: f64) -> u8 {
    ENCODED[usize::from((linear * 65_535.0 + 0.5) as u16)]
}

/// The linear intensity of an sRGB byte.
pub fn linear(srgb: u8) -> f32 {
    match f32::from(srgb) / 255.0 {
        encoded @ ..=0.040_45 => encoded / 12.92,
        encoded => libm::powf((encoded + 0.055) / 1.055, 2.4),
    }
}

/// The linear intensity of an sRGB fraction, for values finer than a byte.
pub(crate) fn decoded(fraction: f64) -> f64 {
    match fraction {
        ..=0.040_45 => fraction / 12.92,
        _ => libm::pow((fraction + 0.055) / 1.055, 2.4),
    }
}
