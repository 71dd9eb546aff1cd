//! Reads JSON values straight from bytes, without building a tree.

use std::borrow::Cow;

use tegel_tiler::{Cell, Misplaced};

/// Why reading stopped.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The bytes ran out. More may follow in the file.
    End,
    /// At this byte, this was expected.
    Expected(usize, &'static str),
    /// The text at this byte is not UTF-8.
    Encoding(usize),
    /// The coordinates at this byte are nowhere on Earth.
    Misplaced(usize, Box<Misplaced>),
}

pub(crate) type Scan<T> = Result<T, Stop>;

#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    pub bytes: &'a [u8],
    pub at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], at: usize) -> Self {
        Self { bytes, at }
    }

    /// The next byte that is not white space. The record separator of GeoJSONSeq counts as such.
    #[inline]
    pub fn peek(&mut self) -> Scan<u8> {
        loop {
            match self.bytes.get(self.at) {
                Some(b' ' | b'\n' | b'\r' | b'\t' | 0x1e) => self.at += 1,
                Some(&byte) => return Ok(byte),
                None => return Err(Stop::End),
            }
        }
    }

    /// Takes `byte` if it is next.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> Scan<bool> {
        let found = self.peek()? == byte;
        self.at += usize::from(found);
        Ok(found)
    }

    #[inline]
    pub fn expect(&mut self, byte: u8, what: &'static str) -> Scan<()> {
        if self.eat(byte)? {
            Ok(())
        } else {
            Err(Stop::Expected(self.at, what))
        }
    }

    /// Calls `element` at each element of an array.
    #[inline]
    pub fn array(&mut self, mut element: impl FnMut(&mut Self) -> Scan<()>) -> Scan<()> {
        self.expect(b'[', "`[`")?;
        if self.eat(b']')? {
            return Ok(());
        }
        loop {
            element(self)?;
            if !self.eat(b',')? {
                return self.expect(b']', "`,` or `]`");
            }
        }
    }

    /// The name of an object's next member, up to its value; `None` after the closing brace.
    #[inline]
    pub fn member(&mut self, first: bool) -> Scan<Option<Cow<'a, str>>> {
        if self.eat(b'}')? {
            return Ok(None);
        }
        if !first {
            self.expect(b',', "`,` or `}`")?;
        }
        let name = self.string()?;
        self.expect(b':', "`:`").map(|()| Some(name))
    }

    /// Calls `value` with each member's name, at that member's value.
    #[inline]
    pub fn object(&mut self, mut value: impl FnMut(&mut Self, &str) -> Scan<()>) -> Scan<()> {
        self.expect(b'{', "`{`")?;
        let mut first = true;
        while let Some(name) = self.member(std::mem::take(&mut first))? {
            value(self, &name)?;
        }
        Ok(())
    }

    #[inline]
    fn text(&self, start: usize, end: usize) -> Scan<&'a str> {
        str::from_utf8(&self.bytes[start..end])
            .map_err(|error| Stop::Encoding(start + error.valid_up_to()))
    }

    #[inline]
    pub fn string(&mut self) -> Scan<Cow<'a, str>> {
        self.expect(b'"', "text in double quotes")?;
        let (start, mut escaped) = (self.at, false);
        loop {
            let rest = self.bytes.get(self.at..).ok_or(Stop::End)?;
            self.at += rest
                .iter()
                .position(|byte| matches!(byte, b'"' | b'\\' | b'\n'))
                .ok_or(Stop::End)?;
            match self.bytes[self.at] {
                b'"' => break,
                b'\n' => return Err(Stop::Expected(self.at, "a closing `\"`")),
                _ => (self.at, escaped) = (self.at + 2, true),
            }
        }
        self.at += 1;
        if !escaped {
            return self.text(start, self.at - 1).map(Cow::Borrowed);
        }
        let quoted = self.text(start - 1, self.at)?;
        serde_json::from_str(quoted)
            .map(Cow::Owned)
            .map_err(|error| {
                Stop::Expected(start + error.column().saturating_sub(2), "a valid escape")
            })
    }

    /// Takes a run of digits, adding them to `mantissa`, and returns how many there were.
    #[inline]
    fn digits(&mut self, mantissa: &mut u64) -> usize {
        let start = self.at;
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(self.at) {
            *mantissa = mantissa
                .wrapping_mul(10)
                .wrapping_add(u64::from(digit - b'0'));
            self.at += 1;
        }
        self.at - start
    }

    /// A number, exactly: whole numbers stay whole, and the rest are correctly rounded.
    #[inline]
    pub fn number(&mut self) -> Scan<Cell<'a>> {
        const POWERS: [f64; 19] = [
            1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
            1e16, 1e17, 1e18,
        ];
        let negative = self.eat(b'-')?;
        let (start, mut mantissa) = (self.at - usize::from(negative), 0);
        let whole = self.digits(&mut mantissa);
        let point = self.bytes.get(self.at) == Some(&b'.');
        self.at += usize::from(point);
        let decimals = self.digits(&mut mantissa);
        let exponent = matches!(self.bytes.get(self.at).ok_or(Stop::End)?, b'e' | b'E');
        if whole == 0 {
            return Err(Stop::Expected(start, "a value"));
        }
        if !exponent && whole + decimals <= 18 {
            let signed = if negative {
                -mantissa.cast_signed()
            } else {
                mantissa.cast_signed()
            };
            if !point {
                return Ok(Cell::Int(signed));
            }
            if mantissa <= 1 << 53 {
                // Both operands are exact, so the one division rounds correctly.
                let size = mantissa as f64 / POWERS[decimals];
                return Ok(Cell::Float(if negative { -size } else { size }));
            }
        }
        self.long_number(start, !point && !exponent)
    }

    fn long_number(&mut self, start: usize, whole: bool) -> Scan<Cell<'a>> {
        let rest = &self.bytes[self.at..];
        self.at += rest
            .iter()
            .position(|byte| !matches!(byte, b'0'..=b'9' | b'e' | b'E' | b'+' | b'-'))
            .ok_or(Stop::End)?;
        let text = self.text(start, self.at)?;
        let value: f64 = text
            .parse()
            .map_err(|_| Stop::Expected(start, "a number"))?;
        Ok(match (whole, value.is_finite()) {
            (true, _) => text
                .parse()
                .map(Cell::Int)
                .or_else(|_| text.parse().map(Cell::Uint))
                .unwrap_or(Cell::Json(text)),
            (false, true) => Cell::Float(value),
            (false, false) => Cell::Json(text),
        })
    }

    /// Calls `take` with the next value. Arrays and objects come as their text.
    #[inline]
    pub fn value(&mut self, take: impl FnOnce(Cell<'_>)) -> Scan<()> {
        match self.peek()? {
            b'[' | b'{' => self.nested().map(take),
            _ => self.plain(take),
        }
    }

    #[inline]
    fn plain(&mut self, take: impl FnOnce(Cell<'_>)) -> Scan<()> {
        match self.peek()? {
            b'"' => take(Cell::Text(&self.string()?)),
            b'0'..=b'9' => take(self.number()?),
            b'-' if self.bytes.get(self.at + 1) != Some(&b'I') => take(self.number()?),
            _ => take(self.word()?),
        }
        Ok(())
    }

    pub fn skip(&mut self) -> Scan<()> {
        self.value(|_| ())
    }

    /// Passes a value and gives its text. Of an array or object only the brackets are looked at.
    pub fn skim(&mut self) -> Scan<&'a [u8]> {
        let is_nested = matches!(self.peek()?, b'[' | b'{');
        let (start, mut depth) = (self.at, 0usize);
        if !is_nested {
            return self.skip().map(|()| &self.bytes[start..self.at]);
        }
        loop {
            match self.bytes.get(self.at).ok_or(Stop::End)? {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                b'"' => {
                    self.string()?;
                    continue;
                }
                _ => {}
            }
            self.at += 1;
            if depth == 0 {
                return Ok(&self.bytes[start..self.at]);
            }
        }
    }

    fn word(&mut self) -> Scan<Cell<'a>> {
        // Python writes the last three where a number is missing.
        const WORDS: [(&str, Cell<'_>); 6] = [
            ("null", Cell::Null),
            ("true", Cell::Bool(true)),
            ("false", Cell::Bool(false)),
            ("NaN", Cell::Null),
            ("Infinity", Cell::Null),
            ("-Infinity", Cell::Null),
        ];
        let rest = &self.bytes[self.at..];
        for (word, cell) in WORDS {
            if rest.starts_with(word.as_bytes()) {
                self.at += word.len();
                return Ok(cell);
            }
            if word.as_bytes().starts_with(rest) {
                return Err(Stop::End);
            }
        }
        Err(Stop::Expected(self.at, "a value"))
    }

    /// An array or object of any depth. One that holds a `NaN` is no JSON, and comes as text.
    fn nested(&mut self) -> Scan<Cell<'a>> {
        let (start, mut closers, mut strict) = (self.at, Vec::new(), true);
        loop {
            let next = self.peek()?;
            let mut first = matches!(next, b'[' | b'{');
            if first {
                closers.push(if next == b'[' { b']' } else { b'}' });
                self.at += 1;
            } else {
                self.plain(|value| strict &= value != Cell::Null || next == b'n')?;
            }
            // Moves on to the next value, closing whatever ends before it.
            loop {
                let more = match closers.last() {
                    None => {
                        return self.text(start, self.at).map(if strict {
                            Cell::Json
                        } else {
                            Cell::Text
                        });
                    }
                    Some(b'}') => self.member(first)?.is_some(),
                    Some(_) if self.eat(b']')? => false,
                    Some(_) if first => true,
                    Some(_) => self.expect(b',', "`,` or `]`").map(|()| true)?,
                };
                if more {
                    break;
                }
                closers.pop();
                first = false;
            }
        }
    }
}
