//! Steps through the objects and arrays of a JSON text, and leaves the values to `serde_json`.

use serde::de::DeserializeOwned;

/// A fault at a byte offset.
pub(super) struct Syntax {
    pub message: String,
    pub offset: usize,
}

pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    pub offset: usize,
    /// Whether a value has just ended, so that a comma must precede the next.
    after_value: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            offset: 0,
            after_value: false,
        }
    }

    pub fn peek(&mut self) -> Option<u8> {
        while matches!(
            self.bytes.get(self.offset),
            Some(b' ' | b'\t' | b'\n' | b'\r')
        ) {
            self.offset += 1;
        }
        self.bytes.get(self.offset).copied()
    }

    pub fn fault(&self, expected: &str) -> Syntax {
        let message = if self.offset >= self.bytes.len() {
            format!("the JSON ends where {expected} should follow; the file may be cut short")
        } else {
            format!("this is not valid tileset JSON: expected {expected}")
        };
        Syntax {
            message,
            offset: self.offset,
        }
    }

    pub fn expect(&mut self, byte: u8) -> Result<(), Syntax> {
        if self.peek() != Some(byte) {
            return Err(self.fault(&format!("`{}`", byte as char)));
        }
        self.offset += 1;
        self.after_value = false;
        Ok(())
    }

    /// Moves to the next item of the open object or array; false once `close` has ended it.
    pub fn next_item(&mut self, close: u8) -> Result<bool, Syntax> {
        if self.peek() == Some(close) {
            self.offset += 1;
            self.after_value = true;
            return Ok(false);
        }
        if self.after_value {
            self.expect(b',')?;
        }
        Ok(true)
    }

    pub fn next_key(&mut self) -> Result<Option<String>, Syntax> {
        if !self.next_item(b'}')? {
            return Ok(None);
        }
        if self.peek() != Some(b'"') {
            return Err(self.fault("a member's name"));
        }
        let key = self.value()?;
        self.expect(b':')?;
        Ok(Some(key))
    }

    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T, Syntax> {
        let rest = &self.bytes[self.offset..];
        let mut values = serde_json::Deserializer::from_slice(rest).into_iter();
        match values.next() {
            Some(Ok(value)) => {
                self.offset += values.byte_offset();
                self.after_value = true;
                Ok(value)
            }
            Some(Err(error)) if !error.is_eof() => {
                let lines = rest
                    .split_inclusive(|&b| b == b'\n')
                    .take(error.line().saturating_sub(1));
                let within =
                    lines.map(<[u8]>::len).sum::<usize>() + error.column().saturating_sub(1);
                let text = error.to_string();
                let cause = text.split(" at line ").next().unwrap_or(&text);
                Err(Syntax {
                    message: format!("this is not valid JSON: {cause}"),
                    offset: self.offset + within,
                })
            }
            _ => {
                self.offset = self.bytes.len();
                Err(self.fault("a value"))
            }
        }
    }

    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.bytes[..offset.min(self.bytes.len())];
        let line_start = before
            .iter()
            .rposition(|&b| b == b'\n')
            .map_or(0, |i| i + 1);
        (
            before.iter().filter(|&&b| b == b'\n').count() + 1,
            before.len() - line_start + 1,
        )
    }
}
