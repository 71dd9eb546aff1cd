//! Files, packages, HTTP and the cache.
