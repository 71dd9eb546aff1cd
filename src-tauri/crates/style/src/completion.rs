//! What an editor can offer at a place in an expression or a filter.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::cql2::TEMPORAL_RELATIONS;
use crate::cursor::is_word_character;
use crate::expression::FUNCTIONS;
use crate::spelling::variable;
use crate::{Expression, FieldSummary, Filter, StyleError, color};

const CONSTANTS: [&str; 8] = [
    "true",
    "false",
    "null",
    "undefined",
    "NaN",
    "Infinity",
    "Math.PI",
    "Math.E",
];
const CLASS_FUNCTIONS: [&str; 3] = ["isClass", "isExactClass", "getExactClassName"];
const KEYWORDS: [&str; 11] = [
    "AND",
    "OR",
    "NOT",
    "LIKE",
    "BETWEEN",
    "IN",
    "IS NULL",
    "IS NOT NULL",
    "DIV",
    "TRUE",
    "FALSE",
];
const FILTER_FUNCTIONS: [&str; 14] = [
    "CASEI",
    "ACCENTI",
    "DATE",
    "TIMESTAMP",
    "INTERVAL",
    "A_EQUALS",
    "A_CONTAINS",
    "A_CONTAINEDBY",
    "A_OVERLAPS",
    "S_INTERSECTS",
    "S_DISJOINT",
    "S_WITHIN",
    "S_CONTAINS",
    "BBOX",
];

/// A language of styles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[ts(rename = "StyleLanguage")]
pub enum Language {
    /// The 3D Tiles styling language.
    Expression,
    /// CQL2 text.
    Filter,
}

impl Language {
    /// The first fault in `text`, if it has one.
    pub fn check(self, text: &str) -> Option<StyleError> {
        match self {
            Self::Expression => Expression::parse(text).err(),
            Self::Filter => Filter::parse(text).err(),
        }
    }
}

/// What could stand from `from` up to the cursor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Completions {
    /// The number of characters before the text that a candidate replaces.
    pub from: usize,
    /// Those whose label begins with what was typed, whatever its case.
    pub candidates: Vec<Candidate>,
}

/// One thing to offer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Candidate {
    /// What the list shows.
    pub label: String,
    /// What is put in the text.
    pub insert: String,
    /// What sort of thing it is.
    pub kind: CandidateKind,
    /// A signature or a type; may be empty.
    pub detail: String,
}

/// What sort of thing a [`Candidate`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum CandidateKind {
    /// A feature's property.
    Property,
    /// A function or method.
    Function,
    /// A keyword or constant.
    Keyword,
    /// A value of a property, or a colour's name.
    Value,
}

fn candidate(kind: CandidateKind, label: &str, insert: String, detail: &str) -> Candidate {
    Candidate {
        label: label.into(),
        insert,
        kind,
        detail: detail.into(),
    }
}

fn keyword(word: &str) -> Candidate {
    candidate(CandidateKind::Keyword, word, word.into(), "")
}

fn function(name: &str, signature: &str) -> Candidate {
    candidate(CandidateKind::Function, name, format!("{name}("), signature)
}

/// The candidates for a cursor that has `cursor` characters of `text` before it.
pub fn complete(
    language: Language,
    text: &str,
    cursor: usize,
    fields: &[FieldSummary],
) -> Completions {
    let before = &text[..text
        .char_indices()
        .nth(cursor)
        .map_or(text.len(), |(offset, _)| offset)];
    let in_string = before.matches('\'').count() % 2 == 1;
    let stem = before.trim_end_matches(|c| {
        if in_string {
            c != '\''
        } else {
            is_word_character(c)
        }
    });
    let typed = before[stem.len()..].to_lowercase();
    let properties = |spell: &dyn Fn(&str) -> Option<String>| -> Vec<Candidate> {
        let offer = |field: &FieldSummary| {
            Some(candidate(
                CandidateKind::Property,
                &field.name,
                spell(&field.name)?,
                &format!("{:?}", field.kind).to_lowercase(),
            ))
        };
        fields.iter().filter_map(offer).collect()
    };
    let (stem, mut candidates) =
        match (language, stem.strip_suffix("${").or(stem.strip_suffix('$'))) {
            _ if in_string => (stem, values(stem, fields, language)),
            (Language::Expression, Some(outside)) => {
                // An editor may have closed the brace already.
                let closed = usize::from(text[before.len()..].starts_with('}'));
                (
                    outside,
                    properties(&|name| {
                        variable(name)
                            .ok()
                            .map(|spelled| spelled[..spelled.len() - closed].into())
                    }),
                )
            }
            (Language::Expression, None) if stem.ends_with('.') => {
                let methods = FUNCTIONS.iter().filter_map(|known| {
                    Some(function(known.name().strip_prefix('.')?, known.signature))
                });
                (
                    stem,
                    methods
                        .chain(["x", "y", "z", "w", "r", "g", "b", "a"].map(keyword))
                        .collect(),
                )
            }
            (Language::Expression, None) => {
                let functions = FUNCTIONS
                    .iter()
                    .filter(|known| !known.name().starts_with('.'))
                    .map(|known| function(known.name(), known.signature));
                let all = properties(&|name| variable(name).ok())
                    .into_iter()
                    .chain(functions);
                (
                    stem,
                    all.chain(CLASS_FUNCTIONS.map(|name| function(name, "")))
                        .chain(CONSTANTS.map(keyword))
                        .collect(),
                )
            }
            (Language::Filter, _) => {
                let functions = FILTER_FUNCTIONS
                    .into_iter()
                    .chain(TEMPORAL_RELATIONS.map(|(name, _)| name))
                    .map(|name| function(name, ""));
                (
                    stem,
                    properties(&|name| Some(filter_name(name)))
                        .into_iter()
                        .chain(KEYWORDS.map(keyword))
                        .chain(functions)
                        .collect(),
                )
            }
        };
    candidates.retain(|candidate| candidate.label.to_lowercase().starts_with(&typed));
    Completions {
        from: stem.chars().count(),
        candidates,
    }
}

fn filter_name(name: &str) -> String {
    let reads_back = Filter::parse(name).is_ok_and(|filter| filter.fields() == [name]);
    if reads_back {
        name.into()
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    }
}

/// Within a string: colour names, or the values of the property that was named last.
fn values(stem: &str, fields: &[FieldSummary], language: Language) -> Vec<Candidate> {
    if stem.ends_with("color('") {
        return color::keywords()
            .map(|(name, hex)| candidate(CandidateKind::Value, name, name.into(), hex))
            .collect();
    }
    let end = |field: &FieldSummary| {
        stem.rfind(&field.name)
            .map(|start| (start + field.name.len(), field.name.len()))
    };
    let named = fields
        .iter()
        .filter(|field| end(field).is_some())
        .max_by_key(|field| end(field));
    let quote = if language == Language::Filter {
        "''"
    } else {
        "\\'"
    };
    let offer = |common: &crate::ValueCount| {
        let text = common.value.as_str()?;
        Some(candidate(
            CandidateKind::Value,
            text,
            text.replace('\'', quote),
            &common.count.to_string(),
        ))
    };
    named
        .into_iter()
        .flat_map(|field| &field.values)
        .filter_map(offer)
        .collect()
}
