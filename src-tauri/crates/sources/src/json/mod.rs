//! JSON text that is too long to hold, and its faults in words.

mod scanner;

use std::io;

pub(crate) use self::scanner::{Scan, Scanner, Stop};
use crate::{SourceError, data::Data, features::misplacement};

/// A file of UTF-8 text.
pub(crate) struct Text<'a> {
    pub data: &'a Data,
    pub length: u64,
    name: &'a str,
    format: &'static str,
}

impl<'a> Text<'a> {
    /// Errors call it `name`, and say that it should be `format`.
    pub fn new(data: &'a Data, name: &'a str, format: &'static str) -> io::Result<Self> {
        Ok(Self {
            data,
            length: data.length()?,
            name,
            format,
        })
    }

    /// Runs `read` on the text from `offset`, with more of it each time that it runs out.
    pub fn scan<T>(
        &self,
        offset: u64,
        mut read: impl FnMut(&mut Scanner<'_>) -> Scan<T>,
    ) -> Result<T, SourceError> {
        let mut size = 1 << 16;
        loop {
            let bytes = self.data.read(offset, size)?;
            match read(&mut Scanner::new(&bytes, 0)) {
                Err(Stop::End) if bytes.len() == size => size *= 4,
                outcome => return outcome.map_err(|stop| self.explain(stop, offset, None)),
            }
        }
    }

    pub fn expect_end(&self, offset: u64) -> Result<(), SourceError> {
        for offset in (offset..self.length).step_by(1 << 16) {
            let bytes = self.data.read(offset, 1 << 16)?;
            let mut scanner = Scanner::new(&bytes, 0);
            if scanner.peek().is_ok() {
                return Err(self.explain(
                    Stop::Expected(scanner.at, "the end of the file"),
                    offset,
                    None,
                ));
            }
        }
        Ok(())
    }

    /// `stop` in words. Its position counts from `base`.
    pub fn explain(&self, stop: Stop, base: u64, feature: Option<u64>) -> SourceError {
        let number = feature.unwrap_or_default();
        let during = feature.map_or(String::new(), |number| format!(" in feature {number}"));
        let (offset, error) = match stop {
            Stop::End => (
                self.length,
                SourceError::new(format!("the file ends too early{during}"))
                    .help("it was probably cut short; export or download it again"),
            ),
            Stop::Expected(at, what) => (
                base + at as u64,
                SourceError::new(format!(
                    "this is not valid {}: expected {what}{during}", self.format
                ))
                .help("mend the text at that place, or export the file again"),
            ),
            Stop::Encoding(at) => (
                base + at as u64,
                SourceError::new(format!("the text{during} is not UTF-8"))
                    .help("name its code page with --encoding, or convert it as with `iconv -f latin1 -t utf8`"),
            ),
            Stop::Misplaced(at, misplaced) => (base + at as u64, misplacement(&misplaced, number)),
        };
        match self.data.line_and_column(offset) {
            Ok((line, column)) => {
                error.within(format!("{}, line {line}, column {column}", self.name))
            }
            Err(_) => error,
        }
    }
}
