//! CQL2 text.

use serde_json::json;
use tegel_style::{Filter, Properties};

use crate::{feature, mutations};

fn building() -> Properties {
    feature(json!({
        "name": "Café 't Hoekje", "height": 12.5, "floors": 4, "levels": "4", "listed": true, "owner": null, "roof type": "100% flat",
        "code": 9_007_199_254_740_993_u64, "built": "1931-05-17", "seen": "2024-05-17T09:30:00+02:00",
        "uses": ["shop", "home"], "address": { "city": "Delft" }
    }))
}

/// Each line is a filter with this truth; none is unknown, which neither it nor its negation matches.
#[track_caller]
fn check(truth: Option<bool>, lines: &str) {
    let matches = |text: &str| {
        Filter::parse(text)
            .unwrap()
            .matches_at(&building(), [4.0, 52.0, 4.5, 52.5])
    };
    for line in lines.trim().lines() {
        assert_eq!(
            (matches(line), matches(&format!("NOT ({line})"))),
            (truth == Some(true), truth == Some(false)),
            "{line}"
        );
    }
}

#[test]
fn comparisons_and_arithmetic() {
    check(
        Some(true),
        "height > 12 and floors <= 4 AND floors <> 5 AND floors = 4.0 AND listed AND listed = TRUE
        height BETWEEN 12.5 AND 13 AND floors NOT BETWEEN 5 AND 9
        floors IN (3, 4) AND name NOT IN ('a', 'b') AND name > 'B'
        1 + floors * 2 ^ 2 = 17 AND 7 DIV 2 = 3 AND 7 / 2 = 3.5 AND 7 % 4 = 3 AND -floors = -4 AND 9 - 3 - 2 = 4
        (floors + 1) * 2 = 10 AND levels > 3 AND address.city = 'Delft'
        floors = 1 AND floors = 2 OR floors = 4",
    );
}

#[test]
fn whole_numbers_compare_exactly() {
    check(
        Some(true),
        "code = 9007199254740993 AND code - 1 = 9007199254740992",
    );
    check(Some(false), "code = 9007199254740992");
}

#[test]
fn null_is_unknown() {
    check(
        None,
        "owner = 'x'\n owner <> 'x'\n missing > 1\n missing LIKE '%'\n floors IN (1, owner)\n name > 1\n floors / 0 = 1\n owner = 1 AND TRUE",
    );
    check(
        Some(true),
        "owner IS NULL AND missing IS NULL AND name IS NOT NULL\n owner = 1 OR TRUE",
    );
    check(Some(false), "owner = 1 AND FALSE");
}

#[test]
fn text_patterns_and_folding() {
    check(
        Some(true),
        r#"name = 'Café ''t Hoekje' AND name LIKE 'Caf_ %' AND name LIKE '%e%e' AND name NOT LIKE 'caf%'
        "roof type" LIKE '100\% %' AND "roof type" NOT LIKE '10\%%'
        CASEI(name) LIKE casei('CAFÉ%') AND ACCENTI(name) LIKE 'Cafe%' AND CASEI('Straße') = CASEI('STRASSE')"#,
    );
}

#[test]
fn dates_and_intervals() {
    check(
        Some(true),
        "built = DATE('1931-05-17') AND built < DATE('1931-05-18') AND seen = TIMESTAMP('2024-05-17T07:30:00Z')
        T_BEFORE(built, DATE('1940-01-01')) AND T_AFTER(seen, TIMESTAMP('2024-05-17T07:29:59.5Z'))
        T_DURING(built, INTERVAL('1930-01-01', '..')) AND T_INTERSECTS(seen, INTERVAL('2024-05-01', '2024-05-17'))
        T_MEETS(INTERVAL('1900-01-01', built), INTERVAL('1931-05-17', '1950-01-01'))
        T_CONTAINS(INTERVAL(built, seen), DATE('2000-01-01'))",
    );
    check(
        Some(false),
        "T_DURING(built, INTERVAL('1931-05-17', '1950-01-01'))",
    );
}

#[test]
fn arrays_are_sets() {
    check(
        Some(true),
        "A_CONTAINS(uses, ('home')) AND A_EQUALS(uses, ('home', 'shop')) AND A_OVERLAPS(uses, ('shop', 'bar'))",
    );
    check(Some(false), "A_CONTAINEDBY(uses, ('shop', 'bar'))");
}

#[test]
fn spatial_predicates_test_the_bounding_box() {
    check(
        Some(true),
        "S_INTERSECTS(geometry, BBOX(4.5, 52.5, 5, 53)) AND S_WITHIN(geom, BBOX(4, 52, 5, 53))
        S_CONTAINS(geom, POINT(4.2 52.2)) AND S_WITHIN(POINT Z(4.2 52.2 7), geom)
        S_INTERSECTS(geom, LINESTRING(3 51, 5 53)) AND S_INTERSECTS(geom, BBOX(170, 0, 10, 60))",
    );
    check(
        Some(false),
        "S_INTERSECTS(geom, POLYGON((0 50, 9 50, 9 55, 0 55, 0 50), (3 51, 6 51, 6 54, 3 54, 3 51)))
        S_INTERSECTS(geom, LINESTRING(3 52, 5 55))
        S_INTERSECTS(geom, BBOX(170, 0, -170, 60))
        S_WITHIN(geom, BBOX(4.1, 52, 5, 53))",
    );
}

#[test]
fn a_fault_points_at_its_column() {
    for (text, column, says) in [
        ("height >", 9, "a property or a value"),
        ("height > 1 floors", 12, "AND or OR"),
        ("height BETWEEN 1 OR 2", 18, "expected AND"),
        ("name = 'open", 8, "no closing"),
        ("name = NULL", 8, "IS NULL"),
        ("${height} > 1", 1, "name alone"),
        ("built > DATE('2024-13-01')", 14, "not a time"),
        ("a = 1 AND 2", 11, "not a condition"),
        ("UPPER(name) = 'A'", 1, "no function UPPER"),
    ] {
        let error = Filter::parse(text).unwrap_err();
        assert!(
            error.column == Some(column) && error.message.contains(says),
            "{text}: {error}"
        );
    }
}

#[test]
fn no_text_panics_or_exhausts_the_stack() {
    for piece in ["(", "NOT ", "-", "a+", "CASEI(", "S_WITHIN(g,POINT("] {
        assert!(Filter::parse(&format!("{}1 = 1", piece.repeat(50_000))).is_err());
    }
    let text = "NOT name LIKE '%é_' AND (floors + 1) ^ 2 IN (25, -2e3) OR T_AFTER(seen, INTERVAL('2020-01-01T00:00+01', '..')) OR S_WITHIN(g, POLYGON((0 0, 1 0, 1 1, 0 0)))";
    let parsed = mutations(text).filter_map(|text| Filter::parse(&text).ok());
    assert!(
        parsed
            .filter(|filter| filter.matches_at(&building(), [0.0; 4]))
            .count()
            > 100
    );
}
