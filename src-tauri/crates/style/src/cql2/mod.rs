//! Filters in CQL2 text (OGC 21-065), with SQL's logic of true, false and unknown.

mod evaluate;
mod parse;
mod portable;
mod scalar;
mod spatial;
mod temporal;
mod translate;

use self::evaluate::Scope;
pub use self::portable::{Condition, Operand};
use self::scalar::Scalar;
use self::spatial::{Shape, SpatialRelation};
pub(crate) use self::temporal::RELATIONS as TEMPORAL_RELATIONS;
use crate::error::{Result, StyleError};
use crate::{Properties, Rows};

/// A parsed CQL2 filter. A feature matches where it is true, and not where it is false or unknown.
#[derive(Clone, Debug)]
pub struct Filter {
    root: Term,
    fields: Vec<String>,
    spatial: bool,
}

#[derive(Clone, Debug)]
struct Term {
    kind: Kind,
    operands: Vec<Term>,
    column: usize,
    depth: usize,
}

#[derive(Clone, Debug)]
enum Kind {
    Literal(Scalar<'static>),
    /// The property in this slot of the filter's fields.
    Field(usize),
    And,
    Or,
    Not,
    Compare(Comparison),
    Like,
    Between,
    /// Whether the first operand is one of the others.
    In,
    IsNull,
    /// One of `+ - * / % ^`, or `d` for `DIV`.
    Arithmetic(char),
    FoldCase,
    FoldAccents,
    Array,
    Interval,
    Temporal(temporal::Relation),
    Set(SetRelation),
    Spatial(SpatialRelation, Shape),
}

/// A comparison, as the orderings that satisfy it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Comparison {
    less: bool,
    equal: bool,
    greater: bool,
}

#[derive(Clone, Copy, Debug)]
enum SetRelation {
    Equals,
    Contains,
    ContainedBy,
    Overlaps,
}

impl std::str::FromStr for Filter {
    type Err = StyleError;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl Filter {
    /// Parses CQL2 text.
    pub fn parse(text: &str) -> Result<Self> {
        parse::parse(text)
    }

    /// The properties that it reads.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// Whether it has a spatial predicate, which is unknown except through [`Self::matches_at`].
    pub fn is_spatial(&self) -> bool {
        self.spatial
    }

    /// Whether a feature matches.
    pub fn matches(&self, feature: &Properties) -> bool {
        self.matcher(Rows::One(feature))(0)
    }

    /// Whether a feature matches, with its geometry taken as this box: west, south, east and north in degrees.
    pub fn matches_at(&self, feature: &Properties, bounds: [f64; 4]) -> bool {
        self.root.truth(
            &Scope::new(&self.fields, Rows::One(feature), Some(bounds)),
            0,
        ) == Some(true)
    }

    /// A test of each of `rows`, by its index.
    pub fn matcher<'a>(&'a self, rows: Rows<'a>) -> impl Fn(usize) -> bool + 'a {
        let scope = Scope::new(&self.fields, rows, None);
        move |row| self.root.truth(&scope, row) == Some(true)
    }

    /// The same test in the 3D Tiles styling language, which lacks dates, arrays and ordered text.
    pub fn to_expression(&self) -> Result<String> {
        translate::condition(&self.root, true, &self.fields)
    }
}
