//! Joining, comparing and showing URLs.

use base64::{Engine, alphabet, engine};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::{Error, ErrorKind, Result};

/// Resolves `uri`, found in the document at `base`.
///
/// The base's query passes on within its origin, and the URI's own values win. Only a local
/// document may name a local file. A URI that names a package stands for the tileset in it.
pub fn resolve(base: &Url, uri: &str) -> Result<Url> {
    let mut url = base.join(uri).map_err(|error| {
        let shown: String = uri
            .split('?')
            .next()
            .unwrap_or(uri)
            .chars()
            .take(200)
            .collect();
        Error::new(
            ErrorKind::Malformed,
            base,
            format!("\"{shown}\" is not a usable URI: {error}"),
        )
    })?;
    // Comparing hosts also keeps a local file from naming a network share.
    if url.scheme() == "file" && (base.scheme() != "file" || base.host() != url.host()) {
        return Err(local_file_refused(&url));
    }
    if is_http(&url) && same_origin(base, &url) {
        inherit_query(&mut url, base);
    }
    if names_package(&url) {
        url.set_path(&format!("{}/tileset.json", url.path()));
    }
    Ok(url)
}

pub(crate) fn local_file_refused(url: &Url) -> Error {
    Error::new(
        ErrorKind::Refused,
        url,
        "a remote document may not refer to a local file",
    )
}

pub(crate) fn is_http(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

pub(crate) fn names_package(url: &Url) -> bool {
    !url.cannot_be_a_base()
        && url.path().rsplit_once('.').is_some_and(|(_, extension)| {
            extension.eq_ignore_ascii_case("3tz") || extension.eq_ignore_ascii_case("3dtiles")
        })
}

/// Whether what was meant for `home` may go to `other`: the same origin, or its upgrade to TLS.
pub(crate) fn same_origin(home: &Url, other: &Url) -> bool {
    let upgraded = (home.scheme(), other.scheme()) == ("http", "https")
        && home.port().is_none()
        && other.port().is_none()
        && home.host() == other.host();
    upgraded || home.origin() == other.origin()
}

/// The `name=value` pairs as written: signed URLs break when they are encoded again.
pub(crate) fn raw_pairs(url: &Url) -> impl Iterator<Item = &str> {
    url.query()
        .unwrap_or_default()
        .split('&')
        .filter(|pair| !pair.is_empty())
}

pub(crate) fn pair_name(pair: &str) -> String {
    decode(pair.split('=').next().unwrap_or(pair)).to_ascii_lowercase()
}

pub(crate) fn set_pairs(url: &mut Url, pairs: &[impl AsRef<str>]) {
    let query = pairs
        .iter()
        .map(AsRef::as_ref)
        .collect::<Vec<_>>()
        .join("&");
    url.set_query((!query.is_empty()).then_some(&query));
}

/// Appends the parameters of `parent` that `url` does not set itself.
pub(crate) fn inherit_query(url: &mut Url, parent: &Url) {
    if parent.query().is_none() {
        return;
    }
    let own: Vec<String> = raw_pairs(url).map(pair_name).collect();
    let inherited = raw_pairs(parent).filter(|pair| !own.contains(&pair_name(pair)));
    let pairs: Vec<String> = raw_pairs(url).chain(inherited).map(str::to_owned).collect();
    set_pairs(url, &pairs);
}

/// Whether a parameter is known to describe the request. Any other may be a credential.
pub(crate) fn is_public_parameter(name: &str) -> bool {
    const NAMES: &str = "acceptversions bbox bbox-crs count crs datetime elevation exceptions f \
        feature_count filter filter-lang format height i info_format j lang layer layers level limit maxfeatures offset \
        outputformat query_layers request resulttype service sortby srs srsname startindex style \
        styles tilecol tilematrix tilematrixset tilerow time transparent typename typenames v \
        version width x y z";
    NAMES.split(' ').any(|public| public == name)
}

/// The URL as it may be shown or logged: a path for a file, and never a credential.
pub fn redact(url: &Url) -> String {
    if url.scheme() == "data" {
        let kind: String = url
            .path()
            .chars()
            .take_while(|c| *c != ',')
            .take(64)
            .collect();
        return format!("data:{kind},…");
    }
    if let ("file", Ok(path)) = (url.scheme(), url.to_file_path()) {
        return path.display().to_string();
    }
    let hide = |pair: &str| match pair.split_once('=') {
        _ if is_public_parameter(&pair_name(pair)) => pair.to_owned(),
        Some((name, _)) => format!("{name}=***"),
        None => "***".to_owned(),
    };
    let mut shown = without_user(url);
    set_pairs(&mut shown, &raw_pairs(url).map(hide).collect::<Vec<_>>());
    shown.into()
}

/// The URL as a project may store it: without its user, and without the parameters whose names
/// suggest a credential. Unlike [`redact`], it keeps unknown ones, which the server may need.
pub fn without_secrets(url: &Url) -> Url {
    const HINTS: [&str; 11] = [
        "key",
        "token",
        "secret",
        "pass",
        "pwd",
        "auth",
        "sig",
        "credential",
        "session",
        "jwt",
        "appid",
    ];
    let is_secret = |pair: &str| {
        HINTS
            .iter()
            .any(|hint| pair_name(pair).replace(['-', '_'], "").contains(hint))
    };
    let mut plain = without_user(url);
    if !url.cannot_be_a_base() {
        set_pairs(
            &mut plain,
            &raw_pairs(url)
                .filter(|pair| !is_secret(pair))
                .collect::<Vec<_>>(),
        );
    }
    plain
}

/// The URL without user name, password and fragment.
pub(crate) fn without_user(url: &Url) -> Url {
    let mut url = url.clone();
    // These fail only for URLs that cannot have a user.
    let _ = url.set_username("");
    let _ = url.set_password(None);
    url.set_fragment(None);
    url
}

pub(crate) fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// The decoded path that leads from the document `root` to `url`, or the redacted URL if none does.
pub fn relative(root: &Url, url: &Url) -> String {
    let same_place =
        root.scheme() == url.scheme() && root.host() == url.host() && root.port() == url.port();
    let (true, Some(from), Some(to)) = (same_place, root.path_segments(), url.path_segments())
    else {
        return redact(url);
    };
    let (mut from, to): (Vec<_>, Vec<_>) = (from.map(decode).collect(), to.map(decode).collect());
    from.pop();
    let shared = from
        .iter()
        .zip(&to[..to.len().saturating_sub(1)])
        .take_while(|(a, b)| a == b)
        .count();
    "../".repeat(from.len() - shared) + &to[shared..].join("/")
}

/// The media type and bytes of a `data:` URL (RFC 2397).
pub(crate) fn read_data(url: &Url) -> Result<(String, Vec<u8>)> {
    let malformed = |why: String| Error::new(ErrorKind::Malformed, url, why);
    let (kind, payload) = url.as_str()["data:".len()..]
        .split_once(',')
        .ok_or_else(|| malformed("a data URI needs a comma before its data".into()))?;
    let mut bytes: Vec<u8> = percent_decode_str(payload).collect();
    let Some(kind) = kind.strip_suffix(";base64") else {
        return Ok((kind.to_owned(), bytes));
    };
    bytes.retain(|byte| !byte.is_ascii_whitespace());
    let lenient = engine::GeneralPurposeConfig::new()
        .with_decode_padding_mode(engine::DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let bytes = engine::GeneralPurpose::new(&alphabet::STANDARD, lenient)
        .decode(bytes)
        .map_err(|error| malformed(format!("its base64 is damaged: {error}")))?;
    Ok((kind.to_owned(), bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(text: &str) -> Url {
        Url::parse(text).unwrap()
    }

    #[test]
    fn a_query_passes_on_within_its_origin_and_the_childs_value_wins() {
        let base = url("https://a.example/t/tileset.json?key=a%2Fb&v=1");
        let check = |uri, expected| assert_eq!(resolve(&base, uri).unwrap().as_str(), expected);
        check("0.glb", "https://a.example/t/0.glb?key=a%2Fb&v=1");
        check("0.glb?v=2", "https://a.example/t/0.glb?v=2&key=a%2Fb");
        check("//b.example/0.glb", "https://b.example/0.glb");
        check("http://a.example/0.glb", "http://a.example/0.glb");
        check(
            "https://a.example:8443/0.glb",
            "https://a.example:8443/0.glb",
        );
    }

    #[test]
    fn only_a_local_document_names_a_local_file() {
        for base in ["https://a.example/tileset.json", "data:,{}"] {
            assert!(resolve(&url(base), "file:///data/0.glb").is_err());
        }
        let local = url("file:///data/tileset.json");
        assert!(resolve(&local, "../0.glb").is_ok());
        assert_eq!(
            resolve(&local, "//share.example/0.glb").unwrap_err().kind,
            ErrorKind::Refused
        );
    }

    #[test]
    fn redaction_keeps_only_what_describes_the_request() {
        let secret = url("https://me:pw@a.example/wms?REQUEST=GetMap&odd=s3&s3#s3");
        assert_eq!(
            redact(&secret),
            "https://a.example/wms?REQUEST=GetMap&odd=***&***"
        );
    }

    #[test]
    fn a_stored_url_keeps_what_is_no_credential() {
        let secret =
            url("https://me:pw@a.example/wms?map=a.map&API_KEY=1&access_token=2&X-Amz-Signature=3");
        assert_eq!(
            without_secrets(&secret).as_str(),
            "https://a.example/wms?map=a.map"
        );
    }

    #[test]
    fn relative_paths_are_decoded_and_may_climb() {
        let root = url("file:///a/b/tileset.json");
        assert_eq!(
            relative(&root, &url("file:///a/b/c%20d/0.glb")),
            "c d/0.glb"
        );
        assert_eq!(relative(&root, &url("file:///a/0.glb")), "../0.glb");
    }

    #[test]
    fn data_uris_decode() {
        assert_eq!(
            read_data(&url("data:text/plain;base64,Zm9vYg")).unwrap().1,
            b"foob"
        );
        assert_eq!(read_data(&url("data:,a%20b?c")).unwrap().1, b"a b?c");
        assert!(read_data(&url("data:;base64,!")).is_err());
    }
}
