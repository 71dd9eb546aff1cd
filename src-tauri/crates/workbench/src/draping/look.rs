//! The ramps that the studio offers for rasters, and the look that it gives a new one.

use tegel_raster::{Description, Look, Meaning, SampleType, Shading};

use crate::api::RasterRamp;

/// From lowland to snow, and light enough to be shaded.
const RELIEF: [[u8; 3]; 7] = [
    [104, 168, 122],
    [164, 204, 140],
    [232, 230, 168],
    [232, 198, 140],
    [204, 160, 124],
    [214, 202, 196],
    [255, 255, 255],
];

/// Heights on Earth, in metres or feet, lie between these.
const HEIGHTS: [f64; 2] = [-12_000.0, 30_000.0];
/// A band that varies less is more likely an index or a share.
const LEAST_RELIEF: f64 = 4.0;
/// Bytes that stay under this, as those of a mask or of classes do, would all look black.
const DARK: f64 = 64.0;

pub(crate) fn ramps() -> Vec<RasterRamp> {
    let ramp = |name: &str, colors| RasterRamp {
        name: name.into(),
        colors,
    };
    let rgb = |color: &String| {
        let [_, r, g, b] = u32::from_str_radix(color.get(1..)?, 16).ok()?.to_be_bytes();
        Some([r, g, b])
    };
    let mut ramps = vec![
        ramp("Grey", Vec::new()),
        ramp("Relief", RELIEF.into()),
        ramp("White", vec![[255; 3]; 2]),
    ];
    for palette in tegel_style::palettes().iter().filter(|p| p.ordered) {
        ramps.push(ramp(
            &palette.name,
            palette.colors.iter().filter_map(rgb).collect(),
        ));
    }
    ramps
}

/// Shaded relief for what looks like elevation, and for imagery of more than 8 bits a stretch that
/// ignores the darkest and the brightest fiftieth.
pub(crate) fn proposed_look(description: &Description) -> Option<Look> {
    use SampleType::{F32, F64, I16, U8};
    if description.meaning != Meaning::Values {
        return None;
    }
    if description.sample_type == U8 {
        let [low, high] = description.bands.first()?.range;
        let is_dark = description.bands.len() == 1 && low < high && high < DARK;
        return is_dark.then(|| Look {
            stretch: Some([low, high]),
            ..Look::default()
        });
    }
    if let ([band], I16 | F32 | F64) = (&description.bands[..], description.sample_type) {
        let [low, high] = band.range.map(|sample| band.true_value(sample));
        let is_elevation = low >= HEIGHTS[0] && high <= HEIGHTS[1] && high - low >= LEAST_RELIEF;
        return is_elevation.then(|| Look {
            ramp: RELIEF.into(),
            shading: Some(Shading {
                azimuth: 315.0,
                altitude: 45.0,
                exaggeration: 1.0,
            }),
            ..Look::default()
        });
    }
    let cut = |band: usize| {
        let band = description.bands.get(band)?;
        let (counts, [low, high]) = (&band.histogram, band.range);
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let below = counts.iter().scan(0, |sum, &count| {
            *sum += u64::from(count);
            Some(*sum)
        });
        let bin = |fiftieths: u64| below.clone().position(|sum| sum * 50 > total * fiftieths);
        let at = |bin: usize| low + (high - low) * bin as f64 / counts.len() as f64;
        Some([at(bin(1)?), at(bin(49)? + 1)])
    };
    let cuts = Look::default().resolve(description).bands.map(cut);
    let stretch = (cuts.into_iter().flatten()).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    Some(Look {
        stretch: Some(stretch.map(|end| (end * 1e4).round() / 1e4)).filter(|[a, b]| a < b),
        ..Look::default()
    })
}
