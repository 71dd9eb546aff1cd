//! Imagery that is baked into a terrain's tiles.

use std::sync::Arc;

use glam::DVec2;
use tegel_content::Image;
use tegel_geo::Region;
use tegel_raster::{Look, Target};

use super::grow::{CELLS, Division, Extent, Node};
use super::{METRES_PER_DEGREE, lattice::Lattice, overlap};
use crate::{Raster, SourceError};

/// The most texels along the side of a tile's picture.
pub(super) const TEXELS: u32 = 512;
/// A texel may be this much larger than the imagery's before another level is worth its while.
const LENIENCY: f64 = 1.2;
/// Imagery does not cause a level of more tiles than this: by itself, and where a resolution is asked for.
const MOST_TILES: [f64; 2] = [16_384.0, 262_144.0];

/// A raster, how it is to look, and the credit that it asks for.
#[derive(Clone)]
pub(crate) struct Imagery {
    pub raster: Arc<dyn Raster>,
    pub look: Look,
    pub copyright: Option<String>,
}

pub(super) struct Drape {
    raster: Arc<dyn Raster>,
    look: Look,
    /// Stands for its texels in keys.
    pub identity: [u8; 32],
    pub copyright: Option<String>,
    /// Where it lies on the terrain.
    pub area: [f64; 4],
    /// The level down to which tiles are divided there.
    pub level: u32,
    /// Metres in a texel.
    pub resolution: f64,
    warning: Option<String>,
}

impl Drape {
    /// `resolution` is the one that was asked for, if any.
    pub fn new(
        Imagery {
            raster,
            look,
            copyright,
        }: Imagery,
        lattice: &Lattice,
        resolution: Option<f64>,
    ) -> Result<Self, SourceError> {
        let (imagery, ground) = (raster.description(), lattice.whole_region()?.to_degrees());
        let area = overlap(imagery.bounds, ground).ok_or_else(|| {
            let [ours, theirs] = [imagery.bounds, ground]
                .map(|bounds| bounds.map(|degrees| format!("{degrees:.4}")).join(","));
            SourceError::new(format!(
                "the imagery, at {ours}, does not touch the terrain, at {theirs}"
            ))
            .help("drape a raster of the same place")
        })?;
        let [west, south, east, north] = area;
        let span = super::span([west, south, east, north]);
        let middle = DVec2::new(west, south) + span / 2.0;
        let own = imagery
            .grid
            .locate(middle)
            .map(|texel| imagery.grid.texel_metres(texel).max_element());
        let wanted = resolution
            .or(own.filter(|metres| *metres > 0.0))
            .unwrap_or(lattice.spacing);

        let division = Division::of(lattice.size);
        let root = f64::from(division.cells << division.depth) * lattice.spacing;
        let side = |level: u32| root / f64::from(1u32 << level);
        let covered = span.element_product()
            * libm::cos(middle.y.to_radians())
            * METRES_PER_DEGREE
            * METRES_PER_DEGREE;
        let is_affordable = |level: u32| {
            level <= division.depth
                || covered / (side(level) * side(level))
                    <= MOST_TILES[usize::from(resolution.is_some())]
        };
        // A tile keeps at least one cell.
        let levels = 1..=division.depth + division.cells.ilog2();
        let is_blurred = |level: u32| side(level) / f64::from(TEXELS) > LENIENCY * wanted;
        let level = levels
            .take_while(|&level| is_blurred(level - 1) && is_affordable(level))
            .count() as u32;
        let warning = is_blurred(level).then(|| {
            let remedy = match is_affordable(level + 1) {
                true => "the elevation model is too coarse for smaller tiles",
                false if resolution.is_some() => {
                    "that would take too many tiles; choose a part with --bbox"
                }
                false => "pass --drape-resolution or --bbox to get more",
            };
            let texel = side(level) / f64::from(TEXELS);
            format!("the imagery is baked at {texel:.2} m instead of {wanted:.2} m: {remedy}")
        });
        Ok(Self {
            identity: blake3::keyed_hash(
                &super::identity(&*raster),
                format!("{look:?}").as_bytes(),
            )
            .into(),
            look,
            raster,
            copyright,
            area,
            level,
            resolution: wanted,
            warning,
        })
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warning
            .iter()
            .cloned()
            .chain(self.raster.warnings())
            .collect()
    }

    /// The columns and rows of a tile's picture: enough for the imagery, and for shading its gaps.
    pub fn size(&self, lattice: &Lattice, node: &Node, [least, most]: Extent) -> [u32; 2] {
        let bounds = node
            .region
            .map(|region| Region::from_array(region).to_degrees());
        let is_touched = bounds
            .and_then(|bounds| overlap(self.area, bounds))
            .is_some();
        [0, 1].map(|axis| {
            let cells = most[axis] - least[axis];
            let texels = f64::from(cells) * lattice.spacing / (LENIENCY * self.resolution);
            (if is_touched { texels.ceil() as u32 } else { 0 })
                .max(cells.min(CELLS))
                .clamp(8, TEXELS)
                .next_power_of_two()
        })
    }

    /// A tile's picture, as [`tegel_terrain::Surface`] wants it.
    pub fn paint(
        &self,
        lattice: &Lattice,
        node: &Node,
        extent: Extent,
    ) -> Result<Image, SourceError> {
        let (size, [least, most]) = (
            self.size(lattice, node, extent),
            extent.map(|post| DVec2::from(post.map(f64::from))),
        );
        let target = Target::new(size, |pixel| {
            let share = (pixel - 0.5) / (DVec2::from(size.map(f64::from)) - 1.0);
            let post = least + (most - least) * DVec2::new(share.x, 1.0 - share.y);
            lattice.grid.place(lattice.texel(post))
        });
        let picture = pollster::block_on(crate::paint(&*self.raster, &self.look, &target))?;
        Ok(Image {
            width: size[0],
            height: size[1],
            rgba: picture.rgba,
        })
    }
}
