//! The embedded EPSG tables, which `data/generate.py` writes.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use super::shift::Shift;
use crate::geoid::gunzip;

pub(super) const WGS84_DATUM: u32 = 6326;

/// A coordinate system: horizontal, three-dimensional or compound.
pub(super) struct System {
    pub(super) name: &'static str,
    bounds: &'static str,
    pub(super) area_name: &'static str,
    flags: &'static str,
    pub(super) parts: Parts,
}

pub(super) enum Parts {
    Single {
        esri_names: &'static str,
        datum: u32,
        /// Metres or radians in a unit of the first axis.
        unit: f64,
        /// A PROJ string without a datum; empty where there is none.
        projection: &'static str,
    },
    Compound {
        horizontal: u32,
        vertical: u32,
    },
}

impl System {
    pub(super) fn area(&self) -> [f64; 4] {
        numbers(self.bounds)
    }

    pub(super) fn is_deprecated(&self) -> bool {
        self.flags.contains('d')
    }

    pub(super) fn has_height(&self) -> bool {
        self.flags.contains('h')
    }

    pub(super) fn is_north_first(&self) -> bool {
        self.flags.contains('n')
    }
}

#[derive(Default)]
pub(super) struct Catalogue {
    pub(super) systems: BTreeMap<u32, System>,
    /// The name of each vertical system, and metres upwards in its unit.
    pub(super) verticals: HashMap<u32, (&'static str, f64)>,
    datums: Vec<(u32, &'static str)>,
    shifts: Vec<(u32, Shift)>,
}

static TEXT: LazyLock<String> = LazyLock::new(|| {
    String::from_utf8_lossy(&gunzip(include_bytes!("../../data/epsg.tsv.gz"))).into()
});

pub(super) static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let mut catalogue = Catalogue::default();
    for line in TEXT.lines() {
        catalogue.add(&line.split('\t').collect::<Vec<_>>());
    }
    catalogue
});

fn numbers<const N: usize>(text: &str) -> [f64; N] {
    let mut parsed = text.split(',').map(str::parse);
    std::array::from_fn(|_| parsed.next().and_then(Result::ok).unwrap_or(0.0))
}

/// Whether two names are the same but for case, spaces and punctuation. `CH1903+` is not `CH1903`.
pub(super) fn same_name(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes()
            .filter(|c| c.is_ascii_alphanumeric() || *c == b'+')
            .map(|c| c.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

impl Catalogue {
    fn add(&mut self, row: &[&'static str]) -> Option<()> {
        let code = row.get(1)?.parse().ok()?;
        match *row {
            [
                "crs",
                _,
                name,
                bounds,
                area_name,
                flags,
                esri_names,
                datum,
                unit,
                projection,
            ] => {
                let parts = Parts::Single {
                    esri_names,
                    datum: datum.parse().ok()?,
                    unit: unit.parse().ok()?,
                    projection,
                };
                self.systems.insert(
                    code,
                    System {
                        name,
                        bounds,
                        area_name,
                        flags,
                        parts,
                    },
                );
            }
            [
                "compound",
                _,
                name,
                bounds,
                area_name,
                flags,
                horizontal,
                vertical,
            ] => {
                let parts = Parts::Compound {
                    horizontal: horizontal.parse().ok()?,
                    vertical: vertical.parse().ok()?,
                };
                self.systems.insert(
                    code,
                    System {
                        name,
                        bounds,
                        area_name,
                        flags,
                        parts,
                    },
                );
            }
            ["vertical", _, name, unit] => {
                self.verticals.insert(code, (name, unit.parse().ok()?));
            }
            ["datum", _, names] => self.datums.push((code, names)),
            ["shift", _, name, accuracy, bounds, parameters] => {
                // EPSG writes 999 where it does not know.
                let accuracy = accuracy.parse().ok().filter(|metres| *metres < 999.0);
                self.shifts.push((
                    code,
                    Shift {
                        name,
                        accuracy,
                        area: numbers(bounds),
                        parameters: numbers(parameters),
                    },
                ));
            }
            _ => return None,
        }
        Some(())
    }

    /// A datum's shifts to WGS84, best first: the most accurate, the most local, the simplest, the newest.
    pub(super) fn shifts(&self, datum: u32) -> Vec<Shift> {
        let mut shifts: Vec<Shift> = self
            .shifts
            .iter()
            .rev()
            .filter(|(own, _)| *own == datum)
            .map(|(_, shift)| *shift)
            .collect();
        let accuracy = |shift: &Shift| shift.accuracy.unwrap_or(f64::INFINITY);
        shifts.sort_by_key(|shift| shift.parameters != [0.0; 7]);
        shifts.sort_by(|a, b| {
            accuracy(a)
                .total_cmp(&accuracy(b))
                .then(extent(a.area).total_cmp(&extent(b.area)))
        });
        shifts
    }

    pub(super) fn datum_named(&self, name: &str) -> Option<u32> {
        let bare = |name: &'_ str| -> usize { if name.starts_with("D_") { 2 } else { 0 } };
        let matches = |known: &str| same_name(&known[bare(known)..], &name[bare(name)..]);
        self.datums
            .iter()
            .find(|(_, names)| names.split('|').any(matches))
            .map(|(code, _)| *code)
    }

    /// The codes of the systems that EPSG or Esri gives this name, current ones first.
    pub(super) fn systems_named(&self, name: &str) -> Vec<u32> {
        let named = |system: &System| match system.parts {
            Parts::Single { esri_names, .. } => {
                same_name(system.name, name)
                    || esri_names.split('|').any(|known| same_name(known, name))
            }
            Parts::Compound { .. } => false,
        };
        let mut found: Vec<_> = self
            .systems
            .iter()
            .filter(|(_, system)| named(system))
            .collect();
        found.sort_by_key(|(_, system)| (system.is_deprecated(), system.has_height()));
        found.into_iter().map(|(code, _)| *code).collect()
    }
}

/// The width of an area in degrees. Its west is beyond its east where it crosses the antimeridian.
pub(super) fn width([west, _, east, _]: [f64; 4]) -> f64 {
    if east < west {
        east - west + 360.0
    } else {
        east - west
    }
}

/// The size of an area in square degrees.
pub(super) fn extent(area: [f64; 4]) -> f64 {
    width(area) * (area[3] - area[1])
}

/// Degrees by which a place is outside an area; 0 inside.
pub(super) fn distance(area: [f64; 4], [lon, lat]: [f64; 2]) -> f64 {
    let from_west = (lon - area[0]).rem_euclid(360.0);
    (from_west - width(area))
        .min(360.0 - from_west)
        .max(area[1] - lat)
        .max(lat - area[3])
        .max(0.0)
}
