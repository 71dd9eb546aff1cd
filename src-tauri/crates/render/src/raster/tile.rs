//! A raster tile laid out for the tile buffer of its sample type.

use tegel_raster::{Description, Look, Meaning, SampleType, Samples, TILE_SIDE, Texels};

/// A raster with more bands than this keeps only those that are shown on the GPU.
const MOST_PLANES: usize = 16;
/// Stands for no data in the buffer of floats; `NO_FLOAT` in `raster.wgsl`.
const NO_FLOAT: u32 = u32::MAX;

/// The tile buffers: one for each way in which samples are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Red, green, blue and alpha.
    Colour,
    /// An 8-bit sample and its coverage.
    Byte,
    /// A 16-bit sample and its coverage.
    Short,
    /// A 32-bit float.
    Float,
}

impl Storage {
    /// In the order of their discriminants.
    pub const ALL: [Self; 4] = [Self::Colour, Self::Byte, Self::Short, Self::Float];

    pub(super) fn format(self) -> wgpu::TextureFormat {
        match self {
            Self::Colour => wgpu::TextureFormat::Rgba8Uint,
            Self::Byte => wgpu::TextureFormat::Rg8Uint,
            Self::Short => wgpu::TextureFormat::Rg16Uint,
            Self::Float => wgpu::TextureFormat::R32Uint,
        }
    }

    /// The bytes of one slot.
    pub fn slot_bytes(self) -> u64 {
        (TILE_SIDE * TILE_SIDE) as u64 * if self == Self::Byte { 2 } else { 4 }
    }
}

/// How one raster's tiles lie on the GPU: a slot for each plane, which is a band or a whole picture.
#[derive(Clone, Debug, PartialEq)]
pub struct TileLayout {
    pub(crate) storage: Storage,
    /// The band in each plane, and what is subtracted from its samples.
    pub(super) planes: Vec<(usize, f64)>,
    no_data: Option<f64>,
}

impl TileLayout {
    /// `look` only matters where the bands are too many to keep them all.
    pub fn new(description: &Description, look: &Look) -> Self {
        let storage = match description.sample_type {
            _ if description.meaning == Meaning::Colour => Storage::Colour,
            SampleType::U8 => Storage::Byte,
            SampleType::U16 | SampleType::I16 => Storage::Short,
            SampleType::F32 | SampleType::F64 => Storage::Float,
        };
        let mut bands: Vec<_> = match description.bands.len() {
            _ if storage == Storage::Colour => vec![0],
            count @ ..=MOST_PLANES => (0..count.max(1)).collect(),
            _ => look.resolve(description).bands.into(),
        };
        bands.dedup();
        let bias = |band: usize| match (description.sample_type, description.bands.get(band)) {
            (SampleType::I16, _) => f64::from(i16::MIN),
            // Counted from their least, doubles lose least in becoming floats.
            (SampleType::F64, Some(band)) if band.range[0].is_finite() => band.range[0],
            _ => 0.0,
        };
        Self {
            storage,
            planes: bands.into_iter().map(|band| (band, bias(band))).collect(),
            no_data: description.no_data.filter(|value| !value.is_nan()),
        }
    }

    /// The buffer that holds its tiles.
    pub fn storage(&self) -> Storage {
        self.storage
    }

    /// The GPU memory that one tile takes.
    pub fn tile_bytes(&self) -> u64 {
        self.planes.len() as u64 * self.storage.slot_bytes()
    }

    /// Lays out a tile. It needs no GPU, and suits a worker thread.
    /// `None` where the texels are not of this raster's kind and size.
    pub fn prepare(&self, texels: &Texels) -> Option<PreparedTile> {
        let planes: Vec<Vec<u8>> = match texels {
            Texels::Rgba(rgba) => vec![rgba.clone()],
            Texels::Bands { samples, coverage } => (self.planes.iter())
                .map(|&(band, bias)| self.plane(samples, coverage, band, bias))
                .collect(),
        };
        let is_whole = |plane: &Vec<u8>| plane.len() as u64 == self.storage.slot_bytes();
        let is_colour = matches!(texels, Texels::Rgba(_));
        let fits = is_colour == (self.storage == Storage::Colour) && planes.iter().all(is_whole);
        fits.then(|| PreparedTile {
            storage: self.storage,
            count: self.planes.len(),
            planes: if texels.is_empty() {
                Vec::new()
            } else {
                planes
            },
        })
    }

    /// A tile with no data. It takes no memory: the index leads to the one null tile.
    pub fn empty_tile(&self) -> PreparedTile {
        PreparedTile {
            storage: self.storage,
            count: self.planes.len(),
            planes: Vec::new(),
        }
    }

    fn plane(&self, samples: &Samples, coverage: &[u8], band: usize, bias: f64) -> Vec<u8> {
        let cover = |value: f64, cover: u8| {
            if Some(value) == self.no_data {
                0
            } else {
                cover
            }
        };
        let short = |value: f64, given| {
            let coverage = u32::from(cover(value, given));
            ((value - bias) as u32 | coverage << 16).to_le_bytes()
        };
        let float = |value: f64, given| {
            let stored = (value - bias) as f32;
            let is_data = stored.is_finite() && cover(value, given) > 0;
            (if is_data { stored.to_bits() } else { NO_FLOAT }).to_le_bytes()
        };
        match samples {
            Samples::U8(all) => pack(all, coverage, band, |v, c| [v as u8, cover(v, c)]),
            Samples::U16(all) => pack(all, coverage, band, short),
            Samples::I16(all) => pack(all, coverage, band, short),
            Samples::F32(all) => pack(all, coverage, band, float),
            Samples::F64(all) => pack(all, coverage, band, float),
        }
    }
}

fn pack<T: Copy + Into<f64>, const BYTES: usize>(
    samples: &[T],
    coverage: &[u8],
    band: usize,
    texel: impl Fn(f64, u8) -> [u8; BYTES],
) -> Vec<u8> {
    let bands = samples.len() / coverage.len().max(1);
    if band >= bands {
        return Vec::new();
    }
    let mut plane = vec![[0; BYTES]; coverage.len()];
    for (index, slot) in plane.iter_mut().enumerate() {
        *slot = texel(samples[index * bands + band].into(), coverage[index]);
    }
    plane.into_flattened()
}

/// A tile that is ready for [`crate::VirtualTexture::insert`].
#[derive(Clone, Debug)]
pub struct PreparedTile {
    pub(super) storage: Storage,
    /// The planes of its layout.
    pub(super) count: usize,
    /// None at all where it is empty.
    pub(super) planes: Vec<Vec<u8>>,
}

impl PreparedTile {
    /// The GPU memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.planes.len() as u64 * self.storage.slot_bytes()
    }
}
