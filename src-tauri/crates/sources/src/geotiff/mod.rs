//! GeoTIFF and COG: as a raster with its overviews, and a pixel at a time for grids and ground.

mod dem;
mod directory;
mod image;
mod keys;
mod levels;

use std::sync::Arc;

use glam::DAffine2;
use tegel_raster::Texels;

use self::directory::{Directory, tag, unreadable};
use self::image::{Fault, Image};
pub(crate) use self::{dem::Dem, directory::is_tiff, keys::Keys, levels::open};
use crate::{SourceError, data::Data, raster::Ranges};

/// GDAL's XML, in which it keeps a band's scale, offset and description.
struct Metadata(String);

impl Metadata {
    fn of(directory: &Directory) -> Self {
        Self(directory.text(tag::GDAL_METADATA).unwrap_or_default())
    }

    /// An item of the file, or of a band.
    fn item(&self, name: &str, band: Option<u16>) -> Option<&str> {
        self.0.split("<Item ").find_map(|item| {
            let (attributes, rest) = item.split_once('>')?;
            let is_ours = attributes.contains(&format!("name=\"{name}\""))
                && band.is_none_or(|band| attributes.contains(&format!("sample=\"{band}\"")));
            rest.split('<').next().filter(|_| is_ours)
        })
    }

    /// A band's scale and offset.
    fn factors(&self, band: u16) -> (f64, f64) {
        let factor = |name| {
            self.item(name, Some(band))?
                .parse()
                .ok()
                .filter(|factor: &f64| factor.is_finite())
        };
        (
            factor("SCALE").unwrap_or(1.0),
            factor("OFFSET").unwrap_or(0.0),
        )
    }
}

/// A GeoTIFF, a page and a pixel at a time. A damaged block is an error here.
pub(crate) struct GeoTiff {
    file: Ranges,
    later: std::vec::IntoIter<Directory>,
    page: Page,
    budget: usize,
}

struct Page {
    image: Image,
    to_world: DAffine2,
    keys: Keys,
    metadata: Metadata,
    /// Each band's scale and offset.
    factors: Vec<(f64, f64)>,
    /// The block that was read last.
    last: Option<([u64; 2], Option<Arc<Texels>>)>,
}

impl Page {
    fn new(file: &Ranges, directory: &Directory, budget: usize) -> Result<Self, SourceError> {
        let (keys, metadata) = (Keys::read(directory), Metadata::of(directory));
        let image = Image::new(file, directory, budget)?;
        let bands = image.storage.channels - usize::from(image.storage.alpha.is_some());
        Ok(Self {
            to_world: keys.to_world(directory).ok_or_else(|| {
                SourceError::new("this TIFF does not say where it lies")
                    .help("georeference it, as with `gdal_translate -a_srs … -a_ullr …`")
            })?,
            factors: (0..bands as u16)
                .map(|band| metadata.factors(band))
                .collect(),
            image,
            keys,
            metadata,
            last: None,
        })
    }
}

impl GeoTiff {
    /// Whether a file starts as TIFF or BigTIFF does.
    pub fn is_one(head: &[u8]) -> bool {
        is_tiff(head)
    }

    pub fn open(data: &Data) -> Result<Self, SourceError> {
        Self::open_within(data, 64 << 20)
    }

    /// `budget` is the bytes of decoded blocks that may be kept.
    fn open_within(data: &Data, budget: usize) -> Result<Self, SourceError> {
        let file = Ranges::Whole(data.clone());
        let (mut directories, is_cut) = Directory::all(&file)?;
        if is_cut {
            return Err(unreadable("one of its directories is damaged"));
        }
        let page = Page::new(&file, &directories.remove(0), budget)?;
        directories.retain(|directory| directory.integer(tag::SUBFILE).unwrap_or(0) & 5 == 0);
        Ok(Self {
            file,
            later: directories.into_iter(),
            page,
            budget,
        })
    }

    /// Turns to the next page, if there is one. Overviews and masks are not pages.
    pub fn next_page(&mut self) -> Result<bool, SourceError> {
        let Some(directory) = self.later.next() else {
            return Ok(false);
        };
        self.page = Page::new(&self.file, &directory, self.budget)?;
        Ok(true)
    }

    /// Columns and rows.
    pub fn size(&self) -> [u32; 2] {
        self.page.image.size.map(|side| side as u32)
    }

    /// From columns and rows, counted from the first pixel's outer corner, to its CRS.
    pub fn to_world(&self) -> DAffine2 {
        self.page.to_world
    }

    /// An item of GDAL's metadata, of the file or of a band.
    pub fn item(&self, name: &str, band: Option<u16>) -> Option<&str> {
        self.page.metadata.item(name, band)
    }

    /// A pixel's value with the band's scale and offset; NaN where there is no data.
    pub fn value(&mut self, band: u16, pixel: [u32; 2]) -> Result<f32, SourceError> {
        let Page {
            image,
            factors,
            last,
            ..
        } = &mut self.page;
        let missing = || SourceError::new(format!("this GeoTIFF has no band {}", band + 1));
        let (scale, offset) = *factors.get(usize::from(band)).ok_or_else(missing)?;
        let ([x, y], [width, height]) = ([u64::from(pixel[0]), u64::from(pixel[1])], image.block);
        let at = [x / width, y / height];
        if last.as_ref().is_none_or(|(known, _)| *known != at) {
            let block = image.block(at, |fault| match fault {
                Fault::Unread(error) => Err(error),
                Fault::Damaged(reason) => Err(unreadable(format!("a block is damaged: {reason}"))),
            });
            *last = Some((at, block?));
        }
        let index = (y % height * width + x % width) as usize;
        let sample = match last {
            Some((_, Some(block))) if block.coverage(index) > 0 => block.value(index, band.into()),
            _ => f64::NAN,
        };
        Ok(match image.storage.no_data_sample() {
            Some(none) if none == sample => f32::NAN,
            _ => (sample * scale + offset) as f32,
        })
    }
}
