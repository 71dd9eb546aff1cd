//! Each parser in `tests/fuzz` meets seeded damage to its samples.
//!
//! `TEGEL_MUTATIONS=N` makes the run N times as long, and `TEGEL_SEED=N` starts it elsewhere.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use tegel_fuzz::{PARSERS, Parser, huge_claim, mutated};

use crate::fixture;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(fixture("samples").join(name)).unwrap()
}

fn parser(name: &str) -> &'static Parser {
    PARSERS.iter().find(|parser| parser.name == name).unwrap()
}

/// What is wrong with how `read` ends, other than that it refuses.
fn fault_of(read: impl FnOnce() -> Result<(), String> + Send + 'static) -> Option<String> {
    let (sender, outcome) = mpsc::channel();
    std::thread::spawn(move || sender.send(read()));
    match (outcome.recv_timeout(PATIENCE), huge_claim()) {
        (Err(mpsc::RecvTimeoutError::Timeout), _) => Some("hangs".into()),
        (Err(_), _) => Some("panics".into()),
        (Ok(Err(message)), _) if message.contains("internal error") => Some(message),
        (_, claim) => claim.map(|size| format!("asks for {size} bytes")),
    }
}

/// A line for each of the named `inputs` that `parser` does worse with than to refuse it.
fn faults(parser: &'static Parser, inputs: impl Iterator<Item = (String, Vec<u8>)>) -> Vec<String> {
    let read = Arc::new(parser.reader(&fixture("samples")).unwrap());
    let try_one = |(name, bytes): (String, Vec<u8>)| {
        let (read, given) = (read.clone(), bytes.clone());
        let fault = fault_of(move || read(&given))?;
        let kept = std::env::temp_dir().join(format!("tegel-{}-{name}", parser.name));
        fs::write(&kept, bytes).unwrap();
        let line = format!("{}: {fault}", kept.display());
        // Its thread would run on beside the others.
        assert!(fault != "hangs", "{line}");
        Some(line)
    };
    inputs.filter_map(try_one).collect()
}

/// The `rounds` of each parser are shared among its samples, which it must accept as they are.
fn survive(rounds: u64, parsers: impl Iterator<Item = &'static Parser>) {
    let (first, rounds) = (
        setting("TEGEL_SEED", 0),
        rounds * setting("TEGEL_MUTATIONS", 1),
    );
    let mut found = Vec::new();
    for parser in parsers {
        let read = parser.reader(&fixture("samples")).unwrap();
        for name in parser.samples {
            if let Err(refusal) = read(&sample(name)) {
                found.push(format!("{} refuses {name}: {refusal}", parser.name));
            }
        }
        let seeds = (first..first + rounds).zip(parser.samples.iter().cycle());
        let damaged =
            |(seed, name): (u64, &&str)| (format!("{seed}-{name}"), mutated(&sample(name), seed));
        found.extend(faults(parser, seeds.map(damaged)));
    }
    assert_eq!(found.join("\n"), "");
}

#[test]
fn damaged_bytes_are_read_or_refused() {
    survive(150, PARSERS.iter().filter(|parser| !parser.is_slow()));
}

#[test]
fn damaged_files_are_read_or_refused() {
    survive(20, PARSERS.iter().filter(|parser| parser.is_slow()));
}

#[test]
fn a_server_that_an_input_names_is_not_contacted() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/", listener.local_addr().unwrap());
    for (name, file, link) in [
        ("check-tileset", "kiosk.json", "kiosk.glb"),
        ("obj", "shed.obj", "shed.mtl"),
        ("cityjson", "house.city.json", "picture.png"),
    ] {
        let text = String::from_utf8(sample(file)).unwrap();
        assert!(text.contains(link));
        let read = parser(name).reader(&fixture("samples")).unwrap();
        drop(read(
            text.replace(link, &format!("{address}{link}")).as_bytes(),
        ));
    }
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_panic_is_a_fault_even_when_it_is_caught_and_a_refusal_is_none() {
    assert_eq!(fault_of(|| panic!()).as_deref(), Some("panics"));
    assert!(fault_of(|| Err("an internal error stopped the work".into())).is_some());
    assert_eq!(fault_of(|| Err("the file ends too early".into())), None);
    let changed = (0..100).filter(|&seed| mutated(b"[1, 2.5]", seed) != b"[1, 2.5]");
    assert!(changed.count() > 50);
}
