//! Parses a stretch of features on all threads at once.
//!
//! Where a feature starts is known only to whoever has read all before it. So each thread starts
//! at a guess, and its work counts only if the thread before it ends at exactly that byte.

use memchr::memmem;
use rayon::prelude::*;
use tegel_tiler::{Batch, Placement};

use super::{envelope::Form, feature::FeatureReader};
use crate::json::{Scan, Scanner, Stop};

/// Features that one thread read.
pub(super) struct Piece<'p> {
    pub batch: Batch<'p>,
    /// The first byte that they do not cover.
    pub end: usize,
    /// Whether the array of features closed there, or what stopped the reading.
    pub closed: Scan<bool>,
}

/// Consecutive pieces, each of about `size` bytes, from the feature that `window` starts with.
pub(super) fn parse<'p>(
    window: &[u8],
    size: usize,
    form: Form,
    placement: &'p Placement,
) -> Vec<Piece<'p>> {
    let starts = guess_starts(window, size);
    let mut pieces: Vec<Piece<'p>> = (0..starts.len())
        .into_par_iter()
        .with_max_len(1)
        .map(|index| {
            piece(
                window,
                starts[index],
                starts.get(index + 1).copied(),
                form,
                placement,
            )
        })
        .collect();
    let joins = |(piece, next): &(&Piece<'_>, &usize)| {
        matches!(piece.closed, Ok(false)) && piece.end == **next
    };
    let confirmed = pieces.iter().zip(&starts[1..]).take_while(joins).count();
    pieces.truncate(confirmed + 1);
    pieces
}

fn piece<'p>(
    window: &[u8],
    start: usize,
    limit: Option<usize>,
    form: Form,
    placement: &'p Placement,
) -> Piece<'p> {
    let mut reader = FeatureReader::new(Batch::new(placement));
    let (mut scanner, mut end) = (Scanner::new(window, start), start);
    let mut read = || {
        while limit.is_none_or(|limit| end < limit) {
            // This also lets a comma follow the last feature, as some scripts leave one.
            if form != Form::Sequence && scanner.eat(b']')? {
                end = scanner.at;
                return Ok(true);
            }
            if form == Form::Sequence {
                scanner.eat(b',')?;
            }
            if !matches!(scanner.peek()?, b'{' | b'n') {
                return Err(Stop::Expected(scanner.at, "a feature"));
            }
            reader.read(&mut scanner)?;
            if form == Form::Sequence {
                let _ = scanner.eat(b',');
            } else if scanner.peek()? != b']' {
                scanner.expect(b',', "`,` or `]`")?;
            }
            reader.batch.end_feature();
            let _ = scanner.peek();
            end = scanner.at;
        }
        Ok(false)
    };
    let closed = read();
    Piece {
        batch: reader.batch,
        end,
        closed,
    }
}

/// Places that open just as the first feature does, and follow the end of an object.
fn guess_starts(window: &[u8], size: usize) -> Vec<usize> {
    let mut starts = vec![0];
    let Ok(opening) = opening(window) else {
        return starts;
    };
    let finder = memmem::Finder::new(opening);
    let follows_object = |&at: &usize| {
        window[..at]
            .iter()
            .rfind(|&&byte| byte > b' ' && byte != b',')
            == Some(&b'}')
    };
    let mut from = size;
    while let Some(start) = window.get(from..).and_then(|rest| {
        finder
            .find_iter(rest)
            .map(|at| from + at)
            .find(follows_object)
    }) {
        starts.push(start);
        from = start + size;
    }
    starts
}

/// A feature's text up to its first value, or through it if that is the type.
fn opening(window: &[u8]) -> Scan<&[u8]> {
    let mut scanner = Scanner::new(window, 0);
    scanner.expect(b'{', "`{`")?;
    let start = scanner.at - 1;
    if scanner.member(true)?.is_some_and(|name| name == "type") {
        scanner.skip()?;
    }
    Ok(&window[start..scanner.at])
}
