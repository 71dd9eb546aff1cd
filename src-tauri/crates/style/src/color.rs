//! CSS colours, and the built-in palettes.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// sRGB red, green and blue, and linear alpha.
pub type Rgba = [u8; 4];

/// The colour keywords of CSS, each with its hexadecimal form.
pub(crate) fn keywords() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("css_colors.txt")
        .lines()
        .filter_map(|line| line.split_once(' '))
}

/// A CSS keyword, `#rgb`, `#rgba`, `#rrggbb` or `#rrggbbaa`.
pub fn parse_color(text: &str) -> Option<Rgba> {
    let text = text.trim();
    let Some(hex) = text.strip_prefix('#') else {
        return keywords()
            .find(|(name, _)| name.eq_ignore_ascii_case(text))
            .and_then(|(_, hex)| parse_color(hex));
    };
    let digits: Vec<u8> = hex
        .chars()
        .map(|c| c.to_digit(16).map(|digit| digit as u8))
        .collect::<Option<_>>()?;
    let width = match digits.len() {
        3 | 4 => 1,
        6 | 8 => 2,
        _ => return None,
    };
    let mut channels = digits
        .chunks(width)
        .map(|channel| 16 * channel[0] + channel[width - 1]);
    Some(std::array::from_fn(|_| channels.next().unwrap_or(255)))
}

#[inline]
pub(crate) fn to_bytes(color: [f64; 4]) -> Rgba {
    color.map(|channel| (channel * 255.0 + 0.5) as u8)
}

pub(crate) fn to_fractions(color: Rgba) -> [f64; 4] {
    color.map(|channel| f64::from(channel) / 255.0)
}

/// Red, green and blue from hue, saturation and lightness, all from 0 to 1, as CSS defines it.
pub(crate) fn from_hsl(hue: f64, saturation: f64, lightness: f64) -> [f64; 3] {
    let reach = saturation * lightness.min(1.0 - lightness);
    [0.0, 8.0, 4.0].map(|phase: f64| {
        let k = (phase + hue * 12.0).rem_euclid(12.0);
        lightness - reach * (k - 3.0).min(9.0 - k).clamp(-1.0, 1.0)
    })
}

/// A named list of colours.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Palette {
    /// Its name.
    pub name: String,
    /// Whether it is for ramps; otherwise it is for categories.
    pub ordered: bool,
    /// Its colours, in hexadecimal.
    pub colors: Vec<String>,
}

/// The built-in palettes. The first of each kind is the default.
pub fn palettes() -> Vec<Palette> {
    let palette = |(name, ordered, colors): (&str, bool, &str)| Palette {
        name: name.into(),
        ordered,
        colors: colors.split(' ').map(|hex| format!("#{hex}")).collect(),
    };
    let all = [
        ("Viridis", true, "440154 3b528b 21918c 5ec962 fde725"),
        ("Plasma", true, "0d0887 7e03a8 cc4778 f89540 f0f921"),
        ("Heat", true, "fff3c4 fdc35b f5822f d43d2a 861b2d"),
        ("Water", true, "eef6fb b5d8ec 6aaed6 2f7ab8 123f7a"),
        ("Cool to warm", true, "2f66ac 9cc3e0 f4f2ee f0a985 b52a30"),
        (
            "Distinct",
            false,
            "4c8bd6 f2953a 58b368 e0575b 9d7ad1 4fc1c0 e6c84a e58fc0 a47a5a 8fa3b5 b5d157 35609b",
        ),
        (
            "Colour-blind safe",
            false,
            "e69f00 56b4e9 009e73 f0e442 0072b2 d55e00 cc79a7",
        ),
    ];
    all.map(palette).into()
}
