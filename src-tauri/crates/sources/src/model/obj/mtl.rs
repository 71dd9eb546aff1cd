//! An MTL library's materials.

use std::collections::HashMap;

use glam::{Affine2, Vec2};

use super::statements::{keyword, numbers, text};
use crate::model::shading::{Picture, Shading};

#[derive(Clone, Default)]
pub(super) struct Entry {
    pub shading: Shading<'static>,
    /// The scale and offset of its colour map, on coordinates whose v runs down.
    pub mapping: Option<Affine2>,
}

/// Adds the materials in `bytes`, whose pictures lie relative to `folder`.
pub(super) fn parse(bytes: &[u8], folder: &str, library: &mut HashMap<Box<str>, Entry>) {
    let mut name = None;
    for line in bytes.split(|byte| matches!(byte, b'\n' | b'\r')) {
        let (word, rest) = keyword(line);
        if word == b"newmtl" {
            library.insert(name.insert(text(rest)).clone(), Entry::default());
        } else if let Some(entry) = name.as_ref().and_then(|name| library.get_mut(name)) {
            entry.set(&word.to_ascii_lowercase(), rest, folder);
        }
    }
}

impl Entry {
    fn set(&mut self, word: &[u8], rest: &[u8], folder: &str) {
        let values: Vec<f32> = numbers(rest)
            .map(|value| value as f32)
            .take_while(|value| value.is_finite())
            .collect();
        let (shading, picture) = (&mut self.shading, || Some(map(rest, folder).0));
        let factors = &mut shading.factors;
        match (word, &values[..]) {
            (b"kd", &[r, g, b]) | (b"kd", &[r @ g @ b]) => {
                factors.base_color[..3].copy_from_slice(&[r, g, b])
            }
            (b"ke", &[r, g, b]) => factors.emissive = [r, g, b],
            // Exporters disagree on which way these run, and nobody models what cannot be seen.
            (b"d", &[opacity]) if opacity > 0.0 => factors.base_color[3] = opacity,
            (b"tr", &[clear]) if clear < 1.0 && factors.base_color[3] == 1.0 => {
                factors.base_color[3] = 1.0 - clear
            }
            // The microfacet lobe that is as wide as a Blinn-Phong highlight of this exponent.
            (b"ns", &[exponent]) if factors.roughness == 1.0 => {
                factors.roughness = (2.0 / (exponent.max(0.0) + 2.0)).sqrt().sqrt()
            }
            (b"pr", &[roughness]) => factors.roughness = roughness,
            (b"pm", &[metallic]) => factors.metallic = metallic,
            (b"illum", &[model]) => factors.unlit = model == 0.0,
            (b"map_kd", _) => (shading.colour, self.mapping) = (picture(), map(rest, folder).1),
            (b"map_d", _) => shading.opacity = picture(),
            (b"map_ke", _) => shading.emission = picture(),
            (b"map_pr", _) => shading.roughness = picture(),
            (b"map_pm", _) => shading.metallic = picture(),
            (b"norm", _) => shading.normal = picture(),
            _ => {}
        }
    }
}

/// A map's options, and then its file's name, which may hold spaces.
fn map(mut rest: &[u8], folder: &str) -> (Picture<'static>, Option<Affine2>) {
    let (mut scale, mut offset, mut clamps) = (Vec2::ONE, Vec2::ZERO, false);
    while let (option @ [b'-', ..], after @ [_, ..]) = keyword(rest) {
        let values: Vec<f64> = numbers(after)
            .take(3)
            .take_while(|value| value.is_finite())
            .collect();
        let pair =
            |default| Vec2::from([0, 1].map(|at| *values.get(at).unwrap_or(&default) as f32));
        match option {
            b"-s" => scale = pair(1.0),
            b"-o" => offset = pair(0.0),
            b"-clamp" => clamps = keyword(after).0 == b"on",
            _ => {}
        }
        rest = (0..values.len().max(1)).fold(after, |rest, _| keyword(rest).1);
    }
    let path = format!("{folder}{}", text(rest).trim_matches('"'));
    let flipped = Vec2::new(offset.x, 1.0 - scale.y - offset.y);
    let mapping = Affine2::from_translation(flipped) * Affine2::from_scale(scale);
    (
        Picture {
            path,
            embedded: &[],
            clamps: [clamps; 2],
        },
        Some(mapping).filter(|m| *m != Affine2::IDENTITY),
    )
}
