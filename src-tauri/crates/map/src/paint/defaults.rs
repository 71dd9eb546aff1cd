//! The look of a map layer that nobody has painted: a quiet street map, or bright data.

use super::{Brush, Cap, Join, Rgba, Stroke};
use crate::{Part, Role};

/// What a default look depends on, besides the part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setting {
    /// Whether the theme is dark.
    pub dark: bool,
    /// Which of the colours for data it takes. Neighbouring numbers differ clearly.
    pub hue: usize,
}

/// None is the yellow of a selection, or like the base map's land and sea.
const HUES: [u32; 8] = [
    0x7672d8, 0xe8793c, 0x3fae84, 0xd06fb8, 0xdf5a6b, 0x2fb0c4, 0x93ad3c, 0xa98463,
];

const fn rgb(hex: u32) -> Rgba {
    (hex << 8 | 0xff).to_be_bytes()
}

pub(super) fn darker([r, g, b, a]: Rgba) -> Rgba {
    let [r, g, b] = [r, g, b].map(|channel| (f32::from(channel) * 0.62) as u8);
    [r, g, b, a]
}

fn solid(color: Rgba, width: f32) -> Stroke {
    Stroke {
        color,
        width,
        ..Stroke::default()
    }
}

fn dashed(color: Rgba, width: f32, dashes: [f32; 4]) -> Stroke {
    Stroke {
        dashes,
        cap: Cap::Butt,
        ..solid(color, width)
    }
}

pub(super) fn brush(part: &Part, Setting { dark, hue }: Setting) -> Brush {
    let themed = |light: u32, night: u32| rgb(if dark { night } else { light });
    let area = |fill| Brush {
        fill,
        line: solid(fill, 1.0),
        ..Brush::default()
    };
    let way = |color, casing, width, metres| Brush {
        line: Stroke {
            metres,
            ..solid(color, width)
        },
        casing,
        ..area(color)
    };
    let line = |line| Brush {
        line,
        ..Brush::default()
    };
    match part.role {
        Role::Land => area(themed(0xf0ede6, 0x2a2f38)),
        Role::Area => area(themed(0xe9e5dd, 0x2d323c)),
        Role::Green => area(themed(0xd0e2c3, 0x283b35)),
        Role::Water => way(themed(0xa9cbe6, 0x1b2b42), Rgba::default(), 1.0, 4.0),
        Role::Building => Brush {
            outline: Stroke {
                join: Join::Miter,
                ..solid(themed(0xc2b9ad, 0x4b5362), 0.6)
            },
            ..area(themed(0xdad3c9, 0x3a414e))
        },
        Role::Path => line(dashed(
            themed(0xb9ad9b, 0x566070),
            0.8,
            [3.0, 2.0, 3.0, 2.0],
        )),
        Role::Street => way(
            themed(0xffffff, 0x4a5260),
            themed(0xd9d4cb, 0x252930),
            0.7,
            6.0,
        ),
        Role::Rail => line(dashed(
            themed(0x9a9ca3, 0x737b89),
            1.1,
            [7.0, 3.0, 7.0, 3.0],
        )),
        Role::Road => way(
            themed(0xfdf3d0, 0x667082),
            themed(0xd3c6a2, 0x22262d),
            1.4,
            10.0,
        ),
        Role::Motorway => way(
            themed(0xf8cf94, 0x8f8670),
            themed(0xd2a468, 0x22262d),
            1.8,
            15.0,
        ),
        Role::Boundary => {
            let stroke = dashed(themed(0xa394b0, 0x857d9c), 1.0, [6.0, 2.0, 1.5, 2.0]);
            Brush {
                outline: stroke,
                ..line(stroke)
            }
        }
        Role::Place => Brush::default(),
        Role::Data => {
            let fill = rgb(HUES[hue % HUES.len()]);
            Brush {
                fill,
                outline: solid(darker(fill), 1.0),
                line: solid(fill, 2.0),
                casing: Rgba::default(),
                diameter: 9.0,
                ring: themed(0xffffff, 0x14171c),
            }
        }
    }
}

impl Brush {
    /// For the built-in countries and their borders: quieter than any data.
    pub fn of_base_map(dark: bool) -> Self {
        let themed = |light: u32, night: u32| rgb(if dark { night } else { light });
        Self {
            fill: themed(0xe9e8e1, 0x363d49),
            line: solid(themed(0xb4b2b4, 0x5c6677), 0.9),
            ..Self::default()
        }
    }
}
