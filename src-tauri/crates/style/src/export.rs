//! Writes a chain as one 3D Tiles style, for other viewers.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::error::{Result, StyleError};
use crate::middleware::{Ramp, color};
use crate::spelling::{equals_text, has_number, has_value, variable};
use crate::{Category, Chain, Filter, Formula, Rgba, Rule, TileStyle};

const ALWAYS: &str = "true";

/// Conditions and their results; the first that holds counts.
type Arms = Vec<(String, String)>;

fn color_call([red, green, blue, alpha]: Rgba) -> String {
    let alpha = if alpha == 255 {
        String::new()
    } else {
        format!(", {:.4}", f64::from(alpha) / 255.0)
    };
    format!("color('#{red:02x}{green:02x}{blue:02x}'{alpha})")
}

fn named_color(text: &str) -> Result<String> {
    color(text, "color").map(color_call)
}

fn filter(text: &str) -> Result<Option<String>> {
    let translate = || Filter::parse(text)?.to_expression();
    (!text.trim().is_empty())
        .then(translate)
        .transpose()
        .map_err(|error| error.in_setting("filter"))
}

impl Formula {
    fn arms(&self) -> Arms {
        let text = match self {
            Self::Conditions { conditions } => return conditions.clone(),
            Self::Expression(text) => text.clone(),
            Self::Flag(flag) => flag.to_string(),
            Self::Number(number) => number.to_string(),
        };
        vec![(ALWAYS.into(), text)]
    }

    /// Without the arms that follow one that always holds.
    fn from_arms(mut arms: Arms) -> Option<Self> {
        arms.truncate(
            arms.iter()
                .position(|(condition, _)| condition == ALWAYS)
                .map_or(usize::MAX, |last| last + 1),
        );
        match &arms[..] {
            [] => None,
            [(condition, result)] if condition == ALWAYS => Some(Self::Expression(result.clone())),
            _ => Some(Self::Conditions { conditions: arms }),
        }
    }
}

#[derive(Default)]
struct Export {
    shows: Vec<String>,
    colors: Arms,
    opacities: Vec<String>,
    sizes: Arms,
    defines: BTreeMap<String, String>,
    meta: BTreeMap<String, String>,
}

impl Chain {
    /// The one 3D Tiles style that draws as this chain does, or why there is none.
    pub fn to_tile_style(&self) -> Result<TileStyle> {
        self.compile()?;
        if let [(_, Rule::Expression { style })] = self.active().collect::<Vec<_>>()[..] {
            return Ok(style.clone());
        }
        let mut export = Export::default();
        for (step, rule) in self.active() {
            export
                .add(rule)
                .and_then(|()| self.check_defines(rule))
                .map_err(|error| error.in_step(step))?;
        }
        Ok(export.finish())
    }

    /// In one style a define would also hide the property of its name from the other steps.
    fn check_defines(&self, rule: &Rule) -> Result<()> {
        let mut own = Export::default();
        own.add(rule)?;
        let text = format!(
            "{:?}",
            (
                &own.shows,
                &own.colors,
                &own.opacities,
                &own.sizes,
                &own.meta
            )
        );
        for (_, other) in self.active() {
            let Rule::Expression { style } = other else {
                continue;
            };
            for (name, meaning) in style.defines.iter().flatten() {
                if own.defines.get(name) != Some(meaning)
                    && (own.defines.contains_key(name) || text.contains(&variable(name)?))
                {
                    return Err(StyleError::new(format!(
                        "another step defines {name} differently; rename that define"
                    )));
                }
            }
        }
        Ok(())
    }
}

impl Export {
    fn add(&mut self, rule: &Rule) -> Result<()> {
        let (mut colors, mut sizes) = (Arms::new(), Arms::new());
        match rule {
            Rule::Filter { filter: text } => self.shows.extend(filter(text)?),
            Rule::Category {
                field,
                categories,
                other,
            } => {
                colors = categories
                    .iter()
                    .map(|category| category_arm(field, category))
                    .collect::<Result<_>>()?;
                colors.extend(
                    other
                        .as_deref()
                        .map(named_color)
                        .transpose()?
                        .map(|color| (ALWAYS.into(), color)),
                );
            }
            Rule::Ramp {
                field,
                min,
                max,
                colors: stops,
                classes,
                missing,
            } => {
                colors = ramp_arms(
                    &Ramp::new(field, (*min, *max), stops, *classes, None)?,
                    &variable(field)?,
                    stops,
                )?;
                colors.extend(
                    missing
                        .as_deref()
                        .map(named_color)
                        .transpose()?
                        .map(|color| (ALWAYS.into(), color)),
                );
            }
            Rule::Expression { style } => {
                let choice = |rest, (condition, result): (String, String)| {
                    if condition == ALWAYS {
                        format!("({result})")
                    } else {
                        format!("(({condition}) ? ({result}) : {rest})")
                    }
                };
                self.shows.extend(
                    style
                        .show
                        .as_ref()
                        .map(|show| show.arms().into_iter().rev().fold(ALWAYS.into(), choice)),
                );
                [colors, sizes] = [&style.color, &style.point_size]
                    .map(|formula| formula.as_ref().map(Formula::arms).unwrap_or_default());
                self.defines
                    .extend(style.defines.clone().unwrap_or_default());
                self.meta.extend(style.meta.clone().unwrap_or_default());
            }
            Rule::Opacity {
                opacity,
                filter: text,
            } => self
                .opacities
                .push(match filter(text.as_deref().unwrap_or_default())? {
                    Some(condition) => format!("({condition} ? {opacity} : 1)"),
                    None => opacity.to_string(),
                }),
            Rule::PointSize { size } => sizes.push((ALWAYS.into(), size.clone())),
            Rule::TimeWindow {
                field,
                end_field,
                from,
                to,
            } => self
                .shows
                .push(time_window(field, end_field.as_deref(), from, to)?),
            Rule::Highlight {
                filter: text,
                color,
                dim,
            } => {
                if let Some(condition) = filter(text)? {
                    self.opacities
                        .extend(dim.map(|dim| format!("({condition} ? 1 : {dim})")));
                    colors.push((condition, named_color(color)?));
                }
            }
            Rule::Custom { name, .. } => {
                return Err(StyleError::new(format!(
                    "the middleware \"{name}\" exists only in its own program"
                )));
            }
        }
        // A later step overrides an earlier one, so its arms are tried first.
        self.colors.splice(..0, colors);
        self.sizes.splice(..0, sizes);
        Ok(())
    }

    fn finish(mut self) -> TileStyle {
        if !(self.colors.is_empty() && self.opacities.is_empty()) {
            self.colors.push((ALWAYS.into(), color_call([255; 4])));
        }
        if !self.opacities.is_empty() {
            let opacity = self.opacities.join(" * ");
            self.colors
                .iter_mut()
                .for_each(|(_, color)| *color = format!("({color}) * vec4(1, 1, 1, {opacity})"));
        }
        TileStyle {
            defines: Some(self.defines).filter(|defines| !defines.is_empty()),
            show: (!self.shows.is_empty()).then(|| Formula::Expression(self.shows.join(" && "))),
            color: Formula::from_arms(self.colors),
            point_size: Formula::from_arms(self.sizes),
            meta: Some(self.meta).filter(|meta| !meta.is_empty()),
        }
    }
}

fn category_arm(field: &str, category: &Category) -> Result<(String, String)> {
    let variable = variable(field)?;
    let condition = match &category.value {
        Value::Null => format!("!({})", has_value(&variable)),
        Value::String(text) => equals_text(&variable, text),
        plain @ (Value::Bool(_) | Value::Number(_)) => format!("{variable} === {plain}"),
        _ => {
            return Err(StyleError::new(
                "the 3D Tiles styling language cannot compare arrays or objects",
            ));
        }
    };
    Ok((condition, named_color(&category.color)?))
}

/// From the greatest values down; the last arm takes every number that is left.
fn ramp_arms(ramp: &Ramp, variable: &str, stops: &[String]) -> Result<Arms> {
    let (known, value) = (has_number(variable), format!("Number({variable})"));
    let count = if ramp.classes.is_empty() {
        stops.len() - 1
    } else {
        ramp.classes.len()
    };
    let arm = |index: usize| {
        let (start, end) = (ramp.boundary(index, count), ramp.boundary(index + 1, count));
        let color = match ramp.classes.get(index) {
            Some(color) => color_call(*color),
            None => {
                let (from, to) = (named_color(&stops[index])?, named_color(&stops[index + 1])?);
                format!(
                    "mix({from}, {to}, clamp(({value} - {start}) / {}, 0, 1))",
                    end - start
                )
            }
        };
        Ok((
            if index == 0 {
                known.clone()
            } else {
                format!("{known} && {value} >= {start}")
            },
            color,
        ))
    };
    (0..count).rev().map(arm).collect()
}

/// The language has no dates, but a year is the number that a date begins with.
fn time_window(
    field: &str,
    end_field: Option<&str>,
    from: &Option<String>,
    to: &Option<String>,
) -> Result<String> {
    const LEADING: &str = r"regExp('^(-?\d+)')";
    let bound = |text: &Option<String>| {
        let text = text
            .as_deref()
            .map(str::trim)
            .filter(|text| !text.is_empty());
        let whole_years = |_| {
            StyleError::new(
                "a 3D Tiles style can only hold a window of whole years; bake the style into the export instead",
            )
        };
        text.map(|text| text.parse::<i16>().map_err(whole_years))
            .transpose()
    };
    let dated = |name| variable(name).map(|variable| format!("{LEADING}.test(String({variable}))"));
    let year =
        |name| variable(name).map(|variable| format!("Number({LEADING}.exec(String({variable})))"));
    let mut tests = vec![dated(field)?];
    if let Some(last) = bound(to)? {
        tests.push(format!("{} <= {last}", year(field)?));
    }
    match (bound(from)?, end_field) {
        (Some(first), Some(end)) => {
            tests.push(format!("(!{} || {} >= {first})", dated(end)?, year(end)?))
        }
        (Some(first), None) => tests.push(format!("{} >= {first}", year(field)?)),
        (None, _) => {}
    }
    Ok(tests.join(" && "))
}
