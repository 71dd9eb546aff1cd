//! Sorting features by a property that may hold values of any kind.

use std::borrow::Cow;
use std::cmp::Ordering;

use rayon::prelude::*;
use tegel_content::Property;

use super::{Table, text};

/// Numbers come before text, and text before what is missing.
#[derive(PartialEq, PartialOrd)]
enum Key<'a> {
    /// The nearest float, and what an integer has beyond it.
    Number(f64, i64),
    Text(Cow<'a, str>),
    Missing,
}

impl<'a> Key<'a> {
    fn of(value: Property<'a>) -> Self {
        match value {
            Property::Integer(whole) => {
                Self::Number(whole as f64, (whole - whole as f64 as i128) as i64)
            }
            Property::Float(number) => Self::Number(number, 0),
            // Open data often has its numbers as text.
            Property::Text(text) => match (text.parse::<i64>(), text.parse::<f64>()) {
                (Ok(whole), _) => Self::of(Property::Integer(whole.into())),
                (_, Ok(number)) if number.is_finite() => Self::Number(number, 0),
                _ => Self::Text(text.into()),
            },
            other => text(other).map_or(Self::Missing, |text| Self::Text(text.into())),
        }
    }
}

/// Equal values keep their order, and missing ones come last either way.
pub(super) fn sort(table: &Table, rows: &mut Vec<u32>, name: &str, descending: bool) {
    let columns: Vec<_> = table
        .blocks
        .iter()
        .map(|block| block.table.column(name))
        .collect();
    let key = |&row: &u32| {
        let place = table.rows[row as usize];
        let value = columns[place.block as usize].map(|column| column.get(place.index as usize));
        (value.map_or(Key::Missing, Key::of), row)
    };
    let mut keyed: Vec<_> = rows.par_iter().map(key).collect();
    keyed.par_sort_by(|(a, _), (b, _)| {
        // No key is NaN, so any two compare.
        let order = a.partial_cmp(b).unwrap_or(Ordering::Equal);
        let is_reversed = descending && *a != Key::Missing && *b != Key::Missing;
        if is_reversed { order.reverse() } else { order }
    });
    *rows = keyed.into_iter().map(|(_, row)| row).collect();
}
