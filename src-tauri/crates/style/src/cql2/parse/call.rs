//! Parses the functions of CQL2: those of text, time, arrays and place.

use super::Parser;
use crate::cql2::{Kind, Scalar, SetRelation, Shape, SpatialRelation, TEMPORAL_RELATIONS, Term};
use crate::error::{Result, StyleError};
use crate::time::Period;

impl Parser<'_> {
    pub(super) fn call(&mut self, name: &str, column: usize) -> Result<Term> {
        let (kind, count) = match name {
            "DATE" | "TIMESTAMP" => return self.instant(column),
            "S_INTERSECTS" => return self.spatial(SpatialRelation::Intersects, column),
            "S_DISJOINT" => return self.spatial(SpatialRelation::Disjoint, column),
            "S_WITHIN" => return self.spatial(SpatialRelation::Within, column),
            "S_CONTAINS" => return self.spatial(SpatialRelation::Contains, column),
            "S_EQUALS" | "S_TOUCHES" | "S_OVERLAPS" | "S_CROSSES" => {
                let message = format!(
                    "{name} needs exact outlines; use S_INTERSECTS, S_DISJOINT, S_WITHIN or S_CONTAINS, which test bounding boxes"
                );
                return Err(StyleError::at(column, message));
            }
            "CASEI" => (Kind::FoldCase, 1),
            "ACCENTI" => (Kind::FoldAccents, 1),
            "INTERVAL" => (Kind::Interval, 2),
            "A_EQUALS" => (Kind::Set(SetRelation::Equals), 2),
            "A_CONTAINS" => (Kind::Set(SetRelation::Contains), 2),
            "A_CONTAINEDBY" => (Kind::Set(SetRelation::ContainedBy), 2),
            "A_OVERLAPS" => (Kind::Set(SetRelation::Overlaps), 2),
            _ => match TEMPORAL_RELATIONS.iter().find(|(known, _)| *known == name) {
                Some((_, relation)) => (Kind::Temporal(*relation), 2),
                None => {
                    return Err(StyleError::at(
                        column,
                        format!("there is no function {name}"),
                    ));
                }
            },
        };
        let operands = self.list()?;
        if operands.len() != count {
            return Err(StyleError::at(
                column,
                format!("{name} takes {count}, not {}, arguments", operands.len()),
            ));
        }
        let is_no_time = |term: &&Term| matches!(&term.kind, Kind::Literal(value) if value.period().is_none() && value.text() != Some(".."));
        match operands
            .iter()
            .find(is_no_time)
            .filter(|_| matches!(kind, Kind::Interval | Kind::Temporal(_)))
        {
            Some(term) => Err(not_a_time(term.column)),
            None => Term::new(kind, operands, column),
        }
    }

    fn instant(&mut self, column: usize) -> Result<Term> {
        self.cursor.expect("(")?;
        let start = self.cursor.column();
        let text = if self.cursor.peek() == Some('\'') {
            self.quoted('\'')?
        } else {
            String::new()
        };
        let period = Period::parse(&text).ok_or_else(|| not_a_time(start))?;
        self.cursor.expect(")")?;
        Term::literal(Scalar::Time(period), column)
    }

    /// A literal geometry, or nothing for a name, which stands for the feature's geometry.
    fn geometry(&mut self) -> Result<Option<Shape>> {
        if self.cursor.peek() == Some('"') {
            return self.quoted('"').map(|_| None);
        }
        match self.word() {
            "" => Err(self.cursor.expected("a geometry")),
            word => Shape::parse(&word.to_ascii_uppercase(), &mut self.cursor).transpose(),
        }
    }

    fn spatial(&mut self, relation: SpatialRelation, column: usize) -> Result<Term> {
        self.cursor.expect("(")?;
        let first = self.geometry()?;
        self.cursor.expect(",")?;
        let kind = match (first, self.geometry()?, relation) {
            (Some(shape), None, SpatialRelation::Within) => {
                Kind::Spatial(SpatialRelation::Contains, shape)
            }
            (Some(shape), None, SpatialRelation::Contains) => {
                Kind::Spatial(SpatialRelation::Within, shape)
            }
            (Some(shape), None, _) | (None, Some(shape), _) => Kind::Spatial(relation, shape),
            _ => {
                return Err(StyleError::at(
                    column,
                    "this takes the feature's geometry and a literal one, as in S_INTERSECTS(geometry, BBOX(4, 52, 5, 53))",
                ));
            }
        };
        self.cursor.expect(")")?;
        self.spatial = true;
        Term::new(kind, Vec::new(), column)
    }
}

fn not_a_time(column: usize) -> StyleError {
    StyleError::at(
        column,
        "this is not a time; write '2024-05-17' or '2024-05-17T09:30:00Z'",
    )
}
