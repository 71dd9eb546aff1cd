//! One attempt at a request, through its redirects.

use std::time::Duration;

use bytes::Bytes;
use reqwest::{
    Response, StatusCode,
    header::{HeaderMap, HeaderValue},
};
use url::Url;

use super::{
    Request,
    connections::network_error,
    credentials::Grant,
    freshness::{Note, retry_after, text},
};
use crate::{
    Error, ErrorKind, Result,
    cache::now_ms,
    inflate::{MAX_BYTES, too_large},
    redact, uri,
};

const MAX_REDIRECTS: usize = 10;
/// The most that is read of a failure's body, and the longest that it is waited for.
const EXPLANATION: (u64, Duration) = (64 << 10, Duration::from_secs(2));

/// The server's last word.
pub(super) struct Answer {
    pub(super) status: StatusCode,
    pub(super) headers: HeaderMap,
    pub(super) body: Bytes,
}

impl Request {
    pub(super) async fn exchange(&self, grant: &Grant, cached: Option<&Note>) -> Result<Answer> {
        let (shared, settings) = (&self.shared, &self.shared.settings);
        let mut url = self.url.clone();
        // Once a redirect has left the origin, another server chooses the URL: it gets no credentials.
        let mut trusted = self.credentials.cover(&url);
        for _ in 0..=MAX_REDIRECTS {
            let host = shared.connections.host(&url, settings);
            let _slot = host.enter().await;
            let response = self.ask(&url, trusted.then_some(grant), cached).await?;
            let (status, mut headers) = (response.status(), response.headers().clone());
            if let (301..=303 | 307 | 308, Some(location)) =
                (status.as_u16(), headers.get("location"))
            {
                url = url
                    .join(&String::from_utf8_lossy(location.as_bytes()))
                    .ok()
                    .filter(uri::is_http)
                    .ok_or_else(|| {
                        Error::new(
                            ErrorKind::Refused,
                            &self.url,
                            "it redirects to something other than an http or https URL",
                        )
                    })?;
                trusted &= self.credentials.cover(&url);
                if trusted {
                    uri::inherit_query(&mut url, &self.credentials.root);
                } else {
                    self.remove_secrets(&mut url, grant);
                }
                continue;
            }
            if let (429 | 503, Some(wait)) = (status.as_u16(), retry_after(&headers, now_ms()))
                && wait <= settings.longest_wait
            {
                host.pause(wait);
            }
            let body = if status.is_success() {
                read_body(response, &self.url, MAX_BYTES).await?
            } else {
                let read = read_body(response, &self.url, EXPLANATION.0);
                let body = tokio::time::timeout(EXPLANATION.1, read).await;
                body.ok().and_then(Result::ok).unwrap_or_default()
            };
            shared.link.carry(body.len()).await?;
            if self.url == self.credentials.root && url.path() != self.url.path() {
                *self.credentials.moved_root.lock() = Some(url);
                // The redirect must be seen again next time, so the copy may not answer by itself.
                headers.append("cache-control", HeaderValue::from_static("max-age=0"));
            }
            return Ok(Answer {
                status,
                headers,
                body,
            });
        }
        Err(Error::new(
            ErrorKind::Refused,
            &self.url,
            format!("it redirects more than {MAX_REDIRECTS} times"),
        ))
    }

    async fn ask(
        &self,
        url: &Url,
        grant: Option<&Grant>,
        cached: Option<&Note>,
    ) -> Result<Response> {
        let mut target = url.clone();
        let mut headers = HeaderMap::new();
        if let Some(grant) = grant {
            for header in self.credentials.access.headers.iter().chain(&grant.header) {
                headers.append(header.name.clone(), header.value.clone());
            }
            if let Some(parameter) = &grant.parameter
                && !uri::raw_pairs(url)
                    .any(|pair| uri::pair_name(pair) == uri::pair_name(parameter))
            {
                uri::set_pairs(
                    &mut target,
                    &uri::raw_pairs(url)
                        .chain([&**parameter])
                        .collect::<Vec<_>>(),
                );
            }
        }
        let mut request = self
            .shared
            .connections
            .client(url, &self.shared.settings)?
            .get(target);
        request = match &self.range {
            Some(range) => {
                request.header("range", format!("bytes={}-{}", range.start, range.end - 1))
            }
            None => request.header("accept-encoding", "gzip, br"),
        };
        request = match cached {
            Some(Note {
                etag: Some(etag), ..
            }) => request.header("if-none-match", etag),
            Some(Note {
                last_modified: Some(date),
                ..
            }) => request.header("if-modified-since", date),
            _ => request,
        };
        request
            .headers(headers)
            .send()
            .await
            .map_err(|error| network_error(&self.url, error))
    }

    /// Many servers copy the query into a redirect. Our keys must not follow it to another origin.
    fn remove_secrets(&self, url: &mut Url, grant: &Grant) {
        let ours: Vec<String> = uri::raw_pairs(&self.credentials.root)
            .filter(|pair| !uri::is_public_parameter(&uri::pair_name(pair)))
            .chain(grant.parameter.as_deref())
            .map(uri::decode)
            .collect();
        let kept: Vec<String> = uri::raw_pairs(url)
            .filter(|pair| !ours.contains(&uri::decode(pair)))
            .map(str::to_owned)
            .collect();
        uri::set_pairs(url, &kept);
    }
}

pub(super) async fn read_body(mut response: Response, url: &Url, limit: u64) -> Result<Bytes> {
    let stated = text(response.headers(), "content-length")
        .and_then(|length| length.parse().ok())
        .unwrap_or(0_u64);
    if stated > limit {
        return Err(too_large(redact(url), limit));
    }
    // The stated length is only a claim, so it reserves little.
    let mut body = Vec::with_capacity(stated.min(8 << 20) as usize);
    while let Some(chunk) = response
        .chunk()
        .await
        .map_err(|error| network_error(url, error))?
    {
        if (body.len() + chunk.len()) as u64 > limit {
            return Err(too_large(redact(url), limit));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body.into())
}
