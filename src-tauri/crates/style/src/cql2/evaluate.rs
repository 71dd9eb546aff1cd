//! Evaluates a filter for one feature. Unknown is `None` or null.

use std::cmp::Ordering;

use tegel_content::Property;

use super::scalar::{like, without_accents};
use super::{Comparison, Kind, Scalar, SetRelation, Term, temporal};
use crate::time::Period;
use crate::{Field, Rows};

pub(super) struct Scope<'a> {
    /// Each property, and the path within it where its name has dots that no property's name has.
    fields: Vec<(Field<'a>, Option<&'a str>)>,
    bounds: Option<[f64; 4]>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(names: &'a [String], rows: Rows<'a>, bounds: Option<[f64; 4]>) -> Self {
        let bind = |name: &'a String| match (rows.field(name), name.split_once('.')) {
            (Field::Absent, Some((outer, path))) => (rows.field(outer), Some(path)),
            (field, _) => (field, None),
        };
        Self {
            fields: names.iter().map(bind).collect(),
            bounds,
        }
    }

    #[inline]
    fn get(&self, slot: usize, row: usize) -> Property<'a> {
        let (field, path) = self.fields[slot];
        match (field.get(row), path) {
            (value, None) => value,
            (Property::Nested(outer), Some(path)) => path
                .split('.')
                .fold(outer, |value, name| &value[name])
                .into(),
            (_, Some(_)) => Property::Null,
        }
    }
}

impl Comparison {
    #[inline]
    fn holds(self, ordering: Ordering) -> bool {
        match ordering {
            Ordering::Less => self.less,
            Ordering::Equal => self.equal,
            Ordering::Greater => self.greater,
        }
    }
}

/// `decisive` if any of them is; otherwise unknown if any is.
#[inline]
fn combine(decisive: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for truth in truths {
        match truth {
            Some(flag) if flag == decisive => return truth,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl Term {
    pub(super) fn truth<'a>(&'a self, scope: &Scope<'a>, row: usize) -> Option<bool> {
        let value = |index: usize| self.operands[index].value(scope, row);
        let order = |subject: &Scalar, other: &'a Term| match &other.kind {
            Kind::Literal(literal) => subject.compare(literal),
            _ => subject.compare(&other.value(scope, row)),
        };
        match &self.kind {
            Kind::And | Kind::Or => combine(
                matches!(self.kind, Kind::Or),
                self.operands.iter().map(|term| term.truth(scope, row)),
            ),
            Kind::Not => self.operands[0].truth(scope, row).map(|flag| !flag),
            Kind::Compare(comparison) => {
                order(&value(0), &self.operands[1]).map(|ordering| comparison.holds(ordering))
            }
            Kind::Like => Some(like(value(0).text()?, value(1).text()?)),
            Kind::Between => {
                let subject = value(0);
                let [low, high] = [1, 2].map(|index| order(&subject, &self.operands[index]));
                combine(
                    false,
                    [low.map(Ordering::is_ge), high.map(Ordering::is_le)].into_iter(),
                )
            }
            Kind::In => {
                let subject = value(0);
                combine(
                    true,
                    self.operands[1..]
                        .iter()
                        .map(|item| order(&subject, item).map(Ordering::is_eq)),
                )
            }
            Kind::IsNull => Some(matches!(value(0), Scalar::Null)),
            Kind::Temporal(relation) => {
                let (a, b) = temporal::intervals([
                    self.operands[0].ends(scope, row)?,
                    self.operands[1].ends(scope, row)?,
                ]);
                Some(relation(a, b))
            }
            Kind::Set(relation) => relation.holds(&value(0), &value(1)),
            Kind::Spatial(relation, shape) => Some(shape.relates(*relation, scope.bounds?)),
            _ => match self.value(scope, row) {
                Scalar::Bool(flag) => Some(flag),
                _ => None,
            },
        }
    }

    #[inline]
    fn value<'a>(&'a self, scope: &Scope<'a>, row: usize) -> Scalar<'a> {
        match &self.kind {
            Kind::Field(slot) => scope.get(*slot, row).into(),
            Kind::Literal(Scalar::Text(text)) => Scalar::Text(text.as_ref().into()),
            Kind::Literal(literal) => literal.clone(),
            _ => self.compute(scope, row).unwrap_or(Scalar::Null),
        }
    }

    fn compute<'a>(&'a self, scope: &Scope<'a>, row: usize) -> Option<Scalar<'a>> {
        let value = |index: usize| self.operands[index].value(scope, row);
        match &self.kind {
            Kind::Arithmetic(operator) => value(0).calculate(*operator, &value(1)),
            // Through upper case, so that ß and ss, or σ and ς, fold together.
            Kind::FoldCase => Some(Scalar::Text(
                value(0)
                    .text()?
                    .to_uppercase()
                    .chars()
                    .flat_map(char::to_lowercase)
                    .collect(),
            )),
            Kind::FoldAccents => Some(Scalar::Text(without_accents(value(0).text()?).into())),
            Kind::Array | Kind::Interval => {
                Some(Scalar::Array((0..self.operands.len()).map(value).collect()))
            }
            _ => self.truth(scope, row).map(Scalar::Bool),
        }
    }

    /// The two ends of an interval, or an instant twice. `'..'` is an open end.
    fn ends<'a>(&'a self, scope: &Scope<'a>, row: usize) -> Option<[Period; 2]> {
        let end = |term: &'a Term, open: i64| match term.value(scope, row) {
            value if value.text() == Some("..") => Some(Period::instant(open)),
            value => value.period(),
        };
        match (&self.kind, &self.operands[..]) {
            (Kind::Interval, [first, last]) => Some([end(first, i64::MIN)?, end(last, i64::MAX)?]),
            _ => self.value(scope, row).period().map(|period| [period; 2]),
        }
    }
}

impl SetRelation {
    fn holds(self, left: &Scalar, right: &Scalar) -> Option<bool> {
        // `('a')` is also a value in parentheses, so a lone value is a set of one.
        fn items<'s, 'a>(value: &'s Scalar<'a>) -> Option<&'s [Scalar<'a>]> {
            match value {
                Scalar::Null => None,
                Scalar::Array(items) => Some(items),
                lone => Some(std::slice::from_ref(lone)),
            }
        }
        let (left, right) = (items(left)?, items(right)?);
        let has = |set: &[Scalar], item: &Scalar| {
            set.iter()
                .any(|member| member.compare(item) == Some(Ordering::Equal))
        };
        let includes = |set, subset: &[Scalar]| subset.iter().all(|item| has(set, item));
        Some(match self {
            Self::Equals => includes(left, right) && includes(right, left),
            Self::Contains => includes(left, right),
            Self::ContainedBy => includes(right, left),
            Self::Overlaps => left.iter().any(|item| has(right, item)),
        })
    }
}
