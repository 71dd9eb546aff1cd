//! OGC services: what their capabilities say, how to ask them, and what they answer. It does no I/O.
