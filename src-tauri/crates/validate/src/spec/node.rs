//! JSON values that report their own faults.
//!
//! A node may be absent. Every test of an absent node gives `None` and reports nothing, so a rule
//! for an optional member is one line. A node's path is worked out only when it has a fault.

use std::{collections::HashSet, ops::RangeInclusive};

use serde_json::Value;

use super::{Finding, Log, json::Json};
use crate::Code;

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) value: &'a Value,
    pub(super) json: &'a Json<'a>,
}

impl<'a> Node<'a> {
    pub(crate) fn log(self) -> &'a Log<'a> {
        self.json.log
    }

    pub(crate) fn exists(self) -> bool {
        !self.value.is_null()
    }

    pub(crate) fn pointer(self) -> String {
        let steps: Vec<_> = self.json.steps(self.value).collect();
        steps
            .iter()
            .rev()
            .fold(self.json.prefix.to_owned(), |pointer, (step, _)| {
                pointer + "/" + step
            })
    }

    /// What to call it in a message: `box`, or `box[3]`.
    fn name(self) -> String {
        let mut indices = String::new();
        for (step, indexed) in self.json.steps(self.value) {
            if !indexed {
                return format!("`{step}{indices}`");
            }
            indices = format!("[{step}]{indices}");
        }
        "this object".into()
    }

    pub(crate) fn finding(self, code: Code, message: impl Into<String>) -> Finding {
        Finding::new(code, self.pointer(), message)
    }

    pub(crate) fn report(self, code: Code, message: impl Into<String>) {
        self.log().add(self.finding(code, message));
    }

    /// Reports "`name` …" and gives nothing.
    pub(crate) fn reject<T>(self, code: Code, predicate: impl AsRef<str>) -> Option<T> {
        self.complain(code, predicate);
        None
    }

    pub(crate) fn complain(self, code: Code, predicate: impl AsRef<str>) {
        self.report(code, format!("{} {}", self.name(), predicate.as_ref()));
    }

    fn mismatch<T>(self, expected: &str) -> Option<T> {
        let found = match self.value {
            Value::Null => return None,
            Value::Bool(_) | Value::Number(_) => self.value.to_string(),
            Value::String(_) => "a string".into(),
            Value::Array(_) => "an array".into(),
            Value::Object(_) => "an object".into(),
        };
        let element = self
            .json
            .steps(self.value)
            .next()
            .is_some_and(|(_, indexed)| indexed);
        let code = if element {
            Code::ArrayElementTypeMismatch
        } else {
            Code::TypeMismatch
        };
        self.reject(code, format!("must be {expected}, not {found}"))
    }

    pub(crate) fn get(self, key: &str) -> Self {
        Self {
            value: &self.value[key],
            ..self
        }
    }

    pub(crate) fn at(self, index: usize) -> Self {
        Self {
            value: &self.value[index],
            ..self
        }
    }

    pub(crate) fn has(self, key: &str) -> bool {
        self.get(key).exists()
    }

    pub(crate) fn extension(self, name: &str) -> Self {
        self.get("extensions").get(name)
    }

    /// A member that an object must have.
    pub(crate) fn need(self, key: &str) -> Self {
        let member = self.get(key);
        if !member.exists() && self.value.is_object() {
            let pointer = format!("{}/{key}", self.pointer());
            self.log().report(
                Code::PropertyMissing,
                &pointer,
                format!("`{key}` is required but missing"),
            );
        }
        member
    }

    /// Exactly one of two members must be there; with `optional`, at most one.
    pub(crate) fn either(self, [a, b]: [&str; 2], optional: bool) {
        match (self.has(a), self.has(b)) {
            (true, true) => self.complain(
                Code::OneOfError,
                format!("may have `{a}` or `{b}`, but not both"),
            ),
            (false, false) if !optional => {
                self.complain(Code::AnyOfError, format!("needs `{a}` or `{b}`"))
            }
            _ => {}
        }
    }

    /// An object, with its `extensions` and `extras` checked.
    pub(crate) fn object(self) -> Option<Self> {
        if !self.value.is_object() {
            return self.mismatch("an object");
        }
        for (name, extension) in self.get("extensions").members(0) {
            if extension.value.is_object() {
                self.json.extensions.borrow_mut().insert(name.into());
            } else {
                extension.mismatch::<()>("an object");
            }
        }
        let extras = self.get("extras");
        if extras.exists() && !extras.value.is_object() {
            extras.complain(
                Code::TypeUnexpected,
                "should be an object, which is all that some readers keep",
            );
        }
        Some(self)
    }

    /// The members of a dictionary that has at least `least`.
    pub(crate) fn members(self, least: usize) -> impl Iterator<Item = (&'a str, Self)> {
        let members = self
            .value
            .as_object()
            .or_else(|| self.mismatch("an object"));
        if members.is_some_and(|members| members.len() < least) {
            self.complain(
                Code::NumberOfPropertiesMismatch,
                "may not be empty; leave it out instead",
            );
        }
        members
            .into_iter()
            .flatten()
            .map(move |(key, value)| (key.as_str(), Self { value, ..self }))
    }

    /// The number of elements, which is 0 for anything but an array. Reports nothing.
    pub(crate) fn len(self) -> usize {
        self.value.as_array().map_or(0, Vec::len)
    }

    /// The elements, whatever it is. Reports nothing.
    pub(crate) fn iter(self) -> impl Iterator<Item = Self> + Clone {
        (0..self.len()).map(move |index| self.at(index))
    }

    /// An array with a length in `lengths`.
    pub(crate) fn array(self, lengths: RangeInclusive<usize>) -> Option<Self> {
        if !self.value.is_array() {
            return self.mismatch("an array");
        }
        if !lengths.contains(&self.len()) {
            let predicate = match (*lengths.start(), *lengths.end()) {
                (1, usize::MAX) => "may not be empty; leave it out instead".into(),
                (least, most) if least == most => {
                    format!("must have {least} elements, not {}", self.len())
                }
                (least, most) => {
                    format!("must have {least} to {most} elements, not {}", self.len())
                }
            };
            return self.reject(Code::ArrayLengthMismatch, predicate);
        }
        for hole in self.iter().filter(|element| !element.exists()) {
            hole.complain(Code::ArrayElementTypeMismatch, "may not be null");
        }
        Some(self)
    }

    /// The elements of an array that is not empty.
    pub(crate) fn items(self) -> impl Iterator<Item = Self> {
        self.array(1..=usize::MAX).into_iter().flat_map(Self::iter)
    }

    /// The objects of an array that is not empty.
    pub(crate) fn objects(self) -> impl Iterator<Item = Self> {
        self.items().filter_map(Self::object)
    }

    /// The elements of an array that is not empty and has no repeats.
    pub(crate) fn unique_items(self) -> impl Iterator<Item = Self> {
        let mut seen = HashSet::new();
        self.items().inspect(move |item| {
            if !seen.insert(item.value) {
                item.complain(Code::ArrayElementNotUnique, "repeats an earlier element");
            }
        })
    }

    pub(crate) fn numbers<const N: usize>(self) -> Option<[f64; N]> {
        let numbers: Vec<f64> = self.array(N..=N)?.iter().filter_map(Self::number).collect();
        numbers.try_into().ok()
    }

    pub(crate) fn boolean(self) -> Option<bool> {
        self.value
            .as_bool()
            .or_else(|| self.mismatch("true or false"))
    }

    pub(crate) fn string(self) -> Option<&'a str> {
        self.value.as_str().or_else(|| self.mismatch("a string"))
    }

    /// A string that is not empty.
    pub(crate) fn text(self) -> Option<&'a str> {
        match self.string()? {
            "" => self.reject(Code::StringLengthMismatch, "may not be an empty string"),
            text => Some(text),
        }
    }

    /// Checks that `id`, which is this string or this member's key, is an identifier.
    pub(crate) fn identifier(self, id: &str) {
        let fits = |c: char| c.is_ascii_alphanumeric() || c == '_';
        if id.is_empty() || id.starts_with(|c: char| c.is_ascii_digit()) || !id.chars().all(fits) {
            let message = format!(
                "\"{id}\" is not an identifier: use letters, digits and _, and no digit first"
            );
            self.report(Code::StringPatternMismatch, message);
        }
    }

    pub(crate) fn one_of(self, choices: &[&str]) -> Option<&'a str> {
        match self.string()? {
            text if choices.contains(&text) => Some(text),
            text => self.reject(
                Code::ValueNotInList,
                format!("is \"{text}\", but must be one of {}", choices.join(", ")),
            ),
        }
    }

    /// One of some numeric constants.
    pub(crate) fn constant(self, choices: &[usize]) -> Option<usize> {
        match natural(self.value) {
            Some(number) if choices.contains(&number) => Some(number),
            _ if self.exists() => {
                self.reject(Code::ValueNotInList, format!("must be one of {choices:?}"))
            }
            _ => None,
        }
    }

    pub(crate) fn number(self) -> Option<f64> {
        self.value.as_f64().or_else(|| self.mismatch("a number"))
    }

    pub(crate) fn within(self, range: RangeInclusive<f64>) -> Option<f64> {
        let (number, least, most) = (self.number()?, range.start(), range.end());
        match range.contains(&number) {
            true => Some(number),
            false if most.is_infinite() => self.reject(
                Code::ValueNotInRange,
                format!("is {number}, but must be at least {least}"),
            ),
            false => self.reject(
                Code::ValueNotInRange,
                format!("is {number}, but must be from {least} to {most}"),
            ),
        }
    }

    pub(crate) fn whole(self, range: RangeInclusive<f64>) -> Option<f64> {
        match self.number()? {
            number if number.fract() == 0.0 => self.within(range),
            number => self.reject(
                Code::TypeMismatch,
                format!("must be a whole number, not {number}"),
            ),
        }
    }

    /// A whole number from `least` up. It is capped at 2⁵³, so that adding a few cannot overflow.
    pub(crate) fn count(self, least: usize) -> Option<usize> {
        self.whole(least as f64..=f64::INFINITY)
            .map(|number| number.min(2f64.powi(53)) as usize)
    }

    /// An index into the array `list`, which is called `name`.
    pub(crate) fn index(self, list: Self, name: &str) -> Option<usize> {
        match self.count(0)? {
            index if index < list.len() => Some(index),
            index => self.reject(
                Code::ValueNotInRange,
                format!("is {index}, but there are {} `{name}`", list.len()),
            ),
        }
    }
}

/// The value as an index or a size, if it is one.
pub(crate) fn natural(value: &Value) -> Option<usize> {
    value
        .as_f64()
        .filter(|number| *number >= 0.0 && number.fract() == 0.0)
        .map(|number| number.min(2f64.powi(53)) as usize)
}
