//! What a pasted address says: where the service is, and which request it was copied from.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::Url;

use crate::{Kind, Offer};

/// The parameters of one request. Any other, such as `map` or a key, belongs to the address.
const OF_A_REQUEST: &str = "acceptformats acceptversions bbox bbox-crs bgcolor count crs datetime \
    exceptions f feature_count featureid filter filter-crs filter-lang format height i info_format \
    j layer layers limit maxfeatures namespace namespaces offset outputformat propertyname \
    query_layers request resourceid resulttype sections service sld_version sortby srs srsname \
    startindex style styles tilecol tiled tilematrix tilematrixset tilerow tilesorigin time \
    transparent typename typenames updatesequence version width wmtver x y";

/// Commas, colons and slashes stay as they are: the protocols use them, and old servers do not decode them.
const ESCAPED: &AsciiSet = &IN_A_PATH.remove(b',').remove(b'/');
pub(crate) const IN_A_PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':');

fn name_of(pair: &str) -> String {
    let name = pair.split('=').next().unwrap_or(pair);
    percent_decode_str(name)
        .decode_utf8_lossy()
        .to_ascii_lowercase()
}

/// The pairs as they were written: a signed address breaks if it is encoded again.
fn pairs(url: &Url) -> impl Iterator<Item = &str> {
    url.query()
        .unwrap_or_default()
        .split('&')
        .filter(|pair| !pair.is_empty())
}

fn with_pairs(url: &Url, pairs: Vec<String>) -> Url {
    let mut url = url.clone();
    url.set_query((!pairs.is_empty()).then(|| pairs.join("&")).as_deref());
    url
}

/// `url` with these parameters, in place of any that it has by their names in any letter case.
pub fn with_query(url: &Url, parameters: &[(&str, String)]) -> Url {
    let is_kept = |pair: &&str| {
        !parameters
            .iter()
            .any(|(name, _)| name.eq_ignore_ascii_case(&name_of(pair)))
    };
    let encode = |text: &str| utf8_percent_encode(text, ESCAPED).to_string();
    let new = parameters
        .iter()
        .map(|(name, value)| format!("{}={}", encode(name), encode(value)));
    with_pairs(
        url,
        pairs(url)
            .filter(is_kept)
            .map(Into::into)
            .chain(new)
            .collect(),
    )
}

pub(crate) fn parameter(url: &Url, name: &str) -> Option<String> {
    let found = url
        .query_pairs()
        .find(|(own, _)| own.eq_ignore_ascii_case(name));
    found
        .map(|(_, value)| value.into_owned())
        .filter(|value| !value.is_empty())
}

/// A service's address, taken apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    /// Without the parameters of any request; for OGC API, the landing page.
    pub endpoint: Url,
    /// The protocol, where a prefix, a parameter or the path settles it.
    pub kind: Option<Kind>,
    /// The version that the request had.
    pub version: Option<String>,
    /// Its layers.
    pub layers: Vec<String>,
    /// Their styles, with commas between them.
    pub styles: Option<String>,
    /// Its time.
    pub time: Option<String>,
    /// The form in which it asked for a collection.
    pub offer: Option<Offer>,
    /// The tile matrix set that it named.
    pub matrix_set: Option<String>,
}

impl Address {
    /// The protocol that a prefix such as `wms:` names, and what follows it.
    pub fn split_prefix(input: &str) -> (Option<Kind>, &str) {
        let split = input.split_once(':').and_then(|(prefix, rest)| {
            let kind = Kind::ALL
                .into_iter()
                .find(|kind| kind.name().eq_ignore_ascii_case(prefix))?;
            Some((Some(kind), rest.trim()))
        });
        split.unwrap_or((None, input))
    }

    /// Takes `url` apart. `prefixed` is the protocol that the user named, if any.
    pub fn new(url: &Url, prefixed: Option<Kind>) -> Self {
        // An address that is copied out of XML still has its entities.
        let mut url = url.clone();
        let query = url.query().map(|query| query.replace("&amp;", "&"));
        url.set_query(query.as_deref());
        url.set_fragment(None);
        let get = |names: &[&str]| names.iter().find_map(|name| parameter(&url, name));
        let lower = |name| get(&[name]).unwrap_or_default().to_ascii_lowercase();
        let asked = match (&*lower("service"), &*lower("request")) {
            ("wmts", _) | ("", "gettile") => Some(Kind::Wmts),
            ("wms", _) | ("", "getmap" | "getfeatureinfo" | "getlegendgraphic") => Some(Kind::Wms),
            ("wfs", _) | ("", "getfeature" | "describefeaturetype") => Some(Kind::Wfs),
            _ => None,
        };
        let kind = prefixed.or(asked);
        let is_kept = |pair: &&str| {
            let name = name_of(pair);
            // A WFS takes no area beside a filter of its vendor's.
            let clashes = kind == Some(Kind::Wfs) && name == "cql_filter";
            !clashes && !OF_A_REQUEST.split(' ').any(|own| own == name)
        };
        let layers = get(&["layers", "layer", "typenames", "typename"]).unwrap_or_default();
        let mut address = Self {
            endpoint: with_pairs(&url, pairs(&url).filter(is_kept).map(Into::into).collect()),
            kind,
            version: get(&["version", "acceptversions"])
                .filter(|_| asked.is_none() || asked == kind)
                .and_then(|versions| versions.split(',').next().map(Into::into)),
            layers: layers
                .split(',')
                .filter(|name| !name.is_empty())
                .map(Into::into)
                .collect(),
            styles: get(&["styles", "style"]),
            time: get(&["time", "datetime"]),
            offer: None,
            matrix_set: get(&["tilematrixset"]),
        };
        if matches!(kind, None | Some(Kind::OgcApi)) {
            address.read_path(url.path());
        }
        address
    }

    /// Finds the landing page and the collection in an OGC API's path.
    fn read_path(&mut self, path: &str) {
        let names: Vec<&str> = path.split('/').filter(|name| !name.is_empty()).collect();
        let is_api = self.kind.is_some();
        let collections = names.iter().rposition(|name| *name == "collections");
        let others = ["tiles", "map", "conformance", "openapi", "tileMatrixSets"];
        let other = || {
            names
                .iter()
                .position(|name| is_api && others.contains(name))
        };
        let Some(at) = collections.or_else(other) else {
            return;
        };
        let (collection, rest) = match &names[at..] {
            ["collections", collection, rest @ ..] => (Some(*collection), rest),
            ["collections"] => (None, &[][..]),
            rest => (None, rest),
        };
        let (offer, set) = match rest {
            ["items", ..] => (Some(Offer::Features), None),
            ["map", "tiles", more @ ..] => (Some(Offer::MapTiles), more.first()),
            ["map"] => (Some(Offer::Map), None),
            ["tiles", more @ ..] => (Some(Offer::VectorTiles), more.first()),
            _ => (None, None),
        };
        // A folder of files may be called `collections` too.
        let is_file = names.last().is_some_and(|name| name.contains('.'));
        if !is_api
            && (is_file && offer != Some(Offer::Features) || offer.is_none() && !rest.is_empty())
        {
            return;
        }
        // Read as a file, such an address would give one page of features, or a picture of no place.
        if offer.is_some() && !is_file {
            self.kind = Some(Kind::OgcApi);
        }
        self.endpoint.set_path(&names[..at].join("/"));
        let decoded = |name: &str| percent_decode_str(name).decode_utf8_lossy().into_owned();
        self.layers = collection.map(decoded).into_iter().collect();
        (self.offer, self.matrix_set) = (offer, set.copied().map(decoded));
    }

    /// Whether the path names a document, which takes no requests.
    pub fn is_document(&self) -> bool {
        self.endpoint.path().to_ascii_lowercase().ends_with(".xml")
    }

    /// The protocols to try, likeliest first.
    pub fn candidates(&self) -> Vec<Kind> {
        let path = self.endpoint.path().to_ascii_lowercase();
        let is_hinted = |kind: &Kind| match kind {
            Kind::OgcApi => self.offer.is_some() || path.contains("api"),
            kind => path.contains(kind.name()),
        };
        let mut kinds = self.kind.map_or(Kind::ALL.to_vec(), |kind| vec![kind]);
        kinds.sort_by_key(|kind| !is_hinted(kind));
        kinds
    }

    /// Where the description of a service of this kind may be, likeliest first.
    pub fn capabilities(&self, kind: Kind) -> Vec<Url> {
        if self.is_document() {
            return vec![self.endpoint.clone()];
        }
        let mut query = vec![
            ("SERVICE", kind.name().to_uppercase()),
            ("REQUEST", "GetCapabilities".into()),
        ];
        match (kind, &self.version) {
            (Kind::OgcApi, _) => return crate::api::as_json(&self.endpoint).into(),
            (Kind::Wmts, _) => query.push(("VERSION", "1.0.0".into())),
            (Kind::Wfs, Some(version)) if !version.starts_with("1.0") => {
                query.extend([
                    ("VERSION", version.clone()),
                    ("ACCEPTVERSIONS", version.clone()),
                ]);
            }
            (_, version) => query.extend(version.clone().map(|version| ("VERSION", version))),
        }
        let mut urls = vec![with_query(&self.endpoint, &query)];
        if kind == Kind::Wmts {
            let rest = ["1.0.0", "WMTSCapabilities.xml"];
            urls.extend(
                [&rest[..], &rest[1..]].map(|names| crate::api::below(&self.endpoint, names)),
            );
        }
        urls
    }

    /// Where to send requests. Servers behind a proxy often state an address that only they can
    /// reach, so a stated one counts only on the same origin, or where there is no other.
    pub fn requests(&self, found_at: &Url, stated: Option<&str>) -> Url {
        let is_static = found_at.path().to_ascii_lowercase().ends_with(".xml");
        stated
            .and_then(|stated| found_at.join(stated).ok())
            .filter(|stated| is_static || stated.origin() == self.endpoint.origin())
            .map_or_else(
                || self.endpoint.clone(),
                |stated| Self::new(&stated, Some(Kind::Wms)).endpoint,
            )
    }
}
