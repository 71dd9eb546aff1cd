//! The binary operators, by the specification's "Operator rules".

use tegel_content::Property;

use super::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Equal,
    NotEqual,
    Matches,
    Mismatches,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

use Operator::*;

/// Each operator's symbol and precedence. A symbol comes before those that it begins with.
pub(super) const OPERATORS: [(&str, Operator, u8); 13] = [
    ("===", Equal, 0),
    ("!==", NotEqual, 0),
    ("=~", Matches, 0),
    ("!~", Mismatches, 0),
    ("<=", AtMost, 1),
    (">=", AtLeast, 1),
    ("<", Less, 1),
    (">", Greater, 1),
    ("+", Add, 2),
    ("-", Subtract, 2),
    ("*", Multiply, 3),
    ("/", Divide, 3),
    ("%", Remainder, 3),
];

impl Operator {
    pub(super) fn is_arithmetic(self) -> bool {
        matches!(self, Add | Subtract | Multiply | Divide | Remainder)
    }

    pub(super) fn is_ordering(self) -> bool {
        matches!(self, Less | AtMost | Greater | AtLeast)
    }

    pub(super) fn requirement(self) -> &'static str {
        match self {
            Equal | NotEqual => "equality takes any two values",
            Matches | Mismatches => "matching takes a string and a regExp",
            Less | AtMost | Greater | AtLeast => "comparison takes two numbers",
            Add => "`+` takes two numbers, two vectors of one size, or a string and anything",
            Subtract | Remainder => "`-` and `%` take two numbers or two vectors of one size",
            Multiply => "`*` takes numbers or vectors of one size",
            Divide => "`/` divides a number or vector by a number, or a vector by one of its size",
        }
    }

    /// None where the operator does not compare numbers.
    #[inline]
    pub(super) fn compare(self, a: f64, b: f64) -> Option<bool> {
        Some(match self {
            Equal => a == b,
            NotEqual => a != b,
            Less => a < b,
            AtMost => a <= b,
            Greater => a > b,
            AtLeast => a >= b,
            _ => return None,
        })
    }

    /// A short cut for two numbers or two texts; none for anything else.
    #[inline]
    pub(super) fn compare_properties(self, left: Property, right: Property) -> Option<bool> {
        match (self, left, right) {
            (Equal | NotEqual, Property::Text(a), Property::Text(b)) => {
                Some((a == b) == (self == Equal))
            }
            _ => self.compare(left.as_f64()?, right.as_f64()?),
        }
    }

    #[inline]
    fn calculate(self, a: f64, b: f64) -> f64 {
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            _ => a % b,
        }
    }

    /// None where the types do not suit it.
    #[inline]
    pub(super) fn apply(self, left: &Value, right: &Value) -> Option<Value<'static>> {
        use Value::{Bool, Number, RegExp, Text, Vector};
        Some(match (self, left, right) {
            (_, Number(a), Number(b)) if self.is_arithmetic() => Number(self.calculate(*a, *b)),
            (_, Number(a), Number(b)) => Bool(self.compare(*a, *b)?),
            (Equal | NotEqual, ..) => Bool((left == right) == (self == Equal)),
            (Matches | Mismatches, RegExp(regexp), Text(text))
            | (Matches | Mismatches, Text(text), RegExp(regexp)) => {
                Bool(regexp.matcher.is_match(text) == (self == Matches))
            }
            (Add, Text(_), _) | (Add, _, Text(_)) => Text(format!("{left}{right}").into()),
            (_, Vector(_, a), Vector(_, b)) if a == b && self.is_arithmetic() => {
                self.on_components(left, right)?
            }
            (Multiply, Number(_), Vector(..)) | (Multiply | Divide, Vector(..), Number(_)) => {
                self.on_components(left, right)?
            }
            _ => return None,
        })
    }

    fn on_components(self, left: &Value, right: &Value) -> Option<Value<'static>> {
        componentwise([left, right], |[a, b]| self.calculate(a, b))
    }
}

/// Applies `function` to each component of vectors of one size. A number stands for all components.
#[inline]
pub(super) fn componentwise<const N: usize>(
    values: [&Value; N],
    function: impl Fn([f64; N]) -> f64,
) -> Option<Value<'static>> {
    let mut inputs: [&[f64]; N] = [&[]; N];
    for (input, value) in inputs.iter_mut().zip(values) {
        *input = value.components()?;
    }
    let width = inputs.iter().map(|input| input.len()).max()?;
    if inputs
        .iter()
        .any(|input| input.len() != 1 && input.len() != width)
    {
        return None;
    }
    let mut result = [0.0; 4];
    for (i, component) in result[..width].iter_mut().enumerate() {
        *component = function(inputs.map(|input| input[i.min(input.len() - 1)]));
    }
    Some(Value::vector(&result[..width]))
}
