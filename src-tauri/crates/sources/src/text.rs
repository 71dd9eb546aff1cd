//! Byte order marks, UTF-16 and code pages, as Windows tools write them.

use std::{
    borrow::Cow,
    io::{self, Write},
    path::Path,
};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use tempfile::NamedTempFile;

use crate::{SourceError, data::Data};

pub(crate) const BOM: &[u8] = b"\xef\xbb\xbf";
const BLOCK: usize = 1 << 20;

/// The encoding that text shows by its mark, or by the zero half of ASCII in UTF-16.
pub(crate) fn marked(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(head).map(|(encoding, _)| encoding),
    }
}

/// The encoding with a web label, or a code page's number as a `.cpg` file gives it.
pub(crate) fn named(label: &str) -> Result<&'static Encoding, SourceError> {
    let label = label.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    let number = label.trim_start_matches(|c: char| !c.is_ascii_digit());
    let by_number = || {
        let name = match number {
            "65001" => "utf-8".into(),
            "866" => "ibm866".into(),
            "932" => "shift_jis".into(),
            "936" => "gbk".into(),
            "949" => "euc-kr".into(),
            "950" => "big5".into(),
            _ => match number.strip_prefix("8859") {
                Some(part) => format!("iso-8859-{}", part.trim_start_matches(['-', '_'])),
                None => format!("windows-{number}"),
            },
        };
        Encoding::for_label(name.as_bytes())
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .or_else(by_number)
        .ok_or_else(|| {
            SourceError::new(format!("the encoding {label:.40} is not known"))
                .help("name one with --encoding, such as utf-8, windows-1252 or shift_jis")
        })
}

/// What the user is told where text is read in the commonest code page for want of a stated one.
pub(crate) fn assumed_western(place: &str) -> String {
    format!(
        "{place} is not UTF-8 and no encoding is stated, so the text is read as windows-1252; \
         if letters look wrong, name the code page with --encoding"
    )
}

/// The start of a file as UTF-8 without a mark, good enough to tell its format.
pub(crate) fn head_as_utf8(head: &[u8]) -> Cow<'_, [u8]> {
    match marked(head).filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => encoding.decode(head).0.into_owned().into_bytes().into(),
        None => head.strip_prefix(BOM).unwrap_or(head).into(),
    }
}

/// A whole text as UTF-8 without a mark: from the encoding that it is marked with, else `stated`.
/// Text that has neither stays as it is.
pub(crate) fn as_utf8<'a>(bytes: &'a [u8], stated: Option<&'static Encoding>) -> Cow<'a, [u8]> {
    match stated.filter(|_| marked(bytes).is_none()) {
        Some(encoding) => encoding.decode(bytes).0.into_owned().into_bytes().into(),
        None => head_as_utf8(bytes),
    }
}

/// A small file's text: UTF-8 or UTF-16, with or without a byte order mark. Errors call it `name`.
pub fn decode_text(bytes: &[u8], name: &str) -> Result<String, SourceError> {
    let text = head_as_utf8(bytes).into_owned();
    String::from_utf8(text).map_err(|error| {
        let at = error.utf8_error().valid_up_to() as u64;
        not_utf8(&Data::Memory(error.into_bytes().into()), at, name).help("save the file as UTF-8")
    })
}

/// A document that describes tiles, in any encoding: an odd letter in a credit is no reason to refuse it.
pub(crate) fn metadata(bytes: &[u8]) -> Cow<'_, str> {
    tegel_ogc::xml::decode(bytes)
}

/// A credit in such a document, which is HTML, as one line of text; `None` if it says nothing.
pub(crate) fn credit(html: &str) -> Option<String> {
    Some(tegel_ogc::without_markup(html).replace('\n', " ")).filter(|text| !text.is_empty())
}

/// Why `data` cannot be read as UTF-8 text, if its encoding is the reason.
pub(crate) fn encoding_fault(data: &Data, name: &str) -> Option<SourceError> {
    if marked(&data.read(0, 3).ok()?).is_some_and(|encoding| encoding != UTF_8) {
        return Some(SourceError::new(
            "the text is UTF-16, where the format takes only UTF-8",
        ));
    }
    Some(not_utf8(data, first_invalid(data).ok()??, name))
}

fn not_utf8(data: &Data, offset: u64, name: &str) -> SourceError {
    let (line, column) = data.line_and_column(offset).unwrap_or((1, 1));
    SourceError::new("the text is not UTF-8")
        .within(format!("{name}, line {line}, column {column}"))
}

/// Where `data` first fails to be UTF-8.
pub(crate) fn first_invalid(data: &Data) -> io::Result<Option<u64>> {
    let (mut offset, mut block) = (0, Vec::new());
    loop {
        data.read_into(offset, BLOCK, &mut block)?;
        let valid = Encoding::utf8_valid_up_to(&block);
        offset += valid as u64;
        // A block may end within a character.
        if block.len() < BLOCK || valid + 4 <= BLOCK {
            return Ok((valid < block.len()).then_some(offset));
        }
    }
}

/// A file's text as UTF-8: the file itself, or a copy that lasts as long as this does.
pub(crate) struct Utf8 {
    pub data: Data,
    _copy: Option<NamedTempFile>,
}

impl Utf8 {
    /// Reads `data` in the encoding that it is marked with, else in `stated`, else as it is.
    pub fn new(
        data: &Data,
        stated: Option<&'static Encoding>,
        folder: &Path,
    ) -> Result<Self, SourceError> {
        let Some(encoding) = marked(&data.read(0, 3)?)
            .or(stated)
            .filter(|&known| known != UTF_8)
        else {
            return Ok(Self {
                data: data.clone(),
                _copy: None,
            });
        };
        let mut copy = NamedTempFile::new_in(folder)?;
        let (mut decoder, mut text) = (encoding.new_decoder(), String::new());
        for offset in (0..).step_by(BLOCK) {
            let block = data.read(offset, BLOCK)?;
            let last = block.len() < BLOCK;
            text.clear();
            text.reserve(3 * block.len() + 16);
            let (outcome, _) =
                decoder.decode_to_string_without_replacement(&block, &mut text, last);
            if outcome != DecoderResult::InputEmpty {
                return Err(
                    SourceError::new(format!("the text is not valid {}", encoding.name()))
                        .help("save the file as UTF-8"),
                );
            }
            copy.write_all(text.as_bytes())?;
            if last {
                break;
            }
        }
        Ok(Self {
            data: Data::File(copy.path().into()),
            _copy: Some(copy),
        })
    }
}
