//! One feature's geometry on the map, from which any tile's piece can be cut.

use std::sync::OnceLock;

use super::clip::{self, HIGH, LOW, Span};
use super::interior::interior;
use super::path::Path;
use super::{Position, area, corners};
use crate::mercator::{MAX_LATITUDE, project, unproject};
use crate::tile::is_own;
use crate::{EXTENT, Geometry, Point, TileAddress};

/// What is smaller than this, a pixel, is drawn this large, so that it shows from afar.
const SPECK: i32 = 8;

/// Points, lines and polygons, given in degrees.
///
/// Longitudes run on past ±180° where a path crosses the antimeridian, and a ring round a pole
/// is closed over that pole, as [`tegel_geo::rings`] leaves them.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    points: Vec<Position>,
    lines: Vec<Path>,
    polygons: Vec<Vec<Path>>,
    /// Whether its edges are straight on the map, rather than in longitude and latitude.
    straight: bool,
    anchor: OnceLock<Option<(Position, f64)>>,
}

/// From the square to a tile's units, for one of the copies of the world that lie side by side.
#[derive(Clone, Copy)]
struct Window {
    origin: Position,
    scale: f64,
}

impl Window {
    fn place(self, [x, y]: Position) -> Position {
        [
            (x - self.origin[0]) * self.scale,
            (y - self.origin[1]) * self.scale,
        ]
    }

    /// The windows of a tile through which something between two corners shows.
    fn onto(address: TileAddress, corners: [Position; 2]) -> impl Iterator<Item = Self> {
        Self::within(address, corners, Span::TILE)
    }

    fn within(
        address: TileAddress,
        [low, high]: [Position; 2],
        span: Span,
    ) -> impl Iterator<Item = Self> {
        let ([x, y], scale) = (address.world([0, 0]), address.across() * f64::from(EXTENT));
        // What ends at the antimeridian does not come round, or it would lie over its other half.
        let (first, last) = ((low[0] + 1e-12).floor(), (high[0] - 1e-12).floor());
        let (first, last) = (first.min(last), first.max(last));
        (first as i32..=last.min(first + 8.0) as i32)
            .map(move |turn| Self {
                origin: [x + f64::from(turn), y],
                scale,
            })
            .filter(move |window| {
                let (low, high) = (window.place(low), window.place(high));
                low[0] < HIGH && low[1] < span.1 && high[0] > LOW && high[1] > span.0
            })
    }

    fn path(self, path: &Path, tolerance: f64) -> Vec<Position> {
        path.simplified(tolerance / self.scale, |at| self.place(at))
    }

    /// A ring, whose edges along the antimeridian are led round outside the world, where no
    /// outline of them shows.
    fn ring(self, path: &Path, tolerance: f64, address: TileAddress) -> Vec<Position> {
        let mut ring = self.path(path, tolerance);
        let west = -f64::from(address.x) * f64::from(EXTENT);
        let (low, high) = (self.place(path.corners[0]), self.place(path.corners[1]));
        for (seam, own, out) in [(west, low[0], -1.0), (west + self.scale, high[0], 1.0)] {
            let is_on = |x: f64| (x - seam).abs() <= 1e-12 * self.scale;
            if !is_on(own) {
                continue;
            }
            let (beyond, mut led) = (seam - 2.0 * LOW * out, Vec::with_capacity(ring.len()));
            for (index, &at) in ring.iter().enumerate() {
                let along = |other: Option<&Position>| other.is_some_and(|other| is_on(other[0]));
                let before = is_on(at[0]) && along(ring.get(index.wrapping_sub(1)));
                let after = is_on(at[0]) && along(ring.get(index + 1));
                led.extend(before.then_some([beyond, at[1]]));
                led.extend((!(before && after)).then_some(at));
                led.extend((after && !before).then_some([beyond, at[1]]));
            }
            ring = led;
        }
        ring
    }
}

fn finite(positions: impl IntoIterator<Item = Position>) -> Vec<Position> {
    let is_finite = |at: &Position| at[0].is_finite() && at[1].is_finite();
    positions.into_iter().filter(is_finite).collect()
}

impl Figure {
    /// An empty figure whose edges are so short or so rough that their curve does not matter.
    pub(crate) fn straight() -> Self {
        Self {
            straight: true,
            ..Self::default()
        }
    }

    /// Adds points.
    pub fn points(&mut self, points: impl IntoIterator<Item = [f64; 2]>) {
        for [lon, lat] in finite(points) {
            let [x, y] = project(lon, lat);
            self.points.push([x.rem_euclid(1.0), y]);
        }
    }

    /// Adds a line.
    pub fn line(&mut self, line: impl IntoIterator<Item = [f64; 2]>) {
        let line = finite(line);
        if line.len() >= 2 {
            self.lines.push(Path::new(&line, !self.straight));
        }
    }

    /// Adds an outer ring and its holes, open or closed, and wound in any way.
    pub fn polygon(&mut self, rings: impl IntoIterator<Item = Vec<[f64; 2]>>) {
        let mut paths = Vec::new();
        for ring in rings {
            let mut ring = finite(ring);
            if ring.first() != ring.last() {
                ring.push(ring[0]);
            }
            match ring.len() {
                0..4 if paths.is_empty() => return,
                0..4 => {}
                _ => paths.push(Path::new(&ring, !self.straight)),
            }
        }
        self.polygons.extend((!paths.is_empty()).then_some(paths));
    }

    /// How many positions it holds.
    pub fn positions(&self) -> usize {
        let paths = self.lines.iter().chain(self.polygons.iter().flatten());
        self.points.len() + paths.map(Path::len).sum::<usize>()
    }

    /// Whether any outline, line or point comes into a tile, however small it is there.
    pub fn passes(&self, address: TileAddress) -> bool {
        let passes = |path: &Path| {
            Window::onto(address, path.corners).any(|window| {
                let mut kept = Vec::new();
                clip::line(window.path(path, 1.0), Span::TILE, &mut kept);
                !kept.is_empty() || clip::point(window.place(path.start())).is_some()
            })
        };
        let shows = |&at: &Position| Window::onto(address, [at; 2]).next().is_some();
        let mut paths = self.lines.iter().chain(self.polygons.iter().flatten());
        self.points.iter().any(shows) || paths.any(passes)
    }

    /// Labels it where `other` is labelled.
    pub(crate) fn anchor_as(&self, other: &Self) {
        let anchor = other.anchor();
        self.anchor.get_or_init(|| anchor);
    }

    /// The place for a label and the polygon's size there, in the square.
    ///
    /// It is sought in a sinusoidal projection, which keeps areas: Mercator would draw it poleward.
    fn anchor(&self) -> Option<(Position, f64)> {
        let flatten = |rings: &[Path]| {
            let [low, high] = rings[0].corners;
            let centre = unproject([f64::midpoint(low[0], high[0]), 0.5])[0];
            let tolerance = (high[0] - low[0]).min(high[1] - low[1]) / 200.0;
            let place = |at| {
                let [lon, lat] = unproject(at);
                [(lon - centre) * libm::cos(lat.to_radians()), lat]
            };
            let rings = rings.iter().map(|ring| ring.simplified(tolerance, place));
            (rings.collect::<Vec<_>>(), centre)
        };
        *self.anchor.get_or_init(|| {
            let flat = self.polygons.iter().map(|rings| flatten(rings));
            let sized = flat.map(|flat| (area(&flat.0[0]).abs(), flat));
            let (_, (rings, centre)) = sized.max_by(|a, b| a.0.total_cmp(&b.0))?;
            let ([across, lat], size) = interior(&rings)?;
            let narrowing = libm::cos(lat.to_radians());
            let on_map = lat.clamp(0.5 - MAX_LATITUDE, MAX_LATITUDE - 0.5);
            let [x, y] = project(centre + across / narrowing, on_map);
            Some(([x.rem_euclid(1.0), y], size / 360.0 / narrowing))
        })
    }

    /// The place for a label and the size of its polygon, if this tile holds it.
    pub(super) fn anchor_in(&self, address: TileAddress) -> Option<(Point, f32)> {
        let (at, size) = self.anchor()?;
        let window = Window::onto(address, [at; 2]).next()?;
        let at = window.place(at).map(|along| along.floor() as i32);
        is_own(at).then_some((at, (size * window.scale) as f32))
    }

    /// Its polygons, lines and points in a tile, as far as it has any there.
    pub(super) fn cut(&self, address: TileAddress, tolerance: f64, span: Span) -> Vec<Geometry> {
        let (mut polygons, mut lines, mut points) = (Vec::new(), Vec::new(), Vec::new());
        let scale = address.across() * f64::from(EXTENT);
        let outlines = || self.polygons.iter().map(|rings| &rings[0]);
        let reach: Vec<Position> = outlines().flat_map(|ring| ring.corners).collect();
        let [low, high] = corners(&reach);
        if (high[0] - low[0]).max(high[1] - low[1]) * scale >= f64::from(SPECK) {
            for rings in &self.polygons {
                for window in Window::within(address, rings[0].corners, span) {
                    let rings = rings
                        .iter()
                        .map(|ring| window.ring(ring, tolerance, address));
                    clip::polygon(rings.collect(), span, &mut polygons);
                }
            }
        }
        for line in &self.lines {
            for window in Window::within(address, line.corners, span) {
                clip::line(window.path(line, tolerance), span, &mut lines);
            }
        }
        for &at in &self.points {
            let windows = Window::within(address, [at; 2], span);
            points.extend(windows.filter_map(|window| clip::point_in(window.place(at), span)));
        }
        let speck = |path: Option<&Path>| {
            let start = path?.start();
            let at = clip::round(Window::onto(address, [start; 2]).next()?.place(start));
            is_own(at).then(|| at.map(|along| [along - SPECK / 2, along + SPECK / 2]))
        };
        if polygons.is_empty()
            && let Some([[west, east], [north, south]]) = speck(outlines().next())
        {
            let ring = [[west, north], [east, north], [east, south], [west, south]];
            polygons.push(vec![ring.into()]);
        }
        if lines.is_empty()
            && let Some([[west, east], [north, south]]) = speck(self.lines.first())
        {
            lines.push(vec![[west, north], [east, south]]);
        }
        let polygons = (!polygons.is_empty()).then_some(Geometry::Polygons(polygons));
        let lines = (!lines.is_empty()).then_some(Geometry::Lines(lines));
        let points = (!points.is_empty()).then_some(Geometry::Points(points));
        polygons.into_iter().chain(lines).chain(points).collect()
    }
}
