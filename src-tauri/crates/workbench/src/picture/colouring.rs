//! Colouring tiles by one of their figures, and the legend that explains it.

use std::hash::{DefaultHasher, Hash, Hasher};

use tegel_render::{Legend, Rgba};
use tegel_tileset::TileId;

use super::palette::{Palette, category, ramp};
use crate::api::{ColorBy, Display, TileState};
use crate::figures;
use crate::stream::LayerView;

pub(super) struct Colouring<'a> {
    display: &'a Display,
    /// The least and the greatest figure among the drawn tiles.
    range: [f64; 2],
}

fn figure(by: ColorBy, layer: &LayerView, tile: TileId) -> f64 {
    match by {
        ColorBy::Depth => f64::from(layer.mapper.tree().depth(tile)),
        ColorBy::Error => layer.mapper.tree().node(tile).error,
        ColorBy::ScreenSpaceError => layer.mapper.screen_space_error(tile).unwrap_or(0.0),
        ColorBy::LoadOrder => layer
            .host
            .contents(tile)
            .first()
            .map_or(0, |loaded| loaded.order + 1) as f64,
        ColorBy::Bytes => layer.host.fetched_bytes(tile).unwrap_or(0) as f64,
        ColorBy::Material | ColorBy::Tile | ColorBy::State => 0.0,
    }
}

impl<'a> Colouring<'a> {
    pub fn new(display: &'a Display, drawn: &[(LayerView, TileId)]) -> Self {
        let figures = drawn
            .iter()
            .map(|(layer, tile)| figure(display.color_by, layer, *tile));
        let range = match display.color_by {
            // Against the limit, so that the middle of the scale always means "about to refine".
            ColorBy::ScreenSpaceError => [0.0, 2.0 * display.max_sse],
            _ => figures
                .map(|v| [v, v])
                .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                .unwrap_or_default(),
        };
        Self { display, range }
    }

    /// A tile's colour; `None` where tiles keep their own.
    pub fn of(&self, layer: &LayerView, tile: TileId) -> Option<Rgba> {
        let [low, high] = self.range;
        let value = figure(self.display.color_by, layer, tile);
        Some(match self.display.color_by {
            ColorBy::Material => return None,
            ColorBy::State => Palette::of(self.display).state(layer.state(tile)),
            ColorBy::Depth => category(value as u64),
            ColorBy::Tile => {
                let mut hasher = DefaultHasher::new();
                layer.reference(tile).hash(&mut hasher);
                category(hasher.finish() % 1009)
            }
            _ => ramp(if high > low {
                (value - low) / (high - low)
            } else {
                0.0
            }),
        })
    }

    pub fn legend(&self) -> Option<Legend> {
        let [low, high] = self.range;
        let list = |title: &str, entries| Legend {
            title: title.into(),
            entries,
            ramp: false,
        };
        let scale = |title: &str, label: &dyn Fn(f64) -> String| {
            let stops: &[f64] = if high > low {
                &[1.0, 0.75, 0.5, 0.25, 0.0]
            } else {
                &[0.0]
            };
            let entries = stops
                .iter()
                .map(|&t| (ramp(t), label(low + t * (high - low))))
                .collect();
            Legend {
                ramp: high > low,
                ..list(title, entries)
            }
        };
        Some(match self.display.color_by {
            ColorBy::Material | ColorBy::Tile => return None,
            ColorBy::State => {
                let states = [TileState::Drawn, TileState::Dirty, TileState::Leaving];
                Palette::of(self.display).legend(
                    "State",
                    &[&states[..], &super::annotations::UNDRAWN_STATES].concat(),
                )
            }
            ColorBy::Depth => {
                let depths = low.max(high - 15.0) as u64..=high as u64;
                list(
                    "Depth",
                    depths
                        .map(|depth| (category(depth), depth.to_string()))
                        .collect(),
                )
            }
            ColorBy::Error => scale("Geometric error", &figures::metres),
            ColorBy::ScreenSpaceError => {
                let unit = if self.display.factor_one { "" } else { " px" };
                scale("Screen-space error", &|value| {
                    format!("{}{unit}", figures::number(value))
                })
            }
            ColorBy::LoadOrder => scale("Load order", &|value| format!("{value:.0}")),
            ColorBy::Bytes => scale("Size", &figures::bytes),
        })
    }
}
