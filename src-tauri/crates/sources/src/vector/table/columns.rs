//! What a column of text holds, judged from all of its values: numbers, truth values or text.

use tegel_tiler::Cell;

/// What programs and people write for a missing number.
const MISSING: [&str; 9] = ["na", "n/a", "#n/a", "nan", "null", "none", "\\n", "-", "–"];

/// The mark before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Numbers(Decimal),
    Truths,
    Text,
}

/// What no value so far has ruled out.
#[derive(Clone, Debug)]
pub(super) struct Survey {
    points: bool,
    commas: bool,
    truths: bool,
    has_values: bool,
    /// A value such as `1,234`, which is a different number by each mark.
    pub ambiguous: Option<String>,
}

impl Default for Survey {
    fn default() -> Self {
        Self {
            points: true,
            commas: true,
            truths: true,
            has_values: false,
            ambiguous: None,
        }
    }
}

impl Survey {
    pub fn observe(&mut self, text: &str) {
        if !(self.points || self.commas || self.truths) || is_missing(text) {
            return;
        }
        self.has_values = true;
        self.truths = self.truths && truth(text).is_some();
        self.points = self.points && number(text, Decimal::Point).is_some();
        self.commas = self.commas && number(text, Decimal::Comma).is_some();
        if !(self.points && self.commas) {
            self.ambiguous = None;
        } else if self.ambiguous.is_none() && text.contains(['.', ',']) {
            self.ambiguous = Some(text.into());
        }
    }

    /// The mark that this column's values prove.
    pub fn proof(&self) -> Option<Decimal> {
        match (self.points, self.commas) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// `usual` is the mark of the file's other numbers.
    pub fn content(&self, usual: Decimal) -> Content {
        match self.proof() {
            _ if !self.has_values => Content::Text,
            Some(decimal) => Content::Numbers(decimal),
            None if self.points => Content::Numbers(usual),
            None if self.truths => Content::Truths,
            None => Content::Text,
        }
    }
}

impl Content {
    pub fn cell(self, text: &str) -> Cell<'_> {
        match self {
            Self::Numbers(decimal) => number(text, decimal).unwrap_or(Cell::Null),
            Self::Truths => truth(text).map_or(Cell::Null, Cell::Bool),
            Self::Text if text.is_empty() => Cell::Null,
            Self::Text => Cell::Text(text),
        }
    }

    /// A coordinate, also where other rows made its column text.
    pub fn coordinate(self, text: &str) -> Option<f64> {
        match self {
            Self::Numbers(_) => self.cell(text).as_f64(),
            _ => {
                let digits = text
                    .trim_end_matches('°')
                    .replace(',', ".")
                    .replace('−', "-");
                digits
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.is_finite())
            }
        }
    }
}

fn is_missing(text: &str) -> bool {
    text.is_empty() || MISSING.iter().any(|word| text.eq_ignore_ascii_case(word))
}

fn truth(text: &str) -> Option<bool> {
    [false, true]
        .into_iter()
        .find(|&truth| text.eq_ignore_ascii_case(if truth { "true" } else { "false" }))
}

/// A number whose thousands may be set apart. Digits with a zero before them are a code, and so
/// are more than a whole number can hold.
fn number(text: &str, decimal: Decimal) -> Option<Cell<'static>> {
    let (mark, other) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
    let (whole, rest) =
        unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
    let groups = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']);
    let first = groups.clone().next()?;
    let fits = if first.len() == whole.len() {
        whole.len() < 2 || !whole.starts_with('0')
    } else {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.clone().skip(1).all(|group| group.len() == 3)
    };
    if !fits
        || !groups
            .clone()
            .all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
    {
        return None;
    }
    let respelled;
    let digits = if first.len() == whole.len() && text.is_ascii() && !rest.starts_with(',') {
        text
    } else {
        let sign = if text.starts_with(['-', '−']) {
            "-"
        } else {
            ""
        };
        respelled = [
            sign,
            &groups.collect::<String>(),
            &rest.replacen(mark, ".", 1),
        ]
        .concat();
        &respelled
    };
    if rest.is_empty() {
        digits
            .parse()
            .map(Cell::Int)
            .or_else(|_| digits.parse().map(Cell::Uint))
            .ok()
    } else {
        digits
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .map(Cell::Float)
    }
}
