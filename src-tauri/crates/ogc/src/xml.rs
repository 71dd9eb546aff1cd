//! XML as a tree. Names lose their prefixes, and no entity is ever expanded.

use std::{borrow::Cow, io::BufRead};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use quick_xml::{
    Reader,
    escape::{resolve_xml_entity, unescape},
    events::{BytesStart, Event},
};

use crate::OgcError;

/// Elements may nest this deep.
const DEEPEST: usize = 128;

/// An element, with all that is in it.
#[derive(Debug, Default)]
pub struct Element {
    /// Without its prefix.
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    /// The elements directly in it.
    pub children: Vec<Element>,
}

/// A name without its prefix.
pub(crate) fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// An element's name without its prefix.
pub fn name<'a>(start: &'a BytesStart<'_>) -> &'a str {
    local(start.name().0)
}

fn refused(entity: &str) -> String {
    format!("it uses the entity &{entity:.40};, and entities are never expanded")
}

pub(crate) fn finite(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// The label of the encoding that a document's declaration names.
pub fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let Ok(Event::Decl(declaration)) = Reader::from_str(head.trim_start()).read_event() else {
        return None;
    };
    // Text that can be read this far as bytes is not UTF-16, whatever it says.
    let label = declaration.encoding()?.ok()?;
    (!label.to_ascii_lowercase().starts_with("utf-16")).then(|| label.into())
}

/// Text in the encoding that its mark or its declaration names, else in UTF-8.
///
/// Servers paste text of any origin into one document, so each byte that should be UTF-8 and is not
/// is taken from the commonest code page, and the rest stays as it is.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let declared = || Encoding::for_label(declared_encoding(bytes)?.as_bytes());
    let encoding = match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => declared().map_or(UTF_8, Encoding::output_encoding),
    };
    match encoding.decode(bytes) {
        (_, used, true) if used == UTF_8 => {
            let unmarked = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            let mut text = String::with_capacity(unmarked.len());
            for chunk in unmarked.utf8_chunks() {
                text += chunk.valid();
                text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
            }
            text.into()
        }
        (text, ..) => text,
    }
}

/// XML reads a carriage return, with or without a line feed, as a line feed.
fn with_line_feeds(text: &str) -> Cow<'_, str> {
    match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        false => text.into(),
    }
}

/// The name of the root element of a document that starts with `text`.
pub(crate) fn root_name(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => return Some(name(&root).into()),
            Event::Eof => return None,
            _ => {}
        }
    }
}

impl Element {
    /// The root of a whole document.
    pub(crate) fn parse(text: &str) -> Result<Self, OgcError> {
        let mut reader = Reader::from_str(text);
        let document = Self::default().fill(&mut reader).map_err(|reason| {
            let read = text.bytes().take(reader.buffer_position() as usize);
            let line = 1 + read.filter(|&byte| byte == b'\n').count();
            OgcError::Malformed(format!("the XML cannot be read at line {line}: {reason}"))
        })?;
        let root = document.children.into_iter().next();
        root.ok_or_else(|| OgcError::Malformed("the XML has no element".into()))
    }

    /// An element that has just been opened.
    pub fn open(start: &BytesStart<'_>) -> Result<Self, String> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let value = unescape(&attribute.value)
                .map_err(|error| format!("{error}, and entities are never expanded"))?;
            attributes.push((local(attribute.key.0).into(), value.into()));
        }
        Ok(Self {
            name: name(start).into(),
            attributes,
            ..Self::default()
        })
    }

    /// Reads all that is in it, up to its end tag or the end of the text.
    pub fn fill(self, reader: &mut Reader<impl BufRead>) -> Result<Self, String> {
        let (mut current, mut around, mut buffer) = (self, Vec::new(), Vec::new());
        loop {
            buffer.clear();
            match reader
                .read_event_into(&mut buffer)
                .map_err(|error| error.to_string())?
            {
                Event::Start(_) if around.len() == DEEPEST => {
                    return Err(format!("elements nest over {DEEPEST} deep"));
                }
                Event::Start(start) => {
                    around.push(std::mem::replace(&mut current, Self::open(&start)?))
                }
                Event::Empty(start) => current.children.push(Self::open(&start)?),
                Event::Eof if !around.is_empty() => return Err("it ends too early".into()),
                Event::End(_) | Event::Eof => match around.pop() {
                    Some(parent) => {
                        let finished = std::mem::replace(&mut current, parent);
                        current.children.push(finished);
                    }
                    None => return Ok(current),
                },
                Event::Text(text) if current.text.is_empty() => {
                    current.text += &with_line_feeds(text.trim_ascii_start())
                }
                Event::Text(text) => current.text += &with_line_feeds(&text),
                Event::CData(text) => current.text += &with_line_feeds(&text),
                Event::GeneralRef(entity) => match entity
                    .resolve_char_ref()
                    .map_err(|error| error.to_string())?
                {
                    Some(character) => current.text.push(character),
                    None => {
                        current.text +=
                            resolve_xml_entity(&entity).ok_or_else(|| refused(&entity))?
                    }
                },
                _ => {}
            }
        }
    }

    /// Its own text, trimmed.
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// An attribute, by its name without a prefix.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| &**value)
    }

    pub(crate) fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes
            .iter()
            .map(|(name, value)| (&**name, &**value))
    }

    /// The first child of this name.
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub(crate) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The first element at a path of names with `/` between them.
    pub(crate) fn at(&self, path: &str) -> Option<&Self> {
        path.split('/').try_fold(self, Self::child)
    }

    /// The text at a path, unless it is empty.
    pub(crate) fn text_at(&self, path: &str) -> Option<String> {
        let text = self.at(path)?.text();
        (!text.is_empty()).then(|| text.into())
    }

    /// The texts of all children of this name.
    pub(crate) fn texts(&self, name: &str) -> Vec<String> {
        let texts = self.all(name).map(Self::text);
        texts
            .filter(|text| !text.is_empty())
            .map(Into::into)
            .collect()
    }

    pub(crate) fn number_at(&self, path: &str) -> Option<f64> {
        finite(self.at(path)?.text())
    }

    /// It and all that is in it, in the order of the text.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let element = stack.pop()?;
            stack.extend(element.children.iter().rev());
            Some(element)
        })
    }

    /// Those of [`Self::walk`] that have an id, with that.
    pub fn by_id(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.walk()
            .filter_map(|element| Some((element.attribute("id")?, element)))
    }

    /// The numbers in its text, if it has nothing else.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let words = self
            .text
            .split(|c: char| c.is_ascii_whitespace() || c == ',')
            .filter(|word| !word.is_empty());
        words
            .map(|word| word.parse().ok().filter(|number: &f64| number.is_finite()))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_byte_leaves_the_other_letters_alone() {
        let text = ["<a>Zürich, 東京, ".as_bytes(), b"Caf\xe9 \x80</a>"].concat();
        for mark in [&b""[..], b"\xef\xbb\xbf"] {
            assert_eq!(
                decode(&[mark, &text].concat()),
                "<a>Zürich, 東京, Café €</a>"
            );
        }
    }

    /// XML 1.0, section 2.11.
    #[test]
    fn every_line_ends_in_a_line_feed_unless_a_reference_says_otherwise() {
        let root = Element::parse("<a>1\r\n2\r3<![CDATA[\r\n4]]>&#13;5</a>").unwrap();
        assert_eq!(root.text(), "1\n2\n3\n4\r5");
    }

    #[test]
    fn a_page_of_features_is_the_same_in_utf_16_with_crlf() {
        let text = include_str!("../../../../tests/samples/page.gml");
        let wide = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let wide: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let page = |bytes| crate::Page::parse(bytes, &Default::default()).unwrap();
        assert_eq!(page(&wide).features[0].properties["name"], "Café");
        assert_eq!(page(&wide), page(text.as_bytes()));
    }
}
