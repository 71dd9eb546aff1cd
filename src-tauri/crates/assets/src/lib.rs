//! The built user interface, embedded.
