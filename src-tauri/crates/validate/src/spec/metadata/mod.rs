//! 3D Metadata: schemas, and the entities, tables and other stores that follow them.

mod classes;
mod property;
mod schema;
mod table;
mod value;

pub(crate) use self::classes::Classes;
pub(super) use self::{
    classes::Definition,
    property::check_overrides,
    schema::{check_schema, find_schema},
    table::check_table,
    value::{check_entity, check_values},
};
