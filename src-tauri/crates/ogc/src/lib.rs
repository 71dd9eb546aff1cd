//! OGC web services as text: what they say of themselves, what to ask them, and what they answer.
//!
//! Internal to Tegel: only what another crate re-exports is promised.
//!
//! WMS, WMTS, WFS and OGC API all become one [`Service`]. Nothing here reads a file or the
//! network, so no document can make this crate fetch a schema, an entity or a link.

mod address;
pub mod api;
mod axes;
mod error;
mod feature;
mod filter;
mod geojson;
mod gml;
mod markup;
mod matrix;
mod ows;
mod schema;
mod service;
mod tiles;
pub mod wfs;
pub mod wms;
pub mod wmts;
pub mod xml;

pub use self::{
    address::{Address, with_query},
    axes::{from_degrees, is_north_first, same_crs, to_degrees},
    error::{OgcError, complaint},
    feature::{Feature, Page, Position, Shape},
    filter::Selection,
    markup::without_markup,
    matrix::{Matrix, MatrixSet},
    schema::Schema,
    service::{Kind, Layer, Offer, Service, Style, Time},
    tiles::Tiles,
};
