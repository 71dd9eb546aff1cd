//! The values of the styling language, and their conversions.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use regex_lite::{Regex, RegexBuilder};
use serde_json::Value as Json;
use tegel_content::Property;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value<'a> {
    Undefined,
    Null,
    Bool(bool),
    Number(f64),
    Text(Cow<'a, str>),
    /// Its components, of which those beyond its width are 0, and that width.
    Vector([f64; 4], u8),
    Array(Arc<[Value<'a>]>),
    /// A property that is a JSON array or object.
    Nested(&'a Json),
    RegExp(Arc<RegExp>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Undefined,
    Null,
    Boolean,
    Number,
    String,
    Vec2,
    Vec3,
    Vec4,
    Array,
    Object,
    RegExp,
}

impl Type {
    pub(crate) fn requirement(self) -> &'static str {
        match self {
            Self::Boolean => "this must be true or false",
            Self::Number => "this must be a number",
            Self::Vec4 => "this must be a colour, such as color('teal')",
            _ => "this has the wrong type",
        }
    }
}

#[derive(Debug)]
pub(crate) struct RegExp {
    pub(super) matcher: Regex,
    /// As JavaScript prints it.
    text: String,
}

impl PartialEq for RegExp {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl RegExp {
    pub(super) fn new(pattern: &str, flags: &str) -> Option<Self> {
        let anchored = if flags.contains('y') {
            format!(r"\A(?:{pattern})")
        } else {
            pattern.into()
        };
        let matcher = RegexBuilder::new(&anchored)
            .case_insensitive(flags.contains('i'))
            .multi_line(flags.contains('m'))
            .build()
            .ok()?;
        flags
            .chars()
            .all(|flag| "gimuy".contains(flag))
            .then(|| Self {
                matcher,
                text: format!("/{pattern}/{flags}"),
            })
    }
}

impl<'a> From<Property<'a>> for Value<'a> {
    #[inline]
    fn from(property: Property<'a>) -> Self {
        match property {
            Property::Null => Self::Null,
            Property::Bool(flag) => Self::Bool(flag),
            Property::Integer(_) | Property::Float(_) => {
                Self::Number(property.as_f64().unwrap_or(f64::NAN))
            }
            Property::Text(text) => Self::Text(text.into()),
            Property::Vector(components) if (2..=4).contains(&components.len()) => {
                Self::vector(components)
            }
            Property::Vector(components) => {
                Self::Array(components.iter().copied().map(Self::Number).collect())
            }
            Property::Nested(json) => Self::Nested(json),
        }
    }
}

impl<'a> Value<'a> {
    /// A number from one component; a vector from two to four.
    pub(super) fn vector(components: &[f64]) -> Self {
        match components {
            [number] => Self::Number(*number),
            _ => Self::Vector(
                std::array::from_fn(|i| components.get(i).copied().unwrap_or(0.0)),
                components.len() as u8,
            ),
        }
    }

    /// A copy that borrows any text.
    #[inline]
    pub(super) fn borrowed(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }

    /// A copy that outlives its feature, unless it is part of that feature.
    pub(super) fn detached(&self) -> Option<Value<'static>> {
        Some(match self {
            Self::Undefined => Value::Undefined,
            Self::Null => Value::Null,
            Self::Bool(flag) => Value::Bool(*flag),
            Self::Number(number) => Value::Number(*number),
            Self::Text(text) => Value::Text(text.to_string().into()),
            Self::Vector(components, width) => Value::Vector(*components, *width),
            Self::Array(items) => {
                Value::Array(items.iter().map(Self::detached).collect::<Option<_>>()?)
            }
            Self::RegExp(regexp) => Value::RegExp(regexp.clone()),
            Self::Nested(_) => return None,
        })
    }

    pub(super) fn kind(&self) -> Type {
        match self {
            Self::Undefined => Type::Undefined,
            Self::Null => Type::Null,
            Self::Bool(_) => Type::Boolean,
            Self::Number(_) => Type::Number,
            Self::Text(_) => Type::String,
            Self::Vector(_, 2) => Type::Vec2,
            Self::Vector(_, 3) => Type::Vec3,
            Self::Vector(..) => Type::Vec4,
            Self::Array(_) | Self::Nested(Json::Array(_)) => Type::Array,
            Self::Nested(_) => Type::Object,
            Self::RegExp(_) => Type::RegExp,
        }
    }

    pub(crate) fn is_missing(&self) -> bool {
        matches!(self, Self::Undefined | Self::Null)
    }

    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self {
            Some(*number)
        } else {
            None
        }
    }

    pub(crate) fn color(&self) -> Option<[f64; 4]> {
        if let Self::Vector(components, 4) = self {
            Some(*components)
        } else {
            None
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// Those of a vector, or a number as one.
    pub(super) fn components(&self) -> Option<&[f64]> {
        match self {
            Self::Number(number) => Some(std::slice::from_ref(number)),
            Self::Vector(components, width) => Some(&components[..usize::from(*width)]),
            _ => None,
        }
    }

    /// JavaScript's `Boolean()`.
    pub(super) fn is_truthy(&self) -> bool {
        match self {
            Self::Undefined | Self::Null => false,
            Self::Bool(flag) => *flag,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Text(text) => !text.is_empty(),
            _ => true,
        }
    }

    /// JavaScript's `Number()`.
    pub(super) fn to_number(&self) -> f64 {
        match self {
            Self::Null => 0.0,
            Self::Bool(flag) => u8::from(*flag).into(),
            Self::Number(number) => *number,
            Self::Text(text) => match text.trim() {
                "" => 0.0,
                "Infinity" | "+Infinity" => f64::INFINITY,
                "-Infinity" => f64::NEG_INFINITY,
                hex if hex.starts_with("0x") => {
                    u64::from_str_radix(&hex[2..], 16).map_or(f64::NAN, |n| n as f64)
                }
                // Rust would also take "inf".
                decimal => decimal
                    .parse()
                    .ok()
                    .filter(|_| !decimal.contains(['n', 'N']))
                    .unwrap_or(f64::NAN),
            },
            _ => f64::NAN,
        }
    }

    /// `self[key]` or `self.key`; undefined where there is none.
    pub(super) fn member(&self, key: &Value) -> Self {
        let index = key
            .number()
            .filter(|n| *n >= 0.0 && n.fract() == 0.0)
            .map(|n| n as usize);
        // Structural metadata's vectors are stored as arrays, so those have named components too.
        let index = index.or_else(|| {
            ["xyzw", "rgba"]
                .iter()
                .find_map(|names| names.find(key.text().filter(|name| name.len() == 1)?))
        });
        let length =
            |length: usize| (key.text() == Some("length")).then_some(Self::Number(length as f64));
        let json = |value: &'a Json| Property::from(value).into();
        let found = match self {
            Self::Vector(..) => index
                .and_then(|i| self.components()?.get(i).copied())
                .map(Self::Number),
            Self::Array(items) => index
                .and_then(|i| items.get(i).cloned())
                .or_else(|| length(items.len())),
            Self::Nested(Json::Array(items)) => index
                .and_then(|i| items.get(i))
                .map(json)
                .or_else(|| length(items.len())),
            Self::Nested(object) => key.text().and_then(|name| object.get(name)).map(json),
            Self::Text(text) => length(text.encode_utf16().count()),
            _ => None,
        };
        found.unwrap_or(Self::Undefined)
    }

    pub(crate) fn to_json(&self) -> Json {
        match self {
            Self::Undefined | Self::Null => Json::Null,
            Self::Bool(flag) => (*flag).into(),
            Self::Number(number) if *number as i64 as f64 == *number => (*number as i64).into(),
            Self::Number(number) => (*number).into(),
            Self::Vector(..) => self
                .components()
                .into_iter()
                .flatten()
                .map(|n| Self::Number(*n).to_json())
                .collect(),
            Self::Array(items) => items.iter().map(Self::to_json).collect(),
            Self::Nested(json) => (*json).clone(),
            Self::Text(_) | Self::RegExp(_) => self.to_string().into(),
        }
    }
}

/// The specification's "String conversions".
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fn list<'a>(items: impl Iterator<Item = Value<'a>>) -> String {
            items
                .map(|item| item.to_string())
                .collect::<Vec<_>>()
                .join(", ")
        }
        match self {
            Self::Undefined => f.write_str("undefined"),
            Self::Null => f.write_str("null"),
            Self::Bool(flag) => write!(f, "{flag}"),
            Self::Number(n) if n.is_infinite() => {
                f.write_str(if *n < 0.0 { "-Infinity" } else { "Infinity" })
            }
            Self::Number(n) if n.abs() >= 1e21 => f.write_str(&format!("{n:e}").replace('e', "e+")),
            Self::Number(n) if n.abs() < 1e-6 && *n != 0.0 => write!(f, "{n:e}"),
            Self::Number(n) => write!(f, "{}", n + 0.0),
            Self::Text(text) => f.write_str(text),
            Self::Vector(..) => write!(
                f,
                "({})",
                list(
                    self.components()
                        .into_iter()
                        .flatten()
                        .map(|n| Value::Number(*n))
                )
            ),
            Self::Array(items) => write!(f, "[{}]", list(items.iter().cloned())),
            Self::Nested(Json::Array(items)) => write!(
                f,
                "[{}]",
                list(items.iter().map(|item| Property::from(item).into()))
            ),
            Self::Nested(_) => f.write_str("[object Object]"),
            Self::RegExp(regexp) => f.write_str(&regexp.text),
        }
    }
}
