//! Which features are wanted, and that as Filter Encoding or as CQL2 text.

use quick_xml::escape::escape;
use tegel_style::{Condition, Operand};

use crate::{Schema, axes, schema::ValueType, wfs::GetFeature};

/// Which features a server is asked for.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// West, south, east and north in the request's CRS, with east first.
    pub area: Option<[f64; 4]>,
    /// What their properties must be.
    pub condition: Option<Condition>,
}

impl Schema {
    /// Whether a server compares this property with this value as Tegel does. Text that holds a
    /// number is a number to Tegel, and text to a server.
    pub fn compares(&self, name: &str, value: &Operand) -> bool {
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_');
        is_plain
            && matches!(
                (self.type_of(name), value),
                (Some(ValueType::Text), Operand::Text(_))
                    | (
                        Some(ValueType::Number),
                        Operand::Integer(_) | Operand::Number(_)
                    )
                    | (Some(ValueType::Integer), Operand::Integer(_))
            )
    }
}

fn literal(value: &Operand) -> String {
    match value {
        Operand::Integer(integer) => integer.to_string(),
        Operand::Number(number) => number.to_string(),
        Operand::Text(text) => text.clone(),
    }
}

pub(crate) fn cql2(condition: &Condition) -> String {
    let join = |parts: &[Condition], word| {
        format!(
            "({})",
            parts.iter().map(cql2).collect::<Vec<_>>().join(word)
        )
    };
    match condition {
        Condition::All(parts) => join(parts, " AND "),
        Condition::Any(parts) => join(parts, " OR "),
        Condition::Compare(name, operator, Operand::Text(text)) => {
            format!("\"{name}\" {operator} '{}'", text.replace('\'', "''"))
        }
        Condition::Compare(name, operator, value) => {
            format!("\"{name}\" {operator} {}", literal(value))
        }
    }
}

/// `property` is what the version calls a reference to one.
fn predicate(condition: &Condition, property: &str) -> String {
    let all = |parts: &[Condition]| {
        parts
            .iter()
            .map(|part| predicate(part, property))
            .collect::<String>()
    };
    match condition {
        Condition::All(parts) => format!("<And>{}</And>", all(parts)),
        Condition::Any(parts) => format!("<Or>{}</Or>", all(parts)),
        Condition::Compare(name, operator, value) => {
            let (tag, attributes) = match *operator {
                "=" => ("EqualTo", ""),
                "<>" => ("NotEqualTo", ""),
                "<" => ("LessThan", ""),
                "<=" => ("LessThanOrEqualTo", ""),
                ">" => ("GreaterThan", ""),
                ">=" => ("GreaterThanOrEqualTo", ""),
                _ => ("Like", r#" wildCard="%" singleChar="_" escapeChar="!""#),
            };
            format!(
                "<PropertyIs{tag}{attributes}><{property}>{}</{property}><Literal>{}</Literal></PropertyIs{tag}>",
                escape(name),
                escape(literal(value))
            )
        }
    }
}

pub(crate) fn encoding(
    request: &GetFeature,
    condition: &Condition,
    area: Option<[f64; 4]>,
) -> String {
    let (namespace, gml, property) = match request.version.starts_with('2') {
        true => ("fes/2.0", "gml/3.2", "ValueReference"),
        false => ("ogc", "gml", "PropertyName"),
    };
    let is_1_0 = request.version.starts_with("1.0");
    let mut body = predicate(condition, property);
    if is_1_0 {
        body = body.replace(" escapeChar=\"!\">", " escape=\"!\">");
    }
    if let Some(area) = area {
        let ([a, b, c, d], crs) = (
            axes::corners(area, request.north_first),
            escape(&request.crs),
        );
        let shape = if is_1_0 {
            format!(
                "<gml:Box srsName=\"{crs}\"><gml:coordinates>{a},{b} {c},{d}</gml:coordinates></gml:Box>"
            )
        } else {
            format!(
                "<gml:Envelope srsName=\"{crs}\"><gml:lowerCorner>{a} {b}</gml:lowerCorner><gml:upperCorner>{c} {d}</gml:upperCorner></gml:Envelope>"
            )
        };
        body = format!(
            "<And><BBOX><{property}>{}</{property}>{shape}</BBOX>{body}</And>",
            escape(&request.geometry)
        );
    }
    format!(
        "<Filter xmlns=\"http://www.opengis.net/{namespace}\" xmlns:gml=\"http://www.opengis.net/{gml}\">{body}</Filter>"
    )
}
