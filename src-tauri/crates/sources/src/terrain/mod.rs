//! Terrain: quantized-mesh as a tileset, and elevation models as meshes.

mod dem;
mod drape;
mod field;
mod grow;
mod import;
mod lattice;
mod layers;
mod rasterised;
mod store;
mod streamed;
mod tiles;
mod worldwide;

use serde::{Deserialize, Serialize};
use tegel_tiler::TilerError;
use tegel_tileset::{TileCoord, Tileset};
use ts_rs::TS;

use crate::{Raster, SourceError};
pub(crate) use drape::Imagery;
pub(crate) use import::{Order, Terrain};
pub(crate) use streamed::{is_layer, layer_in, stream};

/// Metres in a degree of latitude, near enough for sizes.
const METRES_PER_DEGREE: f64 = 111_320.0;
/// Viewers allow a tile 16 pixels of error and a terrain 2, so a terrain's errors count eightfold.
const ERROR_WEIGHT: f64 = 8.0;

/// What is known of a terrain.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct TerrainInfo {
    /// Its least and greatest height above the ellipsoid; for a stream, of its first tiles.
    pub heights: Option<[f64; 2]>,
    /// The metres between the heights that it was made from.
    pub spacing: Option<f64>,
    /// The most metres by which its finest tiles miss one of those, as measured.
    pub error: Option<f64>,
}

impl TerrainInfo {
    /// What a tileset says in `asset.extras.terrain`.
    pub(crate) fn stated_by(tileset: &Tileset) -> Option<Self> {
        Self::deserialize(tileset.asset.other.get("extras")?.get("terrain")?).ok()
    }

    /// Marks a tileset as this terrain.
    fn state_in(&self, tileset: &mut Tileset, copyright: Option<&str>) {
        let mut extras = serde_json::json!({ "terrain": self });
        if let Some(copyright) = copyright {
            extras["copyright"] = copyright.into();
        }
        tileset.asset.other.insert("extras".into(), extras);
    }
}

/// Stands for a raster in keys. One that may change unnoticed is never taken for an earlier one.
fn identity(raster: &dyn Raster) -> [u8; 32] {
    let unique = || format!("{} {:?}", std::process::id(), std::time::SystemTime::now());
    raster
        .identity()
        .unwrap_or_else(|| blake3::hash(unique().as_bytes()).into())
}

/// The tile that `path` gives this `name`.
fn tile_named(name: &str, path: impl Fn(TileCoord) -> String) -> Option<TileCoord> {
    let mut numbers = name
        .split(['/', '_', '.'])
        .filter_map(|word| word.parse().ok());
    let tile = TileCoord::new(numbers.next()?, numbers.next()?, numbers.next()?, 0);
    (path(tile) == name).then_some(tile)
}

/// A source's failure as a pipeline reports it.
fn refusal(error: SourceError) -> TilerError {
    let place = error.place.map(|place| format!(" ({place})"));
    TilerError::Recipe {
        problem: error.message + &place.unwrap_or_default(),
        help: error
            .help
            .unwrap_or_else(|| "check the imagery, and try again".into()),
    }
}

/// The degrees from west to east, and from south to north.
fn span([west, south, east, north]: [f64; 4]) -> glam::DVec2 {
    glam::DVec2::new(
        east - west + if east < west { 360.0 } else { 0.0 },
        north - south,
    )
}

/// The part of `area` that lies in `other`: west, south, east and north in degrees, with west
/// over east across the antimeridian. Where that is two parts, it is all between them.
fn overlap(area: [f64; 4], other: [f64; 4]) -> Option<[f64; 4]> {
    let ends = |[west, _, east, _]: [f64; 4]| [west, if east < west { east + 360.0 } else { east }];
    let (ours, theirs) = (ends(area), ends(other));
    let [west, east] = if ours[1] - ours[0] >= 360.0 && theirs[1] - theirs[0] < 360.0 {
        theirs
    } else {
        [-360.0, 0.0, 360.0]
            .map(|turn| [ours[0].max(theirs[0] + turn), ours[1].min(theirs[1] + turn)])
            .into_iter()
            .filter(|[west, east]| west < east)
            .reduce(|a, b| [a[0], b[1]])?
    };
    let (south, north) = (area[1].max(other[1]), area[3].min(other[3]));
    let west = if west >= 180.0 { west - 360.0 } else { west };
    (south < north).then_some([
        west,
        south,
        if east > 180.0 { east - 360.0 } else { east },
        north,
    ])
}

#[test]
fn areas_overlap_across_the_antimeridian() {
    let (pacific, world) = ([170.0, -10.0, -170.0, 10.0], [-180.0, -90.0, 180.0, 90.0]);
    assert_eq!(overlap(world, pacific), Some(pacific));
    assert_eq!(overlap(pacific, world), Some(pacific));
    assert_eq!(
        overlap([-180.0, 0.0, 0.0, 90.0], pacific),
        Some([-180.0, 0.0, -170.0, 10.0])
    );
    assert_eq!(
        overlap(pacific, [-175.0, 0.0, 0.0, 5.0]),
        Some([-175.0, 0.0, -170.0, 5.0])
    );
    assert_eq!(overlap(pacific, [0.0, 0.0, 170.0, 5.0]), None);
}
