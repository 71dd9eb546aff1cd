//! How a map layer is painted: the user's settings, laid over a look that suits what it holds.

mod defaults;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

pub use defaults::Setting;

use crate::Part;

/// An sRGB colour with straight alpha.
type Rgba = [u8; 4];

/// The most pixels for a width, a diameter or a dash.
const LARGEST: f32 = 256.0;

/// The outside of a corner in a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[ts(rename = "LineJoin")]
pub enum Join {
    /// An arc.
    #[default]
    Round,
    /// A point, unless the corner is sharper than 60°.
    Miter,
    /// Cut off straight.
    Bevel,
}

/// The end of a line or a dash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[ts(rename = "LineCap")]
pub enum Cap {
    /// Half a disc.
    #[default]
    Round,
    /// Cut off at the end.
    Butt,
    /// Cut off half its width past the end.
    Square,
}

/// How lines are drawn. Sizes are pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stroke {
    /// Its colour.
    pub color: Rgba,
    /// Its least width.
    pub width: f32,
    /// Its width on the ground, which counts where that looks wider.
    pub metres: f32,
    /// A dash, a gap, a dash and a gap; all 0 for a solid line.
    pub dashes: [f32; 4],
    /// Its corners.
    pub join: Join,
    /// Its ends.
    pub cap: Cap,
}

/// How one [`Part`] is drawn. What is clear or has no width is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Brush {
    /// Of polygons and points.
    pub fill: Rgba,
    /// Around polygons.
    pub outline: Stroke,
    /// Lines.
    pub line: Stroke,
    /// A thin edge on both sides of lines, under all the layer's lines.
    pub casing: Rgba,
    /// Of points, in pixels.
    pub diameter: f32,
    /// Around points, within their diameter.
    pub ring: Rgba,
}

/// Settings for some shapes. Each one that is left out keeps its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Pen {
    /// Whether they are drawn.
    pub visible: Option<bool>,
    /// The colour of polygons and points: red, green, blue and alpha.
    pub fill: Option<[u8; 4]>,
    /// The colour of lines and outlines.
    pub line: Option<[u8; 4]>,
    /// From 0 to 1.
    pub opacity: Option<f32>,
    /// Of lines and outlines, in pixels.
    pub width: Option<f32>,
    /// Up to four lengths in pixels: dash, gap, dash, gap. None for a solid line.
    pub dashes: Option<Vec<f32>>,
    /// The lines' corners.
    pub join: Option<Join>,
    /// The ends of lines and dashes.
    pub cap: Option<Cap>,
    /// Of points, in pixels.
    pub diameter: Option<f32>,
}

/// The settings of a layer that is drawn as a map.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Paint {
    /// For all of it.
    pub all: Pen,
    /// For the source's layers by name, over that.
    pub layers: BTreeMap<String, Pen>,
}

fn pixels(size: f32) -> f32 {
    if size > 0.0 { size.min(LARGEST) } else { 0.0 }
}

impl Pen {
    fn apply(&self, brush: &mut Brush) {
        brush.fill = self.fill.unwrap_or(brush.fill);
        brush.diameter = self.diameter.map_or(brush.diameter, pixels);
        if let (Some(fill), None) = (self.fill, self.line) {
            brush.outline.color = defaults::darker(fill);
        }
        for stroke in [&mut brush.outline, &mut brush.line] {
            stroke.color = self.line.unwrap_or(stroke.color);
            stroke.join = self.join.unwrap_or(stroke.join);
            if let Some(width) = self.width {
                (stroke.width, stroke.metres) = (pixels(width), 0.0);
            }
            if let Some(dashes) = &self.dashes {
                let length = |index: usize| dashes.get(index % dashes.len().max(1)).copied();
                stroke.dashes = std::array::from_fn(|index| length(index).map_or(0.0, pixels));
                // Round ends would close short gaps; a dash of no length is nothing but its ends.
                if stroke.dashes[0] > 0.0 {
                    stroke.cap = Cap::Butt;
                }
            }
            stroke.cap = self.cap.unwrap_or(stroke.cap);
        }
    }
}

impl Paint {
    /// The brush for one part of a tile.
    pub fn brush(&self, part: &Part, setting: Setting) -> Brush {
        let own = self.layers.get(&part.layer);
        let mut brush = defaults::brush(part, setting);
        let (mut visible, mut opacity) = (true, 1.0);
        for pen in [&self.all].into_iter().chain(own) {
            pen.apply(&mut brush);
            visible = pen.visible.unwrap_or(visible);
            opacity *= pen.opacity.map_or(1.0, |opacity| opacity.clamp(0.0, 1.0));
        }
        let Brush {
            fill,
            outline,
            line,
            casing,
            ring,
            ..
        } = &mut brush;
        for color in [fill, &mut outline.color, &mut line.color, casing, ring] {
            color[3] = (f32::from(color[3]) * opacity * f32::from(visible)).round() as u8;
        }
        brush
    }
}

#[test]
fn a_layers_own_pen_lies_over_that_of_the_whole() {
    let paint: Paint = serde_json::from_str(
        r#"{"all": {"width": 5, "opacity": 0.5, "fill": [1, 2, 3, 255]},
            "layers": {"canals": {"width": 1e9, "dashes": [6, 2]}, "old": {"visible": false}}}"#,
    )
    .unwrap();
    let brush = |layer: &str| {
        let layer = layer.into();
        paint.brush(
            &Part {
                layer,
                ..Part::default()
            },
            Setting::default(),
        )
    };
    assert_eq!(
        (brush("roads").line.width, brush("roads").fill),
        (5.0, [1, 2, 3, 128])
    );
    let canal = brush("canals").line;
    assert_eq!(
        (canal.width, canal.dashes, canal.cap),
        (256.0, [6.0, 2.0, 6.0, 2.0], Cap::Butt)
    );
    assert_eq!(brush("old").fill[3], 0);
}
