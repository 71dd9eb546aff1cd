//! Every format and service as a tileset.
