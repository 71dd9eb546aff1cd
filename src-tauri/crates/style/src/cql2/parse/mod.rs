//! Parses CQL2 text. Keywords are case-insensitive; property names are not.

mod call;

use super::{Comparison, Filter, Kind, Scalar, Term};
use crate::cursor::{Cursor, depth_above, is_word_character};
use crate::error::{Result, StyleError};
use crate::rows::Slots;

const RESERVED: [&str; 8] = ["AND", "OR", "NOT", "LIKE", "BETWEEN", "IN", "IS", "DIV"];

pub(super) fn parse(text: &str) -> Result<Filter> {
    let mut parser = Parser {
        cursor: Cursor::new(text)?,
        fields: Slots::default(),
        spatial: false,
    };
    let root = parser.disjunction()?;
    if parser.cursor.peek().is_some() {
        return Err(parser.cursor.expected("an operator, AND or OR"));
    }
    root.expect_condition()?;
    Ok(Filter {
        root,
        fields: parser.fields.names,
        spatial: parser.spatial,
    })
}

impl Term {
    fn new(kind: Kind, operands: Vec<Term>, column: usize) -> Result<Self> {
        if matches!(kind, Kind::And | Kind::Or | Kind::Not) {
            operands.iter().try_for_each(Self::expect_condition)?;
        }
        let depth = depth_above(operands.iter().map(|operand| operand.depth), column)?;
        Ok(Self {
            kind,
            operands,
            column,
            depth,
        })
    }

    fn literal(value: Scalar<'static>, column: usize) -> Result<Self> {
        Self::new(Kind::Literal(value), Vec::new(), column)
    }

    fn expect_condition(&self) -> Result<()> {
        match self.kind {
            Kind::Literal(Scalar::Bool(_)) => Ok(()),
            Kind::Literal(_)
            | Kind::Arithmetic(_)
            | Kind::FoldCase
            | Kind::FoldAccents
            | Kind::Array
            | Kind::Interval => Err(StyleError::at(
                self.column,
                "this is a value, not a condition; compare it with something",
            )),
            _ => Ok(()),
        }
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    fields: Slots,
    spatial: bool,
}

impl<'a> Parser<'a> {
    fn word(&mut self) -> &'a str {
        self.cursor.column();
        self.cursor
            .take_while(|c| is_word_character(c) || c == '.' || c == ':')
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let before = self.cursor;
        let found = self.word().eq_ignore_ascii_case(keyword);
        if !found {
            self.cursor = before;
        }
        found
    }

    fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.keyword(keyword) {
            Ok(())
        } else {
            Err(self.cursor.expected(keyword))
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.cursor.enter()?;
        let parsed = parse(self);
        self.cursor.leave();
        parsed
    }

    fn disjunction(&mut self) -> Result<Term> {
        self.joined("OR", Kind::Or, |parser| {
            parser.joined("AND", Kind::And, Self::negation)
        })
    }

    fn joined(
        &mut self,
        keyword: &str,
        kind: Kind,
        operand: fn(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let column = self.cursor.column();
        let mut operands = vec![operand(self)?];
        while self.keyword(keyword) {
            operands.push(operand(self)?);
        }
        if operands.len() == 1 {
            Ok(operands.swap_remove(0))
        } else {
            Term::new(kind, operands, column)
        }
    }

    fn negation(&mut self) -> Result<Term> {
        let column = self.cursor.column();
        if self.keyword("NOT") {
            return Term::new(Kind::Not, vec![self.nested(Self::negation)?], column);
        }
        let subject = self.arithmetic(0)?;
        self.predicate(subject)
    }

    fn predicate(&mut self, subject: Term) -> Result<Term> {
        let column = self.cursor.column();
        if let Some(symbol) = ["<>", "!=", "<=", ">=", "=", "<", ">"]
            .into_iter()
            .find(|symbol| self.cursor.eat(symbol))
        {
            let symbol = if symbol == "!=" { "<>" } else { symbol };
            let comparison = Comparison {
                less: symbol.contains('<'),
                equal: symbol.contains('='),
                greater: symbol.contains('>'),
            };
            return Term::new(
                Kind::Compare(comparison),
                vec![subject, self.arithmetic(0)?],
                column,
            );
        }
        let is = self.keyword("IS");
        let negated = self.keyword("NOT");
        let term = if is {
            self.expect_keyword("NULL")?;
            Term::new(Kind::IsNull, vec![subject], column)
        } else if self.keyword("LIKE") {
            Term::new(Kind::Like, vec![subject, self.arithmetic(0)?], column)
        } else if self.keyword("BETWEEN") {
            let low = self.arithmetic(0)?;
            self.expect_keyword("AND")?;
            Term::new(
                Kind::Between,
                vec![subject, low, self.arithmetic(0)?],
                column,
            )
        } else if self.keyword("IN") {
            Term::new(
                Kind::In,
                [subject].into_iter().chain(self.list()?).collect(),
                column,
            )
        } else if negated {
            Err(self.cursor.expected("LIKE, BETWEEN or IN"))
        } else {
            Ok(subject)
        }?;
        if negated {
            Term::new(Kind::Not, vec![term], column)
        } else {
            Ok(term)
        }
    }

    /// Operators of at least this precedence: 0 for sums, 1 for products, 2 for powers.
    fn arithmetic(&mut self, least: u8) -> Result<Term> {
        let mut left = self.primary()?;
        loop {
            let column = self.cursor.column();
            let before = self.cursor;
            let operator = if self.keyword("DIV") {
                Some('d')
            } else {
                self.cursor
                    .next_character()
                    .filter(|c| "+-*/%^".contains(*c))
            };
            let precedence =
                |operator| u8::from(!"+-".contains(operator)) + u8::from(operator == '^');
            let Some(operator) = operator.filter(|operator| precedence(*operator) >= least) else {
                self.cursor = before;
                return Ok(left);
            };
            left = Term::new(
                Kind::Arithmetic(operator),
                vec![left, self.arithmetic(precedence(operator) + 1)?],
                column,
            )?;
        }
    }

    fn list(&mut self) -> Result<Vec<Term>> {
        self.cursor.expect("(")?;
        let mut items = Vec::new();
        while !self.cursor.eat(")") {
            if !items.is_empty() && !self.cursor.eat(",") {
                return Err(self.cursor.expected("`,` or `)`"));
            }
            items.push(self.nested(Self::disjunction)?);
        }
        Ok(items)
    }

    fn primary(&mut self) -> Result<Term> {
        let column = self.cursor.column();
        let negative = self.cursor.eat("-");
        if let Some(digits) = self.cursor.number() {
            let number =
                Scalar::parse_number(&format!("{}{digits}", if negative { "-" } else { "" }));
            return Term::literal(
                number.ok_or_else(|| StyleError::at(column, "this number is too large"))?,
                column,
            );
        } else if negative {
            return Term::new(
                Kind::Arithmetic('-'),
                vec![
                    Term::literal(Scalar::Integer(0), column)?,
                    self.nested(Self::primary)?,
                ],
                column,
            );
        }
        match self.cursor.peek() {
            Some('\'') => Term::literal(Scalar::Text(self.quoted('\'')?.into()), column),
            Some('"') => self.quoted('"').and_then(|name| self.field(&name, column)),
            Some('(') => {
                let mut items = self.list()?;
                if items.len() == 1 {
                    Ok(items.swap_remove(0))
                } else {
                    Term::new(Kind::Array, items, column)
                }
            }
            Some('$') => Err(StyleError::at(
                column,
                "in a filter, a property is written by its name alone, or in double quotes",
            )),
            _ => self.named(column),
        }
    }

    fn field(&mut self, name: &str, column: usize) -> Result<Term> {
        Term::new(Kind::Field(self.fields.of(name)), Vec::new(), column)
    }

    fn named(&mut self, column: usize) -> Result<Term> {
        let mut before = self.cursor;
        let name = self.word();
        match name.to_ascii_uppercase().as_str() {
            word if word.is_empty() || RESERVED.contains(&word) => {
                Err(before.expected("a property or a value"))
            }
            word @ ("TRUE" | "FALSE") => Term::literal(Scalar::Bool(word == "TRUE"), column),
            "NULL" => Err(StyleError::at(
                column,
                "nothing equals NULL; write IS NULL or IS NOT NULL",
            )),
            word if self.cursor.peek() == Some('(') => self.call(word, column),
            _ => self.field(name, column),
        }
    }

    /// A quote within is doubled, or follows a backslash.
    fn quoted(&mut self, quote: char) -> Result<String> {
        let column = self.cursor.column();
        self.cursor.advance(1);
        let mut text = String::new();
        loop {
            match self.cursor.next_character() {
                None => {
                    return Err(StyleError::at(
                        column,
                        format!("this text has no closing {quote}"),
                    ));
                }
                Some(c) if (c == quote || c == '\\') && self.cursor.rest.starts_with(quote) => {
                    text += self.cursor.advance(1)
                }
                Some(c) if c == quote => return Ok(text),
                Some(c) => text.push(c),
            }
        }
    }
}
