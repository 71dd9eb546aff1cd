//! Validation, repair and comparison of tilesets.
