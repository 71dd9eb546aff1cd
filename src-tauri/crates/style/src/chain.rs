//! A layer's style as data: what is saved in a project, edited in forms and read from files.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use ts_rs::TS;

use crate::error::{Result, StyleError};

const VERSION: u32 = 1;

/// Middlewares in the order in which they run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Chain {
    /// The version of this format, which is 1. A later one is refused.
    #[serde(deserialize_with = "known_version")]
    #[ts(type = "number")]
    pub version: u32,
    /// Its steps. A later colour or size replaces an earlier one; filters and opacities accumulate.
    pub steps: Vec<Step>,
}

/// One middleware of a chain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "StyleStep")]
pub struct Step {
    /// Whether it runs. One that is switched off is not checked either.
    #[serde(default = "yes")]
    pub enabled: bool,
    /// What it does.
    #[serde(flatten)]
    pub rule: Rule,
}

/// What a step does. Colours are CSS keywords or hexadecimal; filters are CQL2 text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(
    tag = "type",
    rename_all = "camelCase",
    rename_all_fields = "camelCase"
)]
#[ts(rename = "StyleRule")]
#[non_exhaustive]
pub enum Rule {
    /// Hides the features that do not match.
    Filter {
        /// Empty text matches all.
        filter: String,
    },
    /// Colours by a property's value.
    Category {
        /// The property.
        field: String,
        /// The values that have a colour.
        categories: Vec<Category>,
        /// For other values; without it they keep their colour.
        other: Option<String>,
    },
    /// Colours by where a number lies in a range.
    Ramp {
        /// The property.
        field: String,
        /// The value that takes the first colour.
        min: f64,
        /// The value that takes the last colour.
        max: f64,
        /// At least two colours, evenly spaced.
        colors: Vec<String>,
        /// The number of equal classes; without it the ramp is smooth.
        classes: Option<u32>,
        /// For features without a number; without it they keep their colour.
        missing: Option<String>,
    },
    /// Applies a 3D Tiles style.
    Expression {
        /// The style.
        style: TileStyle,
    },
    /// Makes features translucent.
    Opacity {
        /// From 0, invisible, to 1.
        opacity: f64,
        /// Which features; without it, all.
        filter: Option<String>,
    },
    /// Sets the size of points.
    PointSize {
        /// Pixels, as a styling expression: `3`, or `${intensity} / 50`.
        size: String,
    },
    /// Hides the features that are outside a period, or have no time.
    TimeWindow {
        /// The property with a feature's time or start: an ISO 8601 date, a year or Unix time.
        field: String,
        /// The property with its end, if it lasts. A feature with no end value still exists.
        end_field: Option<String>,
        /// The first year, month, day or instant of the window.
        from: Option<String>,
        /// The last, which is included whole.
        to: Option<String>,
    },
    /// Makes some features stand out.
    Highlight {
        /// Which features; empty text matches none.
        filter: String,
        /// Their colour.
        color: String,
        /// The opacity of all others; without it they stay as they are.
        dim: Option<f64>,
    },
    /// A middleware of the host program; see [`Chain::compile_with`].
    Custom {
        /// The name that the host knows it by.
        name: String,
        /// Its settings.
        #[serde(default)]
        #[ts(type = "unknown")]
        settings: Value,
    },
}

/// A value and its colour.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(rename = "StyleCategory")]
pub struct Category {
    /// The value; null stands for a missing one too.
    #[ts(type = "string | number | boolean | null")]
    pub value: Value,
    /// Its colour.
    pub color: String,
    /// What the legend calls it, if not by its value.
    pub label: Option<String>,
}

/// A style in the 3D Tiles styling language, as its JSON has it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[ts(optional_fields)]
pub struct TileStyle {
    /// Expressions that the others can use as variables.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub defines: Option<BTreeMap<String, String>>,
    /// Whether a feature is drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub show: Option<Formula>,
    /// Its colour.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<Formula>,
    /// Its size in pixels, if it is a point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub point_size: Option<Formula>,
    /// Values that describe a feature; see [`crate::Styler::meta`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meta: Option<BTreeMap<String, String>>,
}

/// How a property of a [`TileStyle`] is found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(
    untagged,
    expecting = "an expression, or an object with `conditions`: pairs of expressions"
)]
#[ts(rename = "StyleFormula")]
pub enum Formula {
    /// By one expression.
    Expression(String),
    /// By the first condition that holds.
    Conditions {
        /// Pairs of a condition and its result.
        conditions: Vec<(String, String)>,
    },
    /// It is this boolean.
    Flag(bool),
    /// It is this number.
    Number(f64),
}

fn yes() -> bool {
    true
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        other => Err(serde::de::Error::custom(format!(
            "this style is of version {other}, and only {VERSION} is known; update Tegel"
        ))),
    }
}

impl Default for Chain {
    fn default() -> Self {
        Self::new([])
    }
}

impl Chain {
    /// A chain of these rules, all switched on.
    pub fn new(rules: impl IntoIterator<Item = Rule>) -> Self {
        Self {
            version: VERSION,
            steps: rules
                .into_iter()
                .map(|rule| Step {
                    enabled: true,
                    rule,
                })
                .collect(),
        }
    }

    /// Reads a chain, or a 3D Tiles style as a chain of one step. [`Self::compile`] checks its expressions.
    pub fn from_json(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let invalid = |error| StyleError::new(format!("this is not a valid style: {error}"));
        let members: BTreeMap<String, serde::de::IgnoredAny> =
            serde_json::from_str(text).map_err(invalid)?;
        if members.contains_key("steps") {
            return serde_json::from_str(text).map_err(invalid);
        }
        let style: TileStyle = serde_json::from_str(text).map_err(invalid)?;
        if style == TileStyle::default() && !members.is_empty() {
            return Err(StyleError::new(
                "this is not a style: it has none of show, color, pointSize, meta and steps",
            ));
        }
        Ok(Self::new([Rule::Expression { style }]))
    }

    /// The steps that are switched on, with their indices.
    pub(crate) fn active(&self) -> impl Iterator<Item = (usize, &Rule)> {
        self.steps
            .iter()
            .enumerate()
            .filter(|(_, step)| step.enabled)
            .map(|(index, step)| (index, &step.rule))
    }
}
