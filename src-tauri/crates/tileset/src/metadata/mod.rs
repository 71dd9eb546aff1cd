//! 3D Metadata: schemas, and property values read from JSON entities and binary tables.

mod schema;
mod table;
mod value;

pub use schema::{Class, ClassProperty, ComponentType, ElementType, Enum, EnumValue, Schema};
pub use table::{Column, PropertyTable};

/// Why metadata cannot be read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct MetadataError(pub String);
