//! Decoded blocks and tiles that were used lately. All rasters share one store of them.

use std::{
    collections::HashMap,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use parking_lot::Mutex;
use tegel_raster::{Texels, TileKey};

/// What an entry costs beside its texels.
const OVERHEAD: usize = 256;

static SHARED: LazyLock<Arc<Mutex<Recent>>> = LazyLock::new(Arc::default);
static OWNERS: AtomicU64 = AtomicU64::new(0);

/// Texels, or the knowledge that there are none.
type Found = Option<Arc<Texels>>;

#[derive(Default)]
struct Entry {
    /// Locked while it is made, so that it is made once.
    slot: Arc<Mutex<Option<Found>>>,
    bytes: usize,
    used: u64,
}

#[derive(Default)]
struct Recent {
    entries: HashMap<(u64, [u64; 3]), Entry>,
    bytes: usize,
    clock: u64,
}

impl Recent {
    /// Drops the least recently used, but never the last, until a tenth of `budget` is free.
    fn trim(&mut self, budget: usize) {
        let mut ages: Vec<_> = self
            .entries
            .iter()
            .map(|(key, entry)| (entry.used, *key))
            .collect();
        ages.sort_unstable();
        ages.pop();
        for (_, key) in ages {
            if self.bytes <= budget / 10 * 9 {
                break;
            }
            self.bytes -= self.entries.remove(&key).map_or(0, |entry| entry.bytes);
        }
    }
}

/// One image's part of the store.
pub(crate) struct Shelf {
    recent: Arc<Mutex<Recent>>,
    owner: u64,
    budget: usize,
}

/// A tile's place on a shelf.
pub(super) fn place(key: TileKey) -> [u64; 3] {
    [key.level, key.x, key.y].map(u64::from)
}

impl Shelf {
    /// Adding to it keeps the whole store within `budget` bytes.
    pub fn new(budget: usize) -> Self {
        Self::with_room(budget, 0)
    }

    /// For an image that needs `needed` bytes at once. If that is a lot, it gets a store of its own.
    pub fn with_room(budget: usize, needed: usize) -> Self {
        let is_apart = needed > budget / 4 * 3;
        Self {
            recent: if is_apart {
                Arc::default()
            } else {
                SHARED.clone()
            },
            owner: OWNERS.fetch_add(1, Relaxed),
            budget: if is_apart {
                needed + needed / 4
            } else {
                budget
            },
        }
    }

    /// What is at `key`, if it has been made.
    pub fn get(&self, key: [u64; 3]) -> Option<Found> {
        let recent = &mut *self.recent.lock();
        let entry = recent.entries.get_mut(&(self.owner, key))?;
        recent.clock += 1;
        entry.used = recent.clock;
        entry.slot.try_lock()?.clone()
    }

    /// What is at `key`; `make` gives it unless it is there, or another thread is at it.
    pub fn get_or_make<E>(
        &self,
        key: [u64; 3],
        make: impl FnOnce() -> Result<Found, E>,
    ) -> Result<Found, E> {
        let key = (self.owner, key);
        let shared = {
            let recent = &mut *self.recent.lock();
            let entry = recent.entries.entry(key).or_default();
            recent.clock += 1;
            entry.used = recent.clock;
            entry.slot.clone()
        };
        let mut slot = shared.lock();
        if let Some(found) = &*slot {
            return Ok(found.clone());
        }
        let found = slot.insert(make()?).clone();
        drop(slot);
        let recent = &mut *self.recent.lock();
        let entry = recent.entries.entry(key).or_default();
        let bytes = OVERHEAD + found.as_ref().map_or(0, |texels| texels.bytes_held());
        recent.clock += 1;
        recent.bytes = recent.bytes - entry.bytes + bytes;
        *entry = Entry {
            slot: shared,
            bytes,
            used: recent.clock,
        };
        if recent.bytes > self.budget {
            recent.trim(self.budget);
        }
        Ok(found)
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        let Recent { entries, bytes, .. } = &mut *self.recent.lock();
        let own = entries.extract_if(|(owner, _), _| *owner == self.owner);
        *bytes -= own.map(|(_, entry)| entry.bytes).sum::<usize>();
    }
}
