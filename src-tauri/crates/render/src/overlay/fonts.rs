//! The system's fonts, which the overlay and map labels share.

use cosmic_text::{CacheKey, FontSystem, SwashCache, SwashContent};
use glam::Vec2;

/// Longer text is cut short: it comes from users' data, and would cover the picture.
const MAX_CHARACTERS: usize = 160;

/// The first of these that is installed is used; others fill in the scripts that it lacks.
const FAMILIES: [&str; 6] = [
    "Inter",
    "Segoe UI",
    "Helvetica Neue",
    "Noto Sans",
    "DejaVu Sans",
    "Liberation Sans",
];

/// Finding the fonts takes a while, so it waits until there is text.
#[derive(Default)]
pub(crate) struct Fonts(Option<(FontSystem, SwashCache)>);

/// A glyph's picture.
pub(crate) struct Ink {
    /// From the pen to its top left corner.
    pub(crate) offset: Vec2,
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) coverage: Vec<u8>,
}

impl Fonts {
    /// `None` on a system without fonts.
    pub(crate) fn system(&mut self) -> Option<&mut FontSystem> {
        let (system, _) = self.0.get_or_insert_with(load);
        (!system.db().is_empty()).then_some(system)
    }

    /// A coloured glyph gives its silhouette.
    pub(crate) fn ink(&mut self, key: CacheKey) -> Option<Ink> {
        let (system, rasteriser) = self.0.as_mut()?;
        let image = rasteriser.get_image_uncached(system, key)?;
        Some(Ink {
            offset: Vec2::new(image.placement.left as f32, -image.placement.top as f32),
            width: image.placement.width,
            height: image.placement.height,
            coverage: match image.content {
                SwashContent::Mask => image.data,
                _ => image.data.iter().skip(3).step_by(4).copied().collect(),
            },
        })
    }
}

/// Short, and with `\n` as its only break: the shaper panics where another paragraph separator
/// divides a line into two directions of writing.
pub(crate) fn printable(text: &str) -> String {
    let plain = |(index, character): (usize, char)| match character {
        _ if index == MAX_CHARACTERS => '…',
        '\n' => '\n',
        other if other.is_control() || other == '\u{2029}' => ' ',
        other => other,
    };
    let characters = text.chars().take(MAX_CHARACTERS + 1);
    characters.enumerate().map(plain).collect()
}

fn load() -> (FontSystem, SwashCache) {
    let mut fonts = FontSystem::new();
    let installed = |family: &&str| {
        let mut names = fonts.db().faces().flat_map(|face| &face.families);
        names.any(|(name, _)| name == family)
    };
    if let Some(family) = FAMILIES.into_iter().find(installed) {
        fonts.db_mut().set_sans_serif_family(family);
    }
    (fonts, SwashCache::new())
}
