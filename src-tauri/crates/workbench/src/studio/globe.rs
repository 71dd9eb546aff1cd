//! The Earth under the layers: its base map, and its change from one projection to the other.

use super::Studio;
use crate::api::MapProjection;
use crate::runtime::now;

/// How long the globe takes to unfold, in milliseconds.
const UNFOLDING_MS: f64 = 900.0;
/// The most of it that one frame may take, so that a slow one does not swallow the rest.
const LONGEST_STEP: f64 = 0.1875;

/// How far the globe has unfolded into the flat map. A change can turn back at any moment.
#[derive(Default)]
pub(super) struct Unfolding {
    /// From 0 to 1, at an even pace.
    progress: f64,
    /// When it last moved, while it is under way.
    moved_at: Option<f64>,
}

impl MapProjection {
    /// As [`tegel_geo::Projection`] counts it.
    pub(crate) fn flatness(self) -> f64 {
        match self {
            Self::Globe => 0.0,
            Self::Mercator => 1.0,
        }
    }
}

impl Unfolding {
    /// Moves on towards `target`. Returns whether it is not there yet, or only just.
    fn advance(&mut self, target: MapProjection, now: f64) -> bool {
        let (left, moved_at) = (target.flatness() - self.progress, self.moved_at.take());
        let step = moved_at.map_or(0.0, |then| ((now - then) / UNFOLDING_MS).min(LONGEST_STEP));
        if left.abs() > step {
            self.progress += step.copysign(left);
            self.moved_at = Some(now);
        } else {
            self.progress = target.flatness();
        }
        left != 0.0
    }

    /// It starts and ends gently.
    fn flatness(&self) -> f64 {
        self.progress * self.progress * (3.0 - 2.0 * self.progress)
    }

    pub fn next_step(&self) -> Option<f64> {
        self.moved_at.map(|then| then + 4.0)
    }
}

impl Studio {
    /// From 0 for the globe to 1 for the flat map, as it is shown now. Off the Earth it is 0.
    pub(super) fn flatness(&self) -> f64 {
        if self.navigation.camera.on_earth {
            self.unfolding.flatness()
        } else {
            0.0
        }
    }

    /// The height for which vector tiles are chosen: that at which they lie, or else that of wide
    /// terrain under the eye, on which they are picked and labelled.
    pub(super) fn ground_for_maps(&self) -> f64 {
        let (layers, view) = (self.views(), self.view());
        let ground = self.subject(&layers).ground(&view);
        let [lon, lat, _] = tegel_geo::Geodetic::from_ecef(view.position).to_degrees();
        let is_needed = ground == 0.0 && layers.iter().any(|layer| layer.host.is_vector_map());
        let terrain = is_needed.then(|| crate::ground::height_at(&layers, lon, lat));
        terrain.flatten().unwrap_or(ground)
    }

    pub(super) fn advance_globe(&mut self) {
        if self.unfolding.advance(self.display.projection, now()) {
            self.screen.moved();
        }
        let (camera, ratio) = (self.navigation.camera, self.screen.pixel_ratio);
        let size = self
            .screen
            .size
            .map(|side| (f64::from(side) / ratio).round() as u32);
        let view = (self.display.basemap && camera.on_earth).then(|| camera.view(size));
        if self.base_map.advance(view, self.flatness()) {
            self.screen.tiles_changed();
        }
    }
}

#[test]
fn a_change_of_projection_turns_back_from_where_it_is() {
    let mut unfolding = Unfolding::default();
    let mut at = |target, time: f64| {
        unfolding.advance(target, time * UNFOLDING_MS);
        (unfolding.flatness(), unfolding.next_step().is_some())
    };
    assert_eq!(at(MapProjection::Globe, 0.0), (0.0, false));
    assert_eq!(at(MapProjection::Mercator, 5.0), (0.0, true));
    assert_eq!(at(MapProjection::Mercator, 5.125), (11.0 / 256.0, true));
    assert_eq!(at(MapProjection::Globe, 5.1875), (23.0 / 2048.0, true));
    assert_eq!(at(MapProjection::Mercator, 9.0), (5.0 / 32.0, true));
    assert_eq!(at(MapProjection::Globe, 10.0), (23.0 / 2048.0, true));
    assert_eq!(at(MapProjection::Globe, 11.0), (0.0, false));
}
