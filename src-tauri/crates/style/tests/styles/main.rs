//! Expected values come from the 3D Tiles styling specification, CQL2 and CSS.

#![allow(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

mod chain;
mod expressions;
mod filters;
mod forms;

use serde_json::Value;
use tegel_style::Properties;

fn feature(json: Value) -> Properties {
    json.as_object().unwrap().clone()
}

/// Seeded edits of `text`, made of its own characters.
fn mutations(text: &str) -> impl Iterator<Item = String> {
    let characters: Vec<char> = text.chars().collect();
    let mut state = 1_u64;
    let mut below = move |limit: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    };
    (0..2000).map(move |_| {
        let mut edited = characters.clone();
        let (at, other) = (below(edited.len()), characters[below(edited.len())]);
        match below(4) {
            0 => edited.truncate(at),
            1 => drop(edited.remove(at)),
            2 => edited.insert(at, other),
            _ => edited[at] = other,
        }
        edited.into_iter().collect()
    })
}
