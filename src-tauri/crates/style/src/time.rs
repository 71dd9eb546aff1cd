//! Dates and times in ISO 8601, as milliseconds since 1970 in UTC.

use tegel_content::Property;

const DAY: i64 = 86_400_000;

/// From its first millisecond to its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Period {
    pub(crate) start: i64,
    pub(crate) end: i64,
}

/// The start of a month, counted in months from January of the year 0. Years that begin in March
/// put the leap day last, and their months follow the pattern 31, 30, 31, 30, 31.
fn month_start(months: i64) -> i64 {
    let (year, month) = ((months - 2).div_euclid(12), (months - 2).rem_euclid(12));
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    (365 * year + leap_days + (153 * month + 2) / 5 - 719_468) * DAY
}

fn digits(text: &str, length: usize, range: std::ops::RangeInclusive<i64>) -> Option<i64> {
    let plain = text.len() == length && text.bytes().all(|c| c.is_ascii_digit());
    text.parse()
        .ok()
        .filter(|number| plain && range.contains(number))
}

impl Period {
    pub(crate) fn instant(at: i64) -> Self {
        Self { start: at, end: at }
    }

    fn months(first: i64, count: i64) -> Self {
        Self {
            start: month_start(first),
            end: month_start(first + count) - 1,
        }
    }

    /// A year, a month, a day, or an instant. A time without an offset is UTC.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (date, time) = text
            .split_once(['T', 't', ' '])
            .map_or((text, None), |(date, time)| (date, Some(time)));
        let mut parts = date.splitn(3, ['-', '/']);
        let january = 12 * digits(parts.next()?, 4, 0..=9999)?;
        let Some(month) = parts.next() else {
            return time.is_none().then(|| Self::months(january, 12));
        };
        let month = Self::months(january + digits(month, 2, 1..=12)? - 1, 1);
        let Some(day) = parts.next() else {
            return time.is_none().then_some(month);
        };
        let start = Some(month.start + (digits(day, 2, 1..=31)? - 1) * DAY)
            .filter(|start| *start < month.end)?;
        match time {
            Some(time) => Some(Self::instant(start + time_of_day(time)?)),
            None => Some(Self {
                start,
                end: start + DAY - 1,
            }),
        }
    }

    /// A number up to 9999 is a year. A greater one is Unix time: in seconds, or from 10¹¹ in milliseconds.
    pub(crate) fn from_number(number: f64) -> Self {
        match number.abs() {
            ..10_000.0 => Self::months(12 * number.floor() as i64, 12),
            ..1e11 => Self::instant((number * 1000.0) as i64),
            _ => Self::instant(number as i64),
        }
    }

    pub(crate) fn of(value: Property) -> Option<Self> {
        match value {
            Property::Text(text) => Self::parse(text).or_else(|| {
                text.parse()
                    .ok()
                    .filter(|n: &f64| n.is_finite())
                    .map(Self::from_number)
            }),
            other => other.as_f64().map(Self::from_number),
        }
    }
}

fn time_of_day(text: &str) -> Option<i64> {
    let (clock, zone) = text.split_at(text.find(['Z', 'z', '+', '-']).unwrap_or(text.len()));
    let mut parts = clock.splitn(3, ':');
    let minutes = 60 * digits(parts.next()?, 2, 0..=24)? + digits(parts.next()?, 2, 0..=59)?;
    let seconds: f64 = parts.next().map_or(Some(0.0), |text| {
        text.parse().ok().filter(|s| (0.0..61.0).contains(s))
    })?;
    let offset = match zone {
        "" | "Z" | "z" => 0,
        _ => {
            let (hours, rest) = zone[1..].split_at_checked(2)?;
            let rest = if rest.is_empty() {
                0
            } else {
                digits(rest.trim_start_matches(':'), 2, 0..=59)?
            };
            (60 * digits(hours, 2, 0..=23)? + rest) * if zone.starts_with('-') { -1 } else { 1 }
        }
    };
    Some((minutes - offset) * 60_000 + (seconds * 1000.0).round() as i64)
}

#[cfg(test)]
mod tests {
    use super::Period;

    /// The expected values are those of `date -u +%s -d TEXT`.
    #[test]
    fn dates_agree_with_unix_time() {
        let seconds = |text| Period::parse(text).map(|period| period.start / 1000);
        assert_eq!(seconds("1970-01-01"), Some(0));
        assert_eq!(seconds("2000-02-29T12:00:00Z"), Some(951_825_600));
        assert_eq!(seconds("2000-02-29T14:30:00+02:30"), Some(951_825_600));
        assert_eq!(seconds("1900"), Some(-2_208_988_800));
        assert_eq!(seconds("1900-02-29"), None);
    }
}
