//! A stretch of a text that is held in memory.

use crate::{SourceError, json::Text};

#[derive(Default)]
pub(super) struct Stretch {
    pub start: u64,
    bytes: Vec<u8>,
}

impl Stretch {
    pub fn read(&mut self, text: &Text<'_>, start: u64, size: usize) -> Result<(), SourceError> {
        self.start = start;
        text.data.read_into(start, size, &mut self.bytes)?;
        // It would otherwise be asked for the missing bytes for ever.
        match self.bytes.len() < size && self.end() < text.length {
            true => Err(SourceError::changed_meanwhile()),
            false => Ok(()),
        }
    }

    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    pub fn from(&self, offset: u64) -> &[u8] {
        &self.bytes[(offset - self.start) as usize..]
    }
}
