//! Stored points as a tile shows them: coloured, filtered and tinted.

use std::collections::HashMap;

use glam::DVec3;
use serde_json::{Map, Value};
use tegel_content::encode::{Cloud, CloudPoint};
use tegel_geo::Geodetic;

use super::{Manifest, ScanPoint};
use crate::{Baking, baking::tinted};

/// The greys of the weakest and the strongest echoes. Neither is dark, so that a style's colour shows.
const GREYS: [u32; 2] = [110, 245];

/// The points that pass the filter, around `origin`.
pub(super) fn points(
    manifest: &Manifest,
    stored: &[ScanPoint],
    origin: DVec3,
    baking: &Baking,
) -> Vec<CloudPoint> {
    let mut properties =
        Map::from_iter([Cloud::INTENSITY, Cloud::CLASS].map(|name| (name.to_owned(), Value::Null)));
    let (mut tints, mut points) = (HashMap::new(), Vec::with_capacity(stored.len()));
    for point in stored {
        let position = DVec3::from(point.position.map(f64::from)) * manifest.origin.step;
        let mut colour = own_colour(manifest, point);
        if baking.filter.is_some() || baking.colour.is_some() {
            for (slot, value) in properties
                .values_mut()
                .zip([point.intensity, point.class().into()])
            {
                *slot = value.into();
            }
        }
        let passes = baking
            .filter
            .as_ref()
            .is_none_or(|filter| match manifest.origin.crs {
                Some(_) => {
                    let [lon, lat, _] =
                        Geodetic::from_ecef(manifest.origin.frame.transform_point3(position))
                            .to_degrees();
                    filter.call_at(&properties, [lon, lat, lon, lat])
                }
                None => filter.call(&properties),
            });
        if !passes {
            continue;
        }
        if let Some(hook) = &baking.colour
            && let Some(tint) = *tints
                .entry((point.intensity, point.class()))
                .or_insert_with(|| hook.call(&properties))
        {
            colour = tinted(colour.map(|channel| (channel >> 8) as u8), tint).map(widen);
        }
        points.push(CloudPoint {
            position: (position - origin).as_vec3().into(),
            colour,
            intensity: point.intensity,
            class: point.class(),
        });
    }
    points
}

fn widen(byte: u8) -> u16 {
    u16::from(byte) * 257
}

/// LAS wants 16 bits a channel, but many files have 8. One without colour shows its intensity.
#[inline]
fn own_colour(manifest: &Manifest, point: &ScanPoint) -> [u16; 4] {
    let [red, green, blue] = match manifest.brightest.get(point.file()) {
        Some(256..) => point.colour,
        Some(1..) => point.colour.map(|channel| widen(channel as u8)),
        _ => {
            let [_, weak, strong, _] = manifest.intensities.map(u32::from);
            let above = u32::from(point.intensity).max(weak).min(strong) - weak;
            let grey = ((GREYS[1] - GREYS[0]) * above).checked_div(strong - weak);
            [widen(grey.map_or(GREYS[1], |grey| GREYS[0] + grey) as u8); 3]
        }
    };
    [red, green, blue, u16::MAX]
}
