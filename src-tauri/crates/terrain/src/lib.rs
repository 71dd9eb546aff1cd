//! Terrain: the quantized-mesh format, and error-bounded meshes from elevation. It does no I/O.
