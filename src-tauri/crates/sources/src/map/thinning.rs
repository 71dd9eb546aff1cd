//! Chooses the features that a crowded tile keeps.

use std::collections::HashSet;

use tegel_map::{EXTENT, TileAddress, mercator::project};
use tegel_tiler::Footprint;

/// A tile with more features than this is thinned.
const BUDGET: usize = 30_000;
/// The side of the finest cell, a pixel, in a tile's units.
const FINEST_CELL: f64 = 8.0;

/// The places, ascending, of at most about [`BUDGET`] features: all that are larger than a cell,
/// and the largest other one in each cell. Cells are as small as the budget allows.
pub(super) fn thin(found: &[Footprint], address: TileAddress) -> Vec<u32> {
    if found.len() <= BUDGET {
        return found.iter().map(|it| it.place).collect();
    }
    let scale = address.across() * f64::from(EXTENT);
    let measure = |footprint: &Footprint| {
        let [west, south, east, north] = footprint.bounds;
        let (low, high) = (project(west, north), project(east, south));
        let size = (high[0] - low[0]).max(high[1] - low[1]) * scale;
        (size, [low[0] * scale, low[1] * scale], footprint.place)
    };
    let mut kept: Vec<_> = found.iter().map(measure).collect();
    kept.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.2.cmp(&b.2)));
    let mut cell = FINEST_CELL;
    while kept.len() > BUDGET && cell < f64::from(EXTENT) {
        let mut taken = HashSet::new();
        kept.retain(|&(size, [x, y], _)| {
            size >= cell || taken.insert([(x / cell) as i64, (y / cell) as i64])
        });
        cell *= 2.0;
    }
    let mut places: Vec<u32> = kept.into_iter().map(|(.., place)| place).collect();
    places.sort_unstable();
    places
}

#[test]
fn a_crowd_is_thinned_evenly_and_large_features_stay() {
    let footprint = |place: u32, lon: f64, lat: f64, size: f64| Footprint {
        place,
        bounds: [lon, lat, lon + size, lat + size],
        positions: 1,
    };
    let speck = |n: u32| footprint(n, f64::from(n % 200) * 0.05, f64::from(n / 200) * 0.05, 0.0);
    let mut found: Vec<_> = (0..40_000).map(speck).collect();
    found.extend((40_000..40_010).map(|place| footprint(place, 1.0, 1.0, 5.0)));
    found.push(footprint(40_010, -100.0, -40.0, 0.0));
    let kept = thin(&found, TileAddress::ROOT);
    assert!(kept.ends_with(&(40_000..=40_010).collect::<Vec<_>>()));
    // The crowd is 10° wide, and a cell is 360° / 1,024: 29 or 30 cells each way.
    assert!((29 * 29..=30 * 30).contains(&(kept.len() - 11)));
    assert_eq!(thin(&found[..100], TileAddress::ROOT).len(), 100);
}
