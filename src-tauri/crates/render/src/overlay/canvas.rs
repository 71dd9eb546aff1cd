//! Shapes in device pixels from the top left, as the overlay pipeline's triangles.

use glam::{Vec2, Vec3};

use super::typesetter::Text;
use crate::color::Palette;
use crate::pipelines::OverlayVertex;
use crate::{Frame, Rgba};

/// The depth that nothing hides.
pub(super) const FRONT: f32 = 1.0;

/// A quad's two triangles, as corners of the square from −1 to 1.
const CORNERS: [Vec2; 6] = [
    Vec2::new(-1.0, -1.0),
    Vec2::new(1.0, -1.0),
    Vec2::new(1.0, 1.0),
    Vec2::new(-1.0, -1.0),
    Vec2::new(1.0, 1.0),
    Vec2::new(-1.0, 1.0),
];

pub(super) struct Canvas {
    pub(super) size: Vec2,
    /// Device pixels in a pixel.
    pub(super) scale: f32,
    pub(super) palette: &'static Palette,
    pub(super) vertices: Vec<OverlayVertex>,
}

impl Canvas {
    pub(super) fn new(frame: &Frame) -> Self {
        Self {
            size: frame.view.size().as_vec2(),
            scale: frame.pixel_ratio,
            palette: frame.theme.palette(),
            vertices: Vec::new(),
        }
    }

    fn vertex(&mut self, at: Vec3, local: Vec2, shape: Vec3, color: Rgba) {
        let clip = 2.0 * at.truncate() / self.size - 1.0;
        self.vertices.push(OverlayVertex {
            clip: [clip.x, -clip.y, at.z],
            local: local.into(),
            shape: shape.into(),
            color,
        });
    }

    /// A line with round ends. Each end's `z` is its depth.
    pub(super) fn line(&mut self, from: Vec3, to: Vec3, width: f32, color: Rgba) {
        let span = (to - from).truncate();
        let along = span.normalize_or(Vec2::X);
        let radius = width / 2.0;
        let half = Vec2::new(span.length() / 2.0 + radius, radius);
        for corner in CORNERS {
            // A pixel more on every side leaves room for the soft edge.
            let end = if corner.x < 0.0 { from } else { to };
            let at = end + (along.rotate(corner) * (radius + 1.0)).extend(0.0);
            self.vertex(at, corner * (half + 1.0), half.extend(radius), color);
        }
    }

    pub(super) fn disc(&mut self, centre: Vec2, diameter: f32, color: Rgba) {
        self.line(centre.extend(FRONT), centre.extend(FRONT), diameter, color);
    }

    pub(super) fn rounded_box(&mut self, top_left: Vec2, size: Vec2, radius: f32, color: Rgba) {
        let half = size / 2.0;
        for corner in CORNERS {
            let local = corner * (half + 1.0);
            let at = (top_left + half + local).extend(FRONT);
            self.vertex(at, local, half.extend(radius), color);
        }
    }

    /// A sharp-edged box that fades from its top colour to its bottom one.
    pub(super) fn gradient(&mut self, top_left: Vec2, size: Vec2, top: Rgba, bottom: Rgba) {
        for corner in CORNERS {
            let at = (top_left + (corner + 1.0) * size / 2.0).extend(FRONT);
            let color = if corner.y < 0.0 { top } else { bottom };
            self.vertex(at, Vec2::ZERO, Vec3::ONE, color);
        }
    }

    /// An isosceles triangle on a base `width` wide. Its two long edges are soft.
    pub(super) fn needle(&mut self, base: Vec2, tip: Vec2, width: f32, color: Rgba) {
        let across = (tip - base).normalize_or(Vec2::X).perp();
        // Each half is a box's edge: the distance from it runs from −1, inside, to 1.
        let shape = Vec3::new(width, width, 0.0);
        for side in [-1.0, 1.0] {
            let outward = across * side;
            let points = [
                (base, width / 2.0),
                (base + outward * (width / 2.0 + 1.0), width + 1.0),
                (tip + 2.0 * (tip - base) / width, width + 1.0),
            ];
            for (at, distance) in points {
                self.vertex(at.extend(FRONT), Vec2::new(distance, 0.0), shape, color);
            }
        }
    }

    pub(super) fn text(&mut self, top_left: Vec2, text: &Text, color: Rgba) {
        for glyph in &text.glyphs {
            for corner in CORNERS {
                let within = (corner + 1.0) * glyph.size / 2.0;
                let at = (top_left.round() + glyph.offset + within).extend(FRONT);
                self.vertex(at, glyph.texel + within, Vec3::NEG_ONE, color);
            }
        }
    }
}
