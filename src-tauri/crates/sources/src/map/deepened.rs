//! Vector tiles at every zoom, of the layers and in the area that are wanted.

use std::{ops::RangeInclusive, sync::Arc};

use tegel_map::{TileAddress, VectorTile};

use crate::{Answer, SourceError, VectorTiles, sharing::Latest, workers};

/// How many of the deepest tiles are kept to cut deeper ones from.
const KEPT: usize = 16;

pub(super) struct Deepened {
    inner: Arc<dyn VectorTiles>,
    /// All where it is empty.
    layers: Arc<[String]>,
    bounds: [f64; 4],
    kept: Latest<TileAddress, Arc<VectorTile>>,
}

impl Deepened {
    pub fn new(inner: Arc<dyn VectorTiles>, layers: &[String], bounds: [f64; 4]) -> Self {
        Self {
            inner,
            layers: layers.into(),
            bounds,
            kept: Latest::new(KEPT),
        }
    }

    async fn shared(&self, address: TileAddress) -> Result<Arc<VectorTile>, SourceError> {
        let read = async { self.inner.tile(address).await.map(Arc::new) };
        self.kept.get_or_make(address, read).await
    }
}

impl VectorTiles for Deepened {
    fn zooms(&self) -> RangeInclusive<u32> {
        self.inner.zooms()
    }

    fn bounds(&self) -> [f64; 4] {
        self.bounds
    }

    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile> {
        let (first, last) = self.zooms().into_inner();
        let (own, layers) = (address.ancestor(last), self.layers.clone());
        Box::pin(async move {
            if address.z < first {
                return Ok(VectorTile::default());
            } else if own == address && layers.is_empty() {
                return self.inner.tile(address).await;
            }
            let whole = match self.shared(own).await {
                // The broken tile has said so itself, and leaves a hole no larger than it is.
                Err(error) if own != address && !error.is_transient() => Arc::default(),
                whole => whole?,
            };
            let wanted = move |name: &str| layers.is_empty() || layers.iter().any(|it| it == name);
            workers::preview(move || Ok(whole.part(own, address, wanted))).await
        })
    }

    fn holds(&self, address: TileAddress) -> bool {
        self.inner.holds(address.ancestor(*self.zooms().end()))
    }

    fn addresses(&self, z: u32, area: [f64; 4]) -> Answer<'_, Vec<TileAddress>> {
        self.inner.addresses(z, area)
    }
}
