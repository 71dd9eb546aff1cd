//! One raster's tiles on their way: read and laid out off the frame's thread, then uploaded.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::mpsc;

use tegel_engine::RetrySettings;
use tegel_raster::TileKey;
use tegel_render::{PreparedTile, VirtualTexture};
use tokio::task::AbortHandle;

use super::sheet::Sheet;
use crate::Problem;
use crate::api::IndexState;
use crate::runtime::{compute, now};
use crate::stream::{Loading, Refusal};

/// Missing and failed tiles that are out of use are forgotten once there are this many.
const REMEMBERED: usize = 16_384;

struct Failure {
    reason: String,
    tries: u8,
    /// Set where it may pass.
    retry_at: Option<f64>,
}

/// A tile or none, or else why not and whether that may pass.
type Outcome = Result<Option<PreparedTile>, (String, bool)>;
type Arrival = (TileKey, Outcome);

pub(super) struct Loads {
    tasks: HashMap<TileKey, AbortHandle>,
    arrivals: (mpsc::Sender<Arrival>, mpsc::Receiver<Arrival>),
    /// Tiles that a tile set lacks. Their ancestors show instead.
    absent: HashSet<TileKey>,
    failures: BTreeMap<TileKey, Failure>,
    /// Its layer's.
    pub refusal: Refusal,
}

impl Default for Loads {
    fn default() -> Self {
        Self {
            tasks: HashMap::new(),
            arrivals: mpsc::channel(),
            absent: HashSet::new(),
            failures: BTreeMap::new(),
            refusal: Refusal::default(),
        }
    }
}

impl Drop for Loads {
    fn drop(&mut self) {
        self.tasks.values().for_each(AbortHandle::abort);
    }
}

impl Loads {
    pub fn count(&self) -> usize {
        self.tasks.len()
    }
}

fn permanent(problem: Problem) -> (String, bool) {
    (problem.message, false)
}

impl Sheet {
    pub fn state(&self, texture: &VirtualTexture, key: TileKey) -> IndexState {
        let (tile, failure) = ((self.number, key), self.loads.failures.get(&key));
        match failure {
            Some(Failure { retry_at: None, .. }) => IndexState::Failed,
            _ if texture.is_null(tile) => IndexState::Empty,
            _ if texture.contains(tile) => IndexState::Resident,
            _ if self.loads.absent.contains(&key) => IndexState::Absent,
            _ => IndexState::Loading,
        }
    }

    /// The tiles in use that have been given up on, and why.
    pub fn failures(&self) -> impl Iterator<Item = (TileKey, &str)> {
        let failed = |&key: &TileKey| {
            let failure = self.loads.failures.get(&key)?;
            (failure.retry_at.is_none()).then_some((key, failure.reason.as_str()))
        };
        self.wanted.iter().filter_map(failed)
    }

    /// When a tile in use that is not loading now is next tried again.
    pub fn next_retry(&self) -> Option<f64> {
        let waiting = (self.wanted.iter()).filter(|key| !self.loads.tasks.contains_key(key));
        let times = waiting.filter_map(|key| self.loads.failures.get(key)?.retry_at);
        // One that is due while others load starts when one of those ends.
        times
            .filter(|&at| self.loads.tasks.is_empty() || at > now())
            .reduce(f64::min)
    }

    pub fn retry_all(&mut self, texture: &mut VirtualTexture) {
        for key in std::mem::take(&mut self.loads.failures).into_keys() {
            texture.remove((self.number, key));
        }
    }

    /// Stops the loads of tiles that have gone out of use.
    pub fn drop_unwanted(&mut self) {
        let (wanted, loads): (HashSet<_>, _) = (self.wanted.iter().collect(), &mut self.loads);
        for (_, task) in loads.tasks.extract_if(|key, _| !wanted.contains(key)) {
            task.abort();
        }
        if loads.absent.len() + loads.failures.len() > REMEMBERED + wanted.len() {
            loads.absent.retain(|key| wanted.contains(key));
            loads.failures.retain(|key, _| wanted.contains(key));
        }
    }

    /// Starts the most urgent loads, until `most` are under way.
    pub fn start_loads(&mut self, texture: &VirtualTexture, loading: &Loading, most: usize) {
        for &key in &self.wanted {
            if self.loads.tasks.len() >= most {
                break;
            }
            let waits = |failure: &Failure| failure.retry_at > Some(now());
            if self.state(texture, key) != IndexState::Loading
                || self.loads.tasks.contains_key(&key)
                || self.loads.failures.get(&key).is_some_and(waits)
            {
                continue;
            }
            let (raster, layout) = (self.raster.clone(), self.layout.clone());
            let refusal = self.loads.refusal.clone();
            let reading = loading.runtime.spawn(async move {
                let texels = raster.tile(key).await;
                let texels = texels.inspect_err(|error| refusal.note(error));
                let texels = texels.map_err(|error| (error.message.clone(), error.is_transient()));
                let Some(texels) = texels? else {
                    return Ok(None);
                };
                let misfit = || Problem::new("it is not of the raster's size and sample type");
                let prepared = compute(move || layout.prepare(&texels).ok_or_else(misfit));
                prepared.await.map(Some).map_err(permanent)
            });
            self.loads.tasks.insert(key, reading.abort_handle());
            let (arrivals, wake) = (self.loads.arrivals.0.clone(), loading.waker.clone());
            // A second task, so that a panic in the first is an answer too.
            loading.runtime.spawn(async move {
                let outcome = match reading.await {
                    Ok(outcome) => outcome,
                    Err(error) if error.is_cancelled() => return,
                    Err(error) => Err((error.to_string(), false)),
                };
                if arrivals.send((key, outcome)).is_ok() {
                    wake();
                }
            });
        }
    }

    /// Uploads one tile that has arrived, if any has, and returns its bytes.
    pub fn absorb(&mut self, texture: &mut VirtualTexture, retry: RetrySettings) -> Option<u64> {
        let loads = &mut self.loads;
        let mut arrivals = loads.arrivals.1.try_iter();
        let (key, outcome) = arrivals.find(|(key, _)| loads.tasks.remove(key).is_some())?;
        let (tile, empty) = ((self.number, key), self.layout.empty_tile());
        let stored = outcome.and_then(|prepared| {
            if prepared.is_none() && self.raster.is_drawn_per_level() {
                loads.absent.insert(key);
                return Ok(0);
            }
            let prepared = prepared.as_ref().unwrap_or(&empty);
            match texture.insert(tile, prepared) {
                Ok(true) => Ok(prepared.bytes()),
                Ok(false) => Err(("the virtual texture is full".into(), true)),
                Err(error) => Err(permanent(error.into())),
            }
        });
        let earlier = loads.failures.remove(&key);
        Some(stored.unwrap_or_else(|(reason, may_pass)| {
            let tries = earlier.map_or(0, |failure| failure.tries).saturating_add(1);
            let wait = retry.delay * 2f64.powi(i32::from(tries) - 1);
            let retry_at = (may_pass && tries < retry.attempts).then(|| now() + wait);
            let failure = Failure {
                reason,
                tries,
                retry_at,
            };
            loads.failures.insert(key, failure);
            // A coarser level would pass off damage as data. A server's trouble is no such thing.
            if !may_pass && !self.raster.is_drawn_per_level() {
                drop(texture.insert(tile, &empty));
            }
            0
        }))
    }
}
