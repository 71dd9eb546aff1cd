//! Turning an input's access settings into headers and parameters, for its origin only.

use std::time::{Duration, Instant};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::Value;
use tokio::sync::Mutex;
use url::{Url, form_urlencoded};

use super::{connections::network_error, exchange::read_body};
use crate::{
    Access, Auth, Error, ErrorKind, Header, Result, SecretRef, fetcher::Shared, runtime, uri,
};

/// What authentication adds to a request.
#[derive(Clone, Default)]
pub(super) struct Grant {
    pub(super) header: Option<Header>,
    /// An encoded `name=value`.
    pub(super) parameter: Option<String>,
    expires: Option<Instant>,
    /// Tells a renewed grant from the one that was rejected.
    serial: u64,
}

pub(crate) struct Credentials {
    pub(super) root: Url,
    pub(crate) access: Access,
    grant: Mutex<Option<Grant>>,
    /// Where redirects have led the request for the root.
    pub(super) moved_root: parking_lot::Mutex<Option<Url>>,
}

impl Credentials {
    pub(crate) fn new(root: &Url, mut access: Access) -> Result<Self> {
        if !root.username().is_empty() || root.password().is_some() {
            let password = uri::decode(root.password().unwrap_or_default());
            access
                .headers
                .push(basic(&uri::decode(root.username()), &password)?);
        }
        Ok(Self {
            root: uri::without_user(root),
            access,
            grant: Mutex::new(None),
            moved_root: Default::default(),
        })
    }

    pub(super) fn cover(&self, url: &Url) -> bool {
        uri::same_origin(&self.root, url)
    }

    /// Where `url` is if it has moved along with the root.
    pub(crate) fn moved(&self, url: &Url) -> Option<Url> {
        let moved_root = self.moved_root.lock().clone()?;
        let mut moved = moved_root.join(&self.root.make_relative(url)?).ok()?;
        if !self.cover(&moved) {
            let ours: Vec<&str> = uri::raw_pairs(&self.root).collect();
            uri::set_pairs(
                &mut moved,
                &uri::raw_pairs(url)
                    .filter(|pair| !ours.contains(pair))
                    .collect::<Vec<_>>(),
            );
        }
        (moved != *url).then_some(moved)
    }

    /// `text` with stars for each value that is, or may be, a credential.
    pub(crate) fn conceal(&self, text: &str) -> String {
        /// A shorter value is no secret, and would be found in ordinary words.
        const SHORTEST: usize = 4;
        let grant = self.grant.try_lock().ok().and_then(|grant| grant.clone());
        let grant = grant.unwrap_or_default();
        let plain = uri::without_secrets(&self.root);
        let values = uri::raw_pairs(&self.root)
            .filter(|pair| uri::raw_pairs(&plain).all(|kept| kept != *pair))
            .chain(grant.parameter.as_deref())
            .filter_map(|pair| Some(pair.split_once('=')?.1))
            .flat_map(|value| [value.to_owned(), uri::decode(value)]);
        let headers = (self.access.headers.iter().chain(&grant.header))
            .filter_map(|header| Some(header.value.to_str().ok()?.rsplit(' ').next()?.to_owned()));
        values
            .chain(headers)
            .filter(|secret| secret.len() >= SHORTEST)
            .fold(text.into(), |text, secret| text.replace(&secret, "***"))
    }

    pub(super) fn are_renewable(&self) -> bool {
        matches!(self.access.auth, Some(Auth::ClientCredentials { .. }))
    }

    /// The current grant. Requests that arrive while it is being obtained wait for that one.
    pub(super) async fn grant(&self, shared: &Shared, rejected: Option<&Grant>) -> Result<Grant> {
        let Some(auth) = &self.access.auth else {
            return Ok(Grant::default());
        };
        let mut current = self.grant.lock().await;
        if let Some(grant) = &*current
            && grant.expires.is_none_or(|expires| Instant::now() < expires)
            && rejected.is_none_or(|rejected| rejected.serial != grant.serial)
        {
            return Ok(grant.clone());
        }
        let serial = current.as_ref().map_or(0, |grant| grant.serial + 1);
        Ok(current
            .insert(Grant {
                serial,
                ..obtain(auth, shared).await?
            })
            .clone())
    }
}

async fn reveal(secret: &SecretRef) -> Result<String> {
    let secret = secret.clone();
    runtime::run_blocking(move || secret.reveal()).await
}

fn basic(user: &str, password: &str) -> Result<Header> {
    Header::new(
        "authorization",
        &format!(
            "Basic {}",
            BASE64_STANDARD.encode(format!("{user}:{password}"))
        ),
    )
}

fn bearer(token: &str) -> Result<Header> {
    Header::new("authorization", &format!("Bearer {}", token.trim()))
}

fn encode(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

async fn obtain(auth: &Auth, shared: &Shared) -> Result<Grant> {
    let header = match auth {
        Auth::Bearer { token } => bearer(&reveal(token).await?)?,
        Auth::Basic { user, password } => basic(user, &reveal(password).await?)?,
        Auth::HeaderKey { name, key } => Header::new(name, &reveal(key).await?)?,
        Auth::QueryKey { name, key } => {
            let parameter = format!("{}={}", encode(name), encode(&reveal(key).await?));
            return Ok(Grant {
                parameter: Some(parameter),
                ..Grant::default()
            });
        }
        Auth::ClientCredentials {
            token_url,
            client_id,
            client_secret,
            scope,
        } => {
            let url = Url::parse(token_url)
                .ok()
                .filter(uri::is_http)
                .ok_or_else(|| {
                    Error::at(
                        ErrorKind::Credentials,
                        "the token endpoint",
                        "it is not an http or https URL",
                    )
                })?;
            return request_token(
                shared,
                &url,
                client_id,
                &reveal(client_secret).await?,
                scope.as_deref(),
            )
            .await;
        }
    };
    Ok(Grant {
        header: Some(header),
        ..Grant::default()
    })
}

/// RFC 6749, section 4.4. The client's secret goes in a Basic header, which every server must
/// accept, and failing that in the form, which some insist on.
async fn request_token(
    shared: &Shared,
    url: &Url,
    id: &str,
    secret: &str,
    scope: Option<&str>,
) -> Result<Grant> {
    let client = shared.connections.client(url, &shared.settings)?;
    let mut form = vec![("grant_type", "client_credentials")];
    form.extend(scope.map(|scope| ("scope", scope)));
    let header = basic(&encode(id), &encode(secret))?;
    let asked = Instant::now();
    let failed = |error| network_error(url, error);
    let mut response = client
        .post(url.clone())
        .header(header.name, header.value)
        .form(&form)
        .send()
        .await
        .map_err(failed)?;
    if matches!(response.status().as_u16(), 400 | 401) {
        form.extend([("client_id", id), ("client_secret", secret)]);
        response = client
            .post(url.clone())
            .form(&form)
            .send()
            .await
            .map_err(failed)?;
    }
    let status = response.status();
    let answer: Value =
        serde_json::from_slice(&read_body(response, url, 1 << 20).await?).unwrap_or_default();
    let Some(token) = answer["access_token"]
        .as_str()
        .filter(|_| status.is_success())
    else {
        let kind = if status.is_server_error() {
            ErrorKind::Status(status.as_u16())
        } else {
            ErrorKind::Credentials
        };
        return Err(Error::new(
            kind,
            url,
            format!("no access token was given ({status}); check the client id, secret and scope"),
        ));
    };
    let lifetime = &answer["expires_in"];
    let seconds = lifetime
        .as_f64()
        .or_else(|| lifetime.as_str()?.parse().ok());
    // Renewed a little early, so that it does not expire on the way.
    let expires = seconds
        .and_then(|seconds| asked.checked_add(Duration::try_from_secs_f64(seconds * 0.9).ok()?));
    Ok(Grant {
        header: Some(bearer(token)?),
        expires,
        ..Grant::default()
    })
}
