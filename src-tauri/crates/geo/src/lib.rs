//! The ellipsoid, coordinate systems, bounding volumes and views.
//!
//! Everything is `f64`. Angles are radians unless a name says degrees. Outside map projections,
//! trigonometry goes through `libm`, so that tiles are the same on every platform.

pub mod ellipsoid;
pub mod geoid;
pub mod mercator;
#[doc(hidden)]
pub mod rings;
#[doc(hidden)]
pub mod triangle;

mod crs;
mod oriented_box;
mod projection;
mod projector;
mod region;
mod s2;
mod units;
mod view;
mod volume;
mod world_volume;

pub use crs::{Crs, CrsEntry, CrsError, HeightRef, ShiftGrid, Transformation};
pub use ellipsoid::Geodetic;
pub use oriented_box::OrientedBox;
pub use projection::Projection;
pub use projector::{FloatingOrigin, Projector};
pub use region::Region;
pub use s2::S2Cell;
pub use units::{Metres, Pixels};
pub use view::{PlaneMask, Ray, View, Viewpoint};
pub use volume::{BoundingVolume, Sphere, max_scale};
pub use world_volume::WorldVolume;
