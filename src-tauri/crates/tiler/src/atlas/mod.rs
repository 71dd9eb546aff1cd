//! Gives a tile only the texels that it shows, reduced to its level and packed into atlases.

mod charts;
mod pages;
mod store;

use std::collections::HashMap;

use tegel_content::{Content, Material, TextureRef};

pub(crate) use self::store::TextureStore;
use self::{
    charts::{Charts, Cut},
    pages::{Guest, pack},
    store::Window,
};
use crate::TilerError;

/// No image in a tile is wider or higher.
pub(crate) const MAX_SIDE: u32 = 4096;

/// How much of its textures a tile carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// All, as far as an image of 4,096² holds it.
    Full,
    /// About this many texels at most, and the finest texture at least halved.
    Within(u32),
}

/// The charts of each primitive that has textures, and the level wanted for them.
fn survey(content: &Content, store: &TextureStore, detail: Detail) -> Vec<Option<(Charts, u32)>> {
    let charts = content.primitives.iter().map(|primitive| {
        let textures = content.materials[primitive.material].textures();
        let measured = textures.into_iter().flatten().next()?;
        (!primitive.uvs.is_empty()).then(|| Charts::new(primitive, measured.image, store))
    });
    let charts: Vec<_> = charts.collect();
    let mapped = || charts.iter().flatten().filter(|charts| charts.texel > 0.0);
    // Textures are halved until their texels near one size, so that the sharpest gives way first.
    let level = |charts: &Charts, texel: f64| {
        let last = store.level_within(charts.image, 1);
        let stays = |&level: &u32| charts.texel * f64::from(2u32 << level.min(30)) > texel;
        (0..last).find(stays).unwrap_or(last) * u32::from(charts.texel > 0.0)
    };
    let mut texel = 0.0;
    if let (Detail::Within(budget), Some(finest)) =
        (detail, mapped().map(|c| c.texel).reduce(f64::min))
    {
        // A little over twice, so that textures of nearly the same sharpness go together.
        texel = 2.8 * finest;
        let cost = |texel| {
            mapped()
                .map(|c| c.cost(level(c, texel), store))
                .sum::<f64>()
        };
        let can_shrink = |texel| mapped().any(|c| level(c, texel) < store.level_within(c.image, 1));
        while cost(texel) > f64::from(budget) && can_shrink(texel) {
            texel *= 2.0;
        }
    }
    let levelled = |charts: Charts| {
        let level = level(&charts, texel);
        (charts, level)
    };
    charts
        .into_iter()
        .map(|charts| charts.map(levelled))
        .collect()
}

/// The side in metres of the largest texel that [`repack`] would make by reducing; else 0.
pub(crate) fn coarsest_texel(content: &Content, store: &TextureStore, detail: Detail) -> f64 {
    let texels = survey(content, store, detail)
        .into_iter()
        .flatten()
        .map(|(charts, level)| match charts.cut(level, store).0 {
            0 => 0.0,
            level => charts.texel * f64::from(1u32 << level),
        });
    texels.fold(0.0, f64::max)
}

/// Fills in the images of `content`, whose textures name those of `store`.
///
/// Primitives that come to share an atlas are merged, and unused materials are dropped. Feature
/// ids must be absent or per vertex.
pub(crate) fn repack(
    content: &mut Content,
    store: &TextureStore,
    detail: Detail,
) -> Result<(), TilerError> {
    let surveyed = survey(content, store, detail);
    let (materials, mut reader) = (std::mem::take(&mut content.materials), store.reader());
    let (mut groups, mut whole) = (Vec::<Vec<Guest>>::new(), HashMap::new());
    for (mut primitive, surveyed) in std::mem::take(&mut content.primitives)
        .into_iter()
        .zip(surveyed)
    {
        let material = &materials[primitive.material];
        let kept = match surveyed.map(|(charts, level)| (charts.cut(level, store), charts)) {
            Some(((level, Cut::Windows(windows)), charts)) => {
                let guest = Guest {
                    primitive,
                    material,
                    charts,
                    level,
                    windows,
                };
                match groups.iter_mut().find(|group| group[0].is_like(&guest)) {
                    Some(group) => group.push(guest),
                    None => groups.push(vec![guest]),
                }
                continue;
            }
            Some(((level, Cut::Whole), _)) => {
                let mut kept = material.clone();
                for texture in kept.textures_mut() {
                    let TextureRef { image, .. } = *texture;
                    let level = level.max(store.level_within(image, MAX_SIDE));
                    let number = *whole.entry((image, level)).or_insert(content.images.len());
                    if number == content.images.len() {
                        let all = Window {
                            corner: [0; 2],
                            size: store.size(image, level),
                        };
                        content.images.push(reader.window(*texture, level, all)?);
                    }
                    texture.image = number;
                }
                kept
            }
            None => Material {
                base_color_texture: None,
                metallic_roughness_texture: None,
                normal_texture: None,
                occlusion_texture: None,
                emissive_texture: None,
                ..material.clone()
            },
        };
        primitive.material = content.materials.len();
        content.materials.push(kept);
        content.primitives.push(primitive);
    }
    groups
        .iter()
        .try_for_each(|guests| pack(guests, content, &mut reader))
}
