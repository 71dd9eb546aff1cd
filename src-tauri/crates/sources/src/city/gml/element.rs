//! A small piece of XML as a tree. Names lose their prefixes, and no entity is ever expanded.

use std::io::BufRead;

use quick_xml::{
    Reader,
    escape::{resolve_xml_entity, unescape},
    events::{BytesStart, Event},
};

/// Elements may nest this deep within one city object.
const DEEPEST: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

pub(super) fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// An element's name without its prefix.
pub(super) fn name<'a>(start: &'a BytesStart<'_>) -> &'a str {
    local(start.name().0)
}

fn refused(entity: &str) -> String {
    format!("it uses the entity &{entity:.40};, and entities are never expanded")
}

impl Element {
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
                Event::End(_) | Event::Eof => match around.pop() {
                    Some(parent) => {
                        let finished = std::mem::replace(&mut current, parent);
                        current.children.push(finished);
                    }
                    None => return Ok(current),
                },
                Event::Text(text) if current.text.is_empty() => {
                    current.text += text.trim_ascii_start()
                }
                Event::Text(text) => current.text += &text,
                Event::CData(text) => current.text += &text,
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

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| &**value)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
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
