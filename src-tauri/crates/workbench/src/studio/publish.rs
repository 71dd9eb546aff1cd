//! Telling the page: the session when it differs, the status at most ten times a second.

use serde_json::{Value, json};

use super::Studio;
use super::layers::LiveLayer;
use crate::Problem;
use crate::api::{Event, IndexState, Session, Status, Tool};
use crate::runtime::now;

const STATUS_MS: f64 = 100.0;

type Listener = Box<dyn FnMut(&Value) -> bool + Send>;

#[derive(Default)]
pub(super) struct Publisher {
    listeners: Vec<Listener>,
    session: Option<Session>,
    /// Whether something happened that no status has told of yet. Reading is not such a thing.
    touched: bool,
    status_at: f64,
    /// Whether the last status said that all had settled.
    settled: bool,
}

impl Publisher {
    pub fn touch(&mut self) {
        self.touched = true;
    }

    fn send(&mut self, event: &Event) {
        let event = crate::remedies::for_the_page(json!(event));
        self.listeners.retain_mut(|listener| listener(&event));
    }
}

impl Studio {
    pub(crate) fn subscribe(&mut self, listener: Listener) {
        self.publisher.listeners.push(listener);
    }

    pub(crate) fn hello(&mut self) {
        self.publisher.session = None;
    }

    pub(super) fn report(&mut self, problem: Problem) {
        self.publisher.send(&Event::Problem { problem });
    }

    pub(super) fn publish_session(&mut self) {
        let project_path = self
            .project
            .path()
            .map(|path| path.to_string_lossy().into_owned());
        let recorded = self
            .layers
            .iter()
            .find(|layer| layer.stream.mapper.recorded_steps().is_some());
        let session = Session {
            unsaved: project_path.is_none() && self.facts.edited,
            project_path,
            undo: self.facts.undo.clone(),
            redo: self.facts.redo.clone(),
            recent: self.facts.recent.clone(),
            layers: (self.layers.iter().map(LiveLayer::describe))
                .map(|layer| self.with_overlay_warnings(layer))
                .collect(),
            bookmarks: self.facts.bookmarks.clone(),
            selection: self.selection.clone(),
            spot: self.spot,
            display: self.display.clone(),
            tool: self.navigation.tool,
            area: self
                .navigation
                .area
                .filter(|_| self.navigation.tool != Tool::Area),
            conditions: self.conditions,
            paused: self.paused,
            recording: recorded.map(|layer| layer.id),
            replay: self.replay.as_ref().map(super::replay::Replaying::describe),
            jobs: self.jobs.describe(),
            serving: self
                .hosting
                .as_ref()
                .map(|hosting| hosting.url().to_owned()),
            adapter: self
                .screen
                .gpu
                .as_ref()
                .map(tegel_render::Gpu::description)
                .map_err(Problem::clone),
        };
        if self.publisher.session.as_ref() != Some(&session) {
            self.publisher.send(&Event::Session {
                session: Box::new(session.clone()),
            });
            self.publisher.session = Some(session);
            self.publisher.touch();
        }
    }

    fn is_settled(&self) -> bool {
        let is_still = self.navigation.flight.is_none() && self.screen.next_frame().is_none();
        is_still && self.engines_are_settled()
    }

    /// When the page is next to be told something. Progress is polled at the same pace.
    pub(super) fn next_status(&self) -> Option<f64> {
        let in_progress = self.jobs.is_busy()
            || self.doctor.is_busy()
            || self.layers.iter().any(|layer| layer.opening.is_some());
        let is_news = self.publisher.touched || self.publisher.settled != self.is_settled();
        (is_news || in_progress).then_some(self.publisher.status_at + STATUS_MS)
    }

    pub(super) fn publish_status(&mut self) {
        let settled = self.is_settled();
        // Whether all has settled is said at once: somebody may be waiting for it.
        let is_urgent = self.publisher.settled != settled;
        if !is_urgent && self.next_status().is_none_or(|due| due > now()) {
            return;
        }
        self.publish_session();
        let status = Box::new(self.status(settled));
        self.publisher.send(&Event::Status { status });
        (
            self.publisher.touched,
            self.publisher.status_at,
            self.publisher.settled,
        ) = (false, now(), settled);
        if settled {
            self.reporting(Self::remember_camera);
            self.watch_files();
        }
    }

    fn status(&self, settled: bool) -> Status {
        let (layers, camera, view) = (self.views(), self.navigation.camera, self.view());
        let mappers = || layers.iter().map(|layer| layer.mapper);
        let drawn = || {
            let tiles = layers.iter().flat_map(|layer| {
                layer
                    .mapper
                    .shown()
                    .iter()
                    .map(|&tile| layer.host.contents(tile))
            });
            tiles.flatten().map(|loaded| &loaded.details)
        };
        let range = (self.ground_at(self.middle())).map_or_else(
            || camera.height_of(view.position).abs(),
            |point| point.distance(view.position),
        );
        let counters = self.opener.fetcher.counters();
        Status {
            now: self
                .replay
                .as_ref()
                .map_or_else(now, super::replay::Replaying::clock),
            camera: camera.pose(),
            cursor: self
                .navigation
                .pointer
                .and_then(|at| self.ground_at(at))
                .map(|point| camera.coordinates(point)),
            metres_per_pixel: range / view.pixel_factor() * self.screen.pixel_ratio,
            measurement: self.navigation.measurement(),
            settled,
            drawn: mappers().map(|mapper| mapper.shown().len()).sum::<usize>()
                + self.draping.count(IndexState::Resident),
            loading: mappers().map(|mapper| mapper.loading()).sum::<usize>()
                + self.draping.count(IndexState::Loading),
            failed: mappers().map(|mapper| mapper.failures().count()).sum(),
            triangles: drawn().map(|details| details.triangles).sum(),
            points: drawn().map(|details| details.points).sum(),
            cpu_bytes: mappers()
                .map(|mapper| mapper.memory().resident.cpu as usize)
                .sum(),
            gpu_bytes: mappers()
                .map(|mapper| mapper.memory().resident.gpu as usize)
                .sum::<usize>()
                + self.draping.bytes() as usize,
            frames: self.screen.frames,
            frame_ms: self.screen.frame_ms + self.cursors.engine_ms,
            engine_ms: self.cursors.engine_ms,
            requests: counters.requests as usize,
            cache_hits: counters.cache_hits,
        }
    }
}
