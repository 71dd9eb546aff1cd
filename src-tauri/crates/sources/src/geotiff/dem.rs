//! A GeoTIFF's first band as the ground.

use std::{fmt, sync::OnceLock};

use glam::{DAffine2, DVec2};
use parking_lot::Mutex;
use tegel_geo::Crs;
use tegel_tiler::Ground;

use super::GeoTiff;
use crate::{SourceError, data::Data};

/// An elevation model. It holds only the blocks that features lie on.
pub(crate) struct Dem {
    image: Mutex<GeoTiff>,
    crs: Crs,
    to_pixel: DAffine2,
    size: DVec2,
    spacing: f64,
    failure: OnceLock<SourceError>,
}

impl Dem {
    /// `refine` says what the heights of its CRS are measured from. `budget` is in bytes.
    pub fn open(
        data: &Data,
        budget: usize,
        refine: impl FnOnce(Crs) -> Crs,
    ) -> Result<Self, SourceError> {
        let image = GeoTiff::open_within(data, budget)?;
        let (crs, to_world) = (refine(image.page.keys.crs()?), image.to_world());
        let size = DVec2::from(image.size().map(f64::from));
        let place = |pixel| {
            let world = to_world.transform_point2(pixel).extend(0.0);
            let [lon, lat, _] = crs.to_geographic(world.into()).map_err(SourceError::new)?;
            Ok::<_, SourceError>(DVec2::new(lon, lat))
        };
        let middle = place(size / 2.0)?;
        let step = place(size / 2.0 + DVec2::Y)? - middle;
        Ok(Self {
            spacing: libm::hypot(step.x * libm::cos(middle.y.to_radians()), step.y),
            to_pixel: to_world.inverse(),
            size,
            crs,
            image: Mutex::new(image),
            failure: OnceLock::new(),
        })
    }

    /// Fails if any block could not be read.
    pub fn check(&self) -> Result<(), SourceError> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Bilinear between the four nearest pixels' centres, of those that have data.
    fn sample(&self, pixel: DVec2) -> Result<Option<f64>, SourceError> {
        let centred = (pixel - 0.5).clamp(DVec2::ZERO, self.size - 1.0);
        let first = centred.floor();
        let (mut image, mut sum, mut weights) = (self.image.lock(), 0.0, 0.0);
        for corner in [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE] {
            let weight = (1.0 - (first + corner - centred).abs()).element_product();
            if weight > 0.0 {
                let value = image.value(0, (first + corner).to_array().map(|axis| axis as u32))?;
                if value.is_finite() {
                    sum += weight * f64::from(value);
                    weights += weight;
                }
            }
        }
        Ok((weights > 0.0).then(|| sum / weights))
    }
}

impl Ground for Dem {
    fn height(&self, lon: f64, lat: f64) -> Option<f64> {
        let [x, y, ellipsoid] = self.crs.from_geographic([lon, lat, 0.0]).ok()?;
        // A raster in degrees may run on past the antimeridian.
        let turns: &[f64] = if self.crs.is_geographic() {
            &[0.0, 360.0, -360.0]
        } else {
            &[0.0]
        };
        let mut pixels = turns
            .iter()
            .map(|turn| self.to_pixel.transform_point2(DVec2::new(x + turn, y)));
        let pixel =
            pixels.find(|pixel| pixel.cmpge(DVec2::ZERO).all() && pixel.cmple(self.size).all())?;
        if self.failure.get().is_some() {
            return None;
        }
        let value = self
            .sample(pixel)
            .map_err(|error| self.failure.get_or_init(|| error))
            .ok()??;
        // No ground is this far from sea level: it is a no-data value that the file does not declare.
        Some((value - ellipsoid) * self.crs.height_unit()).filter(|height| height.abs() < 12_000.0)
    }

    fn spacing(&self) -> f64 {
        self.spacing
    }
}

impl fmt::Debug for Dem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dem({} in {})", self.size, self.crs)
    }
}
