//! Lays a symbol along a line, as that lies on the screen.

use glam::Vec2;

use super::atlas::{EM, Sprite};
use super::candidate::Candidate;
use super::collision::bounds;
use super::lettering::Shaped;
use super::scene::Scene;
use super::sketch::{ICON, Sketch};

/// The cosine of the sharpest turn from one letter to the next: for a new label, 24°, and for one
/// that is shown, 32°.
const SHARPEST: [f32; 2] = [0.914, 0.848];
/// A label's ends are at least this share of its length apart.
const STRAIGHTNESS: f32 = 0.8;
/// A label that has turned this far past upright, as a sine, is turned over.
const OVERHANG: f32 = 0.1;
/// A line is followed for at most this many steps each way.
const MOST_STEPS: usize = 512;

/// A stretch of line on the screen: each position, after its distance from the site.
struct Track(Vec<(f32, Vec2)>);

impl Track {
    /// `None` where the line ends within `reach` of the site.
    fn around(scene: &Scene, candidate: &Candidate, reach: f32) -> Option<Self> {
        let mut stops = vec![(0.0, candidate.seen.pixel)];
        for (forward, sign) in [(false, -1.0), (true, 1.0)] {
            let line = candidate.tile.sites.follow(candidate.site, forward);
            let (mut line, mut length, mut at) = (line.take(MOST_STEPS), 0.0, candidate.seen.pixel);
            while length < reach {
                let next = scene.pixel(line.next()?)?;
                (length, at) = (length + at.distance(next), next);
                stops.push((sign * length, at));
            }
            if !forward {
                stops.reverse();
            }
        }
        Some(Self(stops))
    }

    fn at(&self, distance: f32) -> Vec2 {
        let after = self.0.partition_point(|stop| stop.0 < distance);
        let after = after.clamp(1, self.0.len() - 1);
        let ((start, from), (end, to)) = (self.0[after - 1], self.0[after]);
        from.lerp(to, (distance - start) / (end - start).max(1e-6))
    }

    /// The position and the direction at a distance, smoothed over `span` each way.
    fn frame(&self, distance: f32, span: f32) -> Option<(Vec2, Vec2)> {
        let (before, after) = (self.at(distance - span), self.at(distance + span));
        let middle = (before + after + 2.0 * self.at(distance)) / 4.0;
        Some((middle, (after - before).try_normalize()?))
    }
}

/// The symbol along its line, and whether it reads against the line's direction. `None` where
/// the line is too short or too bent. An icon leads the text, and points along the line.
pub(super) fn along(
    scene: &Scene,
    candidate: &Candidate,
    (text, icon): (Option<&Shaped>, Option<Sprite>),
    em: f32,
) -> Option<(Sketch, bool)> {
    let scale = em / EM;
    let lead = icon.map_or(0.0, |_| (ICON + 0.2) * em);
    let width = text.map_or(0.0, |text| text.size.x * scale);
    let half = (lead + width) / 2.0;
    let track = Track::around(scene, candidate, half + 0.3 * em)?;
    let chord = track.at(half) - track.at(-half);
    if chord.length() < STRAIGHTNESS * 2.0 * half {
        return None;
    }
    let bias = match candidate.held {
        Some(0) => -OVERHANG,
        Some(_) => OVERHANG,
        None => 0.0,
    };
    let is_reversed = chord.normalize_or_zero().x < bias;
    let sign = if is_reversed { -1.0 } else { 1.0 };
    // From the label's own pixels, for what turns about the place `pivot` along it.
    let turned = |pivot: f32, reading: f32| {
        let (at, direction) = track.frame(sign * pivot, 0.6 * em)?;
        let pose = move |own: Vec2| Some(at + (reading * direction).rotate(own - Vec2::X * pivot));
        Some((pose, direction))
    };

    let mut sketch = Sketch::default();
    if let Some(icon) = icon {
        let pivot = ICON * em / 2.0 - half;
        let is_pointer = candidate.icon == Some(tegel_map::Icon::Arrow);
        let (pose, _) = turned(pivot, if is_pointer { 1.0 } else { sign })?;
        sketch.icon(icon, Vec2::X * pivot, em, &pose)?;
    }
    let (middle, mut before) = (Vec2::X * lead / 2.0, None);
    for letter in text.iter().flat_map(|text| &text.letters) {
        let (pose, direction) = turned(middle.x + letter.pivot * scale, sign)?;
        let sharpest = SHARPEST[usize::from(candidate.held.is_some())];
        if before
            .replace(direction)
            .is_some_and(|it| it.dot(direction) < sharpest)
        {
            return None;
        }
        sketch.sprite(letter.sprite, middle, scale, &pose)?;
    }
    // A chain of small boxes follows a slanting label more closely than one large box would.
    let count = (width / em).ceil();
    for index in 0..count as u32 {
        let pivot = middle.x + width * ((index as f32 + 0.5) / count - 0.5);
        let (size, (pose, _)) = (Vec2::new(width / count, em), turned(pivot, sign)?);
        sketch.boxes.push(bounds(Vec2::X * pivot, size, pose)?);
    }
    Some((sketch, is_reversed))
}
