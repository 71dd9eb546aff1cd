//! Inputs go in through the factory; what comes out is read back with the decoders.

mod geometry;
mod inputs;
mod properties;
mod reading;
mod studio;
mod trees;
