//! Turns one part of a feature into vertices: points, lines, surfaces and closed solids.

use std::convert::Infallible;

use earcut::Earcut;
use glam::DVec3;
use tegel_content::encode::Mesh;
use tegel_geo::{Geodetic, ellipsoid::along_normal};

use super::curve::{Cutter, SHORT_EDGE, longest_edge, outline};
use crate::{import::Rings, memo::Memo};

/// Working space that is reused from part to part.
#[derive(Default)]
pub(super) struct Shaper {
    /// The part, in degrees.
    pub rings: Rings,
    /// The whole feature's diagonal in degrees.
    pub span: f64,
    earcut: Earcut<f64>,
    triangles: Vec<u32>,
    edges: Vec<[u32; 2]>,
    /// Each position in ECEF, and the way up there.
    placed: Vec<(DVec3, DVec3)>,
    tops: Vec<DVec3>,
    ups: Memo<DVec3>,
}

impl Shaper {
    fn is_large(&self) -> bool {
        self.span > SHORT_EDGE
    }

    fn place(&mut self) {
        self.placed.clear();
        self.placed
            .extend(self.rings.positions.iter().map(|&[lon, lat, height]| {
                let up = Geodetic::from_degrees(lon, lat, 0.0).up();
                (along_normal(up, height), up)
            }));
    }

    pub fn points(&mut self, mesh: &mut Mesh) {
        self.place();
        for &(position, up) in &self.placed {
            mesh.vertex(position, up);
        }
    }

    pub fn line(&mut self, mesh: &mut Mesh) {
        outline(&self.rings, false, &mut self.edges);
        Cutter::new(&mut self.rings.positions, longest_edge(self.span)).edges(&mut self.edges);
        let first = mesh.vertex_count();
        self.points(mesh);
        for edge in &self.edges {
            mesh.join(&edge.map(|index| first + index));
        }
    }

    /// Fills `triangles`, counter-clockwise in the plane that `flatten` maps positions to.
    fn triangulate(&mut self, flatten: impl Fn(&Self, usize) -> [f64; 2]) {
        let (mut earcut, mut triangles) = (
            std::mem::take(&mut self.earcut),
            std::mem::take(&mut self.triangles),
        );
        let holes = self
            .rings
            .ends
            .split_last()
            .map_or(&[][..], |(_, starts)| starts);
        earcut.earcut(
            (0..self.rings.positions.len()).map(|index| flatten(self, index)),
            holes,
            &mut triangles,
        );
        let area = triangles.as_chunks::<3>().0.iter().map(|triangle| {
            let [a, b, c] = triangle.map(|index| flatten(self, index as usize));
            (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        });
        if area.sum::<f64>() < 0.0 {
            triangles.reverse();
        }
        (self.earcut, self.triangles) = (earcut, triangles);
    }

    /// Triangulates a footprint, lists its edges, and places its positions.
    fn footprint(&mut self) {
        let [x, y, _] = self.rings.positions[0];
        self.triangulate(|this, index| {
            [
                this.rings.positions[index][0] - x,
                this.rings.positions[index][1] - y,
            ]
        });
        outline(&self.rings, true, &mut self.edges);
        if self.is_large() {
            let flat: Vec<[f64; 2]> = self
                .rings
                .positions
                .iter()
                .map(|p| [p[0] - x, p[1] - y])
                .collect();
            // Slivers would be cut into far more pieces than well-shaped triangles.
            earcut::refine(&mut self.triangles, &flat);
            let mut cutter = Cutter::new(&mut self.rings.positions, longest_edge(self.span));
            cutter.triangles(&mut self.triangles);
            cutter.edges(&mut self.edges);
        }
        self.place();
    }

    /// Joins the triangles of the vertices from `first` on.
    fn cap(&self, mesh: &mut Mesh, first: u32, upward: bool) {
        for &[a, b, c] in self.triangles.as_chunks().0 {
            mesh.join(&if upward {
                [first + a, first + b, first + c]
            } else {
                [first + a, first + c, first + b]
            });
        }
    }

    /// The normal of the outer ring, by Newell's method.
    fn normal(&self) -> DVec3 {
        let ring = &self.placed[..self.rings.ends[0] as usize];
        let (origin, up) = ring[0];
        unit(
            ring.windows(2)
                .map(|pair| (pair[0].0 - origin).cross(pair[1].0 - origin))
                .sum(),
            up,
        )
    }

    /// A footprint as it lies.
    pub fn surface(&mut self, mesh: &mut Mesh) {
        self.footprint();
        let slope = (!self.is_large()).then(|| self.normal());
        let first = mesh.vertex_count();
        for &(position, up) in &self.placed {
            mesh.vertex(position, slope.unwrap_or(up));
        }
        self.cap(mesh, first, true);
    }

    /// Triangles on the terrain, shaded smoothly.
    pub fn relief(&mut self, mesh: &mut Mesh) {
        std::mem::swap(&mut self.triangles, &mut self.rings.triangles);
        Cutter::new(&mut self.rings.positions, longest_edge(self.span))
            .triangles(&mut self.triangles);
        self.place();
        let mut normals = vec![DVec3::ZERO; self.placed.len()];
        for corners in self.triangles.as_chunks::<3>().0 {
            let [a, b, c] = corners.map(|corner| self.placed[corner as usize].0);
            let facing = (b - a).cross(c - a);
            corners
                .iter()
                .for_each(|&at| normals[at as usize] += facing);
        }
        let first = mesh.vertex_count();
        for (&(position, up), normal) in self.placed.iter().zip(normals) {
            mesh.vertex(position, unit(normal, up));
        }
        self.cap(mesh, first, true);
    }

    /// The placed positions of the latest part.
    pub fn positions(&self) -> impl Iterator<Item = DVec3> {
        self.placed.iter().map(|placed| placed.0)
    }

    /// The triangles of the latest part.
    pub fn triangles(&self) -> &[u32] {
        &self.triangles
    }

    /// Places and triangulates a flat surface in any attitude, and gives its normal.
    pub fn triangulate_face(&mut self) -> DVec3 {
        self.placed.clear();
        for &[lon, lat, height] in &self.rings.positions {
            let find = || Ok::<_, Infallible>(Geodetic::from_degrees(lon, lat, 0.0).up());
            let Ok(up) = self.ups.get([lon, lat], find);
            self.placed.push((along_normal(up, height), up));
        }
        let (origin, normal) = (self.placed[0].0, self.normal());
        // Most faces are triangles or convex quadrilaterals, for which a fan will do.
        let corner = |index: usize| self.placed[index % 4].0;
        let bends_in = |at| {
            (corner(at + 1) - corner(at))
                .cross(corner(at + 2) - corner(at + 1))
                .dot(normal)
                > 1e-6
        };
        if self.rings.ends == [3] || self.rings.ends == [4] && (0..4).all(bends_in) {
            self.triangles.clear();
            self.triangles
                .extend((2..self.rings.ends[0]).flat_map(|last| [0, last - 1, last]));
            return normal;
        }
        let (u, v) = normal.any_orthonormal_pair();
        let v = if u.cross(v).dot(normal) < 0.0 { -v } else { v };
        self.triangulate(|this, index| {
            let offset = this.placed[index].0 - origin;
            [offset.dot(u), offset.dot(v)]
        });
        normal
    }

    /// A flat surface in any attitude.
    pub fn face(&mut self, mesh: &mut Mesh) {
        let normal = self.triangulate_face();
        let first = mesh.vertex_count();
        for &(position, _) in &self.placed {
            mesh.vertex(position, normal);
        }
        self.cap(mesh, first, true);
    }

    /// A footprint raised by `height` into a closed solid. The roof of a building is level, at
    /// `height` above its highest corner; that of a large area follows the ground.
    pub fn solid(&mut self, mesh: &mut Mesh, height: f64) {
        self.footprint();
        let highest = self
            .rings
            .positions
            .iter()
            .map(|position| position[2])
            .fold(f64::MIN, f64::max);
        let level = !self.is_large();
        self.tops.clear();
        let roof = mesh.vertex_count();
        for (&(base, up), position) in self.placed.iter().zip(&self.rings.positions) {
            let top = base + up * (height + if level { highest - position[2] } else { 0.0 });
            self.tops.push(top);
            mesh.vertex(top, up);
        }
        self.cap(mesh, roof, true);

        for &[from, to] in &self.edges {
            let (from, to) = (from as usize, to as usize);
            let ((a, up), (b, _)) = (self.placed[from], self.placed[to]);
            let outward = unit((b - a).cross(up), up);
            let first = mesh.vertex(a, outward);
            mesh.vertex(b, outward);
            mesh.vertex(self.tops[to], outward);
            mesh.vertex(self.tops[from], outward);
            mesh.join(&[first, first + 1, first + 2, first, first + 2, first + 3]);
        }

        let floor = mesh.vertex_count();
        for &(base, up) in &self.placed {
            mesh.vertex(base, -up);
        }
        self.cap(mesh, floor, false);
    }
}

#[inline]
fn unit(vector: DVec3, otherwise: DVec3) -> DVec3 {
    let squared = vector.length_squared();
    if squared > 1e-30 {
        vector * (1.0 / squared.sqrt())
    } else {
        otherwise
    }
}
