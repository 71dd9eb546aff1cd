//! Builds the town's shapes out of coloured faces, and throws its dice.

use glam::{DVec2, DVec3};
use tegel_tiler::{Batch, Cell, Misplaced, Rings, Surfaces};

use super::plot::{Plot, Side};

/// Open water in the Markermeer, so that the town covers no real one.
const CENTRE: DVec2 = DVec2::new(5.22, 52.53);
/// Metres in a degree of longitude and latitude there.
const DEGREE: DVec2 = DVec2::new(67_864.0, 111_277.0);

/// sRGB, as `0xRRGGBB`.
pub(super) type Colour = u32;

/// The walls and roofs of a plain building, and its windows: pale, since a style multiplies them.
const PLAIN: [Colour; 2] = [0xf7f6f3, 0xbfc3c9];

/// A pitched roof.
#[derive(Clone, Copy)]
pub(super) struct Roof {
    pub ridge: Side,
    /// From the ridge to the eaves, on the ground.
    pub run: f64,
    pub rise: f64,
    pub colour: Colour,
}

pub(super) struct Mason<'p> {
    batch: Batch<'p>,
    rings: Rings,
    seed: u64,
    failure: Option<Misplaced>,
    surfaces: Surfaces,
    /// While a building is under way, the colour of its windows.
    windows: Option<Colour>,
}

impl<'p> Mason<'p> {
    pub fn new(batch: Batch<'p>, seed: u64, surfaces: Surfaces) -> Self {
        Self {
            batch,
            rings: Rings::default(),
            seed,
            failure: None,
            surfaces,
            windows: None,
        }
    }

    pub fn finish(self) -> Result<Batch<'p>, Misplaced> {
        self.failure.map_or(Ok(self.batch), Err)
    }

    /// A number from `low` up to `high`, by SplitMix64.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.seed = self.seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.seed ^ self.seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    /// One of `palette`, a little lighter or darker.
    pub fn tint(&mut self, palette: &[Colour]) -> Colour {
        let (colour, factor) = (self.pick(palette), self.between(0.92, 1.05));
        u32::from_be_bytes(
            colour
                .to_be_bytes()
                .map(|channel| (f64::from(channel) * factor) as u8),
        )
    }

    /// Ends a feature that is no building.
    pub fn end(&mut self, kind: &str, height: Option<f64>) {
        self.batch.id(&format!("{kind}-{}", self.batch.count()));
        self.batch.property("kind", Cell::Text(kind));
        self.batch.property(
            "height",
            height.map_or(Cell::Null, |height| {
                Cell::Float((height * 10.0).round() / 10.0)
            }),
        );
        self.batch.end_feature();
    }

    pub fn begin_building(&mut self, windows: Colour) {
        self.windows = Some(windows);
    }

    pub fn end_building(
        &mut self,
        district: &str,
        purpose: &str,
        year: f64,
        floors: u32,
        height: f64,
    ) {
        self.batch.property("use", Cell::Text(purpose));
        self.batch.property("year", Cell::Int(year as i64));
        self.batch.property("floors", Cell::Int(floors.into()));
        self.batch.property("district", Cell::Text(district));
        self.end("building", Some(height));
        self.windows = None;
    }

    /// Counter-clockwise from outside.
    pub fn face(&mut self, corners: impl IntoIterator<Item = DVec3>, colour: Colour) {
        let colour = match (self.surfaces, self.windows) {
            (Surfaces::Plain, Some(windows)) => PLAIN[usize::from(colour == windows)],
            _ => colour,
        };
        self.rings.clear();
        let placed = corners
            .into_iter()
            .map(|at| (CENTRE + at.truncate() / DEGREE).extend(at.z).to_array());
        self.rings.positions.extend(placed);
        self.rings.end_ring();
        if !self.rings.positions.is_empty()
            && let Err(failure) = self
                .batch
                .face(&mut self.rings, Some((colour << 8 | 0xff).to_be_bytes()))
        {
            self.failure = Some(failure);
        }
    }

    pub fn floor(&mut self, plot: &Plot, height: f64, colour: Colour) {
        self.face(plot.0.iter().map(|at| at.extend(height)), colour);
    }

    /// An upright rectangle that faces right of the way from `a` to `b`.
    pub fn panel(&mut self, a: DVec2, b: DVec2, [low, high]: [f64; 2], colour: Colour) {
        self.face(
            [a.extend(low), b.extend(low), b.extend(high), a.extend(high)],
            colour,
        );
    }

    pub fn walls(&mut self, plot: &Plot, heights: [f64; 2], colour: Colour) {
        plot.edges()
            .for_each(|(a, b)| self.panel(a, b, heights, colour));
    }

    pub fn prism(&mut self, plot: &Plot, heights: [f64; 2], walls: Colour, top: Colour) {
        self.walls(plot, heights, walls);
        self.floor(plot, heights[1], top);
    }

    /// Joins two plots with as many corners, at their heights.
    pub fn taper(&mut self, below: &Plot, above: &Plot, [low, high]: [f64; 2], colour: Colour) {
        for ((a, b), (d, c)) in below.edges().zip(above.edges()) {
            self.face(
                [a.extend(low), b.extend(low), c.extend(high), d.extend(high)],
                colour,
            );
        }
    }

    pub fn spire(&mut self, plot: &Plot, heights: [f64; 2], colour: Colour) {
        self.taper(
            plot,
            &Plot(vec![plot.centre(); plot.0.len()]),
            heights,
            colour,
        );
    }

    /// Walls from the ground to the eaves and on into the gables, under a pitched roof.
    pub fn gabled(&mut self, plot: &Plot, [ground, eaves]: [f64; 2], walls: Colour, roof: Roof) {
        let top = |at: DVec2| {
            at.extend(eaves + roof.rise * (1.0 - roof.ridge.depth(at).abs() / roof.run))
        };
        for (a, b) in plot.edges() {
            let upper = [Some(b), roof.ridge.crossing(a, b), Some(a)]
                .into_iter()
                .flatten()
                .map(top);
            self.face(
                [a.extend(ground), b.extend(ground)]
                    .into_iter()
                    .chain(upper),
                walls,
            );
        }
        for slope in [roof.ridge, roof.ridge.opposite()] {
            self.face(plot.clip(slope).0.into_iter().map(top), roof.colour);
        }
    }
}
