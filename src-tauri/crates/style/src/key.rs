//! A property's value as a category: ordered and hashable, with 2 and 2.0 the same.

use std::borrow::Cow;

use serde_json::Value;
use tegel_content::Property;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Key<'a> {
    Null,
    Bool(bool),
    Integer(i128),
    /// The bits of a number that is not whole.
    Fraction(u64),
    Text(Cow<'a, str>),
    /// The JSON text of an array or object.
    Nested(String),
}

impl<'a> From<Property<'a>> for Key<'a> {
    #[inline]
    fn from(value: Property<'a>) -> Self {
        match value {
            Property::Null => Self::Null,
            Property::Bool(flag) => Self::Bool(flag),
            Property::Integer(integer) => Self::Integer(integer),
            Property::Float(number) if number as i64 as f64 == number => {
                Self::Integer((number as i64).into())
            }
            Property::Float(number) => Self::Fraction(number.to_bits()),
            Property::Text(text) => Self::Text(text.into()),
            Property::Vector(_) | Property::Nested(_) => Self::Nested(value.to_json().to_string()),
        }
    }
}

impl Key<'_> {
    pub(crate) fn into_owned(self) -> Key<'static> {
        match self {
            Self::Null => Key::Null,
            Self::Bool(flag) => Key::Bool(flag),
            Self::Integer(integer) => Key::Integer(integer),
            Self::Fraction(bits) => Key::Fraction(bits),
            Self::Text(text) => Key::Text(text.into_owned().into()),
            Self::Nested(json) => Key::Nested(json),
        }
    }

    pub(crate) fn to_json(&self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => (*flag).into(),
            Self::Integer(integer) => Property::Integer(*integer).to_json(),
            Self::Fraction(bits) => f64::from_bits(*bits).into(),
            Self::Text(text) => text.as_ref().into(),
            Self::Nested(json) => serde_json::from_str(json).unwrap_or_default(),
        }
    }
}
