//! Subtree files: their layout, buffers, availability and metadata.

use tegel_fetch::Bytes;
use tegel_tileset::{Availability, Subdivision, unmarked_utf8};

use super::{
    Classes, Log,
    json::{Json, parse},
    metadata, natural,
    node::Node,
};
use crate::{Code, Severity, files::File};

const HEADER_BYTES: usize = 24;
const INCONSISTENT: Code = Code::SubtreeAvailabilityInconsistent;

/// How the tiles divide, and the levels in a subtree.
type Shape = (Subdivision, u32);

/// Checks a subtree. Without its tileset's `shape`, it must be right for some shape.
pub(crate) fn check_subtree(
    file: &File,
    shape: Option<Shape>,
    classes: &Classes,
    log: &Log,
) -> Option<()> {
    let (text, binary) = split(&file.bytes, log)?;
    let value = parse(&text, "", log)?;
    let json = Json::new(&value, "", log);
    let subtree = json.root().object()?;
    let mut views = Vec::new();
    let sound = log.passes(|| {
        views = read_views(subtree, file, binary);
        let required =
            ["tileAvailability", "childSubtreeAvailability"].map(|key| subtree.need(key));
        for bits in subtree
            .get("contentAvailability")
            .objects()
            .chain(required.into_iter().filter_map(Node::object))
        {
            bits.either(["bitstream", "constant"], false);
            bits.get("bitstream")
                .index(subtree.get("bufferViews"), "bufferViews");
            bits.get("constant").constant(&[0, 1]);
            bits.get("availableCount").count(0);
        }
    });
    let view = |index: usize| views.get(index)?.as_deref();
    for table in subtree.get("propertyTables").objects() {
        metadata::check_table(table, classes, subtree.get("bufferViews"), &view);
    }
    metadata::check_entity(subtree.get("subtreeMetadata"), classes);
    for table in subtree
        .get("contentMetadata")
        .items()
        .chain([subtree.get("tileMetadata")])
    {
        if table.exists() && !subtree.has("propertyTables") {
            table.complain(
                Code::RequiredValueNotFound,
                "names a property table, but there are no `propertyTables`",
            );
        } else {
            table.index(subtree.get("propertyTables"), "propertyTables");
        }
    }
    json.note_extensions();
    if sound {
        check_availability(
            subtree,
            shape.or_else(|| likeliest_shape(subtree, &view))?,
            &view,
        );
    }
    Some(())
}

/// The JSON and the binary chunk.
fn split(bytes: &Bytes, log: &Log) -> Option<(Bytes, Option<Bytes>)> {
    let fail = |code, message: String| {
        log.report(code, "", message);
        None
    };
    if !bytes.starts_with(b"subt") {
        return match unmarked_utf8(bytes).trim_ascii_start().first() {
            Some(b'{') => Some((bytes.clone(), None)),
            _ => fail(
                Code::IoError,
                "this is not a subtree: it is neither JSON nor begins with \"subt\"".into(),
            ),
        };
    }
    if bytes.len() < HEADER_BYTES {
        return fail(
            Code::BinaryInvalidLength,
            format!("{} bytes cannot hold a subtree's header", bytes.len()),
        );
    }
    let number = |at: usize, size: usize| {
        bytes[at..at + size]
            .iter()
            .rev()
            .fold(0, |number, byte| number << 8 | u128::from(*byte))
    };
    let (version, text, binary) = (number(4, 4), number(8, 8), number(16, 8));
    if version != 1 {
        return fail(
            Code::BinaryInvalidValue,
            format!("the subtree's version is {version}, but must be 1"),
        );
    }
    let stated = HEADER_BYTES as u128 + text + binary;
    if stated != bytes.len() as u128 {
        return fail(
            Code::BinaryInvalidLength,
            format!(
                "the header adds up to {stated} bytes, but the file has {}",
                bytes.len()
            ),
        );
    }
    for (name, length) in [("JSON", text), ("binary", binary)]
        .into_iter()
        .filter(|(_, length)| length % 8 != 0)
    {
        log.report(
            Code::BinaryInvalidAlignment,
            "",
            format!("the {name} chunk has {length} bytes; pad it to a multiple of 8"),
        );
    }
    let middle = HEADER_BYTES + text as usize;
    Some((
        bytes.slice(HEADER_BYTES..middle),
        Some(bytes.slice(middle..)),
    ))
}

fn read_views(subtree: Node, file: &File, mut binary: Option<Bytes>) -> Vec<Option<Bytes>> {
    let (buffers, views) = (subtree.get("buffers"), subtree.get("bufferViews"));
    if views.exists() && !buffers.exists() {
        views.complain(
            Code::BufferViewsWithoutBuffers,
            "needs `buffers`, and there are none",
        );
        return Vec::new();
    }
    if buffers.exists() && !views.exists() {
        buffers.complain(
            Code::BuffersWithoutBufferViews,
            "is of no use without `bufferViews`",
        );
    }
    let read_buffer = |buffer: Node| {
        buffer.object()?.get("name").text();
        let length = buffer.need("byteLength").count(1);
        let bytes = match buffer.get("uri").string() {
            Some(uri) if uri.starts_with("data:") => {
                buffer.reject(Code::BuffersInconsistent, "may not use a data URI")
            }
            Some(uri) => file.follow(uri).map_or_else(
                |error| buffer.reject(Code::IoError, format!("cannot be read: {error}")),
                |file| Some(file.bytes),
            ),
            None => binary.take().or_else(|| {
                buffer.reject(
                    Code::BuffersInconsistent,
                    "needs a `uri`: no binary chunk is left for it",
                )
            }),
        }?;
        if bytes.len() < length? {
            return buffer.reject(
                Code::BuffersInconsistent,
                format!("states {} bytes, but has {}", length?, bytes.len()),
            );
        }
        Some(bytes.slice(..length?))
    };
    let data: Vec<Option<Bytes>> = buffers.items().map(read_buffer).collect();
    let read_view = |view: Node| {
        view.object()?.get("name").text();
        let (start, length) = (
            view.need("byteOffset").count(0),
            view.need("byteLength").count(1),
        );
        let buffer = data
            .get(view.need("buffer").index(buffers, "buffers")?)?
            .as_ref()?;
        let (start, end) = (start?, start? + length?);
        if start % 8 != 0 {
            view.complain(
                Code::BinaryInvalidAlignment,
                format!("starts at byte {start}, which is not a multiple of 8"),
            );
        }
        if end > buffer.len() {
            return view.reject(
                Code::BuffersInconsistent,
                format!("ends at byte {end}, but its buffer has {}", buffer.len()),
            );
        }
        Some(buffer.slice(start..end))
    };
    views.items().map(read_view).collect()
}

type Views<'a, 'b> = &'a dyn Fn(usize) -> Option<&'b [u8]>;

fn likeliest_shape(subtree: Node, view: Views) -> Option<Shape> {
    let shapes = (1..=20).flat_map(|levels| {
        [
            (Subdivision::Quadtree, levels),
            (Subdivision::Octree, levels),
        ]
    });
    shapes.min_by_key(|shape| {
        let lengths = ["tileAvailability", "childSubtreeAvailability"]
            .map(|key| natural(&subtree.value[key]["bitstream"]).and_then(view));
        let wrong = lengths
            .into_iter()
            .zip(bit_counts(*shape))
            .filter(|(bytes, bits)| {
                bytes.is_some_and(|bytes| bytes.len() as u64 != bits.div_ceil(8))
            });
        let log = Log::new(&drop);
        check_availability(Json::new(subtree.value, "", &log).root(), *shape, view);
        (wrong.count(), log.errors())
    })
}

/// The number of tiles, and of child subtrees.
fn bit_counts((subdivision, levels): Shape) -> [u64; 2] {
    [
        subdivision.tiles_above_level(levels),
        subdivision.tiles_in_level(levels),
    ]
}

fn read_bits(bits: Node, length: u64, view: Views) -> Option<Availability> {
    let read = match natural(&bits.value["bitstream"]) {
        None => Availability::constant(natural(&bits.value["constant"])? == 1, length),
        Some(index) => match view(index)? {
            bytes if bytes.len() as u64 == length.div_ceil(8) => {
                Availability::from_bytes(bytes, length)?
            }
            bytes => {
                return bits.reject(
                    INCONSISTENT,
                    format!(
                        "has {} bytes, but its {length} bits take {}",
                        bytes.len(),
                        length.div_ceil(8)
                    ),
                );
            }
        },
    };
    if let Some(stated) =
        natural(&bits.value["availableCount"]).filter(|stated| *stated as u64 != read.count())
    {
        bits.complain(
            INCONSISTENT,
            format!(
                "states an `availableCount` of {stated}, but {} bits are set",
                read.count()
            ),
        );
    }
    Some(read)
}

/// The first bit of `bits` whose counterpart in `tiles` is clear. A full `tiles` is not searched,
/// so the work is bounded by the size of a real bitstream.
fn first_unsupported(
    bits: &Availability,
    tiles: &Availability,
    length: u64,
    counterpart: impl Fn(u64) -> u64,
) -> Option<u64> {
    (tiles.count() < length).then(|| bits.ones().find(|bit| !tiles.get(counterpart(*bit))))?
}

fn check_availability(subtree: Node, shape: Shape, view: Views) -> Option<()> {
    let [tile_count, child_count] = bit_counts(shape);
    let branching = u64::from(shape.0.branching());
    let (tile_bits, child_bits) = (
        subtree.get("tileAvailability"),
        subtree.get("childSubtreeAvailability"),
    );
    let children = read_bits(child_bits, child_count, view);
    let tiles = read_bits(tile_bits, tile_count, view)?;
    if tiles.count() == 0 {
        return tile_bits.reject(
            INCONSISTENT,
            "has no available tile, but a subtree needs at least its root",
        );
    }
    // In level order, the parent of bit i is (i − 1) / N; child subtrees continue the numbering.
    if let Some(bit) = first_unsupported(&tiles, &tiles, tile_count, |bit| {
        bit.saturating_sub(1) / branching
    }) {
        tile_bits.complain(
            INCONSISTENT,
            format!("has tile {bit} available, but not its parent"),
        );
    }
    if let Some(bit) = children.and_then(|children| {
        first_unsupported(&children, &tiles, tile_count, |bit| {
            (tile_count + bit - 1) / branching
        })
    }) {
        let finding = child_bits.finding(
            INCONSISTENT,
            format!("child subtree {bit} is available, but no tile leads to it"),
        );
        subtree.log().add(finding.severity(Severity::Warning));
    }
    check_rows(subtree, subtree.get("tileMetadata"), tiles.count());
    for (slot, content_bits) in subtree.get("contentAvailability").iter().enumerate() {
        let Some(contents) = read_bits(content_bits, tile_count, view) else {
            continue;
        };
        if let Some(bit) = first_unsupported(&contents, &tiles, tile_count, |bit| bit) {
            content_bits.complain(
                INCONSISTENT,
                format!("has content for tile {bit}, which is not available"),
            );
        }
        check_rows(
            subtree,
            subtree.get("contentMetadata").at(slot),
            contents.count(),
        );
    }
    Some(())
}

fn check_rows(subtree: Node, table: Node, available: u64) {
    let rows = natural(table.value)
        .and_then(|index| natural(&subtree.value["propertyTables"][index]["count"]));
    if let Some(rows) = rows.filter(|rows| *rows as u64 != available) {
        let finding = table.finding(
            INCONSISTENT,
            format!("this property table has {rows} rows, but {available} are available"),
        );
        // Rows to spare are never read.
        table.log().add(if rows as u64 > available {
            finding.severity(Severity::Warning)
        } else {
            finding
        });
    }
}
