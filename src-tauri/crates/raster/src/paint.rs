//! A look on the CPU: the same steps as the viewport's shader, for exports.

use glam::{DMat2, DMat3, DVec2, DVec3};

use crate::tile::Sample;
use crate::warp::{Window, blend};
use crate::{Description, Look, Meaning, Picture, Samples, Shading, Stretch, Texels, Tiles, Warp};

/// One band of a window: each texel's sample and weight.
struct Plane {
    texels: Vec<(f64, f64)>,
    width: usize,
}

impl Plane {
    /// The texel that a position lies in.
    fn nearest(&self, index: usize, across: u32, down: u32) -> usize {
        index + (across >> 7) as usize + (down >> 7) as usize * self.width
    }

    /// The bilinear mean of the texels that have data, and their coverage. The data ends where its
    /// texels do.
    #[inline]
    fn at(&self, index: usize, across: u32, down: u32) -> Option<(f64, f64)> {
        if self.texels[self.nearest(index, across, down)].1 == 0.0 {
            return None;
        }
        let (right, below) = (f64::from(across) / 256.0, f64::from(down) / 256.0);
        let taps = [
            (index, (1.0 - right) * (1.0 - below)),
            (index + 1, right * (1.0 - below)),
            (index + self.width, (1.0 - right) * below),
            (index + self.width + 1, right * below),
        ];
        let (mut sum, mut weights, mut counted) = (0.0, 0.0, 0.0);
        for (index, share) in taps {
            let (sample, weight) = self.texels[index];
            sum += sample * weight * share;
            weights += weight * share;
            counted += if weight > 0.0 { share } else { 0.0 };
        }
        Some((sum / weights, weights / counted))
    }

    /// The slopes between four texels each, interpolated, in samples for each texel: at a texel's
    /// centre that is Horn's. A texel without data counts as level.
    fn slope(&self, index: usize, across: u32, down: u32) -> DVec2 {
        let middle = self.nearest(index, across, down);
        let rise = |at: usize| match self.texels[at] {
            (_, 0.0) => 0.0,
            (sample, _) => sample - self.texels[middle].0,
        };
        let row = |at: usize| DVec3::new(rise(at - 1), rise(at), rise(at + 1));
        let around = DMat3::from_cols(
            row(middle - self.width),
            row(middle),
            row(middle + self.width),
        );
        let [x, y] = [across, down].map(|share| f64::from(share) / 256.0 - f64::from(share >> 7));
        let along = |off: f64| DVec3::new(off - 0.5, -2.0 * off, off + 0.5);
        let beside = |off: f64| DVec3::new(0.25 - 0.5 * off, 0.5, 0.25 + 0.5 * off);
        DVec2::new(
            along(x).dot(around * beside(y)),
            beside(x).dot(around * along(y)),
        )
    }
}

/// The sun over one window.
struct Sun {
    /// East, north and up.
    toward: DVec3,
    /// From a slope in samples for each texel to one in metres for each metre east and north.
    to_ground: DMat2,
}

impl Sun {
    fn new(shading: Shading, steps: DMat2, scale: f64) -> Self {
        let (east, north) = libm::sincos(shading.azimuth.to_radians());
        let (up, flat) = libm::sincos(shading.altitude.to_radians());
        let to_ground = steps.inverse().transpose() * (scale * shading.exaggeration);
        Self {
            toward: DVec3::new(east * flat, north * flat, up),
            to_ground: if to_ground.is_finite() {
                to_ground
            } else {
                DMat2::ZERO
            },
        }
    }

    fn light(&self, slope: DVec2) -> f64 {
        let normal = (-(self.to_ground * slope)).extend(1.0).normalize();
        normal.dot(self.toward).max(0.0)
    }
}

struct Painter<'a> {
    look: &'a Look,
    stretch: Stretch,
    description: &'a Description,
    level: u32,
}

impl Painter<'_> {
    /// A sample after stretch and gamma, from 0 to 1.
    fn tone(&self, channel: usize, sample: f64) -> f64 {
        let (low, high) = (self.stretch.low[channel], self.stretch.high[channel]);
        let share = ((sample - low) / (high - low)).clamp(0.0, 1.0);
        match self.look.gamma {
            1.0 => share,
            gamma => libm::pow(share, 1.0 / gamma.max(1e-3)),
        }
    }

    /// The colour of a tone, from 0 to 255.
    fn ramp(&self, tone: f64) -> DVec3 {
        let Some(last) = self.look.ramp.len().checked_sub(1) else {
            return DVec3::splat(tone * 255.0);
        };
        let along = tone * last as f64;
        let stop = |at: usize| DVec3::from(self.look.ramp[at.min(last)].map(f64::from));
        stop(along as usize).lerp(stop(along as usize + 1), along - (along as usize) as f64)
    }

    fn values(&self, window: &Window, picture: &mut Picture) {
        let Self {
            look,
            stretch,
            description,
            ..
        } = self;
        let bands = &stretch.bands[..if stretch.is_single { 1 } else { 3 }];
        let plane = |&band| Plane {
            texels: window.texels.plane(band, description),
            width: window.width,
        };
        let planes: Vec<Plane> = bands.iter().map(plane).collect();
        let sun = look.shading.filter(|_| stretch.is_single).map(|shading| {
            let steps = description
                .grid
                .ground_steps(window.middle)
                .unwrap_or(DMat2::ZERO);
            let steps = steps * description.grid.step(self.level) as f64;
            Sun::new(shading, steps, description.bands[bands[0]].scale)
        });
        let shade = |(index, across, down): (usize, u32, u32)| {
            if let [only] = &planes[..] {
                let (sample, covered) = only.at(index, across, down)?;
                let slope = || only.slope(index, across, down);
                let light = sun.as_ref().map_or(1.0, |sun| sun.light(slope()));
                return Some((self.ramp(self.tone(0, sample)) * light, covered));
            }
            let (mut colour, mut coverage) = (DVec3::ZERO, 0.0f64);
            for (channel, plane) in planes.iter().enumerate() {
                if let Some((sample, covered)) = plane.at(index, across, down) {
                    colour[channel] = self.tone(channel, sample) * 255.0;
                    coverage = coverage.max(covered);
                }
            }
            Some((colour, coverage))
        };
        for run in window.runs(picture.size[0]) {
            let pixels = &mut picture.pixels_mut()[run.pixels.clone()];
            for (pixel, tap) in pixels.iter_mut().zip(run.taps(window.width)) {
                if let Some((colour, coverage)) = shade(tap) {
                    *pixel = colour.extend(coverage * 255.0).to_array().map(u8::nearest);
                }
            }
        }
    }

    /// Rearranges and stretches the bands of a picture that was filtered as it is.
    fn retouch(&self, picture: &mut Picture) {
        let tones: [[u8; 256]; 3] = std::array::from_fn(|channel| {
            std::array::from_fn(|sample| u8::nearest(self.tone(channel, sample as f64) * 255.0))
        });
        let is_plain = |tones: &[u8; 256]| tones.iter().copied().eq(0..=255);
        if self.stretch.bands != [0, 1, 2] || !tones.iter().all(is_plain) {
            for pixel in picture.pixels_mut() {
                let tone = |at: usize| tones[at][usize::from(pixel[self.stretch.bands[at]])];
                *pixel = [tone(0), tone(1), tone(2), pixel[3]];
            }
        }
    }
}

fn filter_colours(window: &Window, texels: &[[u8; 4]], picture: &mut Picture) {
    for run in window.runs(picture.size[0]) {
        let pixels = &mut picture.pixels_mut()[run.pixels.clone()];
        for (pixel, (index, across, down)) in pixels.iter_mut().zip(run.taps(window.width)) {
            let (upper, lower) = (&texels[index..][..2], &texels[index + window.width..][..2]);
            *pixel = blend([upper[0], upper[1], lower[0], lower[1]], across, down);
        }
    }
}

/// The colours of indices; one that the palette lacks is transparent.
fn looked_up(texels: &Texels, palette: &[[u8; 4]]) -> Vec<[u8; 4]> {
    let colour = |index: usize, covered: &u8| {
        let [r, g, b, a] = palette.get(index).copied().unwrap_or_default();
        [r, g, b, (u32::from(a) * u32::from(*covered) / 255) as u8]
    };
    match texels {
        Texels::Bands {
            samples: Samples::U8(indices),
            coverage,
        } if texels.bands() == 1 => {
            let texels = indices.iter().zip(coverage);
            texels
                .map(|(&index, covered)| colour(index.into(), covered))
                .collect()
        }
        _ => (0..texels.count())
            .map(|at| colour(texels.value(at, 0) as usize, &texels.coverage(at)))
            .collect(),
    }
}

impl Look {
    /// The texels around a pixel that it reads, beyond those that are filtered.
    #[doc(hidden)]
    pub fn margin(&self) -> u32 {
        self.shading.is_some().into()
    }
}

impl Warp {
    /// The target's picture, from the tiles that [`Self::tiles`] names with [`Look::margin`].
    pub fn paint(&self, tiles: &Tiles, look: &Look) -> Picture {
        let description = tiles.description;
        let painter = Painter {
            look,
            stretch: look.resolve(description),
            description,
            level: self.level(),
        };
        let is_colour = description.meaning == Meaning::Colour && !painter.stretch.is_single;
        let mut picture = Picture::clear(self.size);
        for window in self.windows(tiles) {
            match (&description.meaning, &*window.texels) {
                (Meaning::Palette(palette), indices) => {
                    filter_colours(&window, &looked_up(indices, palette), &mut picture);
                }
                (_, Texels::Rgba(rgba)) if is_colour => {
                    filter_colours(&window, rgba.as_chunks().0, &mut picture);
                }
                _ => painter.values(&window, &mut picture),
            }
        }
        if is_colour {
            painter.retouch(&mut picture);
        }
        if look.opacity < 1.0 {
            for pixel in picture.pixels_mut() {
                pixel[3] = u8::nearest(f64::from(pixel[3]) * look.opacity);
            }
        }
        picture
    }
}
