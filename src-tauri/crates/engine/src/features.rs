//! Draws once a feature that its source repeats in several tiles.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use tegel_tileset::TileId;

/// Identifies a feature within one layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FeatureKey(pub u64);

impl FeatureKey {
    /// The key of a feature's id or, where it has none, of its geometry and properties.
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        // FNV-1a: the same on every platform and in every run.
        Self(
            bytes
                .as_ref()
                .iter()
                .fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
                    (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
                }),
        )
    }
}

/// A tile and the number of one of its contents.
type Holder = (TileId, usize);

/// Knows which shown content draws each feature. A feature stays while any tile holding it is shown.
#[derive(Debug, Default)]
pub struct FeatureRegistry {
    keys: BTreeMap<Holder, Vec<FeatureKey>>,
    /// The shown contents that hold each feature; the first draws it.
    holders: HashMap<FeatureKey, Vec<Holder>>,
    /// Shown contents whose mask the host has not been told.
    altered: BTreeSet<Holder>,
}

impl FeatureRegistry {
    /// The number of distinct features in the shown tiles.
    pub fn count(&self) -> usize {
        self.holders.len()
    }

    /// The tile, and the number of its content, that draws a feature.
    pub fn drawn_by(&self, key: FeatureKey) -> Option<(TileId, usize)> {
        self.holders.get(&key)?.first().copied()
    }

    pub(crate) fn insert(&mut self, tile: TileId, content: usize, keys: Vec<FeatureKey>) {
        if !keys.is_empty() {
            self.keys.insert((tile, content), keys);
        }
    }

    pub(crate) fn remove(&mut self, tile: TileId) {
        while let Some((&holder, _)) = self.keys.range(contents_of(tile)).next() {
            self.keys.remove(&holder);
        }
    }

    pub(crate) fn show(&mut self, tile: TileId) {
        for (&holder, keys) in self.keys.range(contents_of(tile)) {
            keys.iter()
                .for_each(|&key| self.holders.entry(key).or_default().push(holder));
            self.altered.insert(holder);
        }
    }

    pub(crate) fn hide(&mut self, tile: TileId) {
        for (holder, keys) in self.keys.range(contents_of(tile)) {
            for key in keys {
                let Some(holders) = self.holders.get_mut(key) else {
                    continue;
                };
                let drew = holders.first() == Some(holder);
                holders.retain(|other| other != holder);
                match holders.first() {
                    Some(&heir) if drew => drop(self.altered.insert(heir)),
                    Some(_) => {}
                    None => drop(self.holders.remove(key)),
                }
            }
            self.altered.remove(holder);
        }
    }

    /// Reports each content whose drawn features have changed.
    pub(crate) fn report(&mut self, mut mask: impl FnMut(TileId, usize, &[bool])) {
        while let Some(holder) = self.altered.pop_first() {
            let keys = self.keys.get(&holder).into_iter().flatten();
            let drawn: Vec<bool> = keys
                .map(|&key| self.drawn_by(key) == Some(holder))
                .collect();
            mask(holder.0, holder.1, &drawn);
        }
    }
}

fn contents_of(tile: TileId) -> std::ops::RangeInclusive<Holder> {
    (tile, 0)..=(tile, usize::MAX)
}
