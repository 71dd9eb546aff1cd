//! The 3D Tiles styling language.

use serde_json::{Value, json};
use tegel_style::{Expression, Properties, StyleError};

use crate::{feature, mutations};

fn building() -> Properties {
    feature(json!({
        "Name": "Building 1", "order": 1, "enabled": true, "description": null, "feature": "building", "høyde": 3,
        "address.street": "Maple Street", "address": { "street": "Oak Street" }, "addr:floor": 2,
        "temperatures": { "scale": "fahrenheit", "values": [70, 80, 90] }
    }))
}

fn evaluate(text: &str) -> Result<Value, StyleError> {
    Expression::parse(text)?.evaluate(&building())
}

/// Each line is an expression that must be true.
#[track_caller]
fn check(lines: &str) {
    for line in lines.trim().lines() {
        assert_eq!(evaluate(line), Ok(json!(true)), "{line}");
    }
}

#[test]
fn operators_have_the_precedence_and_meaning_of_javascript() {
    check(
        "1 + 2 * 3 === 7 && 10 - 4 - 3 === 3 && -7 % 4 === -3 && .5e1 === 5
        true || false && false
        (false ? 1 : true ? 2 : 3) === 2
        1 < 2 === true && 1 !== '1' && null !== undefined && NaN !== NaN
        'name' + 10 === 'name10' && 1 + 2 + 'a' === '3a'
        true || ${missing} > 1
        !(false && ${missing} > 1)
        [1, 2, 3][${order}] === 2 && [1][5] === undefined",
    );
}

#[test]
fn variables_reach_properties_by_every_spelling() {
    check(
        "${enabled} === true && ${description} === null && ${missing} === undefined && ${høyde} === 3
        ${address.street} === `Oak Street` && ${feature.address.street} === 'Oak Street'
        ${feature['address'].street} === 'Oak Street' && ${feature['address.street']} === 'Maple Street'
        ${feature} === `building` && ${feature.feature} === `building`
        ${temperatures['scale']} === 'fahrenheit' && ${temperatures.values[0]} === 70
        ${temperatures}['values'][2] === 90 && ${addr:floor} === 2
        `Name is ${Name}, order is ${order}` === 'Name is Building 1, order is 1'
        'Hello, ${Name}.' === \"Hello, Building 1.\"",
    );
}

#[test]
fn vectors_follow_glsl() {
    check(
        "vec2(1) === vec2(1, 1) && vec2(vec4(1, 2, 3, 4)) === vec2(1, 2)
        vec4(1, vec2(2, 3), 4) === vec4(vec3(1, 2, 3), 4)
        vec3(1, 2, 3).z === 3 && vec3(1, 2, 3).g === 2 && vec3(1, 2, 3)[0] === 1 && vec3(1).xy === undefined
        3 * vec3(1) === vec3(3) && vec2(6) / 3 === vec2(2) && -vec2(1, 2) + vec2(1) === vec2(0, -1)
        cross(vec3(1, 0, 0), vec3(0, 1, 0)) === vec3(0, 0, 1) && dot(vec2(1, 2), vec2(3, 4)) === 11
        length(vec2(3, 4)) === 5 && length(-2) === -2 && distance(1, 4) === 3
        normalize(vec2(0, 5)) === vec2(0, 1) && normalize(7) === 1
        clamp(vec2(-1, 9), 0, 1) === vec2(0, 1) && mix(vec2(0), vec2(4, 8), 0.25) === vec2(1, 2)
        min(vec2(1, 5), 3) === vec2(1, 3) && max(1, 2) === 2",
    );
}

#[test]
fn colours_follow_css() {
    check(
        "color() === vec4(1) && color('CYAN') === color('#0FF') && color('#00FFFF', 0.5) === vec4(0, 1, 1, 0.5)
        color('red') * vec4(0.5) === vec4(0.5, 0, 0, 0.5) && color('red').r === 1
        rgb(102, 51, 153) === color('rebeccapurple') && rgba(255, 0, 0, 0.25).a === 0.25
        hsl(0.5, 1, 0.5) === color('cyan') && hsla(0, 1, 0.75, 1) === vec4(1, 0.5, 0.5, 1)",
    );
}

#[test]
fn regular_expressions_test_and_capture() {
    check(
        r"regExp('a').test('abc') && regExp('a(.)', 'i').exec('Abc') === 'b' && regExp('z').exec('a') === null
        regExp('Building\s(\d)').exec(${Name}) === '1' && regExp().test('')
        regExp('a') =~ 'abc' && 'abc' =~ regExp('a') && regExp('a') !~ 'bcd' && 'bcd' !~ regExp('a')
        regExp('b', 'y') !~ 'ab'",
    );
}

#[test]
fn conversions_and_functions_follow_javascript() {
    check(
        "Boolean(1) && !Boolean('') && Number('1') === 1 && Number(null) === 0 && isNaN(Number('inf'))
        String(5.0) === '5' && String(-0) === '0' && String(1e21) === '1e+21' && String(1 / 0) === 'Infinity'
        String([0, 1, 2]) === '[0, 1, 2]' && vec3(1, 2, 3).toString() === '(1, 2, 3)' && String(regExp('a')) === '/a/'
        isFinite(1) && !isFinite(${missing}) && isNaN(sqrt(-1)) && isNaN(min(NaN, 1))
        abs(-2) === 2 && sign(0) === 0 && floor(-1.5) === -2 && ceil(1.2) === 2 && round(2.6) === 3 && fract(-0.25) === 0.75
        pow(2, 10) === exp2(10) && log2(8) === 3 && log(Math.E) === 1 && exp(0) === 1
        cos(Math.PI) === -1 && sin(0) === tan(0) && degrees(atan2(1, 0)) === 90 && radians(180) === acos(-1)
        asin(1) === 2 * atan(1)",
    );
}

#[test]
fn a_fault_points_at_its_column() {
    for (text, column, says) in [
        ("${høyde} > ", 12, "expected a value"),
        ("${a} == 1", 6, "==="),
        ("height > 1", 1, "${height}"),
        ("1 + colour('red')", 5, "no function `colour`"),
        ("true ? color('redd') : color()", 8, "CSS name"),
        ("${a} < '5'", 8, "must be a number"),
        ("${a} && 1", 9, "true or false"),
        ("vec3(1) + vec2(1)", 9, "vec3 and vec2"),
        ("3 / vec2(1)", 3, "divides"),
        ("vec4(1, 2)", 1, "vec4("),
        ("clamp(1)", 1, "number of arguments"),
        ("'open", 1, "no closing"),
        ("(1 2)", 4, "expected `)`"),
        ("1 | 2", 3, "an operator"),
        ("${order} * ${Name}", 10, "number and string"),
    ] {
        let error = evaluate(text).unwrap_err();
        assert!(
            error.column == Some(column) && error.message.contains(says),
            "{text}: {error}"
        );
    }
}

#[test]
fn no_text_panics_or_exhausts_the_stack() {
    for piece in ["(", "!", "[", "${a}+", "true?1:", "${a[", "abs(", "'${a["] {
        assert!(evaluate(&format!("{}1", piece.repeat(50_000))).is_err());
    }
    assert_eq!(
        evaluate(&format!("{}true", "${order} === 7 || ".repeat(5000))),
        Ok(json!(true))
    );
    let text = "${høyde} >= 1.5e0 && regExp('é(.)', 'i').exec(`${address['street']}`) !== null ? vec4(vec2(1), -2, [3][0]).x : color('#abc')";
    assert!(
        mutations(text)
            .filter(|text| evaluate(text).is_ok())
            .count()
            > 100
    );
}

#[test]
fn a_long_define_may_be_used_a_few_times_but_not_without_end() {
    let compile = |uses: usize| {
        let show = format!("[{}].length > 0", vec!["${long}"; uses].join(","));
        let style =
            json!({ "defines": { "long": format!("'{}'", "a".repeat(99_998)) }, "show": show });
        tegel_style::Chain::from_json(&style.to_string())
            .unwrap()
            .compile()
    };
    assert!(compile(320).is_ok());
    assert!(compile(321).unwrap_err().message.contains("defines"));
}

#[test]
fn each_of_many_properties_is_read_once() {
    let names: Vec<String> = (0..40_000).map(|n| format!("p{n}")).collect();
    let filter = tegel_style::Filter::parse(&format!("{} OR p7", names.join(" OR "))).unwrap();
    assert!(filter.fields() == names);
}
