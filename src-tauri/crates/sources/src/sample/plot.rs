//! Convex plots of land, in metres east and north of the town's centre.

use glam::DVec2;

/// The half of the plane on one side of a line.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub point: DVec2,
    /// A unit vector.
    pub inward: DVec2,
}

impl Side {
    /// To the left of the way from `a` to `b`: inside a plot with that edge.
    pub fn left_of(a: DVec2, b: DVec2) -> Self {
        Self {
            point: a,
            inward: (b - a).perp().normalize(),
        }
    }

    /// How far inside `at` lies.
    pub fn depth(self, at: DVec2) -> f64 {
        (at - self.point).dot(self.inward)
    }

    pub fn moved_in(self, metres: f64) -> Self {
        Self {
            point: self.point + self.inward * metres,
            ..self
        }
    }

    pub fn opposite(self) -> Self {
        Self {
            inward: -self.inward,
            ..self
        }
    }

    /// Where the way from `a` to `b` crosses the line, if it does so clear of both ends.
    pub fn crossing(self, a: DVec2, b: DVec2) -> Option<DVec2> {
        let (from, to) = (self.depth(a), self.depth(b));
        (from.min(to) < -1e-6 && from.max(to) > 1e-6).then(|| a.lerp(b, from / (from - to)))
    }
}

/// A convex polygon, counter-clockwise.
#[derive(Clone, Default)]
pub(super) struct Plot(pub Vec<DVec2>);

impl Plot {
    pub fn rectangle(centre: DVec2, along: DVec2, length: f64, width: f64) -> Self {
        let (x, y) = (along * length / 2.0, along.perp() * width / 2.0);
        Self(vec![
            centre - x - y,
            centre + x - y,
            centre + x + y,
            centre - x + y,
        ])
    }

    pub fn regular(centre: DVec2, radius: f64, corners: u32, turn: f64) -> Self {
        let corner = |index| {
            let (sin, cos) =
                libm::sincos(turn + std::f64::consts::TAU * f64::from(index) / f64::from(corners));
            centre + DVec2::new(cos, sin) * radius
        };
        Self((0..corners).map(corner).collect())
    }

    pub fn edges(&self) -> impl Iterator<Item = (DVec2, DVec2)> {
        self.0
            .iter()
            .copied()
            .zip(self.0.iter().copied().cycle().skip(1))
    }

    pub fn area(&self) -> f64 {
        self.edges().map(|(a, b)| a.perp_dot(b) / 2.0).sum()
    }

    pub fn centre(&self) -> DVec2 {
        let moment: DVec2 = self.edges().map(|(a, b)| (a + b) * a.perp_dot(b)).sum();
        moment / (6.0 * self.area())
    }

    /// How far `at` lies from the nearest edge; negative outside.
    pub fn depth(&self, at: DVec2) -> f64 {
        self.edges()
            .map(|(a, b)| Side::left_of(a, b).depth(at))
            .reduce(f64::min)
            .unwrap_or(f64::MIN)
    }

    /// The direction of the longest edge.
    pub fn grain(&self) -> DVec2 {
        let edges = self.edges().map(|(a, b)| b - a);
        edges
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
            .map_or(DVec2::X, DVec2::normalize)
    }

    /// The least and greatest distance along `direction`.
    pub fn reach(&self, direction: DVec2) -> (f64, f64) {
        self.0
            .iter()
            .map(|at| at.dot(direction))
            .fold((f64::MAX, f64::MIN), |(low, high), at| {
                (low.min(at), high.max(at))
            })
    }

    pub fn clip(&self, side: Side) -> Self {
        let kept = |(a, b)| [(side.depth(a) >= -1e-6).then_some(a), side.crossing(a, b)];
        let corners: Vec<DVec2> = self.edges().flat_map(kept).flatten().collect();
        if corners.len() < 3 {
            Self::default()
        } else {
            Self(corners)
        }
    }

    pub fn inset(&self, metres: f64) -> Self {
        self.edges().fold(self.clone(), |plot, (a, b)| {
            plot.clip(Side::left_of(a, b).moved_in(metres))
        })
    }

    /// With each corner cut off by up to `metres`.
    pub fn chamfered(&self, metres: f64) -> Self {
        let ends = |(a, b): (DVec2, DVec2)| {
            let share = (metres / a.distance(b)).min(0.3);
            [a.lerp(b, share), b.lerp(a, share)]
        };
        Self(self.edges().flat_map(ends).collect())
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let centre = self.centre();
        Self(self.0.iter().map(|&at| centre.lerp(at, factor)).collect())
    }
}
