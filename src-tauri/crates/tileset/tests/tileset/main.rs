//! The tile model, from bytes and back.
#![allow(clippy::unwrap_used, reason = "test code")]

mod corpus;
mod json;
mod metadata;
mod rules;
mod subtree;

use glam::DVec3;
use tegel_geo::{BoundingVolume, OrientedBox};

fn cube(low: f64, high: f64) -> BoundingVolume {
    BoundingVolume::Box(OrientedBox::from_min_max(
        DVec3::splat(low),
        DVec3::splat(high),
    ))
}
