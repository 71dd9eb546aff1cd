//! The legend, the compass, the credit, and symbols' collision boxes.

use glam::Vec2;

use super::Legend;
use super::canvas::{Canvas, FRONT};
use super::typesetter::Typesetter;
use crate::Rgba;
use crate::color::NORTH;
use crate::symbols::Placer;

/// Between an instrument and the picture's edge, in pixels.
const MARGIN: f32 = 12.0;
const COMPASS_DIAMETER: f32 = 52.0;
/// The boxes of symbols that have room, and of those that have none, which are also thinner.
const PLACED: Rgba = [0, 160, 80, 255];
const REFUSED: Rgba = [235, 60, 60, 170];

pub(super) fn legend(canvas: &mut Canvas, legend: &Legend, typesetter: &mut Typesetter) {
    let (scale, palette) = (canvas.scale, canvas.palette);
    let [margin, padding, row, swatch, gap] =
        [MARGIN, 9.0, 18.0, 11.0, 7.0].map(|pixels| (pixels * scale).round());
    let mut set = |text: &str| typesetter.set(&text.replace('\n', " "), 11.5 * scale);

    // Rows that would fill more than most of the picture's height are counted instead.
    let room = ((0.7 * canvas.size.y / row) as usize).max(2);
    let (entries, more) = match legend.entries.len() {
        count if count > room => (room - 1, Some(set(&format!("{} more", count + 1 - room)))),
        count => (count, None),
    };
    let entries = &legend.entries[..entries];
    let title = set(&legend.title);
    let texts: Vec<_> = entries.iter().map(|(_, text)| set(text)).collect();

    let widths = texts.iter().chain(&more).map(|t| swatch + gap + t.size.x);
    let rows = 1 + texts.len() + usize::from(more.is_some());
    let size = Vec2::new(widths.fold(title.size.x, f32::max), rows as f32 * row) + 2.0 * padding;
    let top_left = Vec2::new(margin, canvas.size.y - margin - size.y);
    canvas.rounded_box(top_left, size, 6.0 * scale, palette.panel);

    let middle = |index: usize| top_left + padding + Vec2::Y * (index as f32 + 0.5) * row;
    let raise = Vec2::Y * title.size.y / 2.0;
    canvas.text(middle(0) - raise, &title, palette.faint_text);
    let indent = Vec2::X * (swatch + gap) - raise;
    for (index, ((color, _), text)) in entries.iter().zip(&texts).enumerate() {
        let at = middle(index + 1);
        canvas.text(at + indent, text, palette.text);
        if legend.ramp {
            if let Some((next, _)) = entries.get(index + 1) {
                canvas.gradient(at.round(), Vec2::new(swatch, row), *color, *next);
                continue;
            } else if index > 0 {
                continue;
            }
        }
        let corner = (at - Vec2::Y * swatch / 2.0).round();
        canvas.rounded_box(corner, Vec2::splat(swatch), 2.5 * scale, *color);
    }
    if let Some(more) = more {
        canvas.text(middle(rows - 1) + indent, &more, palette.faint_text);
    }
}

pub(super) fn compass(canvas: &mut Canvas, heading: f32, typesetter: &mut Typesetter) {
    let (scale, palette) = (canvas.scale, canvas.palette);
    let inset = (MARGIN + COMPASS_DIAMETER / 2.0) * scale;
    let centre = Vec2::new(canvas.size.x - inset, inset);
    // Facing east, north is to the left.
    let north = Vec2::new(-heading.sin(), -heading.cos()) * scale;
    canvas.disc(centre, COMPASS_DIAMETER * scale, palette.panel);
    canvas.needle(centre, centre + north * 12.5, 8.0 * scale, NORTH);
    canvas.needle(
        centre,
        centre - north * 12.5,
        8.0 * scale,
        palette.faint_text,
    );
    for direction in [north.perp(), -north, -north.perp()] {
        canvas.disc(centre + direction * 19.5, 2.5 * scale, palette.faint_text);
    }
    let letter = typesetter.set("N", 10.5 * scale);
    let corner = centre + north * 18.5 - letter.size / 2.0;
    canvas.text(corner, &letter, palette.text);
}

pub(super) fn credit(canvas: &mut Canvas, credit: &str, typesetter: &mut Typesetter) {
    let (scale, [r, g, b, _]) = (canvas.scale, canvas.palette.panel);
    let text = typesetter.set(&credit.replace('\n', " "), 10.0 * scale);
    let padding = (Vec2::new(5.0, 1.0) * scale).round();
    let size = text.size + 2.0 * padding;
    let top_left = canvas.size - size - (4.0 * scale).round();
    canvas.rounded_box(top_left, size, 3.0 * scale, [r, g, b, 190]);
    canvas.text(top_left + padding, &text, canvas.palette.text);
}

pub(super) fn boxes(canvas: &mut Canvas, symbols: &Placer) {
    let placed = symbols.placed.iter().flat_map(|symbol| &symbol.boxes);
    let refused = symbols.refused.iter().map(|it| (it, 0.75, REFUSED));
    for (&[low, high], width, color) in refused.chain(placed.map(|it| (it, 1.5, PLACED))) {
        let corners = [low, low.with_x(high.x), high, low.with_y(high.y), low];
        for ends in corners.map(|at| at.extend(FRONT)).windows(2) {
            canvas.line(ends[0], ends[1], width * canvas.scale, color);
        }
    }
}
