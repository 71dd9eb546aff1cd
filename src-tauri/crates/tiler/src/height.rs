//! Reads a height from a property, which may be text with a unit.

use crate::{Cell, MAX_HEIGHT};

const FOOT: f64 = 0.3048;

/// The metres that `cell` states: `12.5`, `"12,5"`, `"12.5 m"`, `"41 ft"` or `"41'3\""`.
/// `None` if it is no height, or a negative or unbelievable one.
pub fn metres(cell: Cell<'_>) -> Option<f64> {
    let value = match cell {
        Cell::Text(text) => parse(text.trim())?,
        other => other.as_f64()?,
    };
    (0.0..=MAX_HEIGHT).contains(&value).then_some(value)
}

fn parse(text: &str) -> Option<f64> {
    let end = text
        .find(|c: char| !matches!(c, '0'..='9' | '.' | ','))
        .unwrap_or(text.len());
    let (digits, unit) = text.split_at(end);
    let number: f64 = digits.replace(',', ".").parse().ok()?;
    match unit.trim().to_ascii_lowercase().as_str() {
        "" | "m" | "meter" | "meters" | "metre" | "metres" => Some(number),
        "ft" | "feet" | "foot" | "'" => Some(number * FOOT),
        rest => {
            let inches: f64 = rest
                .strip_prefix('\'')?
                .strip_suffix('"')?
                .trim()
                .parse()
                .ok()?;
            Some((number + inches / 12.0) * FOOT)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_read_with_its_unit() {
        for (text, expected) in [
            ("12.5", Some(12.5)),
            (" 12,5 M", Some(12.5)),
            ("10 ft", Some(3.048)),
            ("9'12\"", Some(3.048)),
            ("3 floors", None),
            ("-4", None),
            ("NaN", None),
            ("", None),
        ] {
            assert_eq!(metres(Cell::Text(text)), expected, "{text}");
        }
    }
}
