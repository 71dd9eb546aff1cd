//! The virtual texture: filtering across tiles, stand-ins, eviction, and many layers.

use tegel_raster::{Description, Look, Meaning, SampleType, TileKey};
use tegel_render::{MOST_RASTER_LAYERS, PreparedTile, TileLayout, VirtualTexture};

use crate::raster_scene::*;
use crate::scene::*;

const TILE_BYTES: u64 = 256 * 256 * 4;

/// From 0 to 255, and unlike its neighbours in every direction and level.
fn noise(band: usize, level: u32, x: u32, y: u32) -> f64 {
    let mixed = (x + 512 * (y + 512 * (level + 2 * band as u32))).wrapping_mul(0x9e37_79b1);
    f64::from((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca77) >> 24)
}

/// The textbook's bilinear sample of one whole, untiled level.
fn bilinear(texel: impl Fn(u32, u32) -> f64, [x, y]: [f64; 2]) -> f64 {
    let (x, y) = (x - 0.5, y - 0.5);
    let row = |y| texel(x as u32, y) * (1.0 - x.fract()) + texel(x as u32 + 1, y) * x.fract();
    row(y as u32) * (1.0 - y.fract()) + row(y as u32 + 1) * y.fract()
}

#[test]
fn filtering_across_tile_borders_equals_sampling_the_untiled_image() {
    let palette: Vec<_> = (0..=255u8)
        .map(|i| [i.wrapping_mul(7), 0, 0, 255])
        .collect();
    // The meaning and type, and the samples that stand for 0 and for 255.
    let kinds = [
        (Meaning::Colour, SampleType::U8, [0.0, 255.0]),
        (Meaning::Palette(palette), SampleType::U8, [0.0, 255.0]),
        (Meaning::Values, SampleType::U8, [0.0, 255.0]),
        (Meaning::Values, SampleType::U16, [0.0, 65535.0]),
        (Meaning::Values, SampleType::I16, [-25500.0, 25500.0]),
        (Meaning::Values, SampleType::F32, [-1.0, 1.0]),
        (Meaning::Values, SampleType::F64, [1e12, 1e12 + 1.0]),
    ];
    for (meaning, sample_type, [low, high]) in kinds {
        let (is_picture, is_palette) = (
            meaning == Meaning::Colour,
            matches!(meaning, Meaning::Palette(_)),
        );
        let mut description = description(meaning, sample_type, if is_picture { 3 } else { 1 });
        description.bands[0].range = [low, high];
        let draped = Draped::new(description, &|band, level, x, y| match band {
            3 => 255.0,
            _ => low + noise(band, level, x, y) * ((high - low) / 255.0),
        });
        // Magnified, and then between the two levels. Four tiles meet in the middle of each picture.
        for step in [0.23f64, 1.3] {
            let corner = [256.1 - 32.0 * step, 255.7 - 32.0 * step];
            let picture = draped.picture(&Look::default(), corner, step);
            let coarse = step.log2().max(0.0);
            for (x, y) in pixels() {
                let at = [0, 1].map(|i| corner[i] + (f64::from([x, y][i]) + 0.5) * step);
                for band in 0..if is_picture { 3 } else { 1 } {
                    let factor = if is_palette { 7.0 } else { 1.0 };
                    let texel = |level| move |x, y| noise(band, level, x, y) * factor % 256.0;
                    let expected = (1.0 - coarse) * bilinear(texel(1), at)
                        + coarse * bilinear(texel(0), at.map(|along| along / 2.0));
                    let found = f64::from(picture.at(x, y)[band]);
                    assert!(
                        (found - expected).abs() <= 1.0,
                        "{sample_type:?} at {at:?}, step {step}: {found}, not {expected}"
                    );
                }
            }
        }
    }
}

#[test]
fn no_data_and_clear_texels_never_blend_into_real_ones() {
    let heights = Draped::new(
        description(Meaning::Values, SampleType::F32, 1),
        &|_, _, x, _| {
            if x < 256 { 200.0 } else { f64::NAN }
        },
    );
    // Clear red beside opaque green, within one tile.
    let colours = Draped::new(
        description(Meaning::Colour, SampleType::U8, 3),
        &|band, _, x, _| f64::from(if x < 100 { GREEN } else { [255, 0, 0, 0] }[band]),
    );
    let on_blue = content(unlit(), [square([0.0; 3], 32.0, BLUE)]);
    for (draped, edge, colour) in [
        (heights, 256.0, [200, 200, 200, 255]),
        (colours, 100.0, GREEN),
    ] {
        let picture = draped.over(&on_blue, &Look::default(), [edge - 2.0, 10.0], 1.0 / 16.0);
        for x in 0..64 {
            assert_eq!(
                picture.at(x, 30),
                if x < 32 { colour } else { BLUE },
                "column {x}"
            );
        }
    }
}

fn plain(description: &Description, colour: [u8; 4]) -> PreparedTile {
    let texels = tegel_raster::Texels::Rgba(colour.repeat(65536));
    (TileLayout::new(description, &Look::default()).prepare(&texels)).unwrap()
}

#[test]
fn a_parent_stands_in_for_a_missing_tile_and_not_for_an_empty_one() {
    let description = description(Meaning::Colour, SampleType::U8, 3);
    let mut texture = VirtualTexture::new(&GPU, 64 << 20);
    let [first, second, _, unwanted] = ROOT.children();
    for (key, colour) in [
        (ROOT, RED),
        (first, GREEN),
        (second, NOTHING),
        (unwanted, BLUE),
    ] {
        texture
            .insert((0, key), &plain(&description, colour))
            .unwrap();
    }
    texture.want([ROOT, first, second].map(|key| (0, key)).into());
    texture.commit();
    assert_eq!(texture.used_bytes(), 3 * TILE_BYTES);
    let draped = Draped {
        description,
        texture,
    };
    let picture = draped.picture(&Look::default(), [240.0; 2], 0.5);
    for (x, y) in pixels() {
        let quarters = [[GREEN, [0, 0, 0, 255]], [RED, RED]];
        assert_eq!(picture.at(x, y), quarters[y as usize / 32][x as usize / 32]);
    }
}

#[test]
fn the_least_recently_used_tile_goes_first_and_none_in_use() {
    let tile = plain(&description(Meaning::Colour, SampleType::U8, 3), RED);
    let mut texture = VirtualTexture::new(&GPU, 3 * TILE_BYTES);
    let at = |x| (0, TileKey { level: 4, x, y: 0 });
    let held = |texture: &VirtualTexture| {
        (0..5)
            .filter(|&x| texture.contains(at(x)))
            .collect::<Vec<_>>()
    };
    for x in [0, 1, 2, 0, 3] {
        texture.want([at(x)].into());
        if !texture.contains(at(x)) {
            assert!(texture.insert(at(x), &tile).unwrap());
        }
    }
    assert_eq!((held(&texture), texture.evictions(0)), (vec![0, 2, 3], 1));
    texture.want([0, 2, 3, 4].map(at).into());
    assert!(!texture.insert(at(4), &tile).unwrap());

    texture.want([at(2)].into());
    texture.set_quota(TILE_BYTES);
    texture.commit();
    assert_eq!(held(&texture), [2]);
    texture.forget(0);
    texture.commit();
    assert!(texture.allocated_bytes() < TILE_BYTES);
}

#[test]
fn a_hundred_and_twenty_eight_layers_draw_together_in_order() {
    let description = description(Meaning::Colour, SampleType::U8, 3);
    let mut texture = VirtualTexture::new(&GPU, 64 << 20);
    let colour = |layer: u8| [2 * layer, 255 - layer, layer.wrapping_mul(37), 255];
    let layers = 0..MOST_RASTER_LAYERS as u8;
    texture.want(layers.clone().map(|layer| (layer, ROOT)).collect());
    for layer in layers.clone() {
        assert!(
            texture
                .insert((layer, ROOT), &plain(&description, colour(layer)))
                .unwrap()
        );
    }
    texture.commit();
    // Each starts at a cell of its own, and covers all cells to the right of and below that.
    let cell = |layer: u8| [u32::from(layer % 16) * 4, u32::from(layer / 16) * 8];
    let drape = |layer| {
        drape(
            &description,
            cell(layer).map(|at| -f64::from(at)),
            1.0,
            false,
        )
    };
    let (paint, drapes): (_, Vec<_>) = (
        paint(&description, &Look::default()),
        layers.clone().map(drape).collect(),
    );
    let stack: Vec<_> = drapes.iter().map(|drape| (&paint, drape)).collect();
    let picture = draw_draped(&black_ground(), &texture, &stack);
    for layer in layers {
        let [x, y] = cell(layer);
        assert_eq!(picture.at(x + 2, y + 4), colour(layer), "layer {layer}");
    }
}
