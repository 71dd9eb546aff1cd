//! Feature tables and batch tables.

use tegel_content::{Component, Element, Kind, legacy::Sections};

use super::{
    Log,
    json::{Json, parse},
    natural,
    node::Node,
};
use crate::Code;

const DRACO: &str = "3DTILES_draco_point_compression";
const HIERARCHY: &str = "3DTILES_batch_table_hierarchy";

/// Whether a semantic has a value for each feature or one for all, and the type of that value.
enum Semantic {
    Each(Component, usize),
    Global(Component, usize),
    Flag,
}

fn semantic(kind: Kind, name: &str) -> Option<Semantic> {
    use {Component::*, Kind::*, Semantic::*};
    Some(match (kind, name) {
        (_, "RTC_CENTER") | (I3dm | Pnts, "QUANTIZED_VOLUME_OFFSET" | "QUANTIZED_VOLUME_SCALE") => {
            Global(F32, 3)
        }
        (B3dm | Pnts, "BATCH_LENGTH") | (I3dm, "INSTANCES_LENGTH") | (Pnts, "POINTS_LENGTH") => {
            Global(U32, 1)
        }
        (I3dm | Pnts, "POSITION")
        | (I3dm, "NORMAL_UP" | "NORMAL_RIGHT" | "SCALE_NON_UNIFORM")
        | (Pnts, "NORMAL") => Each(F32, 3),
        (I3dm | Pnts, "POSITION_QUANTIZED") => Each(U16, 3),
        (I3dm | Pnts, "BATCH_ID") | (Pnts, "RGB565") => Each(U16, 1),
        (I3dm, "NORMAL_UP_OCT32P" | "NORMAL_RIGHT_OCT32P") => Each(U16, 2),
        (I3dm, "SCALE") => Each(F32, 1),
        (I3dm, "EAST_NORTH_UP") => Flag,
        (Pnts, "RGBA") => Each(U8, 4),
        (Pnts, "RGB") => Each(U8, 3),
        (Pnts, "NORMAL_OCT16P") => Each(U8, 2),
        (Pnts, "CONSTANT_RGBA") => Global(U8, 4),
        _ => return None,
    })
}

/// The members that are properties.
fn properties<'a>(table: Node<'a>) -> impl Iterator<Item = (&'a str, Node<'a>)> {
    table
        .members(0)
        .filter(|(name, _)| !matches!(*name, "extensions" | "extras"))
}

/// Checks both tables, and gives the number of rows that the batch table must have.
pub(super) fn check_tables(tile: &Sections, pointer: &str, log: &Log) -> Option<usize> {
    let place = format!("{pointer}/featureTable");
    let value = parse(tile.feature_json, &place, log)?;
    let json = Json::new(&value, &place, log);
    let rows = check_features(json.root().object()?, tile);
    json.note_extensions();
    if !tile.batch_json.is_empty() {
        let place = format!("{pointer}/batchTable");
        let value = parse(tile.batch_json, &place, log)?;
        let json = Json::new(&value, &place, log);
        check_batch(json.root().object()?, rows, tile.batch_binary);
        json.note_extensions();
    }
    rows
}

fn check_features(table: Node, tile: &Sections) -> Option<usize> {
    let length = |key: &str| {
        let node = table.need(key);
        match natural(&node.value["byteOffset"]) {
            Some(at) => {
                Some(u32::from_le_bytes(*tile.feature_binary.get(at..)?.first_chunk()?) as usize)
            }
            None => natural(node.value).or(natural(&node.value[0])),
        }
    };
    let count = length(match tile.kind {
        Kind::B3dm => "BATCH_LENGTH",
        Kind::I3dm => "INSTANCES_LENGTH",
        _ => "POINTS_LENGTH",
    });
    let mut ids = None;
    for (name, property) in properties(table) {
        match semantic(tile.kind, name) {
            None => property.complain(
                Code::ValueNotInList,
                "is not a semantic of this tile format",
            ),
            Some(Semantic::Flag) => drop(property.boolean()),
            Some(Semantic::Global(component, width)) if property.value.is_object() => {
                check_reference(
                    property,
                    Element::new(component, width),
                    1,
                    tile.feature_binary,
                );
            }
            Some(Semantic::Global(_, 1)) if !property.value.is_array() => drop(property.count(0)),
            Some(Semantic::Global(_, width)) => property
                .array(width..=width)
                .into_iter()
                .flat_map(Node::iter)
                .for_each(|number| {
                    number.number();
                }),
            Some(Semantic::Each(..)) if table.extension(DRACO).get("properties").has(name) => {}
            Some(Semantic::Each(component, _)) if name == "BATCH_ID" => {
                let stated = property.get("componentType").one_of(&[
                    "UNSIGNED_BYTE",
                    "UNSIGNED_SHORT",
                    "UNSIGNED_INT",
                ]);
                let element = Element::new(
                    stated.and_then(Component::from_name).unwrap_or(component),
                    1,
                );
                let bytes =
                    check_reference(property, element, count.unwrap_or(0), tile.feature_binary);
                let id = |bytes: &[u8]| {
                    bytes
                        .iter()
                        .rev()
                        .fold(0, |id, byte| id << 8 | usize::from(*byte))
                };
                ids = bytes.and_then(|bytes| bytes.chunks(element.size()).map(id).max());
            }
            Some(Semantic::Each(component, width)) => {
                check_reference(
                    property,
                    Element::new(component, width),
                    count.unwrap_or(0),
                    tile.feature_binary,
                );
            }
        }
    }
    if tile.kind != Kind::B3dm && !table.has("POSITION_QUANTIZED") {
        table.need("POSITION");
    }
    let dependencies = [
        ("POSITION_QUANTIZED", "QUANTIZED_VOLUME_OFFSET"),
        ("POSITION_QUANTIZED", "QUANTIZED_VOLUME_SCALE"),
        ("NORMAL_UP", "NORMAL_RIGHT"),
        ("NORMAL_RIGHT", "NORMAL_UP"),
        ("NORMAL_UP_OCT32P", "NORMAL_RIGHT_OCT32P"),
        ("NORMAL_RIGHT_OCT32P", "NORMAL_UP_OCT32P"),
    ];
    for (_, needed) in dependencies
        .into_iter()
        .filter(|(present, _)| table.has(present))
    {
        table.need(needed);
    }
    match tile.kind {
        Kind::Pnts if table.has("BATCH_ID") => {
            let rows = length("BATCH_LENGTH")?;
            if let Some(id) = ids.filter(|id| *id >= rows) {
                table.get("BATCH_ID").complain(
                    Code::ValueNotInRange,
                    format!("holds {id}, but `BATCH_LENGTH` is {rows}"),
                );
            }
            Some(rows)
        }
        _ => count,
    }
}

/// The bytes of `count` elements that `reference` points at in `body`.
fn check_reference<'a>(
    reference: Node,
    element: Element,
    count: usize,
    body: &'a [u8],
) -> Option<&'a [u8]> {
    let start = reference.object()?.need("byteOffset").count(0)?;
    let (size, end) = (
        element.component.size(),
        start.saturating_add(count.saturating_mul(element.size())),
    );
    if start % size != 0 {
        let message =
            format!("the values start at byte {start}, which is not a multiple of {size}");
        reference.log().add(
            reference
                .finding(Code::BinaryInvalidAlignment, message)
                .fix(None),
        );
    }
    body.get(start..end).or_else(|| {
        reference.reject(
            Code::BinaryInvalidLength,
            format!(
                "ends at byte {end}, but the table's body has {}",
                body.len()
            ),
        )
    })
}

fn check_batch(table: Node, rows: Option<usize>, body: &[u8]) {
    let compressed = table.extension(DRACO).get("properties");
    for (_, column) in
        properties(table).filter(|(name, _)| *name != "HIERARCHY" && !compressed.has(name))
    {
        check_column(column, rows, body);
    }
    let hierarchy = table.extension(HIERARCHY);
    let instances = hierarchy.need("instancesLength").count(0);
    let mut total = 0_usize;
    for class in hierarchy.need("classes").objects() {
        class.need("name").string();
        let length = class.need("length").count(0);
        total = total.saturating_add(length.unwrap_or(0));
        for (_, column) in class.need("instances").members(0) {
            check_column(column, length, body);
        }
    }
    if let Some(instances) = instances.filter(|instances| *instances != total) {
        hierarchy.complain(
            Code::ArrayLengthMismatch,
            format!("states {instances} instances, but its classes have {total}"),
        );
    }
    for id in hierarchy.need("classIds").iter() {
        id.index(hierarchy.get("classes"), "classes");
    }
    for id in hierarchy.get("parentIds").iter() {
        id.whole(0.0..=total as f64 - 1.0);
    }
}

fn check_column(column: Node, rows: Option<usize>, body: &[u8]) -> Option<()> {
    if column.value.is_array() {
        let rows = rows.filter(|rows| *rows != column.len())?;
        return column.reject(
            Code::ArrayLengthMismatch,
            format!("has {} values for {rows} features", column.len()),
        );
    }
    const COMPONENTS: [&str; 8] = [
        "BYTE",
        "UNSIGNED_BYTE",
        "SHORT",
        "UNSIGNED_SHORT",
        "INT",
        "UNSIGNED_INT",
        "FLOAT",
        "DOUBLE",
    ];
    let component = column
        .object()?
        .need("componentType")
        .one_of(&COMPONENTS)
        .and_then(Component::from_name);
    let width = column
        .need("type")
        .one_of(&["SCALAR", "VEC2", "VEC3", "VEC4"])
        .and_then(Element::width_of);
    check_reference(column, Element::new(component?, width?), rows?, body).map(drop)
}
