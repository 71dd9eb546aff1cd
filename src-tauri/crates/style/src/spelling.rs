//! How names, text and tests are written in the 3D Tiles styling language, so that every viewer agrees.

use crate::cursor::is_word_character;
use crate::error::{Result, StyleError};

/// A string literal. The language has no escapes that viewers agree on, so some text cannot be one.
pub(crate) fn quoted(text: &str) -> Result<String> {
    let quote = ['\'', '"']
        .into_iter()
        .find(|quote| !text.contains(*quote) && !text.contains("${") && !text.ends_with('\\'));
    quote
        .map(|quote| format!("{quote}{text}{quote}"))
        .ok_or_else(|| {
            StyleError::new(format!("the 3D Tiles styling language cannot quote {text}"))
        })
}

/// A regular expression for the whole of `text`, in which the wildcards of `LIKE` may count.
pub(crate) fn to_regexp(text: &str, wildcards: bool) -> String {
    let (mut pattern, mut characters) = (String::from("^"), text.chars());
    while let Some(c) = characters.next() {
        match c {
            '%' if wildcards => pattern += r"[\s\S]*",
            '_' if wildcards => pattern += r"[\s\S]",
            _ => {
                let plain = if wildcards && c == '\\' {
                    characters.next().unwrap_or(c)
                } else {
                    c
                };
                if plain == '\'' {
                    pattern += r"\x27";
                    continue;
                }
                pattern.extend(
                    r"\^$.|?*+()[]{}"
                        .contains(plain)
                        .then_some('\\')
                        .into_iter()
                        .chain([plain]),
                );
            }
        }
    }
    pattern + "$"
}

/// CesiumJS pairs up apostrophes even within double quotes, and hangs on an odd one. So text that
/// single quotes cannot hold is matched by a regular expression, which can escape anything.
pub(crate) fn equals_text(subject: &str, text: &str) -> String {
    match quoted(text) {
        Ok(literal) if literal.starts_with('\'') => format!("{subject} === {literal}"),
        _ => format!(
            "regExp('{}').test(String({subject}))",
            to_regexp(text, false)
        ),
    }
}

pub(crate) fn variable(name: &str) -> Result<String> {
    let plain = name.chars().all(is_word_character) && name.starts_with(|c: char| !c.is_numeric());
    Ok(if plain {
        format!("${{{name}}}")
    } else {
        format!("${{feature[{}]}}", quoted(name)?)
    })
}

pub(crate) fn has_value(variable: &str) -> String {
    format!("{variable} !== undefined && {variable} !== null")
}

pub(crate) fn has_number(variable: &str) -> String {
    format!("{variable} !== null && {variable} !== '' && isFinite(Number({variable}))")
}
