//! A simple feature's geometry, curves included, on its way from any encoding into a batch.

use std::f64::consts::TAU;

use glam::DVec2;
use tegel_tiler::{Batch, Misplaced, Rings};

/// Geometries may nest this deep.
pub(super) const DEEPEST: u32 = 32;
/// An arc becomes chords of at most this angle.
const ARC_STEP: f64 = TAU / 90.0;

/// What a geometry is, whichever of the many types it was written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Point,
    Line,
    /// Circular arcs, each through three positions.
    Arcs,
    Polygon,
    /// Parts that join into one line.
    Compound,
    /// Parts that are the rings of one polygon.
    Curved,
    /// Parts that are the faces of a 3D surface.
    Shell,
    /// Parts that stand alone. Those that do not state their kind are of the given type.
    Multiple(u32),
}

/// Each type's name in WKT, in the order of ISO 13249's codes from 1. Two are abstract.
pub(super) const TYPES: [(&str, Kind); 17] = [
    ("POINT", Kind::Point),
    ("LINESTRING", Kind::Line),
    ("POLYGON", Kind::Polygon),
    ("MULTIPOINT", Kind::Multiple(1)),
    ("MULTILINESTRING", Kind::Multiple(2)),
    ("MULTIPOLYGON", Kind::Multiple(3)),
    ("GEOMETRYCOLLECTION", Kind::Multiple(0)),
    ("CIRCULARSTRING", Kind::Arcs),
    ("COMPOUNDCURVE", Kind::Compound),
    ("CURVEPOLYGON", Kind::Curved),
    ("MULTICURVE", Kind::Multiple(2)),
    ("MULTISURFACE", Kind::Multiple(3)),
    ("CURVE", Kind::Multiple(0)),
    ("SURFACE", Kind::Multiple(0)),
    ("POLYHEDRALSURFACE", Kind::Shell),
    ("TIN", Kind::Shell),
    ("TRIANGLE", Kind::Polygon),
];

impl Kind {
    pub fn of_code(code: u32) -> Option<Self> {
        Some(TYPES.get(code.checked_sub(1)? as usize)?.1)
    }

    /// The kind of a part that does not state its own.
    pub fn of_parts(self) -> Option<Self> {
        match self {
            Self::Compound | Self::Curved => Some(Self::Line),
            Self::Shell => Some(Self::Polygon),
            Self::Multiple(code) => Self::of_code(code),
            Self::Point | Self::Line | Self::Arcs | Self::Polygon => None,
        }
    }
}

pub(super) struct Geometry {
    pub kind: Kind,
    pub rings: Rings,
    pub parts: Vec<Geometry>,
}

impl Geometry {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            rings: Rings::default(),
            parts: Vec::new(),
        }
    }

    pub fn add_to(mut self, batch: &mut Batch<'_>) -> Result<(), Misplaced> {
        let mut traced = Rings::default();
        match self.kind {
            Kind::Point => batch.points(&mut self.rings),
            Kind::Polygon => batch.polygon(&mut self.rings),
            Kind::Line => batch.line(&mut self.rings),
            Kind::Arcs | Kind::Compound => {
                self.trace(&mut traced.positions);
                traced.end_ring();
                batch.line(&mut traced)
            }
            Kind::Curved => {
                for ring in &self.parts {
                    ring.trace(&mut traced.positions);
                    traced.end_ring();
                }
                batch.polygon(&mut traced)
            }
            Kind::Shell => self
                .parts
                .iter_mut()
                .try_for_each(|face| batch.face(&mut face.rings, None)),
            Kind::Multiple(_) => self
                .parts
                .into_iter()
                .try_for_each(|part| part.add_to(batch)),
        }
    }

    /// Appends a curve as straight pieces.
    fn trace(&self, out: &mut Vec<[f64; 3]>) {
        let positions = &self.rings.positions;
        if self.kind == Kind::Arcs {
            for three in positions.windows(3).step_by(2) {
                arc([three[0], three[1], three[2]], out);
            }
            out.extend(positions.last());
        } else {
            out.extend(positions);
            self.parts.iter().for_each(|part| part.trace(out));
        }
    }
}

/// Appends the arc through three positions, without its end.
fn arc([start, middle, end]: [[f64; 3]; 3], out: &mut Vec<[f64; 3]>) {
    out.push(start);
    let origin = DVec2::new(start[0], start[1]);
    let [b, c] = [middle, end].map(|position| DVec2::new(position[0], position[1]) - origin);
    let bend = b.perp_dot(c);
    let (centre, sweep) = if c == DVec2::ZERO {
        (b / 2.0, TAU)
    } else if bend.abs() <= 1e-9 * c.length_squared() {
        return out.push(middle);
    } else {
        let centre = (b * c.length_squared() - c * b.length_squared()).perp() / (2.0 * bend);
        let angle = libm::atan2((-centre).perp_dot(c - centre), (-centre).dot(c - centre));
        (
            centre,
            (angle * bend.signum()).rem_euclid(TAU).copysign(bend),
        )
    };
    let steps = (sweep.abs() / ARC_STEP).ceil() as u32;
    for step in 1..steps {
        let along = f64::from(step) / f64::from(steps);
        let (sin, cos) = libm::sincos(sweep * along);
        let point = origin + centre + DVec2::new(cos, sin).rotate(-centre);
        out.push([point.x, point.y, start[2] + (end[2] - start[2]) * along]);
    }
}
