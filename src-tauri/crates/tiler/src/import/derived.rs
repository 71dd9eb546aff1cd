//! What planning derives from an import, kept for the next plan.

use std::sync::Arc;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::{
    BLOCK, Import, degrees,
    record::{Entry, Record},
};
use crate::{Hook, Recipe, Textures, TilerError, assets::Pose, metres};

/// A value that is kept until one with another name is wanted.
pub(crate) struct Latest<T>(Mutex<Option<(String, Arc<T>)>>);

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Latest<T> {
    /// The lock is not held during `make`, whose thread may take on other work while it waits.
    pub fn get(
        &self,
        name: &str,
        make: impl FnOnce() -> Result<T, TilerError>,
    ) -> Result<Arc<T>, TilerError> {
        if let Some((_, value)) = self.0.lock().as_ref().filter(|(known, _)| known == name) {
            return Ok(value.clone());
        }
        let value = Arc::new(make()?);
        *self.0.lock() = Some((name.into(), value.clone()));
        Ok(value)
    }
}

impl Import {
    /// Each feature's height by `field`; NaN where it has none.
    pub(crate) fn heights(&self, field: &str) -> Result<Option<Arc<Vec<f32>>>, TilerError> {
        let Some(number) = self.field_number(field) else {
            return Ok(None);
        };
        let height = |record: &Record<'_>| record.property(Some(number)).and_then(metres);
        self.derive(&self.heights, field, |_, record| {
            height(record).map_or(f32::NAN, |h| h as f32)
        })
        .map(Some)
    }

    /// The scale of each feature's instances; NaN where the recipe's field states none.
    pub(crate) fn scales(&self, recipe: &Recipe) -> Result<Arc<Vec<f32>>, TilerError> {
        let (pose, name) = (
            Pose::new(self, recipe)?,
            (&recipe.scale_field, recipe.instance_scale),
        );
        self.derive(&self.scales, &format!("{name:?}"), |_, record| {
            pose.stated_scale(record)
                .map_or(f32::NAN, |_| pose.scale(record) as f32)
        })
    }

    /// The texels that each feature shows.
    pub(crate) fn texels(&self, textures: &Textures) -> Result<Arc<Vec<f32>>, TilerError> {
        let name = format!("{:?}", textures.key);
        self.derive(&self.texels, &name, |_, record| {
            textures.texels(record) as f32
        })
    }

    /// Whether each feature passes `filter`.
    pub(crate) fn matches(&self, filter: &Hook<bool>) -> Result<Arc<Vec<bool>>, TilerError> {
        self.derive(&self.matches, filter.key(), |entry, record| {
            filter.call_at(&self.properties(record), degrees(entry.bounds))
        })
    }

    /// A value for each feature.
    fn derive<T: Clone + Default + Send>(
        &self,
        kept: &Latest<Vec<T>>,
        name: &str,
        value: impl Fn(&Entry, &Record<'_>) -> T + Sync,
    ) -> Result<Arc<Vec<T>>, TilerError> {
        kept.get(name, || {
            let mut values = vec![T::default(); self.features() as usize];
            let blocks = values.par_chunks_mut(BLOCK).enumerate();
            blocks.try_for_each(|(block, values)| {
                let entries = self.entries_at(block * BLOCK..block * BLOCK + values.len())?;
                let records = self.records_of(entries.into_owned())?;
                for (slot, (entry, record)) in values.iter_mut().zip(records.iter()) {
                    *slot = value(entry, &record);
                }
                Ok::<_, TilerError>(())
            })?;
            Ok(values)
        })
    }
}
