//! FlatGeobuf: a header, an index that is skipped, and one FlatBuffer for each feature.

use std::io::{Read, Seek, SeekFrom};

use tegel_geo::Crs;
use tegel_tiler::{Batch, Cell, Stage};

use super::{
    Cursor, DAMAGED, binary_left_out, cut_short, float,
    geometry::{DEEPEST, Geometry, Kind},
    json,
};
use crate::{SourceError, features::Intake};

const MAGIC: u64 = 8;
const INDEX_NODE: u64 = 40;
const BINARY: u8 = 14;

/// The places of fields in their tables, from `header.fbs` and `feature.fbs`.
mod header {
    pub const NAME: usize = 0;
    pub const GEOMETRY_TYPE: usize = 2;
    pub const COLUMNS: usize = 7;
    pub const FEATURES_COUNT: usize = 8;
    pub const INDEX_NODE_SIZE: usize = 9;
    pub const CRS: usize = 10;
}

mod crs {
    pub const ORG: usize = 0;
    pub const CODE: usize = 1;
    pub const WKT: usize = 4;
}

mod column {
    pub const NAME: usize = 0;
    pub const TYPE: usize = 1;
}

mod feature {
    pub const GEOMETRY: usize = 0;
    pub const PROPERTIES: usize = 1;
    pub const COLUMNS: usize = 2;
}

mod geometry {
    pub const ENDS: usize = 0;
    pub const XY: usize = 1;
    pub const Z: usize = 2;
    pub const TYPE: usize = 6;
    pub const PARTS: usize = 7;
}

/// A FlatBuffers table. A field that lies outside the buffer reads as absent.
#[derive(Clone, Copy)]
struct Table<'a> {
    buffer: &'a [u8],
    at: usize,
}

impl<'a> Table<'a> {
    /// Whatever the offset at `at` points to.
    fn behind(buffer: &'a [u8], at: usize) -> Option<Self> {
        let at = at.checked_add(Cursor(buffer.get(at..)?).count()?)?;
        (at < buffer.len()).then_some(Self { buffer, at })
    }

    fn bytes<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        Cursor(self.buffer.get(at..)?).array()
    }

    fn field(self, index: usize) -> Option<usize> {
        let list = self
            .at
            .checked_add_signed(-(i32::from_le_bytes(self.bytes(self.at)?) as isize))?;
        let short = |at| Some(usize::from(u16::from_le_bytes(self.bytes(list + at)?)));
        let slot = 4 + 2 * index;
        let offset = short(slot).filter(|&offset| offset != 0 && Some(slot) < short(0))?;
        Some(self.at + offset)
    }

    fn scalar<const N: usize>(self, index: usize) -> Option<[u8; N]> {
        self.bytes(self.field(index)?)
    }

    fn byte(self, index: usize) -> u8 {
        self.scalar(index).map_or(0, u8::from_le_bytes)
    }

    fn table(self, index: usize) -> Option<Self> {
        Self::behind(self.buffer, self.field(index)?)
    }

    fn vector<const N: usize>(self, index: usize) -> &'a [[u8; N]] {
        let elements = || {
            let mut cursor = Cursor(&self.buffer[self.table(index)?.at..]);
            let count = cursor.count()?;
            cursor.elements(count)
        };
        elements().unwrap_or_default()
    }

    fn text(self, index: usize) -> Option<&'a str> {
        str::from_utf8(self.vector::<1>(index).as_flattened())
            .ok()
            .filter(|text| !text.is_empty())
    }

    fn tables(self, index: usize) -> impl Iterator<Item = Option<Self>> {
        let first = self.table(index).map_or(0, |vector| vector.at + 4);
        (0..self.vector::<4>(index).len())
            .map(move |element| Self::behind(self.buffer, first + 4 * element))
    }

    /// Each column's name and type.
    fn columns(self, index: usize) -> Vec<(&'a str, u8)> {
        let describe = |table: Self| {
            (
                table.text(column::NAME).unwrap_or_default(),
                table.byte(column::TYPE),
            )
        };
        self.tables(index)
            .map_while(|table| table.map(describe))
            .collect()
    }
}

/// The next buffer with its length before it; `None` at the file's end.
fn sized(stream: &mut impl Read) -> Result<Option<Vec<u8>>, SourceError> {
    let mut bytes = Vec::new();
    if stream.by_ref().take(4).read_to_end(&mut bytes)? == 0 {
        return Ok(None);
    }
    let length = Cursor(&bytes).count().unwrap_or(usize::MAX);
    bytes = Vec::with_capacity(length.min(1 << 20));
    if stream.take(length as u64).read_to_end(&mut bytes)? < length {
        return Err(cut_short("this FlatGeobuf"));
    }
    Ok(Some(bytes))
}

/// The bytes of a packed R-tree, which has a root even above a single leaf.
fn index_size(features: u64, node_size: u64) -> u64 {
    if features == 0 || node_size == 0 {
        return 0;
    }
    let (mut level, mut nodes) = (features, features);
    loop {
        level = level.div_ceil(node_size.max(2));
        nodes = nodes.saturating_add(level);
        if level == 1 {
            return nodes.saturating_mul(INDEX_NODE);
        }
    }
}

fn stated_crs(table: Table<'_>) -> Option<String> {
    let code = table
        .scalar(crs::CODE)
        .map(i32::from_le_bytes)
        .filter(|&code| code != 0);
    let code = code.map(|code| format!("{}:{code}", table.text(crs::ORG).unwrap_or("EPSG")));
    let known = code.clone().filter(|code| Crs::parse(code).is_ok());
    known.or(table.text(crs::WKT).map(Into::into)).or(code)
}

pub(crate) fn read(intake: &mut Intake<'_>) -> Result<(), SourceError> {
    let (mut stream, length) = (intake.job.data.stream()?, intake.job.data.length()?);
    intake.job.progress.begin(Stage::Reading, length);
    stream.seek(SeekFrom::Start(MAGIC))?;
    let bytes = sized(&mut stream)?.unwrap_or_default();
    let head = Table::behind(&bytes, 0).ok_or_else(|| cut_short("this FlatGeobuf"))?;
    let stated = head
        .scalar(header::FEATURES_COUNT)
        .map_or(0, u64::from_le_bytes);
    let node_size = head
        .scalar(header::INDEX_NODE_SIZE)
        .map_or(16, u16::from_le_bytes);
    let start = stream
        .stream_position()?
        .saturating_add(index_size(stated, node_size.into()));
    stream.seek(SeekFrom::Start(start.min(length)))?;

    intake.origin.kind = "flatgeobuf".into();
    intake
        .origin
        .layers
        .extend(head.text(header::NAME).map(Into::into));
    let placement = intake.placement(head.table(header::CRS).and_then(stated_crs).as_deref())?;
    let (columns, code) = (
        head.columns(header::COLUMNS),
        head.byte(header::GEOMETRY_TYPE),
    );
    for (name, _) in columns.iter().filter(|(_, kind)| *kind == BINARY) {
        intake.warn(binary_left_out(name));
    }
    let next = || {
        Ok(sized(&mut stream)?
            .map(|bytes| (bytes.len(), bytes))
            .map(|(size, bytes)| (bytes, size)))
    };
    intake.gather_all(&placement, next, |batch, bytes, ()| {
        let table = Table::behind(bytes, 0).ok_or_else(|| cut_short("this FlatGeobuf"))?;
        let own = table.columns(feature::COLUMNS);
        let values = table.vector::<1>(feature::PROPERTIES).as_flattened();
        if properties(
            batch,
            if own.is_empty() { &columns } else { &own },
            Cursor(values),
        )
        .is_none()
        {
            batch.doubt("its properties are damaged");
        }
        if let Some(table) = table.table(feature::GEOMETRY) {
            match shape(table, Kind::of_code(code.into()), 0, &mut bytes.len()) {
                Some(shape) => shape.add_to(batch)?,
                None => batch.flaw(DAMAGED),
            }
        }
        batch.end_feature();
        Ok(())
    })?;
    if intake.importer.count() < stated {
        return Err(cut_short("this FlatGeobuf"));
    }
    Ok(())
}

/// The values that are not null, each after its column's number.
fn properties(batch: &mut Batch<'_>, columns: &[(&str, u8)], mut values: Cursor<'_>) -> Option<()> {
    for (name, _) in columns.iter().filter(|(_, kind)| *kind != BINARY) {
        batch.property(name, Cell::Null);
    }
    while let Some(number) = values.array() {
        let &(name, kind) = columns.get(usize::from(u16::from_le_bytes(number)))?;
        let text;
        let cell = match kind {
            0 => Cell::Int(i8::from_le_bytes(values.array()?).into()),
            1 => Cell::Int(u8::from_le_bytes(values.array()?).into()),
            2 => Cell::Bool(values.array()? != [0]),
            3 => Cell::Int(i16::from_le_bytes(values.array()?).into()),
            4 => Cell::Int(u16::from_le_bytes(values.array()?).into()),
            5 => Cell::Int(i32::from_le_bytes(values.array()?).into()),
            6 => Cell::Int(u32::from_le_bytes(values.array()?).into()),
            7 => Cell::Int(i64::from_le_bytes(values.array()?)),
            8 => {
                let number = u64::from_le_bytes(values.array()?);
                i64::try_from(number).map_or(Cell::Uint(number), Cell::Int)
            }
            9 => float(f32::from_le_bytes(values.array()?).into()),
            10 => float(f64::from_le_bytes(values.array()?)),
            _ => {
                let length = values.count()?;
                text = String::from_utf8_lossy(values.take(length)?);
                match kind {
                    BINARY => continue,
                    12 => json(&text),
                    _ => Cell::Text(&text),
                }
            }
        };
        batch.property(name, cell);
    }
    Some(())
}

/// `room` is what is left of the feature's bytes, so that parts that share bytes cannot multiply.
fn shape(
    table: Table<'_>,
    implied: Option<Kind>,
    depth: u32,
    room: &mut usize,
) -> Option<Geometry> {
    let kind = Kind::of_code(table.byte(geometry::TYPE).into())
        .or(implied)
        .filter(|_| depth <= DEEPEST)?;
    let (xy, z) = (
        table.vector::<8>(geometry::XY).as_chunks::<2>().0,
        table.vector::<8>(geometry::Z),
    );
    let ends = table.vector(geometry::ENDS);
    *room = room.checked_sub(4 + size_of_val(xy) + size_of_val(ends))?;
    let mut read = Geometry::new(kind);
    for part in table.tables(geometry::PARTS) {
        read.parts
            .push(shape(part?, kind.of_parts(), depth + 1, room)?);
    }
    let position = |index: usize| {
        let [x, y] = xy.get(index)?.map(f64::from_le_bytes);
        let z = z
            .get(index)
            .copied()
            .map(f64::from_le_bytes)
            .filter(|z| z.is_finite());
        Some([x, y, z.unwrap_or(0.0)])
    };
    let whole = (ends.is_empty() && !xy.is_empty()).then_some(xy.len());
    let mut start = 0;
    for end in ends
        .iter()
        .map(|&end| u32::from_le_bytes(end) as usize)
        .chain(whole)
    {
        // Multipoints, multilines and TINs keep their parts as runs of one list.
        let rings = match kind.of_parts() {
            Some(part) => {
                read.parts.push(Geometry::new(part));
                &mut read.parts.last_mut()?.rings
            }
            None => &mut read.rings,
        };
        for index in start..end {
            rings.positions.push(position(index)?);
        }
        rings.end_ring();
        start = end.max(start);
    }
    Some(read)
}
