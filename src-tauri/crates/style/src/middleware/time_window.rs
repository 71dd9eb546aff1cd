//! Hides the features that are outside a period.

use tegel_content::Property;

use super::{Draft, Faults, Middleware};
use crate::Rows;
use crate::error::{Result, StyleError};
use crate::time::Period;

pub(super) struct TimeWindow {
    field: String,
    end_field: Option<String>,
    window: Period,
}

impl TimeWindow {
    pub(super) fn new(
        field: &str,
        end_field: Option<&str>,
        from: Option<&str>,
        to: Option<&str>,
    ) -> Result<Self> {
        let bound = |text: Option<&str>, setting: &str| {
            let invalid = |text| {
                StyleError::new(format!(
                    "\"{text}\" is not a time; write 1950, 2024-05-17 or 2024-05-17T09:30:00Z"
                ))
                .in_setting(setting)
            };
            let text = text.map(str::trim).filter(|text| !text.is_empty());
            text.map(|text| {
                Period::of(Property::Text(text)).ok_or_else(|| invalid(text.to_owned()))
            })
            .transpose()
        };
        let window = Period {
            start: bound(from, "from")?.map_or(i64::MIN, |period| period.start),
            end: bound(to, "to")?.map_or(i64::MAX, |period| period.end),
        };
        if window.end < window.start {
            return Err(StyleError::new("the window ends before it begins").in_setting("to"));
        }
        Ok(Self {
            field: field.into(),
            end_field: end_field.map(String::from),
            window,
        })
    }
}

impl Middleware for TimeWindow {
    fn apply(&self, rows: Rows, drafts: &mut [Draft], _: &mut Faults) {
        let (starts, ends) = (
            rows.field(&self.field),
            self.end_field.as_deref().map(|name| rows.field(name)),
        );
        for (row, draft) in drafts.iter_mut().enumerate() {
            draft.visible &= Period::of(starts.get(row)).is_some_and(|own| {
                let end = ends.map_or(own.end, |ends| {
                    Period::of(ends.get(row)).map_or(i64::MAX, |last| last.end)
                });
                own.start <= self.window.end && end >= self.window.start
            });
        }
    }
}
