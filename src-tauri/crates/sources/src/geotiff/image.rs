//! One image of a TIFF file, read a tile or a strip at a time.

use std::sync::Arc;

use tegel_raster::{Alpha, Codec, Model, Number, Predictor, Samples, Storage, Texels};

use super::directory::{Directory, tag, unreadable};
use crate::{
    SourceError,
    raster::{Ranges, Shelf},
};

/// The most memory that one decoded block may take.
const LARGEST_BLOCK: u64 = 1 << 30;
/// Uncompressed strips beyond this size are read a row at a time.
const LARGEST_PLAIN_STRIP: u64 = 4 << 20;
/// The most bytes in one texel, which keeps a tile within 64 MiB.
const LARGEST_TEXEL: u64 = 1024;
/// How much of a server's file is asked for at a time, where its strips are read.
const STRIP_PAGE: u64 = 1 << 20;
/// The rows that are in use at once while a pyramid is built.
const ROWS_IN_USE: u64 = 1100;

pub(super) mod photometric {
    pub const WHITE_IS_ZERO: u64 = 0;
    pub const RGB: u64 = 2;
    pub const PALETTE: u64 = 3;
    pub const CMYK: u64 = 5;
    pub const YCBCR: u64 = 6;
}

/// Why a block has no texels.
pub(super) enum Fault {
    /// Its bytes could not be had; asking again may help.
    Unread(SourceError),
    /// They mean nothing.
    Damaged(String),
}

pub(super) struct Image {
    pub size: [u64; 2],
    pub block: [u64; 2],
    pub storage: Storage,
    file: Ranges,
    codec: Codec,
    is_striped: bool,
    /// 1, or the channels where each has blocks of its own.
    planes: usize,
    /// Each block's offset and length, plane by plane and row by row.
    places: Vec<(u64, u64)>,
    shelf: Shelf,
}

fn codec(directory: &Directory) -> Result<Codec, SourceError> {
    let is_ycbcr = directory.integer(tag::PHOTOMETRIC) == Some(photometric::YCBCR);
    let name = match directory.integer(tag::COMPRESSION).unwrap_or(1) {
        7 => {
            let tables = directory.bytes(tag::JPEG_TABLES).to_vec();
            return Ok(Codec::Jpeg { tables, is_ycbcr });
        }
        _ if is_ycbcr => return Err(unreadable("it holds YCbCr that is not JPEG")),
        1 => return Ok(Codec::None),
        5 => return Ok(Codec::Lzw),
        8 | 32946 => return Ok(Codec::Deflate),
        32773 => return Ok(Codec::PackBits),
        50000 => return Ok(Codec::Zstd),
        50001 => return Ok(Codec::Webp),
        2..=4 => "CCITT".into(),
        6 => "old-style JPEG".into(),
        34887 => "LERC".into(),
        34925 => "LZMA".into(),
        50002 | 52546 => "JPEG XL".into(),
        other => format!("number {other}"),
    };
    Err(unreadable(format!(
        "its compression, {name}, is not supported"
    )))
}

fn storage(directory: &Directory, codec: &Codec) -> Result<Storage, SourceError> {
    let (bits, channels) = (
        directory.integers(tag::BITS),
        directory.integer(tag::CHANNELS).unwrap_or(1),
    );
    if bits.windows(2).any(|pair| pair[0] != pair[1]) {
        return Err(unreadable("its bands differ in depth"));
    }
    let bits = bits.first().copied().unwrap_or(1);
    if channels == 0 || channels.saturating_mul(bits.div_ceil(8).max(1)) > LARGEST_TEXEL {
        return Err(unreadable(format!(
            "it has {channels} bands of {bits} bits"
        )));
    }
    let (bits, channels) = (bits as usize, channels as usize);
    let number = match directory.integer(tag::SAMPLE_FORMAT) {
        None | Some(1 | 4) => Number::Unsigned,
        Some(2) => Number::Signed,
        Some(3) => Number::Float,
        Some(_) => return Err(unreadable("its samples are complex numbers")),
    };
    let extras = directory.integers(tag::EXTRA_SAMPLES);
    let alpha = extras
        .iter()
        .position(|kind| matches!(kind, 1 | 2))
        .and_then(|at| {
            Some(Alpha {
                channel: (channels.checked_sub(extras.len())? + at),
                is_premultiplied: extras[at] == 1,
            })
        });
    let alpha = alpha.filter(|_| channels > 1);
    let colours = channels - usize::from(alpha.is_some());
    let model = match (directory.integer(tag::PHOTOMETRIC), colours) {
        _ if (number, bits) != (Number::Unsigned, 8) => Model::Bands,
        _ if alpha.is_some_and(|alpha| alpha.channel != colours) => Model::Bands,
        (Some(photometric::RGB | photometric::YCBCR), 3) => Model::Rgb,
        (Some(photometric::CMYK), 4) => Model::Cmyk,
        _ => Model::Bands,
    };
    let predictor = match (codec, directory.integer(tag::PREDICTOR)) {
        (Codec::Lzw | Codec::Deflate | Codec::Zstd, Some(2)) => Predictor::Horizontal,
        (Codec::Lzw | Codec::Deflate | Codec::Zstd, Some(3)) => Predictor::FloatingPoint,
        _ => Predictor::None,
    };
    let storage = Storage {
        bits,
        number,
        is_big_endian: directory.is_big_endian,
        predictor,
        channels,
        model,
        alpha,
        no_data: directory
            .text(tag::GDAL_NO_DATA)
            .and_then(|text| text.parse().ok()),
    };
    let suits_codec = match codec {
        Codec::Jpeg { .. } => bits == 8,
        Codec::Webp => bits == 8 && matches!(channels, 3 | 4),
        _ => directory.integer(tag::FILL_ORDER) != Some(2),
    };
    if storage.sample_type().is_none() || !suits_codec {
        return Err(unreadable(format!(
            "samples of {bits} bits, stored as these are, are not supported"
        )));
    }
    Ok(storage)
}

impl Image {
    /// `budget` is the bytes of decoded blocks that may be kept, unless its strips need more.
    pub fn new(file: &Ranges, directory: &Directory, budget: usize) -> Result<Self, SourceError> {
        let codec = codec(directory)?;
        let storage = storage(directory, &codec)?;
        let pair = |tags: [u16; 2]| tags.map(|tag| directory.integer(tag).unwrap_or(0));
        let size = pair([tag::WIDTH, tag::HEIGHT]);
        let is_striped = directory.integer(tag::TILE_WIDTH).is_none();
        let rows = directory.integer(tag::STRIP_ROWS).filter(|&rows| rows > 0);
        let (block, tags) = match is_striped {
            true => (
                [size[0], rows.unwrap_or(u64::MAX).min(size[1])],
                [tag::STRIP_OFFSETS, tag::STRIP_LENGTHS],
            ),
            false => (
                pair([tag::TILE_WIDTH, tag::TILE_HEIGHT]),
                [tag::TILE_OFFSETS, tag::TILE_LENGTHS],
            ),
        };
        if size
            .iter()
            .chain(&block)
            .any(|side| !(1..1 << 31).contains(side))
        {
            return Err(unreadable("it has no pixels, or billions along a side"));
        }
        let is_planar = directory.integer(tag::PLANAR) == Some(2);
        let [offsets, lengths] = tags.map(|tag| directory.integers(tag));
        let texel = (storage.channels * storage.bits.div_ceil(8)) as u64 + 1;
        let in_use = (size[0] * texel).saturating_mul(size[1].min(ROWS_IN_USE.max(block[1])));
        let needed = if is_striped {
            in_use.min(LARGEST_BLOCK)
        } else {
            0
        };
        let mut image = Self {
            size,
            block,
            planes: if is_planar { storage.channels } else { 1 },
            storage,
            file: file.clone(),
            codec,
            is_striped,
            places: offsets.into_iter().zip(lengths).collect(),
            shelf: Shelf::with_room(budget, needed as usize),
        };
        if (image.places.len() as u64) / (image.planes as u64) < image.in_plane() {
            return Err(unreadable("it does not say where all its blocks are"));
        }
        let is_large = image.stored_bytes(block[1]) > LARGEST_PLAIN_STRIP;
        if is_striped
            && image.codec == Codec::None
            && is_large
            && size[1] * (image.planes as u64) < 1 << 22
        {
            image.split_strips();
        }
        if (image.block[0] * image.block[1]).saturating_mul(texel) > LARGEST_BLOCK {
            return Err(unreadable("its blocks are larger than 1 GiB"));
        }
        Ok(image)
    }

    fn in_plane(&self) -> u64 {
        self.size[0].div_ceil(self.block[0]) * self.size[1].div_ceil(self.block[1])
    }

    /// The bytes of so many rows of one plane's block, before compression.
    fn stored_bytes(&self, rows: u64) -> u64 {
        let samples = self.block[0] as usize * (self.storage.channels / self.planes);
        (self.storage.row_bytes(samples) as u64).saturating_mul(rows)
    }

    fn split_strips(&mut self) {
        let (row_bytes, rows) = (self.stored_bytes(1), self.block[1]);
        let planes = self
            .places
            .chunks(self.in_plane() as usize)
            .take(self.planes);
        let row_of = |strips: &[(u64, u64)], row: u64| match strips[(row / rows) as usize] {
            (_, 0) => (0, 0),
            (offset, _) => (offset.saturating_add(row % rows * row_bytes), row_bytes),
        };
        let split = planes.flat_map(|strips| (0..self.size[1]).map(move |row| row_of(strips, row)));
        self.places = split.collect();
        self.block[1] = 1;
    }

    /// The block in this column and row; `None` where the file leaves it out. `excuse` decides what
    /// becomes of one that cannot be read, and a gap that it allows is remembered.
    pub fn block(
        &self,
        at: [u64; 2],
        excuse: impl FnOnce(Fault) -> Result<(), SourceError>,
    ) -> Result<Option<Arc<Texels>>, SourceError> {
        let read = || {
            self.decode(at)
                .or_else(|fault| excuse(fault).map(|()| None))
        };
        self.shelf.get_or_make([0, at[0], at[1]], read)
    }

    fn decode(&self, [x, y]: [u64; 2]) -> Result<Option<Arc<Texels>>, Fault> {
        let rows = match self.is_striped {
            true => self.block[1].min(self.size[1] - y * self.block[1]),
            false => self.block[1],
        };
        let (size, channels) = (
            [self.block[0] as usize, rows as usize],
            self.storage.channels / self.planes,
        );
        let first = (y * self.size[0].div_ceil(self.block[0]) + x) as usize;
        let places = self.places[first..]
            .iter()
            .step_by(self.in_plane() as usize)
            .take(self.planes);
        let mut planes = Vec::new();
        for &(offset, length) in places {
            // No codec needs this much, so a length beyond it is no reason to allocate.
            let length = length.min(self.stored_bytes(self.block[1]) * 2 + (1 << 16));
            let packed = match (length, self.is_striped) {
                (0, _) => {
                    planes.push(None);
                    continue;
                }
                (_, true) => self.file.read_paged(offset, length, STRIP_PAGE),
                (_, false) => self.file.read(offset, length),
            };
            let packed = packed.map_err(Fault::Unread)?;
            let samples = self.codec.decode(&packed, &self.storage, channels, size);
            planes.push(Some(samples.map_err(|damage| Fault::Damaged(damage.0))?));
        }
        let Some(kind) = planes.iter().flatten().next().map(Samples::sample_type) else {
            return Ok(None);
        };
        let absent = || Samples::zeros(kind, size[0] * size[1]);
        let planes = planes.into_iter().map(|plane| plane.unwrap_or_else(absent));
        Ok(Some(Arc::new(self.storage.texels(planes.collect()))))
    }
}
