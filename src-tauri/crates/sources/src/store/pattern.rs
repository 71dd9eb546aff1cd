//! The text of a template: what its braces stand for, and how it is stored and shown.

use tegel_fetch::Url;
use tegel_raster::TileKey;

use super::{DEEPEST_ZOOM, is_address};
use crate::SourceError;

pub(super) fn refusal(message: impl ToString) -> SourceError {
    SourceError::new(message)
        .help("give a template such as xyz:https://{s}.example.org/{z}/{x}/{y}.png#zoom=0-18")
}

/// The pattern for each subdomain that `{s}`, `{a-c}`, `{1-4}` or `{switch:a,b}` allows.
pub(super) fn spread(pattern: &str) -> Vec<String> {
    let choices = |name: &str| -> Option<Vec<String>> {
        match (name.strip_prefix("switch:"), name.as_bytes()) {
            (Some(list), _) => Some(list.split(',').map(Into::into).collect()),
            (_, b"s") => Some(["a", "b", "c"].map(Into::into).into()),
            (_, &[first, b'-', last]) if first <= last => {
                Some((first..=last).map(|one| char::from(one).into()).collect())
            }
            _ => None,
        }
    };
    let found = names(pattern).find_map(|name| Some((format!("{{{name}}}"), choices(name)?)));
    found.map_or_else(
        || vec![pattern.into()],
        |(name, choices)| {
            choices
                .iter()
                .map(|choice| pattern.replace(&name, choice))
                .collect()
        },
    )
}

/// What stands between braces.
pub(super) fn names(pattern: &str) -> impl Iterator<Item = &str> {
    pattern
        .split('{')
        .skip(1)
        .filter_map(|part| Some(part.split_once('}')?.0))
}

pub(super) fn expand(pattern: &str, TileKey { level, x, y }: TileKey, is_flipped: bool) -> String {
    let from_south = (1u32 << level) - 1 - y;
    let digit = |bit: u32| char::from(b'0' + ((x >> bit & 1) + 2 * (y >> bit & 1)) as u8);
    let quadkey: String = (0..level).rev().map(digit).collect();
    let values = [
        (&["{z}", "{zoom}"][..], level.to_string()),
        (&["{x}"], x.to_string()),
        (
            &["{y}"],
            if is_flipped { from_south } else { y }.to_string(),
        ),
        (&["{-y}", "{reverseY}"], from_south.to_string()),
        (&["{q}", "{quadkey}"], quadkey),
        (&["{r}", "{ratio}"], String::new()),
    ];
    let pairs = values
        .iter()
        .flat_map(|(names, value)| names.iter().map(move |name| (name, value)));
    pairs.fold(pattern.into(), |text, (name, value)| {
        text.replace(name, value)
    })
}

/// Braces as they were before an address was normalised.
pub(super) fn with_braces(address: &str) -> String {
    let escapes = [("%7B", "{"), ("%7b", "{"), ("%7D", "}"), ("%7d", "}")];
    escapes
        .iter()
        .fold(address.into(), |text, (escape, brace)| {
            text.replace(escape, brace)
        })
}

/// A template on a server without its user, and with the query that `clean` leaves. Its braces may
/// keep it from being a URL itself.
fn cleaned(address: &str, clean: impl Fn(&Url) -> String) -> String {
    let (address, options) = address.split_at(address.find('#').unwrap_or(address.len()));
    let (base, query) = address.split_at(address.find('?').unwrap_or(address.len()));
    let (scheme, rest) = base.split_at(base.find("://").map_or(0, |at| at + 3));
    let user = rest.split('/').next().and_then(|host| host.rfind('@'));
    let query = Url::parse(&format!("http://host/{query}"))
        .map_or_else(|_| String::new(), |url| clean(&url));
    let query = &query[query.find('?').unwrap_or(query.len())..];
    let options = if options.starts_with("#zoom=") {
        options
    } else {
        ""
    };
    format!(
        "{scheme}{}{query}{options}",
        &rest[user.map_or(0, |at| at + 1)..]
    )
}

/// The address of a template as a project may store it; see [`tegel_fetch::without_secrets`].
pub fn template_without_secrets(address: &str) -> String {
    cleaned(address, |url| tegel_fetch::without_secrets(url).into())
}

pub(super) fn shown(pattern: &str) -> String {
    if is_address(pattern) {
        cleaned(pattern, tegel_fetch::redact)
    } else {
        pattern.into()
    }
}

/// The zooms in `#zoom=2-18` or `#zoom=18`.
pub(super) fn stated_zooms(options: &str) -> Result<[u32; 2], SourceError> {
    let range = options.strip_prefix("zoom=").unwrap_or_default();
    let (first, last) = range.split_once('-').unwrap_or(("0", range));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if first <= last && last <= DEEPEST_ZOOM => Ok([first, last]),
        _ => Err(refusal(format!(
            "a template's zooms run from 0 to {DEEPEST_ZOOM}, the lower first"
        ))),
    }
}
