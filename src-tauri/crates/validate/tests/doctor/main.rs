//! Validation, repair and comparison, on tilesets that the tests write byte by byte.

#![allow(clippy::unwrap_used, reason = "the helpers of tests may panic too")]

mod conformance;
mod corpus;
mod damage;
mod deep;
mod diff;
mod fixture;
mod repair;
