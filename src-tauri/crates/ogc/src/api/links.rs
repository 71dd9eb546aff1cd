//! The links by which the documents of an OGC API lead to each other.

use serde_json::Value;
use url::Url;

use crate::with_query;

/// A link, made absolute. It may have names in braces.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Link {
    /// The last part of its relation, which may be a word, a URI or a CURIE.
    pub rel: String,
    pub kind: String,
    pub href: String,
}

impl Link {
    pub fn url(&self) -> Option<Url> {
        Url::parse(&self.href).ok()
    }
}

/// `href` made absolute, with its braces kept.
pub(crate) fn joined(base: &Url, href: &str) -> String {
    let url = base.join(href).map_or_else(|_| href.into(), String::from);
    url.replace("%7B", "{").replace("%7D", "}")
}

/// `url` with more names in its path.
pub fn below(url: &Url, names: &[&str]) -> Url {
    let mut url = url.clone();
    if let Ok(mut path) = url.path_segments_mut() {
        path.pop_if_empty().extend(names);
    }
    url
}

/// The ways to ask for a document as JSON: most servers want `f=json`, and a few refuse it.
pub fn as_json(url: &Url) -> [Url; 2] {
    [with_query(url, &[("f", "json".into())]), url.clone()]
}

/// How a server behind a proxy begins its links, and how they begin from here. Its link to the
/// very document that came from `base` shows it.
fn misnomer(document: &Value, base: &Url) -> Option<[String; 2]> {
    let own = document["links"]
        .as_array()?
        .iter()
        .find(|link| link["rel"] == "self")?;
    let stated = base.join(own["href"].as_str()?).ok()?;
    if stated.origin() == base.origin() || !base.has_host() {
        return None;
    }
    let [mut theirs, mut ours] = [&stated, base].map(|url| url.path().trim_end_matches('/'));
    while let Some(((a, x), (b, y))) = theirs.rsplit_once('/').zip(ours.rsplit_once('/'))
        && x == y
    {
        (theirs, ours) = (a, b);
    }
    Some(
        [(&stated, theirs), (base, ours)]
            .map(|(url, path)| format!("{}{path}", url.origin().ascii_serialization())),
    )
}

/// The links of `part`, which is in a `document` that came from `base`.
pub(crate) fn links(part: &Value, document: &Value, base: &Url) -> Vec<Link> {
    let misnomer = misnomer(document, base);
    let link = |link: &Value| {
        let mut href = joined(base, link["href"].as_str()?);
        if let Some([theirs, ours]) = &misnomer
            && let Some(rest) = href.strip_prefix(theirs)
            && (rest.is_empty() || rest.starts_with(['/', '?']))
        {
            href = format!("{ours}{rest}");
        }
        Some(Link {
            rel: link["rel"]
                .as_str()?
                .trim_end_matches(']')
                .rsplit(['/', ':'])
                .next()?
                .into(),
            kind: link["type"].as_str().unwrap_or_default().into(),
            href,
        })
    };
    part["links"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(link)
        .collect()
}

/// The address of the link with this relation that leads to JSON.
pub(crate) fn find(links: &[Link], rel: &str) -> Option<Url> {
    let ranked = links
        .iter()
        .filter(|link| link.rel == rel)
        .min_by_key(|link| match &*link.kind {
            "application/geo+json" => 0,
            "application/json" | "application/schema+json" => 1,
            "" => 2,
            _ => 3,
        });
    ranked?.url()
}
