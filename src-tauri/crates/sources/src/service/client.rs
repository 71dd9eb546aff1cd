//! Requests to one service: a reply is parsed before it is trusted, and a bad one leaves the cache.

use std::sync::Arc;

use tegel_fetch::{Scope, Url, redact};
use tegel_ogc::{OgcError, api, complaint};

use crate::{SourceError, SourceErrorKind, raster, sharing::Turns};

/// Makes a reply's bytes into what was asked for.
pub(super) trait Parse<T>:
    Fn(&[u8]) -> Result<T, OgcError> + Clone + Send + Sync + 'static
{
}

impl<T, F: Fn(&[u8]) -> Result<T, OgcError> + Clone + Send + Sync + 'static> Parse<T> for F {}

/// Clones share their requests.
#[derive(Clone)]
pub(super) struct Client {
    pub scope: Scope,
    under_way: Arc<Turns<Url>>,
}

impl From<OgcError> for SourceError {
    fn from(error: OgcError) -> Self {
        let (kind, help) = match error {
            OgcError::WebPage { is_login: true, .. } => (
                SourceErrorKind::NeedsAuth,
                "it wants you to sign in: give credentials, as with --header",
            ),
            OgcError::WebPage { .. } => (
                SourceErrorKind::Other,
                "check the address: it should be that of the service, not of a page about it",
            ),
            OgcError::Unsupported(_) => (
                SourceErrorKind::Other,
                "choose another layer, or other settings for it",
            ),
            _ => (
                SourceErrorKind::Other,
                "check the address and the settings, or try again later",
            ),
        };
        Self {
            kind,
            ..Self::new(error).help(help)
        }
    }
}

/// Whether the server refused the request itself, so that another form of it may do.
pub(super) fn is_refusal(error: &SourceError) -> bool {
    error.kind == SourceErrorKind::Other
        && (error.fetch.is_none()
            || matches!(error.status(), Some(400 | 405 | 414 | 422 | 500 | 501)))
}

/// `None` for a document that the server does not have or will not give, and can be done without.
pub(super) fn optional<T>(outcome: Result<T, SourceError>) -> Result<Option<T>, SourceError> {
    match outcome {
        Err(error) if is_refusal(&error) || error.is_not_found() => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl Client {
    pub fn new(scope: Scope) -> Self {
        Self {
            scope,
            under_way: Arc::default(),
        }
    }

    /// How many requests are worth making at once.
    pub fn width(&self) -> usize {
        self.scope.fetcher().requests_per_host()
    }

    /// A failure with the reason that the server sent along, and without the secrets it may repeat.
    fn explained(&self, mut error: SourceError, url: &Url) -> SourceError {
        let said = error
            .fetch
            .as_ref()
            .and_then(|failure| complaint(failure.body()?));
        if let (Some(OgcError::Exception(said)), Some(status)) = (said, error.status()) {
            error.message = format!("the server answered {status}, and says: {said}");
        }
        if error.kind == SourceErrorKind::NeedsAuth && error.help.is_none() {
            error = error.help("sign in: give credentials, as with --header");
        }
        error.message = self.scope.conceal(&error.message);
        error.within(redact(url))
    }

    /// Asks once, apart from the retries that any passing failure gets.
    pub async fn once<T: Send + 'static>(
        &self,
        url: &Url,
        parse: impl Parse<T>,
    ) -> Result<T, SourceError> {
        let _turn = self.under_way.take(url.clone()).await;
        let reply = self.scope.fetch(url).await;
        let bytes = reply
            .map_err(|error| self.explained(error.into(), url))?
            .bytes;
        let (scope, asked) = (self.scope.clone(), url.clone());
        let parsed = raster::work(false, move || {
            Ok(parse(&bytes).inspect_err(|_| scope.forget(&asked))?)
        });
        parsed.await.map_err(|error| self.explained(error, url))
    }

    /// Asks again after a bad reply with a good status, which is what a busy server often sends.
    pub async fn get<T: Send + 'static>(
        &self,
        url: &Url,
        parse: impl Parse<T>,
    ) -> Result<T, SourceError> {
        match self.once(url, parse.clone()).await {
            Err(error) if error.fetch.is_none() && error.kind == SourceErrorKind::Other => {
                self.once(url, parse).await
            }
            outcome => outcome,
        }
    }

    /// Asks for JSON in each way that servers take it. `parse` also gets the address.
    pub async fn json<T: Send + 'static>(
        &self,
        url: &Url,
        parse: fn(&[u8], &Url) -> Result<T, OgcError>,
    ) -> Result<T, SourceError> {
        let ask = |url: Url| async move {
            self.once(&url.clone(), move |bytes: &[u8]| parse(bytes, &url))
                .await
        };
        let [with, without] = api::as_json(url);
        let is_stated = url
            .query_pairs()
            .any(|(name, format)| name == "f" && format.contains("json"));
        match ask(if is_stated { without.clone() } else { with }).await {
            Err(error) if !is_stated && is_refusal(&error) => ask(without).await.map_err(|_| error),
            outcome => outcome,
        }
    }

    /// A document of an OGC API.
    pub async fn document(&self, url: &Url) -> Result<api::Document, SourceError> {
        self.json(url, api::Document::parse).await
    }
}
