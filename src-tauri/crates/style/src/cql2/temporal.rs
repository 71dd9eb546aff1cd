//! The temporal predicates: Allen's relations between intervals, and two that combine them.

use crate::time::Period;

pub(super) type Relation = fn(Period, Period) -> bool;

pub(crate) const RELATIONS: [(&str, Relation); 15] = [
    ("T_AFTER", |a, b| a.start > b.end),
    ("T_BEFORE", |a, b| a.end < b.start),
    ("T_CONTAINS", |a, b| a.start < b.start && a.end > b.end),
    ("T_DISJOINT", |a, b| a.start > b.end || a.end < b.start),
    ("T_DURING", |a, b| a.start > b.start && a.end < b.end),
    ("T_EQUALS", |a, b| a == b),
    ("T_FINISHEDBY", |a, b| a.start < b.start && a.end == b.end),
    ("T_FINISHES", |a, b| a.start > b.start && a.end == b.end),
    ("T_INTERSECTS", |a, b| a.start <= b.end && a.end >= b.start),
    ("T_MEETS", |a, b| a.end == b.start),
    ("T_METBY", |a, b| a.start == b.end),
    ("T_OVERLAPPEDBY", |a, b| {
        b.start < a.start && a.start < b.end && b.end < a.end
    }),
    ("T_OVERLAPS", |a, b| {
        a.start < b.start && b.start < a.end && a.end < b.end
    }),
    ("T_STARTEDBY", |a, b| a.start == b.start && a.end > b.end),
    ("T_STARTS", |a, b| a.start == b.start && a.end < b.end),
];

/// Two intervals, ready to relate. Each end is a day or an instant: where all are days they relate
/// as points, so that one interval can meet the next; among instants, a day lasts until midnight.
pub(super) fn intervals([a, b]: [[Period; 2]; 2]) -> (Period, Period) {
    let is_instant =
        |end: &Period| end.start == end.end && end.start != i64::MIN && end.start != i64::MAX;
    let timed = a.iter().chain(&b).any(is_instant);
    let span = |[first, last]: [Period; 2]| Period {
        start: first.start,
        end: if timed { last.end } else { last.start },
    };
    (span(a), span(b))
}
