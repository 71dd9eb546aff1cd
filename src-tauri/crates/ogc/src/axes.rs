//! Coordinate systems as services spell them, the order of axes that follows, and extents.

use tegel_geo::Crs;

/// Whether `spelling` names a system in a way that obeys EPSG's order of axes, and that order has
/// north first. URNs and `/def/crs/` URLs obey it; `EPSG:4326` and `epsg.xml#4326` do not.
pub fn is_north_first(spelling: &str) -> bool {
    let lower = spelling.trim().to_ascii_lowercase();
    (lower.starts_with("urn:") || lower.contains("/def/crs")) && epsg_has_north_first(spelling)
}

pub(crate) fn epsg_has_north_first(spelling: &str) -> bool {
    Crs::parse(spelling).is_ok_and(|crs| crs.is_north_first())
}

/// Whether two spellings name one system, whatever their order of axes.
pub fn same_crs(a: &str, b: &str) -> bool {
    fn code(text: &str) -> &str {
        match text.trim().rsplit([':', '/', '#']).next().unwrap_or(text) {
            "CRS84" | "84" => "4326",
            "900913" | "102100" | "102113" | "3785" => "3857",
            code => code,
        }
    }
    code(a) == code(b)
}

/// A box as `minx,miny,maxx,maxy`, or with each pair the other way round.
pub(crate) fn corners([west, south, east, north]: [f64; 4], north_first: bool) -> [f64; 4] {
    if north_first {
        [south, west, north, east]
    } else {
        [west, south, east, north]
    }
}

pub(crate) fn bbox(area: [f64; 4], north_first: bool) -> String {
    corners(area, north_first)
        .map(|number| number.to_string())
        .join(",")
}

/// Stated degrees as an area on Earth. Servers overshoot the poles and count longitude to 360°.
pub(crate) fn on_earth([west, south, east, north]: [f64; 4]) -> Option<[f64; 4]> {
    if !(south <= north && south >= -100.0 && north <= 100.0 && west.abs().max(east.abs()) <= 540.0)
    {
        return None;
    }
    let wrap = |lon: f64| match lon.abs() {
        ..=180.0 => lon,
        ..=181.0 => 180f64.copysign(lon),
        _ => lon - 360f64.copysign(lon),
    };
    let [west, east] = if east - west >= 359.0 {
        [-180.0, 180.0]
    } else {
        [west, east].map(wrap)
    };
    Some([
        west,
        south.clamp(-90.0, 90.0),
        east,
        north.clamp(-90.0, 90.0),
    ])
}

/// The box around where `place` takes a lattice over `area`. Edges curve, and a pole may lie within.
fn around(area: [f64; 4], place: impl Fn([f64; 3]) -> Option<[f64; 3]>) -> Option<[f64; 4]> {
    const STEPS: u32 = 16;
    let along = |axis: usize, step: u32| match step {
        STEPS => area[axis + 2],
        _ => area[axis] + (area[axis + 2] - area[axis]) * f64::from(step) / f64::from(STEPS),
    };
    let lattice = (0..=STEPS).flat_map(|row| (0..=STEPS).map(move |column| (column, row)));
    lattice
        .filter_map(|(column, row)| place([along(0, column), along(1, row), 0.0]))
        .map(|[x, y, _]| [x, y, x, y])
        .reduce(|a, b| {
            [
                a[0].min(b[0]),
                a[1].min(b[1]),
                a[2].max(b[2]),
                a[3].max(b[3]),
            ]
        })
}

/// The degrees around a box in `crs`, with east first.
pub fn to_degrees(crs: &Crs, area: [f64; 4]) -> Option<[f64; 4]> {
    around(area, |point| crs.to_geographic(point).ok())
}

/// The box in `crs` around an area in degrees. One across the antimeridian goes round the world.
pub fn from_degrees(crs: &Crs, [west, south, east, north]: [f64; 4]) -> Option<[f64; 4]> {
    let [west, east] = if west > east {
        [-180.0, 180.0]
    } else {
        [west, east]
    };
    around([west, south, east, north], |point| {
        crs.from_geographic(point).ok()
    })
}

pub(crate) fn in_degrees(crs: &str, area: [f64; 4]) -> Option<[f64; 4]> {
    to_degrees(&Crs::parse(crs).ok()?, area)
}
