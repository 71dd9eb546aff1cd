//! Parsers for the values of flags.

use serde::de::DeserializeOwned;
use tegel_workbench::{ColorBy, Placement};

type Parsed<T> = Result<T, String>;

fn list(text: &str) -> Parsed<Vec<f64>> {
    let number = |part: &str| {
        part.trim()
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    };
    text.split(',')
        .map(|part| number(part).ok_or(format!("{part:?} is not a number")))
        .collect()
}

pub fn numbers<const N: usize>(text: &str) -> Parsed<[f64; N]> {
    list(text)?.try_into().map_err(|given: Vec<_>| {
        format!(
            "expected {N} numbers with commas between, not {}",
            given.len()
        )
    })
}

pub fn non_negative(text: &str) -> Parsed<f64> {
    numbers(text).and_then(|[value]| {
        if value >= 0.0 {
            Ok(value)
        } else {
            Err("it must not be negative".into())
        }
    })
}

pub fn field_of_view(text: &str) -> Parsed<f64> {
    numbers(text).and_then(|[value]| {
        if value > 0.0 && value < 180.0 {
            Ok(value)
        } else {
            Err("it must lie between 0 and 180".into())
        }
    })
}

pub fn placement(text: &str) -> Parsed<Placement> {
    let (lon, lat, height, heading, scale) = match list(text)?[..] {
        [lon, lat, height] => (lon, lat, height, 0.0, 1.0),
        [lon, lat, height, heading] => (lon, lat, height, heading, 1.0),
        [lon, lat, height, heading, scale] => (lon, lat, height, heading, scale),
        _ => return Err("expected LON,LAT,H, and perhaps a heading and then a scale".into()),
    };
    let place = Placement {
        lon,
        lat,
        height,
        heading,
        scale,
    };
    place
        .check()
        .map(|()| place)
        .map_err(|problem| problem.to_string())
}

/// Metres in a unit, which is given by name or as that number.
pub fn unit(text: &str) -> Parsed<f64> {
    match text {
        "m" => Ok(1.0),
        "cm" => Ok(0.01),
        "mm" => Ok(0.001),
        "ft" => Ok(0.3048),
        "in" => Ok(0.0254),
        _ => text
            .parse()
            .map_err(|_| "expected m, cm, mm, ft, in, or a number of metres".into()),
    }
}

/// Metres; `None` for the geoid's height.
#[derive(Clone, Copy)]
pub struct Raise(pub Option<f64>);

pub fn raise(text: &str) -> Parsed<Raise> {
    if text == "geoid" {
        Ok(Raise(None))
    } else {
        numbers(text).map(|[metres]| Raise(Some(metres)))
    }
}

pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let side = |part: &str| part.parse().ok().filter(|side| (1..=8192).contains(side));
    let sides = text
        .split_once(['x', 'X'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or_else(|| "expected a size such as 1280x720, with sides from 1 to 8192".into())
}

/// Bytes, such as `512M` or `2GiB`, in powers of 1024.
pub fn bytes(text: &str) -> Parsed<u64> {
    let upper = text.trim().to_uppercase();
    let upper = upper.trim_end_matches('B').trim_end_matches('I');
    let digits = upper.trim_end_matches(char::is_alphabetic);
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|unit| *unit == &upper[digits.len()..]);
    let value = power
        .zip(digits.trim().parse::<f64>().ok())
        .map(|(power, value)| value * 1024f64.powi(power as i32));
    value
        .filter(|&value| value >= 1.0)
        .map(|value| value as u64)
        .ok_or_else(|| "expected a size such as 512M or 2G".into())
}

/// One of an enum's names, as its JSON spells them.
pub fn choice<T: DeserializeOwned>(text: &str) -> Parsed<T> {
    serde_json::from_value(text.to_lowercase().into())
        .map_err(|error| error.to_string().replace("variant", "value"))
}

pub fn color_by(text: &str) -> Parsed<ColorBy> {
    match text {
        "none" => Ok(ColorBy::Material),
        "sse" | "screen-space-error" => Ok(ColorBy::ScreenSpaceError),
        "load-order" => Ok(ColorBy::LoadOrder),
        _ => choice(text).map_err(|_| "expected material, tile, depth, error, screen-space-error, state, load-order or bytes".into()),
    }
}

#[test]
fn sizes_are_powers_of_1024() {
    assert_eq!(
        ["512M", "1.5g", "2 GiB", "100"].map(bytes),
        [512 << 20, 3 << 29, 2 << 30, 100].map(Ok)
    );
    assert!(
        ["", "M", "-1G", "5X", "nan"]
            .into_iter()
            .all(|text| bytes(text).is_err())
    );
}
