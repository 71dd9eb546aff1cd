//! The layout of b3dm, i3dm, pnts and cmpt.

use tegel_content::{
    Kind,
    legacy::{Sections, composite_leaves, composite_parts},
};

use super::{Finding, Log, gltf::check_gltf, tables::check_tables};
use crate::{Code, Fix, files::File};

/// Checks the tile `bytes`, which is at `pointer` in `file`.
pub(super) fn check_tile(file: &File, bytes: &[u8], pointer: &str, log: &Log) {
    let Some(([magic, version, length], _)) = bytes.as_chunks::<4>().0.split_first_chunk() else {
        return log.report(
            Code::BinaryInvalidLength,
            pointer,
            format!("{} bytes cannot hold a tile's header", bytes.len()),
        );
    };
    let (name, version, length) = (
        String::from_utf8_lossy(magic),
        u32::from_le_bytes(*version),
        u32::from_le_bytes(*length) as usize,
    );
    if version != 1 {
        log.report(
            Code::BinaryInvalidValue,
            pointer,
            format!("the {name} header's version is {version}, but must be 1"),
        );
    }
    if length != bytes.len() {
        let finding = Finding::new(
            Code::BinaryInvalidLength,
            pointer,
            format!(
                "the {name} header states {length} bytes, but there are {}",
                bytes.len()
            ),
        );
        return log.add(finding.fix((length < bytes.len()).then_some(Fix::Alignment)));
    }
    if length % 8 != 0 {
        log.report(
            Code::BinaryInvalidAlignment,
            pointer,
            format!("the {name} has {length} bytes; pad it to a multiple of 8"),
        );
    }
    // Finding the leaves first bounds how deep composites nest.
    let checked = match magic {
        b"cmpt" => composite_leaves(bytes)
            .and_then(|_| composite_parts(bytes))
            .map(|parts| {
                for (index, part) in parts.into_iter().enumerate() {
                    check_tile(file, part, &format!("{pointer}/tiles/{index}"), log);
                }
            }),
        _ => Sections::parse(bytes).map(|sections| check_sections(file, &sections, pointer, log)),
    };
    match checked {
        Ok(()) => log.uses(&name),
        Err(error) => log.report(Code::BinaryInvalid, pointer, error.to_string()),
    }
}

fn check_sections(file: &File, tile: &Sections, pointer: &str, log: &Log) {
    let mut batch_length = None;
    if tile.header_batch_length.is_some() {
        let message = format!(
            "the b3dm has a {}-byte header from before 3D Tiles 1.0",
            tile.header_length
        );
        log.add(Finding::new(Code::BinaryInvalid, pointer, message).fix(Fix::Alignment));
    } else {
        let mut end = tile.header_length;
        let sections = [
            ("feature table's JSON", tile.feature_json),
            ("feature table's body", tile.feature_binary),
            ("batch table's JSON", tile.batch_json),
            ("batch table's body", tile.batch_binary),
        ];
        for (name, section) in sections {
            end += section.len();
            if !section.is_empty() && !end.is_multiple_of(8) {
                log.report(
                    Code::BinaryInvalidAlignment,
                    pointer,
                    format!("the {name} ends at byte {end}; pad it to a multiple of 8"),
                );
            }
        }
        batch_length = check_tables(tile, pointer, log);
    }
    let pointer = format!("{pointer}/gltf");
    match (tile.kind, tile.gltf_format, tile.gltf_uri()) {
        (Kind::Pnts, ..) => {}
        (_, Some(format @ 2..), _) => log.report(
            Code::BinaryInvalidValue,
            &pointer,
            format!("`gltfFormat` is {format}, but must be 0 or 1"),
        ),
        (.., Some(uri)) => {
            if tile.payload.contains(&0) {
                let finding = Finding::new(
                    Code::BinaryInvalidValue,
                    &pointer,
                    "the glTF's URI is padded with zeros; the standard asks for spaces",
                );
                log.add(
                    finding
                        .severity(crate::Severity::Warning)
                        .fix(Fix::Alignment),
                );
            }
            match file.follow(&uri) {
                Ok(model) => check_gltf(&model, &model.bytes, &pointer, None, log),
                Err(error) => log.report(
                    Code::IoError,
                    &pointer,
                    format!("the model cannot be read: {error}"),
                ),
            }
        }
        _ if !tile.payload.starts_with(b"glTF") => log.report(
            Code::BinaryInvalid,
            &pointer,
            "no binary glTF follows the tables",
        ),
        _ => {
            // The tile's own padding may follow the GLB.
            let stated = tile
                .payload
                .as_chunks()
                .0
                .get(2)
                .map(|length| u32::from_le_bytes(*length) as usize);
            let length = stated
                .filter(|stated| (*stated..stated + 8).contains(&tile.payload.len()))
                .unwrap_or(tile.payload.len());
            check_gltf(
                file,
                &tile.payload[..length],
                &pointer,
                batch_length.filter(|_| tile.kind == Kind::B3dm),
                log,
            );
        }
    }
}
