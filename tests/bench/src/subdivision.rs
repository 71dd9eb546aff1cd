//! What following the globe adds to triangulating the countries.

use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use earcut::Earcut;
use tegel_map::{Geometry, Meshes, TileAddress, VectorTile, world};

use crate::bench::{Bench, median, row};

/// A run is so short that each of the benchmark's counts for this many.
const REPEATS: usize = 7;

fn earcut_alone(tile: &VectorTile) {
    let (mut earcut, mut triangles) = (Earcut::<f64>::new(), Vec::<u32>::new());
    for shape in tile.shapes() {
        let Geometry::Polygons(polygons) = &shape.geometry else {
            continue;
        };
        for rings in polygons {
            let starts = rings.iter().scan(0, |end, ring| {
                Some(std::mem::replace(end, *end + ring.len() as u32))
            });
            let holes: Vec<u32> = starts.skip(1).collect();
            let points = rings.iter().flatten().map(|point| point.map(f64::from));
            earcut.earcut(points, &holes, &mut triangles);
            black_box(&triangles);
        }
    }
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64() * 1e3
}

/// All of Natural Earth's 1:10m countries in the one tile of zoom 0, which has the finest grid.
/// Subdivision is all that making their meshes takes besides earcut, outlines included.
pub fn countries(bench: &Bench) -> Result<()> {
    let tile = world::countries(world::Scale::Fine);
    let pair = |_| {
        let whole = milliseconds(|| drop(black_box(Meshes::new(&tile, TileAddress::ROOT, false))));
        let earcut = milliseconds(|| earcut_alone(&tile));
        [whole - earcut, earcut]
    };
    let pairs = (0..REPEATS * bench.runs).map(pair).collect();
    let [added, earcut] = median(pairs, |[added, earcut]: &[f64; 2]| added / earcut);
    row(
        "subdividing the 1:10m countries, as a share of earcut's time",
        format!("{added:.1} ms"),
        format!("earcut {earcut:.1} ms"),
        added / earcut,
    );
    Ok(())
}
