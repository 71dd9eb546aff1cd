//! What is drawn over the contents. HTML cannot cover the native surface, so text is drawn here too.

mod canvas;
mod fonts;
mod instruments;
mod typesetter;
mod world;

use glam::DVec3;

pub(crate) use fonts::{Fonts, printable};
pub(crate) use typesetter::{ATLAS_SIDE, Typesetter};

use crate::pipelines::OverlayVertex;
use crate::symbols::Placer;
use crate::{Frame, Rgba};

/// Lines, markers and labels in the world, and instruments on the screen. Sizes are pixels.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlay {
    /// Straight segments.
    pub lines: Vec<Line>,
    /// Dots, in front of all contents.
    pub markers: Vec<Marker>,
    /// In order of importance: one that would cover an earlier one is left out.
    pub labels: Vec<Label>,
    /// Shown at the bottom left.
    pub legend: Option<Legend>,
    /// The camera's heading in radians, clockwise from north, for a compass at the top right.
    pub compass: Option<f64>,
    /// Whose data it is, in small type at the bottom right.
    pub credit: Option<String>,
}

/// A straight segment in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    /// One end.
    pub from: DVec3,
    /// The other.
    pub to: DVec3,
    /// Its colour.
    pub color: Rgba,
    /// In pixels.
    pub width: f32,
    /// Whether it shows through the contents.
    pub on_top: bool,
}

/// A dot in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marker {
    /// Its centre.
    pub position: DVec3,
    /// Its colour.
    pub color: Rgba,
    /// Its diameter in pixels.
    pub size: f32,
}

/// Text on a plate, just above a point of the world.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// The point.
    pub position: DVec3,
    /// One or more lines.
    pub text: String,
    /// The text's colour, where not the theme's.
    pub color: Option<Rgba>,
}

/// What the colours in the picture mean.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Legend {
    /// Its heading.
    pub title: String,
    /// Each colour and its meaning, from the top down.
    pub entries: Vec<(Rgba, String)>,
    /// Whether the colours are stops on one continuous scale.
    pub ramp: bool,
}

impl Overlay {
    /// Nothing.
    pub const EMPTY: Self = Self {
        lines: Vec::new(),
        markers: Vec::new(),
        labels: Vec::new(),
        legend: None,
        compass: None,
        credit: None,
    };

    /// Adds the twelve edges of a box or frustum. Bits 0, 1 and 2 of a corner's index say at
    /// which end of each of the three axes it lies.
    pub fn add_box(&mut self, corners: [DVec3; 8], color: Rgba) {
        for corner in 0..8 {
            for axis in [1, 2, 4].into_iter().filter(|axis| corner & axis == 0) {
                self.add_polyline(&[corners[corner], corners[corner | axis]], color);
            }
        }
    }

    /// Adds thin lines from each point to the next, which contents can hide.
    pub fn add_polyline(&mut self, points: &[DVec3], color: Rgba) {
        self.lines.extend(points.windows(2).map(|ends| Line {
            from: ends[0],
            to: ends[1],
            color,
            width: 1.25,
            on_top: false,
        }));
    }
}

/// The frame's overlay as triangles, back to front.
pub(crate) fn paint(
    frame: &Frame,
    typesetter: &mut Typesetter,
    symbols: &Placer,
) -> Vec<OverlayVertex> {
    typesetter.begin_frame();
    let mut canvas = canvas::Canvas::new(frame);
    if frame.symbols.boxes {
        instruments::boxes(&mut canvas, symbols);
    }
    world::lines(&mut canvas, frame);
    world::markers(&mut canvas, frame);
    world::labels(&mut canvas, frame, typesetter);
    if let Some(legend) = &frame.overlay.legend {
        instruments::legend(&mut canvas, legend, typesetter);
    }
    if let Some(heading) = frame.overlay.compass {
        instruments::compass(&mut canvas, heading as f32, typesetter);
    }
    if let Some(credit) = &frame.overlay.credit {
        instruments::credit(&mut canvas, credit, typesetter);
    }
    canvas.vertices
}
