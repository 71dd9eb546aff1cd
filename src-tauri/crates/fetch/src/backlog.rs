//! Entries on their way into the cache, written by a thread of their own so that nobody waits for the disk.

use std::{
    collections::HashMap,
    sync::{Arc, mpsc},
    thread::JoinHandle,
    time::Duration,
};

use bytes::Bytes;
use parking_lot::Mutex;

use crate::cache::Key;

/// The most bytes that wait in memory.
const CAPACITY: usize = 96 << 20;
/// Writing waits for a pause of this length, and so leaves the cores to a burst of loading.
const LULL: Duration = Duration::from_millis(400);
const LONGEST_BURST: usize = 256;

pub(crate) struct Backlog {
    waiting: Arc<Mutex<HashMap<Key, Bytes>>>,
    writer: Option<(mpsc::Sender<Key>, JoinHandle<()>)>,
}

impl Backlog {
    pub(crate) fn new(write: impl Fn(&Key, &[u8]) + Send + 'static) -> Self {
        let waiting = Arc::new(Mutex::new(HashMap::<Key, Bytes>::new()));
        let ((sender, keys), shared) = (mpsc::channel(), waiting.clone());
        let thread = std::thread::Builder::new()
            .name("cache".into())
            .spawn(move || {
                while let Ok(first) = keys.recv() {
                    let has_room =
                        || shared.lock().values().map(Bytes::len).sum::<usize>() < CAPACITY / 4 * 3;
                    let mut burst = vec![first];
                    while burst.len() < LONGEST_BURST
                        && has_room()
                        && let Ok(key) = keys.recv_timeout(LULL)
                    {
                        burst.push(key);
                    }
                    for key in burst {
                        let bytes = shared.lock().get(&key).cloned();
                        bytes.inspect(|bytes| write(&key, bytes));
                        shared.lock().remove(&key);
                    }
                }
            });
        Self {
            waiting,
            writer: thread.ok().map(|thread| (sender, thread)),
        }
    }

    pub(crate) fn get(&self, key: &Key) -> Option<Bytes> {
        self.waiting.lock().get(key).cloned()
    }

    /// Returns whether there was room. If not, the caller writes the entry itself.
    pub(crate) fn offer(&self, key: Key, bytes: &Bytes) -> bool {
        let mut waiting = self.waiting.lock();
        let has_room = waiting
            .values()
            .chain([bytes])
            .map(Bytes::len)
            .sum::<usize>()
            <= CAPACITY;
        let is_taken = has_room
            && self
                .writer
                .as_ref()
                .is_some_and(|(keys, _)| keys.send(key).is_ok());
        if is_taken {
            waiting.insert(key, bytes.clone());
        }
        is_taken
    }
}

impl Drop for Backlog {
    /// Waits until all is written.
    fn drop(&mut self) {
        if let Some((keys, thread)) = self.writer.take() {
            drop(keys);
            drop(thread.join());
        }
    }
}
