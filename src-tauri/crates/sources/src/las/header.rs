//! A LAS file's header and its variable-length records.

use glam::DVec3;

use super::file::CloudFile;
use crate::SourceError;

pub(super) const MAGIC: &[u8] = b"LASF";
const OLD_HEADER: usize = 227;
const NEW_HEADER: usize = 375;
/// A record of coordinates or compression settings is never near this long.
const LONGEST_RECORD: u64 = 1 << 20;
/// Of each point format: its least length, and where its colour is.
const FORMATS: [(usize, Option<usize>); 11] = [
    (20, None),
    (28, None),
    (26, Some(20)),
    (34, Some(28)),
    (57, None),
    (63, Some(28)),
    (30, None),
    (36, Some(30)),
    (38, Some(30)),
    (59, None),
    (67, Some(30)),
];

/// The records that are understood.
#[derive(Default)]
pub(super) struct Records {
    pub wkt: Option<String>,
    pub geo_keys: Vec<u16>,
    pub geo_doubles: Vec<f64>,
    pub laszip: Option<Vec<u8>>,
    /// Where a COPC file's octree is.
    pub copc: Option<Vec<u8>>,
}

pub(super) struct Header {
    pub count: u64,
    /// Where the points start in the file.
    pub start: u64,
    /// The bytes of one uncompressed point.
    pub length: usize,
    pub is_compressed: bool,
    pub records: Records,
    scale: DVec3,
    offset: DVec3,
    colour_at: Option<usize>,
    /// The byte that holds a point's class, and its bits in that.
    class_at: (usize, u8),
}

/// `N` bytes from `at`; zeros beyond the end.
#[inline]
pub(super) fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes
        .get(at..)
        .and_then(<[u8]>::first_chunk)
        .copied()
        .unwrap_or([0; N])
}

pub(super) fn damaged(what: impl std::fmt::Display) -> SourceError {
    SourceError::new(format!("this point cloud is damaged: {what}"))
        .help("check that it was written or downloaded completely")
}

/// libLAS names a vertical unit rightly, but gives its length as 1.
fn with_true_feet(wkt: &str) -> String {
    wkt.replace(
        r#"["US survey foot",1.0]"#,
        r#"["US survey foot",0.3048006096012192]"#,
    )
    .replace(r#"["foot",1.0]"#, r#"["foot",0.3048]"#)
}

impl Header {
    pub fn read(data: &CloudFile) -> Result<Self, SourceError> {
        let (head, size) = (data.read(0, NEW_HEADER)?, data.length()?);
        if !head.starts_with(MAGIC) {
            return Err(SourceError::new("this is not a LAS or LAZ file")
                .help("give only point clouds as one layer"));
        }
        let short = |at| u16::from_le_bytes(field(&head, at));
        let word = |at| u64::from(u32::from_le_bytes(field(&head, at)));
        let vector = |at: usize| {
            DVec3::from([0, 8, 16].map(|part| f64::from_le_bytes(field(&head, at + part))))
        };
        let ([major, minor], [format], header_size) =
            (field(&head, 24), field(&head, 104), usize::from(short(94)));
        if header_size < OLD_HEADER || size < header_size as u64 {
            return Err(damaged("its header is cut short"));
        }
        let is_new = minor >= 4 && header_size >= NEW_HEADER;
        let known = FORMATS
            .get(usize::from(format & 0x3f))
            .filter(|_| major == 1);
        let &(least, colour_at) = known.ok_or_else(|| {
            SourceError::new(format!(
                "LAS {major}.{minor} with point format {} is not read",
                format & 0x3f
            ))
            .help("give LAS 1.0 to 1.4, with point format 0 to 10")
        })?;
        let long_count =
            Some(u64::from_le_bytes(field(&head, 247))).filter(|&count| is_new && count > 0);
        let mut header = Self {
            count: long_count.unwrap_or(word(107)),
            start: word(96),
            length: short(105).into(),
            is_compressed: format & 0xc0 != 0,
            records: Records::default(),
            scale: vector(131),
            offset: vector(155),
            colour_at,
            class_at: match (minor, format & 0x3f) {
                (_, 6..) => (16, 0xff),
                (0, _) => (15, 0xff),
                _ => (15, 0x1f),
            },
        };
        if header.length < least {
            return Err(damaged(format!(
                "its points have {} bytes, and their format needs {least}",
                header.length
            )));
        }
        if !(header.scale.is_finite() && header.offset.is_finite())
            || header.scale.cmpeq(DVec3::ZERO).any()
        {
            return Err(damaged("its scale or offset is zero or not a number"));
        }
        if !(header_size as u64..=size).contains(&header.start) {
            return Err(damaged(format!(
                "its points start at byte {}, of {size}",
                header.start
            )));
        }
        let room = (size - header.start) / header.length as u64;
        if !header.is_compressed
            && (room < header.count || (header.count == 0 && room > 0 && minor < 3))
        {
            return Err(damaged(format!(
                "its header counts {} points, and it holds {room}",
                header.count
            )));
        }
        header
            .records
            .read(data, header_size as u64..header.start, word(100), 2)?;
        if is_new {
            header.records.read(
                data,
                u64::from_le_bytes(field(&head, 235))..size,
                word(243),
                8,
            )?;
        }
        Ok(header)
    }

    /// `las`, `laz` or `copc`.
    pub fn kind(&self) -> &'static str {
        match (self.records.copc.is_some(), self.is_compressed) {
            (true, _) => "copc",
            (_, true) => "laz",
            _ => "las",
        }
    }

    /// A point's coordinates in the file's CRS.
    #[inline]
    pub fn coordinates(&self, point: &[u8]) -> [f64; 3] {
        let part = |at| f64::from(i32::from_le_bytes(field(point, at)));
        [
            part(0) * self.scale.x + self.offset.x,
            part(4) * self.scale.y + self.offset.y,
            part(8) * self.scale.z + self.offset.z,
        ]
    }

    /// A point's colour, intensity and class.
    #[inline]
    pub fn attributes(&self, point: &[u8]) -> ([u16; 3], u16, u8) {
        let short = |at| u16::from_le_bytes(field(point, at));
        let colour = self
            .colour_at
            .map_or([0; 3], |at| [short(at), short(at + 2), short(at + 4)]);
        (colour, short(12), point[self.class_at.0] & self.class_at.1)
    }
}

impl Records {
    /// Reads up to `count` records from `span`. Each states its length in `width` bytes.
    fn read(
        &mut self,
        data: &CloudFile,
        span: std::ops::Range<u64>,
        count: u64,
        width: usize,
    ) -> Result<(), SourceError> {
        let (mut at, head_length) = (span.start, 52 + width);
        for _ in 0..count.min(u16::MAX.into()) {
            let Some(body) = at
                .checked_add(head_length as u64)
                .filter(|&body| body <= span.end)
            else {
                break;
            };
            let head = data.read(at, head_length)?;
            let length = match width {
                2 => u16::from_le_bytes(field(&head, 20)).into(),
                _ => u64::from_le_bytes(field(&head, 20)),
            };
            let user: [u8; 16] = field(&head, 2);
            let bytes = || data.read(body, length.min(LONGEST_RECORD) as usize);
            match (
                user.split(|&byte| byte == 0).next().unwrap_or_default(),
                u16::from_le_bytes(field(&head, 18)),
            ) {
                (owner @ (b"LASF_Projection" | b"liblas"), 2112)
                    if owner != b"liblas" || self.wkt.is_none() =>
                {
                    let text = String::from_utf8_lossy(&bytes()?)
                        .trim_matches(['\0', ' ', '\n', '\r', '\''])
                        .to_owned();
                    self.wkt = Some(with_true_feet(&text))
                        .filter(|text| !text.is_empty())
                        .or(self.wkt.take());
                }
                (b"LASF_Projection", 34735) => {
                    self.geo_keys = bytes()?
                        .as_chunks()
                        .0
                        .iter()
                        .copied()
                        .map(u16::from_le_bytes)
                        .collect()
                }
                (b"LASF_Projection", 34736) => {
                    self.geo_doubles = bytes()?
                        .as_chunks()
                        .0
                        .iter()
                        .copied()
                        .map(f64::from_le_bytes)
                        .collect()
                }
                (b"laszip encoded", 22204) => self.laszip = Some(bytes()?),
                (b"copc", 1) => self.copc = Some(bytes()?),
                _ => {}
            }
            at = body.saturating_add(length);
        }
        Ok(())
    }
}

#[test]
fn a_foot_of_length_one_is_a_foot() {
    let mended = with_true_feet(r#"UNIT["metre",1.0],UNIT["foot",1.0]"#);
    assert_eq!(mended, r#"UNIT["metre",1.0],UNIT["foot",0.3048]"#);
}
