//! HTTP: a request goes to the cache, then with retries through redirects to a server.

mod connections;
mod credentials;
mod exchange;
mod freshness;
mod request;

pub(crate) use self::{
    connections::Connections, credentials::Credentials, freshness::Reuse, request::Request,
};
