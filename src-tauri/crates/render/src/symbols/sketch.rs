//! One symbol laid out on the screen, before it is known whether it has room.

use glam::Vec2;
use tegel_map::Icon;

use super::atlas::{EM, Sprite};
use super::collision::{Bounds, bounds};
use super::lettering::Shaped;

/// An icon's side in ems.
pub(super) const ICON: f32 = 1.5;

/// A sprite on the screen.
#[derive(Clone, Copy)]
pub(super) struct Quad {
    /// Clockwise from its top left.
    pub corners: [Vec2; 4],
    pub sprite: Sprite,
    pub is_icon: bool,
}

/// From a symbol's own pixels to the screen.
pub(super) type Posing<'a> = &'a dyn Fn(Vec2) -> Option<Vec2>;

#[derive(Default)]
pub(super) struct Sketch {
    pub quads: Vec<Quad>,
    pub boxes: Vec<Bounds>,
}

/// A square's corners, clockwise from the top left.
pub(super) const CORNERS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];

impl Sketch {
    /// Adds a sprite whose origin is at `at`, with `scale` pixels to a texel.
    pub fn sprite(
        &mut self,
        sprite: Sprite,
        at: Vec2,
        scale: f32,
        pose: Posing,
    ) -> Option<&mut Quad> {
        let mut corners = CORNERS;
        for corner in &mut corners {
            *corner = pose(at + (sprite.offset + *corner * sprite.size) * scale)?;
        }
        self.quads.push(Quad {
            corners,
            sprite,
            is_icon: false,
        });
        self.quads.last_mut()
    }

    /// Adds an icon with its middle at `at`, and its box.
    pub fn icon(&mut self, sprite: Sprite, at: Vec2, em: f32, pose: Posing) -> Option<()> {
        self.sprite(sprite, at, ICON * em / EM, pose)?.is_icon = true;
        self.boxes
            .push(bounds(at, Vec2::splat(0.9 * ICON * em), pose)?);
        Some(())
    }

    /// Adds the letters of a label whose middle is at `at`.
    pub fn text(&mut self, shaped: &Shaped, at: Vec2, em: f32, pose: Posing) -> Option<()> {
        let mut letters = shaped.letters.iter();
        letters.try_for_each(|it| self.sprite(it.sprite, at, em / EM, pose).map(drop))
    }
}

/// The middle of an icon that stands on the origin.
pub(super) fn icon_middle(icon: Icon, em: f32) -> Vec2 {
    Vec2::from(icon.foot()) * (-ICON * em / 2.0)
}
