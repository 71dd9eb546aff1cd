//! Projects the overlay's lines, markers and labels. That is done in `f64`, so they cannot jitter.

use glam::{DMat4, DVec2, DVec3, DVec4, Vec2, Vec3};
use tegel_geo::Viewpoint;

use super::canvas::{Canvas, FRONT};
use super::typesetter::Typesetter;
use crate::Frame;
use crate::camera::NEAR;

/// Beyond this many, labels hide the picture.
const MAX_LABELS: usize = 300;

/// Lines are drawn this much nearer, so that one lying on a surface shows.
const LIFT: f64 = 1.002;

struct Projection {
    clip_from_relative: DMat4,
    eye: DVec3,
    map: tegel_geo::Projection,
    size: DVec2,
    horizon: Option<Viewpoint>,
}

impl Projection {
    fn new(frame: &Frame) -> Self {
        Self {
            clip_from_relative: frame.view.clip_from_relative(NEAR),
            eye: frame.view.position,
            map: frame.projection(),
            size: frame.view.size(),
            horizon: frame
                .is_on_earth()
                .then(|| Viewpoint::with_flatness(frame.view, frame.flatness)),
        }
    }

    fn clip(&self, point: DVec3) -> DVec4 {
        self.clip_from_relative * (self.map.place(point) - self.eye).extend(1.0)
    }

    fn pixel(&self, clip: DVec4) -> Vec3 {
        let at = (DVec2::new(clip.x, -clip.y) / clip.w + 1.0) * self.size / 2.0;
        at.extend((LIFT * clip.z / clip.w).min(1.0)).as_vec3()
    }

    fn is_hidden(&self, point: DVec3) -> bool {
        self.horizon
            .is_some_and(|eye| eye.is_behind_horizon(point, 0.0))
    }

    /// Where a point is in the picture, if it is.
    fn point(&self, point: DVec3) -> Option<Vec2> {
        let clip = self.clip(point);
        let shows = insets(clip).iter().all(|&inset| inset >= 0.0) && !self.is_hidden(point);
        shows.then(|| self.pixel(clip).truncate())
    }

    /// The part of a segment that is in the picture, by Liang and Barsky's method.
    fn segment(&self, from: DVec3, to: DVec3) -> Option<[Vec3; 2]> {
        if !(from + to).is_finite() || (self.is_hidden(from) && self.is_hidden(to)) {
            return None;
        }
        let (from, to) = (self.clip(from), self.clip(to));
        let (mut start, mut end) = (0f64, 1f64);
        for (a, b) in insets(from).into_iter().zip(insets(to)) {
            match (a < 0.0, b < 0.0) {
                (true, true) => return None,
                (true, false) => start = start.max(a / (a - b)),
                (false, true) => end = end.min(a / (a - b)),
                (false, false) => {}
            }
        }
        (start <= end).then(|| [start, end].map(|t| self.pixel(from.lerp(to, t))))
    }
}

/// How far a point is inside the near plane and the four sides, which are widened a little.
fn insets(clip: DVec4) -> [f64; 5] {
    let side = 1.05 * clip.w;
    [
        clip.w - clip.z,
        side - clip.x,
        side + clip.x,
        side - clip.y,
        side + clip.y,
    ]
}

pub(super) fn lines(canvas: &mut Canvas, frame: &Frame) {
    let projection = Projection::new(frame);
    for line in &frame.overlay.lines {
        if let Some(ends) = projection.segment(line.from, line.to) {
            let [from, to] = ends.map(|end| end.with_z(if line.on_top { FRONT } else { end.z }));
            canvas.line(from, to, line.width * canvas.scale, line.color);
        }
    }
}

pub(super) fn markers(canvas: &mut Canvas, frame: &Frame) {
    let projection = Projection::new(frame);
    for marker in &frame.overlay.markers {
        if let Some(at) = projection.point(marker.position) {
            canvas.disc(at, (marker.size + 3.0) * canvas.scale, canvas.palette.panel);
            canvas.disc(at, marker.size * canvas.scale, marker.color);
        }
    }
}

pub(super) fn labels(canvas: &mut Canvas, frame: &Frame, typesetter: &mut Typesetter) {
    let projection = Projection::new(frame);
    let scale = canvas.scale;
    let padding = (Vec2::new(5.0, 2.0) * scale).round();
    let mut plates: Vec<(Vec2, Vec2)> = Vec::new();
    for label in &frame.overlay.labels {
        let Some(anchor) = projection.point(label.position) else {
            continue;
        };
        let is_free = |min: Vec2, max: Vec2| {
            let apart = |&(a, b): &(Vec2, Vec2)| min.cmpgt(b).any() || max.cmplt(a).any();
            plates.iter().all(apart)
        };
        let foot = anchor - Vec2::Y * 8.0 * scale;
        // Most labels of a crowd fail this first test, which spares shaping them.
        if !is_free(
            foot - Vec2::new(8.0, 16.0) * scale,
            foot + Vec2::X * 8.0 * scale,
        ) {
            continue;
        }
        let text = typesetter.set(&label.text, 11.5 * scale);
        let size = text.size + 2.0 * padding;
        let top_left = (foot - Vec2::new(size.x / 2.0, size.y)).round();
        if !is_free(top_left, top_left + size) {
            continue;
        }
        canvas.rounded_box(top_left, size, 4.0 * scale, canvas.palette.panel);
        let color = label.color.unwrap_or(canvas.palette.text);
        canvas.text(top_left + padding, &text, color);
        plates.push((top_left, top_left + size));
        if plates.len() == MAX_LABELS {
            break;
        }
    }
}
