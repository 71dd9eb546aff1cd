//! Colours features by where a number lies in a range.

use super::{Draft, Faults, Legend, LegendEntry, Middleware, color};
use crate::color::{to_bytes, to_fractions};
use crate::error::{Result, StyleError};
use crate::{Rgba, Rows};

const MOST_CLASSES: u32 = 256;

pub(crate) struct Ramp {
    field: String,
    min: f64,
    max: f64,
    stops: Vec<[f64; 4]>,
    /// The colour of each class; empty for a smooth ramp.
    pub(crate) classes: Vec<Rgba>,
    missing: Option<Rgba>,
}

impl Ramp {
    pub(crate) fn new(
        field: &str,
        (min, max): (f64, f64),
        colors: &[String],
        classes: Option<u32>,
        missing: Option<Rgba>,
    ) -> Result<Self> {
        let refuse = |setting, message: &str| Err(StyleError::new(message).in_setting(setting));
        if !(min < max && (max - min).is_finite()) {
            return refuse("max", "the maximum must be above the minimum");
        } else if colors.len() < 2 {
            return refuse("colors", "a ramp needs at least two colours");
        } else if classes.is_some_and(|count| !(2..=MOST_CLASSES).contains(&count)) {
            return refuse(
                "classes",
                &format!("there must be from 2 to {MOST_CLASSES} classes"),
            );
        }
        let stop = |(index, text): (usize, &String)| {
            color(text, &format!("colors/{index}")).map(to_fractions)
        };
        let stops = colors.iter().enumerate().map(stop).collect::<Result<_>>()?;
        let mut ramp = Self {
            field: field.into(),
            min,
            max,
            stops,
            classes: Vec::new(),
            missing,
        };
        let count = classes.unwrap_or(0);
        ramp.classes = (0..count)
            .map(|class| ramp.blend(f64::from(class) / f64::from(count - 1)))
            .collect();
        Ok(ramp)
    }

    /// The value at the start of the `index`th of `count` equal parts.
    pub(crate) fn boundary(&self, index: usize, count: usize) -> f64 {
        self.min + (self.max - self.min) * index as f64 / count as f64
    }

    /// Mixed in sRGB, as the styling language's `mix` does.
    #[inline]
    fn blend(&self, fraction: f64) -> Rgba {
        let position = fraction.clamp(0.0, 1.0) * (self.stops.len() - 1) as f64;
        let index = (position as usize).min(self.stops.len() - 2);
        let (from, to, share) = (
            self.stops[index],
            self.stops[index + 1],
            position - index as f64,
        );
        to_bytes(std::array::from_fn(|i| {
            from[i] * (1.0 - share) + to[i] * share
        }))
    }

    /// A value with about as many decimals as tell it from its neighbours.
    fn label(&self, index: usize, count: usize) -> String {
        let decimals = (2.0 - ((self.max - self.min) / count as f64).log10().floor())
            .clamp(0.0, 12.0) as usize;
        let text = format!("{:.decimals$}", self.boundary(index, count));
        if decimals == 0 {
            text
        } else {
            text.trim_end_matches('0').trim_end_matches('.').into()
        }
    }
}

impl Middleware for Ramp {
    fn apply(&self, rows: Rows, drafts: &mut [Draft], _: &mut Faults) {
        let field = rows.field(&self.field);
        let count = self.classes.len();
        let boundaries: Vec<f64> = (1..count)
            .map(|index| self.boundary(index, count))
            .collect();
        for (row, draft) in drafts.iter_mut().enumerate() {
            draft.color = match field.number(row) {
                None => self.missing.unwrap_or(draft.color),
                Some(value) if count == 0 => self.blend((value - self.min) / (self.max - self.min)),
                Some(value) => {
                    self.classes[boundaries.partition_point(|boundary| *boundary <= value)]
                }
            };
        }
    }

    fn legend(&self) -> Option<Legend> {
        let count = self.classes.len();
        let stop = |(index, color): (usize, &[f64; 4])| LegendEntry {
            color: to_bytes(*color),
            label: self.label(index, self.stops.len() - 1),
        };
        let class = |(index, &color)| {
            let label = match index {
                0 => format!("< {}", self.label(1, count)),
                _ if index == count - 1 => format!("≥ {}", self.label(index, count)),
                _ => format!(
                    "{} – {}",
                    self.label(index, count),
                    self.label(index + 1, count)
                ),
            };
            LegendEntry { color, label }
        };
        let entries = match count {
            0 => self.stops.iter().enumerate().map(stop).collect(),
            _ => self.classes.iter().enumerate().map(class).collect(),
        };
        Some(Legend {
            title: self.field.clone(),
            entries,
            ramp: count == 0,
        })
    }
}
