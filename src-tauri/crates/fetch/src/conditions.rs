//! A simulated network, for seeing how a tileset behaves on a poor one.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ts_rs::TS;
use url::Url;

use crate::{Error, ErrorKind, Result, runtime};

/// Attempts are counted for at most this many URLs.
const REMEMBERED_URLS: usize = 1 << 16;

/// How poor the network should seem. The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
pub struct Conditions {
    /// Delay before each request, in milliseconds.
    pub latency_ms: u32,
    /// Capacity of the one link that all requests share; unlimited if absent or zero.
    pub bytes_per_second: Option<u32>,
    /// The share of attempts, from 0 to 1, that fail with status 503.
    pub failure_rate: f64,
    /// With the same seed, the same attempts at the same URLs fail, in any order.
    pub seed: u32,
    /// Whether only the cache answers.
    pub offline: bool,
}

#[derive(Default)]
struct State {
    conditions: Conditions,
    attempts: HashMap<blake3::Hash, u32>,
    busy_until: Option<Instant>,
}

#[derive(Default)]
pub(crate) struct Link(Mutex<State>);

impl Link {
    pub(crate) fn conditions(&self) -> Conditions {
        self.0.lock().conditions
    }

    pub(crate) fn set(&self, conditions: Conditions) {
        *self.0.lock() = State {
            conditions,
            ..State::default()
        };
    }

    /// Waits out the latency, and fails if this attempt is to fail.
    pub(crate) async fn connect(&self, url: &Url) -> Result<()> {
        let conditions = self.conditions();
        if conditions.offline {
            return Err(Error::new(
                ErrorKind::Offline,
                url,
                "the network is switched off and there is no cached copy",
            ));
        }
        pause(Duration::from_millis(conditions.latency_ms.into())).await?;
        if conditions.failure_rate > 0.0 && self.draw(url) < conditions.failure_rate {
            return Err(Error::new(
                ErrorKind::Status(503),
                url,
                "simulated failure (503)",
            ));
        }
        Ok(())
    }

    /// Waits until `bytes` have had their turn on the link.
    pub(crate) async fn carry(&self, bytes: usize) -> Result<()> {
        // Short turns share the link fairly, and let a change or a cancellation take effect at once.
        const TURN: Duration = Duration::from_millis(20);
        let mut left = bytes as f64;
        while let (true, Some(rate @ 1..)) = (left >= 0.5, self.conditions().bytes_per_second) {
            let turn = TURN.min(Duration::from_secs_f64(left / f64::from(rate)));
            left -= f64::from(rate) * TURN.as_secs_f64();
            let now = Instant::now();
            let done = {
                let mut state = self.0.lock();
                let start = state.busy_until.map_or(now, |busy| busy.max(now));
                *state.busy_until.insert(start + turn)
            };
            pause(done - now).await?;
        }
        Ok(())
    }

    /// A number in [0, 1) that depends only on the seed, the URL and how often it was tried.
    fn draw(&self, url: &Url) -> f64 {
        let mut state = self.0.lock();
        if state.attempts.len() >= REMEMBERED_URLS {
            state.attempts.clear();
        }
        let mut hasher = blake3::Hasher::new();
        hasher
            .update(&state.conditions.seed.to_le_bytes())
            .update(url.path().as_bytes());
        hasher.update(url.query().unwrap_or_default().as_bytes());
        let attempt = state.attempts.entry(hasher.finalize()).or_default();
        *attempt += 1;
        let [a, b, c, d, ..] = *hasher.update(&attempt.to_le_bytes()).finalize().as_bytes();
        f64::from(u32::from_le_bytes([a, b, c, d])) / 2f64.powi(32)
    }
}

async fn pause(time: Duration) -> Result<()> {
    if time.is_zero() {
        return Ok(());
    }
    runtime::run(async move {
        tokio::time::sleep(time).await;
        Ok(())
    })
    .await
}
