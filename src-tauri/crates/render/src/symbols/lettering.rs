//! Shapes labels, in any script that the system's fonts cover.

use std::collections::HashMap;
use std::sync::Arc;

use cosmic_text::{Align, Attrs, Buffer, CacheKeyFlags, Metrics, Shaping, SubpixelBin, Wrap};
use glam::Vec2;

use super::atlas::{Atlas, EM, Full, Sprite};
use crate::overlay::{Fonts, printable};

const LINE_HEIGHT: f32 = 1.2 * EM;
/// A wider label is broken into lines, except along a line.
const WIDEST: f32 = 7.0 * EM;
/// Labels that have gone unused are forgotten when this many others have been used.
const GENERATION: usize = 8192;

/// A glyph of a label.
#[derive(Clone, Copy, Debug)]
pub(super) struct Letter {
    /// Its offset counts from the label's middle.
    pub sprite: Sprite,
    /// The middle of its cluster. On a curve, a letter and its marks turn as one about this.
    pub pivot: f32,
}

/// A shaped label, in the atlas's texels.
#[derive(Debug, Default)]
pub(super) struct Shaped {
    pub size: Vec2,
    pub letters: Vec<Letter>,
}

type Labels = HashMap<(String, bool), Arc<Shaped>>;

#[derive(Default)]
pub(super) struct Lettering {
    pub atlas: Atlas,
    /// The latest labels, and those before.
    labels: [Labels; 2],
}

impl Lettering {
    /// Starts afresh when the atlas is full. That is only safe between frames.
    pub fn begin_frame(&mut self) {
        if self.atlas.is_full {
            *self = Self::default();
        } else if self.labels[0].len() > GENERATION {
            self.labels[1] = std::mem::take(&mut self.labels[0]);
        }
    }

    /// `None` if nothing of it shows, or there is no room for its glyphs.
    pub fn shape(&mut self, fonts: &mut Fonts, text: &str, wraps: bool) -> Option<Arc<Shaped>> {
        let key = (text.to_owned(), wraps);
        if !self.labels[0].contains_key(&key) {
            let shaped = match self.labels[1].remove(&key) {
                Some(shaped) => shaped,
                None => Arc::new(self.set(fonts, text, wraps).ok()?),
            };
            self.labels[0].insert(key.clone(), shaped);
        }
        let shaped = self.labels[0].get(&key)?;
        (!shaped.letters.is_empty()).then(|| shaped.clone())
    }

    fn set(&mut self, fonts: &mut Fonts, text: &str, wraps: bool) -> Result<Shaped, Full> {
        let Some(system) = fonts.system() else {
            return Ok(Shaped::default());
        };
        let text = printable(&text.replace('\n', if wraps { "\n" } else { " " }));
        let mut buffer = Buffer::new_empty(Metrics::new(EM, LINE_HEIGHT));
        buffer.set_wrap(Wrap::Word);
        buffer.set_text(&text, &Attrs::new(), Shaping::Advanced, Some(Align::Center));
        buffer.shape_until_scroll(system, false);
        let width = buffer
            .layout_runs()
            .fold(0.0, |most, run| run.line_w.max(most));
        if wraps && width > WIDEST {
            // Lines of about equal length look better than a full one and a stub.
            buffer.set_size(Some(1.25 * width / (width / WIDEST).ceil()), None);
            buffer.shape_until_scroll(system, false);
        }

        let mut shaped = Shaped::default();
        for run in buffer.layout_runs() {
            let left = run
                .glyphs
                .iter()
                .fold(f32::MAX, |least, it| least.min(it.x));
            let middle = left + run.line_w / 2.0;
            shaped.size = Vec2::new(shaped.size.x.max(run.line_w), run.line_top + LINE_HEIGHT);
            // The same for every font, so that a fallback does not move the line.
            let baseline = run.line_top + LINE_HEIGHT / 2.0 + 0.34 * EM;
            for cluster in run.glyphs.chunk_by(|a, b| a.start == b.start) {
                let start = cluster.iter().fold(f32::MAX, |least, it| least.min(it.x));
                let pivot = start + cluster.iter().map(|it| it.w).sum::<f32>() / 2.0 - middle;
                for glyph in cluster {
                    let mut key = glyph.physical((0.0, 0.0), 1.0).cache_key;
                    (key.x_bin, key.y_bin) = (SubpixelBin::Zero, SubpixelBin::Zero);
                    key.flags |= CacheKeyFlags::DISABLE_HINTING;
                    if let Some(mut sprite) = self.atlas.glyph(fonts, key)? {
                        sprite.offset += Vec2::new(glyph.x - middle, baseline + glyph.y)
                            + glyph.font_size * Vec2::new(glyph.x_offset, -glyph.y_offset);
                        shaped.letters.push(Letter { sprite, pivot });
                    }
                }
            }
        }
        for letter in &mut shaped.letters {
            letter.sprite.offset.y -= shaped.size.y / 2.0;
        }
        Ok(shaped)
    }
}
