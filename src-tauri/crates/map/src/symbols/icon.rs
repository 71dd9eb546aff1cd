//! The built-in icons, as outlines.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::cut::interior::encloses;
use crate::cut::{Position, gap_squared};

/// A built-in icon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[ts(rename = "SymbolIcon")]
pub enum Icon {
    /// A ring with a dot in it.
    Target,
    /// A square.
    Square,
    /// A triangle, as for a summit.
    Triangle,
    /// A square on its corner.
    Diamond,
    /// A star with five points.
    Star,
    /// An upright cross.
    Cross,
    /// A pin, which stands on its tip.
    Pin,
    /// A flag, which stands on its pole.
    Flag,
    /// A house.
    House,
    /// A conifer.
    Tree,
    /// An arrow, which on a line shows its direction.
    Arrow,
}

/// Positions on a circle, from and to a share of a turn clockwise from the top.
fn arc(centre: Position, radius: f64, [from, to]: [f64; 2]) -> Vec<Position> {
    let at = |step: u8| {
        let (sin, cos) = libm::sincos(TAU * (from + (to - from) * f64::from(step) / 32.0));
        [centre[0] + radius * sin, centre[1] - radius * cos]
    };
    (0..=32).map(at).collect()
}

/// An outline from its right half, which is given in tenths.
fn mirrored(half: &[[i8; 2]]) -> Vec<Position> {
    let left = half.iter().rev().map(|&[x, y]| [-x, y]);
    tenths(half.iter().copied().chain(left))
}

fn tenths(corners: impl IntoIterator<Item = [i8; 2]>) -> Vec<Position> {
    let corners = corners.into_iter();
    corners.map(|at| at.map(|n| f64::from(n) / 10.0)).collect()
}

impl Icon {
    /// The icon of this name, in any case.
    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.trim().to_lowercase().into()).ok()
    }

    /// Where it meets its feature, in the square of [`Self::distance`].
    pub fn foot(self) -> [f32; 2] {
        match self {
            Self::Pin => [0.0, 1.0],
            Self::Flag => [-0.5, 1.0],
            _ => [0.0, 0.0],
        }
    }

    fn outlines(self) -> Vec<Vec<Position>> {
        let circle = |centre, radius| arc(centre, radius, [0.0, 1.0]);
        let outline = match self {
            Self::Target => return [0.85, 0.58, 0.32].map(|it| circle([0.0; 2], it)).into(),
            Self::Pin => {
                let mut head = arc([0.0, -0.32], 0.68, [-0.335, 0.335]);
                head.push([0.0, 1.0]);
                return vec![head, circle([0.0, -0.32], 0.27)];
            }
            Self::Star => {
                let corner = |step: u8| {
                    let (sin, cos) = libm::sincos(TAU * f64::from(step) / 10.0);
                    let radius = [1.0, 0.45][usize::from(step % 2)];
                    [radius * sin, -radius * cos]
                };
                (0..10).map(corner).collect()
            }
            Self::Square => mirrored(&[[6, -6], [6, 6]]),
            Self::Triangle => mirrored(&[[0, -9], [8, 6]]),
            Self::Diamond => mirrored(&[[0, -9], [8, 0], [0, 9]]),
            Self::Cross => mirrored(&[[3, -8], [3, -3], [8, -3], [8, 3], [3, 3], [3, 8]]),
            Self::House => mirrored(&[[0, -9], [10, 0], [7, 0], [7, 8], [2, 8], [2, 2]]),
            Self::Tree => mirrored(&[[0, -10], [6, -2], [3, -2], [8, 6], [2, 6], [2, 10]]),
            Self::Flag => tenths([
                [-6, -9],
                [8, -9],
                [4, -4],
                [8, 1],
                [-4, 1],
                [-4, 10],
                [-6, 10],
            ]),
            Self::Arrow => tenths([[9, 0], [1, 6], [1, 2], [-8, 2], [-8, -2], [1, -2], [1, -6]]),
        };
        vec![outline]
    }

    /// How far a position is inside it; negative outside. It fills the square from −1 to 1, with
    /// y downward.
    pub fn distance(self) -> impl Fn([f64; 2]) -> f64 {
        let outlines = self.outlines();
        move |at| {
            let edges = outlines
                .iter()
                .flat_map(|it| it.iter().zip(it.iter().cycle().skip(1)));
            let nearest = edges.fold(f64::MAX, |least, (&a, &b)| least.min(gap_squared(at, a, b)));
            nearest.sqrt() * if encloses(&outlines, at) { 1.0 } else { -1.0 }
        }
    }
}
