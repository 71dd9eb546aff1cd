//! Gives symbols room one after another, and remembers them for the next frame.

use std::collections::HashMap;
use std::ops::Range;

use glam::Vec2;
use tegel_content::Property;
use tegel_geo::Geodetic;
use tegel_map::{Alignment, SiteKind, TileAddress};

use super::along::along;
use super::atlas::EM;
use super::candidate::{Candidate, Memory, font_size, gather, hash, text};
use super::collision::{Bounds, Grid, bounds};
use super::lettering::{Lettering, Shaped};
use super::scene::{Pose, Scene};
use super::sketch::{CORNERS, ICON, Quad, Sketch, icon_middle};
use super::{PlacedSymbol, SymbolLayer};
use crate::overlay::Fonts;
use crate::pipelines::SymbolVertex;
use crate::{Frame, Rgba};

/// The room in pixels that a new symbol needs round it, and that one needs to stay. The
/// difference keeps two that nearly touch from taking turns.
const PADDING: [f32; 2] = [3.0, 0.5];
/// The room that a minor place needs besides, so that they do not fill every gap.
const MINOR_AIR: f32 = 18.0;
/// The least distance in pixels between two of the same label on lines, or on pieces of polygons.
const REPEAT: f32 = 260.0;
/// The same for an icon without text on lines.
const ICON_REPEAT: f32 = 60.0;
/// No more symbols than this are laid out for a frame, which bounds its time.
const MOST_TRIES: usize = 6000;
/// Where text goes beside a point, best first.
const SIDES: [Vec2; 4] = [Vec2::X, Vec2::NEG_X, Vec2::NEG_Y, Vec2::Y];

#[derive(Default)]
pub(crate) struct Placer {
    lettering: Lettering,
    memory: Memory,
    /// The last frame's symbols, in the order in which they got room.
    pub placed: Vec<PlacedSymbol>,
    /// The boxes that found none.
    pub refused: Vec<Bounds>,
}

/// The work of one frame.
struct Round<'a> {
    scene: Scene<'a>,
    grid: Grid,
    fonts: &'a mut Fonts,
    lettering: &'a mut Lettering,
    refused: Vec<Bounds>,
    tries: usize,
    /// By [`Candidate::key`]: each one's pixel, tile, and the hash of its id if it has one.
    shown: HashMap<u64, Vec<(Vec2, TileAddress, Option<u64>)>>,
}

fn identity(candidate: &Candidate) -> Option<u64> {
    let (table, row) = candidate.tile.features.locate(candidate.site.feature)?;
    let id = table.ids.as_ref()?.get(row);
    (id != Property::Null).then(|| hash((&table.class, text(id))))
}

impl Round<'_> {
    /// Whether the symbol is shown already, from another piece of its feature or nearby on a line.
    fn repeats(&self, candidate: &Candidate) -> bool {
        let (address, has_text) = (candidate.tile.sites.address(), !candidate.text.is_empty());
        // Zooming out brings repeats closer, and should not thin them at once.
        let slack = if candidate.held.is_some() { 0.6 } else { 1.0 };
        let least = slack * self.scene.ratio * if has_text { REPEAT } else { ICON_REPEAT };
        let mut others = self.shown.get(&candidate.key).into_iter().flatten();
        let is_near = |pixel: Vec2| pixel.distance(candidate.seen.pixel) < least;
        match candidate.site.kind {
            SiteKind::Point => false,
            SiteKind::Line { .. } => others.any(|other| is_near(other.0)),
            SiteKind::Area { .. } => {
                let id = identity(candidate);
                others.any(|&(pixel, tile, other)| {
                    tile != address && (id.is_some() && id == other || has_text && is_near(pixel))
                })
            }
        }
    }

    fn has_room(&mut self, boxes: &[Bounds], candidate: &Candidate) -> bool {
        let air = if candidate.is_minor { MINOR_AIR } else { 0.0 };
        let padding = (air + PADDING[usize::from(candidate.held.is_some())]) * self.scene.ratio;
        let has_room = boxes.iter().all(|&it| self.grid.is_free(it, padding));
        if !has_room {
            self.refused.extend(boxes);
        }
        has_room
    }

    /// The symbol as it finds room, and its side.
    fn try_out(&mut self, layer: &SymbolLayer, candidate: &Candidate) -> Option<(Sketch, u8)> {
        let is_free = self.grid.is_free([candidate.seen.pixel; 2], 1.0);
        if !is_free || self.tries >= MOST_TRIES || self.repeats(candidate) {
            return None;
        }
        self.tries += 1;
        let is_line = matches!(candidate.site.kind, SiteKind::Line { .. });
        let shaped = Some(&candidate.text).filter(|text| !text.is_empty());
        let shaped = shaped.and_then(|text| self.lettering.shape(self.fonts, text, !is_line));
        let icon = candidate
            .icon
            .and_then(|it| self.lettering.atlas.icon(it).ok());
        let em = font_size(layer, &self.scene);
        let (sketch, side) = if is_line {
            let (sketch, is_reversed) =
                along(&self.scene, candidate, (shaped.as_deref(), icon), em)?;
            (self.has_room(&sketch.boxes, candidate)).then_some((sketch, is_reversed.into()))?
        } else {
            self.stand(layer, candidate, shaped.as_deref())?
        };
        let shows = !sketch.quads.is_empty() && !self.scene.is_behind_terrain(&candidate.seen);
        shows.then_some((sketch, side))
    }

    /// A symbol at a point or in a polygon. Its icon may stay where its text has no room.
    fn stand(
        &mut self,
        layer: &SymbolLayer,
        candidate: &Candidate,
        shaped: Option<&Shaped>,
    ) -> Option<(Sketch, u8)> {
        let pose = match layer.look.alignment {
            Alignment::Screen => Pose::Upright(candidate.seen.pixel),
            // Seen this flat, it could not be read.
            Alignment::Ground if candidate.seen.facing < 0.2 => return None,
            Alignment::Ground => self.scene.lying(&candidate.seen)?,
        };
        let (em, mut sketch) = (font_size(layer, &self.scene), Sketch::default());
        // The middle and the radius of what the text stands beside.
        let mut beside = None;
        if let Some(icon) = candidate.icon {
            let (sprite, middle) = (self.lettering.atlas.icon(icon).ok()?, icon_middle(icon, em));
            sketch.icon(sprite, middle, em, &|at| self.scene.pose(&pose, at))?;
            beside = Some((middle, 0.45 * ICON * em));
            self.has_room(&sketch.boxes, candidate).then_some(())?;
        } else if candidate.site.kind == SiteKind::Point {
            let radius = match candidate.style.point_size {
                0.0 => layer.clearance,
                diameter => diameter / 2.0,
            };
            beside = (radius > 0.0).then_some((Vec2::ZERO, radius * self.scene.ratio));
        }
        let Some(shaped) = shaped else {
            return Some((sketch, 0));
        };
        let size = shaped.size * em / EM;
        let first = candidate.held.unwrap_or(0);
        let others = (0..if beside.is_some() { 4 } else { 1 }).filter(|&side| side != first);
        for side in std::iter::once(first).chain(others) {
            let gap = Vec2::new(0.3, 0.1) * em;
            let middle = beside.map_or(Vec2::ZERO, |(middle, radius)| {
                middle + SIDES[usize::from(side)] * (size / 2.0 + gap + radius)
            });
            let Some(own) = bounds(middle, size, |at| self.scene.pose(&pose, at)) else {
                continue;
            };
            let refused = self.refused.len();
            if self.has_room(&[own], candidate) {
                sketch.text(shaped, middle, em, &|at| self.scene.pose(&pose, at))?;
                sketch.boxes.push(own);
                // The circle of a labelled point is not written over either.
                let dot = beside.filter(|_| candidate.icon.is_none()).map(|it| it.1);
                let at = candidate.seen.pixel;
                sketch
                    .boxes
                    .extend(dot.map(|radius| [at - radius, at + radius]));
                return Some((sketch, side));
            } else if side != first {
                self.refused.truncate(refused);
            }
        }
        Some((sketch, first))
    }
}

/// A halo's colour: dark behind light ink, and light behind dark.
fn contrast([r, g, b, _]: Rgba) -> Rgba {
    match 2 * u32::from(r) + 7 * u32::from(g) + u32::from(b) {
        ..1400 => [255, 255, 255, 235],
        _ => [14, 17, 23, 235],
    }
}

fn vertices(quad: &Quad, screen: Vec2, color: Rgba, grow: f32) -> [SymbolVertex; 6] {
    [0, 1, 2, 0, 2, 3].map(|corner| {
        let clip = 2.0 * quad.corners[corner] / screen - 1.0;
        SymbolVertex {
            clip: [clip.x, -clip.y],
            texel: (quad.sprite.texel + CORNERS[corner] * quad.sprite.size).into(),
            grow,
            color,
        }
    })
}

impl Placer {
    /// The frame's symbols as triangles, halos before ink: the base map's, and then all others.
    pub fn place(
        &mut self,
        frame: &Frame,
        fonts: &mut Fonts,
        base_opacity: f32,
    ) -> [Vec<SymbolVertex>; 2] {
        self.lettering.begin_frame();
        self.placed.clear();
        let (earlier, scene) = (std::mem::take(&mut self.memory), Scene::new(frame));
        let mut round = Round {
            grid: Grid::new(scene.size),
            scene,
            fonts,
            lettering: &mut self.lettering,
            refused: Vec::new(),
            tries: 0,
            shown: HashMap::new(),
        };
        let (mut lists, screen) = (<[[Vec<_>; 2]; 2]>::default(), round.scene.size);
        let layers = frame.symbols.layers.iter().rev();
        for layer in layers.filter(|layer| !layer.look.is_empty()) {
            let [halos, inks] = &mut lists[usize::from(!layer.is_base)];
            let opacity = if layer.is_base { base_opacity } else { 1.0 };
            let faded = |[r, g, b, a]: Rgba| [r, g, b, (f32::from(a) * opacity) as u8];
            let own = layer.look.color.map(|[r, g, b]| [r, g, b, 255]);
            let ink = own.unwrap_or(frame.theme.palette().text);
            let halo = (layer.look.halo as f32).clamp(0.0, 16.0) * frame.pixel_ratio;
            for candidate in gather(&round.scene, layer, &earlier) {
                let hides = |over: &SymbolLayer| over.hides(candidate.site.degrees);
                if layer.is_base && frame.symbols.layers.iter().any(hides) {
                    continue;
                }
                let Some((sketch, side)) = round.try_out(layer, &candidate) else {
                    continue;
                };
                let styled = Some(candidate.style.color).filter(|color| *color != [255; 4]);
                for quad in &sketch.quads {
                    let color = styled.filter(|_| quad.is_icon).unwrap_or(ink);
                    inks.extend(vertices(quad, screen, faded(color), 0.0));
                    if halo > 0.0 {
                        halos.extend(vertices(quad, screen, faded(contrast(ink)), halo));
                    }
                }
                sketch.boxes.iter().for_each(|&it| round.grid.take(it));
                let (anchor, address) = (candidate.seen.pixel, candidate.tile.sites.address());
                let shown = round.shown.entry(candidate.key).or_default();
                shown.push((anchor, address, identity(&candidate)));
                let memory = self.memory.entry(candidate.key).or_default();
                memory.push((candidate.site.position, side));
                let has_text = sketch.quads.iter().any(|quad| !quad.is_icon);
                self.placed.push(PlacedSymbol {
                    layer: layer.id,
                    text: if has_text { &candidate.text[..] } else { "" }.into(),
                    icon: candidate.icon,
                    anchor,
                    boxes: sketch.boxes,
                    height: Geodetic::from_ecef(candidate.seen.position).height,
                    origin: (address, candidate.site.feature),
                });
            }
        }
        self.refused = round.refused;
        lists.map(|list| list.concat())
    }

    /// The rows of the atlas that changed since they were last taken, and their texels.
    pub fn take_changed_atlas(&mut self) -> Option<(Range<u32>, &[u8])> {
        self.lettering.atlas.take_changed()
    }

    /// The item and the symbol whose icon the last frame had at a device pixel.
    pub fn pick(&self, frame: &Frame, pixel: Vec2) -> Option<(usize, &PlacedSymbol)> {
        let covers = |[low, high]: &Bounds| low.cmple(pixel).all() && high.cmpge(pixel).all();
        let mut icons = self.placed.iter().filter(|symbol| symbol.icon.is_some());
        let symbol = icons.find(|symbol| symbol.boxes.first().is_some_and(covers))?;
        let (address, _) = symbol.origin;
        let layer = frame
            .symbols
            .layers
            .iter()
            .find(|it| it.id == symbol.layer)?;
        let tile = layer
            .tiles
            .iter()
            .find(|it| it.sites.address() == address)?;
        Some((tile.item?, symbol))
    }
}
