//! Style expressions, filters and the middleware chain.
