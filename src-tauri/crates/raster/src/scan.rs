//! A picture file of any size, read from the top in stretches of rows, with the samples that it stores.

use std::io::{BufRead, Cursor, Read, Seek};

use zune_jpeg::zune_core::{colorspace::ColorSpace, options::DecoderOptions};

use crate::codec::{contained, damage};
use crate::{Alpha, Damage, ImageFormat, Model, Picture, Storage, Texels};

/// The most bytes of a picture that can only be decoded whole, and of a stretch of any other.
const MOST_BYTES: u64 = 1 << 30;

/// The bytes of a file.
pub trait Stream: BufRead + Seek {}

impl<T: BufRead + Seek> Stream for T {}

enum Rows {
    Png(Box<png::Reader<Box<dyn Stream>>>),
    Jpeg(Box<dyn Stream>),
    /// All that are left.
    Decoded(Cursor<Vec<u8>>),
}

/// A PNG, JPEG or WebP file whose header has been read.
pub struct Scan {
    /// Columns and rows.
    pub size: [u64; 2],
    /// How its texels are stored.
    pub storage: Storage,
    /// The colours that its samples stand for, if they are indices.
    pub palette: Option<Vec<[u8; 4]>>,
    rows: Rows,
    rows_left: usize,
}

fn storage(bits: usize, channels: usize) -> Storage {
    let alpha = Alpha {
        channel: channels - 1,
        is_premultiplied: false,
    };
    Storage {
        model: if bits == 8 && channels >= 3 {
            Model::Rgb
        } else {
            Model::Bands
        },
        alpha: channels.is_multiple_of(2).then_some(alpha),
        ..Storage::unsigned(bits, channels)
    }
}

fn jpeg_options() -> DecoderOptions {
    DecoderOptions::default()
        .set_max_width(1 << 16)
        .set_max_height(1 << 16)
}

impl Scan {
    /// Reads the header.
    pub fn open(mut stream: Box<dyn Stream>) -> Result<Self, Damage> {
        let format = ImageFormat::of(stream.fill_buf().map_err(damage)?);
        let scan = contained(|| match format {
            Some(ImageFormat::Png) => Self::png(stream),
            Some(ImageFormat::Jpeg) => Self::jpeg(stream),
            _ => {
                let mut bytes = Vec::new();
                stream
                    .take(MOST_BYTES)
                    .read_to_end(&mut bytes)
                    .map_err(damage)?;
                let Picture { size, rgba } = Picture::decode(&bytes)?;
                Ok(Self::new(
                    size,
                    storage(8, 4),
                    Rows::Decoded(Cursor::new(rgba)),
                ))
            }
        })?;
        let is_streamed = matches!(&scan.rows, Rows::Png(reader) if !reader.info().interlaced);
        let held = if is_streamed {
            scan.size[1].min(256)
        } else {
            scan.size[1]
        };
        match (scan.row_bytes() as u64).saturating_mul(held) {
            0 => Err(damage("it has no pixels")),
            1..=MOST_BYTES => Ok(scan),
            _ => Err(damage("it would take more than 1 GiB of memory")),
        }
    }

    fn new(size: [u32; 2], storage: Storage, rows: Rows) -> Self {
        Self {
            size: size.map(u64::from),
            storage,
            palette: None,
            rows,
            rows_left: size[1] as usize,
        }
    }

    fn png(stream: Box<dyn Stream>) -> Result<Self, Damage> {
        let reader = png::Decoder::new(stream).read_info().map_err(damage)?;
        let info = reader.info();
        let mut storage = storage(info.bit_depth as usize, info.color_type.samples());
        let clear = info.trns.as_deref().unwrap_or_default();
        let indexed = info
            .palette
            .as_deref()
            .filter(|_| info.color_type == png::ColorType::Indexed);
        let palette = indexed.map(|colours| {
            let colours = colours.as_chunks().0.iter().enumerate();
            colours
                .map(|(at, &[r, g, b])| [r, g, b, clear.get(at).copied().unwrap_or(255)])
                .collect()
        });
        if palette.is_none() && !clear.is_empty() {
            // The transparent colour counts as no-data where it is the same in all channels.
            let samples = clear.chunks((clear.len() / storage.channels).max(1));
            let values: Vec<u32> = samples
                .map(|bytes| {
                    bytes
                        .iter()
                        .fold(0, |sum, &byte| sum << 8 | u32::from(byte))
                })
                .collect();
            storage.no_data = values
                .iter()
                .all(|&value| value == values[0])
                .then_some(values[0].into());
        }
        let size = [info.width, info.height];
        Ok(Self {
            palette,
            ..Self::new(size, storage, Rows::Png(Box::new(reader)))
        })
    }

    fn jpeg(mut stream: Box<dyn Stream>) -> Result<Self, Damage> {
        let mut decoder = zune_jpeg::JpegDecoder::new_with_options(&mut stream, jpeg_options());
        decoder.decode_headers().map_err(damage)?;
        let info = decoder.info().ok_or_else(|| damage("it has no header"))?;
        let channels = if info.components == 1 { 1 } else { 3 };
        stream.rewind().map_err(damage)?;
        Ok(Self::new(
            [info.width, info.height].map(u32::from),
            storage(8, channels),
            Rows::Jpeg(stream),
        ))
    }

    fn row_bytes(&self) -> usize {
        self.storage
            .row_bytes(self.size[0] as usize * self.storage.channels)
    }

    /// Appends up to `length` bytes of whole rows. What came before any damage is appended too.
    fn read(&mut self, bytes: &mut Vec<u8>, length: usize) -> Result<(), Damage> {
        let whole = match &mut self.rows {
            Rows::Decoded(rest) => {
                return rest
                    .take(length as u64)
                    .read_to_end(bytes)
                    .map(drop)
                    .map_err(damage);
            }
            Rows::Png(reader) if !reader.info().interlaced => {
                while bytes.len() < length {
                    let row = reader.next_row().map_err(damage)?;
                    bytes.extend_from_slice(row.ok_or_else(|| damage("it ends early"))?.data());
                }
                return Ok(());
            }
            Rows::Png(reader) => {
                let mut whole = vec![0; reader.output_buffer_size().unwrap_or(0)];
                reader.next_frame(&mut whole).map_err(damage)?;
                whole
            }
            Rows::Jpeg(stream) => {
                let space = if self.storage.channels == 1 {
                    ColorSpace::Luma
                } else {
                    ColorSpace::RGB
                };
                let options = jpeg_options()
                    .jpeg_set_out_colorspace(space)
                    .set_strict_mode(true);
                zune_jpeg::JpegDecoder::new_with_options(stream, options)
                    .decode()
                    .map_err(damage)?
            }
        };
        self.rows = Rows::Decoded(Cursor::new(whole));
        self.read(bytes, length)
    }

    /// The next so many rows, or those before the end or before damage, and that damage.
    pub fn next(&mut self, rows: usize) -> (Texels, Option<Damage>) {
        let (rows, mut bytes) = (rows.min(self.rows_left), Vec::new());
        self.rows_left -= rows;
        let damage = contained(|| self.read(&mut bytes, rows * self.row_bytes())).err();
        let samples = self
            .storage
            .samples(bytes, self.size[0] as usize, self.storage.channels);
        (self.storage.texels(vec![samples]), damage)
    }
}
