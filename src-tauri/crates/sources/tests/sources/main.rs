//! Inputs go in through the factory; what comes out is read back with the decoders.
#![allow(clippy::unwrap_used)]

mod cities;
mod copc;
mod geometry;
mod inputs;
mod models;
mod outcome;
mod outputs;
mod placing;
mod points;
mod properties;
mod quantized;
mod raster_corpus;
mod raster_files;
mod raster_kit;
mod raster_stores;
mod reading;
mod saved;
mod studio;
mod tables;
mod trees;
mod vector;
