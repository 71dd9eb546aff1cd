//! The built-in base map.

use std::{ops::RangeInclusive, sync::Arc};

use serde_json::json;
use tegel_map::{TileAddress, VectorTile, world};
use tegel_tiler::Recipe;

use super::cut::DEEPEST;
use crate::{Answer, Info, InputLayer, Source, SourceError, VectorTiles, workers};

/// The input that names it.
pub(crate) const WORLD: &str = "builtin:world";

struct World;

impl VectorTiles for World {
    fn zooms(&self) -> RangeInclusive<u32> {
        0..=DEEPEST
    }

    fn bounds(&self) -> [f64; 4] {
        [-180.0, -90.0, 180.0, 90.0]
    }

    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile> {
        Box::pin(workers::preview(move || Ok(world::tile(address))))
    }

    /// One zoom that has every country is enough to find them all.
    fn addresses(&self, z: u32, area: [f64; 4]) -> Answer<'_, Vec<TileAddress>> {
        Box::pin(async move {
            match z {
                world::FINE_FROM => super::guess(z, area),
                _ => Ok(Vec::new()),
            }
        })
    }
}

pub(crate) fn world(recipe: &Recipe) -> Result<Arc<dyn Source>, SourceError> {
    let layers = [world::COUNTRIES, world::BORDERS].map(|name| InputLayer { name: name.into() });
    let info = Info {
        kind: "builtin".into(),
        layers: layers.into(),
        fields: super::fields::of_metadata(&[
            json!({ "fields": { "name": "String", "code": "String" } }),
        ]),
        copyright: Some(world::CREDIT.into()),
        ..Info::default()
    };
    super::source(
        Arc::new(World),
        info,
        blake3::hash(WORLD.as_bytes()),
        recipe,
    )
}

/// The countries and borders of Natural Earth, which need no file and no network.
pub fn base_map() -> Arc<dyn Source> {
    world(&Recipe::default()).expect("the default recipe has no area that could miss the world")
}
