//! From the `f64` world to a host's `f32` coordinates.

use glam::{DMat4, DVec3, Mat4, Vec3};

/// Places world coordinates in a host's scene, so that the engine need not know its origin.
pub trait Projector {
    /// A content's transform in the host's frame.
    fn project(&self, world: &DMat4) -> Mat4;

    /// A point in the host's frame.
    fn project_point(&self, world: DVec3) -> Vec3 {
        self.project(&DMat4::from_translation(world))
            .w_axis
            .truncate()
    }
}

/// Subtracts an origin near the camera while still in `f64`, so that nothing jitters.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FloatingOrigin {
    /// The world position of the host's (0, 0, 0).
    pub origin: DVec3,
}

impl FloatingOrigin {
    /// Moves the origin to `eye` once that is over `leash` metres away. Returns whether it moved,
    /// in which case the host places its contents again.
    pub fn follow(&mut self, eye: DVec3, leash: f64) -> bool {
        let moved = eye.distance(self.origin) > leash;
        if moved {
            self.origin = eye;
        }
        moved
    }
}

impl Projector for FloatingOrigin {
    fn project(&self, world: &DMat4) -> Mat4 {
        let mut relative = *world;
        relative.w_axis -= self.origin.extend(0.0);
        relative.as_mat4()
    }
}

#[test]
fn a_millimetre_on_the_earth_stays_a_millimetre() {
    let here = crate::Geodetic::from_degrees(5.0, 52.0, 0.0).to_ecef();
    let mut projector = FloatingOrigin::default();
    assert!(projector.follow(here + 10.0, 1000.0));
    let apart = projector.project_point(here + DVec3::X * 0.001) - projector.project_point(here);
    assert!((apart.length() - 0.001).abs() < 1e-5);
}
