//! PNG, JPEG and WebP files as rasters. They can only be read from the start, so a small one is
//! decoded whole, and a large one is cut into tiles on disk, once.

use std::sync::{Arc, OnceLock};

use tegel_raster::{Cut, Description, ImageFormat, Scan, TILE_SIDE, Texels, TileKey};
use tegel_tiler::Progress;

use super::{Gaps, Levels, Ranges, RasterFile, Shelf, Stated, cache::TileCache, describe, greys};
use super::{placing::element, shelf::place};
use crate::{SourceError, data::Data, imports::Imports};

/// A picture of more pixels is cut into tiles on disk.
const MOST_HELD: u64 = 4 << 20;
const SIDE: u64 = TILE_SIDE as u64;

struct PictureFile {
    description: Description,
    data: Data,
    name: String,
    no_data: Option<f64>,
    identity: [u8; 32],
    imports: Arc<Imports>,
    cache: OnceLock<Arc<TileCache>>,
    shelf: Shelf,
    gaps: Gaps,
}

pub(super) fn kind(format: ImageFormat) -> &'static str {
    match format {
        ImageFormat::Png => "png",
        ImageFormat::Jpeg => "jpeg",
        ImageFormat::Webp => "webp",
    }
}

fn scan(data: &Data) -> Result<Scan, SourceError> {
    Scan::open(Box::new(data.stream()?)).map_err(|damage| {
        SourceError::new(format!("this picture cannot be read: {damage}"))
            .help("convert it with `gdal_translate -of COG`")
    })
}

pub(super) fn open(file: &mut RasterFile) -> Result<Box<dyn Levels>, SourceError> {
    let Ranges::Whole(data) = file.ranges.clone() else {
        return Err(
            SourceError::new("this is a picture, which its address does not say")
                .help("download it, with its world file"),
        );
    };
    let Scan {
        size,
        mut storage,
        palette,
        ..
    } = scan(&data)?;
    let noted = element(&file.notes(false)?, "NoDataValue").and_then(|text| text.parse().ok());
    storage.no_data = storage.no_data.or(noted);
    let palette = palette.or_else(|| (storage.bits < 8).then(|| greys(storage.bits)));
    let grid = file.grid(size, Stated::default())?;
    Ok(Box::new(PictureFile {
        description: describe(grid, &storage, palette)?,
        data,
        name: file.name.clone(),
        no_data: storage.no_data,
        identity: file.identity_with(&format!("{noted:?}")),
        imports: file.setting.imports.clone(),
        cache: OnceLock::new(),
        shelf: Shelf::new(file.setting.budget()),
        gaps: file.gaps.clone(),
    }))
}

impl PictureFile {
    /// Calls `take` with each stretch of `rows` rows, until they end or one is damaged.
    fn decode(
        &self,
        rows: u64,
        mut take: impl FnMut(u64, Arc<Texels>) -> Result<(), SourceError>,
    ) -> Result<(), SourceError> {
        let mut scan = scan(&self.data)?;
        if scan.size != self.description.grid.size {
            return Err(SourceError::new("the picture has changed").help("open it again"));
        }
        scan.storage.no_data = self.no_data;
        for index in 0..scan.size[1].div_ceil(rows) {
            let (texels, damage) = scan.next(rows as usize);
            let whole = index * rows + texels.count() as u64 / scan.size[0];
            take(index, Arc::new(texels))?;
            if let Some(damage) = damage {
                let name = &self.name;
                self.gaps.leave(format!(
                    "{name} is damaged from row {whole} on, which leaves a gap: {damage}"
                ));
                break;
            }
        }
        Ok(())
    }

    fn cut(&self, key: TileKey) -> Cut {
        let span = |axis: usize, tile: u32| {
            let first = u64::from(tile) * SIDE;
            (first..self.description.grid.size[axis].min(first + SIDE)).collect()
        };
        Cut {
            size: [TILE_SIDE; 2],
            columns: span(0, key.x),
            rows: span(1, key.y),
        }
    }

    fn cache(&self) -> Result<&TileCache, SourceError> {
        if let Some(cache) = self.cache.get() {
            return Ok(cache);
        }
        let (grid, level) = (&self.description.grid, self.description.grid.finest_level());
        let cache = TileCache::get(
            &self.imports,
            "picture",
            &self.identity,
            &Progress::new(),
            &self.gaps,
            |cache| {
                self.decode(SIDE, |y, band| {
                    for x in 0..grid.tiles(level)[0] {
                        let key = TileKey {
                            level,
                            x,
                            y: y as u32,
                        };
                        let tile = self
                            .cut(key)
                            .gather::<SourceError>([grid.size[0], SIDE], |_| {
                                Ok(Some(band.clone()))
                            })?;
                        if let Some(tile) = tile.filter(|tile| !tile.is_empty()) {
                            cache.put(key, &tile.pack()?)?;
                        }
                    }
                    Ok(())
                })
            },
        )?;
        Ok(self.cache.get_or_init(|| cache))
    }
}

impl Levels for PictureFile {
    fn description(&self) -> &Description {
        &self.description
    }

    fn has(&self, level: u32) -> bool {
        level == self.description.grid.finest_level()
    }

    fn read(&self, key: TileKey) -> Result<Option<Arc<Texels>>, SourceError> {
        let size = self.description.grid.size;
        let whole = || {
            let mut whole = None;
            self.decode(size[1], |_, texels| {
                whole = Some(texels);
                Ok(())
            })?;
            Ok(whole)
        };
        let tile = match size[0] * size[1] {
            ..=MOST_HELD => self
                .cut(key)
                .gather(size, |_| self.shelf.get_or_make([0; 3], whole)),
            _ => self
                .shelf
                .get_or_make(place(key), || self.cache()?.read(key, &self.description)),
        };
        tile.map_err(|error| error.within(&self.name))
    }
}
