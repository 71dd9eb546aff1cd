//! The HTTP client, and each host's queue.

use std::{
    collections::HashMap,
    error::Error as _,
    sync::{Arc, OnceLock},
    time::Duration,
};

use parking_lot::Mutex;
use reqwest::{Client, redirect::Policy};
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    time::Instant,
};
use url::{Host as Address, Origin, Url};

use crate::{Error, ErrorKind, Result, Settings};

#[derive(Default)]
pub(crate) struct Connections {
    /// For other computers, and for this one, which no proxy can reach.
    clients: [OnceLock<Result<Client>>; 2],
    hosts: Mutex<HashMap<Origin, Arc<Host>>>,
}

impl Connections {
    pub(super) fn client(&self, url: &Url, settings: &Settings) -> Result<&Client> {
        let loopback = match url.host() {
            Some(Address::Ipv4(address)) => address.is_loopback(),
            Some(Address::Ipv6(address)) => address.is_loopback(),
            host => host == Some(Address::Domain("localhost")),
        };
        let build = || {
            // This fails only if a provider is installed already.
            #[allow(
                deprecated,
                reason = "ring lacks post-quantum key exchange, but builds without CMake"
            )]
            let _ = rustls::crypto::ring::default_provider().install_default();
            let builder = Client::builder()
                .user_agent(concat!("Tegel/", env!("CARGO_PKG_VERSION")))
                .redirect(Policy::none())
                .connect_timeout(settings.timeout)
                .read_timeout(settings.timeout)
                .timeout(settings.deadline);
            if loopback {
                builder.no_proxy()
            } else {
                builder
            }
            .build()
            .map_err(|error| network_error(url, error))
        };
        self.clients[usize::from(loopback)]
            .get_or_init(build)
            .as_ref()
            .map_err(Error::clone)
    }

    pub(super) fn host(&self, url: &Url, settings: &Settings) -> Arc<Host> {
        let new = || Host {
            slots: Semaphore::new(settings.requests_per_host.max(1)),
            closed_until: Mutex::new(Instant::now()),
        };
        self.hosts
            .lock()
            .entry(url.origin())
            .or_insert_with(|| Arc::new(new()))
            .clone()
    }
}

pub(super) struct Host {
    slots: Semaphore,
    closed_until: Mutex<Instant>,
}

impl Host {
    /// Waits for a free slot, and for the end of any pause that the server asked for.
    pub(super) async fn enter(&self) -> Option<SemaphorePermit<'_>> {
        let slot = self.slots.acquire().await.ok();
        loop {
            let until = *self.closed_until.lock();
            if until <= Instant::now() {
                return slot;
            }
            tokio::time::sleep_until(until).await;
        }
    }

    /// Holds back every request to this host.
    pub(super) fn pause(&self, time: Duration) {
        let mut until = self.closed_until.lock();
        *until = (*until).max(Instant::now() + time);
    }
}

/// The innermost cause, without the URL that the client would quote with its secrets.
pub(super) fn network_error(url: &Url, error: reqwest::Error) -> Error {
    let error = error.without_url();
    let cause = match std::iter::successors(error.source(), |cause| (*cause).source()).last() {
        _ if error.is_timeout() => "the server did not answer in time".to_owned(),
        Some(cause) => cause.to_string(),
        None => error.to_string(),
    };
    let remedy = if cause.contains("certificate") {
        "check the address, or add the server's authority to the system's certificates"
    } else {
        "check the address and the connection"
    };
    Error::new(ErrorKind::Network, url, format!("{cause}; {remedy}"))
}
