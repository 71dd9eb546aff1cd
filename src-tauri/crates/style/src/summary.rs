//! What a layer's properties hold: the ranges, histograms and commonest values that forms show.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tegel_content::{Features, Property};
use ts_rs::TS;

use crate::key::Key;
use crate::time::Period;
use crate::{Category, Properties, Rule, palettes};

const BINS: usize = 32;
/// Different values that are counted for each field, and how many of those are reported.
const MOST_COUNTED: usize = 1000;
const MOST_REPORTED: usize = 64;

/// What a field's values are, nulls aside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[ts(rename = "SummaryKind")]
pub enum FieldKind {
    /// It has none.
    #[default]
    Empty,
    /// True or false.
    Boolean,
    /// Numbers.
    Number,
    /// Dates or timestamps in ISO 8601.
    Time,
    /// Other text.
    Text,
    /// Arrays or objects.
    Nested,
    /// More than one of these.
    Mixed,
}

/// One property over many features.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct FieldSummary {
    /// Its name.
    pub name: String,
    /// What its values are.
    pub kind: FieldKind,
    /// The features that have a value.
    pub count: usize,
    /// The features that have none.
    pub missing: usize,
    /// Its numbers, or its times as milliseconds since 1970.
    pub histogram: Option<Histogram>,
    /// Its commonest values, commonest first.
    pub values: Vec<ValueCount>,
    /// Whether it has other values than those.
    pub has_more: bool,
}

/// How numbers are spread.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Histogram {
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
    /// Their mean.
    pub mean: f64,
    /// The 2nd percentile: with `high`, a range that outliers do not stretch.
    pub low: f64,
    /// The 98th percentile.
    pub high: f64,
    /// The count in each of 32 equal parts from `min` to `max`.
    pub bins: Vec<usize>,
}

/// A value and how many features have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct ValueCount {
    /// The value.
    #[ts(type = "string | number | boolean | null")]
    pub value: Value,
    /// How many.
    pub count: usize,
}

/// Gathers [`FieldSummary`]s from any number of features.
#[derive(Debug, Default)]
pub struct Summarizer {
    features: usize,
    slots: HashMap<String, usize>,
    tallies: Vec<Tally>,
}

#[derive(Debug, Default)]
struct Tally {
    name: String,
    kind: FieldKind,
    count: usize,
    numbers: Vec<f64>,
    times: Vec<f64>,
    /// Sorted by value.
    values: Vec<(Key<'static>, usize)>,
    overflowed: bool,
}

impl Summarizer {
    /// Counts one feature.
    pub fn add(&mut self, feature: &Properties) {
        self.features += 1;
        for (name, value) in feature {
            self.tally(name).add(value.into());
        }
    }

    /// Counts the features of a content.
    pub fn add_features(&mut self, features: &Features) {
        for table in features.tables() {
            self.features += table.count as usize;
            for column in &table.columns {
                let tally = self.tally(&column.name);
                (0..table.count as usize).for_each(|row| tally.add(column.get(row)));
            }
        }
    }

    /// A summary of each field, in the order in which they were met.
    pub fn finish(self) -> Vec<FieldSummary> {
        self.tallies
            .into_iter()
            .map(|tally| tally.finish(self.features))
            .collect()
    }

    fn tally(&mut self, name: &str) -> &mut Tally {
        let slot = self.slots.get(name).copied().unwrap_or_else(|| {
            self.slots.insert(name.into(), self.tallies.len());
            self.tallies.push(Tally {
                name: name.into(),
                ..Tally::default()
            });
            self.tallies.len() - 1
        });
        &mut self.tallies[slot]
    }
}

impl Tally {
    fn add(&mut self, value: Property) {
        let (kind, number) = match value {
            Property::Null => return,
            Property::Bool(_) => (FieldKind::Boolean, None),
            Property::Integer(_) | Property::Float(_) => (FieldKind::Number, value.as_f64()),
            Property::Text(text) => match Period::parse(text).filter(|_| text.len() > "2024".len())
            {
                Some(period) => (FieldKind::Time, Some(period.start as f64)),
                None => (FieldKind::Text, text.parse().ok()),
            },
            Property::Vector(_) | Property::Nested(_) => (FieldKind::Nested, None),
        };
        self.count += 1;
        self.kind = match (self.kind, kind) {
            (FieldKind::Text, FieldKind::Time) | (FieldKind::Time, FieldKind::Text) => {
                FieldKind::Text
            }
            (known, _) if known == kind || known == FieldKind::Empty => kind,
            _ => FieldKind::Mixed,
        };
        let measures = if kind == FieldKind::Time {
            &mut self.times
        } else {
            &mut self.numbers
        };
        measures.extend(number.filter(|number| number.is_finite()));
        if kind == FieldKind::Nested {
            self.overflowed = true;
            return;
        }
        let key = Key::from(value);
        match self.values.binary_search_by(|(known, _)| known.cmp(&key)) {
            Ok(index) => self.values[index].1 += 1,
            Err(index) if self.values.len() < MOST_COUNTED => {
                self.values.insert(index, (key.into_owned(), 1))
            }
            Err(_) => self.overflowed = true,
        }
    }

    fn finish(mut self, features: usize) -> FieldSummary {
        self.values
            .sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let measures = if self.kind == FieldKind::Time {
            self.times
        } else {
            self.numbers
        };
        let reported = self.values.iter().take(MOST_REPORTED);
        FieldSummary {
            kind: self.kind,
            count: self.count,
            missing: features.saturating_sub(self.count),
            // A few numbers among words are house numbers, not measurements.
            histogram: (2 * measures.len() > self.count).then(|| Histogram::of(measures)),
            values: reported
                .map(|(key, count)| ValueCount {
                    value: key.to_json(),
                    count: *count,
                })
                .collect(),
            has_more: self.overflowed || self.values.len() > MOST_REPORTED,
            name: self.name,
        }
    }
}

impl Histogram {
    /// There must be at least one number.
    fn of(mut numbers: Vec<f64>) -> Self {
        let count = numbers.len();
        let margin = count / 50;
        let [min, low, high, max] = [0, margin, count - 1 - margin, count - 1]
            .map(|rank| *numbers.select_nth_unstable_by(rank, f64::total_cmp).1);
        let mut bins = vec![0; BINS];
        for number in &numbers {
            bins[(((number - min) / (max - min) * BINS as f64) as usize).min(BINS - 1)] += 1;
        }
        Self {
            min,
            max,
            mean: numbers.iter().sum::<f64>() / count as f64,
            low,
            high,
            bins,
        }
    }
}

impl FieldSummary {
    /// A first colouring by this field: a ramp for numbers that vary widely, and otherwise categories.
    pub fn propose(&self) -> Rule {
        let palette = |ordered| {
            palettes()
                .into_iter()
                .find(|palette| palette.ordered == ordered)
                .map(|palette| palette.colors)
                .unwrap_or_default()
        };
        let (field, distinct, grey) = (
            self.name.clone(),
            palette(false),
            Some("#b4b9c0".to_owned()),
        );
        let varied = self.has_more || self.values.len() > distinct.len();
        match &self.histogram {
            Some(spread) if varied && self.kind != FieldKind::Time && spread.min < spread.max => {
                let (min, max) = if spread.low < spread.high {
                    (spread.low, spread.high)
                } else {
                    (spread.min, spread.max)
                };
                Rule::Ramp {
                    field,
                    min,
                    max,
                    colors: palette(true),
                    classes: None,
                    missing: grey,
                }
            }
            _ => {
                let category = |(common, color): (&ValueCount, String)| Category {
                    value: common.value.clone(),
                    color,
                    label: None,
                };
                let other = grey.filter(|_| varied || self.missing > 0);
                Rule::Category {
                    field,
                    categories: self.values.iter().zip(distinct).map(category).collect(),
                    other,
                }
            }
        }
    }
}
