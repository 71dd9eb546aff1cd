//! A scripted loopback server that remembers what it was asked.

use std::{io::Write, sync::Arc, time::Duration};

use axum::{Router, body::Body, extract::Request, http::HeaderMap, response::Response};
use parking_lot::Mutex;
use tegel_fetch::{Access, Fetcher, Reply, Result, Scope, Settings};

#[derive(Clone)]
pub struct Asked {
    /// How many requests came before it.
    pub number: usize,
    pub target: String,
    pub headers: HeaderMap,
}

impl Asked {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

pub struct Server {
    pub url: String,
    asked: Arc<Mutex<Vec<Asked>>>,
}

impl Server {
    pub async fn new(script: impl Fn(&Asked) -> Response + Clone + Send + Sync + 'static) -> Self {
        Self::waiting(move |asked| std::future::ready(script(&asked))).await
    }

    pub async fn waiting<F: Future<Output = Response> + Send>(
        script: impl Fn(Asked) -> F + Clone + Send + Sync + 'static,
    ) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0")
            .await
            .expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        let asked = Arc::<Mutex<Vec<Asked>>>::default();
        let log = asked.clone();
        let handler = move |request: Request| {
            let mut log = log.lock();
            let asked = Asked {
                number: log.len(),
                target: request.uri().to_string(),
                headers: request.headers().clone(),
            };
            log.push(asked.clone());
            async move { script(asked).await }
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(handler)).into_future());
        Self { url, asked }
    }

    pub fn asked(&self) -> Vec<Asked> {
        self.asked.lock().clone()
    }

    pub fn open(&self, fetcher: &Fetcher, target: &str) -> Scope {
        self.open_with(fetcher, target, Access::default())
    }

    pub fn open_with(&self, fetcher: &Fetcher, target: &str, access: Access) -> Scope {
        fetcher
            .open(&format!("{}{target}", self.url), access)
            .expect("a URL")
    }
}

pub fn answer(status: u16, headers: &[(&str, &str)], body: impl Into<Body>) -> Response {
    let builder = headers.iter().fold(
        Response::builder().status(status),
        |builder, (name, value)| builder.header(*name, *value),
    );
    builder.body(body.into()).expect("a response")
}

pub fn settings() -> Settings {
    Settings {
        cache_dir: None,
        backoff: Duration::from_millis(1),
        ..Settings::default()
    }
}

pub fn fetcher() -> Fetcher {
    Fetcher::new(settings())
}

pub async fn get(scope: &Scope, uri: &str) -> Result<Reply> {
    scope.fetch(&scope.resolve(uri)?).await
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .expect("memory")
}
