//! City models: CityJSON, CityJSONSeq and CityGML. An object and all its parts are one feature.

mod family;
pub(crate) mod gml;
pub(crate) mod json;
mod paint;
