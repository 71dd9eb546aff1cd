//! libFuzzer's way into the parser that `TEGEL_PARSER` names; without one, it lists them. See `run`.
//!
//! A panic or a huge allocation does not end the run. For each place where one happens, the
//! shortest input is kept in the folder `TEGEL_FINDINGS`.

#![cfg_attr(feature = "libfuzzer", no_main)]

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::{env, fs, process};

use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target, fuzzer_mutate};
use tegel_fuzz::{PARSERS, huge_claim, mutated};

type Reader = Box<dyn Fn(&[u8]) -> Result<(), String> + Send + Sync>;

static READER: OnceLock<Reader> = OnceLock::new();
/// A file name for where this input first panicked, on any thread, and the message.
static PANIC: Mutex<Option<(String, String)>> = Mutex::new(None);

fn start() {
    let name = env::var("TEGEL_PARSER").unwrap_or_default();
    let Some(parser) = PARSERS.iter().find(|parser| parser.name == name) else {
        for parser in PARSERS {
            println!("{} {}", parser.name, parser.samples.join(" "));
        }
        process::exit(0);
    };
    let reader = parser.reader(Path::new("tests/samples"));
    READER.get_or_init(|| Box::new(reader.expect("this runs in the repository's root")));
    // Without a folder for findings, a panic ends the run as usual, and can show its backtrace.
    if env::var_os("TEGEL_FINDINGS").is_some() {
        panic::set_hook(Box::new(|panic| {
            let place = panic
                .location()
                .map(ToString::to_string)
                .unwrap_or_default();
            let name = place.rsplit("crates/").next().unwrap_or_default();
            let mut first = PANIC.lock().unwrap_or_else(PoisonError::into_inner);
            first.get_or_insert((name.replace(['/', ':'], "-"), panic.to_string()));
        }));
    }
}

fn keep(name: &str, fault: &str, bytes: &[u8]) {
    let folder = env::var_os("TEGEL_FINDINGS").unwrap_or_else(|| panic!("{fault}"));
    let path = PathBuf::from(folder).join(name.trim_start_matches('-'));
    match path.metadata() {
        Ok(known) if known.len() <= bytes.len() as u64 => return,
        Ok(_) => {}
        Err(_) => eprintln!("finding: {}: {}", path.display(), fault.replace('\n', " ")),
    }
    fs::write(path, bytes).expect("the folder for findings can be written");
}

fn read(bytes: &[u8]) -> Corpus {
    let reader = READER.get().expect("`start` has run");
    drop(panic::catch_unwind(AssertUnwindSafe(|| reader(bytes))));
    let panic = PANIC.lock().unwrap_or_else(PoisonError::into_inner).take();
    let claim = huge_claim().map(|size| ("claim".into(), format!("asks for {size} bytes")));
    let Some((name, fault)) = panic.or(claim) else {
        return Corpus::Keep;
    };
    keep(&name, &fault, bytes);
    Corpus::Reject
}

fuzz_target!(init: start(), |bytes: &[u8]| -> Corpus { read(bytes) });

// libFuzzer's own changes seldom leave JSON or XML well-formed, so half are those of the seeded test.
fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    if seed.is_multiple_of(2) {
        return fuzzer_mutate(data, size, max_size);
    }
    let changed = mutated(&data[..size], seed.into());
    let size = changed.len().min(max_size);
    data[..size].copy_from_slice(&changed[..size]);
    size
});

#[cfg(not(feature = "libfuzzer"))]
fn main() {
    eprintln!("The harness is built and run by tests/fuzz/run.");
}
