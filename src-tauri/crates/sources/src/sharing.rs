//! Work that several requests want at once is done by one of them.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Weak},
};

use parking_lot::Mutex;
use tokio::sync::{OnceCell, OwnedMutexGuard};

use crate::SourceError;

/// The values that were asked for last, each made once.
pub(crate) struct Latest<K, V> {
    room: usize,
    /// The latest last.
    slots: Mutex<Vec<(K, Arc<OnceCell<V>>)>>,
}

impl<K: PartialEq, V: Clone> Latest<K, V> {
    /// It keeps `room` values.
    pub fn new(room: usize) -> Self {
        Self {
            room,
            slots: Mutex::default(),
        }
    }

    /// The value at `key`. `make` is run only if it is not there, and a failure is not kept.
    pub async fn get_or_make(
        &self,
        key: K,
        make: impl Future<Output = Result<V, SourceError>>,
    ) -> Result<V, SourceError> {
        let slot = {
            let mut slots = self.slots.lock();
            let known = slots.iter().position(|(known, _)| *known == key);
            let slot = known.map_or_else(Arc::default, |index| slots.remove(index).1);
            if slots.len() == self.room {
                slots.remove(0);
            }
            slots.push((key, slot.clone()));
            slot
        };
        slot.get_or_try_init(|| make).await.cloned()
    }
}

/// A lock for each key that is being worked on. Whoever comes second finds the result in a cache.
pub(crate) struct Turns<K>(Mutex<HashMap<K, Weak<tokio::sync::Mutex<()>>>>);

impl<K> Default for Turns<K> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash> Turns<K> {
    /// Waits until nobody else has `key`.
    pub async fn take(&self, key: K) -> OwnedMutexGuard<()> {
        let lock = {
            let mut locks = self.0.lock();
            locks.retain(|_, lock| lock.strong_count() > 0);
            let lock = locks.get(&key).and_then(Weak::upgrade).unwrap_or_default();
            locks.insert(key, Arc::downgrade(&lock));
            lock
        };
        lock.lock_owned().await
    }
}
