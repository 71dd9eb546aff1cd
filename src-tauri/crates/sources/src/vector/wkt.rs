//! Geometry as well-known text, and as the hexadecimal binary that PostGIS exports.

use super::{
    geometry::{DEEPEST, Geometry, Kind, TYPES},
    wkb,
};

/// `None` if the text is neither.
pub(super) fn parse(text: &str) -> Option<Geometry> {
    if let Some(bytes) = from_hex(text) {
        return wkb::parse(&bytes);
    }
    let mut words = Words(text.split_once(';').map_or(text, |(_, rest)| rest));
    words
        .geometry(None, true, 0)
        .filter(|_| words.0.trim().is_empty())
}

/// The EPSG code that PostGIS puts before a geometry.
pub(super) fn srid(text: &str) -> Option<u32> {
    let code = match from_hex(text).as_deref() {
        Some(&[1, _, _, _, flags, a, b, c, d, ..]) if flags & 0x20 != 0 => {
            u32::from_le_bytes([a, b, c, d])
        }
        _ => text
            .split_once(';')?
            .0
            .to_ascii_uppercase()
            .strip_prefix("SRID=")?
            .parse()
            .ok()?,
    };
    (code != 0).then_some(code)
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    if !text.starts_with('0') {
        return None;
    }
    let byte = |at| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
    (0..text.len()).step_by(2).map(byte).collect()
}

/// The text that is left.
struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let text = self.0.trim_start();
        let (word, rest) = text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()));
        self.0 = rest;
        word
    }

    fn eat(&mut self, mark: char) -> bool {
        let rest = self.0.trim_start().strip_prefix(mark);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    /// Calls `element` at each element between parentheses.
    fn list(&mut self, mut element: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.eat('(').then_some(())?;
        loop {
            element(self)?;
            if !self.eat(',') {
                return self.eat(')').then_some(());
            }
        }
    }

    fn position(&mut self, has_z: bool) -> Option<[f64; 3]> {
        let mut number = || {
            let word = self.take(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '+'));
            word.parse::<f64>().ok()
        };
        let (x, y, z, _measure) = (number()?, number()?, number(), number());
        Some([x, y, z.filter(|z| has_z && z.is_finite()).unwrap_or(0.0)])
    }

    /// A geometry of the `implied` kind, unless it names its own.
    fn geometry(&mut self, implied: Option<Kind>, mut has_z: bool, depth: u32) -> Option<Geometry> {
        let mut tag = String::new();
        while let word = self.take(|c| c.is_ascii_alphabetic())
            && !word.is_empty()
        {
            tag += &word.to_ascii_uppercase();
        }
        let (tag, empty) = tag
            .strip_suffix("EMPTY")
            .map_or((&*tag, false), |tag| (tag, true));
        let name = tag.trim_end_matches(['Z', 'M']);
        let named = TYPES
            .iter()
            .find(|(known, _)| *known == name)
            .map(|known| known.1);
        has_z &= &tag[name.len()..] != "M";
        let kind = if tag.is_empty() { implied } else { named };
        let mut read = Geometry::new(kind.filter(|_| depth <= DEEPEST)?);
        let mut ring = |words: &mut Self| {
            // The points of a multipoint may go without their parentheses.
            let bare = tag.is_empty() && !words.0.trim_start().starts_with('(');
            let mut position = |words: &mut Self| {
                words
                    .position(has_z)
                    .map(|at| read.rings.positions.push(at))
            };
            if bare {
                position(words)?
            } else {
                words.list(position)?
            }
            read.rings.end_ring();
            Some(())
        };
        match read.kind {
            _ if empty => {}
            Kind::Point | Kind::Line | Kind::Arcs => ring(self)?,
            Kind::Polygon => self.list(ring)?,
            kind => self.list(|words| {
                words
                    .geometry(kind.of_parts(), has_z, depth + 1)
                    .map(|part| read.parts.push(part))
            })?,
        }
        Some(read)
    }
}
