//! How one feature is stored: a fixed [`Entry`] in the index, and a [`Record`] of any length.

use bytemuck::{Pod, Zeroable};

use crate::Cell;

/// Index coordinates count these to a degree: 2.7 cm each, and ±512° in an `i32`.
pub(crate) const UNITS_PER_DEGREE: f64 = (1 << 22) as f64;
/// Set in a part's kind if a texture follows its positions.
const TEXTURED: u8 = 0x80;
/// 360° in index units.
pub(crate) const TURN: i64 = 360 << 22;

/// The least west, south, east and north around both.
#[inline]
pub(crate) fn union(a: [i32; 4], b: [i32; 4]) -> [i32; 4] {
    [
        a[0].min(b[0]),
        a[1].min(b[1]),
        a[2].max(b[2]),
        a[3].max(b[3]),
    ]
}

/// All that planning knows of a feature.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    /// Where its record starts.
    pub offset: u64,
    /// West, south, east, north, rounded outward. Longitudes run on past 180°.
    pub bounds: [i32; 4],
    /// The lowest and highest height before extrusion.
    pub heights: [f32; 2],
    /// The horizontal diagonal in metres.
    pub span: f32,
    /// The number of positions, [`Self::EXTRUDABLE`] and [`Self::POINTS`].
    pub shape: u32,
    /// The record's length.
    pub length: u32,
    /// Its place in the source, from 0.
    pub ordinal: u32,
}

impl Entry {
    /// Set in `shape` if the feature has a polygon.
    pub const EXTRUDABLE: u32 = 1 << 31;

    /// Set in `shape` if the feature has points.
    pub const POINTS: u32 = 1 << 30;

    pub fn has_points(&self) -> bool {
        self.shape & Self::POINTS != 0
    }

    pub fn is_extrudable(&self) -> bool {
        self.shape & Self::EXTRUDABLE != 0
    }

    pub fn positions(&self) -> u32 {
        self.shape & !(Self::EXTRUDABLE | Self::POINTS)
    }

    pub fn centre(&self) -> [i32; 2] {
        let [west, south, east, north] = self.bounds;
        [west.midpoint(east), south.midpoint(north)]
    }

    pub fn bytes(&self) -> std::ops::Range<usize> {
        self.offset as usize..self.offset as usize + self.length as usize
    }
}

/// What a part's rings mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PartKind {
    /// One list of points.
    Points,
    /// One line string.
    Line,
    /// A footprint: open rings, the first counter-clockwise and its holes clockwise.
    Polygon,
    /// A flat surface anywhere in space: open rings, counter-clockwise from outside.
    Face,
    /// The polygon that follows it, as triangles on the terrain: one list, and its triangles.
    Relief,
}

/// Lists of positions: a polygon's rings, or the one list of a line or of points.
#[derive(Clone, Debug, Default)]
pub struct Rings {
    /// Every position, ring after ring.
    pub positions: Vec<[f64; 3]>,
    /// Where each ring ends.
    pub ends: Vec<u32>,
    /// A face's texture coordinates, with V running down: one for each position, or none.
    pub uvs: Vec<[f32; 2]>,
    /// The [`texture_key`] of the image that `uvs` refer to.
    pub(crate) texture: u64,
    /// A relief's triangles, counter-clockwise from above.
    pub(crate) triangles: Vec<u32>,
}

impl Rings {
    /// Empties it for reuse.
    pub fn clear(&mut self) {
        self.positions.clear();
        self.ends.clear();
        self.uvs.clear();
        self.triangles.clear();
    }

    /// Ends the ring that the latest positions make.
    pub fn end_ring(&mut self) {
        self.ends.push(self.positions.len() as u32);
    }

    /// Each ring's range of positions.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts
            .zip(&self.ends)
            .map(|(&start, &end)| start as usize..end as usize)
    }

    /// Each ring's positions.
    pub fn iter(&self) -> impl Iterator<Item = &[[f64; 3]]> {
        self.ranges().map(|range| &self.positions[range])
    }
}

/// What stands for an image's URI in a record.
pub(crate) fn texture_key(uri: &str) -> u64 {
    u64::from_le_bytes(blake3::hash(uri.as_bytes()).as_bytes().as_chunks().0[0])
}

pub(crate) fn write_sized(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

pub(crate) fn write_property(out: &mut Vec<u8>, field: u16, cell: Cell<'_>) {
    let [low, high] = field.to_le_bytes();
    let mut fixed = |tag: u8, bytes: [u8; 8]| {
        out.extend_from_slice(&[low, high, tag]);
        out.extend_from_slice(&bytes);
    };
    match cell {
        Cell::Null => {}
        Cell::Bool(value) => out.extend_from_slice(&[low, high, u8::from(value)]),
        Cell::Int(value) => fixed(2, value.to_le_bytes()),
        Cell::Uint(value) => fixed(3, value.to_le_bytes()),
        Cell::Float(value) => fixed(4, value.to_le_bytes()),
        Cell::Text(text) | Cell::Json(text) => {
            out.extend_from_slice(&[low, high, if matches!(cell, Cell::Text(_)) { 5 } else { 6 }]);
            write_sized(out, text.as_bytes());
        }
    }
}

pub(crate) fn write_part(
    out: &mut Vec<u8>,
    kind: PartKind,
    colour: Option<[u8; 4]>,
    rings: &Rings,
) {
    let axes = if rings.positions.iter().any(|p| p[2] != 0.0) {
        3
    } else {
        2
    };
    let textured = if rings.uvs.is_empty() { 0 } else { TEXTURED };
    out.extend_from_slice(&[kind as u8 | textured, axes as u8]);
    out.extend_from_slice(&colour.unwrap_or_default());
    write_sized(out, bytemuck::cast_slice(&rings.ends));
    for position in &rings.positions {
        out.extend_from_slice(bytemuck::cast_slice(&position[..axes]));
    }
    if textured != 0 {
        out.extend_from_slice(&rings.texture.to_le_bytes());
        out.extend_from_slice(bytemuck::cast_slice(&rings.uvs));
    }
    if kind == PartKind::Relief {
        write_sized(out, bytemuck::cast_slice(&rings.triangles));
    }
}

/// Reads from the front of a record. A damaged one ends early rather than panicking.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    fn sized(&mut self) -> Option<&'a [u8]> {
        let length = u32::from_le_bytes(self.array()?);
        self.0.split_off(..length as usize)
    }

    fn property(&mut self) -> Option<(usize, Cell<'a>)> {
        let [low, high, tag] = self.array()?;
        let cell = match tag {
            0 | 1 => Cell::Bool(tag == 1),
            2 => Cell::Int(i64::from_le_bytes(self.array()?)),
            3 => Cell::Uint(u64::from_le_bytes(self.array()?)),
            4 => Cell::Float(f64::from_le_bytes(self.array()?)),
            5 => Cell::Text(str::from_utf8(self.sized()?).ok()?),
            _ => Cell::Json(str::from_utf8(self.sized()?).ok()?),
        };
        Some((usize::from(u16::from_le_bytes([low, high])), cell))
    }
}

/// A feature's id, properties and parts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Record<'a> {
    /// Empty where the source gave none.
    pub id: &'a str,
    properties: &'a [u8],
    parts: &'a [u8],
}

impl<'a> Record<'a> {
    /// One that has only these properties.
    pub fn of_properties(properties: &'a [u8]) -> Self {
        Self {
            properties,
            ..Self::default()
        }
    }

    pub fn parse(bytes: &'a [u8]) -> Self {
        let mut cursor = Cursor(bytes);
        let id = cursor
            .sized()
            .and_then(|id| str::from_utf8(id).ok())
            .unwrap_or_default();
        let properties = cursor.sized().unwrap_or_default();
        Self {
            id,
            properties,
            parts: cursor.0,
        }
    }

    /// The values that are not null, by field number.
    pub fn properties(&self) -> impl Iterator<Item = (usize, Cell<'a>)> + use<'a> {
        let mut cursor = Cursor(self.properties);
        std::iter::from_fn(move || cursor.property())
    }

    pub fn property(&self, field: Option<usize>) -> Option<Cell<'a>> {
        let field = field?;
        self.properties()
            .filter(|&(known, _)| known == field)
            .last()
            .map(|(_, cell)| cell)
    }

    pub fn parts(&self) -> Parts<'a> {
        Parts::of(self.parts)
    }
}

/// The parts of a record that have not been read yet.
pub(crate) struct Parts<'a>(Cursor<'a>);

impl<'a> Parts<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        Self(Cursor(bytes))
    }

    /// Reads the next part's positions into `rings`, and returns its kind and own colour.
    pub fn read(&mut self, rings: &mut Rings) -> Option<(PartKind, Option<[u8; 4]>)> {
        use PartKind::{Face, Line, Points, Polygon, Relief};
        let [kind, axes] = self.0.array()?;
        let colour = self.0.array()?;
        rings.clear();
        rings.ends.extend(
            self.0
                .sized()?
                .as_chunks()
                .0
                .iter()
                .map(|&end| u32::from_le_bytes(end)),
        );
        for _ in 0..*rings.ends.last()? {
            let mut number = || self.0.array().map(f64::from_le_bytes);
            rings.positions.push([
                number()?,
                number()?,
                if axes == 3 { number()? } else { 0.0 },
            ]);
        }
        if kind & TEXTURED != 0 {
            rings.texture = u64::from_le_bytes(self.0.array()?);
            for _ in 0..rings.positions.len() {
                let mut number = || self.0.array().map(f32::from_le_bytes);
                rings.uvs.push([number()?, number()?]);
            }
        }
        let kind = *[Points, Line, Polygon, Face, Relief].get(usize::from(kind & !TEXTURED))?;
        if kind == Relief {
            let (corners, count) = (self.0.sized()?.as_chunks().0, rings.positions.len() as u32);
            rings
                .triangles
                .extend(corners.iter().map(|&corner| u32::from_le_bytes(corner)));
            rings
                .triangles
                .iter()
                .all(|&corner| corner < count)
                .then_some(())?;
        }
        (rings.ends[0] > 0 && rings.ends.is_sorted())
            .then_some((kind, (colour != [0; 4]).then_some(colour)))
    }
}

/// Replaces each field number `n` in a record by `numbers[n]`.
pub(crate) fn renumber_fields(record: &mut [u8], numbers: &[u16]) {
    let parsed = Record::parse(record);
    let end = record.len() - parsed.parts.len();
    let mut at = end - parsed.properties.len();
    loop {
        let mut cursor = Cursor(&record[at..end]);
        let Some((field, _)) = cursor.property() else {
            return;
        };
        let next = end - cursor.0.len();
        record[at..at + 2].copy_from_slice(&numbers[field].to_le_bytes());
        at = next;
    }
}
