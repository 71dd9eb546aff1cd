//! Walks JSON that is too long to hold, one small value at a time.

use std::borrow::Cow;

use tegel_tiler::Progress;

use crate::{
    SourceError,
    json::{Scan, Scanner, Stop, Text},
};

const WINDOW: usize = 1 << 20;

pub(super) struct Stream<'a> {
    text: &'a Text<'a>,
    bytes: Cow<'a, [u8]>,
    /// Where `bytes` start in the text.
    base: u64,
    at: usize,
    /// Only a stream that reads on by itself has this.
    progress: Option<&'a Progress>,
}

impl<'a> Stream<'a> {
    /// The text from `offset` to its end.
    pub fn from(text: &'a Text<'a>, offset: u64, progress: &'a Progress) -> Self {
        Self {
            text,
            bytes: Cow::Borrowed(&[]),
            base: offset,
            at: 0,
            progress: Some(progress),
        }
    }

    /// One `line`, which starts at `offset`.
    pub fn of_line(text: &'a Text<'a>, offset: u64, line: &'a [u8]) -> Self {
        Self {
            text,
            bytes: line.into(),
            base: offset,
            at: 0,
            progress: None,
        }
    }

    pub fn offset(&self) -> u64 {
        self.base + self.at as u64
    }

    /// Runs `read`, again with more text each time that it runs out.
    #[inline]
    pub fn step<T>(
        &mut self,
        mut read: impl FnMut(&mut Scanner<'_>) -> Scan<T>,
    ) -> Result<T, SourceError> {
        loop {
            let mut scanner = Scanner::new(&self.bytes, self.at);
            match read(&mut scanner) {
                Ok(value) => {
                    self.at = scanner.at;
                    return Ok(value);
                }
                Err(stop) => self.read_on(stop)?,
            }
        }
    }

    #[cold]
    fn read_on(&mut self, stop: Stop) -> Result<(), SourceError> {
        let end = self.base + self.bytes.len() as u64;
        let stop = match (stop, self.progress) {
            (Stop::End, Some(progress)) if end < self.text.length => {
                let size = WINDOW.max(2 * (self.bytes.len() - self.at));
                progress.advance(self.at as u64)?;
                (self.base, self.at) = (self.offset(), 0);
                self.text
                    .data
                    .read_into(self.base, size, self.bytes.to_mut())?;
                if self.base + self.bytes.len() as u64 > end {
                    return Ok(());
                }
                Stop::End
            }
            (Stop::End, None) if end < self.text.length => {
                Stop::Expected(self.bytes.len(), "the rest of the feature on its line")
            }
            (stop, _) => stop,
        };
        Err(self.text.explain(stop, self.base, None))
    }

    /// Calls `element` at each element of an array. Null is an empty one.
    pub fn array(
        &mut self,
        element: impl FnMut(&mut Self) -> Result<(), SourceError>,
    ) -> Result<(), SourceError> {
        self.list([b'[', b']'], ["`[`", "`,` or `]`"], element)
    }

    /// Calls `member` at each member's name. Null is an empty object.
    pub fn members(
        &mut self,
        member: impl FnMut(&mut Self) -> Result<(), SourceError>,
    ) -> Result<(), SourceError> {
        self.list([b'{', b'}'], ["`{`", "`,` or `}`"], member)
    }

    /// Calls `value` with each member's name, at its value.
    pub fn object(
        &mut self,
        mut value: impl FnMut(&mut Self, &str) -> Result<(), SourceError>,
    ) -> Result<(), SourceError> {
        self.members(|stream| {
            let name = stream.step(|scanner| {
                let name = scanner.string()?.into_owned();
                scanner.expect(b':', "`:`").map(|()| name)
            })?;
            value(stream, &name)
        })
    }

    #[inline]
    fn list(
        &mut self,
        [open, close]: [u8; 2],
        [first, later]: [&'static str; 2],
        mut item: impl FnMut(&mut Self) -> Result<(), SourceError>,
    ) -> Result<(), SourceError> {
        let mut more = self.step(|scanner| match scanner.peek()? {
            b'n' => scanner.skip().map(|()| false),
            _ => scanner
                .expect(open, first)
                .and_then(|()| Ok(!scanner.eat(close)?)),
        })?;
        while more {
            item(self)?;
            more = self.step(|scanner| {
                Ok(scanner.eat(b',')? || scanner.expect(close, later).map(|()| false)?)
            })?;
        }
        Ok(())
    }
}
