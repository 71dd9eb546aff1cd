//! GeoTIFF, read a tile or a strip at a time.

mod dem;
mod keys;

use std::collections::{HashMap, VecDeque};

use glam::DAffine2;
use tiff::{
    TiffError,
    decoder::{Decoder, DecodingResult},
    tags::Tag,
};

pub(crate) use self::dem::Dem;
pub(crate) use self::keys::Keys;
use crate::{
    SourceError,
    data::{Data, Stream},
};

/// Where GDAL keeps a band's scale, offset and description, as XML.
const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// One page of a GeoTIFF, with the blocks that were read last.
pub(crate) struct GeoTiff {
    decoder: Decoder<Box<dyn Stream>>,
    page: Page,
    blocks: HashMap<(u16, u32), Vec<f32>>,
    oldest_first: VecDeque<(u16, u32)>,
    /// The bytes that `blocks` may hold.
    budget: usize,
}

struct Page {
    size: [u32; 2],
    block: [u32; 2],
    bands: u16,
    /// Whether each band has blocks of its own.
    planar: bool,
    to_world: DAffine2,
    keys: Keys,
    no_data: Option<f64>,
    metadata: String,
}

impl From<TiffError> for SourceError {
    fn from(error: TiffError) -> Self {
        Self::new(format!("this GeoTIFF cannot be read: {error}"))
            .help("rewrite it with `gdal_translate -of COG -co COMPRESS=DEFLATE`")
    }
}

impl Page {
    fn read(decoder: &mut Decoder<Box<dyn Stream>>) -> Result<Self, SourceError> {
        let mut text = |tag| decoder.get_tag_ascii_string(tag).ok();
        let no_data = text(Tag::GdalNodata).and_then(|text| text.trim().parse().ok());
        let metadata = text(GDAL_METADATA).unwrap_or_default();
        let keys = Keys::read(decoder);
        let page = Self {
            size: decoder.dimensions()?.into(),
            block: decoder.chunk_dimensions().into(),
            bands: decoder
                .find_tag_unsigned(Tag::SamplesPerPixel)?
                .unwrap_or(1),
            planar: decoder.find_tag_unsigned(Tag::PlanarConfiguration)? == Some(2u16),
            to_world: keys.to_world(decoder).ok_or_else(|| {
                SourceError::new("this TIFF does not say where it lies")
                    .help("georeference it, as with `gdal_translate -a_srs … -a_ullr …`")
            })?,
            keys,
            no_data,
            metadata,
        };
        if page.size.contains(&0) || page.block.contains(&0) {
            return Err(SourceError::new("this GeoTIFF has no pixels"));
        }
        Ok(page)
    }
}

impl GeoTiff {
    /// Whether a file starts as TIFF or BigTIFF does.
    pub fn is_one(head: &[u8]) -> bool {
        matches!(
            head,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
        )
    }

    pub fn open(data: &Data) -> Result<Self, SourceError> {
        if !Self::is_one(&data.read(0, 4)?) {
            return Err(SourceError::new("this is not a GeoTIFF")
                .help("convert it with `gdal_translate -of COG`"));
        }
        let mut decoder = Decoder::new(data.stream()?)?;
        Ok(Self {
            page: Page::read(&mut decoder)?,
            decoder,
            blocks: HashMap::new(),
            oldest_first: VecDeque::new(),
            budget: 64 << 20,
        })
    }

    /// Turns to the next page, if there is one.
    pub fn next_page(&mut self) -> Result<bool, SourceError> {
        if !self.decoder.more_images() {
            return Ok(false);
        }
        self.decoder.next_image()?;
        self.page = Page::read(&mut self.decoder)?;
        self.blocks.clear();
        self.oldest_first.clear();
        Ok(true)
    }

    /// Columns and rows.
    pub fn size(&self) -> [u32; 2] {
        self.page.size
    }

    /// From columns and rows, counted from the first pixel's outer corner, to its CRS.
    pub fn to_world(&self) -> DAffine2 {
        self.page.to_world
    }

    /// An item of GDAL's metadata, of the file or of a band.
    pub fn item(&self, name: &str, band: Option<u16>) -> Option<&str> {
        self.page.metadata.split("<Item ").find_map(|item| {
            let (attributes, rest) = item.split_once('>')?;
            let is_ours = attributes.contains(&format!("name=\"{name}\""))
                && band.is_none_or(|band| attributes.contains(&format!("sample=\"{band}\"")));
            rest.split('<').next().filter(|_| is_ours)
        })
    }

    /// A pixel's value with the band's scale and offset; NaN where there is no data.
    pub fn value(&mut self, band: u16, pixel: [u32; 2]) -> Result<f32, SourceError> {
        let Page { size, block, .. } = self.page;
        let [across, down] = [0, 1].map(|axis| pixel[axis] / block[axis]);
        let key = (band, down * size[0].div_ceil(block[0]) + across);
        let width = block[0].min(size[0] - across * block[0]) as usize;
        let index = (pixel[1] % block[1]) as usize * width + (pixel[0] % block[0]) as usize;
        let pick = |values: &[f32]| values.get(index).copied().unwrap_or(f32::NAN);
        if let Some(values) = self.blocks.get(&key) {
            return Ok(pick(values));
        }
        let values = self.read_block(key)?;
        // A sample between pixels needs four blocks at once.
        let room = (self.budget / size_of_val(&values[..]).max(1)).max(4);
        while self.blocks.len() >= room
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.blocks.remove(&oldest);
        }
        self.oldest_first.push_back(key);
        Ok(pick(self.blocks.entry(key).or_insert(values)))
    }

    fn read_block(&mut self, (band, number): (u16, u32)) -> Result<Vec<f32>, SourceError> {
        let Page {
            size,
            block,
            bands,
            planar,
            no_data,
            ..
        } = self.page;
        if band >= bands {
            return Err(SourceError::new(format!(
                "this GeoTIFF has no band {}",
                band + 1
            )));
        }
        let in_plane = size[0]
            .div_ceil(block[0])
            .saturating_mul(size[1].div_ceil(block[1]));
        let (number, first, step) = if planar {
            (
                number.saturating_add(in_plane.saturating_mul(band.into())),
                0,
                1,
            )
        } else {
            (number, usize::from(band), usize::from(bands))
        };
        let factor = |name| self.item(name, Some(band))?.parse::<f64>().ok();
        let (scale, offset) = (
            factor("SCALE").unwrap_or(1.0),
            factor("OFFSET").unwrap_or(0.0),
        );
        let finish = |raw: f64| match no_data {
            // The tag's text is often the `f32` printed short.
            Some(no_data) if raw as f32 == no_data as f32 => f32::NAN,
            _ => (raw * scale + offset) as f32,
        };
        macro_rules! band_of {
            ($values:expr, $widen:expr) => {
                $values
                    .into_iter()
                    .skip(first)
                    .step_by(step)
                    .map($widen)
                    .map(finish)
                    .collect()
            };
        }
        Ok(match self.decoder.read_chunk(number)? {
            DecodingResult::U8(values) => band_of!(values, f64::from),
            DecodingResult::I8(values) => band_of!(values, f64::from),
            DecodingResult::U16(values) => band_of!(values, f64::from),
            DecodingResult::I16(values) => band_of!(values, f64::from),
            DecodingResult::U32(values) => band_of!(values, f64::from),
            DecodingResult::I32(values) => band_of!(values, f64::from),
            DecodingResult::U64(values) => band_of!(values, |value| value as f64),
            DecodingResult::I64(values) => band_of!(values, |value| value as f64),
            DecodingResult::F16(values) => band_of!(values, f64::from),
            DecodingResult::F32(values) => band_of!(values, f64::from),
            DecodingResult::F64(values) => band_of!(values, std::convert::identity),
        })
    }
}
