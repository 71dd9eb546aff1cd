//! The part of the Earth that a raster covers, and meshes from any rectangle there into it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec2;
use tegel_engine::overlay::{Mapping, Projection, Pyramid, Rectangle};
use tegel_raster::{Description, Grid};

/// A raster's bounds were found along its outline, which may bulge by this part between samples.
const BULGE: f64 = 0.01;
/// Radians that keep a node on its own side of the antimeridian.
const NUDGE: f64 = 1e-11;
/// Web Mercator imagery that reaches this latitude, in degrees, is continued to the pole.
const CAPPED_FROM: f64 = 85.0;

/// What a rectangle belongs to, which says how it is projected and how exact its mesh must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fit {
    /// A tile of the bare globe.
    Ground,
    /// A tile that gives way to its children before it is large on the screen.
    Branch,
    /// A tile that is drawn however near the eye comes.
    Leaf,
}

pub(super) struct Coverage {
    /// That of the texture coordinates by which contents reach it.
    pub projection: Projection,
    pub pyramid: Pyramid,
    /// Whether its outermost texels go on for ever, along its rows and along its columns.
    pub endless: [bool; 2],
    grid: Grid,
    /// Geographic. None crosses the seam of a grid that goes round the Earth.
    areas: Vec<Rectangle>,
    /// The longitude of that seam.
    seam: Option<f64>,
}

impl Coverage {
    pub fn new(description: &Description) -> Self {
        let (grid, [west, mut south, east, mut north]) = (&description.grid, description.bounds);
        let is_mercator = grid.crs.code() == Some(3857);
        let wraps = grid.wraps() && grid.transform.matrix2.x_axis.x > 0.0;
        let seam = (grid.place(DVec2::Y * grid.extent().y / 2.0))
            .filter(|_| wraps)
            .map(|corner| (corner.x.to_radians() + 1.5 * PI).rem_euclid(TAU) - 1.5 * PI);
        let is_tile_set = is_mercator && wraps && grid.size[0] == grid.size[1];
        let reach = if is_mercator { CAPPED_FROM } else { 89.99 };
        let is_capped = is_tile_set || (wraps && south <= -reach && north >= reach);
        if is_capped {
            let to_pole = |lat: f64| {
                if lat.abs() < reach {
                    lat
                } else {
                    90f64.copysign(lat)
                }
            };
            (south, north) = (to_pole(south).min(south), to_pole(north).max(north));
        }
        let bounds = Rectangle::from_degrees([west, south, east, north]);
        let spare = (TAU - bounds.size().x).max(0.0);
        let areas = match seam {
            Some(seam) => {
                let round = Rectangle {
                    min: bounds.min.with_x(seam),
                    max: bounds.max.with_x(seam + TAU),
                };
                if spare < 1e-6 {
                    vec![round]
                } else {
                    round.overlaps(bounds).map(|(part, _)| part).collect()
                }
            }
            None => {
                let margin = (bounds.size() * BULGE).min(DVec2::new(spare / 2.0, PI));
                let grown = Rectangle {
                    min: bounds.min - margin,
                    max: bounds.max + margin,
                };
                vec![grown.map(|corner| corner.with_y(corner.y.clamp(-FRAC_PI_2, FRAC_PI_2)))]
            }
        };
        Self {
            projection: if is_mercator {
                Projection::WebMercator
            } else {
                Projection::Geographic
            },
            pyramid: Pyramid {
                first_level: description.first_level.min(grid.finest_level()),
                finest_level: grid.finest_level(),
                size: grid.size,
            },
            endless: [wraps, is_capped],
            grid: grid.clone(),
            areas,
            seam,
        }
    }

    pub fn touches(&self, rectangle: &Rectangle) -> bool {
        (self.areas.iter()).any(|&area| rectangle.overlaps(area).next().is_some())
    }

    /// A geographic rectangle in the projection of its texture coordinates.
    pub fn project(&self, rectangle: &Rectangle, fit: Fit) -> Rectangle {
        match fit {
            // The ground's tiles go on past the limit of the imagery.
            Fit::Ground => rectangle.map(|at| at.with_y(Projection::WebMercator.y(at.y))),
            Fit::Branch | Fit::Leaf => rectangle.map(|at| self.projection.project(at)),
        }
    }

    /// A mesh for each part of a geographic rectangle that the raster covers.
    pub fn mappings(&self, rectangle: &Rectangle, fit: Fit) -> Vec<Mapping> {
        let (projection, tolerance) = match fit {
            Fit::Ground => (Projection::WebMercator, 1.0 / 4096.0),
            Fit::Branch => (self.projection, 1.0 / 8192.0),
            Fit::Leaf => (self.projection, 0.0),
        };
        let parts = self.areas.iter().flat_map(|&area| rectangle.overlaps(area));
        let mapping = |(part, turn): (Rectangle, f64)| {
            let locate = |place: DVec2| {
                let lon = place.x.min(part.max.x - NUDGE).max(part.min.x + NUDGE);
                self.locate(place.with_x(lon + turn))
            };
            Mapping::new(projection, self.project(&part, fit), tolerance, locate)
        };
        parts.map(mapping).collect()
    }

    /// The texel at a longitude within one of the areas, and a latitude.
    fn locate(&self, place: DVec2) -> Option<DVec2> {
        let limit = self.projection.limit();
        let lon = (place.x + PI).rem_euclid(TAU) - PI;
        let degrees = DVec2::new(lon, place.y.clamp(-limit, limit)).map(f64::to_degrees);
        let texel = self.grid.locate(degrees)?;
        let column = |seam: f64| (place.x - seam) / TAU * self.grid.extent().x;
        Some(self.seam.map_or(texel, |seam| texel.with_x(column(seam))))
    }
}
