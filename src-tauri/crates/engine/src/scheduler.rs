//! Decides which planned loads start now.

use crate::{ChangeId, SchedulerSettings};

/// A change whose load could start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Queued {
    /// The change.
    pub change: ChangeId,
    /// Lower is more urgent.
    pub priority: f64,
}

/// Decides which planned loads start now. [`PriorityScheduler`] is the default.
pub trait ChangeScheduler: Send {
    /// Leaves in `queue` the loads to start, in order. It must leave one if none is `loading`.
    fn schedule(&mut self, queue: &mut Vec<Queued>, loading: usize, settings: &SchedulerSettings);
}

/// Starts the most urgent loads: all of them with [`SchedulerSettings::IMMEDIATE`], and otherwise
/// as many as the layer's weight allows.
#[derive(Clone, Copy, Debug, Default)]
pub struct PriorityScheduler;

impl ChangeScheduler for PriorityScheduler {
    fn schedule(&mut self, queue: &mut Vec<Queued>, loading: usize, settings: &SchedulerSettings) {
        let limit = settings.max_loads.map_or(usize::MAX, |loads| {
            ((loads as f64 * settings.weight).round() as usize).max(1)
        });
        let room = limit.saturating_sub(loading);
        let order = |a: &Queued, b: &Queued| {
            a.priority
                .total_cmp(&b.priority)
                .then(a.change.cmp(&b.change))
        };
        if room < queue.len() {
            queue.select_nth_unstable_by(room, order);
            queue.truncate(room);
        }
        queue.sort_unstable_by(order);
    }
}
