//! The 3D Tiles tile model, implicit tiling and metadata.
