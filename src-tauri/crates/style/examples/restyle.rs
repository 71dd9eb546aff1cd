//! Times restyling 100,000 features: `cargo run --release -p tegel-style --example restyle`.

use std::time::Instant;

use serde_json::{Value, json};
use tegel_content::{Column, FeatureTable, Features};
use tegel_style::{Chain, StyleError};

const COUNT: u32 = 100_000;

fn main() -> Result<(), StyleError> {
    let column = |name, value: fn(usize) -> Value| {
        let scattered = |row: u32| value((row.wrapping_mul(2_654_435_761) >> 16) as usize);
        Column::from_json(name, (0..COUNT).map(scattered).collect())
    };
    let columns = vec![
        column("height", |n| json!((n % 1000) as f64 / 10.0)),
        column("use", |n| {
            json!(["home", "shop", "office", "school"][n % 4])
        }),
    ];
    let features = Features::from(FeatureTable::new(COUNT, columns));
    let conditions = [
        ["${height} < 10", "color('teal')"],
        ["${height} < 50", "color('gold')"],
        ["true", "color('red')"],
    ];
    let categories =
        ["home", "shop", "office"].map(|value| json!({ "value": value, "color": "teal" }));
    for step in [
        json!({ "type": "filter", "filter": "height > 20 AND use <> 'shop'" }),
        json!({ "type": "category", "field": "use", "categories": categories }),
        json!({ "type": "ramp", "field": "height", "min": 0, "max": 100, "colors": ["navy", "gold"] }),
        json!({ "type": "expression", "style": { "color": { "conditions": conditions } } }),
    ] {
        let styler =
            Chain::from_json(&json!({ "version": 1, "steps": [step] }).to_string())?.compile()?;
        let time = |_| {
            let start = Instant::now();
            std::hint::black_box(styler.apply(&features));
            start.elapsed()
        };
        println!(
            "{}: {:.2?}",
            step["type"],
            (0..10).map(time).min().unwrap_or_default()
        );
    }
    Ok(())
}
