//! A position in source text, for both parsers.

use crate::error::{Result, StyleError};

/// Deeper syntax trees are refused, so that neither parsing nor evaluation can exhaust the stack.
const DEEPEST: usize = 100;
/// In characters: room for a list of 50,000 ids.
const LONGEST: usize = 1_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    pub(crate) rest: &'a str,
    /// Of the first character of `rest`, from 1.
    column: usize,
    nesting: usize,
}

pub(crate) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The depth of a node at `column` whose operands have these `depths`, if that is allowed.
pub(crate) fn depth_above(depths: impl Iterator<Item = usize>, column: usize) -> Result<usize> {
    let depth = 1 + depths.max().unwrap_or(0);
    (depth <= DEEPEST)
        .then_some(depth)
        .ok_or_else(|| too_deep(column))
}

fn too_deep(column: usize) -> StyleError {
    StyleError::at(column, format!("this is nested more than {DEEPEST} deep"))
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(text: &'a str) -> Result<Self> {
        if text.chars().nth(LONGEST).is_some() {
            let message = format!("this is longer than {LONGEST} characters");
            return Err(StyleError::at(LONGEST + 1, message));
        }
        Ok(Self {
            rest: text,
            column: 1,
            nesting: 0,
        })
    }

    pub(crate) fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.column += taken.chars().count();
        self.rest = rest;
        taken
    }

    pub(crate) fn next_character(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.advance(next.len_utf8());
        Some(next)
    }

    pub(crate) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    /// Skips spaces, and gives the column of the next token.
    pub(crate) fn column(&mut self) -> usize {
        self.take_while(char::is_whitespace);
        self.column
    }

    pub(crate) fn peek(&mut self) -> Option<char> {
        self.column();
        self.rest.chars().next()
    }

    pub(crate) fn eat(&mut self, symbol: &str) -> bool {
        self.column();
        let found = self.rest.starts_with(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    pub(crate) fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub(crate) fn expected(&mut self, what: &str) -> StyleError {
        let found = match self.peek() {
            None => "the end".into(),
            Some(c) if is_word_character(c) => {
                format!("`{}`", { *self }.take_while(is_word_character))
            }
            Some(c) => format!("`{c}`"),
        };
        StyleError::at(self.column, format!("expected {what}, but found {found}"))
    }

    /// An unsigned decimal number's text, if one is next.
    pub(crate) fn number(&mut self) -> Option<&'a str> {
        self.column();
        let digits = |from: usize| {
            from + self.rest[from..]
                .bytes()
                .take_while(u8::is_ascii_digit)
                .count()
        };
        let whole = digits(0);
        let mut end = if self.rest[whole..].starts_with('.') {
            digits(whole + 1)
        } else {
            whole
        };
        if whole == 0 && end <= 1 {
            return None;
        }
        if self.rest[end..].starts_with(['e', 'E']) {
            let exponent = end + 1 + usize::from(self.rest[end + 1..].starts_with(['+', '-']));
            end = Some(digits(exponent))
                .filter(|last| *last > exponent)
                .unwrap_or(end);
        }
        Some(self.advance(end))
    }

    pub(crate) fn enter(&mut self) -> Result<()> {
        self.nesting += 1;
        if self.nesting > DEEPEST {
            Err(too_deep(self.column))
        } else {
            Ok(())
        }
    }

    pub(crate) fn leave(&mut self) {
        self.nesting -= 1;
    }
}
