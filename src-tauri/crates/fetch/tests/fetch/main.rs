//! The fetch layer against files, packages and loopback servers.

mod auth;
mod caching;
mod files;
mod network;
mod server;
