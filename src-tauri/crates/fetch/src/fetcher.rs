//! What all inputs share: connections, limits, the cache and the request log.

use std::{
    fmt::Display,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
    time::Duration,
};

use url::Url;

use crate::{
    Access, Cache, Conditions, Counters, Error, Reply, RequestRecord, Result, Scope, cache_dir,
    conditions::Link, http::Connections, log::Log, uri::is_http,
};

/// Limits of a [`Fetcher`].
#[derive(Clone, Debug)]
pub struct Settings {
    /// The cache's folder; without one, nothing is cached.
    pub cache_dir: Option<PathBuf>,
    /// The cache's size cap.
    pub cache_bytes: u64,
    /// Requests under way to one host at a time.
    pub requests_per_host: usize,
    /// How long a server may stay silent.
    pub timeout: Duration,
    /// How long one attempt may take in all.
    pub deadline: Duration,
    /// How often a passing failure is tried again.
    pub retries: u32,
    /// The wait before the first retry; it doubles each time.
    pub backoff: Duration,
    /// A `Retry-After` longer than this fails the request instead.
    pub longest_wait: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            cache_dir: Some(cache_dir()),
            cache_bytes: 2 << 30,
            requests_per_host: 8,
            timeout: Duration::from_secs(20),
            deadline: Duration::from_secs(900),
            retries: 3,
            backoff: Duration::from_millis(250),
            longest_wait: Duration::from_secs(60),
        }
    }
}

pub(crate) struct Shared {
    pub(crate) settings: Settings,
    pub(crate) cache: Cache,
    pub(crate) connections: Connections,
    pub(crate) link: Link,
    pub(crate) log: Log,
}

/// The way to all files and servers. Clones share everything, and nothing is opened until needed.
#[derive(Clone)]
pub struct Fetcher(pub(crate) Arc<Shared>);

impl Fetcher {
    /// A fetcher with its own limits, conditions and log.
    pub fn new(settings: Settings) -> Self {
        Self(Arc::new(Shared {
            cache: Cache::new(settings.cache_dir.as_deref(), settings.cache_bytes),
            connections: Connections::default(),
            link: Link::default(),
            log: Log::new(),
            settings,
        }))
    }

    /// The process's fetcher with default settings.
    pub fn shared() -> Self {
        static SHARED: LazyLock<Fetcher> = LazyLock::new(|| Fetcher::new(Settings::default()));
        SHARED.clone()
    }

    /// Opens what a user typed: a file, a tileset's folder, a package or a URL. Sends no request.
    pub fn open(&self, input: &str, access: Access) -> Result<Scope> {
        Scope::open(self.clone(), input, access)
    }

    /// Opens a root document that is held in memory, as if it lay `beside` a tileset or in a folder.
    #[doc(hidden)]
    pub fn open_document(
        &self,
        beside: &str,
        access: Access,
        document: bytes::Bytes,
    ) -> Result<Scope> {
        Scope::open_document(self.clone(), beside, access, document)
    }

    /// Opens a file, a tileset's folder or a package.
    pub fn open_path(&self, path: &Path) -> Result<Scope> {
        Scope::open_path(self.clone(), path)
    }

    /// How many requests to one host are under way at a time.
    pub fn requests_per_host(&self) -> usize {
        self.0.settings.requests_per_host.max(1)
    }

    /// The cache.
    pub fn cache(&self) -> &Cache {
        &self.0.cache
    }

    /// The simulated conditions.
    pub fn conditions(&self) -> Conditions {
        self.0.link.conditions()
    }

    /// Changes the simulated conditions, also for requests under way.
    pub fn set_conditions(&self, conditions: Conditions) {
        self.0.link.set(conditions);
    }

    /// The recent requests that ended after the one numbered `after`, oldest first.
    pub fn requests(&self, after: u64) -> Vec<RequestRecord> {
        self.0.log.after(after)
    }

    /// The running totals.
    pub fn counters(&self) -> Counters {
        self.0.log.counters()
    }

    /// Logs a `read` that does not use HTTP, and puts it under the simulated conditions.
    /// HTTP has both already, so its reads pass straight through.
    pub async fn simulate<E: From<Error> + Display>(
        &self,
        url: &Url,
        read: impl Future<Output = Result<Reply, E>>,
    ) -> Result<Reply, E> {
        if is_http(url) {
            return read.await;
        }
        let mut entry = self.0.log.begin(url);
        let result: Result<Reply, E> = async {
            self.0.link.connect(url).await?;
            let reply = read.await?;
            self.0.link.carry(reply.bytes.len()).await?;
            Ok(reply)
        }
        .await;
        if let Ok(reply) = &result {
            (entry.record.status, entry.record.cache) = (reply.status, reply.cache);
        }
        entry.end(
            result
                .as_ref()
                .map(|reply| reply.bytes.len())
                .map_err(E::to_string),
        );
        result
    }
}
