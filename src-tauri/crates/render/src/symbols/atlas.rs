//! Glyphs and icons as distance fields, which stay sharp at any size and angle and give halos.

use std::collections::HashMap;
use std::ops::Range;

use cosmic_text::CacheKey;
use glam::Vec2;
use tegel_map::Icon;

use crate::overlay::Fonts;

pub(crate) const SIDE: u32 = 2048;
/// The texels in an em, and across an icon.
pub(super) const EM: f32 = 32.0;
/// How many texels from an edge the field reaches; `REACH` in `symbols.wgsl`.
const REACH: u32 = 8;
const FAR: f32 = 1e9;

/// A glyph or an icon in the atlas, with the field's reach round it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sprite {
    /// From the pen, or an icon's middle, to its top left corner.
    pub offset: Vec2,
    pub size: Vec2,
    pub texel: Vec2,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Glyph(CacheKey),
    Icon(Icon),
}

/// There is no room left.
pub(super) struct Full;

/// Sprites, packed in rows.
#[derive(Default)]
pub(super) struct Atlas {
    /// As many rows as are in use.
    texels: Vec<u8>,
    /// `None` for a blank glyph.
    sprites: HashMap<Key, Option<Sprite>>,
    /// Where the next sprite goes.
    pen: [u32; 2],
    changed: Option<Range<u32>>,
    pub is_full: bool,
}

/// Replaces each cost by the least of any cost plus the square of the distance to it, along one
/// line of `count` cells: Felzenszwalb and Huttenlocher's lower envelope of parabolas.
fn spread(grid: &mut [f32], first: usize, stride: usize, count: usize) {
    // Each parabola's apex and cost, and from where on it is the lowest.
    let mut hull: Vec<(f32, f32, f32)> = Vec::with_capacity(count);
    for index in 0..count {
        let (at, cost, mut from) = (index as f32, grid[first + index * stride], f32::MIN);
        if cost >= FAR {
            continue;
        }
        while let Some(&(apex, other, start)) = hull.last() {
            from = (cost + at * at - other - apex * apex) / (2.0 * (at - apex));
            if from > start {
                break;
            }
            hull.pop();
        }
        hull.push((at, cost, if hull.is_empty() { f32::MIN } else { from }));
    }
    let mut lowest = 0;
    for index in (0..count).filter(|_| !hull.is_empty()) {
        while hull
            .get(lowest + 1)
            .is_some_and(|next| next.2 < index as f32)
        {
            lowest += 1;
        }
        let (apex, cost, _) = hull[lowest];
        grid[first + index * stride] = cost + (index as f32 - apex) * (index as f32 - apex);
    }
}

/// Each texel's distance into the ink, with [`REACH`] texels more on every side. An edge is taken
/// to lie as far into a texel as its coverage says.
fn distances(coverage: &[u8], width: usize) -> Vec<f32> {
    let reach = REACH as usize;
    let (columns, rows) = (width + 2 * reach, coverage.len() / width + 2 * reach);
    let (mut outside, mut inside) = (vec![FAR; columns * rows], vec![0.0; columns * rows]);
    for (index, &ink) in coverage.iter().enumerate() {
        let at = (index / width + reach) * columns + index % width + reach;
        let depth = f32::from(ink) / 255.0 - 0.5;
        (outside[at], inside[at]) = match ink {
            0 => (FAR, 0.0),
            255 => (0.0, FAR),
            _ => (depth.min(0.0).powi(2), depth.max(0.0).powi(2)),
        };
    }
    for grid in [&mut outside, &mut inside] {
        (0..columns).for_each(|column| spread(grid, column, columns, rows));
        (0..rows).for_each(|row| spread(grid, row * columns, 1, columns));
    }
    let both = inside.iter().zip(&outside);
    both.map(|(inside, outside)| inside.sqrt() - outside.sqrt())
        .collect()
}

impl Atlas {
    /// A glyph that was shaped at [`EM`]; `None` if it is blank.
    pub fn glyph(&mut self, fonts: &mut Fonts, key: CacheKey) -> Result<Option<Sprite>, Full> {
        if let Some(known) = self.sprites.get(&Key::Glyph(key)) {
            return Ok(*known);
        } else if self.is_full {
            return Err(Full);
        }
        let ink = fonts
            .ink(key)
            .filter(|ink| ink.width > 0 && !ink.coverage.is_empty());
        let sprite = ink.map(|ink| {
            let field = distances(&ink.coverage, ink.width as usize);
            self.insert(&field, ink.width + 2 * REACH, ink.offset - REACH as f32)
        });
        let sprite = sprite.transpose()?;
        self.sprites.insert(Key::Glyph(key), sprite);
        Ok(sprite)
    }

    pub fn icon(&mut self, icon: Icon) -> Result<Sprite, Full> {
        if let Some(Some(known)) = self.sprites.get(&Key::Icon(icon)) {
            return Ok(*known);
        }
        let (side, distance, half) = (EM as u32 + 2 * REACH, icon.distance(), f64::from(EM) / 2.0);
        let field = (0..side * side).map(|index| {
            let at = [index % side, index / side];
            let at = at.map(|along| (f64::from(along) + 0.5 - f64::from(side) / 2.0) / half);
            (distance(at) * half) as f32
        });
        let offset = Vec2::splat(side as f32 / -2.0);
        let sprite = self.insert(&field.collect::<Vec<_>>(), side, offset)?;
        self.sprites.insert(Key::Icon(icon), Some(sprite));
        Ok(sprite)
    }

    fn insert(&mut self, field: &[f32], width: u32, offset: Vec2) -> Result<Sprite, Full> {
        let (height, used) = (field.len() as u32 / width, self.texels.len() as u32 / SIDE);
        if self.pen[0] + width > SIDE {
            self.pen = [0, used];
        }
        let [x, y] = self.pen;
        if (x + width).max(y + height) > SIDE {
            self.is_full = true;
            return Err(Full);
        }
        self.texels
            .resize((used.max(y + height) * SIDE) as usize, 0);
        for (y, row) in (y..).zip(field.chunks(width as usize)) {
            for (texel, distance) in self.texels[(y * SIDE + x) as usize..].iter_mut().zip(row) {
                *texel = (128.0 + 127.5 * distance / REACH as f32) as u8;
            }
        }
        self.pen[0] += width;
        let rows = self.changed.take().unwrap_or(y..y);
        self.changed = Some(rows.start..rows.end.max(y + height));
        Ok(Sprite {
            offset,
            size: Vec2::new(width as f32, height as f32),
            texel: Vec2::new(x as f32, y as f32),
        })
    }

    /// The rows that changed since they were last taken, and their texels.
    pub fn take_changed(&mut self) -> Option<(Range<u32>, &[u8])> {
        let rows = self.changed.take()?;
        let bytes = (rows.start * SIDE) as usize..(rows.end * SIDE) as usize;
        Some((rows, &self.texels[bytes]))
    }
}

#[test]
fn the_field_of_a_disc_is_the_distance_to_its_circle() {
    let depth = |index: usize, side: usize| {
        let at = Vec2::new((index % side) as f32, (index / side) as f32) + 0.5;
        9.0 - at.distance(Vec2::splat(side as f32 / 2.0))
    };
    let coverage = (0..400).map(|index| (255.0 * (depth(index, 20) + 0.5)) as u8);
    let field = distances(&coverage.collect::<Vec<_>>(), 20);
    for (index, found) in field.into_iter().enumerate() {
        let expected = depth(index, 36);
        let slack = if expected.abs() < 0.5 { 0.01 } else { 0.6 };
        assert!((found - expected).abs() < slack, "{found} for {expected}");
    }
}
