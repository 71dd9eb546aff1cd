//! One property of many features, stored as compactly as its values allow.

use serde_json::Value;

/// The values of one property, a row for each feature.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The property's name, which need not be an identifier.
    pub name: String,
    /// Another name that finds it: a metadata property has both an id and a name.
    pub alias: Option<String>,
    /// Its metadata semantic, such as `ID` or `NAME`.
    pub semantic: Option<String>,
    /// Its values.
    pub values: Values,
}

/// A column's storage.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Small whole numbers, such as a point's class.
    Bytes(Vec<u8>),
    /// Whole numbers.
    Integers(Vec<i64>),
    /// Numbers; NaN is null.
    Floats(Vec<f64>),
    /// Vectors of `width` numbers, one after another.
    Vectors {
        /// Components in each vector.
        width: usize,
        /// All components.
        components: Vec<f64>,
    },
    /// Strings, one after another.
    Texts {
        /// All of them, joined.
        joined: String,
        /// Where each ends in `joined`.
        ends: Vec<u32>,
    },
    /// Anything else.
    Json(Vec<Value>),
}

/// One value of one feature, borrowed from its column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Property<'a> {
    /// No value.
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number, exactly: any `i64` or `u64`.
    Integer(i128),
    /// Any other number.
    Float(f64),
    /// A string.
    Text(&'a str),
    /// An array of numbers.
    Vector(&'a [f64]),
    /// Any other array, or an object.
    Nested(&'a Value),
}

impl Column {
    /// A column without a semantic.
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Self {
            name: name.into(),
            alias: None,
            semantic: None,
            values,
        }
    }

    /// A column of JSON values, in the smallest storage that gives each back exactly.
    pub fn from_json(name: impl Into<String>, values: Vec<Value>) -> Self {
        Self::new(name, Values::compact(values))
    }

    /// The value in `row`; null past the end.
    #[inline]
    pub fn get(&self, row: usize) -> Property<'_> {
        let found = match &self.values {
            Values::Bytes(values) => values.get(row).map(|&v| Property::Integer(v.into())),
            Values::Integers(values) => values.get(row).map(|&v| Property::Integer(v.into())),
            Values::Floats(values) => values
                .get(row)
                .filter(|v| !v.is_nan())
                .map(|&v| Property::Float(v)),
            Values::Vectors { width, components } => components
                .get(row * width..(row + 1) * width)
                .map(Property::Vector),
            Values::Texts { joined, ends } => ends.get(row).and_then(|&end| {
                let start = row.checked_sub(1).map_or(0, |before| ends[before]);
                joined.get(start as usize..end as usize).map(Property::Text)
            }),
            Values::Json(values) => values.get(row).map(Property::from),
        };
        found.unwrap_or(Property::Null)
    }

    pub(crate) fn byte_size(&self) -> usize {
        match &self.values {
            Values::Bytes(values) => values.len(),
            Values::Integers(values) => size_of_val(&values[..]),
            Values::Floats(components) | Values::Vectors { components, .. } => {
                size_of_val(&components[..])
            }
            Values::Texts { joined, ends } => joined.len() + size_of_val(&ends[..]),
            Values::Json(values) => values.iter().map(json_size).sum(),
        }
    }
}

impl Values {
    pub(crate) fn compact(values: Vec<Value>) -> Self {
        if let Some(integers) = values.iter().map(Value::as_i64).collect::<Option<Vec<_>>>() {
            let bytes = integers
                .iter()
                .map(|&v| u8::try_from(v).ok())
                .collect::<Option<_>>();
            return bytes.map_or(Self::Integers(integers), Self::Bytes);
        }
        if values.iter().all(|value| value.is_null() || value.is_f64()) {
            return Self::Floats(
                values
                    .iter()
                    .map(|v| v.as_f64().unwrap_or(f64::NAN))
                    .collect(),
            );
        }
        Self::join(&values).unwrap_or(Self::Json(values))
    }

    fn join(values: &[Value]) -> Option<Self> {
        let mut joined = String::new();
        let mut ends = Vec::with_capacity(values.len());
        for value in values {
            joined.push_str(value.as_str()?);
            ends.push(u32::try_from(joined.len()).ok()?);
        }
        Some(Self::Texts { joined, ends })
    }
}

fn json_size(value: &Value) -> usize {
    size_of::<Value>()
        + match value {
            Value::String(text) => text.len(),
            Value::Array(items) => items.iter().map(json_size).sum(),
            Value::Object(map) => map
                .iter()
                .map(|(key, item)| key.len() + json_size(item))
                .sum(),
            Value::Null | Value::Bool(_) | Value::Number(_) => 0,
        }
}

impl<'a> From<&'a Value> for Property<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Bool(flag) => Self::Bool(*flag),
            Value::Number(number) => match number.as_i128() {
                Some(integer) => Self::Integer(integer),
                None => number.as_f64().map_or(Self::Null, Self::Float),
            },
            Value::String(text) => Self::Text(text),
            Value::Array(_) | Value::Object(_) => Self::Nested(value),
        }
    }
}

impl Property<'_> {
    /// The memory that it takes as JSON.
    pub(crate) fn byte_size(self) -> usize {
        match self {
            Self::Nested(value) => json_size(value),
            Self::Text(text) => size_of::<Value>() + text.len(),
            Self::Vector(components) => size_of::<Value>() * (1 + components.len()),
            _ => size_of::<Value>(),
        }
    }

    /// The value as JSON, with integers exact.
    pub fn to_json(self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => flag.into(),
            Self::Integer(integer) => {
                serde_json::Number::from_i128(integer).map_or(Value::Null, Value::Number)
            }
            Self::Float(number) => number.into(),
            Self::Text(text) => text.into(),
            Self::Vector(components) => components.into(),
            Self::Nested(value) => value.clone(),
        }
    }

    /// The value as a number, if it is one.
    #[inline]
    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Integer(integer) => {
                Some(i64::try_from(integer).map_or_else(|_| integer as f64, |v| v as f64))
            }
            Self::Float(number) => Some(number),
            _ => None,
        }
    }
}
