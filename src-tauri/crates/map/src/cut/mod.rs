//! Cuts features to tiles: projected, simplified, clipped and rounded.

mod builder;
pub(crate) mod clip;
mod figure;
pub(crate) mod interior;
mod overzoom;
mod path;
pub(crate) mod rows;
#[cfg(test)]
mod tests;

pub use builder::TileBuilder;
pub use figure::Figure;

/// A position before it is rounded.
pub(crate) type Position = [f64; 2];

/// Twice the area of a ring: positive where it runs clockwise, with y downward.
pub(crate) fn area(ring: &[Position]) -> f64 {
    let Some(&[x, y]) = ring.first() else {
        return 0.0;
    };
    let mut sum = 0.0;
    for index in 2..ring.len() {
        let (a, b) = (ring[index - 1], ring[index]);
        sum += (a[0] - x) * (b[1] - y) - (b[0] - x) * (a[1] - y);
    }
    sum
}

/// The square of the distance from `at` to the segment between `a` and `b`.
pub(crate) fn gap_squared(at: Position, a: Position, b: Position) -> f64 {
    let (dx, dy, px, py) = (b[0] - a[0], b[1] - a[1], at[0] - a[0], at[1] - a[1]);
    let (along, length) = (px * dx + py * dy, dx * dx + dy * dy);
    let share = if along <= 0.0 {
        0.0
    } else if along >= length {
        1.0
    } else {
        along / length
    };
    let (x, y) = (px - share * dx, py - share * dy);
    x * x + y * y
}

/// The least and the greatest corner.
pub(crate) fn corners(positions: &[Position]) -> [Position; 2] {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for &[x, y] in positions {
        low = [low[0].min(x), low[1].min(y)];
        high = [high[0].max(x), high[1].max(y)];
    }
    [low, high]
}
