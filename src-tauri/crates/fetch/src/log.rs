//! The recent requests and the running totals.

use std::{collections::VecDeque, time::Instant};

use parking_lot::Mutex;
use serde::Serialize;
use ts_rs::TS;
use url::Url;

use crate::{CacheState, redact};

const KEPT_REQUESTS: usize = 2000;

/// One request that has ended.
#[derive(Clone, Debug, Serialize, TS)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct RequestRecord {
    /// Counts up from 1, in the order in which requests end.
    #[ts(type = "number")]
    pub id: u64,
    /// The redacted URL.
    pub url: String,
    /// The HTTP status, if there was one.
    pub status: Option<u16>,
    /// The size of the reply.
    pub bytes: usize,
    /// When it began, in milliseconds since the fetcher was made.
    pub start_ms: f64,
    /// How long it took, queueing and retries included.
    pub duration_ms: f64,
    /// How often it was tried again.
    pub retries: u32,
    /// The cache's part in it.
    pub cache: CacheState,
    /// Why it failed.
    pub error: Option<String>,
    /// Whether the caller lost interest before it ended.
    pub cancelled: bool,
}

/// Totals since the fetcher was made.
#[derive(Clone, Copy, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
#[ts(rename = "RequestCounters")]
#[non_exhaustive]
pub struct Counters {
    /// Requests that have ended, in any way.
    #[ts(type = "number")]
    pub requests: u64,
    /// Requests that are waiting or under way.
    pub active: usize,
    /// Requests whose bytes came from the cache.
    pub cache_hits: usize,
    /// Requests that failed.
    pub failures: usize,
    /// Requests that were cancelled.
    pub cancelled: usize,
    /// Repeated attempts.
    pub retries: usize,
    /// Bytes that did not come from the cache.
    #[ts(type = "number")]
    pub bytes: u64,
}

pub(crate) struct Log {
    epoch: Instant,
    state: Mutex<(VecDeque<RequestRecord>, Counters)>,
}

impl Log {
    pub(crate) fn new() -> Self {
        Self {
            epoch: Instant::now(),
            state: Mutex::default(),
        }
    }

    fn now_ms(&self) -> f64 {
        self.epoch.elapsed().as_secs_f64() * 1000.0
    }

    pub(crate) fn begin(&self, url: &Url) -> Entry<'_> {
        self.state.lock().1.active += 1;
        let record = RequestRecord {
            id: 0,
            url: redact(url),
            status: None,
            bytes: 0,
            start_ms: self.now_ms(),
            duration_ms: 0.0,
            retries: 0,
            cache: CacheState::Unused,
            error: None,
            cancelled: true,
        };
        Entry { log: self, record }
    }

    pub(crate) fn after(&self, id: u64) -> Vec<RequestRecord> {
        self.state
            .lock()
            .0
            .iter()
            .filter(|record| record.id > id)
            .cloned()
            .collect()
    }

    pub(crate) fn counters(&self) -> Counters {
        self.state.lock().1
    }
}

/// A request under way. It is recorded when dropped: as cancelled, unless it was ended.
pub(crate) struct Entry<'a> {
    log: &'a Log,
    pub(crate) record: RequestRecord,
}

impl Entry<'_> {
    pub(crate) fn end(mut self, outcome: Result<usize, String>) {
        self.record.cancelled = false;
        match outcome {
            Ok(bytes) => self.record.bytes = bytes,
            Err(error) => self.record.error = Some(error),
        }
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        let mut record = self.record.clone();
        record.duration_ms = self.log.now_ms() - record.start_ms;
        let (records, counters) = &mut *self.log.state.lock();
        counters.active -= 1;
        counters.requests += 1;
        counters.retries += record.retries as usize;
        counters.failures += usize::from(record.error.is_some());
        counters.cancelled += usize::from(record.cancelled);
        if record.cache.is_hit() {
            counters.cache_hits += 1;
        } else {
            counters.bytes += record.bytes as u64;
        }
        record.id = counters.requests;
        if records.len() == KEPT_REQUESTS {
            records.pop_front();
        }
        records.push_back(record);
    }
}
