//! A Shapefile's properties: a dBASE table of fixed-width text.

use std::{
    borrow::Cow,
    io::Read,
    ops::Range,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use encoding_rs::{Encoding, WINDOWS_1252};
use tegel_tiler::{Batch, Cell};

use crate::{
    SourceError,
    data::{Data, Stream},
    text,
    vector::{cut_short, float},
};

/// The first byte of a row that has been deleted.
pub(super) const DELETED: u8 = b'*';

struct Column {
    name: String,
    kind: u8,
    bytes: Range<usize>,
    has_decimals: bool,
}

pub(super) struct Dbf {
    columns: Vec<Column>,
    encoding: Option<&'static Encoding>,
    assumed: AtomicBool,
}

pub(super) struct Rows {
    stream: Box<dyn Stream>,
    left: u32,
    length: usize,
}

/// The code page that a header's language byte names. The common 0x57 says only "Windows".
fn language(driver: u8) -> Option<&'static Encoding> {
    let page = match driver {
        0x03 | 0x58 | 0x59 => "1252",
        0x13 | 0x7b => "932",
        0x26 | 0x65 => "866",
        0x4d | 0x7a => "936",
        0x4e | 0x79 => "949",
        0x4f | 0x78 => "950",
        0x50 | 0x7c => "874",
        0xc8 => "1250",
        0xc9 => "1251",
        0xca => "1254",
        0xcb => "1253",
        0xcc => "1257",
        _ => return None,
    };
    text::named(page).ok()
}

impl Dbf {
    pub fn open(
        data: &Data,
        encoding: Option<&'static Encoding>,
    ) -> Result<(Self, Rows), SourceError> {
        let (mut stream, mut head) = (data.stream()?, [0; 32]);
        let damaged = |_| cut_short("the .dbf");
        stream.read_exact(&mut head).map_err(damaged)?;
        let short = |at: usize| usize::from(u16::from_le_bytes([head[at], head[at + 1]]));
        let mut descriptors = vec![0; short(8).saturating_sub(head.len())];
        stream.read_exact(&mut descriptors).map_err(damaged)?;
        let mut table = Self {
            columns: Vec::new(),
            encoding: encoding.or(language(head[29])),
            assumed: AtomicBool::new(false),
        };
        let mut end = 1;
        for field in descriptors
            .as_chunks::<32>()
            .0
            .iter()
            .take_while(|field| field[0] != b'\r')
        {
            let start = end;
            end += usize::from(field[16]);
            let column = Column {
                name: table.decode(&field[..11]).into(),
                kind: field[11],
                bytes: start..end,
                has_decimals: field[17] > 0,
            };
            table.columns.push(column);
        }
        if end > short(10) {
            return Err(cut_short("the .dbf"));
        }
        let left = u32::from_le_bytes(head.as_chunks().0[1]);
        Ok((
            table,
            Rows {
                stream,
                left,
                length: short(10),
            },
        ))
    }

    /// Whether some text was neither UTF-8 nor in a stated code page.
    pub fn has_assumed_code_page(&self) -> bool {
        self.assumed.load(Relaxed)
    }

    fn decode<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        let bytes = bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())].trim_ascii();
        let encoding = match (self.encoding, str::from_utf8(bytes)) {
            (Some(encoding), _) => encoding,
            (None, Ok(text)) => return text.into(),
            (None, Err(_)) => {
                self.assumed.store(true, Relaxed);
                WINDOWS_1252
            }
        };
        encoding.decode_without_bom_handling(bytes).0
    }

    pub fn properties(&self, row: &[u8], batch: &mut Batch<'_>) {
        for column in &self.columns {
            let bytes = &row[column.bytes.clone()];
            if let (b'I', Ok(bytes)) = (column.kind, bytes.try_into()) {
                batch.property(&column.name, Cell::Int(i32::from_le_bytes(bytes).into()));
                continue;
            }
            let (text, date) = (self.decode(bytes), &mut String::new());
            let cell = match (column.kind, text.as_bytes()) {
                (_, []) | (b'D', b"00000000") => Cell::Null,
                (b'N' | b'F', _) => match text.parse() {
                    Ok(whole) if !column.has_decimals => Cell::Int(whole),
                    // A null is written as asterisks.
                    _ => text
                        .parse()
                        .or_else(|_| text.replace(',', ".").parse())
                        .map_or(Cell::Null, float),
                },
                (b'L', [b'T' | b't' | b'Y' | b'y']) => Cell::Bool(true),
                (b'L', [b'F' | b'f' | b'N' | b'n']) => Cell::Bool(false),
                (b'L', _) => Cell::Null,
                (b'D', digits) if digits.len() == 8 && digits.is_ascii() => {
                    *date = [&text[..4], &text[4..6], &text[6..]].join("-");
                    Cell::Text(date)
                }
                _ => Cell::Text(&text),
            };
            batch.property(&column.name, cell);
        }
    }
}

impl Rows {
    pub fn next(&mut self) -> Result<Option<Vec<u8>>, SourceError> {
        let Some(left) = self.left.checked_sub(1) else {
            return Ok(None);
        };
        self.left = left;
        let mut row = vec![0; self.length];
        self.stream
            .read_exact(&mut row)
            .map_err(|_| cut_short("the .dbf"))?;
        Ok(Some(row))
    }
}
