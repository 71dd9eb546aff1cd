//! An import's images on disk: every level of each, in square blocks that are read as needed.

use std::{
    collections::{HashMap, hash_map::Entry},
    fs::{self, File},
    io::{self, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use tegel_content::{Image, TextureRef, Wrap};

use crate::{TilerError, positioned::read_at};

const TEXELS: &str = "texels";
const SIZES: &str = "textures.json";
/// A block's side. Those on an image's far edges are cut short.
const BLOCK: u32 = 64;
/// A reader forgets its blocks when it has this many: 16 MiB.
const KEPT_BLOCKS: usize = 1024;

/// The images of one import, of any number and size.
pub(crate) struct TextureStore {
    folder: PathBuf,
    file: File,
    /// Where each image begins, and its size.
    images: Vec<(u64, [u32; 2])>,
}

/// A rectangle of one level, in texels. It may reach beyond the image.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub corner: [i64; 2],
    pub size: [u32; 2],
}

impl TextureStore {
    /// An empty store in `folder`.
    pub fn create(folder: &Path) -> Result<Self, TilerError> {
        let file = File::create_new(folder.join(TEXELS)).map_err(TilerError::cache(folder))?;
        Ok(Self {
            folder: folder.into(),
            file,
            images: Vec::new(),
        })
    }

    /// The store that was finished in `folder`.
    pub fn open(folder: &Path) -> Result<Self, TilerError> {
        let open = || {
            Ok(Self {
                folder: folder.into(),
                file: File::open(folder.join(TEXELS))?,
                images: serde_json::from_slice(&fs::read(folder.join(SIZES))?)?,
            })
        };
        open().map_err(TilerError::cache(folder))
    }

    /// Stores an image with its reductions. The answer is its [`TextureRef::image`].
    pub fn add(&mut self, image: &Image) -> Result<usize, TilerError> {
        let file = &mut self.file;
        let mut write = || {
            let start = file.seek(SeekFrom::End(0))?;
            let mut reduced = None;
            loop {
                let level: &Image = reduced.as_ref().unwrap_or(image);
                write_blocks(file, level)?;
                if level.width.max(level.height) == 1 {
                    return Ok(start);
                }
                reduced = Some(level.halved());
            }
        };
        let start = write().map_err(TilerError::cache(&self.folder))?;
        self.images.push((start, [image.width, image.height]));
        Ok(self.images.len() - 1)
    }

    /// Makes it ready for [`Self::open`].
    pub fn finish(&self) -> Result<(), TilerError> {
        let write = || fs::write(self.folder.join(SIZES), serde_json::to_vec(&self.images)?);
        write().map_err(TilerError::cache(&self.folder))
    }

    /// The size of an image that is halved `level` times.
    pub fn size(&self, image: usize, level: u32) -> [u32; 2] {
        self.images[image]
            .1
            .map(|side| (side >> level.min(31)).max(1))
    }

    /// The first level of `image` that is within `side` each way.
    pub fn level_within(&self, image: usize, side: u32) -> u32 {
        let fits = |&level: &u32| self.size(image, level).iter().all(|&own| own <= side);
        (0..32).find(fits).unwrap_or(31)
    }

    pub fn reader(&self) -> TextureReader<'_> {
        TextureReader {
            store: self,
            blocks: HashMap::new(),
        }
    }
}

fn write_blocks(file: &mut File, image: &Image) -> io::Result<()> {
    let (stride, mut band) = (image.width as usize * 4, Vec::new());
    for rows in image.rgba.chunks(stride * BLOCK as usize) {
        band.clear();
        for left in (0..stride).step_by(BLOCK as usize * 4) {
            let right = stride.min(left + BLOCK as usize * 4);
            rows.chunks(stride)
                .for_each(|row| band.extend_from_slice(&row[left..right]));
        }
        file.write_all(&band)?;
    }
    Ok(())
}

/// Reads from a store for one thread.
pub(crate) struct TextureReader<'a> {
    pub(super) store: &'a TextureStore,
    blocks: HashMap<(usize, u32, [u32; 2]), Vec<u8>>,
}

impl TextureReader<'_> {
    /// The texels from `x`, `y` to the right edge of their block.
    fn run(&mut self, image: usize, level: u32, [x, y]: [u32; 2]) -> Result<&[u8], TilerError> {
        let store = self.store;
        let level = level.min(store.level_within(image, 1));
        let ([width, height], left, top) = (store.size(image, level), x - x % BLOCK, y - y % BLOCK);
        let (across, down) = (BLOCK.min(width - left), BLOCK.min(height - top));
        if self.blocks.len() >= KEPT_BLOCKS {
            self.blocks.clear();
        }
        let block = match self.blocks.entry((image, level, [left, top])) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let area = |[width, height]: [u32; 2]| u64::from(width) * u64::from(height);
                let above: u64 = (0..level).map(|level| area(store.size(image, level))).sum();
                let before = above + area([width, top]) + area([left, down]);
                let mut bytes = vec![0; (across * down * 4) as usize];
                read_at(&store.file, &mut bytes, store.images[image].0 + 4 * before)
                    .map_err(TilerError::cache(&store.folder))?;
                slot.insert(bytes)
            }
        };
        let row = ((y - top) * across * 4) as usize;
        Ok(&block[row + (x - left) as usize * 4..row + across as usize * 4])
    }

    /// What `texture` shows in `window`, wrapped as its sampler says.
    pub(super) fn window(
        &mut self,
        texture: TextureRef,
        level: u32,
        window: Window,
    ) -> Result<Image, TilerError> {
        let (size, [width, height]) = (self.store.size(texture.image, level), window.size);
        let mut rgba = Vec::with_capacity(width as usize * height as usize * 4);
        for row in 0..height {
            let y = wrapped(
                window.corner[1] + i64::from(row),
                size[1],
                texture.sampler.wrap_v,
            );
            let mut done = 0;
            while done < width {
                let at = window.corner[0] + i64::from(done);
                let x = wrapped(at, size[0], texture.sampler.wrap_u);
                let runs_on = wrapped(at + 1, size[0], texture.sampler.wrap_u) == x + 1;
                let run = self.run(texture.image, level, [x, y])?;
                let count = if runs_on {
                    (width - done).min(run.len() as u32 / 4)
                } else {
                    1
                };
                rgba.extend_from_slice(&run[..count as usize * 4]);
                done += count;
            }
        }
        Ok(Image {
            width,
            height,
            rgba,
        })
    }

    /// The texel at `uv` in `level`.
    pub fn sample(
        &mut self,
        texture: TextureRef,
        level: u32,
        uv: [f32; 2],
    ) -> Result<[u8; 4], TilerError> {
        let size = self.store.size(texture.image, level);
        let corner = [0, 1].map(|axis| i64::from((uv[axis] * size[axis] as f32).floor() as i32));
        Ok(self
            .window(
                texture,
                level,
                Window {
                    corner,
                    size: [1, 1],
                },
            )?
            .texel(0, 0))
    }
}

fn wrapped(at: i64, side: u32, wrap: Wrap) -> u32 {
    let side = i64::from(side);
    (match wrap {
        Wrap::Clamp => at.clamp(0, side - 1),
        Wrap::Repeat => at.rem_euclid(side),
        Wrap::Mirror => {
            let folded = at.rem_euclid(2 * side);
            folded.min(2 * side - 1 - folded)
        }
    }) as u32
}
