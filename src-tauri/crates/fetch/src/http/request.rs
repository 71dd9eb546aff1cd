//! A request from start to end: the cache, the retries and the log.

use std::{ops::Range, sync::Arc, time::Duration};

use bytes::Bytes;
use reqwest::StatusCode;
use url::Url;

use super::{
    Credentials,
    credentials::Grant,
    exchange::Answer,
    freshness::{Note, Reuse, retry_after, text},
};
use crate::{
    CacheState, Error, ErrorKind, Reply, Result,
    cache::{Key, now_ms},
    fetcher::Shared,
    inflate::{Codec, gunzip_if_packed, inflate},
    local, redact, runtime, uri,
};

#[derive(Clone)]
pub(crate) struct Request {
    pub(super) shared: Arc<Shared>,
    pub(super) credentials: Arc<Credentials>,
    pub(super) url: Url,
    pub(super) range: Option<Range<u64>>,
    revalidate: bool,
    pub(crate) reuse: Reuse,
}

impl Request {
    pub(crate) fn new(
        shared: Arc<Shared>,
        credentials: Arc<Credentials>,
        url: &Url,
        range: Option<Range<u64>>,
        revalidate: bool,
    ) -> Self {
        let mut url = url.clone();
        url.set_fragment(None);
        if credentials.cover(&url) {
            uri::inherit_query(&mut url, &credentials.root);
        }
        Self {
            shared,
            credentials,
            url,
            range,
            revalidate,
            reuse: Reuse::default(),
        }
    }

    /// A one-way digest of everything that can change the reply. The cache holds no URL or
    /// header, and a reply given to one credential never answers for another.
    pub(crate) fn key(&self) -> Key {
        let mut hasher = blake3::Hasher::new_derive_key("Tegel HTTP cache key 1");
        hasher.update(format!("{} {:?}\n", self.url, self.range).as_bytes());
        if self.credentials.cover(&self.url) {
            let access = &self.credentials.access;
            hasher.update(&serde_json::to_vec(&access.auth).unwrap_or_default());
            for header in &access.headers {
                hasher
                    .update(b"\n")
                    .update(header.name.as_ref())
                    .update(b":")
                    .update(header.value.as_bytes());
            }
        }
        hasher.finalize().into()
    }

    pub(crate) async fn send(self) -> Result<Reply> {
        let mut entry = self.shared.log.begin(&self.url);
        let result = self.answer(&mut entry.record.retries).await;
        (entry.record.status, entry.record.cache) = match &result {
            Ok(reply) => (reply.status, reply.cache),
            Err(error) => (error.status(), CacheState::Miss),
        };
        entry.end(
            result
                .as_ref()
                .map(|reply| reply.bytes.len())
                .map_err(|error| error.message.clone()),
        );
        result
    }

    async fn answer(&self, retries: &mut u32) -> Result<Reply> {
        let (shared, key) = (self.shared.clone(), self.key());
        let stored = runtime::run_blocking(move || Ok(shared.cache.get(&key))).await?;
        let cached =
            stored.and_then(|(note, body)| Some((serde_json::from_str::<Note>(&note).ok()?, body)));
        if let Some((note, body)) = &cached
            && !self.revalidate
            && note.serves(self.reuse, now_ms())
        {
            return Ok(reply(note, body.clone(), CacheState::Hit));
        }
        match (
            self.persist(cached.as_ref().map(|(note, _)| note), retries)
                .await,
            cached,
        ) {
            (Ok(answer), cached) => {
                let request = self.clone();
                runtime::run_blocking(move || request.accept(answer, cached)).await
            }
            // Working offline is the user's choice, which outranks `must-revalidate`.
            (Err(error), Some((note, body)))
                if !self.revalidate
                    && error.is_transient()
                    && (error.kind == ErrorKind::Offline || !note.must_revalidate) =>
            {
                Ok(reply(&note, body, CacheState::Stale))
            }
            (Err(error), _) => Err(error),
        }
    }

    /// Tries until there is a usable answer, a lasting failure, or no retry left.
    async fn persist(&self, cached: Option<&Note>, retries: &mut u32) -> Result<Answer> {
        let settings = &self.shared.settings;
        loop {
            let (error, asked) = match self.attempt(cached).await {
                Ok(answer) => match answer.status.as_u16() {
                    200..300 => return Ok(answer),
                    304 if cached.is_some() => return Ok(answer),
                    // The range begins past the end, and the body is only the server's explanation.
                    416 if self.range.is_some() => {
                        return Ok(Answer {
                            body: Bytes::new(),
                            ..answer
                        });
                    }
                    _ => (
                        Error {
                            body: self.unpack(&answer).ok().map(|body| body[..].into()),
                            ..self.status_error(answer.status)
                        },
                        retry_after(&answer.headers, now_ms()),
                    ),
                },
                Err(error) => (error, None),
            };
            let hopeless = !error.is_transient() || error.kind == ErrorKind::Offline;
            if hopeless || *retries >= settings.retries || asked > Some(settings.longest_wait) {
                return Err(error);
            }
            tokio::time::sleep(self.backoff(*retries).max(asked.unwrap_or_default())).await;
            *retries += 1;
        }
    }

    /// Doubles with each retry, and varies by URL, so that tiles that failed together spread out.
    fn backoff(&self, retries: u32) -> Duration {
        let settings = &self.shared.settings;
        let spread = 0.75 + f64::from(self.key()[0]) / 512.0;
        settings
            .backoff
            .saturating_mul(1 << retries.min(16))
            .min(settings.longest_wait)
            .mul_f64(spread)
    }

    async fn attempt(&self, cached: Option<&Note>) -> Result<Answer> {
        self.shared.link.connect(&self.url).await?;
        if !self.credentials.cover(&self.url) {
            return self.exchange(&Grant::default(), cached).await;
        }
        let grant = self.credentials.grant(&self.shared, None).await?;
        let answer = self.exchange(&grant, cached).await?;
        if answer.status == StatusCode::UNAUTHORIZED && self.credentials.are_renewable() {
            return self
                .exchange(
                    &self.credentials.grant(&self.shared, Some(&grant)).await?,
                    cached,
                )
                .await;
        }
        Ok(answer)
    }

    fn status_error(&self, status: StatusCode) -> Error {
        let remedy = match status.as_u16() {
            401 | 403 => "; check the key, token or password",
            404 | 410 => "; check the address",
            429 | 500.. => "; try again later",
            _ => "",
        };
        Error::new(
            ErrorKind::Status(status.as_u16()),
            &self.url,
            format!("the server answered {status}{remedy}"),
        )
    }

    /// Unpacks an answer and brings the cache up to date. Blocks.
    fn accept(&self, answer: Answer, cached: Option<(Note, Bytes)>) -> Result<Reply> {
        let (mut note, body, state) = match cached {
            Some((note, body)) if answer.status == StatusCode::NOT_MODIFIED => {
                (note, body, CacheState::Revalidated)
            }
            _ => {
                let mut note = Note::default();
                note.status = answer.status.as_u16();
                (note, self.unpack(&answer)?, CacheState::Miss)
            }
        };
        note.update(&answer.headers, now_ms());
        let (cache, key, text) = (
            &self.shared.cache,
            self.key(),
            serde_json::to_string(&note).unwrap_or_default(),
        );
        match state {
            _ if note.no_store => cache.remove(&key),
            CacheState::Revalidated => cache.set_note(&key, &text),
            _ => cache.put(&key, &text, &body),
        }
        Ok(reply(&note, body, state))
    }

    fn unpack(&self, answer: &Answer) -> Result<Bytes> {
        let (body, place) = (answer.body.clone(), redact(&self.url));
        if answer.status == StatusCode::PARTIAL_CONTENT {
            return Ok(body);
        }
        let encoding = text(&answer.headers, "content-encoding").map(str::to_ascii_lowercase);
        let body = match encoding.as_deref() {
            _ if body.is_empty() => body,
            Some("br") => inflate(Codec::Brotli, &body, &place)?,
            Some("zstd") => inflate(Codec::Zstd, &body, &place)?,
            Some("deflate") => inflate(Codec::Zlib, &body, &place)?,
            // Buckets often label every file as gzip, whether it is or not.
            Some("gzip" | "x-gzip") => gunzip_if_packed(body, || place.clone())?,
            _ => body,
        };
        match self.range {
            // The server ignored the range and sent everything.
            Some(_) => Ok(local::slice(body, self.range.clone())),
            None => gunzip_if_packed(body, || place),
        }
    }
}

fn reply(note: &Note, bytes: Bytes, cache: CacheState) -> Reply {
    Reply {
        bytes,
        status: Some(note.status),
        cache,
        content_type: note.content_type.clone(),
    }
}
