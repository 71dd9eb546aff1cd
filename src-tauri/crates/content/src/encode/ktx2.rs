//! A KTX2 file of UASTC blocks, with all its levels, under Zstandard.
//!
//! Two of UASTC's modes are used: 5 for opaque blocks and 14 for the rest. Both are one line
//! through colour space between 8-bit ends. All arithmetic is in integers.

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::texture::Usage;
use crate::Image;
use crate::codec::image::KTX2_MAGIC;

const ZSTANDARD: u32 = 2;
const UASTC: u32 = 166;
/// The larger step of each of ETC1's intensity tables.
const ETC1_STEPS: [i32; 8] = [8, 17, 29, 42, 60, 80, 106, 183];
/// The ETC1 bias that changes no channel.
const NO_BIAS: i32 = 13;
/// An EAC table with even steps, and the span of those.
const EAC_TABLE: (i32, i32) = (11, 19);

type Texel = [i32; 4];

pub(super) fn encode(image: &Image, usage: Usage) -> Vec<u8> {
    // KHR_texture_basisu asks for whole blocks.
    let [width, height] = [image.width, image.height].map(|side| side.next_multiple_of(4));
    let mut top = image.stretched(width, height);
    if !usage.alpha {
        top.rgba
            .iter_mut()
            .skip(3)
            .step_by(4)
            .for_each(|alpha| *alpha = u8::MAX);
    }
    let next = |level: &Image| (level.width.max(level.height) > 1).then(|| level.halved());
    let levels: Vec<(usize, Vec<u8>)> = std::iter::successors(Some(top), next)
        .map(|level| {
            let blocks = blocks(&level);
            (
                blocks.len(),
                compress_to_vec(&blocks[..], CompressionLevel::Fastest),
            )
        })
        .collect();

    // The primaries and the transfer function: BT.709 and sRGB, or none and linear.
    let colour_space = if usage.colour {
        1 << 8 | 2 << 16
    } else {
        1 << 16
    };
    let channels = if usage.alpha { 3 } else { 0 };
    let descriptor: [u32; 11] = [
        44,
        0,
        2 | 40 << 16,
        UASTC | colour_space,
        3 | 3 << 8,
        16,
        0,
        127 << 16 | channels << 24,
        0,
        0,
        u32::MAX,
    ];
    let (count, descriptor_at) = (levels.len() as u32, 80 + 24 * levels.len() as u32);
    let header = [
        0,
        1,
        width,
        height,
        0,
        0,
        1,
        count,
        ZSTANDARD,
        descriptor_at,
        descriptor[0],
        0,
        0,
        0,
        0,
        0,
        0,
    ];
    let mut file = KTX2_MAGIC.to_vec();
    file.extend(header.into_iter().flat_map(u32::to_le_bytes));
    // The index begins with the largest level, and the data with the smallest.
    let data: usize = levels.iter().map(|(_, packed)| packed.len()).sum();
    let mut offset = (descriptor_at + descriptor[0]) as usize + data;
    for (length, packed) in &levels {
        offset -= packed.len();
        file.extend(
            [offset, packed.len(), *length]
                .into_iter()
                .flat_map(|n| (n as u64).to_le_bytes()),
        );
    }
    file.extend(descriptor.into_iter().flat_map(u32::to_le_bytes));
    file.extend(levels.iter().rev().flat_map(|(_, packed)| packed));
    file
}

fn blocks(image: &Image) -> Vec<u8> {
    let mut bytes = Vec::new();
    for y in (0..image.height).step_by(4) {
        for x in (0..image.width).step_by(4) {
            let texel = |at| {
                image
                    .texel(x + at as u32 % 4, y + at as u32 / 4)
                    .map(i32::from)
            };
            bytes.extend(block(&std::array::from_fn(texel)).to_le_bytes());
        }
    }
    bytes
}

fn dot(a: Texel, b: Texel) -> i64 {
    (0..4).map(|c| i64::from(a[c]) * i64::from(b[c])).sum()
}

fn minus(a: Texel, b: Texel) -> Texel {
    std::array::from_fn(|c| a[c] - b[c])
}

/// The ends of a line that fits the texels: along their covariance with the most varied channel.
fn ends(texels: &[Texel; 16]) -> [Texel; 2] {
    let mean: Texel = std::array::from_fn(|c| (texels.iter().map(|t| t[c]).sum::<i32>() + 8) / 16);
    let offsets = texels.map(|texel| minus(texel, mean));
    let covariance = |a: usize, b: usize| offsets.iter().map(|t| t[a] * t[b]).sum::<i32>();
    let widest = (0..4).max_by_key(|&c| covariance(c, c)).unwrap_or(0);
    let axis: Texel = std::array::from_fn(|c| covariance(widest, c));
    let reaches = offsets.map(|offset| dot(offset, axis));
    [reaches.iter().min(), reaches.iter().max()].map(|reach| {
        let step = |c: usize| reach.unwrap_or(&0) * i64::from(axis[c]) / dot(axis, axis).max(1);
        std::array::from_fn(|c| (mean[c] + step(c) as i32).clamp(0, 255))
    })
}

fn block(texels: &[Texel; 16]) -> u128 {
    let alphas = texels.iter().map(|texel| texel[3]);
    let (least, most) = alphas.fold((255, 0), |(least, most), a| (a.min(least), a.max(most)));
    let (mode, channels, weight_bits) = if least == 255 {
        (0xb, 3, 3)
    } else {
        (0xd, 4, 2)
    };

    let [mut low, mut high] = ends(texels);
    let (line, last) = (minus(high, low), (1 << weight_bits) - 1);
    let length = dot(line, line).max(1);
    let mut weights = texels.map(|texel| {
        ((2 * dot(minus(texel, low), line) * last + length) / (2 * length)).clamp(0, last)
    });
    // The first weight is stored without its top bit.
    if weights[0] > last / 2 {
        (low, high, weights) = (high, low, weights.map(|weight| last - weight));
    }

    let (mut bits, mut at) = (0u128, 0);
    let mut put = |value: i32, width: u32| {
        bits |= (value as u128) << at;
        at += width;
    };
    put(mode, 5);
    // Hints for transcoders: no short cut to BC1; ETC1 as differential left and right halves.
    put(0b1000, 4);
    for half in [0, 2] {
        let lumas: [i32; 8] =
            std::array::from_fn(|n| texels[n / 2 * 4 + half + n % 2][..3].iter().sum::<i32>() / 3);
        let mean = lumas.iter().sum::<i32>() / 8;
        let reach = lumas
            .iter()
            .map(|luma| (luma - mean).abs())
            .max()
            .unwrap_or(0);
        let table = (0..8).min_by_key(|&table| (ETC1_STEPS[table as usize] - reach).abs());
        put(table.unwrap_or(0), 3);
    }
    put(NO_BIAS, 5);
    if channels == 4 {
        put(EAC_TABLE.0, 4);
        put((most - least) / EAC_TABLE.1 + 1, 4);
    }
    for channel in 0..channels {
        put(low[channel], 8);
        put(high[channel], 8);
    }
    for (place, weight) in weights.into_iter().enumerate() {
        put(weight as i32, weight_bits - u32::from(place == 0));
    }
    bits
}
