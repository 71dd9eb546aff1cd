//! Writes a filter in the 3D Tiles styling language, guarded so that no viewer meets a type error.

use super::{Comparison, Kind, Scalar, Term};
use crate::error::{Result, StyleError};
use crate::spelling::{equals_text, has_number, has_value, quoted, to_regexp, variable};

const EQUAL: Comparison = Comparison {
    less: false,
    equal: true,
    greater: false,
};

fn untranslatable(term: &Term) -> StyleError {
    StyleError::at(
        term.column,
        "the 3D Tiles styling language cannot say this; bake the style into the export instead",
    )
}

fn join(parts: impl IntoIterator<Item = Result<String>>, all: bool) -> Result<String> {
    let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    Ok(if parts.is_empty() {
        all.to_string()
    } else {
        format!("({})", parts.join(if all { " && " } else { " || " }))
    })
}

/// An expression that is true exactly where `term` is `wanted`, and so false where it is unknown.
pub(super) fn condition(term: &Term, wanted: bool, fields: &[String]) -> Result<String> {
    let compare = |comparison, left, right| compare(comparison, left, right, wanted, fields);
    let not = if wanted { "" } else { "!" };
    match (&term.kind, &term.operands[..]) {
        (Kind::Literal(Scalar::Bool(flag)), _) => Ok((*flag == wanted).to_string()),
        (Kind::Field(slot), _) => Ok(format!("{} === {wanted}", variable(&fields[*slot])?)),
        (Kind::Not, [inner]) => condition(inner, !wanted, fields),
        (Kind::And | Kind::Or, operands) => join(
            operands
                .iter()
                .map(|operand| condition(operand, wanted, fields)),
            matches!(term.kind, Kind::And) == wanted,
        ),
        (Kind::Compare(comparison), [left, right]) => compare(*comparison, left, right),
        (Kind::Between, [subject, low, high]) => join(
            [
                compare(
                    Comparison {
                        greater: true,
                        ..EQUAL
                    },
                    subject,
                    low,
                ),
                compare(
                    Comparison {
                        less: true,
                        ..EQUAL
                    },
                    subject,
                    high,
                ),
            ],
            wanted,
        ),
        (Kind::In, [subject, items @ ..]) => join(
            items.iter().map(|item| compare(EQUAL, subject, item)),
            !wanted,
        ),
        (
            Kind::IsNull,
            [
                Term {
                    kind: Kind::Field(slot),
                    ..
                },
            ],
        ) => Ok(format!(
            "{}({})",
            if wanted { "!" } else { "" },
            has_value(&variable(&fields[*slot])?)
        )),
        (Kind::Like, [subject, pattern]) => {
            let (variable, text, flags) = text_test(subject, pattern, fields)?;
            Ok(format!(
                "(String({variable}) === {variable} && {not}regExp({}, '{flags}').test({variable}))",
                quoted(&to_regexp(text, true))?
            ))
        }
        _ => Err(untranslatable(term)),
    }
}

fn compare(
    comparison: Comparison,
    left: &Term,
    right: &Term,
    wanted: bool,
    fields: &[String],
) -> Result<String> {
    let Comparison {
        less,
        equal,
        greater,
    } = comparison;
    let symbol = match [less, equal, greater].map(|holds| holds == wanted) {
        [true, false, true] => "!==",
        [true, false, _] => "<",
        [true, true, _] => "<=",
        [false, true, true] => ">=",
        [false, false, _] => ">",
        [false, true, false] => "===",
    };
    if let (true, Ok((variable, text, flags))) = (
        less == greater,
        text_test(left, right, fields).or_else(|_| text_test(right, left, fields)),
    ) {
        let present = has_value(&variable);
        return Ok(match (flags, symbol) {
            ("", "===") => format!(
                "({present} && {})",
                equals_text(&format!("String({variable})"), text)
            ),
            ("", _) => format!(
                "({present} && !({}))",
                equals_text(&format!("String({variable})"), text)
            ),
            _ => format!(
                "({present} && regExp({}, 'i').test(String({variable})) {symbol} true)",
                quoted(&to_regexp(text, false))?
            ),
        });
    }
    if let (Kind::Field(a), Kind::Field(b), true) = (&left.kind, &right.kind, less == greater) {
        let (a, b) = (variable(&fields[*a])?, variable(&fields[*b])?);
        return Ok(format!(
            "({} && {} && {a} {symbol} {b})",
            has_value(&a),
            has_value(&b)
        ));
    }
    let mut guards = Vec::new();
    let test = format!(
        "{} {symbol} {}",
        number(left, fields, &mut guards)?,
        number(right, fields, &mut guards)?
    );
    join(guards.into_iter().chain([test]).map(Ok), true)
}

/// A property, the literal text that it is tested against, and `i` if both are in `CASEI`.
fn text_test<'t>(
    subject: &Term,
    literal: &'t Term,
    fields: &[String],
) -> Result<(String, &'t str, &'static str)> {
    match (&subject.kind, &literal.kind) {
        (Kind::Field(slot), Kind::Literal(Scalar::Text(text))) => {
            Ok((variable(&fields[*slot])?, text, ""))
        }
        (Kind::FoldCase, Kind::FoldCase) => {
            text_test(&subject.operands[0], &literal.operands[0], fields)
                .map(|(variable, text, _)| (variable, text, "i"))
        }
        _ => Err(untranslatable(literal)),
    }
}

fn number(term: &Term, fields: &[String], guards: &mut Vec<String>) -> Result<String> {
    Ok(match (&term.kind, &term.operands[..]) {
        (Kind::Literal(Scalar::Integer(integer)), _) => integer.to_string(),
        (Kind::Literal(Scalar::Float(number)), _) => number.to_string(),
        (Kind::Literal(Scalar::Bool(flag)), _) => u8::from(*flag).to_string(),
        (Kind::Field(slot), _) => {
            let variable = variable(&fields[*slot])?;
            guards.push(has_number(&variable));
            format!("Number({variable})")
        }
        (Kind::Arithmetic(operator), [left, right]) => {
            let (a, b) = (
                number(left, fields, guards)?,
                number(right, fields, guards)?,
            );
            let result = match operator {
                '^' => format!("pow({a}, {b})"),
                'd' => return Err(untranslatable(term)),
                _ => format!("({a} {operator} {b})"),
            };
            guards.extend((!"+-*".contains(*operator)).then(|| format!("isFinite({result})")));
            result
        }
        _ => return Err(untranslatable(term)),
    })
}
