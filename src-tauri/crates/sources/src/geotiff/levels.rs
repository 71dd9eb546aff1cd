//! A GeoTIFF's image, overviews and masks as levels of a pyramid.

use std::sync::Arc;

use tegel_raster::{
    Band, Cut, Description, Grid, Meaning, Model, Storage, TILE_SIDE, Texels, TileKey,
};

use super::directory::{Directory, tag};
use super::image::{Fault, Image, photometric};
use super::{Keys, Metadata};
use crate::SourceError;
use crate::raster::{Gaps, Levels, RasterFile, Stated, describe, greys};

/// Bits of the subfile tag.
const OVERVIEW: u64 = 1;
const MASK: u64 = 4;

/// The raster at one resolution.
struct Resolution {
    image: Image,
    mask: Option<Image>,
}

struct Tiff {
    description: Description,
    /// The finest first.
    resolutions: Vec<Resolution>,
    name: String,
    gaps: Gaps,
}

fn palette(directory: &Directory, storage: &Storage) -> Option<Vec<[u8; 4]>> {
    let kind = directory.integer(tag::PHOTOMETRIC)?;
    let map = directory.integers(tag::PALETTE);
    let count = map.len() / 3;
    match (
        storage.channels - usize::from(storage.alpha.is_some()),
        kind,
        storage.bits,
    ) {
        (1, photometric::PALETTE, ..=16) if count > 0 => {
            // Some writers store 8 bits where there should be 16.
            let shift = if map.iter().all(|&level| level < 256) {
                0
            } else {
                8
            };
            let level = |at: usize| (map[at] >> shift) as u8;
            Some(
                (0..count)
                    .map(|at| [level(at), level(count + at), level(2 * count + at), 255])
                    .collect(),
            )
        }
        (1, photometric::WHITE_IS_ZERO, bits @ ..=8) => {
            Some(greys(bits).into_iter().rev().collect())
        }
        (1, _, bits @ ..8) => Some(greys(bits)),
        _ => None,
    }
}

fn bands(directory: &Directory, storage: &Storage) -> Vec<Band> {
    let metadata = Metadata::of(directory);
    let is_rgb = matches!(
        directory.integer(tag::PHOTOMETRIC),
        Some(photometric::RGB | photometric::YCBCR)
    );
    let band = |channel: u16| {
        let item = |name| {
            metadata
                .item(name, Some(channel))
                .filter(|text| !text.is_empty())
        };
        let described = item("DESCRIPTION").map(|text| {
            // GDAL escapes it twice.
            let unescaped =
                |text: &str| quick_xml::escape::unescape(text).map_or(text.into(), String::from);
            unescaped(&unescaped(text))
        });
        let colours = ["red", "green", "blue"];
        let stated = item("COLORINTERP")
            .map(str::to_lowercase)
            .filter(|name| colours.contains(&&**name));
        let implied = colours
            .get(usize::from(channel))
            .filter(|_| is_rgb)
            .map(|name| name.to_string());
        let (scale, offset) = metadata.factors(channel);
        let name = described.or(stated).or(implied);
        Band {
            scale,
            offset,
            ..Band::named(name.unwrap_or_else(|| format!("band {}", channel + 1)))
        }
    };
    let is_band = |channel: &usize| storage.alpha.is_none_or(|alpha| alpha.channel != *channel);
    (0..storage.channels)
        .filter(is_band)
        .map(|channel| band(channel as u16))
        .collect()
}

/// Opens a GeoTIFF, with the overviews and the mask that lie beside it.
pub(crate) fn open(file: &mut RasterFile) -> Result<Box<dyn Levels>, SourceError> {
    let (ranges, budget, gaps) = (
        file.ranges.clone(),
        file.setting.budget(),
        file.gaps.clone(),
    );
    let (directories, mut is_lacking) = Directory::all(&ranges)?;
    let (main, image) = (
        &directories[0],
        Image::new(&ranges, &directories[0], budget)?,
    );
    let (mut overviews, mut masks) = (Vec::new(), Vec::new());
    for directory in &directories[1..] {
        let list = match directory.integer(tag::SUBFILE).unwrap_or(0) {
            kind if kind & MASK != 0 => &mut masks,
            kind if kind & OVERVIEW != 0 => &mut overviews,
            _ => {
                gaps.warn(format!(
                    "{} has further pages, of which only the first is read",
                    file.name
                ));
                break;
            }
        };
        list.push(Image::new(&ranges, directory, budget));
    }
    for (ending, is_mask) in [(".ovr", false), (".msk", true), (".msk.ovr", true)] {
        let Some(beside) = file.local_beside(ending) else {
            continue;
        };
        let (more, is_cut) = Directory::all(&beside).unwrap_or((Vec::new(), true));
        is_lacking |= is_cut;
        for directory in more {
            let is_mask = is_mask || directory.integer(tag::SUBFILE).unwrap_or(0) & MASK != 0;
            let list = if is_mask { &mut masks } else { &mut overviews };
            list.push(Image::new(&beside, &directory, budget));
        }
    }
    if is_lacking || overviews.iter().chain(&masks).any(Result::is_err) {
        gaps.warn(format!(
            "some overviews or masks of {} cannot be read, and are not used",
            file.name
        ));
    }
    let storage = image.storage.clone();
    let keys = Keys::read(main);
    let stated = Stated {
        transform: keys.to_world(main),
        crs: keys.names_a_crs().then(|| keys.stated_crs()),
    };
    let grid = file.grid(image.size, stated)?;
    let mut description = describe(grid, &storage, palette(main, &storage))?;
    if description.meaning != Meaning::Colour {
        description.bands = bands(main, &storage);
    }
    file.copyright = main.text(tag::COPYRIGHT);
    let resolutions = resolutions(
        image,
        overviews.into_iter().flatten(),
        masks.into_iter().flatten().collect(),
    );
    Ok(Box::new(Tiff {
        description,
        resolutions,
        name: file.name.clone(),
        gaps,
    }))
}

/// Pairs the image, and each overview that is like it, with its mask.
fn resolutions(
    image: Image,
    overviews: impl Iterator<Item = Image>,
    mut masks: Vec<Image>,
) -> Vec<Resolution> {
    let mut masked = |image: Image| {
        let fits = |mask: &Image| mask.size == image.size && mask.storage.model == Model::Bands;
        let mask = masks.iter().position(fits).map(|at| masks.remove(at));
        Resolution { image, mask }
    };
    let own = image.storage.clone();
    let mut all = vec![masked(image)];
    for mut overview in overviews {
        let storage = &mut overview.storage;
        if (storage.bits, storage.number, storage.channels) == (own.bits, own.number, own.channels)
        {
            (storage.model, storage.alpha, storage.no_data) = (own.model, own.alpha, own.no_data);
            let overview = masked(overview);
            if overview.mask.is_some() == all[0].mask.is_some() {
                all.push(overview);
            }
        }
    }
    all
}

/// The pixels of an image of `size` that are nearest to a tile's texels. An overview spans the
/// whole raster, so its pixels are seldom exactly a level's.
fn cut(grid: &Grid, key: TileKey, size: [u64; 2]) -> Cut {
    let (step, in_level) = (grid.step(key.level), grid.level_size(key.level));
    let [columns, rows] = [(0, key.x), (1, key.y)].map(|(axis, tile)| {
        let first = u64::from(tile) * TILE_SIDE as u64;
        let nearest = |texel: u64| {
            let centre = u128::from((2 * texel + 1) * step) * u128::from(size[axis]);
            ((centre / u128::from(2 * grid.size[axis])) as u64).min(size[axis] - 1)
        };
        (first..in_level[axis].min(first + TILE_SIDE as u64))
            .map(nearest)
            .collect()
    });
    Cut {
        size: [TILE_SIDE; 2],
        columns,
        rows,
    }
}

impl Tiff {
    /// The coarsest image that is as fine as `level`, if it is not twice as fine.
    fn resolution(&self, level: u32) -> Option<&Resolution> {
        let grid = &self.description.grid;
        let (step, longer) = (grid.step(level), usize::from(grid.size[1] > grid.size[0]));
        if step == 1 {
            return self.resolutions.first();
        }
        let wanted = grid.size[longer] / step;
        let fits = |side: u64| side >= wanted && side * 10 < wanted * 18;
        let fitting = self
            .resolutions
            .iter()
            .filter(|one| fits(one.image.size[longer]));
        fitting.min_by_key(|one| one.image.size[longer])
    }

    fn gather(&self, image: &Image, cut: &Cut) -> Result<Option<Arc<Texels>>, SourceError> {
        cut.gather(image.block, |at| {
            image.block(at, |fault| match fault {
                Fault::Unread(error) => Err(error.within(&self.name)),
                Fault::Damaged(reason) => {
                    let scaled = |axis: usize| {
                        let share = (at[axis] * image.block[axis]) as f64 / image.size[axis] as f64;
                        (share * self.description.grid.extent()[axis]).round()
                    };
                    let place = format!("the block at column {}, row {}", scaled(0), scaled(1));
                    self.gaps.leave(format!(
                        "{place} of {} is damaged and leaves a gap: {reason}",
                        self.name
                    ));
                    Ok(())
                }
            })
        })
    }
}

impl Levels for Tiff {
    fn description(&self) -> &Description {
        &self.description
    }

    fn has(&self, level: u32) -> bool {
        self.resolution(level).is_some()
    }

    fn read(&self, key: TileKey) -> Result<Option<Arc<Texels>>, SourceError> {
        let Some(Resolution { image, mask }) = self.resolution(key.level) else {
            return Ok(None);
        };
        let cut = cut(&self.description.grid, key, image.size);
        let Some(mask) = mask else {
            return self.gather(image, &cut);
        };
        let Some(shown) = self.gather(mask, &cut)? else {
            return Ok(None);
        };
        Ok(self.gather(image, &cut)?.map(|mut texels| {
            Arc::make_mut(&mut texels).mask(&shown, mask.storage.full());
            texels
        }))
    }
}
