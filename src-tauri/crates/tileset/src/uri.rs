//! URI references, resolved so that they stay relative to the root tileset.
//!
//! The root's own address, with its query and credentials, never enters the tree: the host joins
//! it to these references when it fetches them.

/// Resolves `reference` against `base`, the URI of the document that holds it (RFC 3986, 5.2).
///
/// `base` may itself be relative, and the result then is too. Percent-encoding is left alone. The
/// query of `base` passes to references on its own origin, where their own values win.
///
/// ```
/// use tegel_tileset::resolve_uri;
/// assert_eq!(resolve_uri("city/tileset.json", "../trees/0.glb"), "trees/0.glb");
/// assert_eq!(resolve_uri("a/t.json?key=1&v=1", "0.glb?v=2"), "a/0.glb?v=2&key=1");
/// ```
pub fn resolve_uri(base: &str, reference: &str) -> String {
    if scheme(reference).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data")) {
        return reference.into();
    }
    // A document in a data URI has no place; its references are taken from the root.
    let base = Parts::of(if base.starts_with("data:") { "" } else { base });
    let own = Parts::of(reference);
    let origin = match (own.origin, scheme(base.origin)) {
        ("", _) => base.origin.to_string(),
        (origin, Some(scheme)) if origin.starts_with("//") => format!("{scheme}:{origin}"),
        (origin, _) => origin.to_string(),
    };
    let path = if !own.origin.is_empty() || own.path.starts_with('/') {
        without_dots(own.path)
    } else if own.path.is_empty() {
        base.path.to_string()
    } else {
        let root = if base.origin.is_empty() { "" } else { "/" };
        let folder = base
            .path
            .rfind('/')
            .map_or(root, |slash| &base.path[..=slash]);
        without_dots(&format!("{folder}{}", own.path.replace('\\', "/")))
    };
    let mut query: Vec<&str> = pairs(own.query).collect();
    if origin.eq_ignore_ascii_case(base.origin) {
        query.extend(
            pairs(base.query).filter(|pair| !pairs(own.query).any(|own| name(own) == name(pair))),
        );
    }
    let mark = if query.is_empty() { "" } else { "?" };
    format!("{origin}{path}{mark}{}", query.join("&"))
}

/// A URI without the parts that may hold secrets: its query, its fragment and its user info.
pub fn redact_uri(uri: &str) -> String {
    if uri.starts_with("data:") {
        return uri.into();
    }
    let Parts { origin, path, .. } = Parts::of(uri);
    match (origin.split_once("//"), origin.rsplit_once('@')) {
        (Some((scheme, _)), Some((_, host))) => format!("{scheme}//{host}{path}"),
        _ => format!("{origin}{path}"),
    }
}

struct Parts<'a> {
    /// Scheme and authority, as far as they are present.
    origin: &'a str,
    path: &'a str,
    query: &'a str,
}

impl<'a> Parts<'a> {
    fn of(uri: &'a str) -> Self {
        let uri = uri.split('#').next().unwrap_or(uri);
        let (rest, query) = uri.split_once('?').unwrap_or((uri, ""));
        let mut end = scheme(rest).map_or(0, |scheme| scheme.len() + 1);
        if let Some(authority) = rest[end..].strip_prefix("//") {
            end += 2 + authority.find('/').unwrap_or(authority.len());
        }
        Self {
            origin: &rest[..end],
            path: &rest[end..],
            query,
        }
    }
}

fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = uri.split_once(':')?;
    let allowed = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    (scheme.starts_with(|c: char| c.is_ascii_alphabetic()) && scheme.chars().all(allowed))
        .then_some(scheme)
}

fn pairs(query: &str) -> impl Iterator<Item = &str> {
    query.split('&').filter(|pair| !pair.is_empty())
}

fn name(pair: &str) -> &str {
    pair.split('=').next().unwrap_or(pair)
}

/// Removes `.` and `..` segments; a relative path keeps those that climb above its start.
fn without_dots(path: &str) -> String {
    let (root, rest) = path
        .strip_prefix('/')
        .map_or(("", path), |rest| ("/", rest));
    let mut kept = Vec::new();
    for segment in rest.split('/') {
        match segment {
            "." => {}
            ".." if kept.last().is_some_and(|&last| last != "..") => drop(kept.pop()),
            ".." if !root.is_empty() => {}
            _ => kept.push(segment),
        }
    }
    format!("{root}{}", kept.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resolves_the_examples_of_rfc_3986() {
        for (reference, expected) in [
            ("g:h", "g:h"),
            ("./g", "http://a/b/c/g"),
            ("/g", "http://a/g"),
            ("//g", "http://g"),
            ("g?y", "http://a/b/c/g?y"),
            ("../../g", "http://a/g"),
            ("../../../g", "http://a/g"),
            ("g/../h", "http://a/b/c/h"),
            ("..g", "http://a/b/c/..g"),
        ] {
            assert_eq!(resolve_uri("http://a/b/c/d;p", reference), expected);
        }
    }

    #[test]
    fn relative_references_stay_relative_and_keep_their_spelling() {
        assert_eq!(
            resolve_uri("", "./3d tiles/建筑/Tile_+000.glb"),
            "3d tiles/建筑/Tile_+000.glb"
        );
        assert_eq!(
            resolve_uri("../a/t.json", "../../b%20c.glb"),
            "../../b%20c.glb"
        );
    }

    #[test]
    fn a_query_never_passes_to_another_origin() {
        let base = "https://a.test/t.json?key=1";
        assert_eq!(
            resolve_uri(base, "https://a.test/0.glb"),
            "https://a.test/0.glb?key=1"
        );
        assert_eq!(
            resolve_uri(base, "https://b.test/0.glb"),
            "https://b.test/0.glb"
        );
        assert_eq!(
            resolve_uri("t.json?key=1", "//b.test/0.glb"),
            "//b.test/0.glb"
        );
    }

    #[test]
    fn redaction_removes_queries_and_passwords() {
        assert_eq!(
            redact_uri("https://me:pw@a.test/x@2.glb?key=1#f"),
            "https://a.test/x@2.glb"
        );
    }
}
