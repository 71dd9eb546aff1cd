//! The middlewares that act on the features that match a CQL2 filter.

use super::{Draft, Faults, Middleware};
use crate::error::{Result, StyleError};
use crate::{Filter, Rgba, Rows};

pub(super) enum Effect {
    Show,
    Fade(f32),
    Highlight { color: Rgba, others: f32 },
}

pub(super) struct Selection {
    /// None while its text is empty.
    filter: Option<Filter>,
    effect: Effect,
}

impl Selection {
    pub(super) fn new(text: &str, effect: Effect) -> Result<Self> {
        let filter = (!text.trim().is_empty())
            .then(|| Filter::parse(text))
            .transpose()
            .map_err(|error| error.in_setting("filter"))?;
        if filter.as_ref().is_some_and(Filter::is_spatial) {
            return Err(StyleError::new(
                "a style sees properties only; use spatial predicates in a query",
            )
            .in_setting("filter"));
        }
        Ok(Self { filter, effect })
    }
}

impl Middleware for Selection {
    fn apply(&self, rows: Rows, drafts: &mut [Draft], _: &mut Faults) {
        if self.filter.is_none() && matches!(self.effect, Effect::Highlight { .. }) {
            return;
        }
        let matcher = self.filter.as_ref().map(|filter| filter.matcher(rows));
        for (row, draft) in drafts.iter_mut().enumerate() {
            match (
                &self.effect,
                matcher.as_ref().is_none_or(|matches| matches(row)),
            ) {
                (Effect::Show, matched) => draft.visible &= matched,
                (Effect::Fade(opacity), true)
                | (
                    Effect::Highlight {
                        others: opacity, ..
                    },
                    false,
                ) => draft.opacity *= opacity,
                (Effect::Highlight { color, .. }, true) => draft.color = *color,
                (Effect::Fade(_), false) => {}
            }
        }
    }
}
