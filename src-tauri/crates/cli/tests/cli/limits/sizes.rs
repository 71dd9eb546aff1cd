//! How many bytes things may have. Where gigabytes are allowed, a header only claims them: at the
//! limit the file is then found wanting in another way, and past it the limit is named.

use std::fs::File;
use std::io::Write;
use std::process::Command;

use serde_json::json;
use tegel_content::{DecodeError, DecodeOptions, decode, no_resolver};

use super::counts::serve;
use super::{capped, expect};
use crate::desk::Desk;

pub(super) const MIB: u64 = 1 << 20;
pub(super) const GIB: u64 = 1 << 30;

/// `line` gets past the limit that `words` name, and is refused for another reason.
#[track_caller]
pub(super) fn gets_further(desk: &Desk, line: &str, words: &str) {
    let (code, said) = capped(desk, line);
    assert!((1..=2).contains(&code) && !said.contains(words), "{said}");
}

/// `line` ends in a file's name, and `make` gives a file that claims a size.
#[track_caller]
pub(super) fn check_claim(line: &str, limit: u64, words: &str, make: impl Fn(u64) -> Vec<u8>) {
    let (desk, name) = (Desk::new(), line.rsplit(' ').next().unwrap());
    desk.write(name, make(limit));
    gets_further(&desk, line, words);
    desk.write(name, make(limit + 1));
    expect(&desk, line, Some(words));
}

/// `start` and then zeros, which take no room on the disk.
pub(super) fn sparse(desk: &Desk, name: &str, start: &[u8], length: u64) {
    let mut file = File::create(desk.path(name)).unwrap();
    file.write_all(start).unwrap();
    file.set_len(length).unwrap();
}

/// Little-endian numbers, each with its width in bytes.
pub(super) fn fields(numbers: &[(u64, usize)]) -> Vec<u8> {
    let bytes = |&(number, width): &(u64, usize)| number.to_le_bytes().into_iter().take(width);
    numbers.iter().flat_map(bytes).collect()
}

/// How a vector tile of `length` bytes begins: the sample, and the head of a field that readers skip.
fn padded_tile(length: u64) -> Vec<u8> {
    let tile = include_bytes!("../../../../../../tests/samples/plots.mvt");
    let rest = length - tile.len() as u64 - 6;
    let groups = [0, 7, 14, 21].map(|shift| (rest >> shift) as u8 | 0x80);
    [&tile[..], &[0x12], &groups, &[(rest >> 28) as u8]].concat()
}

#[test]
fn a_vector_tile_has_256_mib() {
    let desk = Desk::new();
    for length in [256 * MIB, 256 * MIB + 1] {
        sparse(&desk, "file.mvt", &padded_tile(length), length);
        expect(
            &desk,
            "info file.mvt",
            (length > 256 * MIB).then_some("over 256 MiB"),
        );
    }
}

/// A vector tile of `length` bytes as gzip, with a member for each MiB.
fn gzipped_tile(desk: &Desk, length: u64) -> Vec<u8> {
    let member = |start: &[u8], length| {
        sparse(desk, "member", start, length);
        let gzip = Command::new("gzip")
            .arg("-cn")
            .arg(desk.path("member"))
            .output();
        gzip.unwrap().stdout
    };
    let zeros = member(&[], MIB).repeat((length / MIB - 1) as usize);
    [member(&padded_tile(length), MIB + length % MIB), zeros].concat()
}

#[test]
fn a_stream_unpacks_to_128_mib_or_100_times_its_size() {
    let desk = Desk::new();
    // Zeros after the last member count for the stream's size. 1,400,000 bytes earn 133.5 MiB.
    for (packed, limit) in [(1_000_000, 128 * MIB), (1_400_000, 140_000_000)] {
        let words = format!("more than {} MiB", limit / MIB);
        for length in [limit, limit + 1] {
            sparse(&desk, "file.gz", &gzipped_tile(&desk, length), packed);
            expect(&desk, "info file.gz", (length > limit).then_some(&words));
        }
    }
}

/// A zip archive of one empty member, which claims by a Zip64 field to have `size` bytes.
fn zip_claiming(name: &str, size: u64) -> Vec<u8> {
    let extra = fields(&[(1, 2), (8, 2), (size, 8)]);
    let shared = fields(&[
        (45, 2),
        (0, 6),
        (33, 2),
        (0, 8),
        (0xffff_ffff, 4),
        (name.len() as u64, 2),
        (12, 2),
    ]);
    let local = [b"PK\x03\x04", &shared[..], name.as_bytes(), &extra].concat();
    let central = [
        b"PK\x01\x02-\0",
        &shared[..],
        &[0; 14],
        name.as_bytes(),
        &extra,
    ]
    .concat();
    let end = fields(&[
        (0, 4),
        (1, 2),
        (1, 2),
        (central.len() as u64, 4),
        (local.len() as u64, 4),
        (0, 2),
    ]);
    [&local[..], &central, b"PK\x05\x06", &end].concat()
}

#[test]
fn what_is_read_whole_has_2_gib() {
    let (desk, words) = (Desk::new(), "2048 MiB");
    sparse(&desk, "tileset.json", &[], 2 * GIB + 1);
    expect(&desk, "validate tileset.json", Some(words));

    check_claim("validate file.3tz", 2 * GIB, words, |size| {
        zip_claiming("tileset.json", size)
    });

    let url = serve(|size| format!("200 -\r\nContent-Length: {size}\r\n\r\n"));
    gets_further(&desk, &format!("validate {url}/{}", 2 * GIB), words);
    expect(
        &desk,
        &format!("validate {url}/{}", 2 * GIB + 1),
        Some(words),
    );
}

#[test]
fn a_file_of_a_zipped_shapefile_has_8_gib() {
    check_claim("info file.zip", 8 * GIB, "over 8 GiB", |size| {
        zip_claiming("plots.shp", size)
    });
}

#[test]
fn a_directory_of_a_pmtiles_archive_has_128_mib() {
    check_claim("info file.pmtiles", 128 * MIB, "over 128 MiB", |size| {
        let mut archive = include_bytes!("../../../../../../tests/samples/plots.pmtiles").to_vec();
        archive[16..24].copy_from_slice(&size.to_le_bytes());
        archive
    });
}

#[test]
fn a_block_of_a_geotiff_has_1_gib() {
    // Decoded, a pixel has its one byte and one for its mask: 2¹⁴ rows of 2¹⁶ bytes.
    check_claim("info file.tif", 1 << 14, "larger than 1 GiB", |rows| {
        let size = [(256, 1 << 15), (257, rows), (258, 8), (259, 8), (262, 1)];
        let tiles = [(322, 1 << 15), (323, rows), (324, 8), (325, 1)];
        let tag = |&(tag, value)| fields(&[(tag, 2), (4, 2), (1, 4), (value, 4)]);
        let tags: Vec<u8> = size.iter().chain(&tiles).flat_map(tag).collect();
        [&b"II*\0\x08\0\0\0\x09\0"[..], &tags, &[0; 4]].concat()
    });
}

#[test]
fn a_picture_that_is_decoded_whole_has_1_gib() {
    let chunk = |body: &[u8]| {
        let step = |sum: u32, _| (sum >> 1) ^ ((sum & 1) * 0xedb8_8320);
        let crc = !(body.iter()).fold(!0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), step));
        [
            &(body.len() as u32 - 4).to_be_bytes(),
            body,
            &crc.to_be_bytes(),
        ]
        .concat()
    };
    check_claim("info file.png", 1 << 15, "more than 1 GiB", |rows| {
        // Grey, a byte for each pixel, and interlaced.
        let size = [1 << 15, rows as u32].map(u32::to_be_bytes).concat();
        let header = chunk(&[b"IHDR", &size[..], &[8, 0, 0, 0, 1]].concat());
        [&b"\x89PNG\r\n\x1a\n"[..], &header, &chunk(b"IDAT\x78")].concat()
    });
}

#[test]
fn a_content_may_take_128_mib_and_256_times_its_size_up_to_8_gib() {
    // A b3dm of `length` bytes with an empty model. Each of its features is charged 16 bytes.
    let decoded = |length: u64, features: u64| {
        let table = format!("{:36}", json!({ "BATCH_LENGTH": features }).to_string());
        let model = format!("{:28}", r#"{"asset":{"version":"2.0"}}"#);
        let filler = length - 28 - 36 - 48;
        let header = fields(&[(1, 4), (length, 4), (36, 4), (filler, 4), (0, 8)]);
        let chunk = fields(&[(2, 4), (48, 4), (28, 4)]);
        let parts = [
            b"b3dm",
            &header[..],
            table.as_bytes(),
            &vec![0; filler as usize],
            b"glTF",
            &chunk,
            b"JSON",
            model.as_bytes(),
        ];
        decode(&parts.concat(), &DecodeOptions::default(), &mut no_resolver).map(drop)
    };
    for (length, allowed) in [(1024, 128 * MIB + 256 * 1024), (32 * MIB, 8 * GIB)] {
        assert_eq!(decoded(length, allowed / 16), Ok(()));
        assert_eq!(
            decoded(length, allowed / 16 + 1),
            Err(DecodeError::TooLarge)
        );
    }
}
