//! Summaries and completion.

use serde_json::json;
use tegel_style::{Chain, FieldKind, FieldSummary, Language, Rule, Summarizer, complete};

use crate::chain::town;
use crate::feature;

fn town_fields() -> Vec<FieldSummary> {
    let mut summarizer = Summarizer::default();
    summarizer.add_features(&town());
    summarizer.finish()
}

#[test]
fn a_summary_counts_values_and_gaps() {
    let fields = town_fields();
    assert_eq!(
        (fields[0].kind, fields[0].count, fields[0].missing),
        (FieldKind::Number, 3, 1)
    );
    let bins = &fields[0].histogram.as_ref().unwrap().bins;
    assert_eq!(
        [bins[0], bins[8], bins[31], bins.iter().sum()],
        [1, 1, 1, 3]
    );
    assert_eq!(
        (&fields[1].values[0].value, fields[1].values[0].count),
        (&json!("home"), 2)
    );
    for field in &fields {
        assert!(Chain::new([field.propose()]).compile().is_ok());
    }
}

#[test]
fn a_proposed_ramp_ignores_outliers() {
    let mut summarizer = Summarizer::default();
    for height in (1..100).chain([1_000_000]) {
        summarizer.add(&feature(json!({ "height": height })));
    }
    assert!(matches!(
        summarizer.finish()[0].propose(),
        Rule::Ramp {
            min: 3.0,
            max: 98.0,
            ..
        }
    ));
}

#[test]
fn the_first_candidate_completes_the_text() {
    for (language, typed, completed) in [
        (Language::Expression, "1 + ${he", "1 + ${height}"),
        (
            Language::Expression,
            "'é' + us",
            "'é' + ${feature['use type']}",
        ),
        (Language::Expression, "color('rebe", "color('rebeccapurple"),
        (Language::Expression, "regExp('a').te", "regExp('a').test("),
        (Language::Filter, "US", "\"use type\""),
        (
            Language::Filter,
            "\"use type\" = 'i",
            "\"use type\" = 'it''s",
        ),
        (Language::Filter, "height betw", "height BETWEEN"),
    ] {
        let found = complete(language, typed, typed.chars().count(), &town_fields());
        assert_eq!(
            typed.chars().take(found.from).collect::<String>() + &found.candidates[0].insert,
            completed
        );
    }
}
