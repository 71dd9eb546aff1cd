//! Inputs go in through the factory; what comes out is read back with the decoders.
#![allow(clippy::unwrap_used)]

mod geometry;
mod inputs;
mod models;
mod properties;
mod reading;
mod studio;
mod trees;
