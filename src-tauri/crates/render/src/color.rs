//! Colours: sRGB and linear light, and the two themes' palettes.

use std::sync::LazyLock;

use glam::Vec4;

/// An sRGB colour with straight alpha.
pub type Rgba = [u8; 4];

/// The colours of everything that is not content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Theme {
    /// A pale ground under a day sky.
    Light,
    /// A slate ground at dusk.
    #[default]
    Dark,
}

pub(crate) struct Palette {
    pub(crate) ground: Rgba,
    pub(crate) grid: Rgba,
    pub(crate) horizon: Rgba,
    pub(crate) zenith: Rgba,
    /// The ground and the sky as seen from orbit.
    pub(crate) planet: Rgba,
    pub(crate) space: Rgba,
    /// Under the base map.
    pub(crate) sea: Rgba,
    /// The horizon from there.
    pub(crate) atmosphere: Rgba,
    pub(crate) panel: Rgba,
    pub(crate) text: Rgba,
    pub(crate) faint_text: Rgba,
}

const LIGHT: Palette = Palette {
    ground: [188, 196, 199, 255],
    grid: [150, 160, 168, 255],
    horizon: [234, 240, 245, 255],
    zenith: [146, 184, 226, 255],
    planet: [176, 196, 214, 255],
    space: [222, 227, 234, 255],
    sea: [164, 194, 220, 255],
    atmosphere: [232, 243, 255, 255],
    panel: [252, 252, 253, 245],
    text: [28, 33, 40, 255],
    faint_text: [120, 128, 140, 255],
};

const DARK: Palette = Palette {
    ground: [41, 46, 54, 255],
    grid: [72, 80, 93, 255],
    horizon: [82, 99, 124, 255],
    zenith: [20, 28, 44, 255],
    planet: [35, 46, 62, 255],
    space: [11, 13, 18, 255],
    sea: [21, 32, 50, 255],
    atmosphere: [92, 134, 196, 255],
    panel: [22, 25, 31, 253],
    text: [228, 232, 238, 255],
    faint_text: [140, 149, 163, 255],
};

/// Laid over what is selected; its alpha is its strength.
pub(crate) const HIGHLIGHT: Rgba = [255, 196, 40, 235];
pub(crate) const WIRE: Rgba = [10, 14, 22, 215];
pub(crate) const NORTH: Rgba = [235, 87, 77, 255];

impl Theme {
    pub(crate) fn palette(self) -> &'static Palette {
        match self {
            Self::Light => &LIGHT,
            Self::Dark => &DARK,
        }
    }
}

/// Linear light for each sRGB code.
pub(crate) static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|code| match code as f32 / 255.0 {
        low if low <= 0.04045 => low / 12.92,
        high => ((high + 0.055) / 1.055).powf(2.4),
    })
});

/// Enough steps of linear light that every sRGB code has its own.
const STEPS: usize = 8192;

static ENCODED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let encode = |step: usize| match step as f32 / STEPS as f32 {
        low if low <= 0.003_130_8 => low * 12.92,
        high => 1.055 * high.powf(1.0 / 2.4) - 0.055,
    };
    (0..=STEPS)
        .map(|step| (encode(step) * 255.0).round() as u8)
        .collect()
});

pub(crate) fn to_linear([r, g, b, a]: Rgba) -> Vec4 {
    let light = |code: u8| LINEAR[usize::from(code)];
    Vec4::new(light(r), light(g), light(b), f32::from(a) / 255.0)
}

pub(crate) fn to_srgb(light: f32) -> u8 {
    ENCODED[((light * STEPS as f32 + 0.5) as usize).min(STEPS)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_survives_the_trip_through_linear_light() {
        for code in 0..=255 {
            assert_eq!(to_srgb(LINEAR[usize::from(code)]), code);
        }
        assert_eq!(to_srgb(0.5), 188);
    }
}
