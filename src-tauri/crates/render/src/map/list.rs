//! Turns a frame's map layers into draw calls, in the order of painting.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use tegel_map::{Brush, Part, Role, Stroke, TileAddress, Triangles};

use super::{MapLayer, MapTile, Underlay};
use crate::bindings::BINDING_ALIGNMENT;
use crate::color::{HIGHLIGHT, to_linear};
use crate::pipelines::Figure;
use crate::projection::Placements;
use crate::{Frame, Highlight, Rgba};

/// The share of its light that a style's colour keeps in an outline or a casing.
const EDGE_SHADE: f32 = 0.35;
/// Pixels by which a casing is wider than its line.
const CASING: f32 = 1.5;
/// Of the subdivision's triangles, and of the points where lines are cut.
const WIRE: Rgba = [226, 60, 150, 170];

/// `Ink` in `map/ink.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Ink {
    color: Vec4,
    ring: Vec4,
    tint: Vec4,
    highlight: Vec4,
    dashes: Vec4,
    width: f32,
    metres: f32,
    extra: f32,
    shade: f32,
    join: u32,
    cap: u32,
    tile: u32,
    number: u32,
    highlighted: u32,
    opacity: f32,
    padding: [u32; 2],
}

/// What a layer paints, first to last. Each coat goes over all its tiles before the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Coat {
    Fills,
    Borders,
    Outlines,
    Casings,
    Lines,
    Points,
    Subdivision,
}

pub(super) enum Geometry<'a> {
    Triangles(&'a [Triangles]),
    /// Segments, or the cells of the sea.
    Quads(Range<u32>),
}

pub(super) struct Draw<'a> {
    pub figure: Figure,
    /// None for the sea.
    pub tile: Option<&'a MapTile<'a>>,
    pub geometry: Geometry<'a>,
    /// Where its ink is among the frame's.
    pub ink: u32,
    /// How far it lies under its layer's rank, from 0 to 1.
    pub sunk: f32,
    order: (Coat, i32),
}

/// Collects the inks and the tiles' places that draws refer to.
pub(super) struct Lister<'a> {
    pub placements: Placements,
    pub inks: Vec<u8>,
    frame: &'a Frame<'a>,
    shows_subdivision: bool,
    has_wires: bool,
    draws: Vec<Draw<'a>>,
}

impl<'a> Lister<'a> {
    /// `wires` is none unless the subdivision is shown, and then whether this GPU can draw edges.
    pub fn new(frame: &'a Frame<'a>, placements: Placements, wires: Option<bool>) -> Self {
        Self {
            placements,
            inks: Vec::new(),
            frame,
            shows_subdivision: wires.is_some(),
            has_wires: wires == Some(true),
            draws: Vec::new(),
        }
    }

    fn ink(&mut self, ink: Ink) -> u32 {
        let offset = self.inks.len().next_multiple_of(BINDING_ALIGNMENT);
        self.inks.resize(offset, 0);
        self.inks.extend_from_slice(bytemuck::bytes_of(&ink));
        offset as u32
    }

    /// What the base map lies on.
    pub fn sea(&mut self, ground: &Underlay) -> Vec<Draw<'a>> {
        let tile = self.placements.add(TileAddress::ROOT);
        let mut draw = |figure, quads, color| Draw {
            figure,
            tile: None,
            geometry: Geometry::Quads(0..quads),
            ink: self.ink(Ink {
                color,
                tile,
                ..Ink::zeroed()
            }),
            sunk: 0.0,
            order: (Coat::Fills, 0),
        };
        if ground.is_unfolding {
            // As `CELLS` in `map/sea.wgsl` has it.
            vec![
                draw(Figure::Sheet, 1, ground.sky),
                draw(Figure::Earth, 64 * 66, ground.sea),
            ]
        } else {
            vec![draw(Figure::Sheet, 1, ground.sea)]
        }
    }

    pub fn layer(&mut self, layer: &'a MapLayer<'a>) -> Vec<Draw<'a>> {
        for tile in &layer.tiles {
            let item = tile.item.and_then(|index| self.frame.items.get(index));
            let highlight = item.and_then(|item| item.highlight);
            let base = Ink {
                tint: match highlight {
                    Some(Highlight::Whole) => to_linear(HIGHLIGHT).with_w(0.6),
                    _ => to_linear(item.and_then(|item| item.tint).unwrap_or_default()),
                },
                highlight: to_linear(HIGHLIGHT),
                highlighted: match highlight {
                    Some(Highlight::Feature(feature)) => feature.wrapping_add(1),
                    _ => 0,
                },
                shade: 1.0,
                tile: self.placements.add(tile.shapes.address),
                number: tile.item.map_or(0, |index| index as u32 + 1),
                opacity: item.map_or(1.0, |item| item.opacity.min(1.0)),
                ..Ink::zeroed()
            };
            for (index, (part, brush)) in (0..).zip(tile.shapes.parts().iter().zip(&tile.brushes)) {
                // Tiles list different parts, so those of a street map go by their roles.
                let order =
                    part.role as i32 * 4096 + if part.role == Role::Data { index } else { 0 };
                self.part(tile, part, brush, base, order);
            }
        }
        self.draws.sort_by_key(|draw| draw.order);
        std::mem::take(&mut self.draws)
    }

    fn part(
        &mut self,
        tile: &'a MapTile<'a>,
        part: &'a Part,
        brush: &Brush,
        base: Ink,
        order: i32,
    ) {
        let (ratio, has_wires) = (self.frame.pixel_ratio, self.has_wires);
        let shows_subdivision = self.shows_subdivision;
        let mut add = |coat, figure, geometry, ink: Ink| {
            let is_empty = match &geometry {
                Geometry::Triangles(runs) => runs.is_empty(),
                Geometry::Quads(quads) => quads.is_empty() || ink.width == 0.0,
            };
            if !is_empty && ink.color.w > 0.0 {
                // Of the borders, the first to come stays.
                let order = (coat, if coat == Coat::Borders { -order } else { order });
                // Tiles of different zooms overlap by a hair. Each lies under those before it, so
                // it covers its own fills and not theirs, and borders lie under all.
                let sunk = match coat {
                    Coat::Fills => (ink.tile % 2048) as f32 / 4096.0,
                    Coat::Borders => 0.75,
                    _ => 0.0,
                };
                let (tile, ink) = (Some(tile), self.ink(ink));
                self.draws.push(Draw {
                    figure,
                    tile,
                    geometry,
                    ink,
                    sunk,
                    order,
                });
            }
        };
        let colored = |color| Ink {
            color: to_linear(color),
            ..base
        };
        let stroked = |stroke: &Stroke, shade| Ink {
            dashes: Vec4::from(stroke.dashes) * ratio,
            width: stroke.width * ratio,
            metres: stroke.metres,
            join: stroke.join as u32,
            cap: stroke.cap as u32,
            shade,
            ..colored(stroke.color)
        };
        let figure = |stroke: &Stroke| match stroke.dashes[1] + stroke.dashes[3] > 0.0 {
            true => Figure::Dashes,
            false => Figure::Line,
        };
        let (triangles, quads) = (Geometry::Triangles, |run: &Range<u32>| {
            Geometry::Quads(run.clone())
        });
        let Brush { outline, line, .. } = brush;
        add(
            Coat::Fills,
            Figure::Fill,
            triangles(&part.fills),
            colored(brush.fill),
        );
        add(
            Coat::Borders,
            Figure::Border,
            triangles(&part.borders),
            colored(brush.fill),
        );
        add(
            Coat::Outlines,
            figure(outline),
            quads(&part.outlines),
            stroked(outline, EDGE_SHADE),
        );
        let casing = Ink {
            color: to_linear(brush.casing),
            extra: CASING * ratio,
            ..stroked(line, EDGE_SHADE)
        };
        add(Coat::Casings, figure(line), quads(&part.lines), casing);
        add(
            Coat::Lines,
            figure(line),
            quads(&part.lines),
            stroked(line, 1.0),
        );
        let point = Ink {
            ring: to_linear(brush.ring),
            width: brush.diameter * ratio,
            ..colored(brush.fill)
        };
        add(Coat::Points, Figure::Circle, quads(&part.points), point);

        if shows_subdivision {
            let wire = Ink {
                tint: to_linear(WIRE).with_w(1.0),
                width: 3.0 * ratio,
                ..colored(WIRE)
            };
            let fills = if has_wires { &part.fills[..] } else { &[] };
            add(Coat::Subdivision, Figure::Wire, triangles(fills), wire);
            add(Coat::Subdivision, Figure::Circle, quads(&part.lines), wire);
        }
    }
}
