//! A data file as a tileset: each file is cooked when it is read, and kept in the cache.

use std::sync::Arc;

use bytes::Bytes;
use tegel_fetch::{CacheState, Fetcher, Reply, Url};
use tegel_tiler::{TilerError, Tiling};

use crate::{Info, Reading, Source, workers};

pub(crate) struct Tiled {
    /// `tegel://HASH/tileset.json`, where the hash stands for the import and the recipe.
    pub root: Url,
    pub info: Info,
    pub tiling: Arc<Tiling>,
    pub fetcher: Fetcher,
}

impl Source for Tiled {
    fn root(&self) -> &Url {
        &self.root
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        let path = url.path().trim_start_matches('/').to_string();
        let ours = url.scheme() == self.root.scheme() && url.host() == self.root.host();
        let (tiling, fetcher) = (self.tiling.clone(), self.fetcher.clone());
        Box::pin(workers::preview(move || {
            if !ours {
                return Err(TilerError::NoSuchFile(path).into());
            }
            if path.ends_with(".json") || path.ends_with(".subtree") {
                return Ok(Bytes::from(tiling.cook(&path)?.bytes).into());
            }
            let key = tiling.key(&path)?;
            if let Some(bytes) = fetcher.cache().get_cooked(&key) {
                return Ok(Reply {
                    cache: CacheState::Hit,
                    ..bytes.into()
                });
            }
            let bytes = Bytes::from(tiling.cook(&path)?.bytes);
            fetcher.cache().put_cooked_later(&key, &bytes);
            Ok(Reply {
                cache: CacheState::Miss,
                ..bytes.into()
            })
        }))
    }

    fn info(&self) -> Info {
        Info {
            warnings: self.tiling.warnings(),
            ..self.info.clone()
        }
    }

    fn tiling(&self) -> Option<&Arc<Tiling>> {
        Some(&self.tiling)
    }
}
