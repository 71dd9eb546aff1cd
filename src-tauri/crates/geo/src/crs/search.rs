//! Finds coordinate systems by words, or by coordinates that might be in them.

use serde::Serialize;

use super::Crs;
use super::catalogue::{CATALOGUE, Parts, System, distance, extent};

/// Grids in which much open data is published. They come first where many systems would fit.
const WIDELY_USED: &[u32] = &[
    4326, 4979, 4978, 3857, 28992, 7415, 2056, 21781, 27700, 2154, 31370, 3812, 25832, 25833,
    25830, 25831, 31467, 31468, 31287, 2180, 5514, 3006, 3067, 3301, 2157, 3763, 2169, 3035, 2263,
    2229, 2227, 3435, 2193, 3414, 2326, 6677, 7855, 7856,
];

/// A coordinate system in a list.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CrsEntry {
    /// Its EPSG code.
    pub code: u32,
    /// Its name.
    pub name: &'static str,
    /// Where it is used, in words.
    pub area_name: &'static str,
    /// Where it is used: west, south, east and north in degrees.
    pub area: [f64; 4],
}

fn entry(code: u32, system: &System) -> CrsEntry {
    CrsEntry {
        code,
        name: system.name,
        area_name: system.area_name,
        area: system.area(),
    }
}

fn current() -> impl Iterator<Item = (u32, &'static System)> {
    CATALOGUE
        .systems
        .iter()
        .filter(|(_, system)| !system.is_deprecated())
        .map(|(code, system)| (*code, system))
}

fn rarity(code: u32, system: &System) -> u8 {
    if WIDELY_USED.contains(&code) {
        0
    } else if system.name.starts_with("WGS 84 / UTM") {
        1
    } else {
        2
    }
}

impl Crs {
    /// At most `limit` usable systems whose code, name or area holds every word of `query`, best first.
    pub fn search(query: &str, limit: usize) -> Vec<CrsEntry> {
        let query = query.to_lowercase().replace("epsg:", "");
        let words: Vec<&str> = query.split_whitespace().collect();
        let mut found: Vec<_> = current()
            .filter_map(|(code, system)| {
                let name = format!("{code} {}", system.name.to_lowercase());
                let area = system.area_name.to_lowercase();
                let elsewhere = words.iter().filter(|word| !name.contains(**word));
                let exact = query.trim().parse() == Ok(code);
                elsewhere.clone().all(|word| area.contains(word)).then(|| {
                    (
                        (!exact, rarity(code, system), elsewhere.count(), code),
                        system,
                    )
                })
            })
            .collect();
        found.sort_unstable_by_key(|(rank, _)| *rank);
        let usable = found
            .into_iter()
            .filter(|((.., code), _)| Self::from_epsg(*code).is_ok());
        usable
            .take(limit)
            .map(|((.., code), system)| entry(code, system))
            .collect()
    }

    /// At most `limit` projected systems in which (`x`, `y`) is inside the area of use: widely used
    /// ones first, and of those the ones with the smallest area, where a hit is least likely by chance.
    ///
    /// These are questions to put to the user. Coordinates alone cannot tell a UTM zone.
    pub fn suggest(x: f64, y: f64, limit: usize) -> Vec<CrsEntry> {
        let projected = |system: &System| matches!(system.parts, Parts::Single { projection, .. } if !projection.contains("longlat") && !projection.contains("geocent"));
        let mut candidates: Vec<_> = current()
            .filter(|(_, system)| projected(system))
            .map(|(code, system)| (rarity(code, system), entry(code, system)))
            .collect();
        candidates.sort_by(|a, b| {
            a.0.cmp(&b.0)
                .then(extent(a.1.area).total_cmp(&extent(b.1.area)))
        });
        let fits = |entry: &CrsEntry| {
            let crs = Self::from_epsg(entry.code).ok()?;
            let place = crs
                .unproject(x, y)
                .filter(|place| distance(entry.area, *place) == 0.0)?;
            // Far from its centre an inverse projection can wrap round and land anywhere.
            crs.project(place)
                .filter(|back| (back[0] - x).hypot(back[1] - y) < 1.0)
        };
        candidates
            .into_iter()
            .map(|(_, entry)| entry)
            .filter(|entry| fits(entry).is_some())
            .take(limit)
            .collect()
    }
}
