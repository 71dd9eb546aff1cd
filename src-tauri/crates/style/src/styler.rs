//! A compiled chain, and the table that it makes of a content's features.

use std::sync::Arc;

use serde_json::Value;
use tegel_content::Features;

use crate::error::{Result, StyleError};
use crate::middleware::{self, Draft, Faults, Legend, Middleware};
use crate::{Chain, Properties, Rgba, Rows};

/// How one feature is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Appearance {
    /// Multiplies the feature's own colour.
    pub color: Rgba,
    /// Whether it is drawn at all.
    pub visible: bool,
    /// A point's size in pixels; 0 leaves it to the renderer.
    pub size: f32,
}

impl Default for Appearance {
    /// The primary state, before any style.
    fn default() -> Self {
        Draft::default().into()
    }
}

impl From<Draft> for Appearance {
    fn from(
        Draft {
            mut color,
            opacity,
            visible,
            size,
        }: Draft,
    ) -> Self {
        color[3] = (f32::from(color[3]) * opacity + 0.5) as u8;
        Self {
            color,
            visible: visible && color[3] > 0,
            size,
        }
    }
}

/// The appearance of everything in one content.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StyleTable {
    /// By feature id.
    pub features: Vec<Appearance>,
    /// For geometry that belongs to no feature: that of a feature without properties.
    pub rest: Appearance,
    /// Expressions that failed for some features, which those steps then left alone or hid.
    pub faults: Faults,
}

/// A chain that is ready to run. Cheap to clone and share between threads.
#[derive(Clone, Default)]
pub struct Styler {
    /// With the index of each one's step.
    middlewares: Vec<(usize, Arc<dyn Middleware>)>,
    reads_points: bool,
}

impl std::fmt::Debug for Styler {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Styler of {} middlewares", self.middlewares.len())
    }
}

impl Chain {
    /// Checks and compiles the steps that are switched on.
    pub fn compile(&self) -> Result<Styler> {
        self.compile_with(|name, _| {
            Err(StyleError::new(format!(
                "there is no middleware named \"{name}\" in this program"
            )))
        })
    }

    /// Like [`Self::compile`]; `custom` makes each [`crate::Rule::Custom`] from its name and settings.
    pub fn compile_with(
        &self,
        custom: impl Fn(&str, &Value) -> Result<Arc<dyn Middleware>>,
    ) -> Result<Styler> {
        let compile = |(step, rule)| {
            middleware::compile(rule, &custom)
                .map(|made| (step, made))
                .map_err(|error| error.in_step(step))
        };
        let names_a_point = |(_, rule)| {
            let text = serde_json::to_string(rule).unwrap_or_default();
            text.contains("${POSITION") || text.contains("${NORMAL")
        };
        Ok(Styler {
            reads_points: self.active().any(names_a_point),
            middlewares: self.active().map(compile).collect::<Result<_>>()?,
        })
    }
}

impl Styler {
    /// Appends a middleware.
    pub fn then(mut self, middleware: impl Middleware + 'static) -> Self {
        let step = self.middlewares.last().map_or(0, |(step, _)| step + 1);
        self.middlewares.push((step, Arc::new(middleware)));
        self
    }

    /// Starts each feature from `color` instead of white.
    pub fn over(mut self, color: Rgba) -> Self {
        struct Primer(Rgba);
        impl Middleware for Primer {
            fn apply(&self, _: Rows, drafts: &mut [Draft], _: &mut Faults) {
                drafts.iter_mut().for_each(|draft| draft.color = self.0);
            }
        }
        self.middlewares.insert(0, (0, Arc::new(Primer(color))));
        self
    }

    /// Whether it needs [`tegel_content::Content::describe_points`].
    pub fn reads_points(&self) -> bool {
        self.reads_points
    }

    /// Whether it leaves everything in its primary state.
    pub fn is_empty(&self) -> bool {
        self.middlewares.is_empty()
    }

    /// Styles a content's features, from their primary state.
    pub fn apply(&self, features: &Features) -> StyleTable {
        let mut table = StyleTable {
            rest: self.appearance(&Properties::new()),
            ..StyleTable::default()
        };
        for rows in features.tables() {
            let mut drafts = vec![Draft::default(); rows.count as usize];
            self.run(Rows::Table(rows), &mut drafts, &mut table.faults);
            table
                .features
                .extend(drafts.into_iter().map(Appearance::from));
        }
        table
    }

    /// Styles one feature, as when a style is baked into an export.
    pub fn appearance(&self, properties: &Properties) -> Appearance {
        let mut drafts = [Draft::default()];
        self.run(Rows::One(properties), &mut drafts, &mut Faults::default());
        drafts[0].into()
    }

    /// The legend of the last step that has one.
    pub fn legend(&self) -> Option<Legend> {
        self.middlewares
            .iter()
            .rev()
            .find_map(|(_, middleware)| middleware.legend())
    }

    /// The `meta` values of its 3D Tiles styles, for one feature.
    pub fn meta(&self, properties: &Properties) -> Properties {
        self.middlewares
            .iter()
            .flat_map(|(_, middleware)| middleware.meta(properties))
            .collect()
    }

    fn run(&self, rows: Rows, drafts: &mut [Draft], faults: &mut Faults) {
        for (step, middleware) in &self.middlewares {
            middleware.apply(rows, drafts, faults);
            if let Some(first) = &mut faults.first {
                first.step.get_or_insert(*step);
            }
        }
    }
}
