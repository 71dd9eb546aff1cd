//! Vector tiles from a template, a folder or an archive.

use std::{ops::RangeInclusive, sync::Arc};

use tegel_map::{TileAddress, VectorTile};
use tegel_tiler::Recipe;

use super::fields;
use crate::{
    Answer, Info, InputLayer, Source, SourceError, VectorTiles, pyramid, store::Store, workers,
};

/// An archive with more tiles than this in a zoom is not read whole.
const MOST_LISTED: usize = 250_000;

struct Stored(Store);

impl VectorTiles for Stored {
    fn zooms(&self) -> RangeInclusive<u32> {
        self.0.facts.zooms.clone()
    }

    fn bounds(&self) -> [f64; 4] {
        self.0.facts.bounds
    }

    fn tile(&self, address @ TileAddress { z, x, y }: TileAddress) -> Answer<'_, VectorTile> {
        Box::pin(async move {
            let Some(bytes) = self.0.tile(z, x, y).await? else {
                return Ok(VectorTile::default());
            };
            let decode = move || tegel_map::decode(&bytes).map_err(SourceError::new);
            workers::preview(decode).await.map_err(|error| {
                self.0.forget(z, x, y);
                (error.help("have the tile made again, or check the address and its key"))
                    .within(format!("{}, tile {address}", self.0.facts.place))
            })
        })
    }

    fn addresses(&self, z: u32, area: [f64; 4]) -> Answer<'_, Vec<TileAddress>> {
        Box::pin(async move {
            let Some(keys) = self.0.list(z, MOST_LISTED).await? else {
                return super::guess(z, area);
            };
            let all = keys.into_iter().map(|[x, y]| TileAddress { z, x, y });
            let mut within: Vec<_> = all.filter(|&it| pyramid::is_under(area, it)).collect();
            within.sort();
            Ok(within)
        })
    }
}

/// The source of a store of vector tiles. `sample` is one of them, to learn from what the metadata
/// leaves out.
pub(crate) fn of_store(
    store: Store,
    sample: Option<&[u8]>,
    recipe: &Recipe,
) -> Result<Arc<dyn Source>, SourceError> {
    let facts = &store.facts;
    let listed = facts.metadata["vector_layers"].as_array();
    let (names, fields): (Vec<String>, _) = match listed.filter(|layers| !layers.is_empty()) {
        Some(layers) => {
            let names = layers.iter().filter_map(|layer| layer["id"].as_str());
            (names.map(Into::into).collect(), fields::of_metadata(layers))
        }
        None => {
            let tile = sample.and_then(|bytes| tegel_map::decode(bytes).ok());
            let VectorTile {
                layers, features, ..
            } = tile.unwrap_or_default();
            let names = layers.into_iter().map(|layer| layer.name);
            (names.collect(), fields::of_tables(features.tables()))
        }
    };
    let info = Info {
        kind: facts.kind.into(),
        layers: names.into_iter().map(|name| InputLayer { name }).collect(),
        fields,
        copyright: facts.attribution.clone(),
        warnings: facts.warnings.clone(),
        ..Info::default()
    };
    let identity = format!("{} {:?} {:?}", facts.place, facts.identity, facts.zooms);
    let identity = blake3::hash(identity.as_bytes());
    super::source(Arc::new(Stored(store)), info, identity, recipe)
}
