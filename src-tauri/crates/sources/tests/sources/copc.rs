//! COPC: an area costs only the nodes that touch it, on a server too.

use std::{
    io::{BufRead, BufReader, Cursor, Write},
    net::TcpListener,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use laz::{LasZipCompressor, LazVlrBuilder};
use serde_json::json;

use crate::studio::{Studio, export};

const PER_NODE: u32 = 6000;

fn record(user: &str, id: u16, body: &[u8]) -> Vec<u8> {
    let (head, length) = (format!("\0\0{user:\0<16}"), body.len() as u16);
    [
        head.as_bytes(),
        &id.to_le_bytes(),
        &length.to_le_bytes(),
        &[0; 32],
        body,
    ]
    .concat()
}

/// LAS 1.4 of point format 6: a cube of 0.4° from 5°, 52°, with a row of four nodes at level 2.
fn copc() -> Vec<u8> {
    let codec = LazVlrBuilder::default().with_point_format(6, 0).unwrap();
    let (codec, mut settings) = (codec.with_variable_chunk_size().build(), Vec::new());
    codec.write_to(&mut settings).unwrap();
    let records = [
        record("copc", 1, &[0; 160]),
        record("laszip encoded", 22204, &settings),
    ];
    let mut cursor = Cursor::new([vec![0; 375], records.concat()].concat());
    let start = cursor.get_ref().len();
    cursor.set_position(start as u64);
    let mut compressor = LasZipCompressor::new(cursor, codec).unwrap();
    let (mut hierarchy, mut offset, mut seed) = (Vec::new(), start + 8, 1u64);
    for node in 0..4 {
        for _ in 0..PER_NODE {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let [x, y, z] = [44, 24, 4].map(|shift| ((seed >> shift) % 1_000_000) as i32);
            let mut point = [node * 1_000_000 + x, y, z].map(i32::to_le_bytes).concat();
            point.extend(&seed.to_be_bytes()[..2]);
            point.resize(30, 0);
            point[14] = 0x11;
            compressor.compress_one(&point).unwrap();
        }
        compressor.finish_current_chunk().unwrap();
        let end = compressor.get().get_ref().len();
        hierarchy.extend([2, node, 0, 0].map(i32::to_le_bytes).concat());
        hierarchy.extend((offset as u64).to_le_bytes());
        hierarchy.extend(
            [(end - offset) as u32, PER_NODE]
                .map(u32::to_le_bytes)
                .concat(),
        );
        offset = end;
    }
    compressor.done().unwrap();
    let mut file = compressor.into_inner().into_inner();
    let page = [file.len() as u64, hierarchy.len() as u64];
    file.extend(hierarchy);
    let mut put = |at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, b"LASF");
    put(24, &[1, 4]);
    put(94, &375u16.to_le_bytes());
    put(96, &(start as u32).to_le_bytes());
    put(100, &[2, 0, 0, 0, 0x86, 30, 0]);
    put(
        131,
        &[1e-7, 1e-7, 1e-7, 5.0, 52.0, 0.0]
            .map(f64::to_le_bytes)
            .concat(),
    );
    put(247, &u64::from(4 * PER_NODE).to_le_bytes());
    put(
        429,
        &[5.2, 52.2, 0.2, 0.2, 0.01].map(f64::to_le_bytes).concat(),
    );
    put(469, &page.map(u64::to_le_bytes).concat());
    file
}

/// Serves `file` by ranges, and counts the bytes that it sends.
fn serve(file: Vec<u8>) -> (String, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/cloud.copc.laz", listener.local_addr().unwrap());
    let sent = Arc::new(AtomicUsize::new(0));
    let count = sent.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let range = head
                .iter()
                .find_map(|line| line.split_once("bytes=")?.1.split_once('-'));
            let [first, last] =
                <[&str; 2]>::from(range.unwrap()).map(|at| at.parse::<usize>().unwrap());
            let (last, all) = (last.min(file.len() - 1), file.len());
            let size = last + 1 - first;
            count.fetch_add(size, Relaxed);
            let head = format!(
                "HTTP/1.1 206 -\r\nContent-Range: bytes {first}-{last}/{all}\r\nContent-Length: {size}\r\nCache-Control: max-age=600\r\nConnection: close\r\n\r\n"
            );
            drop(stream.write_all(&[head.as_bytes(), &file[first..=last]].concat()));
        }
    });
    (url, sent)
}

#[test]
fn nodes_outside_the_area_are_neither_decompressed_nor_downloaded() {
    let (studio, file) = (Studio::new(), copc());
    let tiles = |input: &str| {
        let settings = json!({ "crs": "EPSG:4326", "bbox": [5.32, 52.0, 5.38, 52.1] });
        export(&studio.read(input, settings).tiling)
    };
    let mut plain = file.clone();
    plain[377..381].copy_from_slice(b"none");
    let expected = tiles(&studio.write("plain.laz", plain));

    let mut holed = file.clone();
    holed[file.len() * 3 / 10..file.len() * 7 / 10].fill(0xff);
    assert!(tiles(&studio.write("holed.laz", holed)) == expected);

    let size = file.len();
    let (url, sent) = serve(file);
    assert!(tiles(&url) == expected);
    // The start of the file, the first node for the cloud's frame, and the last node.
    assert!(
        sent.load(Relaxed) < (64 << 10) + size * 6 / 10,
        "{sent:?} of {size}"
    );
}
