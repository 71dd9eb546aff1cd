//! Uniform grids: the volumes and URIs of their cells.

use glam::{DMat4, DVec3};

use crate::builder::MAX_EXPLICIT_TILES;
use crate::volume::part;
use crate::{BoundingVolume, DistanceBand, Refine, Tile, UniformGrid};

impl Tile {
    /// Turns a `TEGEL_uniform_grid` into ordinary children, which every viewer can read.
    ///
    /// A band becomes a level whose error shows as 16 pixels at the band's distance, on a screen
    /// 1,080 pixels high with a 60° field of view.
    pub fn expand_grid(&mut self) -> Result<(), String> {
        const ERROR_PER_METRE: f64 = 16.0 / 935.3;
        crate::rules::check_subdivision(self)?;
        let Some(grid) = self
            .grid
            .take_if(|grid| u64::from(grid.columns) * u64::from(grid.rows) <= MAX_EXPLICIT_TILES)
        else {
            return self.grid.as_ref().map_or(Ok(()), |_| {
                Err(format!(
                    "a grid of over {MAX_EXPLICIT_TILES} cells is too large to write out"
                ))
            });
        };
        let (templates, bands) = (std::mem::take(&mut self.contents), grid.bands_inwards());
        let error_of = |band: usize| {
            bands
                .get(band)
                .map_or(0.0, |band| band.within * ERROR_PER_METRE)
        };
        for (y, x) in (0..grid.rows).flat_map(|y| (0..grid.columns).map(move |x| (y, x))) {
            let Some(volume) = grid.block(&self.bounding_volume, [x, y], 1) else {
                continue;
            };
            let uri = |template: &str| UniformGrid::fill(template, [x, y], &volume);
            let offset = grid.content_offset(&volume);
            let volume = offset.map_or(volume, |offset| volume.transformed(&offset.inverse()));
            let banded = bands
                .iter()
                .enumerate()
                .rev()
                .fold(None, |nearer, (i, band)| {
                    let tile = Tile::new(volume, error_of(i + 1))
                        .with_content(uri(&band.uri))
                        .with_refine(Refine::Replace);
                    Some(Tile {
                        children: Vec::from_iter(nearer).into(),
                        ..tile
                    })
                });
            let cell = banded.unwrap_or_else(|| {
                templates
                    .iter()
                    .fold(Tile::new(volume, 0.0), |tile, content| {
                        tile.with_content(uri(&content.uri))
                    })
            });
            self.children.push(Tile {
                transform: offset,
                ..cell
            });
        }
        self.refine = Some(Refine::Add);
        if !bands.is_empty() {
            self.geometric_error = Some(error_of(0));
        }
        Ok(())
    }
}

impl UniformGrid {
    /// The bands, from the farthest to the nearest.
    pub(crate) fn bands_inwards(&self) -> Vec<&DistanceBand> {
        let mut bands: Vec<_> = self.bands.iter().collect();
        bands.sort_by(|a, b| b.within.total_cmp(&a.within));
        bands
    }

    /// The volume of `span` × `span` cells from cell `first`, clipped to the grid.
    pub(crate) fn block(
        &self,
        whole: &BoundingVolume,
        [x, y]: [u32; 2],
        span: u64,
    ) -> Option<BoundingVolume> {
        let cells = DVec3::new(self.columns.into(), self.rows.into(), 1.0);
        let first = DVec3::new(x.into(), y.into(), 0.0);
        part(
            whole,
            first / cells,
            (first + span as f64).min(cells) / cells,
        )
    }

    /// From the frame of a cell's content to the grid's, where they differ.
    pub(crate) fn content_offset(&self, cell: &BoundingVolume) -> Option<DMat4> {
        match cell {
            BoundingVolume::Box(shape) if self.centred => {
                Some(DMat4::from_translation(shape.centre.with_z(0.0)))
            }
            _ => None,
        }
    }

    /// Fills a cell's place into a URI template.
    pub(crate) fn fill(template: &str, [x, y]: [u32; 2], cell: &BoundingVolume) -> String {
        let ([west, south, east, north], precision) = match cell {
            BoundingVolume::Region(region) => (region.to_degrees(), 1e9),
            other => {
                let [low, high] =
                    [-1.0, 1.0].map(|side| other.bounding_box().point(DVec3::splat(side)));
                ([low.x, low.y, high.x, high.y], 1e6)
            }
        };
        let values = [
            ("x", x.into()),
            ("y", y.into()),
            ("west", west),
            ("south", south),
            ("east", east),
            ("north", north),
        ];
        crate::implicit::fill_template(template, |name| {
            let (_, value) = values.iter().find(|(known, _)| *known == name)?;
            // Rounding hides the division's noise, and adding zero turns -0 into 0.
            Some(((value * precision).round() / precision + 0.0).to_string())
        })
    }
}
