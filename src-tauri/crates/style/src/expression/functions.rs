//! The built-in functions. Each gives nothing where its arguments do not suit it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Value;
use super::operators::componentwise;
use super::value::RegExp;
use crate::color::{from_hsl, parse_color, to_fractions};

type Output = Option<Value<'static>>;

#[derive(Debug)]
pub(crate) struct Function {
    /// How it is called. A method's begins with a dot, and its object is its first argument.
    pub(crate) signature: &'static str,
    pub(super) arity: RangeInclusive<usize>,
    pub(super) call: fn(&[Value]) -> Output,
}

impl Function {
    pub(crate) fn name(&self) -> &'static str {
        self.signature.split('(').next().unwrap_or_default()
    }
}

const fn function(
    signature: &'static str,
    least: usize,
    most: usize,
    call: fn(&[Value]) -> Output,
) -> Function {
    Function {
        signature,
        arity: least..=most,
        call,
    }
}

/// A function of each component. `libm` makes baked colours the same on every platform.
macro_rules! each {
    ($name:literal, $function:expr) => {
        function(concat!($name, "(x: number or vector)"), 1, 1, |a| {
            componentwise([&a[0]], |[x]| $function(x))
        })
    };
}

pub(crate) static FUNCTIONS: &[Function] = &[
    function("color(CSS name or '#rrggbb', alpha)", 0, 2, color),
    function("rgb(red, green, blue: 0 to 255)", 3, 3, rgba),
    function("rgba(red, green, blue: 0 to 255, alpha)", 4, 4, rgba),
    function("hsl(hue, saturation, lightness: 0 to 1)", 3, 3, hsla),
    function(
        "hsla(hue, saturation, lightness: 0 to 1, alpha)",
        4,
        4,
        hsla,
    ),
    function("vec2(x, y)", 1, 2, |a| vector(a, 2)),
    function("vec3(x, y, z)", 1, 3, |a| vector(a, 3)),
    function("vec4(x, y, z, w)", 1, 4, |a| vector(a, 4)),
    function(
        "regExp(pattern without look-around or back-references, flags of gimuy)",
        0,
        2,
        regexp,
    ),
    function("Boolean(value)", 1, 1, |a| {
        Some(Value::Bool(a[0].is_truthy()))
    }),
    function("Number(value)", 1, 1, |a| {
        Some(Value::Number(a[0].to_number()))
    }),
    function("String(value)", 1, 1, to_string),
    function("isNaN(value)", 1, 1, |a| {
        Some(Value::Bool(a[0].to_number().is_nan()))
    }),
    function("isFinite(value)", 1, 1, |a| {
        Some(Value::Bool(a[0].to_number().is_finite()))
    }),
    each!("abs", f64::abs),
    each!("sqrt", f64::sqrt),
    each!("cos", libm::cos),
    each!("sin", libm::sin),
    each!("tan", libm::tan),
    each!("acos", libm::acos),
    each!("asin", libm::asin),
    each!("atan", libm::atan),
    each!("radians", f64::to_radians),
    each!("degrees", f64::to_degrees),
    each!("sign", |x: f64| if x == 0.0 { 0.0 } else { x.signum() }),
    each!("floor", f64::floor),
    each!("ceil", f64::ceil),
    each!("round", |x: f64| (x + 0.5).floor()),
    each!("exp", libm::exp),
    each!("log", libm::log),
    each!("exp2", libm::exp2),
    each!("log2", libm::log2),
    each!("fract", |x: f64| x - x.floor()),
    function("atan2(y, x: of one type)", 2, 2, |a| {
        componentwise(alike(a)?, |[y, x]| libm::atan2(y, x))
    }),
    function("pow(base, exponent: of one type)", 2, 2, |a| {
        componentwise(alike(a)?, |[x, y]| libm::pow(x, y))
    }),
    function("min(x, y)", 2, 2, |a| {
        componentwise(
            [&a[0], &a[1]],
            |[x, y]| if x.is_nan() || x < y { x } else { y },
        )
    }),
    function("max(x, y)", 2, 2, |a| {
        componentwise(
            [&a[0], &a[1]],
            |[x, y]| if x.is_nan() || x > y { x } else { y },
        )
    }),
    function("clamp(x, min, max)", 3, 3, |a| {
        componentwise([&a[0], &a[1], &a[2]], clamp)
    }),
    function("mix(x, y, share of y)", 3, 3, |a| {
        componentwise([&a[0], &a[1], &a[2]], |[x, y, t]| x * (1.0 - t) + y * t)
    }),
    function("length(x: number or vector)", 1, 1, |a| {
        a[0].number()
            .or_else(|| magnitude(&a[0]))
            .map(Value::Number)
    }),
    function("distance(x, y: of one type)", 2, 2, |a| {
        magnitude(&componentwise(alike(a)?, |[x, y]| x - y)?).map(Value::Number)
    }),
    function("normalize(x: number or vector)", 1, 1, normalize),
    function("dot(x, y: of one type)", 2, 2, |a| {
        Some(Value::Number(
            componentwise(alike(a)?, |[x, y]| x * y)?
                .components()?
                .iter()
                .sum(),
        ))
    }),
    function("cross(x: vec3, y: vec3)", 2, 2, cross),
    function(".test(string), on a regExp", 2, 2, |a| {
        search(a).map(|(regexp, text)| Value::Bool(regexp.matcher.is_match(text)))
    }),
    function(".exec(string), on a regExp", 2, 2, exec),
    function(".toString()", 1, 1, to_string),
];

fn alike<'v, 'a>(arguments: &'v [Value<'a>]) -> Option<[&'v Value<'a>; 2]> {
    (arguments[0].kind() == arguments[1].kind()).then(|| [&arguments[0], &arguments[1]])
}

/// `f64::clamp` panics on a reversed range.
fn clamp([x, least, most]: [f64; 3]) -> f64 {
    if x.is_nan() {
        x
    } else {
        x.max(least).min(most)
    }
}

fn to_string(arguments: &[Value]) -> Output {
    Some(Value::Text(arguments[0].to_string().into()))
}

fn color(arguments: &[Value]) -> Output {
    let mut color = to_fractions(
        arguments
            .first()
            .map_or(Some([255; 4]), |name| parse_color(name.text()?))?,
    );
    if let Some(alpha) = arguments.get(1) {
        color[3] = alpha.number()?;
    }
    Some(Value::Vector(color, 4))
}

/// Three numbers and an alpha, which is 1 if it is left out.
fn channels(arguments: &[Value]) -> Option<[f64; 4]> {
    let alpha = arguments.get(3).map_or(Some(1.0), Value::number)?;
    Some([
        arguments[0].number()?,
        arguments[1].number()?,
        arguments[2].number()?,
        alpha,
    ])
}

fn rgba(arguments: &[Value]) -> Output {
    let [red, green, blue, alpha] = channels(arguments)?;
    Some(Value::Vector(
        [red / 255.0, green / 255.0, blue / 255.0, alpha],
        4,
    ))
}

fn hsla(arguments: &[Value]) -> Output {
    let [hue, saturation, lightness, alpha] = channels(arguments)?;
    let [red, green, blue] = from_hsl(hue, saturation, lightness);
    Some(Value::Vector([red, green, blue, alpha], 4))
}

/// As in GLSL: one number fills it, one vector may be cut short, and otherwise the components must add up.
fn vector(arguments: &[Value], width: usize) -> Output {
    let (mut components, mut filled) = ([0.0; 16], 0);
    for argument in arguments {
        let own = argument.components()?;
        components[filled..filled + own.len()].copy_from_slice(own);
        filled += own.len();
    }
    if filled == 1 {
        components = [components[0]; 16];
    }
    (filled == 1 || filled == width || (filled > width && arguments.len() == 1))
        .then(|| Value::vector(&components[..width]))
}

fn magnitude(value: &Value) -> Option<f64> {
    Some(
        value
            .components()?
            .iter()
            .map(|x| x * x)
            .sum::<f64>()
            .sqrt(),
    )
}

fn normalize(arguments: &[Value]) -> Output {
    let length = magnitude(&arguments[0])?;
    arguments[0]
        .number()
        .map(|_| Value::Number(1.0))
        .or_else(|| componentwise([&arguments[0]], |[x]| x / length))
}

fn cross(arguments: &[Value]) -> Output {
    let (&[a, b, c], &[x, y, z]) = (arguments[0].components()?, arguments[1].components()?) else {
        return None;
    };
    Some(Value::vector(&[
        b * z - c * y,
        c * x - a * z,
        a * y - b * x,
    ]))
}

fn regexp(arguments: &[Value]) -> Output {
    let pattern = arguments.first().map_or("(?:)".into(), Value::to_string);
    let flags = arguments.get(1).map_or(Some(""), Value::text)?;
    Some(Value::RegExp(Arc::new(RegExp::new(&pattern, flags)?)))
}

fn search<'v>(arguments: &'v [Value]) -> Option<(&'v RegExp, &'v str)> {
    if let [Value::RegExp(regexp), Value::Text(text)] = arguments {
        Some((regexp, text))
    } else {
        None
    }
}

fn exec(arguments: &[Value]) -> Output {
    let (regexp, text) = search(arguments)?;
    let group = |found: regex_lite::Captures| {
        found.get(1).map_or(Value::Undefined, |group| {
            Value::Text(group.as_str().to_owned().into())
        })
    };
    Some(regexp.matcher.captures(text).map_or(Value::Null, group))
}
