//! Bytes from files, packages, data URIs and HTTP. It knows nothing of what they mean.
//!
//! A [`Fetcher`] holds what all inputs share. It opens a [`Scope`] for each input, which reads
//! that input's resources and keeps its credentials to its own origin.

mod auth;
mod backlog;
mod cache;
mod conditions;
mod error;
mod fetcher;
mod home;
mod http;
mod inflate;
mod local;
mod log;
mod package;
mod reply;
mod runtime;
mod scope;
mod uri;

pub use bytes::Bytes;
pub use url::Url;

#[doc(hidden)]
pub use self::inflate::{Codec, gunzip_if_packed, inflate};
pub use self::{
    auth::{Access, Auth, Header, SecretRef},
    cache::Cache,
    conditions::Conditions,
    error::{Error, ErrorKind, Result},
    fetcher::{Fetcher, Settings},
    home::{cache_dir, home},
    local::FileEntry,
    log::{Counters, RequestRecord},
    package::{PackageWriter, write_package},
    reply::{CacheState, Reply},
    scope::Scope,
    uri::{redact, relative, resolve, without_secrets},
};
