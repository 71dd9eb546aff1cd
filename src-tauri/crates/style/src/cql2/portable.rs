//! The part of a filter that a server can apply without losing a feature that Tegel would keep.
//!
//! Servers differ from Tegel and from each other in letter case, collation and rounding. So they
//! get a condition that is no stricter than the filter, and the filter still runs on what they send.

use super::{Comparison, Filter, Kind, Scalar, Term};

/// A stored `f32` is within this part of the number that is printed for it.
const ROUNDING: f64 = 1e-6;
/// A condition with more comparisons than this would not fit in a URL.
const MOST_COMPARISONS: usize = 24;

/// What a property is compared with.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    /// A whole number.
    Integer(i128),
    /// Any other number.
    Number(f64),
    /// A string, or the pattern of `LIKE`.
    Text(String),
}

/// Comparisons of properties with values, without negation.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// All of two or more.
    All(Vec<Condition>),
    /// Any of two or more.
    Any(Vec<Condition>),
    /// A property, one of `=`, `<>`, `<`, `<=`, `>`, `>=` and `LIKE`, and a value.
    Compare(String, &'static str, Operand),
}

impl Condition {
    fn comparisons(&self) -> usize {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().map(Self::comparisons).sum(),
            Self::Compare(..) => 1,
        }
    }
}

impl Filter {
    /// A condition that holds wherever this filter does, of only the comparisons that `accepts`
    /// allows by their property and value. `None` where nothing can be ruled out.
    #[doc(hidden)]
    pub fn necessary(&self, accepts: impl Fn(&str, &Operand) -> bool) -> Option<Condition> {
        let weakener = Weakener {
            fields: &self.fields,
            accepts: &accepts,
        };
        let condition = weakener.condition(&self.root, true);
        condition.filter(|condition| condition.comparisons() <= MOST_COMPARISONS)
    }
}

/// `None` stands for a part that anything may satisfy.
fn join(parts: impl IntoIterator<Item = Option<Condition>>, all: bool) -> Option<Condition> {
    let mut parts: Vec<_> = match all {
        true => parts.into_iter().flatten().collect(),
        false => parts.into_iter().collect::<Option<_>>()?,
    };
    match parts.len() {
        0 | 1 => parts.pop(),
        _ if all => Some(Condition::All(parts)),
        _ => Some(Condition::Any(parts)),
    }
}

struct Weakener<'a> {
    fields: &'a [String],
    accepts: &'a dyn Fn(&str, &Operand) -> bool,
}

impl Weakener<'_> {
    /// What holds wherever `term` is `wanted`.
    fn condition(&self, term: &Term, wanted: bool) -> Option<Condition> {
        let compare = |orderings: [bool; 3], left, right| {
            self.compare(orderings.map(|holds| holds == wanted), left, right)
        };
        match (&term.kind, &term.operands[..]) {
            (Kind::Not, [inner]) => self.condition(inner, !wanted),
            (Kind::And | Kind::Or, operands) => join(
                operands
                    .iter()
                    .map(|operand| self.condition(operand, wanted)),
                matches!(term.kind, Kind::And) == wanted,
            ),
            (
                &Kind::Compare(Comparison {
                    less,
                    equal,
                    greater,
                }),
                [left, right],
            ) => compare([less, equal, greater], left, right)
                .or_else(|| compare([greater, equal, less], right, left)),
            (Kind::Between, [subject, low, high]) => join(
                [
                    compare([false, true, true], subject, low),
                    compare([true, true, false], subject, high),
                ],
                wanted,
            ),
            (Kind::In, [subject, items @ ..]) => join(
                items
                    .iter()
                    .map(|item| compare([false, true, false], subject, item)),
                !wanted,
            ),
            (
                Kind::Like,
                [
                    subject,
                    Term {
                        kind: Kind::Literal(Scalar::Text(pattern)),
                        ..
                    },
                ],
            ) if wanted => {
                let is_plain = pattern
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || matches!(c, ' ' | '%'));
                self.leaf(subject, "LIKE", Operand::Text(pattern.to_string()))
                    .filter(|_| is_plain)
            }
            _ => None,
        }
    }

    /// `orderings` says whether less, equal and greater satisfy it.
    fn compare(&self, orderings: [bool; 3], subject: &Term, other: &Term) -> Option<Condition> {
        let operator = match orderings {
            [true, false, true] => "<>",
            [true, false, false] => "<",
            [true, true, false] => "<=",
            [false, true, true] => ">=",
            [false, false, true] => ">",
            [false, true, false] => "=",
            _ => return None,
        };
        match &other.kind {
            Kind::Literal(Scalar::Integer(integer)) => {
                self.leaf(subject, operator, Operand::Integer(*integer))
            }
            &Kind::Literal(Scalar::Float(number)) if orderings[1] => {
                let bound = |operator, side: f64| {
                    self.leaf(
                        subject,
                        operator,
                        Operand::Number(number + side * ROUNDING * number.abs()),
                    )
                };
                let bounds = [
                    (!orderings[0]).then(|| bound(">=", -1.0)),
                    (!orderings[2]).then(|| bound("<=", 1.0)),
                ];
                join(bounds.into_iter().flatten(), true)
            }
            Kind::Literal(Scalar::Float(number)) => {
                self.leaf(subject, operator, Operand::Number(*number))
            }
            // Servers trim a literal, and take an empty one for null.
            Kind::Literal(Scalar::Text(text))
                if operator == "=" && !text.is_empty() && text.trim() == text.as_ref() =>
            {
                self.leaf(subject, operator, Operand::Text(text.to_string()))
            }
            _ => None,
        }
    }

    fn leaf(&self, subject: &Term, operator: &'static str, value: Operand) -> Option<Condition> {
        let Kind::Field(slot) = subject.kind else {
            return None;
        };
        let name = &self.fields[slot];
        (self.accepts)(name, &value).then(|| Condition::Compare(name.clone(), operator, value))
    }
}
