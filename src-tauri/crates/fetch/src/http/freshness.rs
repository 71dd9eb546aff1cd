//! What a reply's headers allow a private cache to do (RFC 9111).

use std::time::Duration;

use reqwest::header::HeaderMap;
use serde::{Deserialize, Serialize};

use crate::cache::epoch_ms;

/// What is kept beside a cached body.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Note {
    pub(super) status: u16,
    pub(super) content_type: Option<String>,
    pub(super) etag: Option<String>,
    pub(super) last_modified: Option<String>,
    pub(super) must_revalidate: bool,
    pub(super) no_store: bool,
    /// No lifetime is guessed unless a [`Reuse`] asks for it: people edit tilesets and expect to see the edit.
    lifetime_ms: i64,
    #[serde(default)]
    states_lifetime: bool,
    born_ms: i64,
}

/// How a scope uses copies beyond what their headers say.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reuse {
    /// The lifetime of a copy that states none and that the server cannot confirm either.
    pub(crate) assumed_ms: i64,
    /// No copy from before this moment answers by itself.
    pub(crate) since_ms: i64,
}

pub(super) fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}

fn date_ms(headers: &HeaderMap, name: &str) -> Option<i64> {
    httpdate::parse_http_date(text(headers, name)?)
        .ok()
        .map(epoch_ms)
}

fn seconds_as_ms(text: &str) -> Option<i64> {
    text.trim_matches('"')
        .parse::<u64>()
        .ok()
        .map(|seconds| seconds.min(1 << 31) as i64 * 1000)
}

impl Note {
    /// Takes in the headers of a reply. What a 304 leaves out stays as it was.
    pub(super) fn update(&mut self, headers: &HeaderMap, now_ms: i64) {
        let fields = [
            ("content-type", &mut self.content_type),
            ("etag", &mut self.etag),
            ("last-modified", &mut self.last_modified),
        ];
        for (name, field) in fields {
            *field = text(headers, name).map(str::to_owned).or(field.take());
        }
        self.born_ms = now_ms - text(headers, "age").and_then(seconds_as_ms).unwrap_or(0);
        let lines = headers
            .get_all("cache-control")
            .into_iter()
            .filter_map(|line| line.to_str().ok());
        let directives: Vec<String> = lines
            .flat_map(|line| line.split(','))
            .map(|part| part.trim().to_ascii_lowercase())
            .collect();
        if directives.is_empty() && !headers.contains_key("expires") {
            return;
        }
        let has = |name: &str| directives.iter().any(|directive| directive == name);
        let max_age = directives
            .iter()
            .filter_map(|directive| seconds_as_ms(directive.strip_prefix("max-age=")?))
            .min();
        let expires = date_ms(headers, "expires")
            .map(|expires| expires - date_ms(headers, "date").unwrap_or(now_ms));
        let always_ask = has("no-cache") || text(headers, "vary") == Some("*");
        self.lifetime_ms = if always_ask {
            0
        } else {
            max_age.or(expires).unwrap_or(0)
        };
        self.states_lifetime = always_ask || max_age.or(expires).is_some();
        self.must_revalidate = has("must-revalidate") || has("no-cache");
        self.no_store = has("no-store");
    }

    /// Whether the copy may answer with no request.
    pub(super) fn serves(&self, reuse: Reuse, now_ms: i64) -> bool {
        let says_nothing =
            !self.states_lifetime && self.etag.is_none() && self.last_modified.is_none();
        let is_young = (0..reuse.assumed_ms).contains(&(now_ms - self.born_ms));
        self.born_ms >= reuse.since_ms && (self.is_fresh(now_ms) || says_nothing && is_young)
    }

    fn is_fresh(&self, now_ms: i64) -> bool {
        (0..self.lifetime_ms).contains(&(now_ms - self.born_ms))
    }
}

/// The wait that `Retry-After` asks for, in seconds or as a date.
pub(super) fn retry_after(headers: &HeaderMap, now_ms: i64) -> Option<Duration> {
    let wait = seconds_as_ms(text(headers, "retry-after")?).or_else(|| {
        Some(date_ms(headers, "retry-after")? - date_ms(headers, "date").unwrap_or(now_ms))
    })?;
    Some(Duration::from_millis(wait.max(0) as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    const DATE: (&str, &str) = ("date", "Sun, 06 Nov 1994 08:49:00 GMT");
    const LATER: &str = "Sun, 06 Nov 1994 08:49:30 GMT";

    fn headers(lines: &[(&str, &str)]) -> HeaderMap {
        lines
            .iter()
            .map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
            .collect()
    }

    fn fresh_seconds(lines: &[(&str, &str)]) -> usize {
        let mut note = Note::default();
        note.update(&headers(lines), 0);
        (0..100)
            .filter(|second| note.is_fresh(second * 1000))
            .count()
    }

    #[test]
    fn lifetimes_follow_the_headers() {
        assert_eq!(fresh_seconds(&[]), 0);
        assert_eq!(
            fresh_seconds(&[("cache-control", "public, Max-Age=60"), ("age", "15")]),
            45
        );
        assert_eq!(
            fresh_seconds(&[("cache-control", "max-age=60, no-cache")]),
            0
        );
        assert_eq!(fresh_seconds(&[DATE, ("expires", LATER)]), 30);
        assert_eq!(
            fresh_seconds(&[DATE, ("expires", LATER), ("cache-control", "max-age=5")]),
            5
        );
        assert_eq!(fresh_seconds(&[("expires", "0")]), 0);
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let wait = |lines: &[_]| retry_after(&headers(lines), 0).map(|wait| wait.as_secs());
        assert_eq!(wait(&[("retry-after", "7")]), Some(7));
        assert_eq!(wait(&[DATE, ("retry-after", LATER)]), Some(30));
        assert_eq!(wait(&[("retry-after", "soon")]), None);
    }
}
