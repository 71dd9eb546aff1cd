//! Whole lines of OBJ text as statements. Pieces of a file are parsed apart, on any thread.

use glam::DVec3;
use tegel_content::{Topology, color};

/// The numbers of a position, texture coordinate and normal, as written; 0 where there is none.
pub(super) type Corner = [i64; 3];

pub(super) enum Statement {
    Position(DVec3, [u8; 4]),
    Uv([f32; 2]),
    Normal([f32; 3]),
    /// It takes this many of the piece's corners.
    Element(Topology, usize),
    Object(Box<str>),
    Group(Box<str>),
    Material(Box<str>),
    Library(Box<str>),
    Copyright(Box<str>),
    /// A free-form curve or surface.
    Curved,
}

#[derive(Default)]
pub(super) struct Piece {
    pub statements: Vec<Statement>,
    pub corners: Vec<Corner>,
}

/// A line's first word, and the rest.
pub(super) fn keyword(line: &[u8]) -> (&[u8], &[u8]) {
    let line = line.trim_ascii();
    let (word, rest) = line.split_at(
        line.iter()
            .position(u8::is_ascii_whitespace)
            .unwrap_or(line.len()),
    );
    (word, rest.trim_ascii_start())
}

/// UTF-8, else Windows-1252.
pub(super) fn text(bytes: &[u8]) -> Box<str> {
    str::from_utf8(bytes).map_or_else(
        |_| encoding_rs::WINDOWS_1252.decode(bytes).0.into(),
        Into::into,
    )
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .take_while(|word| word[0] != b'#')
}

/// Each word as a number, with a decimal point or comma; NaN where it is none.
pub(super) fn numbers(line: &[u8]) -> impl Iterator<Item = f64> {
    words(line).map(|word| {
        str::from_utf8(word)
            .ok()
            .and_then(|word| {
                word.parse()
                    .or_else(|_| word.replace(',', ".").parse())
                    .ok()
            })
            .unwrap_or(f64::NAN)
    })
}

/// A word that is no corner gives one without a position.
fn corner(word: &[u8]) -> Corner {
    let (mut corner, mut part, mut sign) = ([0i64; 3], 0, 1);
    for &byte in word {
        match byte {
            b'0'..=b'9' => {
                corner[part] = corner[part]
                    .saturating_mul(10)
                    .saturating_add(sign * i64::from(byte - b'0'))
            }
            b'-' => sign = -1,
            b'/' if part < 2 => (part, sign) = (part + 1, 1),
            _ => return [0; 3],
        }
    }
    corner
}

pub(super) fn parse(bytes: &[u8]) -> Piece {
    let (mut piece, mut start) = (Piece::default(), 0);
    for end in memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]) {
        let line = &bytes[std::mem::replace(&mut start, end + 1)..end];
        let (word, rest) = keyword(line);
        let mut element = |topology| {
            let before = piece.corners.len();
            piece.corners.extend(words(rest).map(corner));
            Statement::Element(topology, piece.corners.len() - before)
        };
        let mut values = numbers(rest);
        let mut value = || values.next().unwrap_or(f64::NAN);
        let statement = match word {
            b"v" => Statement::Position(
                DVec3::new(value(), value(), value()),
                vertex_colour([value(), value(), value()]),
            ),
            b"vt" => Statement::Uv([value() as f32, 1.0 - value() as f32]),
            b"vn" => Statement::Normal([value(), value(), value()].map(|part| part as f32)),
            b"f" => element(Topology::Triangles),
            b"l" => element(Topology::Lines),
            b"p" => element(Topology::Points),
            b"o" => Statement::Object(text(rest)),
            b"g" => Statement::Group(text(rest)),
            b"usemtl" => Statement::Material(text(rest)),
            b"mtllib" => Statement::Library(text(rest)),
            b"curv" | b"surf" => Statement::Curved,
            [b'#', ..] => {
                let comment = text(line.trim_ascii()[1..].trim_ascii());
                if !(comment.starts_with('©') || comment.to_lowercase().starts_with("copyright")) {
                    continue;
                }
                Statement::Copyright(comment)
            }
            _ => continue,
        };
        piece.statements.push(statement);
    }
    piece
}

/// Scanners write it after the position, from 0 to 1 or to 255.
fn vertex_colour(parts: [f64; 3]) -> [u8; 4] {
    if parts.iter().any(|part| part.is_nan()) {
        return [u8::MAX; 4];
    }
    let full = if parts.iter().any(|&part| part > 1.5) {
        255.0
    } else {
        1.0
    };
    let [r, g, b] = parts.map(|part| color::unit_byte(part / full));
    [r, g, b, u8::MAX]
}
