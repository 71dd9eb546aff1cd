//! Says which part of a frame the calling thread's time goes to, while a flight is being timed.

use std::cell::RefCell;

use serde_json::{Value, json};
use tegel_engine::{Query, Selection, TileSelector, TileStates, TilesInView};
use tegel_tileset::TileTree;

use crate::runtime::now;

/// A clock in milliseconds.
pub(crate) type Clock = fn() -> f64;

#[derive(Clone, Copy)]
pub(crate) enum Part {
    Select,
    /// With starting loads and freeing tiles, and the same for rasters.
    Plan,
    /// Taking in what has arrived, and styling it anew.
    Upload,
    /// From listing the picture's contents to submitting its commands.
    Encode,
    Present,
    /// For the GPU to draw, or for the next frame's time to come.
    Wait,
    /// Such as commands, the camera and the page's status.
    Rest,
}

/// In the order of [`Part`].
const NAMES: [&str; 7] = [
    "select", "plan", "upload", "encode", "present", "wait", "rest",
];

/// Each time is a pair: by its own clock, and by the studio's.
struct Meter {
    clock: Clock,
    part: Part,
    since: [f64; 2],
    spent: [[f64; 2]; NAMES.len()],
}

thread_local! {
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
}

impl Meter {
    /// Books the time so far, and returns the part that it went to.
    fn switch(&mut self, part: Part) -> Part {
        let (at, spent) = ([(self.clock)(), now()], &mut self.spent[self.part as usize]);
        *spent = [0, 1].map(|clock| spent[clock] + at[clock] - self.since[clock]);
        self.since = at;
        std::mem::replace(&mut self.part, part)
    }
}

/// Meters this thread until it is dropped.
pub(crate) struct Metering(());

impl Metering {
    pub fn start(clock: Clock) -> Self {
        METER.set(Some(Meter {
            clock,
            part: Part::Rest,
            since: [clock(), now()],
            spent: Default::default(),
        }));
        Self(())
    }

    /// The two times of each part since the last lap, by its name.
    pub fn lap(&self) -> Value {
        let spent = METER.with_borrow_mut(|meter| {
            let meter = meter.as_mut()?;
            meter.switch(meter.part);
            Some(std::mem::take(&mut meter.spent))
        });
        let times = spent.unwrap_or_default().map(|pair| json!(pair));
        NAMES.into_iter().zip(times).collect()
    }
}

impl Drop for Metering {
    fn drop(&mut self) {
        METER.set(None);
    }
}

impl Part {
    /// Runs `work` as this part, but for the parts that it names itself.
    pub fn time<T>(self, work: impl FnOnce() -> T) -> T {
        let switch = |part| METER.with_borrow_mut(|meter| Some(meter.as_mut()?.switch(part)));
        let outer = switch(self);
        let result = work();
        outer.and_then(switch);
        result
    }
}

/// The engine's own selector. The engine reads no clock, so it is timed from here.
#[derive(Default)]
pub(super) struct MeteredSelector(TilesInView);

impl TileSelector for MeteredSelector {
    fn select(
        &mut self,
        tree: &mut TileTree,
        tiles: &TileStates,
        query: &Query,
        selection: &mut Selection,
    ) {
        Part::Select.time(|| self.0.select(tree, tiles, query, selection));
    }
}

#[test]
fn time_goes_to_the_innermost_part_and_to_one_lap() {
    thread_local!(static TIME: std::cell::Cell<f64> = const { std::cell::Cell::new(0.0) });
    let pass = |milliseconds: f64| TIME.set(TIME.get() + milliseconds);
    let metering = Metering::start(|| TIME.get());
    pass(1.0);
    Part::Plan.time(|| {
        pass(2.0);
        Part::Select.time(|| pass(4.0));
        pass(8.0);
    });
    let of = |lap: Value| ["rest", "plan", "select"].map(|part| lap[part][0].as_f64());
    assert_eq!(of(metering.lap()), [1.0, 10.0, 4.0].map(Some));
    pass(16.0);
    assert_eq!(of(metering.lap()), [16.0, 0.0, 0.0].map(Some));
}
