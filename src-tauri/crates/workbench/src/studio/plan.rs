//! Driving the engines, and showing and steering their change plans.

use std::collections::{HashMap, VecDeque};

use tegel_engine::{
    Change, ChangeId, MemoryBudget, SchedulerSettings, SelectorSettings, Settings, Status,
    share_budget,
};

use super::Studio;
use crate::api::{
    ChangeKind, ChangeRow, ChangeStatus, Conditions, LayerId, Phase, RequestRow, Since, TileRef,
};
use crate::runtime::now;
use crate::stream::{LayerView, Part};
use crate::{Problem, Result};

/// Layers' shares of the memory budget move in steps of this part of it, so that they come to rest.
const BUDGET_STEPS: u64 = 64;
/// A few panels may each hold a cursor.
const REMEMBERED_CURSORS: usize = 32;

/// Turns the one cursor that a page holds into a revision of each layer's plan.
pub(super) struct Cursors {
    issued: VecDeque<(f64, HashMap<LayerId, u64>)>,
    count: u32,
    /// When the fetcher's clock started, on the studio's.
    fetcher_epoch: f64,
    /// Milliseconds that the engines took the last time that they had work.
    pub engine_ms: f64,
}

impl Cursors {
    /// Call it just after making the fetcher.
    pub fn new() -> Self {
        Self {
            issued: VecDeque::new(),
            count: 0,
            fetcher_epoch: now(),
            engine_ms: 0.0,
        }
    }

    /// Makes every page start its list of changes again.
    pub fn forget(&mut self) {
        self.issued.clear();
    }
}

impl Studio {
    /// Gives each engine the camera, the settings and its share of the memory.
    fn configure_engines(&mut self) {
        let uncounted = self
            .loading
            .gpu
            .as_ref()
            .map_or(0, |gpu| gpu.uncounted_bytes() + self.draping.bytes());
        let budget = ((self.conditions.memory_megabytes * 1e6) as u64).saturating_sub(uncounted);
        let uses: Vec<_> = self
            .layers
            .iter()
            .map(|layer| layer.stream.mapper.memory())
            .collect();
        let step = (budget / BUDGET_STEPS).max(1);
        // Errors are in CSS pixels, as in viewers: a sharper screen does not load more.
        let size = self
            .screen
            .size
            .map(|side| (f64::from(side) / self.screen.pixel_ratio).round() as u32);
        let (camera, display, is_alone) = (
            self.navigation.camera,
            &self.display,
            self.layers.len() == 1,
        );
        let selector = if display.factor_one {
            SelectorSettings::factor_one
        } else {
            SelectorSettings::pixels
        };
        let (flatness, ground) = (self.flatness(), self.ground_for_maps());
        for (layer, share) in self.layers.iter_mut().zip(share_budget(budget, &uses)) {
            let mapper = &mut layer.stream.mapper;
            mapper.set_settings(Settings {
                selector: SelectorSettings {
                    flatness,
                    ..selector(display.max_sse)
                },
                scheduler: SchedulerSettings {
                    weight: layer.settings.weight.clamp(0.05, 20.0),
                    ..Default::default()
                },
                memory: MemoryBudget::new(if is_alone { share } else { share / step * step }),
                ..Settings::default()
            });
            if !display.frozen || mapper.view().is_none() {
                layer.stream.look(camera.view(size), ground);
            }
        }
    }

    /// One round of the frame's work, short of drawing.
    pub(super) fn advance(&mut self) -> Result<()> {
        self.advance_camera();
        self.advance_globe();
        if let Some(replay) = &mut self.replay {
            if replay.host.absorb_followed() {
                self.redraw();
            }
            self.advance_overlays();
            return Ok(());
        }
        self.configure_engines();
        let (mut worked, mut changed, mut spent) = (false, false, 0.0);
        for layer in &mut self.layers {
            layer.stream.host.prepares_drapes = self.draping.lies_on(layer.id);
            worked |= layer.stream.absorb();
            let started = now();
            if !self.paused
                && layer
                    .stream
                    .mapper
                    .next_tick(started)
                    .is_some_and(|due| due <= started)
            {
                changed |= layer.stream.tick();
                (worked, spent) = (true, spent + now() - started);
            }
        }
        Part::Plan.time(|| self.advance_overlays());
        if worked {
            self.cursors.engine_ms = spent;
            self.keep_above_ground();
            self.seek_marked_tile()?;
            self.publisher.touch();
        }
        // The outlines of the plan and the colours of states change without any tile being shown.
        if changed
            || (worked && (self.paused || self.display.color_by == crate::api::ColorBy::State))
        {
            self.screen.tiles_changed();
        }
        Ok(())
    }

    /// When [`Self::advance`] next has work, without a message.
    pub(super) fn next_work(&self) -> Option<f64> {
        let running = self
            .layers
            .iter()
            .filter(|_| !self.paused && self.replay.is_none());
        let ticks = running.filter_map(|layer| layer.stream.mapper.next_tick(now()));
        ticks
            .chain(self.draping.next_work())
            .chain(self.unfolding.next_step())
            .chain(self.base_map.next_tick())
            .chain(self.navigation.flight.map(|_| now() + 4.0))
            .reduce(f64::min)
    }

    pub(super) fn engines_are_settled(&self) -> bool {
        self.base_map.is_settled()
            && self.draping.is_settled()
            && match &self.replay {
                Some(replay) => !replay.host.is_loading(),
                None => self
                    .layers
                    .iter()
                    .all(|layer| layer.opening.is_none() && layer.stream.mapper.is_settled()),
            }
    }

    pub(crate) fn pause(&mut self, paused: bool) {
        self.paused = paused;
        self.redraw();
    }

    pub(crate) fn step(&mut self, phase: Phase) {
        self.pause(true);
        self.configure_engines();
        for stream in self.layers.iter_mut().map(|layer| &mut layer.stream) {
            match phase {
                Phase::Stage => stream.mapper.stage(now()),
                Phase::Map => _ = stream.map(),
            }
        }
    }

    pub(crate) fn cancel_change(&mut self, layer: LayerId, change: f64) -> Result<()> {
        self.redraw();
        let was_open = self
            .layer(layer)?
            .stream
            .mapper
            .cancel(now(), ChangeId(change as u64));
        was_open
            .then_some(())
            .ok_or_else(|| Problem::new("that change has ended already"))
    }

    pub(crate) fn retry_change(&mut self, layer: LayerId, change: f64) -> Result<()> {
        self.redraw();
        let had_halted = self
            .layer(layer)?
            .stream
            .mapper
            .retry(ChangeId(change as u64));
        had_halted
            .then_some(())
            .ok_or_else(|| Problem::new("nothing of that change waits to be tried again"))
    }

    pub(crate) fn set_conditions(&mut self, conditions: Conditions) {
        let is_kinder = conditions.failure_rate < self.conditions.failure_rate
            || (self.conditions.offline && !conditions.offline);
        self.conditions = Conditions {
            memory_megabytes: conditions.memory_megabytes.max(0.01),
            ..conditions
        };
        self.opener.fetcher.set_conditions(tegel_fetch::Conditions {
            latency_ms: conditions.latency_ms as u32,
            bytes_per_second: conditions
                .megabits_per_second
                .map(|megabits| (megabits * 1e6 / 8.0) as u32),
            failure_rate: conditions.failure_rate.clamp(0.0, 1.0),
            offline: conditions.offline,
            seed: 0,
        });
        if is_kinder {
            self.draping.retry_all();
            self.layers
                .iter_mut()
                .for_each(|layer| _ = layer.stream.mapper.retry_all());
        }
    }

    pub(crate) fn changes(&mut self, cursor: f64) -> Since<ChangeRow> {
        let layers = self.views();
        let seen = self
            .cursors
            .issued
            .iter()
            .find(|(issued, _)| *issued == cursor)
            .map(|(_, seen)| seen);
        let mut rows = Vec::new();
        for layer in &layers {
            let revision = seen
                .and_then(|seen| seen.get(&layer.id))
                .copied()
                .unwrap_or(0);
            rows.extend(
                layer
                    .mapper
                    .plan()
                    .since(revision)
                    .map(|change| change_row(layer, change)),
            );
        }
        rows.sort_by(|a, b| a.planned.total_cmp(&b.planned).then(a.id.total_cmp(&b.id)));
        let revisions = layers
            .iter()
            .map(|layer| (layer.id, layer.mapper.plan().revision()))
            .collect();
        if seen == Some(&revisions) {
            return Since {
                rows,
                cursor,
                reset: false,
            };
        }
        let (reset, cursors) = (seen.is_none(), &mut self.cursors);
        cursors.count += 1;
        cursors
            .issued
            .push_front((f64::from(cursors.count), revisions));
        cursors.issued.truncate(REMEMBERED_CURSORS);
        Since {
            rows,
            cursor: f64::from(cursors.count),
            reset,
        }
    }

    pub(crate) fn requests(&mut self, cursor: f64) -> Since<RequestRow> {
        let records = self.opener.fetcher.requests(cursor as u64);
        let last = records.last().map_or(cursor, |record| record.id as f64);
        let row = |record: tegel_fetch::RequestRecord| {
            let started = self.cursors.fetcher_epoch + record.start_ms;
            RequestRow {
                key: record.id.to_string(),
                uri: record.url,
                started,
                ended: started + record.duration_ms,
                retries: record.retries,
                http_status: record.status,
                bytes: record.bytes,
                cached: record.cache.is_hit(),
                cancelled: record.cancelled,
                failure: record.error,
            }
        };
        Since {
            rows: records.into_iter().map(row).collect(),
            cursor: last,
            reset: cursor == 0.0,
        }
    }
}

fn change_row(layer: &LayerView, change: &Change) -> ChangeRow {
    let tree = layer.mapper.tree();
    let (status, failure) = match &change.status {
        Status::Pending => (ChangeStatus::Pending, None),
        Status::InProgress => (ChangeStatus::InProgress, None),
        Status::Completed => (ChangeStatus::Completed, None),
        Status::Cancelled => (ChangeStatus::Cancelled, None),
        Status::Failed(failure) => (ChangeStatus::Failed, Some(failure.reason.clone())),
    };
    ChangeRow {
        key: format!("{}:{}", layer.id, change.id.0),
        id: change.id.0 as f64,
        set: change.set.map(|set| format!("{}:{}", layer.id, set.0)),
        tile: TileRef {
            layer: layer.id,
            path: change.path(tree),
        },
        label: change.label(tree),
        kind: match change.kind {
            tegel_engine::ChangeKind::Add => ChangeKind::Add,
            tegel_engine::ChangeKind::Preload => ChangeKind::Preload,
            tegel_engine::ChangeKind::Remove => ChangeKind::Remove,
            tegel_engine::ChangeKind::Refresh => ChangeKind::Refresh,
        },
        status,
        planned: change.planned,
        started: change.started,
        ended: change.ended,
        phases: change.phases.into(),
        failure,
    }
}
