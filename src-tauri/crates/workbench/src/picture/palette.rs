//! The viewport's colours. A state has the same colour here as in the panels.

use tegel_render::{Legend, Rgba};

use crate::api::{Display, TileState};

const fn rgb(hex: u32) -> Rgba {
    (hex << 8 | 0xff).to_be_bytes()
}

/// The colours that depend on the theme.
#[derive(Clone, Copy)]
pub(crate) struct Palette {
    pub accent: Rgba,
    /// Stands out from the backdrop, and means nothing.
    pub ink: Rgba,
}

impl Palette {
    pub fn of(display: &Display) -> Self {
        if display.dark {
            Self {
                accent: rgb(0x93a9ff),
                ink: rgb(0xe1e4ea),
            }
        } else {
            Self {
                accent: rgb(0x3b5bdb),
                ink: rgb(0x1c2128),
            }
        }
    }

    pub fn state(self, state: TileState) -> Rgba {
        match state {
            TileState::Drawn => rgb(0x3fb27f),
            TileState::Pending | TileState::Dirty => rgb(0xe0a63c),
            TileState::Loading => rgb(0x4c9ff0),
            TileState::Leaving => rgb(0xc774e8),
            TileState::Failed => rgb(0xef5b5b),
            TileState::Cold | TileState::Warm | TileState::Empty => self.ink,
        }
    }

    pub fn legend(self, title: &str, states: &[TileState]) -> Legend {
        let entries = states
            .iter()
            .map(|&state| (self.state(state), format!("{state:?}")))
            .collect();
        Legend {
            title: title.into(),
            entries,
            ramp: false,
        }
    }
}

/// Distinct colours for neighbouring numbers: hues a golden angle apart, light and dark in turn.
pub(super) fn category(index: u64) -> Rgba {
    let hue = 0.6 + index as f64 * 0.381_966;
    let level = if index.is_multiple_of(2) { 0.62 } else { 0.7 };
    let channel = |third: f64| {
        (255.0 * (level + 0.29 * (std::f64::consts::TAU * (hue - third / 3.0)).cos())) as u8
    };
    [channel(0.0), channel(1.0), channel(2.0), 255]
}

/// From 0 to 1 along viridis, whose lightness rises all the way, so that hue is not needed to read it.
pub(super) fn ramp(t: f64) -> Rgba {
    const STOPS: [Rgba; 5] = [
        rgb(0x440154),
        rgb(0x3b528b),
        rgb(0x21918c),
        rgb(0x5ec962),
        rgb(0xfde725),
    ];
    let at = t.clamp(0.0, 1.0) * 4.0;
    let index = (at as usize).min(3);
    let (from, to) = (STOPS[index].map(f64::from), STOPS[index + 1].map(f64::from));
    std::array::from_fn(|i| (from[i] + (to[i] - from[i]) * (at - index as f64)) as u8)
}

#[test]
fn states_have_the_colours_of_the_panels() {
    let tokens = include_str!("../../../../../ui/src/theme/tokens.css");
    let (pending, loading, leaving) = (TileState::Pending, TileState::Loading, TileState::Leaving);
    let states = [
        TileState::Drawn,
        pending,
        loading,
        leaving,
        TileState::Failed,
    ];
    for (token, state) in ["drawn", "pending", "loading", "removing", "failed"]
        .into_iter()
        .zip(states)
    {
        let [r, g, b, _] = Palette::of(&Display::default()).state(state);
        assert!(
            tokens.contains(&format!("--{token}: #{r:02x}{g:02x}{b:02x};")),
            "{token}"
        );
    }
}
