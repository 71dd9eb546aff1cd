//! Tile contents and their codecs.
