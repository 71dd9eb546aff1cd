//! The places in a tile where a symbol may stand, whatever its text turns out to be.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use tegel_geo::{Geodetic, ellipsoid::SEMI_MAJOR};

use super::cover::Cover;
use crate::mercator::{project, unproject};
use crate::tile::is_own;
use crate::{EXTENT, Geometry, Point, TileAddress, VectorTile};

/// A long line has a site wherever it crosses a fifth of the tile. Twice a fifth is a fifth of a
/// child, so a label can stay where it is on zooming in; and none lies near an edge.
const DIVISIONS: u8 = 5;
/// No label fits on a line shorter than this, in a tile's units.
const SHORTEST: f64 = 96.0;
/// A line is followed in steps of at most this many units, which keeps them on the ground.
const STEP: f64 = 96.0;

/// What a site belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SiteKind {
    /// A point.
    Point,
    /// A polygon.
    Area {
        /// The side of a square as large, in metres.
        size: f32,
    },
    /// A line, which [`Sites::follow`] follows.
    Line {
        /// Its length within the tile, in metres.
        size: f32,
        /// Which of the tile's lines it is.
        line: u32,
        /// The segment that the site is on.
        segment: u32,
        /// How far along that, from 0 to 1.
        share: f32,
    },
}

/// A place for a symbol.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// An index into the tile's features.
    pub feature: u32,
    /// What it belongs to.
    pub kind: SiteKind,
    /// Longitude and latitude in degrees.
    pub degrees: [f64; 2],
    /// The same on the ellipsoid, in ECEF.
    pub position: DVec3,
}

/// The sites of one tile. No two tiles of a zoom have the same.
#[derive(Clone, Debug)]
pub struct Sites {
    address: TileAddress,
    sites: Vec<Site>,
    lines: Vec<Vec<Point>>,
    cover: Cover,
}

fn vector([x, y]: Point) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

/// The segments and shares at which a line has sites, its middle first, and its length.
fn stations(line: &[Point]) -> (Vec<(usize, f64)>, f64) {
    let segments = || {
        line.windows(2)
            .map(|ends| (vector(ends[0]), vector(ends[1])))
    };
    let length: f64 = segments().map(|(a, b)| a.distance(b)).sum();
    let (mut stations, mut to_middle) = (Vec::new(), length / 2.0);
    if length < SHORTEST {
        return (stations, length);
    }
    for (index, (a, b)) in segments().enumerate() {
        let span = a.distance(b);
        if (0.0..span).contains(&to_middle) {
            stations.insert(0, (index, to_middle / span));
        }
        to_middle -= span;
        for division in 1..DIVISIONS {
            let at = f64::from(EXTENT) * f64::from(division) / f64::from(DIVISIONS);
            for (from, to) in [(a.x, b.x), (a.y, b.y)] {
                if (from < at) != (to < at) {
                    stations.push((index, (at - from) / (to - from)));
                }
            }
        }
    }
    (stations, length)
}

impl Sites {
    /// The sites of the tile at `address`.
    pub fn of(address: TileAddress, tile: &VectorTile) -> Self {
        let mut this = Self {
            address,
            sites: Vec::new(),
            lines: Vec::new(),
            cover: Cover::of(tile),
        };
        for anchor in &tile.anchors {
            let size = f64::from(anchor.size);
            let kind = |metres| SiteKind::Area {
                size: (size * metres) as f32,
            };
            this.add(anchor.feature, vector(anchor.at), kind);
        }
        for shape in tile.shapes() {
            match &shape.geometry {
                Geometry::Polygons(_) => {}
                Geometry::Points(points) => {
                    // A point on the world's last edge has no neighbour to go to.
                    let inward = |along: i32, tile: u32| {
                        let is_last = f64::from(tile) + 1.0 == address.across();
                        along - i32::from(is_last && along == EXTENT)
                    };
                    for &[x, y] in points {
                        let at = [inward(x, address.x), inward(y, address.y)];
                        this.add(shape.feature, vector(at), |_| SiteKind::Point);
                    }
                }
                Geometry::Lines(lines) => {
                    for line in lines {
                        this.add_line(shape.feature, line);
                    }
                }
            }
        }
        this
    }

    fn add_line(&mut self, feature: u32, points: &[Point]) {
        let ((stations, length), line) = (stations(points), self.lines.len() as u32);
        for &(segment, share) in &stations {
            let at = vector(points[segment]).lerp(vector(points[segment + 1]), share);
            self.add(feature, at, |metres| SiteKind::Line {
                size: (length * metres) as f32,
                line,
                segment: segment as u32,
                share: share as f32,
            });
        }
        (self.lines).extend((!stations.is_empty()).then(|| points.to_vec()));
    }

    /// `kind` is told the metres in one of the tile's units.
    fn add(&mut self, feature: u32, at: DVec2, kind: impl FnOnce(f64) -> SiteKind) {
        if !is_own(at.floor().to_array().map(|along| along as i32)) {
            return;
        }
        let degrees @ [lon, lat] = self.degrees(at);
        let units = self.address.across() * f64::from(EXTENT);
        self.sites.push(Site {
            feature,
            kind: kind(TAU * SEMI_MAJOR * libm::cos(lat.to_radians()) / units),
            degrees,
            position: Geodetic::from_degrees(lon, lat, 0.0).to_ecef(),
        });
    }

    fn degrees(&self, at: DVec2) -> [f64; 2] {
        let corner = DVec2::new(self.address.x.into(), self.address.y.into());
        unproject(((corner + at / f64::from(EXTENT)) / self.address.across()).into())
    }

    /// The tile.
    pub fn address(&self) -> TileAddress {
        self.address
    }

    /// Polygons' sites, then those of points and lines in the order of drawing.
    pub fn all(&self) -> &[Site] {
        &self.sites
    }

    /// The feature whose polygon is uppermost at a longitude and latitude, give or take some pixels.
    pub fn covering(&self, [lon, lat]: [f64; 2]) -> Option<u32> {
        let ([x, y], across) = (project(lon, lat), self.address.across());
        let corner = [self.address.x, self.address.y].map(f64::from);
        self.cover
            .at([x * across - corner[0], y * across - corner[1]])
    }

    /// Longitudes and latitudes along a site's line, from the site to its end or its start.
    pub fn follow(&self, site: &Site, forward: bool) -> impl Iterator<Item = [f64; 2]> {
        let (points, segment, share) = match site.kind {
            SiteKind::Line {
                line,
                segment,
                share,
                ..
            } => (&self.lines[line as usize][..], segment as usize, share),
            _ => (&[][..], 0, 0.0),
        };
        let ends = points.get(segment..segment + 2);
        let mut at = ends.map(|it| vector(it[0]).lerp(vector(it[1]), share.into()));
        let mut next = segment + usize::from(forward);
        std::iter::from_fn(move || {
            let (from, to) = (at?, vector(*points.get(next)?));
            at = Some(from.move_towards(to, STEP));
            if at == Some(to) {
                next = next.wrapping_add_signed(if forward { 1 } else { -1 });
            }
            at.map(|at| self.degrees(at))
        })
    }

    /// The memory that it occupies.
    pub fn byte_size(&self) -> usize {
        let lines = self.lines.iter().map(|line| size_of_val(&line[..]));
        size_of_val(&self.sites[..]) + lines.sum::<usize>()
    }
}
