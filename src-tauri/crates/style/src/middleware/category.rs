//! Colours features by a property's value.

use serde_json::Value;
use tegel_content::Property;

use super::{Draft, Faults, Legend, LegendEntry, Middleware, color};
use crate::error::Result;
use crate::key::Key;
use crate::{Category, Rgba, Rows};

/// Up to this many, testing for equality (mostly of lengths) beats a search by order.
const FEW: usize = 16;

pub(super) struct ByCategory {
    /// Sorted, each value once.
    colors: Vec<(Key<'static>, Rgba)>,
    other: Option<Rgba>,
    legend: Legend,
}

impl ByCategory {
    pub(super) fn new(field: &str, categories: &[Category], other: Option<Rgba>) -> Result<Self> {
        let (mut colors, mut entries) = (Vec::new(), Vec::new());
        for (index, category) in categories.iter().enumerate() {
            let color = color(&category.color, &format!("categories/{index}/color"))?;
            colors.push((
                Key::from(Property::from(&category.value)).into_owned(),
                color,
            ));
            let label = match (&category.label, &category.value) {
                (Some(label), _) | (None, Value::String(label)) => label.clone(),
                (None, Value::Null) => "No value".into(),
                (None, value) => value.to_string(),
            };
            entries.push(LegendEntry { color, label });
        }
        entries.extend(other.map(|color| LegendEntry {
            color,
            label: "Other".into(),
        }));
        colors.sort_by(|a, b| a.0.cmp(&b.0));
        colors.dedup_by(|later, earlier| later.0 == earlier.0);
        Ok(Self {
            colors,
            other,
            legend: Legend {
                title: field.into(),
                entries,
                ramp: false,
            },
        })
    }
}

impl Middleware for ByCategory {
    fn apply(&self, rows: Rows, drafts: &mut [Draft], _: &mut Faults) {
        let field = rows.field(&self.legend.title);
        for (row, draft) in drafts.iter_mut().enumerate() {
            let key = Key::from(field.get(row));
            let found = match self.colors.len() {
                ..=FEW => self.colors.iter().position(|(known, _)| *known == key),
                _ => self
                    .colors
                    .binary_search_by(|(known, _)| known.cmp(&key))
                    .ok(),
            };
            draft.color = found
                .map(|index| self.colors[index].1)
                .or(self.other)
                .unwrap_or(draft.color);
        }
    }

    fn legend(&self) -> Option<Legend> {
        Some(self.legend.clone())
    }
}
