//! Shapes text with the system's fonts, and keeps its glyphs in an atlas.

use std::collections::HashMap;
use std::sync::Arc;

use cosmic_text::{Attrs, Buffer, CacheKey, Metrics, Shaping};
use glam::Vec2;

use super::fonts::{Fonts, printable};

pub(crate) const ATLAS_SIDE: u32 = 1024;

const MAX_CACHED_TEXTS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Glyph {
    /// From the text's top left corner to the glyph's.
    pub(super) offset: Vec2,
    pub(super) size: Vec2,
    /// Its top left corner in the atlas.
    pub(super) texel: Vec2,
}

/// Shaped text, in device pixels.
#[derive(Default)]
pub(super) struct Text {
    pub(super) size: Vec2,
    pub(super) glyphs: Vec<Glyph>,
}

#[derive(Default)]
pub(crate) struct Typesetter {
    pub(crate) fonts: Fonts,
    texts: HashMap<(String, u32), Arc<Text>>,
    atlas: Atlas,
}

impl Typesetter {
    /// Starts afresh when crowded. That is only safe between frames.
    pub(super) fn begin_frame(&mut self) {
        if self.atlas.y > ATLAS_SIDE / 2 {
            self.atlas = Atlas::default();
            self.texts.clear();
        } else if self.texts.len() > MAX_CACHED_TEXTS {
            self.texts.clear();
        }
    }

    /// The atlas's texels, if glyphs were added since they were last taken.
    pub(crate) fn take_changed_atlas(&mut self) -> Option<&[u8]> {
        std::mem::take(&mut self.atlas.changed).then_some(&self.atlas.texels)
    }

    /// `text` at a font size in device pixels. It is empty on a system without fonts.
    pub(super) fn set(&mut self, text: &str, size: f32) -> Arc<Text> {
        let text = printable(text);
        let size = if size >= 1.0 { size.min(200.0) } else { 1.0 };
        let entry = self.texts.entry((text, size.to_bits()));
        Arc::clone(entry.or_insert_with_key(|(text, _)| {
            let Some(fonts) = self.fonts.system() else {
                return Arc::default();
            };
            let line_height = (size * 1.3).round();
            let mut buffer = Buffer::new_empty(Metrics::new(size, line_height));
            buffer.set_text(text, &Attrs::new(), Shaping::Advanced, None);
            buffer.shape_until_scroll(fonts, false);

            let mut shaped = Text::default();
            for run in buffer.layout_runs() {
                shaped.size = Vec2::new(
                    shaped.size.x.max(run.line_w.ceil()),
                    run.line_top + line_height,
                );
                for glyph in run.glyphs {
                    let placed = glyph.physical((0.0, run.line_y.round()), 1.0);
                    if let Some(mut glyph) = self.atlas.glyph(&mut self.fonts, placed.cache_key) {
                        glyph.offset += Vec2::new(placed.x as f32, placed.y as f32);
                        shaped.glyphs.push(glyph);
                    }
                }
            }
            Arc::new(shaped)
        }))
    }
}

/// Glyphs' coverage, packed in rows.
#[derive(Default)]
struct Atlas {
    texels: Vec<u8>,
    glyphs: HashMap<CacheKey, Option<Glyph>>,
    /// Where the next glyph goes.
    x: u32,
    y: u32,
    row_height: u32,
    changed: bool,
}

impl Atlas {
    /// The glyph with its offset from the pen; `None` if it is blank or there is no room.
    fn glyph(&mut self, fonts: &mut Fonts, key: CacheKey) -> Option<Glyph> {
        if let Some(known) = self.glyphs.get(&key) {
            return *known;
        }
        let glyph = fonts.ink(key).and_then(|ink| {
            Some(Glyph {
                offset: ink.offset,
                size: Vec2::new(ink.width as f32, ink.height as f32),
                texel: self.insert(ink.width, ink.height, &ink.coverage)?,
            })
        });
        self.glyphs.insert(key, glyph);
        glyph
    }

    fn insert(&mut self, width: u32, height: u32, coverage: &[u8]) -> Option<Vec2> {
        if self.x + width >= ATLAS_SIDE {
            (self.x, self.y) = (0, self.y + std::mem::take(&mut self.row_height));
        }
        let (x, y) = (self.x, self.y);
        if width == 0 || (x + width).max(y + height) >= ATLAS_SIDE {
            return None;
        }
        self.texels.resize((ATLAS_SIDE * ATLAS_SIDE) as usize, 0);
        for (y, row) in (y..y + height).zip(coverage.chunks(width as usize)) {
            self.texels[(y * ATLAS_SIDE + x) as usize..][..row.len()].copy_from_slice(row);
        }
        self.x += width + 1;
        self.row_height = self.row_height.max(height + 1);
        self.changed = true;
        Some(Vec2::new(x as f32, y as f32))
    }
}
