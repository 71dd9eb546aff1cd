//! The middleware trait, and the built-in middlewares behind each [`Rule`].

mod category;
mod ramp;
mod selection;
mod tile_style;
mod time_window;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use ts_rs::TS;

use self::category::ByCategory;
pub(crate) use self::ramp::Ramp;
use self::selection::{Effect, Selection};
use self::tile_style::CompiledStyle;
use self::time_window::TimeWindow;
use crate::error::{Result, StyleError};
use crate::{Properties, Rgba, Rows, Rule, parse_color};

/// One step of styling. It sees a whole table at a time, so that it finds its columns only once.
///
/// ```
/// use tegel_style::{Draft, Faults, Middleware, Rows, Styler};
///
/// struct HideRuins;
///
/// impl Middleware for HideRuins {
///     fn apply(&self, rows: Rows, drafts: &mut [Draft], _: &mut Faults) {
///         let condition = rows.field("condition");
///         for (row, draft) in drafts.iter_mut().enumerate() {
///             draft.visible &= condition.number(row) != Some(0.0);
///         }
///     }
/// }
///
/// let ruin = [("condition".into(), 0.into())].into_iter().collect();
/// assert!(!Styler::default().then(HideRuins).appearance(&ruin).visible);
/// ```
pub trait Middleware: Send + Sync {
    /// Changes `drafts`, which has an entry for each of `rows`.
    fn apply(&self, rows: Rows, drafts: &mut [Draft], faults: &mut Faults);

    /// What its colours mean.
    fn legend(&self) -> Option<Legend> {
        None
    }

    /// Values that describe a feature, to show beside its properties.
    fn meta(&self, _feature: &Properties) -> Properties {
        Properties::new()
    }
}

/// A feature's appearance on its way through the chain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Draft {
    /// Multiplies the feature's own colour.
    pub color: Rgba,
    /// Multiplies the colour's alpha at the end, so that a later colour does not undo it.
    pub opacity: f32,
    /// Whether it is drawn.
    pub visible: bool,
    /// A point's size in pixels; 0 leaves it to the renderer.
    pub size: f32,
}

impl Default for Draft {
    fn default() -> Self {
        Self {
            color: [255; 4],
            opacity: 1.0,
            visible: true,
            size: 0.0,
        }
    }
}

/// Evaluations that failed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faults {
    /// How many.
    pub count: usize,
    /// The first of them.
    pub first: Option<StyleError>,
}

impl Faults {
    /// Counts a failure. Only the first is described.
    pub fn add(&mut self, describe: impl FnOnce() -> StyleError) {
        self.count += 1;
        self.first.get_or_insert_with(describe);
    }
}

/// What a style's colours mean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(rename = "StyleLegend")]
pub struct Legend {
    /// Usually the property's name.
    pub title: String,
    /// From first to last, or from least to greatest.
    pub entries: Vec<LegendEntry>,
    /// Whether the entries are evenly spaced stops of a gradient.
    pub ramp: bool,
}

/// A colour and its meaning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(rename = "StyleLegendEntry")]
pub struct LegendEntry {
    /// The colour.
    pub color: [u8; 4],
    /// Its meaning.
    pub label: String,
}

pub(crate) fn color(text: &str, setting: &str) -> Result<Rgba> {
    let message =
        || format!("\"{text}\" is not a colour; write a CSS name such as teal, or #rrggbb");
    parse_color(text).ok_or_else(|| StyleError::new(message()).in_setting(setting))
}

fn optional_color(text: &Option<String>, setting: &str) -> Result<Option<Rgba>> {
    text.as_deref().map(|text| color(text, setting)).transpose()
}

fn fraction(value: f64, setting: &str) -> Result<f32> {
    let valid = (0.0..=1.0).contains(&value).then_some(value as f32);
    valid.ok_or_else(|| {
        StyleError::new(format!("{value} is not between 0 and 1")).in_setting(setting)
    })
}

pub(crate) fn compile(
    rule: &Rule,
    custom: &impl Fn(&str, &Value) -> Result<Arc<dyn Middleware>>,
) -> Result<Arc<dyn Middleware>> {
    Ok(match rule {
        Rule::Filter { filter } => Arc::new(Selection::new(filter, Effect::Show)?),
        Rule::Category {
            field,
            categories,
            other,
        } => Arc::new(ByCategory::new(
            field,
            categories,
            optional_color(other, "other")?,
        )?),
        Rule::Ramp {
            field,
            min,
            max,
            colors,
            classes,
            missing,
        } => Arc::new(Ramp::new(
            field,
            (*min, *max),
            colors,
            *classes,
            optional_color(missing, "missing")?,
        )?),
        Rule::Expression { style } => Arc::new(CompiledStyle::new(style)?),
        Rule::Opacity { opacity, filter } => Arc::new(Selection::new(
            filter.as_deref().unwrap_or_default(),
            Effect::Fade(fraction(*opacity, "opacity")?),
        )?),
        Rule::PointSize { size } => Arc::new(CompiledStyle::point_size(size)?),
        Rule::TimeWindow {
            field,
            end_field,
            from,
            to,
        } => Arc::new(TimeWindow::new(
            field,
            end_field.as_deref(),
            from.as_deref(),
            to.as_deref(),
        )?),
        Rule::Highlight {
            filter,
            color: text,
            dim,
        } => {
            let effect = Effect::Highlight {
                color: color(text, "color")?,
                others: fraction(dim.unwrap_or(1.0), "dim")?,
            };
            Arc::new(Selection::new(filter, effect)?)
        }
        Rule::Custom { name, settings } => custom(name, settings)?,
    })
}
