//! The values that a filter computes with.

use std::borrow::Cow;
use std::cmp::Ordering;

use serde_json::Value;
use tegel_content::Property;

use crate::time::Period;

#[derive(Clone, Debug)]
pub(super) enum Scalar<'a> {
    Null,
    Bool(bool),
    Integer(i128),
    Float(f64),
    Text(Cow<'a, str>),
    /// A date or a timestamp.
    Time(Period),
    Array(Vec<Scalar<'a>>),
    /// It is not null, but compares with nothing.
    Object,
}

impl<'a> From<Property<'a>> for Scalar<'a> {
    #[inline]
    fn from(property: Property<'a>) -> Self {
        match property {
            Property::Null => Self::Null,
            Property::Bool(flag) => Self::Bool(flag),
            Property::Integer(integer) => Self::Integer(integer),
            Property::Float(number) => Self::Float(number),
            Property::Text(text) => Self::Text(text.into()),
            Property::Vector(components) => {
                Self::Array(components.iter().copied().map(Self::Float).collect())
            }
            Property::Nested(Value::Array(items)) => Self::Array(
                items
                    .iter()
                    .map(|item| Property::from(item).into())
                    .collect(),
            ),
            Property::Nested(_) => Self::Object,
        }
    }
}

impl Scalar<'_> {
    pub(super) fn parse_number(text: &str) -> Option<Scalar<'static>> {
        let float = || {
            text.parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map(Scalar::Float)
        };
        text.parse().ok().map(Scalar::Integer).or_else(float)
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// It as a number. Text such as `'12.5'` counts, as open data often has it.
    fn numeric(&self) -> Option<Scalar<'static>> {
        match self {
            Self::Integer(integer) => Some(Scalar::Integer(*integer)),
            Self::Float(number) => Some(Scalar::Float(*number)),
            Self::Bool(flag) => Some(Scalar::Integer((*flag).into())),
            Self::Text(text) => Self::parse_number(text.trim()),
            _ => None,
        }
    }

    #[inline]
    fn float(&self) -> Option<f64> {
        match self {
            Self::Integer(integer) => Property::Integer(*integer).as_f64(),
            Self::Float(number) => Some(*number),
            _ => None,
        }
    }

    pub(super) fn period(&self) -> Option<Period> {
        match self {
            Self::Time(period) => Some(*period),
            Self::Text(text) => Period::of(Property::Text(text)),
            other => other.float().map(Period::from_number),
        }
    }

    /// None where they cannot be compared. Whole numbers compare exactly, and a date equals any
    /// instant of its day.
    #[inline]
    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => Some(a.cmp(b)),
            (Self::Integer(_) | Self::Float(_), Self::Integer(_) | Self::Float(_)) => {
                self.float()?.partial_cmp(&other.float()?)
            }
            (Self::Text(a), Self::Text(b)) => Some(a.cmp(b)),
            _ => self.compare_converted(other),
        }
    }

    fn compare_converted(&self, other: &Self) -> Option<Ordering> {
        if !matches!(self, Self::Time(_)) && !matches!(other, Self::Time(_)) {
            return self.numeric()?.compare(&other.numeric()?);
        }
        let (a, b) = (self.period()?, other.period()?);
        Some((a.start > b.end).cmp(&(a.end < b.start)))
    }

    /// None where the result is not a finite number.
    pub(super) fn calculate(&self, operator: char, other: &Self) -> Option<Scalar<'static>> {
        let (left, right) = (self.numeric()?, other.numeric()?);
        let exact = match (&left, operator, &right) {
            (Scalar::Integer(a), '+', Scalar::Integer(b)) => a.checked_add(*b),
            (Scalar::Integer(a), '-', Scalar::Integer(b)) => a.checked_sub(*b),
            (Scalar::Integer(a), '*', Scalar::Integer(b)) => a.checked_mul(*b),
            (Scalar::Integer(a), '%', Scalar::Integer(b)) => a.checked_rem(*b),
            (Scalar::Integer(a), 'd', Scalar::Integer(b)) => a.checked_div(*b),
            _ => None,
        };
        let (a, b) = (left.float()?, right.float()?);
        let rounded = match operator {
            '+' => a + b,
            '-' => a - b,
            '*' => a * b,
            '/' => a / b,
            '%' => a % b,
            'd' => (a / b).trunc(),
            _ => libm::pow(a, b),
        };
        exact
            .map(Scalar::Integer)
            .or(rounded.is_finite().then_some(Scalar::Float(rounded)))
    }
}

/// `%` is any text, `_` any character, and a backslash makes the next character plain.
pub(super) fn like(text: &str, pattern: &str) -> bool {
    let (mut text, mut pattern) = (text.chars(), pattern.chars());
    // After a mismatch only the latest `%` need take one more character, so time stays quadratic.
    let mut retry = None;
    loop {
        let matched = match pattern.next() {
            Some('%') => {
                retry = Some((text.clone(), pattern.clone()));
                continue;
            }
            Some('_') => text.next().is_some(),
            Some('\\') => text.next() == pattern.next().or(Some('\\')),
            Some(plain) => text.next() == Some(plain),
            None if text.as_str().is_empty() => return true,
            None => false,
        };
        if !matched {
            let Some((skipped, after)) = &mut retry else {
                return false;
            };
            if skipped.next().is_none() {
                return false;
            }
            (text, pattern) = (skipped.clone(), after.clone());
        }
    }
}

/// Without combining marks, and with accented Latin letters made plain.
pub(super) fn without_accents(text: &str) -> String {
    const LETTERS: [&str; 19] = [
        "aàáâãäåāăą",
        "cçćĉċč",
        "dď",
        "eèéêëēĕėęě",
        "gĝğġģ",
        "hĥ",
        "iìíîïĩīĭį",
        "jĵ",
        "kķ",
        "lĺļľ",
        "nñńņň",
        "oòóôõöōŏő",
        "rŕŗř",
        "sśŝşšș",
        "tţťț",
        "uùúûüũūŭůűų",
        "wŵ",
        "yýÿŷ",
        "zźżž",
    ];
    let plain = |c: char| {
        let lower = c.to_lowercase().next().filter(|_| !c.is_ascii())?;
        let base = LETTERS
            .iter()
            .find(|family| family.contains(lower))?
            .chars()
            .next()?;
        Some(if c.is_uppercase() {
            base.to_ascii_uppercase()
        } else {
            base
        })
    };
    text.chars()
        .filter(|c| !('\u{300}'..='\u{36f}').contains(c))
        .map(|c| plain(c).unwrap_or(c))
        .collect()
}
