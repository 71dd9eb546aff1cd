//! One input: its root document, what may be read from there, and the credentials for it.

mod open;

use std::{
    fmt,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, SystemTime},
};

use bytes::Bytes;
use tokio::sync::OnceCell;
use url::Url;

use crate::{
    Access, Error, ErrorKind, Fetcher, FileEntry, Reply, Result,
    cache::epoch_ms,
    http::{Credentials, Request, Reuse},
    inflate::gunzip_if_packed,
    local::{self, Disk},
    package::Package,
    redact, runtime,
    uri::{self, is_http},
};

struct Origin {
    root: Url,
    credentials: Arc<Credentials>,
    disk: Disk,
    /// Where the input is a package on a server: its URL, and the package once downloaded.
    download: Option<(Url, OnceCell<Arc<Package>>)>,
}

/// Reads the resources of one input. Clones are cheap.
#[derive(Clone)]
pub struct Scope {
    fetcher: Fetcher,
    origin: Arc<Origin>,
    revalidate: bool,
    reuse: Reuse,
    /// A root document that exists only in memory, and the URL that it answers to.
    stand_in: Option<Arc<(Url, Bytes)>>,
}

impl Scope {
    fn stand_in_for(&self, url: &Url, range: Option<Range<u64>>) -> Option<Reply> {
        let (own, bytes) = self.stand_in.as_deref()?;
        (own == url).then(|| local::slice(bytes.clone(), range).into())
    }

    /// The same input, but a cached copy answers only once the server has confirmed it.
    pub fn revalidating(&self) -> Self {
        Self {
            revalidate: true,
            ..self.clone()
        }
    }

    /// The same input, for servers that say nothing of caching: a reply with neither a lifetime
    /// nor a validator serves for `lifetime`. No copy from before `since` answers by itself.
    #[doc(hidden)]
    pub fn reusing(&self, lifetime: Duration, since: Option<SystemTime>) -> Self {
        let reuse = Reuse {
            assumed_ms: lifetime.as_millis().try_into().unwrap_or(i64::MAX),
            since_ms: since.map_or(0, epoch_ms),
        };
        Self {
            reuse,
            ..self.clone()
        }
    }

    /// What it sends to its origin, with the user and password that its address came with.
    pub fn access(&self) -> Access {
        self.origin.credentials.access.clone()
    }

    /// `text` without the secrets of this input, which a server may repeat in a message.
    #[doc(hidden)]
    pub fn conceal(&self, text: &str) -> String {
        self.origin.credentials.conceal(text)
    }

    /// The root document. In a package it is `…/name.3tz/tileset.json`.
    pub fn root(&self) -> &Url {
        self.stand_in
            .as_deref()
            .map_or(&self.origin.root, |(url, _)| url)
    }

    /// The root's path, if it is a plain file.
    pub fn path(&self) -> Option<PathBuf> {
        (self.root().scheme() == "file")
            .then(|| self.root().to_file_path().ok())?
            .filter(|path| path.is_file())
    }

    /// The fetcher that opened it.
    pub fn fetcher(&self) -> &Fetcher {
        &self.fetcher
    }

    /// Resolves a URI found in the root document. For other documents, see [`crate::resolve`].
    pub fn resolve(&self, uri: &str) -> Result<Url> {
        uri::resolve(self.root(), uri)
    }

    /// The decoded path from the root's folder to `url`, or the redacted URL if it lies elsewhere.
    pub fn relative(&self, url: &Url) -> String {
        uri::relative(self.root(), url)
    }

    /// Reads a resource. Dropping the future cancels the request.
    pub async fn fetch(&self, url: &Url) -> Result<Reply> {
        self.read(url, None).await
    }

    /// Reads as much of `range` as the resource has, exactly as stored.
    pub async fn fetch_range(&self, url: &Url, range: Range<u64>) -> Result<Reply> {
        if range.is_empty() {
            return Ok(Bytes::new().into());
        }
        self.read(url, Some(range)).await
    }

    /// [`Self::fetch`] for worker threads.
    pub fn fetch_blocking(&self, url: &Url) -> Result<Reply> {
        if is_http(url) {
            pollster::block_on(self.fetch(url))
        } else {
            self.read_here(url, None)
        }
    }

    /// [`Self::fetch_range`] for worker threads.
    pub fn fetch_range_blocking(&self, url: &Url, range: Range<u64>) -> Result<Reply> {
        if is_http(url) {
            pollster::block_on(self.fetch_range(url, range))
        } else {
            self.read_here(url, Some(range))
        }
    }

    /// Drops the cached copy, as when a reply with status 200 turns out to be an error report.
    #[doc(hidden)]
    pub fn forget(&self, url: &Url) {
        self.fetcher.cache().remove(&self.request(url, None).key());
    }

    /// Every file in and under the root's folder, sorted; `None` on a server. Blocks.
    pub fn files(&self) -> Result<Option<Vec<FileEntry>>> {
        if let Some((package, name)) = self.package()? {
            let folder = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
            let within = |file: FileEntry| {
                Some(FileEntry {
                    path: file.path.strip_prefix(folder)?.to_owned(),
                    ..file
                })
            };
            return Ok(Some(
                package.files()?.into_iter().filter_map(within).collect(),
            ));
        }
        self.path()
            .as_deref()
            .and_then(Path::parent)
            .map(local::list)
            .transpose()
    }

    /// How the package that holds `url` breaks its format's rules; empty if none does. Blocks.
    #[doc(hidden)]
    pub fn package_faults(&self, url: &Url) -> Result<Vec<String>> {
        let package = match url.scheme() {
            "file" => self.origin.disk.package_holding(&local::path_of(url)?)?,
            _ if url == self.root() => self.package()?,
            _ => None,
        };
        Ok(package
            .map(|(package, _)| package.faults())
            .unwrap_or_default())
    }

    fn package(&self) -> Result<Option<(Arc<Package>, String)>> {
        match self.root().scheme() {
            "file" => self
                .origin
                .disk
                .package_holding(&local::path_of(self.root())?),
            _ => pollster::block_on(self.downloaded_package_holding(self.root())),
        }
    }

    fn request(&self, url: &Url, range: Option<Range<u64>>) -> Request {
        let mut request = Request::new(
            self.fetcher.0.clone(),
            self.origin.credentials.clone(),
            url,
            range,
            self.revalidate,
        );
        request.reuse = self.reuse;
        request
    }

    async fn read(&self, url: &Url, range: Option<Range<u64>>) -> Result<Reply> {
        if let Some(reply) = self.stand_in_for(url, range.clone()) {
            return Ok(reply);
        }
        let (scope, url) = (self.clone(), url.clone());
        if !is_http(&url) {
            return runtime::run_blocking(move || scope.read_here(&url, range)).await;
        }
        match self.downloaded_package_holding(&url).await? {
            Some((package, name)) => {
                runtime::run_blocking(move || {
                    finish(
                        local::slice(package.read(&name)?, range.clone()),
                        &url,
                        range.is_some(),
                    )
                })
                .await
            }
            // Viewers disagree on whether URIs are relative to where the root was or to where
            // it was redirected, and servers exist for both.
            None => match (
                runtime::run(self.request(&url, range.clone()).send()).await,
                self.origin.credentials.moved(&url),
            ) {
                (Err(error), Some(moved)) if error.is_not_found() => {
                    runtime::run(self.request(&moved, range).send()).await
                }
                (result, _) => result,
            },
        }
    }

    async fn downloaded_package_holding(
        &self,
        url: &Url,
    ) -> Result<Option<(Arc<Package>, String)>> {
        let Some((source, cell)) = &self.origin.download else {
            return Ok(None);
        };
        let within = url
            .path()
            .strip_prefix(source.path())
            .and_then(|rest| rest.strip_prefix('/'));
        let Some(name) = within.filter(|_| url.origin() == source.origin()) else {
            return Ok(None);
        };
        let download = || async {
            let (reply, place) = (
                runtime::run(self.request(source, None).send()).await?,
                redact(source),
            );
            runtime::run_blocking(move || Package::from_bytes(&reply.bytes, place).map(Arc::new))
                .await
        };
        Ok(Some((
            cell.get_or_try_init(download).await?.clone(),
            uri::decode(name),
        )))
    }

    fn read_here(&self, url: &Url, range: Option<Range<u64>>) -> Result<Reply> {
        if let Some(reply) = self.stand_in_for(url, range.clone()) {
            return Ok(reply);
        }
        let partial = range.is_some();
        match url.scheme() {
            "file" if self.root().scheme() != "file" || self.root().host() != url.host() => {
                Err(uri::local_file_refused(url))
            }
            "file" => finish(self.origin.disk.read(url, range)?, url, partial),
            "data" => {
                let (content_type, bytes) = uri::read_data(url)?;
                let reply = finish(local::slice(bytes.into(), range), url, partial)?;
                Ok(Reply {
                    content_type: Some(content_type),
                    ..reply
                })
            }
            other => Err(Error::new(
                ErrorKind::Refused,
                url,
                format!("{other}: URLs cannot be read; use a path, or an http, https or data URL"),
            )),
        }
    }
}

fn finish(bytes: Bytes, url: &Url, partial: bool) -> Result<Reply> {
    Ok(if partial {
        bytes
    } else {
        gunzip_if_packed(bytes, || redact(url))?
    }
    .into())
}

impl fmt::Debug for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_tuple("Scope")
            .field(&redact(self.root()))
            .finish()
    }
}
