//! Mappers for older tile systems, which become ordinary tilesets as they are loaded.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use tegel_geo::OrientedBox;
use tegel_tileset::{
    BoundingVolume, BuildError, DistanceBand, LayerFrame, ParseError, PointMapping, TileSetBuilder,
    Tileset,
};

use crate::{ComposableTileMapper, Settings};

/// A Netherlands3D Cartesian layer: square tiles in a projected CRS, with a source for each
/// distance band.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CartesianLayer {
    /// West, south, east and north, in the layer's CRS.
    pub bounds: [f64; 4],
    /// The side of a tile. Tiles start at multiples of it.
    pub tile_size: f64,
    /// The lowest and highest point of any tile.
    pub heights: [f64; 2],
    /// The bands. In their templates, `{x}` and `{y}` are a tile's south-west corner.
    pub bands: Vec<DistanceBand>,
}

impl CartesianLayer {
    /// Kilometre tiles over the Netherlands, in EPSG:28992 with NAP heights.
    pub fn netherlands(bands: Vec<DistanceBand>) -> Self {
        Self {
            bounds: [0.0, 300_000.0, 280_000.0, 625_000.0],
            tile_size: 1000.0,
            heights: [-20.0, 400.0],
            bands,
        }
    }

    /// The layer as a sparse uniform grid in its own CRS, with each mesh at the middle of its tile.
    pub fn tileset(&self) -> Result<Tileset, BuildError> {
        let [west, south, east, north] = self.bounds.map(|bound| bound / self.tile_size);
        let (first, end) = (
            DVec3::new(west, south, 0.0).floor(),
            DVec3::new(east, north, 0.0).ceil(),
        );
        let volume = OrientedBox::from_min_max(
            (first * self.tile_size).with_z(self.heights[0]),
            (end * self.tile_size).with_z(self.heights[1]),
        );
        let cells = end - first;
        let grid = TileSetBuilder::uniform_grid(
            BoundingVolume::Box(volume),
            cells.x as u32,
            cells.y as u32,
        );
        let with_band = |grid: TileSetBuilder, band: &DistanceBand| {
            grid.content_within(
                band.within,
                band.uri.replace("{x}", "{west}").replace("{y}", "{south}"),
            )
        };
        let mut tileset = self.bands.iter().fold(grid, with_band).build()?;
        if let Some(grid) = &mut tileset.root.grid {
            (grid.sparse, grid.centred) = (true, true);
        }
        Ok(tileset)
    }
}

impl ComposableTileMapper {
    /// A mapper for Cartesian tiles; `to_world` takes the layer's CRS to ECEF.
    pub fn for_cartesian_tiles(
        layer: &CartesianLayer,
        to_world: PointMapping,
        settings: Settings,
    ) -> Result<Self, BuildError> {
        let mut mapper = Self::new(settings);
        mapper.load(layer.tileset()?, "", LayerFrame::Projected(to_world));
        Ok(mapper)
    }

    /// A mapper for the tileset JSON called `name`: 3D Tiles 1.1, 1.0 with its extensions, or older.
    pub fn for_3d_tiles(json: &[u8], name: &str, settings: Settings) -> Result<Self, ParseError> {
        let mut mapper = Self::new(settings);
        mapper.load(Tileset::parse(json)?, name, LayerFrame::World);
        Ok(mapper)
    }
}
