//! Binary property tables, in subtrees and in glTF.

use serde::Deserialize;
use tegel_tileset::{ComponentType, ElementType, PropertyTable};

use super::{Classes, Definition, check_overrides, check_values};
use crate::{
    Code,
    spec::{natural, node::Node},
};

const OFFSET_TYPES: [&str; 4] = ["UINT8", "UINT16", "UINT32", "UINT64"];

/// Checks a table whose columns are in `views`; `bytes` reads one of those by index.
pub(crate) fn check_table<'b>(
    table: Node,
    classes: &Classes,
    views: Node,
    bytes: &dyn Fn(usize) -> Option<&'b [u8]>,
) {
    table.get("name").string();
    let mut columns = Vec::new();
    let sound = table.log().passes(|| {
        table.need("count").count(1);
        columns = classes.properties_of(table);
        for (column, definition) in &columns {
            check_column(*column, *definition, views);
        }
    });
    let Some(schema) = classes.schema().filter(|_| sound) else {
        return;
    };
    for (column, definition) in &columns {
        let Some(definition) = definition else {
            continue;
        };
        check_alignment(*column, *definition, views);
        let text = natural(&column.value["values"])
            .filter(|_| definition.property.element == ElementType::String)
            .and_then(bytes);
        if text.is_some_and(|text| str::from_utf8(text).is_err()) {
            column.complain(Code::BinaryInvalidValue, "holds text that is not UTF-8");
        }
    }
    let read = match PropertyTable::read(schema, table.value, bytes) {
        Ok(read) => read,
        Err(error) => return table.report(Code::MetadataInvalidLength, error.to_string()),
    };
    for mut stored in read.columns {
        let same = |definition: &Definition| definition.property.id == stored.property.id;
        if let Some((column, definition)) = columns
            .iter()
            .find_map(|(column, definition)| Some((*column, definition.filter(same)?)))
        {
            stored.property.default = None;
            check_values(column, definition, |_| stored.values());
        }
    }
}

fn check_column(column: Node, definition: Option<Definition>, views: Node) -> Option<()> {
    column.object()?.need("values").index(views, "bufferViews");
    let property = definition.map(|definition| definition.property);
    let varies = property.is_some_and(|property| property.array && property.count.is_none());
    let text = property.is_some_and(|property| property.element == ElementType::String);
    for (offsets, kind, needed) in [
        ("arrayOffsets", "arrayOffsetType", varies),
        ("stringOffsets", "stringOffsetType", text),
    ] {
        if needed {
            column.need(offsets)
        } else {
            column.get(offsets)
        }
        .index(views, "bufferViews");
        column.get(kind).one_of(&OFFSET_TYPES);
    }
    check_overrides(column, definition?);
    Some(())
}

fn check_alignment(column: Node, definition: Definition, views: Node) {
    let offset_type = |key: &str| {
        Some(ComponentType::deserialize(&column.value[key]).unwrap_or(ComponentType::Uint32))
    };
    let value_type = match definition.names {
        Some(names) => names.value_type.or(Some(ComponentType::Uint16)),
        None => definition.property.component_type,
    };
    for (key, component) in [
        ("values", value_type),
        ("arrayOffsets", offset_type("arrayOffsetType")),
        ("stringOffsets", offset_type("stringOffsetType")),
    ] {
        let start =
            natural(&column.value[key]).and_then(|view| natural(&views.value[view]["byteOffset"]));
        if let (Some(start), Some(size)) = (start, component.map(ComponentType::size))
            && start % size != 0
        {
            column.get(key).complain(
                Code::MetadataInvalidAlignment,
                format!("starts at byte {start}, which is not a multiple of {size}"),
            );
        }
    }
}
