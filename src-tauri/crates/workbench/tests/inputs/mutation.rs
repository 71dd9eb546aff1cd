//! Seeded damage to a file, and a watch on what reading it does: no panic, no hang, no huge claim.
//!
//! `TEGEL_MUTATIONS=N` makes every run N times as long, and `TEGEL_SEED=N` starts it elsewhere.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// No file here has more than a few kilobytes, which earn no single allocation of this size.
const HUGE: usize = 512 << 20;
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

const NUMBERS: [&str; 14] = [
    "0",
    "-1",
    "1",
    "255",
    "65536",
    "2147483648",
    "4294967295",
    "18446744073709551615",
    "1e308",
    "-1e308",
    "1e-320",
    "90",
    "-180",
    "0.5",
];
const WORDS: [&str; 8] = ["", "null", "[]", "{}", "\"\"", "true", "NaN", "é𝄞"];
const FLOATS: [f64; 6] = [f64::NAN, f64::INFINITY, f64::MAX, -1e30, 1e-300, 0.0];

static LARGEST: AtomicUsize = AtomicUsize::new(0);

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

#[allow(unsafe_code)]
// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.fetch_max(layout.size(), Ordering::Relaxed);
        // SAFETY: as for the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        LARGEST.fetch_max(layout.size(), Ordering::Relaxed);
        // SAFETY: as for the caller.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as for the caller.
        unsafe { System.dealloc(pointer, layout) }
    }
}

struct Dice(u64);

impl Dice {
    /// SplitMix64.
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit.max(1) as u64) as usize
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

/// Where the words and numbers of a text are.
fn tokens(text: &[u8]) -> Vec<Range<usize>> {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b".-_".contains(byte);
    let mut at = 0;
    let runs = text.chunk_by(|a, b| is_part(a) == is_part(b));
    runs.filter_map(|run| {
        at += run.len();
        is_part(&run[0]).then_some(at - run.len()..at)
    })
    .collect()
}

/// Most changes to a text keep its syntax, so that they reach the code behind the scanner.
fn change_token(text: &mut Vec<u8>, tokens: &[Range<usize>], dice: &mut Dice) {
    let token = dice.pick(tokens).clone();
    let is_number = text[token.end - 1].is_ascii_digit();
    let other = match dice.below(6) {
        0 => dice.pick(&WORDS).as_bytes().to_vec(),
        1..=4 if is_number => dice.pick(&NUMBERS).as_bytes().to_vec(),
        _ => text[dice.pick(tokens).clone()].to_vec(),
    };
    text.splice(token, other);
}

fn change_bytes(bytes: &mut Vec<u8>, dice: &mut Dice) {
    let at = dice.below(bytes.len());
    let span = at..bytes.len().min(at + 1 + dice.below(24));
    let word = match dice.below(10) {
        0 => return bytes.truncate(at),
        1 => return drop(bytes.drain(span)),
        2 => return drop(bytes.splice(at..at, bytes[span].to_vec())),
        3 | 4 => vec![bytes[at] ^ 1 << dice.below(8)],
        5 | 6 => vec![*dice.pick(&[0, 1, 0x7f, 0x80, 0xff])],
        7 => dice
            .pick(&[0, u32::MAX, i32::MAX as u32, 1 << 31])
            .to_le_bytes()
            .into(),
        8 => (*dice.pick(&FLOATS) as f32).to_le_bytes().into(),
        _ => dice.pick(&FLOATS).to_le_bytes().into(),
    };
    let start = at - at % word.len().min(1 + dice.below(8));
    bytes[start..]
        .iter_mut()
        .zip(word)
        .for_each(|(old, new)| *old = new);
}

fn mutated(original: &[u8], seed: u64) -> Vec<u8> {
    let (mut bytes, mut dice) = (original.to_vec(), Dice(seed));
    let is_text = !original.contains(&0) && str::from_utf8(original).is_ok();
    for _ in 0..=dice.below(3) {
        let tokens = tokens(&bytes);
        if is_text && !tokens.is_empty() && dice.below(5) > 0 {
            change_token(&mut bytes, &tokens, &mut dice);
        } else if !bytes.is_empty() {
            change_bytes(&mut bytes, &mut dice);
        }
    }
    bytes
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// What is wrong with how `read` ends, other than that it refuses.
fn fault_of(read: impl FnOnce() -> Result<(), String> + Send + 'static) -> Option<String> {
    let (sender, outcome) = mpsc::channel();
    std::thread::spawn(move || sender.send(read()));
    match (
        outcome.recv_timeout(PATIENCE),
        LARGEST.swap(0, Ordering::Relaxed),
    ) {
        (Err(mpsc::RecvTimeoutError::Timeout), _) => Some("hangs".into()),
        (Err(_), _) => Some("panics".into()),
        (Ok(Err(message)), _) if message.contains("internal error") => Some(message),
        (_, size) => (size >= HUGE).then(|| format!("asks for {size} bytes")),
    }
}

/// Gives `read` the original, which it must accept, and then `rounds` mutations, which it may
/// refuse. Returns a line for each that it did worse with.
pub fn survive(
    name: &str,
    original: &[u8],
    rounds: u64,
    read: impl Fn(&[u8]) -> Result<(), String> + Send + Sync + 'static,
) -> Vec<String> {
    assert_eq!(read(original), Ok(()), "{name} as it is");
    let (read, first) = (Arc::new(read), setting("TEGEL_SEED", 0));
    let (mut faults, refusals) = (Vec::new(), Arc::new(AtomicUsize::new(0)));
    for seed in first..first + rounds * setting("TEGEL_MUTATIONS", 1) {
        let bytes = mutated(original, seed);
        let (given, read, refusals) = (bytes.clone(), read.clone(), refusals.clone());
        let count = move |_: &String| _ = refusals.fetch_add(1, Ordering::Relaxed);
        let Some(fault) = fault_of(move || read(&given).inspect_err(count)) else {
            continue;
        };
        let kept = std::env::temp_dir().join(format!("tegel-{seed}-{name}"));
        std::fs::write(&kept, bytes).unwrap();
        let line = format!(
            "{name} with seed {seed}, kept as {}: {fault}",
            kept.display()
        );
        // Its thread would run on beside the others.
        assert!(fault != "hangs", "{line}");
        faults.push(line);
    }
    println!(
        "{name}: {refusals:?} mutations refused, {} faults",
        faults.len()
    );
    faults
}

#[test]
fn a_panic_is_a_fault_even_when_it_is_caught_and_a_refusal_is_none() {
    assert_eq!(fault_of(|| panic!()).as_deref(), Some("panics"));
    assert!(fault_of(|| Err("an internal error stopped the work".into())).is_some());
    assert_eq!(fault_of(|| Err("the file ends too early".into())), None);
    let changed = (0..100).filter(|&seed| mutated(b"[1, 2.5]", seed) != b"[1, 2.5]");
    assert!(changed.count() > 50);
}
