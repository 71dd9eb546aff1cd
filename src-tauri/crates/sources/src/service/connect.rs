//! Finds out which service is at an address, and reads its capabilities.

use std::{path::Path, time::Duration};

use tegel_fetch::{Url, redact, without_secrets};
use tegel_ogc::{Address, Kind, Service, api, complaint};
use tegel_tiler::Progress;

use super::client::{Client, optional};
use crate::{
    SourceError, SourceErrorKind, TileSetFactory,
    data::Data,
    detect::HEAD,
    text,
    workers::{self, watched},
};

/// A list of collections may have this many pages.
const MOST_PAGES: usize = 200;
/// No saved document is larger.
const MOST_BYTES: usize = 256 << 20;
/// The endings of paths that are programs or pages, and so may be a service.
const PROGRAMS: [&str; 10] = [
    "cgi", "fcgi", "php", "exe", "ashx", "aspx", "axd", "map", "html", "py",
];

/// A service whose capabilities have been read.
#[derive(Clone)]
pub(crate) struct Connection {
    pub(super) factory: TileSetFactory,
    pub(super) client: Client,
    pub(super) address: Address,
    pub(super) service: std::sync::Arc<Service>,
    /// Where requests go; `None` for a saved document, which causes none.
    pub(super) requests: Option<Url>,
    /// Its path or redacted URL.
    pub(super) name: String,
}

fn web_address(text: &str) -> Option<Url> {
    Url::parse(text.trim())
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))
}

/// The service that `input` names by its prefix, its parameters or its path.
pub(crate) async fn named(
    factory: &TileSetFactory,
    input: &str,
    progress: &Progress,
) -> Result<Option<Connection>, SourceError> {
    let (prefixed, rest) = Address::split_prefix(input);
    let Some(url) = web_address(rest) else {
        return match prefixed {
            None => Ok(None),
            Some(_) if Path::new(input).exists() => Ok(None),
            Some(_) if Path::new(rest).is_file() => saved(factory, rest, true).await,
            Some(kind) => Err(SourceError::new(
                "a service's address begins with http:// or https://",
            )
            .help(format!("write {}:https://HOST/PATH", kind.name()))),
        };
    };
    let address = Address::new(&url, prefixed);
    // A template of tiles may be a WMTS request with braces in it.
    if address.kind.is_none() || prefixed.is_none() && input.contains("{z}") {
        return Ok(None);
    }
    watched(progress, connect(factory, address)).await.map(Some)
}

/// The service behind an input that failed as a file with `error`; else that error, or a better one.
pub(crate) async fn behind(
    factory: &TileSetFactory,
    input: &str,
    error: SourceError,
    progress: &Progress,
) -> Result<Connection, SourceError> {
    let is_answered = error.fetch.is_none() || error.status().is_some();
    if !is_answered
        || !matches!(
            error.kind,
            SourceErrorKind::Other | SourceErrorKind::Missing
        )
    {
        return Err(error);
    }
    let Some(url) = web_address(input) else {
        return saved(factory, input, false).await?.ok_or(error);
    };
    let mut address = Address::new(&url, None);
    let last = url.path().rsplit('/').next().unwrap_or_default();
    let ending = last
        .rsplit_once('.')
        .map(|(_, ending)| ending.to_ascii_lowercase());
    let is_program = address.offer.is_some()
        || ending.as_deref().is_none_or(|ending| {
            PROGRAMS.contains(&ending)
                || ending.starts_with(|c: char| c.is_ascii_digit()) && !ending.starts_with("3")
        });
    if ending.as_deref() == Some("json") && error.fetch.is_none() {
        address.kind = Some(Kind::OgcApi);
    } else if input.contains('{') && address.offer.is_none()
        || !(is_program || address.is_document() && error.fetch.is_none())
    {
        return Err(error);
    }
    let is_json = address.kind.is_some();
    match watched(progress, connect(factory, address)).await {
        Err(other) if other.kind == SourceErrorKind::Other && is_json || other.is_not_found() => {
            Err(error)
        }
        Err(other) if other.kind == SourceErrorKind::Other && other.help.is_none() => Err(error),
        outcome => outcome,
    }
}

/// A saved document. Unless it is `surely` one, a file that is something else gives `None`.
async fn saved(
    factory: &TileSetFactory,
    path: &str,
    surely: bool,
) -> Result<Option<Connection>, SourceError> {
    let Ok(data) = Data::named(path) else {
        return Ok(None);
    };
    let scope = factory.fetcher.open_path(Path::new(path))?;
    let base = scope.root().clone();
    let read = workers::background(move || {
        let head = data.read(0, HEAD)?;
        let is_meant = surely
            || Service::begins(&head)
            || matches!(complaint(&head), Some(tegel_ogc::OgcError::Exception(_)));
        let has_links = || {
            let head = text::head_as_utf8(&head);
            [&b"\"links\""[..], b"\"collections\""]
                .iter()
                .any(|word| memchr::memmem::find(&head, word).is_some())
        };
        if !is_meant && !has_links() {
            return Ok(None);
        }
        if is_meant && data.length()? > MOST_BYTES as u64 {
            return Err(SourceError::new(format!(
                "this service's document is over {} MiB",
                MOST_BYTES >> 20
            ))
            .help("save the capabilities of fewer layers"));
        }
        match Service::parse(&data.read(0, MOST_BYTES)?, &base) {
            Err(_) if !is_meant => Ok(None),
            parsed => Ok(Some(parsed?)),
        }
    });
    Ok(read
        .await
        .map_err(|error| error.within(path))?
        .map(|service| Connection {
            factory: factory.clone(),
            address: Address::new(scope.root(), None),
            client: Client::new(scope),
            service: service.into(),
            requests: None,
            name: path.into(),
        }))
}

async fn connect(
    factory: &TileSetFactory,
    mut address: Address,
) -> Result<Connection, SourceError> {
    let asking = &factory.asking;
    let scope = factory
        .fetcher
        .open(address.endpoint.as_str(), factory.access.clone())?;
    let client = Client::new(scope.reusing(
        Duration::from_secs(asking.options.max_age.into()),
        asking.since,
    ));
    // Without a user and a password, which the scope has taken.
    address.endpoint = scope.root().clone();
    let mut failures = Vec::new();
    let kinds = if address.is_document() {
        vec![address.kind.unwrap_or_default()]
    } else {
        address.candidates()
    };
    for kind in kinds {
        match capabilities(&client, &address, kind).await {
            Ok((service, found_at)) => {
                return Ok(Connection {
                    factory: factory.clone(),
                    requests: Some(address.requests(&found_at, service.endpoint.as_deref())),
                    name: redact(&address.endpoint),
                    service: service.into(),
                    client,
                    address,
                });
            }
            Err(error) if is_final(&error) => return Err(error),
            Err(error) => failures.push(error),
        }
    }
    // A server's own words say most, and a missing page least.
    failures.sort_by_key(|error| (!error.message.contains("says:"), error.is_not_found()));
    Err(failures.remove(0))
}

/// Whether asking in another way is pointless.
fn is_final(error: &SourceError) -> bool {
    error.kind == SourceErrorKind::NeedsAuth
        || error.fetch.is_some()
            && error
                .status()
                .is_none_or(|status| matches!(status, 429 | 502..=504))
}

async fn capabilities(
    client: &Client,
    address: &Address,
    kind: Kind,
) -> Result<(Service, Url), SourceError> {
    if kind == Kind::OgcApi {
        return Ok((
            collections(client, address).await?,
            address.endpoint.clone(),
        ));
    }
    let mut first = None;
    for url in address.capabilities(kind) {
        let base = url.clone();
        let parse = move |bytes: &[u8]| Service::parse(bytes, &base);
        let is_sure = address.kind.is_some() && first.is_none();
        let service = if is_sure {
            client.get(&url, parse).await
        } else {
            client.once(&url, parse).await
        };
        match service {
            // An OGC API ignores the parameters, and answers with its landing page.
            Ok(service) if service.kind == Kind::OgcApi => {
                return Ok((collections(client, address).await?, url));
            }
            Ok(service) => return Ok((service, url)),
            Err(error) if is_final(&error) && first.is_none() => return Err(error),
            Err(error) => drop(first.get_or_insert(error)),
        }
    }
    Err(first.unwrap_or_else(|| SourceError::new("there is no service at this address")))
}

/// An OGC API's collections, from its landing page on.
async fn collections(client: &Client, address: &Address) -> Result<Service, SourceError> {
    let root = &address.endpoint;
    let landing = client.document(root).await;
    // Some proxies publish only the collections.
    let landing = if address.layers.is_empty() {
        Some(landing?)
    } else {
        optional(landing)?
    };
    let mut service = Service {
        kind: Kind::OgcApi,
        ..Service::default()
    };
    if let Some(landing) = &landing {
        service = landing
            .service()
            .map_err(|error| SourceError::from(error).within(redact(root)))?;
    }
    let mut dataset = std::mem::take(&mut service.layers);
    let listed = landing.as_ref().and_then(|landing| landing.link("data"));
    let mut next = listed.or_else(|| {
        dataset
            .is_empty()
            .then(|| api::below(root, &["collections"]))
    });
    let mut seen = Vec::new();
    while let Some(url) = next.filter(|url| !seen.contains(url)) {
        if seen.len() == MOST_PAGES {
            // A collection that is named is asked for by itself, below.
            if !address.layers.is_empty() {
                break;
            }
            return Err(SourceError::new(format!(
                "its list of collections has over {MOST_PAGES} pages"
            ))
            .help("give the address of one collection")
            .within(redact(root)));
        }
        let page = client.document(&url).await;
        let Some(page) = (if address.layers.is_empty() {
            Some(page?)
        } else {
            optional(page)?
        }) else {
            break;
        };
        service.layers.extend(page.service()?.layers);
        seen.push(url);
        next = page.link("next");
    }
    service.layers.append(&mut dataset);
    if let Some(name) = address
        .layers
        .first()
        .filter(|name| service.layer(name).is_none())
    {
        let own = client
            .document(&api::below(root, &["collections", name]))
            .await?;
        service.layers.extend(own.service()?.layers);
    }
    let credit = landing.as_ref().and_then(api::Document::attribution);
    for layer in &mut service.layers {
        layer.attribution = layer.attribution.take().or_else(|| credit.clone());
    }
    Ok(service)
}

impl Connection {
    /// The address to open in place of a saved document, as far as that names one.
    pub(super) fn stated_input(&self) -> String {
        let stated = self.service.endpoint.as_deref().and_then(web_address);
        let address = stated.map_or("URL".into(), |url| without_secrets(&url).to_string());
        format!("{}:{address}", self.service.kind.name())
    }
}
