//! The pipelines of vector tiles: fills, lines, circles, and the sea under the base map.

use tegel_map::FillVertex;
use wgpu::{BindGroupLayout, CompareFunction};

use super::{Projected, Recipe, Target, projected};
use crate::{Frame, Gpu};

const VERTICES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<FillVertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![0 => Float32x2, 1 => Uint32],
};

/// Pixels added to a line's width for picking, so that it wins against the fill beside it.
const PICK_SLACK: f64 = 3.0;

/// What a draw call draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Figure {
    /// The whole picture.
    Sheet,
    /// The whole Earth.
    Earth,
    Fill,
    /// Only where no fill of its layer is.
    Border,
    /// The edges of a fill's triangles.
    Wire,
    Line,
    Dashes,
    Circle,
}

type Key = (Figure, Target);

pub(crate) struct MapPipelines {
    sea: Projected<Key>,
    fills: Projected<Key>,
    lines: Projected<Key>,
    circles: Projected<Key>,
}

impl MapPipelines {
    pub(crate) fn new(gpu: &Gpu, ink: &BindGroupLayout) -> Self {
        // Segments are bound as a style table is: one storage buffer.
        let storage = &gpu.bindings.styles;
        let (plain, segments) = ([storage, ink], [storage, ink, storage]);
        let lines = projected!("map/ink.wgsl", "map/segment.wgsl", "map/line.wgsl");
        let circles = projected!("map/ink.wgsl", "map/segment.wgsl", "map/circle.wgsl");
        Self {
            sea: Projected::new(
                gpu,
                "sea",
                projected!("map/ink.wgsl", "map/sea.wgsl"),
                &plain,
            ),
            fills: Projected::new(
                gpu,
                "fill",
                projected!("map/ink.wgsl", "map/fill.wgsl"),
                &plain,
            ),
            lines: Projected::new(gpu, "line", lines, &segments),
            circles: Projected::new(gpu, "circle", circles, &segments),
        }
    }

    pub(crate) fn get(
        &mut self,
        frame: &Frame,
        figure: Figure,
        target: Target,
    ) -> &wgpu::RenderPipeline {
        let family = match figure {
            Figure::Sheet | Figure::Earth => &mut self.sea,
            Figure::Fill | Figure::Border | Figure::Wire => &mut self.fills,
            Figure::Line | Figure::Dashes => &mut self.lines,
            Figure::Circle => &mut self.circles,
        };
        family.get(frame, (figure, target), || recipe(figure, target))
    }
}

fn recipe(figure: Figure, target: Target) -> Recipe {
    let picks = target == crate::pick::TARGET;
    let mut recipe = Recipe {
        fragment: if picks { "pick" } else { "fragment" },
        blends: !picks,
        ..Recipe::new(target)
    };
    match figure {
        Figure::Sheet | Figure::Earth => {
            recipe.blends = false;
            recipe.overrides = vec![("MESH", (figure == Figure::Earth).into())];
        }
        Figure::Fill | Figure::Border => {
            recipe.buffers = &[Some(VERTICES)];
            recipe.primitive.cull_mode = Some(wgpu::Face::Back);
            recipe.writes_depth = true;
            if figure == Figure::Border {
                recipe.overrides = vec![("BORDER", 1.0)];
                recipe.depth_test = CompareFunction::Greater;
            }
        }
        Figure::Wire => {
            recipe.buffers = &[Some(VERTICES)];
            recipe.primitive.polygon_mode = wgpu::PolygonMode::Line;
        }
        Figure::Line | Figure::Dashes => {
            recipe.overrides = vec![
                ("DASHED", (figure == Figure::Dashes && !picks).into()),
                ("SLACK", if picks { PICK_SLACK } else { 0.0 }),
            ];
        }
        Figure::Circle => {}
    }
    recipe
}
