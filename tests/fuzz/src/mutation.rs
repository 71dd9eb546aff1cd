//! Seeded damage to a file.

use std::ops::Range;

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

/// Changes a token of the JSON in a binary file. The spaces that pad that JSON make up for the
/// difference, so that the lengths in the file's headers still hold.
fn change_padded_token(bytes: &mut Vec<u8>, dice: &mut Dice) -> Option<()> {
    let is_end = |at: &usize| bytes[*at..].starts_with(b"}        ");
    let ends: Vec<usize> = (0..bytes.len()).filter(is_end).collect();
    let end = *ends.get(dice.below(ends.len()))?;
    let before = bytes[..end]
        .iter()
        .rposition(|byte| !byte.is_ascii_graphic());
    let padding = bytes[end + 1..].iter().take_while(|&&byte| byte == b' ');
    let span = before.map_or(0, |at| at + 1)..end + 1 + padding.count();
    let mut json = bytes[span.clone()].to_vec();
    let tokens = Some(tokens(&json)).filter(|tokens| !tokens.is_empty())?;
    change_token(&mut json, &tokens, dice);
    json.resize(span.len(), b' ');
    bytes.splice(span, json);
    Some(())
}

/// `original` with up to three changes, which depend on `seed` alone.
pub fn mutated(original: &[u8], seed: u64) -> Vec<u8> {
    let (mut bytes, mut dice) = (original.to_vec(), Dice(seed));
    let is_text = !original.contains(&0) && str::from_utf8(original).is_ok();
    for _ in 0..=dice.below(3) {
        let tokens = tokens(&bytes);
        if is_text && !tokens.is_empty() && dice.below(5) > 0 {
            change_token(&mut bytes, &tokens, &mut dice);
        } else if !bytes.is_empty()
            && (dice.below(3) == 0 || change_padded_token(&mut bytes, &mut dice).is_none())
        {
            change_bytes(&mut bytes, &mut dice);
        }
    }
    bytes
}
