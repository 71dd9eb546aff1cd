//! A Delaunay triangulation of a rectangle that grows a point at a time, in exact arithmetic.

/// The twin of an edge on the rectangle's border.
const NONE: usize = usize::MAX;

/// Edge `3t + k` leads from corner `k` of triangle `t` to the next, counter-clockwise.
pub(crate) struct Delaunay {
    pub points: Vec<[i64; 2]>,
    pub triangles: Vec<[usize; 3]>,
    /// The triangles that were made or changed since this was last emptied; some appear twice.
    pub touched: Vec<usize>,
    twins: Vec<usize>,
    /// For each point, whether its triangles will be left out.
    void: Vec<bool>,
}

fn next(edge: usize) -> usize {
    edge - edge % 3 + (edge + 1) % 3
}

impl Delaunay {
    /// The rectangle with these corners, counter-clockwise, and whether each is void.
    pub fn new(corners: [[i64; 2]; 4], void: [bool; 4]) -> Self {
        let mut mesh = Self {
            points: corners.into(),
            triangles: vec![[2, 0, 1], [0, 2, 3]],
            touched: vec![0, 1],
            twins: vec![3, NONE, NONE, 0, NONE, NONE],
            void: void.into(),
        };
        mesh.legalise(vec![0]);
        mesh
    }

    /// The triangle that holds `point`, found by walking from `start`.
    pub fn locate(&self, point: [i64; 2], mut start: usize) -> usize {
        while let Some(edge) = (3 * start..3 * start + 3).find(|&edge| self.side(edge, point) < 0) {
            start = self.twins[edge] / 3;
        }
        start
    }

    /// Adds `point`, which lies in or on `triangle` and is none of its corners.
    pub fn insert(&mut self, point: [i64; 2], void: bool, triangle: usize) {
        let first = 3 * triangle;
        let mut slots = vec![triangle];
        let ring = match (first..first + 3).find(|&edge| self.side(edge, point) == 0) {
            None => vec![first, first + 1, first + 2],
            Some(edge) if self.twins[edge] == NONE => vec![next(edge), next(next(edge))],
            Some(edge) => {
                let twin = self.twins[edge];
                slots.push(twin / 3);
                vec![next(edge), next(next(edge)), next(twin), next(next(twin))]
            }
        };
        let ring: Vec<_> = ring
            .into_iter()
            .map(|edge| (self.start(edge), self.start(next(edge)), self.twins[edge]))
            .collect();
        while slots.len() < ring.len() {
            slots.push(self.triangles.len());
            self.triangles.push([0; 3]);
            self.twins.extend([NONE; 3]);
        }
        let apex = self.points.len();
        self.points.push(point);
        self.void.push(void);
        for (&slot, &(from, to, outer)) in slots.iter().zip(&ring) {
            self.triangles[slot] = [from, to, apex];
            self.twins[3 * slot..3 * slot + 3].fill(NONE);
            self.join(3 * slot, outer);
        }
        // On the border, the fan is open.
        let joints = if slots.len() == 2 { 1 } else { slots.len() };
        for joint in 0..joints {
            self.join(
                3 * slots[joint] + 1,
                3 * slots[(joint + 1) % slots.len()] + 2,
            );
        }
        self.touched.extend(&slots);
        self.legalise(slots);
    }

    fn start(&self, edge: usize) -> usize {
        self.triangles[edge / 3][edge % 3]
    }

    /// Positive where `point` is to the left of `edge`.
    fn side(&self, edge: usize, point: [i64; 2]) -> i64 {
        let (a, b) = (
            self.points[self.start(edge)],
            self.points[self.start(next(edge))],
        );
        (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])
    }

    fn join(&mut self, edge: usize, twin: usize) {
        self.twins[edge] = twin;
        if twin != NONE {
            self.twins[twin] = edge;
        }
    }

    /// Flips the first edge of each suspect, and of the triangles that come of it, where it must.
    fn legalise(&mut self, mut suspects: Vec<usize>) {
        while let Some(near) = suspects.pop() {
            let twin = self.twins[3 * near];
            if twin == NONE {
                continue;
            }
            let ([a, b, apex], far) = (self.triangles[near], twin / 3);
            let opposite = self.start(next(next(twin)));
            if !self.must_flip([a, b, apex], opposite) {
                continue;
            }
            let outer = [next(twin), next(next(twin)), 3 * near + 1].map(|edge| self.twins[edge]);
            self.triangles[near] = [a, opposite, apex];
            self.triangles[far] = [opposite, b, apex];
            self.join(3 * near, outer[0]);
            self.join(3 * far, outer[1]);
            self.join(3 * far + 1, outer[2]);
            self.join(3 * near + 1, 3 * far + 2);
            self.touched.push(far);
            suspects.extend([near, far]);
        }
    }

    /// Whether `opposite` is in the triangle's circle. On the circle, as the corners of a grid's cell
    /// are, the diagonal is chosen that saves a triangle from a void corner.
    fn must_flip(&self, [a, b, apex]: [usize; 3], opposite: usize) -> bool {
        let origin = self.points[opposite];
        let from_origin = |point: usize| {
            let (x, y) = (
                self.points[point][0] - origin[0],
                self.points[point][1] - origin[1],
            );
            (x, y, i128::from(x * x + y * y))
        };
        let (p, q, r) = (from_origin(a), from_origin(b), from_origin(apex));
        let inside = p.2 * i128::from(q.0 * r.1 - q.1 * r.0)
            + q.2 * i128::from(r.0 * p.1 - r.1 * p.0)
            + r.2 * i128::from(p.0 * q.1 - p.1 * q.0);
        let saves = (self.void[a] || self.void[b]) && !self.void[apex] && !self.void[opposite];
        inside > 0 || (inside == 0 && saves)
    }
}
