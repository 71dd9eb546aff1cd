//! Parses the styling language: a subset of JavaScript's expressions, with `${variables}`.

use super::node::Kind;
use super::operators::OPERATORS;
use super::{FUNCTIONS, Node, Symbols, Value};
use crate::cursor::{Cursor, is_word_character};
use crate::error::{Result, StyleError};

/// Each use of a define repeats its work, and may copy its value.
const MOST_EXPANDED: usize = 32_000_000;

pub(super) fn parse(text: &str, symbols: &mut Symbols) -> Result<Node> {
    let mut parser = Parser {
        cursor: Cursor::new(text)?,
        symbols,
    };
    let root = parser.expression()?;
    match parser.cursor.peek() {
        None => Ok(root),
        Some(_) => Err(parser.cursor.expected("an operator")),
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    symbols: &'a mut Symbols,
}

fn constant(value: Value<'static>, column: usize) -> Result<Node> {
    Node::new(Kind::Constant(value), Vec::new(), column)
}

fn text(text: impl Into<String>, column: usize) -> Result<Node> {
    constant(Value::Text(text.into().into()), column)
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Result<Node> {
        self.cursor.enter()?;
        let column = self.cursor.column();
        let mut node = self.joined("||", Kind::Any, |parser| {
            parser.joined("&&", Kind::All, |parser| parser.binary(0))
        })?;
        if self.cursor.eat("?") {
            let then = self.expression()?;
            self.cursor.expect(":")?;
            node = Node::new(Kind::Choice, vec![node, then, self.expression()?], column)?;
        }
        self.cursor.leave();
        Ok(node)
    }

    fn joined(
        &mut self,
        symbol: &str,
        kind: Kind,
        operand: fn(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        let column = self.cursor.column();
        let mut operands = vec![operand(self)?];
        while self.cursor.eat(symbol) {
            operands.push(operand(self)?);
        }
        if operands.len() == 1 {
            Ok(operands.swap_remove(0))
        } else {
            Node::new(kind, operands, column)
        }
    }

    /// Operators of at least this precedence.
    fn binary(&mut self, least: u8) -> Result<Node> {
        let mut left = self.unary()?;
        loop {
            let column = self.cursor.column();
            let rest = self.cursor.rest;
            match OPERATORS
                .iter()
                .find(|(symbol, ..)| rest.starts_with(symbol))
            {
                Some(&(symbol, operator, precedence)) if precedence >= least => {
                    self.cursor.advance(symbol.len());
                    left = Node::new(
                        Kind::Binary(operator),
                        vec![left, self.binary(precedence + 1)?],
                        column,
                    )?;
                }
                None if rest.starts_with('=') => {
                    return Err(StyleError::at(column, "equality is written `===`"));
                }
                None if rest.starts_with("!=") => {
                    return Err(StyleError::at(column, "inequality is written `!==`"));
                }
                _ => return Ok(left),
            }
        }
    }

    fn unary(&mut self) -> Result<Node> {
        let column = self.cursor.column();
        let kind = match self.cursor.peek() {
            Some('!') => Kind::Not,
            Some('-') => Kind::Sign(-1.0),
            Some('+') => Kind::Sign(1.0),
            _ => return self.primary().and_then(|node| self.members(node)),
        };
        self.cursor.advance(1);
        self.cursor.enter()?;
        let operand = self.unary()?;
        self.cursor.leave();
        Node::new(kind, vec![operand], column)
    }

    /// Any `.name`, `.method(…)` and `[index]` after `node`.
    fn members(&mut self, mut node: Node) -> Result<Node> {
        loop {
            let column = self.cursor.column();
            let key = if self.cursor.eat(".") {
                let name = self.word()?;
                if self.cursor.eat("(") {
                    node = self.call(&format!(".{name}"), vec![node], column)?;
                    continue;
                }
                text(name, column)?
            } else if self.cursor.eat("[") {
                let key = self.expression()?;
                self.cursor.expect("]")?;
                key
            } else {
                return Ok(node);
            };
            node = Node::new(Kind::Member, vec![node, key], column)?;
        }
    }

    fn word(&mut self) -> Result<&'a str> {
        self.cursor.column();
        Some(self.cursor.take_while(is_word_character))
            .filter(|word| !word.is_empty())
            .ok_or_else(|| self.cursor.expected("a name"))
    }

    fn primary(&mut self) -> Result<Node> {
        let column = self.cursor.column();
        if let Some(digits) = self.cursor.number() {
            return constant(Value::Number(digits.parse().unwrap_or(f64::NAN)), column);
        } else if self.cursor.eat("${") {
            return self.variable(column);
        } else if self.cursor.eat("[") {
            return Node::new(Kind::Array, self.list("]")?, column);
        } else if self.cursor.eat("(") {
            let inner = self.expression()?;
            return self.cursor.expect(")").map(|()| inner);
        }
        match self.cursor.peek() {
            Some('\'' | '"' | '`') => self.string(column),
            Some(first) if is_word_character(first) => self.named(column),
            _ => Err(self.cursor.expected("a value")),
        }
    }

    fn named(&mut self, column: usize) -> Result<Node> {
        let value = match self.word()? {
            "true" => Value::Bool(true),
            "false" => Value::Bool(false),
            "null" => Value::Null,
            "undefined" => Value::Undefined,
            "NaN" => Value::Number(f64::NAN),
            "Infinity" => Value::Number(f64::INFINITY),
            "Math" if self.cursor.eat(".PI") => Value::Number(std::f64::consts::PI),
            "Math" if self.cursor.eat(".E") => Value::Number(std::f64::consts::E),
            "Math" => {
                return Err(StyleError::at(
                    column,
                    "Math has only PI and E; functions are called without it",
                ));
            }
            name if self.cursor.eat("(") => return self.call(name, Vec::new(), column),
            name => {
                return Err(StyleError::at(
                    column,
                    format!(
                        "`{name}` means nothing here; a property is written ${{{name}}}, and text '{name}'"
                    ),
                ));
            }
        };
        constant(value, column)
    }

    fn list(&mut self, close: &str) -> Result<Vec<Node>> {
        let mut items = Vec::new();
        while !self.cursor.eat(close) {
            if !items.is_empty() && !self.cursor.eat(",") {
                return Err(self.cursor.expected(&format!("`,` or `{close}`")));
            }
            items.push(self.expression()?);
        }
        Ok(items)
    }

    /// After the opening parenthesis. `arguments` holds a method's object.
    fn call(&mut self, name: &str, mut arguments: Vec<Node>, column: usize) -> Result<Node> {
        let (kind, arity, signature) = match name {
            "isClass" => (Kind::IsClass { exact: false }, 1..=1, "isClass(name)"),
            "isExactClass" => (Kind::IsClass { exact: true }, 1..=1, "isExactClass(name)"),
            "getExactClassName" => (Kind::ClassName, 0..=0, "getExactClassName()"),
            _ => {
                let function = FUNCTIONS.iter().find(|function| function.name() == name);
                let function = function.ok_or_else(|| {
                    StyleError::at(column, format!("there is no function `{name}`"))
                })?;
                (
                    Kind::Call(function),
                    function.arity.clone(),
                    function.signature,
                )
            }
        };
        arguments.extend(self.list(")")?);
        if !arity.contains(&arguments.len()) {
            return Err(StyleError::at(
                column,
                format!("wrong number of arguments for {signature}"),
            ));
        }
        Node::new(kind, arguments, column)
    }

    /// After `${`. Names with spaces or colons are taken as they are, though the standard quotes them.
    fn variable(&mut self, column: usize) -> Result<Node> {
        let mut name = self.property_name()?;
        if name == "feature" && self.cursor.eat(".") {
            name = self.property_name()?;
        } else if name == "feature" && self.cursor.eat("[") {
            name = self.quoted(false)?.0;
            self.cursor.expect("]")?;
        }
        let kind = match self.symbols.defines.get(&name) {
            Some((define, length)) => {
                self.symbols.expanded += length;
                if self.symbols.expanded > MOST_EXPANDED {
                    let message = format!(
                        "written out wherever they are used, the defines take over {MOST_EXPANDED} bytes; use them less often"
                    );
                    return Err(StyleError::at(column, message));
                }
                Kind::Define(define.clone())
            }
            None if name == "COLOR" => Kind::OwnColor(self.symbols.fields.of(&name)),
            None => Kind::Field(self.symbols.fields.of(&name)),
        };
        let node = self.members(Node::new(kind, Vec::new(), column)?)?;
        self.cursor.expect("}").map(|()| node)
    }

    fn property_name(&mut self) -> Result<String> {
        let name = self
            .cursor
            .take_while(|c| !".[]{}$'\"`<>=()".contains(c))
            .trim();
        if name.is_empty() {
            Err(self.cursor.expected("a property's name"))
        } else {
            Ok(name.into())
        }
    }

    /// A string, in which variables are substituted whatever its quotes.
    fn string(&mut self, column: usize) -> Result<Node> {
        let (tail, mut parts) = self.quoted(true)?;
        parts.push(text(tail, column)?);
        if parts.len() == 1 {
            Ok(parts.swap_remove(0))
        } else {
            Node::new(Kind::Template, parts, column)
        }
    }

    /// The text after the last variable, and the parts before it. A backslash stands for itself, as
    /// regular expressions need, unless it is before the closing quote.
    fn quoted(&mut self, substitute: bool) -> Result<(String, Vec<Node>)> {
        let column = self.cursor.column();
        let quote = self
            .cursor
            .peek()
            .filter(|c| "'\"`".contains(*c))
            .ok_or_else(|| self.cursor.expected("a name in quotes"))?;
        self.cursor.advance(1);
        let (mut plain, mut parts) = (String::new(), Vec::new());
        loop {
            match self.cursor.next_character() {
                None => {
                    return Err(StyleError::at(
                        column,
                        format!("this string has no closing {quote}"),
                    ));
                }
                Some(c) if c == quote => return Ok((plain, parts)),
                Some('\\') if self.cursor.rest.starts_with(quote) => {
                    plain += self.cursor.advance(1)
                }
                Some('\\') if self.cursor.rest.starts_with('\\') => {
                    plain.extend(["\\", self.cursor.advance(1)])
                }
                Some('$') if substitute && self.cursor.rest.starts_with('{') => {
                    let start = self.cursor.column() - 1;
                    self.cursor.advance(1);
                    parts.extend([
                        text(std::mem::take(&mut plain), column)?,
                        self.variable(start)?,
                    ]);
                }
                Some(c) => plain.push(c),
            }
        }
    }
}
