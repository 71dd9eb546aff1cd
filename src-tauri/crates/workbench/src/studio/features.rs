//! The attribute table. Its features are read, searched and written away from the studio's thread.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use glam::DVec2;
use parking_lot::Mutex;
use tegel_geo::{Geodetic, Region};
use tegel_sources::Source;
use tegel_style::Chain;

use super::{Later, Studio};
use crate::api::{FeaturePage, FeatureQuery, LayerId, LayerSettings};
use crate::query::{Found, Table};
use crate::{Problem, Result, Watch};

const MOST_ROWS: usize = 1000;
/// The viewport's area is found from this many points along each side.
const SAMPLES: u32 = 9;

/// The features of the one layer that the table shows. Dropping it stops their reading.
pub(super) struct Shelf {
    layer: LayerId,
    source: Arc<dyn Source>,
    features: Arc<Shelved>,
}

/// A query, the style that it was asked under, and what it found.
type Answered = (FeatureQuery, Option<Chain>, Arc<Found>);

#[derive(Default)]
struct Shelved {
    watch: Watch,
    table: OnceLock<Result<Arc<Table>>>,
    /// The last answer, so that scrolling neither filters nor sorts again.
    last: Mutex<Option<Answered>>,
}

impl Drop for Shelf {
    fn drop(&mut self) {
        self.features.watch.cancel();
    }
}

impl Shelved {
    /// Waits for the table if need be.
    fn find(&self, query: FeatureQuery, settings: &LayerSettings) -> Result<Arc<Found>> {
        let (table, mut last) = (self.table.wait().clone()?, self.last.lock());
        let style = query.styled.then(|| settings.style.clone());
        if let Some((.., found)) = last
            .as_ref()
            .filter(|last| (&last.0, &last.1) == (&query, &style))
        {
            return Ok(found.clone());
        }
        let found = Arc::new(table.find(&query, settings)?);
        *last = Some((query, style, found.clone()));
        Ok(found)
    }
}

impl Studio {
    /// The layer's features, whose reading starts now unless it has before.
    fn shelved(&mut self, id: LayerId) -> Result<(Arc<Shelved>, LayerSettings)> {
        let layer = self.layer(id)?;
        let settings = layer.settings.clone();
        let opened = layer
            .opened
            .clone()
            .ok_or_else(|| Problem::new("that layer is not open"))?;
        let is_current =
            |shelf: &Shelf| shelf.layer == id && Arc::ptr_eq(&shelf.source, &opened.source);
        let shelf = self.shelf.take().filter(is_current).unwrap_or_else(|| {
            let (features, source) = (Arc::new(Shelved::default()), opened.source.clone());
            let (filled, settings) = (features.clone(), settings.clone());
            self.loading.runtime.spawn_blocking(move || {
                let read = || Table::read(&opened, &settings, &filled.watch).map(Arc::new);
                filled.table.get_or_init(|| Problem::contain(read));
            });
            Shelf {
                layer: id,
                source,
                features,
            }
        });
        Ok((self.shelf.insert(shelf).features.clone(), settings))
    }

    pub(crate) fn feature_rows(
        &mut self,
        layer: LayerId,
        query: FeatureQuery,
        offset: usize,
        count: usize,
    ) -> Result<Later<FeaturePage>> {
        let (features, settings) = self.shelved(layer)?;
        Ok(Later::new(move || {
            if features.table.get().is_none() {
                return Ok(FeaturePage::Reading {
                    progress: features.watch.progress(),
                });
            }
            let found = features.find(query, &settings)?;
            Ok(FeaturePage::Rows {
                all: found.table.len(),
                total: found.count(),
                offset,
                columns: found.table.columns.clone(),
                rows: found.window(offset).take(count.min(MOST_ROWS)).collect(),
                warnings: found.warnings.clone(),
            })
        }))
    }

    pub(crate) fn save_features(
        &mut self,
        layer: LayerId,
        query: FeatureQuery,
        path: String,
        replace: bool,
    ) -> Result<Later<usize>> {
        let (features, settings) = self.shelved(layer)?;
        let target = PathBuf::from(path);
        let staged = self.stage_file(&target, replace)?;
        Ok(Later::new(move || {
            let found = features.find(query, &settings)?;
            found.save(&target, staged).map(|()| found.count())
        }))
    }

    pub(crate) fn forget_features(&mut self) {
        self.shelf = None;
    }

    pub(crate) fn view_area(&mut self) -> Result<[f64; 4]> {
        let step = 2.0 * self.middle() / f64::from(SAMPLES - 1);
        let pixels = (0..SAMPLES * SAMPLES)
            .map(|n| step * DVec2::new((n % SAMPLES).into(), (n / SAMPLES).into()));
        let ground = pixels.filter_map(|pixel| self.ground_at(pixel));
        Region::fit(ground.map(Geodetic::from_ecef))
            .filter(|_| self.navigation.camera.on_earth)
            .map(|region| region.to_degrees())
            .ok_or_else(|| Problem::new("the viewport shows no part of the Earth"))
    }
}
