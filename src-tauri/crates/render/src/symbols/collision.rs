//! Collision boxes, and a grid that finds those that overlap.

use glam::Vec2;

/// The side of a cell, in device pixels.
const CELL: f32 = 48.0;

/// A top left and a bottom right corner, in device pixels.
pub(super) type Bounds = [Vec2; 2];

/// The box round a rectangle's corners and the middles of its edges, once `pose` has put them on
/// the screen. The middles are for a rectangle that curves with the globe, and so bulges.
pub(super) fn bounds(
    centre: Vec2,
    size: Vec2,
    pose: impl Fn(Vec2) -> Option<Vec2>,
) -> Option<Bounds> {
    let (mut low, mut high) = (Vec2::MAX, Vec2::MIN);
    for index in (0..9u8).filter(|&index| index != 4) {
        let side = Vec2::new((index % 3).into(), (index / 3).into()) - 1.0;
        let at = pose(centre + side * size / 2.0)?;
        (low, high) = (low.min(at), high.max(at));
    }
    (low + high).is_finite().then_some([low, high])
}

/// The boxes that are taken. Those off the screen are kept in its outermost cells.
pub(super) struct Grid {
    size: [usize; 2],
    cells: Vec<Vec<Bounds>>,
}

impl Grid {
    pub fn new(screen: Vec2) -> Self {
        let size = screen.to_array().map(|side| (side / CELL) as usize + 1);
        Self {
            cells: vec![Vec::new(); size[0] * size[1]],
            size,
        }
    }

    fn under(&self, bounds: Bounds) -> impl Iterator<Item = usize> + use<> {
        let [columns, rows] = self.size;
        let cell = |along: f32, count: usize| ((along / CELL) as usize).min(count - 1);
        let [[left, top], [right, bottom]] =
            bounds.map(|at| [cell(at.x, columns), cell(at.y, rows)]);
        (top..=bottom).flat_map(move |row| (left..=right).map(move |column| row * columns + column))
    }

    /// Whether nothing lies within `padding` of the box.
    pub fn is_free(&self, [low, high]: Bounds, padding: f32) -> bool {
        let (low, high) = (low - padding, high + padding);
        let is_apart = |other: &Bounds| {
            low.x >= other[1].x
                || low.y >= other[1].y
                || high.x <= other[0].x
                || high.y <= other[0].y
        };
        (self.under([low, high])).all(|cell| self.cells[cell].iter().all(is_apart))
    }

    pub fn take(&mut self, bounds: Bounds) {
        for cell in self.under(bounds) {
            self.cells[cell].push(bounds);
        }
    }
}

#[test]
fn a_box_holds_the_bulge_of_a_curved_label() {
    let arch = |at: Vec2| Some(Vec2::new(at.x, at.y + at.x * at.x / 250.0));
    let found = bounds(Vec2::ZERO, Vec2::new(100.0, 20.0), arch);
    // The corners alone would give a top of 0.
    assert_eq!(
        found,
        Some([Vec2::new(-50.0, -10.0), Vec2::new(50.0, 20.0)])
    );
}
